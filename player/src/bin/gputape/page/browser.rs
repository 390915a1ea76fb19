//! A Chromium that is driven through a pair of pipes. Nothing listens on any port.

use std::{
    ffi::OsString,
    io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{Receiver, sync_channel},
    time::{Duration, Instant},
};

use anyhow::Context;
use serde_json::{Value, json};

const NAMES: [&str; 5] =
    ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];
const USUAL_PLACES: [&str; 2] = [
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
];
const QUIET: [&str; 7] = [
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

pub struct Browser {
    child: Child,
    commands: PipeWriter,
    pub messages: Receiver<Value>,
    next_id: u64,
    profile: tempfile::TempDir,
}

fn find() -> anyhow::Result<PathBuf> {
    let folders =
        Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
    let names = NAMES.map(|name| format!("{name}{}", std::env::consts::EXE_SUFFIX));
    let on_path = names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    (on_path.chain(USUAL_PLACES.map(PathBuf::from)).find(|path| path.is_file()))
        .context("neither Chromium nor Chrome is on PATH; install one, or give --browser FILE")
}

#[cfg(unix)]
fn connect(command: &mut Command, ends: (&PipeReader, &PipeWriter)) {
    use std::os::{fd::AsRawFd, unix::process::CommandExt};

    let ends = [ends.0.as_raw_fd(), ends.1.as_raw_fd()];
    // SAFETY: none of these takes a pointer, and `fcntl` and `dup2` are async-signal-safe.
    unsafe {
        command.args((libc::geteuid() == 0).then_some("--no-sandbox"));
        // In a group of its own, Ctrl-C does not end it before the page has sent the rest.
        command.process_group(0).pre_exec(move || {
            let spare = ends.map(|end| libc::fcntl(end, libc::F_DUPFD_CLOEXEC, 5));
            match libc::dup2(spare[0], 3) < 0 || libc::dup2(spare[1], 4) < 0 {
                true => Err(io::Error::last_os_error()),
                false => Ok(()),
            }
        });
    }
}

#[cfg(windows)]
fn connect(command: &mut Command, ends: (&PipeReader, &PipeWriter)) {
    use std::os::windows::io::{AsRawHandle, RawHandle};

    unsafe extern "system" {
        fn SetHandleInformation(handle: RawHandle, mask: u32, flags: u32) -> i32;
    }
    const INHERIT: u32 = 1;
    let ends = [ends.0.as_raw_handle(), ends.1.as_raw_handle()];
    // SAFETY: both handles are open.
    let [read, write] =
        ends.map(|end| (unsafe { SetHandleInformation(end, INHERIT, INHERIT) }, end as usize).1);
    command.arg(format!("--remote-debugging-io-pipes={read},{write}"));
}

impl Browser {
    pub fn start(
        program: Option<&Path>,
        headless: bool,
        arguments: &[OsString],
    ) -> anyhow::Result<Self> {
        let program = program.map_or_else(find, |it| Ok(it.to_owned()))?;
        let (profile, mut command) = (tempfile::tempdir()?, Command::new(&program));
        let ((their_input, commands), (answers, their_output)) = (io::pipe()?, io::pipe()?);
        let has_gpu = !cfg!(target_os = "linux")
            || ["/dev/dri", "/dev/nvidia0"].iter().any(|it| Path::new(it).exists());
        command.args(QUIET).args(headless.then_some("--headless")).arg("--remote-debugging-pipe");
        command.args(if has_gpu {
            &SOFTWARE[..usize::from(cfg!(target_os = "linux"))]
        } else {
            &SOFTWARE
        });
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        connect(&mut command, (&their_input, &their_output));
        let log = std::fs::File::create(profile.path().join("log"))?;
        command
            .args(arguments)
            .arg("about:blank")
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log);
        let child = command.spawn().with_context(|| format!("cannot run {}", program.display()))?;
        let (sender, messages) = sync_channel(16);
        std::thread::spawn(move || {
            let all = BufReader::with_capacity(1 << 20, answers).split(0).map_while(Result::ok);
            all.filter_map(|it| serde_json::from_slice(&it).ok()).try_for_each(|it| sender.send(it))
        });
        Ok(Self { child, commands, messages, next_id: 0, profile })
    }

    /// Gives the id that the answer will have. A browser that has gone is noticed by its silence.
    pub fn send(&mut self, session: Option<&str>, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        let mut message = json!({ "id": self.next_id, "method": method, "params": params });
        session.into_iter().for_each(|session| message["sessionId"] = session.into());
        let _ = self.commands.write_all(format!("{message}\0").as_bytes());
        self.next_id
    }

    /// The end of what it wrote to standard error.
    pub fn last_words(&self) -> String {
        let log = std::fs::read_to_string(self.profile.path().join("log")).unwrap_or_default();
        let lines = Vec::from_iter(log.lines());
        lines[lines.len().saturating_sub(4)..].join("\n  ")
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.send(None, "Browser.close", json!({}));
        let start = Instant::now();
        let _ = crate::process::wait_while(&mut self.child, || {
            self.messages.try_iter().for_each(drop);
            start.elapsed() < Duration::from_secs(3)
        });
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
