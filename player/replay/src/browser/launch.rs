//! Finds a browser, and starts it with WebGPU on, in a new profile that goes when it does.

use std::{
    ffi::OsStr,
    io,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

const CHROMIUM: [&str; 7] = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
];
const FIREFOX: [&str; 4] = [
    "firefox",
    "firefox-esr",
    "/Applications/Firefox.app/Contents/MacOS/firefox",
    r"C:\Program Files\Mozilla Firefox\firefox.exe",
];
const CHROMIUM_FLAGS: [&str; 7] = [
    "--enable-unsafe-webgpu",
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];
/// With fewer of these, a canvas loses the device on a machine with no GPU.
const SOFTWARE: [&str; 3] =
    ["--enable-features=Vulkan", "--use-vulkan=swiftshader", "--use-angle=swiftshader"];
/// WebGPU on any driver, no first-run pages, and no calls home.
const FIREFOX_PREFERENCES: &str = r#"
    dom.webgpu.enabled true
    gfx.webgpu.ignore-blocklist true
    dom.allow_scripts_to_close_windows true
    dom.max_script_run_time 0
    app.normandy.enabled false
    app.update.disabledForTesting true
    browser.aboutwelcome.enabled false
    browser.newtabpage.enabled false
    browser.preonboarding.enabled false
    browser.region.network.url ""
    browser.safebrowsing.downloads.enabled false
    browser.safebrowsing.malware.enabled false
    browser.safebrowsing.phishing.enabled false
    browser.safebrowsing.update.enabled false
    browser.shell.checkDefaultBrowser false
    browser.startup.homepage_override.mstone "ignore"
    browser.startup.page 0
    browser.topsites.contile.enabled false
    datareporting.healthreport.uploadEnabled false
    datareporting.policy.dataSubmissionEnabled false
    datareporting.usage.uploadEnabled false
    dom.push.connection.enabled false
    extensions.getAddons.cache.enabled false
    extensions.systemAddon.update.enabled false
    extensions.update.enabled false
    media.gmp-manager.updateEnabled false
    network.captive-portal-service.enabled false
    network.connectivity-service.enabled false
    services.settings.server "data:,#remote-settings-dummy/v1"
    termsofuse.bypassNotification true
    toolkit.telemetry.enabled false"#;

/// Which flags and protocol a browser takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Chromium, Chrome and what is built on them.
    Chromium,
    /// Firefox.
    Firefox,
}

/// A browser that is about to start.
pub struct Launch {
    /// Its family.
    pub family: Family,
    /// Add a protocol's flags and the first address to this.
    pub command: Command,
    profile: tempfile::TempDir,
}

/// A browser that runs until this is dropped.
pub struct Process {
    /// Its first process.
    pub child: Child,
    janitor: Option<Child>,
    profile: tempfile::TempDir,
}

fn on_path(names: &[&str]) -> Option<PathBuf> {
    let folders = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH")?));
    let places = names.iter().flat_map(|name| {
        let suffix = if name.ends_with(".exe") { "" } else { std::env::consts::EXE_SUFFIX };
        folders.iter().map(move |folder| folder.join(format!("{name}{suffix}")))
    });
    places.into_iter().find(|path| path.is_file())
}

/// The program that `--browser` means: a file, a command, or `chromium` or `firefox` under any of
/// their usual names. With none, it is Chromium.
pub fn find(given: Option<&Path>) -> io::Result<PathBuf> {
    let (names, missing): (&[_], _) = match given {
        Some(name) if name.as_os_str().eq_ignore_ascii_case("firefox") => {
            (&FIREFOX, "Firefox is not on PATH; install it")
        }
        Some(program) if !program.as_os_str().eq_ignore_ascii_case("chromium") => {
            return Ok(program.to_owned());
        }
        _ => (&CHROMIUM, "neither Chromium nor Chrome is on PATH; install one"),
    };
    on_path(names).ok_or_else(|| io::Error::other(format!("{missing}, or give --browser FILE")))
}

