//! Runs the command and the test programs as a user would.

use std::{
    collections::HashMap,
    ffi::OsStr,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, LazyLock, Mutex, OnceLock},
};

use gputape_traces::{
    Entry, Trace,
    vocabulary::{self, Call},
};
use serde_json::Value;

pub const PROGRAMS: &str = env!("CARGO_BIN_EXE_programs");

/// For [`Run::on`]: the lavapipe that has ray queries, mesh shaders and the like.
pub const MESA_26: &str = "mesa-26";

/// Emptied at the start of a run, and left for whoever looks into a failure.
static SCRATCH: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("suite");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
});

/// A new, empty folder.
pub fn folder() -> PathBuf {
    let name = std::thread::current().name().unwrap_or("test").replace("::", "-");
    tempfile::Builder::new().prefix(&format!("{name}-")).tempdir_in(&*SCRATCH).unwrap().keep()
}

/// A file of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn sample(name: &str) -> PathBuf {
    in_repository("traces/samples").join(name)
}

/// A file that cargo has built.
pub fn built(name: &str) -> PathBuf {
    let path = Path::new(PROGRAMS).with_file_name(name);
    assert!(path.exists(), "{name} is not built; run tests/run, or cargo build --workspace");
    path
}

/// A file of an environment that `tests/install` makes.
pub fn installed(environment: &str, path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("..").join(environment).join(path);
    assert!(path.exists(), "{path:?} is missing; tests/run installs it");
    path
}

pub fn in_python(path: &str) -> PathBuf {
    installed("python", path)
}

/// The file that tells Vulkan about [`MESA_26`].
pub fn mesa_26() -> PathBuf {
    installed("mesa", &format!("share/vulkan/icd.d/lvp_icd.{}.json", std::env::consts::ARCH))
}

/// The folder of wgpu-py's headers, and of its wgpu-native.
pub fn wheel_resources() -> PathBuf {
    let version = names(&in_python("lib")).remove(0);
    in_python(&format!("lib/{version}/site-packages/wgpu/resources"))
}

/// A command that heeds none of the caller's settings, and has no display.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars() {
        if ["WGPU_", "GPUTAPE_", "DISPLAY", "WAYLAND_", "RUST_BACKTRACE"]
            .iter()
            .any(|it| name.starts_with(it))
        {
            command.env_remove(name);
        }
    }
    command.env("XDG_RUNTIME_DIR", &*SCRATCH).env("XDG_DATA_HOME", &*SCRATCH).stdin(Stdio::null());
    command
}

/// `gputape` with these arguments.
#[macro_export]
macro_rules! gputape {
    ($($argument:expr),* $(,)?) => {{
        let mut command = $crate::harness::command($crate::harness::built("gputape"));
        $(command.arg(&$argument);)*
        command
    }};
}

/// What a command printed.
#[derive(Clone, Debug)]
pub struct Output {
    pub out: String,
    pub err: String,
}

impl Output {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The lines in which a test program shows what it has read back.
    pub fn bytes_read(&self) -> Vec<&str> {
        self.out.lines().filter(|line| line.contains(" bytes, ")).collect()
    }

    /// Checks that each of these texts is somewhere in it.
    #[track_caller]
    pub fn says(&self, texts: &[&str]) -> &Self {
        for text in texts {
            let found = self.out.contains(text) || self.err.contains(text);
            assert!(found, "{text:?} is not in:\n{}\n{}", self.out, self.err);
        }
        self
    }
}

pub trait Run {
    /// Runs it, and checks its exit status.
    fn exits(&mut self, status: i32) -> Output;

    /// Makes wgpu and gputape use this backend.
    fn on(&mut self, backend: &str) -> &mut Self;
}

