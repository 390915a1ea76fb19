//! Makes `gputape record -- cargo run` build a wgpu that records.
//!
//! Cargo gets a `[patch]` for wgpu, a lock file and a target folder, all in a cache of ours and all
//! on its command line. So the user's files are never written, and there is nothing to put back.

mod cache;
mod crates;
mod invocation;
mod manifest;
mod metadata;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};
use toml::Value;

use self::{
    cache::Cache,
    invocation::{Invocation, output},
    metadata::{Metadata, Package},
};
use crate::terminal;

/// From this minor version of Rust 1, `resolver.lockfile-path` is stable.
const STABLE_LOCKFILE_PATH: u32 = 97;
/// The user's flags that bear on which packages there are.
const RESOLVING: &str = "-m --manifest-path --config -Z --offline -F --features --all-features \
    --no-default-features";
const ONE_LINE: &str = "get the instance from gputape_runtime::instance(descriptor)";

/// A command of cargo, as it is to be run.
pub struct Build {
    pub command: Vec<OsString>,
    /// What cargo needs in its environment.
    pub variable: Option<(&'static str, &'static str)>,
    pub runs_tests: bool,
    /// What to say if it leaves no trace.
    pub why_no_trace: String,
}

struct Workspace {
    invocation: Invocation,
    root: PathBuf,
    /// Of Rust 1.
    minor_version: u32,
}

/// `None` if the command is to run as it is: it is not cargo's, or it has no wgpu to replace.
pub fn prepare(command: &[OsString]) -> Option<Build> {
    let workspace = Workspace::find(Invocation::parse(command)?)?;
    workspace.prepare().unwrap_or_else(|error| {
        let why_no_trace = unrecorded(&error);
        Some(Build { command: command.to_vec(), variable: None, runs_tests: false, why_no_trace })
    })
}

/// Says so at once, for a build may be long.
fn unrecorded(error: &anyhow::Error) -> String {
    terminal::complain("warning", format_args!("the program will run unrecorded: {error:#}"));
    format!("{error:#}")
}

fn minor_version(version: &str) -> Option<u32> {
    version.split('.').nth(1)?.parse().ok()
}

fn setting(key: &str, value: impl Into<Value>) -> OsString {
    format!("--config={key}={}", value.into()).into()
}

fn path_setting(key: &str, path: &Path) -> OsString {
    setting(key, path.to_string_lossy().into_owned())
}

impl Workspace {
    /// Where there is none, cargo itself will say what is wrong.
    fn find(invocation: Invocation) -> Option<Self> {
        let mut locate = invocation.sibling("locate-project", "-m --manifest-path");
        let manifest = output(locate.args(["--workspace", "--message-format=plain"])).ok()?;
        let manifest = Path::new(manifest.trim_end_matches(['\r', '\n']));
        let root = manifest.parent().filter(|_| manifest.is_file())?.to_owned();
        let minor_version = minor_version(&output(&mut invocation.sibling("version", "")).ok()?)?;
        Some(Self { invocation, root, minor_version })
    }

    fn prepare(&self) -> anyhow::Result<Option<Build>> {
        let (minor, needed) = (self.minor_version, env!("CARGO_PKG_RUST_VERSION"));
        ensure!(
            Some(minor) >= minor_version(needed),
            "its cargo is 1.{minor}, and the recorder needs Rust {needed}\n  \
             update Rust, or name a newer one, as in `cargo +stable run`"
        );
        let _spinner = terminal::spinner("Resolving");
        let cache = Cache::open(&self.root)?;
        let (plain_lock, metadata) = cache
            .lock_file("plain", &self.root.join("Cargo.lock"), |lock| {
                self.resolve("--locked --frozen", &self.lock_flags(lock))
            })
            .context("cargo cannot list its dependencies")?;
        if metadata.named("wgpu").next().is_none() || metadata.named("gputape-door").count() > 0 {
            return Ok(None);
        }

        let (mut flags, why_no_trace) = match self.patch(&cache, &plain_lock, &metadata) {
            Ok(flags) => (flags, why_no_trace(&metadata)),
            Err(error) => (self.lock_flags(&plain_lock), unrecorded(&error)),
        };
        let target = cache.folder.join("target");
        flags.push(path_setting("build.build-dir", &target));
        if !target.exists() {
            terminal::complain("gputape", format_args!("building in {}", cache.folder.display()));
        }
        Ok(Some(Build {
            command: self.invocation.with(&target, &flags),
            variable: self.unlocking(),
            runs_tests: self.invocation.runs_tests(),
            why_no_trace,
        }))
    }