impl Launch {
    /// For the browser that [`find`] gives.
    pub fn new(given: Option<&Path>, headless: bool) -> io::Result<Self> {
        let (program, profile) = (find(given)?, tempfile::tempdir()?);
        let name = program.file_name().map(OsStr::to_string_lossy).unwrap_or_default();
        let family = if name.to_lowercase().contains("firefox") {
            Family::Firefox
        } else {
            Family::Chromium
        };
        let mut command = Command::new(&program);
        command.args(headless.then_some("--headless"));
        match family {
            Family::Chromium => {
                let is_linux = cfg!(target_os = "linux");
                let has_gpu = !is_linux
                    || ["/dev/dri", "/dev/nvidia0"].iter().any(|path| Path::new(path).exists());
                command.args(CHROMIUM_FLAGS);
                command.args(if has_gpu { &SOFTWARE[..usize::from(is_linux)] } else { &SOFTWARE });
                command.arg(format!("--user-data-dir={}", profile.path().display()));
                command.args(is_root().then_some("--no-sandbox"));
            }
            Family::Firefox => {
                let pairs = FIREFOX_PREFERENCES.lines().filter_map(|it| it.trim().split_once(' '));
                let lines = pairs.map(|(name, value)| format!("user_pref({name:?}, {value});\n"));
                std::fs::write(profile.path().join("user.js"), String::from_iter(lines))?;
                command.args(["--no-remote", "--profile"]).arg(profile.path());
                // Without this, a release build takes no other server for its remote settings.
                command.env("MOZ_REMOTE_SETTINGS_DEVTOOLS", "1");
                command.env("MOZ_CRASHREPORTER_DISABLE", "1");
            }
        }
        // In a group of its own, Ctrl-C does not end it before its page has sent the rest.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let log = std::fs::File::create(profile.path().join("log"))?;
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        Ok(Self { family, command, profile })
    }

    /// The folder of its profile, which only this user can read.
    pub fn profile(&self) -> &Path {
        self.profile.path()
    }

    /// Starts it.
    pub fn start(mut self) -> io::Result<Process> {
        let child = self.command.spawn().map_err(|error| {
            io::Error::other(format!(
                "cannot run {}: {error}",
                self.command.get_program().display()
            ))
        })?;
        Ok(Process { janitor: janitor(&child, self.profile.path()), child, profile: self.profile })
    }
}

#[cfg(unix)]
fn is_root() -> bool {
    // SAFETY: it takes no argument and cannot fail.
    unsafe { libc::geteuid() == 0 }
}

#[cfg(not(unix))]
fn is_root() -> bool {
    false
}

/// A shell that ends the browser's group and removes its profile once our end of its input
/// closes, which happens even if we are killed.
#[cfg(unix)]
fn janitor(browser: &Child, profile: &Path) -> Option<Child> {
    use std::os::unix::process::CommandExt;

    let script = r#"read _; kill -s KILL -- "-$1"; rm -rf "$2" || { sleep 1; rm -rf "$2"; }"#;
    let mut command = Command::new("sh");
    command.args(["-c", script, "sh", &browser.id().to_string()]).arg(profile).process_group(0);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()
}

#[cfg(not(unix))]
fn janitor(_: &Child, _: &Path) -> Option<Child> {
    None
}

impl Process {
    /// The end of what it wrote to standard error.
    pub fn last_words(&self) -> String {
        let log = std::fs::read_to_string(self.profile.path().join("log")).unwrap_or_default();
        let lines = Vec::from_iter(log.lines());
        lines[lines.len().saturating_sub(4)..].join("\n  ")
    }

    /// Whether it ends with this process even if it is never dropped.
    pub fn ends_with_us(&self) -> bool {
        self.janitor.is_some()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input.
        let _ = self.janitor.as_mut().map(Child::wait);
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
