//! `gputape record -- cargo run`, on crates that know nothing of gputape.

use std::{
    collections::BTreeMap,
    fs,
    io::{BufRead, BufReader},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use crate::{
    gputape,
    harness::{Run, events_named, folder, in_repository, names},
    losses::replays,
    stacks::assert_called_at,
};

type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files(root: &Path) -> Files {
    let (mut files, mut pending) = (Files::new(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(names(&path).iter().map(|name| path.join(name)));
        } else {
            files.insert(path.strip_prefix(root).unwrap().to_owned(), fs::read(path).unwrap());
        }
    }
    files
}

fn write(root: &Path, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
    let path = root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    if fs::read(&path).ok().as_deref() != Some(bytes.as_ref()) {
        fs::write(path, bytes).unwrap();
    }
}

/// The cache is beside the workspace.
fn record(workspace: &Path, trace: &Path, arguments: &str) -> Command {
    let mut record = gputape!("record", "-o", trace, "--", env!("CARGO"));
    record.args(arguments.split(' ')).current_dir(workspace).on("vulkan");
    record.env("XDG_CACHE_HOME", workspace.with_file_name("cache")).env_remove("CARGO_TARGET_DIR");
    record.env("CARGO_TERM_COLOR", "never");
    record
}

/// One test, for its parts would only wait for each other's builds.
#[test]
fn a_crate_on_plain_wgpu_is_recorded_and_left_as_it_was() {
    // Not in the scratch folder, so that a later run finds the dependencies built.
    let workspace = Path::new(env!("CARGO_TARGET_TMPDIR")).join("unchanged/my crate");
    for (name, bytes) in files(&in_repository("tests/unchanged")) {
        write(&workspace, name, bytes);
    }
    // It pins wgpu, and is so out of date that a plain cargo would write it anew.
    write(&workspace, "Cargo.lock", fs::read(in_repository("Cargo.lock")).unwrap());
    let before = files(&workspace);

    for package in ["on-30", "on-31"] {
        let (trace, run) = (folder().join("a.ron.zst"), format!("run -p {package} 2 3"));
        let place = workspace.join(package).canonicalize().unwrap();
        let surroundings = format!("in {}, GL false, nightly false", place.display());
        record(&workspace, &trace, &run).exits(0).says(&["squares [4, 9]", &surroundings]);
        replays(&trace, 1, 0);
        let again = record(&workspace, &trace, &run).exits(0).err;
        assert!(!again.contains("Compiling") && !again.contains("warning"), "{again}");
    }

    let stacked = folder().join("stacks.ron.zst");
    record(&workspace, &stacked, "run -p on-30 2 3").env("GPUTAPE_STACKS", "1").exits(0);
    for (call, code) in [("WriteMapped", "create_buffer_init("), ("Submit", "queue.submit(")] {
        assert_called_at(&stacked, call, &workspace.join("main.rs"), code);
    }

    // As another version of gputape may leave it. Cargo would build it.
    let caches = workspace.with_file_name("cache/gputape/cargo");
    for cache in names(&caches) {
        write(&caches.join(cache), "crates/gputape-door/build.rs", "stale");
    }
    let trace = folder().join("a.ron.zst");
    record(&workspace, &trace, "run -p on-30 --example bare --target-dir here").exits(0);
    gputape!("info", trace).exits(0).says(&["bare"]);

    let tests = ["a.tests-one.ron.zst", "a.tests-twice.2.ron.zst", "a.tests-twice.ron.zst"];
    for run in ["test -p on-30", "bench -p on-30 --profile dev -- --test --test-threads=1"] {
        let folder = folder();
        record(&workspace, &folder.join("a.ron.zst"), run).exits(0).says(&tests);
        assert_eq!(names(&folder), tests);
        tests.iter().for_each(|name| replays(&folder.join(name), 1, 0));
    }

    for signal in [libc::SIGINT, libc::SIGKILL] {
        let trace = folder().join("a.ron.zst");
        let mut record = record(&workspace, &trace, "run -p on-30 7 wait");
        let mut child = record.process_group(0).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap() == "squares [49]"));
        // SAFETY: it takes no pointers, and the group is the child's own.
        unsafe { libc::kill(-(child.id() as libc::pid_t), signal) };
        assert!(!child.wait().unwrap().success());
        assert_eq!(names(trace.parent().unwrap()), ["a.ron.zst"]);
        assert_eq!(events_named(&trace, "Submit").len(), 1);
    }
    assert_eq!(names(&workspace), ["Cargo.lock", "Cargo.toml", "main.rs", "on-30", "on-31"]);
    assert!(files(&workspace) == before);
}

/// A program with no lock file, on a stand-in for wgpu that it names by a path.
fn on_a_stand_in(version: &str) -> PathBuf {
    let workspace = folder().join("program");
    let manifest = "package = { name = 'program', edition = '2024' }\n\
        dependencies.wgpu.path = 'wgpu'\n[workspace]";
    write(&workspace, "Cargo.toml", manifest);
    write(&workspace, "src/main.rs", "fn main() { std::process::exit(wgpu::STATUS) }");
    let manifest = format!("package = {{ name = 'wgpu', version = '{version}' }}");
    write(&workspace, "wgpu/Cargo.toml", manifest);
    write(&workspace, "wgpu/src/lib.rs", "pub const STATUS: i32 = 7;");
    workspace
}

#[test]
fn a_wgpu_that_cannot_be_replaced_is_named_and_the_program_still_runs() {
    for (version, advice) in [
        ("29.0.1", "it uses wgpu 29.0.1, and gputape records wgpu 30 and 31"),
        ("32.0.0", "cargo tree --invert wgpu@32.0.0"),
        ("30.0.0", "give that path under [patch.crates-io]"),
    ] {
        let (workspace, trace) = (on_a_stand_in(version), folder().join("a.ron.zst"));
        let before = files(&workspace);
        record(&workspace, &trace, "run").exits(7).says(&["unrecorded", "made no trace", advice]);
        assert!(files(&workspace) == before);
    }
}