impl Run for Command {
    #[track_caller]
    fn exits(&mut self, status: i32) -> Output {
        let ran = self.output().unwrap_or_else(|error| panic!("{self:?}: {error}"));
        let [out, err] =
            [ran.stdout, ran.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert_eq!(ran.status.code(), Some(status), "{self:?}\n{out}\n{err}");
        assert!(!err.contains("gputape has a fault"), "{self:?}\n{err}");
        Output { out, err }
    }

    fn on(&mut self, backend: &str) -> &mut Self {
        if backend == MESA_26 {
            return self.env("VK_ICD_FILENAMES", mesa_26()).on("vulkan");
        }
        if backend == "swiftshader" {
            return self
                .env("VK_ICD_FILENAMES", driver_file("chromium-common", "swiftshader_icd"))
                .on("vulkan");
        }
        self.env("WGPU_BACKEND", backend)
            .env("WGPU_NOOP_BACKEND", if backend == "noop" { "1" } else { "0" })
    }
}

/// The file of a Debian package that tells Vulkan about a driver.
pub fn driver_file(package: &str, name: &str) -> String {
    let files = command("dpkg").args(["--listfiles", package]).exits(0).out;
    files.lines().find(|file| file.contains(name)).unwrap().to_owned()
}

/// Headless, with a new profile, and with no use of the network.
pub fn chromium() -> Command {
    let mut chromium = command("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    chromium.args(["--disable-background-networking", "--disable-component-update"]);
    // SAFETY: it has no arguments, and cannot fail.
    chromium.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", folder().display()));
    chromium
}

/// A test program's trace, and what the program printed.
#[derive(Clone)]
pub struct Recorded {
    pub trace: PathBuf,
    pub output: Output,
}

/// Records a test program, once for all tests. `program` holds its arguments too.
pub fn recorded(program: &str, backend: &str) -> Recorded {
    type Slots = HashMap<String, Arc<OnceLock<Recorded>>>;
    static MADE: LazyLock<Mutex<Slots>> = LazyLock::new(Mutex::default);

    let name = format!("{program}-{backend}.ron.zst").replace(' ', "-");
    let trace = SCRATCH.join(&name);
    let slot = Arc::clone(MADE.lock().unwrap().entry(name).or_default());
    let record = || {
        let mut command = gputape!("record", "-o", trace, "--", PROGRAMS);
        let output = with_display_for(program, command.args(program.split(' ')).on(backend));
        Recorded { trace, output }
    };
    slot.get_or_init(record).clone()
}

/// Records a program of `tests/python/` anew, with these flags of `record`.
pub fn recorded_script(program: &str, flags: &[&str]) -> PathBuf {
    let (trace, mut words) = (folder().join("python.ron.zst"), program.split(' '));
    let script = in_repository("tests/python").join(words.next().unwrap());
    let mut record = gputape!("record", "-o", trace);
    record.args(flags).arg("--").arg(in_python("bin/python")).arg("-B").arg(script);
    record.args(words).exits(0);
    trace
}

/// Runs a test program on plain wgpu.
pub fn unrecorded(program: &str, backend: &str) -> Output {
    with_display_for(program, command(PROGRAMS).args(program.split(' ')).on(backend))
}

fn with_display_for(program: &str, command: &mut Command) -> Output {
    let display = ["windows", "eframe", "snippet winit", "snippet eframe"]
        .contains(&program)
        .then(Display::start);
    command.envs(display.iter().map(|it| ("DISPLAY", &it.name))).exits(0)
}

/// An X server of the test's own.
pub struct Display {
    pub name: String,
    server: Child,
}

impl Display {
    pub fn start() -> Self {
        let mut server = Command::new("Xvfb")
            .args([
                "-displayfd",
                "1",
                "-nolisten",
                "tcp",
                "-noreset",
                "-screen",
                "0",
                "1920x1080x24",
            ])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("no Xvfb; tests/run installs it");
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        Self { name: format!(":{}", number.trim()), server }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // SAFETY: it takes no pointers. Asked, not killed, the server removes its socket.
        unsafe { libc::kill(self.server.id() as libc::pid_t, libc::SIGTERM) };
        self.server.wait().unwrap();
    }
}

/// Every call of a trace, with its event and its payload.
pub fn calls(trace: &Path) -> Vec<(u64, Call, Vec<u8>)> {
    let (mut reader, mut calls) = (Trace::open(trace).unwrap().read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        if let Entry::Call(call, data) = item.entry {
            calls.push((item.event, call.clone(), data.to_vec()));
        }
    }
    calls
}

/// The events of the calls or commands of this name.
pub fn events_named(trace: &Path, name: &str) -> Vec<u64> {
    let (mut reader, mut events) = (Trace::open(trace).unwrap().read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        events.extend(item.events().filter(|(_, found)| found.name() == name).map(|(at, _)| at));
    }
    events
}

/// The event just after each debug marker in a pass, by the marker's label.
pub fn marked_events(trace: &Path) -> HashMap<String, u64> {
    let (mut reader, mut events) = (Trace::open(trace).unwrap().read().unwrap(), HashMap::new());
    while let Some(item) = reader.next_item().unwrap() {
        let Entry::Commands(_, commands) = item.entry else { continue };
        for (next, command) in (item.event + 1..).zip(commands) {
            if let vocabulary::Command::InsertDebugMarker(marker) = command {
                events.insert(marker.label.clone(), next);
            }
        }
    }
    events
}

/// Writes a text trace with these lines after its first.
pub fn text_trace(lines: &str) -> PathBuf {
    let path = folder().join("typed.ron");
    std::fs::write(&path, format!("Trace(format: 1)\n{lines}")).unwrap();
    path
}

/// A trace as a folder of text, in which the first `from` has become `to`.
#[track_caller]
pub fn edited(trace: &Path, from: &str, to: &str) -> PathBuf {
    let unpacked = folder().join("unpacked");
    gputape!("unpack", trace, "-o", unpacked).exits(0);
    let text = std::fs::read_to_string(unpacked.join("trace.ron")).unwrap();
    assert!(text.contains(from), "{from:?} is not in {text}");
    std::fs::write(unpacked.join("trace.ron"), text.replacen(from, to, 1)).unwrap();
    unpacked
}

/// The size and the pixels of an RGBA picture.
pub fn picture(path: &Path) -> ([u32; 2], Vec<[u8; 4]>) {
    let file = std::fs::File::open(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let mut reader = png::Decoder::new(BufReader::new(file)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut bytes).unwrap();
    ([info.width, info.height], bytes.as_chunks().0.to_vec())
}

/// The names in a folder, in order.
pub fn names(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// Runs a command that must succeed, and gives the most memory that it held, in MiB.
#[expect(clippy::zombie_processes, reason = "wait4 reaps it")]
pub fn peak_mib(command: &mut Command) -> i64 {
    let child = command.stdout(Stdio::null()).spawn().unwrap();
    // SAFETY: all zeros is a valid `rusage`, and `wait4` only writes to the two places given.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (status, usage)
    };
    assert_eq!(status, 0, "{command:?}");
    usage.ru_maxrss >> 10
}