    /// The variable that lets an older cargo take its lock file from elsewhere.
    fn unlocking(&self) -> Option<(&'static str, &'static str)> {
        (self.minor_version < STABLE_LOCKFILE_PATH).then_some(("RUSTC_BOOTSTRAP", "1"))
    }

    fn lock_flags(&self, lock: &Path) -> Vec<OsString> {
        let mut flags = vec![path_setting("resolver.lockfile-path", lock)];
        if let Some((variable, _)) = self.unlocking() {
            // It is for cargo alone: rustc and build scripts must not take Rust for a nightly.
            flags.extend([
                "-Zlockfile-path".into(),
                setting(
                    &format!("env.{variable}.value"),
                    std::env::var(variable).unwrap_or_default(),
                ),
                setting(&format!("env.{variable}.force"), true),
            ]);
        }
        flags
    }

    fn resolve(&self, users_flags: &str, flags: &[OsString]) -> anyhow::Result<Metadata> {
        let mut cargo = self.invocation.sibling("metadata", &format!("{RESOLVING} {users_flags}"));
        let is_offline = self.invocation.has("--frozen") && !self.invocation.has("--offline");
        cargo.args(is_offline.then_some("--offline")).arg("--format-version=1");
        let target = self.invocation.values("--target").next().unwrap_or("host-tuple".as_ref());
        cargo.arg("--filter-platform").arg(target).args(flags).envs(self.unlocking());
        Ok(serde_json::from_str(&output(&mut cargo)?)?)
    }

    /// Gives the flags that replace each wgpu that has a door.
    fn patch(&self, cache: &Cache, lock: &Path, plain: &Metadata) -> anyhow::Result<Vec<OsString>> {
        let mut targets = self.invocation.values("--target");
        if targets.any(|target| target.as_encoded_bytes().starts_with(b"wasm")) {
            bail!("it is built for the web\n  record its page, with `gputape record --url`");
        }
        let (wgpus, others): (Vec<_>, Vec<_>) =
            plain.named("wgpu").partition(|wgpu| crates::door_name(wgpu).is_some());
        ensure!(!wgpus.is_empty(), "{}", advice_for(&others));

        let folder = cache.folder.join("crates");
        let mut patches = Vec::new();
        for wgpu in &wgpus {
            let (tables, name) = (plain.patch_tables(wgpu), crates::facade_name(wgpu));
            ensure!(
                !tables.is_empty(),
                "it names its wgpu by a path, {}, which cargo cannot replace\n  \
                 depend on wgpu's version, and give that path under [patch.crates-io]; or {ONE_LINE}",
                wgpu.folder().display(),
            );
            // Under the key `wgpu`, it also overrules a patch of the user's.
            let key = if patches.is_empty() { "wgpu" } else { &name };
            for table in tables {
                let key = format!("patch.{}.{key}", Value::from(table));
                patches.push(setting(&format!("{key}.package"), "wgpu"));
                patches.push(path_setting(&format!("{key}.path"), &folder.join(&name)));
            }
        }
        cache::mirror(&folder, &crates::files(&wgpus)?)?;
        let with_lock = |lock: &Path| [self.lock_flags(lock), patches.clone()].concat();
        let (lock, patched) = cache
            .lock_file("patched", lock, |lock| self.resolve("", &with_lock(lock)))
            .context("cargo cannot add the recorder's dependencies")?;
        let is_missed = |wgpu: &&Package| {
            crates::door_name(wgpu).is_some() && !wgpu.folder().starts_with(&folder)
        };
        if let Some(missed) = patched.named("wgpu").find(is_missed) {
            bail!("cargo did not replace wgpu {}\n  {ONE_LINE}", missed.version);
        }
        Ok(with_lock(&lock))
    }
}

fn advice_for(wgpus: &[&Package]) -> String {
    let found = Vec::from_iter(wgpus.iter().map(|wgpu| &*wgpu.version)).join(" and ");
    let known = crates::VERSIONS.map(|(major, _)| major).join(" and ");
    format!(
        "it uses wgpu {found}, and gputape records wgpu {known}\n  \
         move it to one of those; `cargo tree --invert wgpu@{}` shows which crates ask for it",
        wgpus[0].version,
    )
}

fn why_no_trace(metadata: &Metadata) -> String {
    let others = metadata.named("wgpu").filter(|wgpu| crates::door_name(wgpu).is_none());
    let others = Vec::from_iter(others);
    let reason = "it did not build, or it ended before it called wgpu::Instance::new\n  \
        an instance from `from_hal` or `from_core` is not recorded";
    match others.is_empty() {
        true => reason.to_owned(),
        false => format!("{reason}\n  or {}", advice_for(&others)),
    }
}
