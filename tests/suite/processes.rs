//! A process's whole life: how it starts, forks, calls back and ends.

use std::{
    fs,
    io::Write,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::LazyLock,
};

use gputape_traces::{
    Ending, Entry, Header, Trace,
    container::{
        Encoder,
        journal::{Prepared, RECORD_HEAD_BYTES, Record, RecordWriter},
        prologue,
    },
    vocabulary::{Call, Payload, WriteBuffer},
};

use crate::{
    gputape,
    harness::{PROGRAMS, Run, built, calls, command, folder, in_python, in_repository, names},
    native::build,
};

static IN_C: LazyLock<PathBuf> = LazyLock::new(|| build("processes", &[]));

/// Each trace in a folder, in the order that they began: the sizes of its marks, and how it ends.
fn traces_in(folder: &Path) -> Vec<String> {
    let describe = |number| {
        let trace = folder.join(if number == 1 {
            "t.ron.zst".into()
        } else {
            format!("t.{number}.ron.zst")
        });
        let sizes = calls(&trace).into_iter().filter_map(|(_, call, _)| match call {
            Call::CreateBuffer(buffer) if buffer.size % 500 == 0 => Some(buffer.size),
            _ => None,
        });
        let ending = match &Trace::open(&trace).unwrap().summary().ending {
            Ending::Complete => "complete",
            Ending::Gap(_) => "gap",
            Ending::Interrupted => "interrupted",
            other => panic!("{other}"),
        };
        format!("{:?} {ending}", Vec::from_iter(sizes))
    };
    (1..=names(folder).len()).map(describe).collect()
}

fn record_in(folder: &Path, flags: &[&str]) -> Command {
    let mut record = gputape!("record", "-o", folder.join("t.ron.zst"));
    // A driver's threads are not in a forked child.
    record.args(flags).arg("--").on("noop");
    record
}

/// Records the C program whole and with `--last`, and replays each trace.
#[track_caller]
fn in_c(how: &str, expected: &[&str]) {
    for flags in [&[][..], &["--last", "5"]] {
        let folder = folder();
        let output = record_in(&folder, flags).arg(&*IN_C).arg(how).exits(0);
        assert!(!output.err.contains("panic"), "{}", output.err);
        assert_eq!(traces_in(&folder), expected, "{how} {flags:?}");
        for name in names(&folder) {
            gputape!("play", folder.join(name)).on("noop").exits(0);
        }
    }
}

#[track_caller]
fn in_rust(how: &str, expected: &[&str]) {
    let folder = folder();
    record_in(&folder, &[]).args([PROGRAMS, "process", how]).exits(0);
    assert_eq!(traces_in(&folder), expected, "{how}");
}

#[test]
fn calls_from_exit_handlers_and_destructors_are_recorded() {
    in_c("handlers", &["[1000, 2000, 3000, 4000] complete"]);
    in_c("handler-tidies", &["[1000] complete"]);
    in_c("handler-quits", &["[1000, 2000] complete"]);
    in_c("thread", &["[1000, 1500, 2000] complete"]);
    in_rust("thread", &["[1000, 1500, 2000] complete"]);

    // With no `record` to tidy up after it.
    let folder = folder();
    let trace = folder.join("t.ron.zst");
    command(PROGRAMS)
        .args(["process", "handlers"])
        .env("GPUTAPE_TRACE", &trace)
        .on("noop")
        .exits(0);
    assert_eq!(traces_in(&folder), ["[1000, 2000, 3000] complete"]);
    assert!(fs::metadata(&trace).unwrap().len() < 10_000, "it has no journal");
}

#[test]
fn an_exit_completes_every_trace_that_is_open() {
    in_rust("recordings", &["[1000] complete", "[2000] complete", "[3000] complete"]);
}

#[test]
fn an_exit_that_runs_no_handlers_completes_the_trace() {
    in_c("quits", &["[1000] complete"]);
    in_c("vfork", &["[1000, 2000] complete"]);
    in_rust("quits", &["[1000] complete"]);
}

#[test]
fn an_exit_completes_the_trace_of_a_thread_that_is_busy() {
    in_c("busy", &["[1000] complete"]);
}

#[test]
fn a_trace_says_so_if_calls_follow_an_exit_from_inside_a_call() {
    in_c("exit-in-a-call", &["[1000, 1500] gap"]);
}

#[test]
fn a_gap_may_follow_half_a_call() {
    let (mut encoder, mut records) = (Encoder::default(), Vec::new());
    let upload = WriteBuffer { data: Payload::of(&[7; 4096]), ..Default::default() }.into();
    let upload = Prepared::new(Entry::Call(&upload, &[7; 4096]), 0);
    RecordWriter::default().add(&upload, |record| records.push(record.concat()));
    let (head, rest) = records[0].split_at(RECORD_HEAD_BYTES);
    encoder.add_record(Record::new(head, rest)).unwrap();

    let (folder, mut file) = (folder(), prologue(&Header::new("cut short")).unwrap());
    encoder.take_chunk(0, &mut file).unwrap();
    file.extend(encoder.end_with_gap("a signal").unwrap());
    fs::write(folder.join("t.ron.zst"), file).unwrap();
    assert_eq!(traces_in(&folder), ["[] gap"]);
}

#[test]
fn an_exit_from_a_signal_handler_never_hangs() {
    let runs = std::env::var("SIGNAL_EXITS").map_or(24, |runs| runs.parse().unwrap());
    for run in 0..runs {
        let folder = folder();
        let how = ["signal", "signal-quits", "signal-and-handler"][run % 3];
        let flags = if run % 4 == 3 { &["--last", "5"][..] } else { &[] };
        let microseconds = (1000 + run * 7919 % 30_000).to_string();
        // `timeout` is not recorded, and would exit with 124.
        record_in(&folder, flags)
            .args(["timeout", "120"])
            .arg(&*IN_C)
            .args([how, &microseconds])
            .exits(0);
        assert!(traces_in(&folder)[0].starts_with("[1000] "));
    }
}

#[test]
fn an_exit_from_inside_the_allocator_ends_too() {
    let folder = folder();
    let mut record = record_in(&folder, &[]);
    record.args(["timeout", "120"]).arg(&*IN_C).arg("exit-in-the-allocator");
    record.exits(0).says(&["not yet flushed"]);
    assert_eq!(traces_in(&folder), ["[1000] interrupted"]);
}

#[test]
fn each_process_has_a_trace_of_its_own() {
    let both = ["[1000, 3000] complete", "[2000] complete"];
    in_c("child-opens", &both);
    in_rust("child-opens", &both);
    in_c("child-inherits-adapter", &both);
    in_c("child-tidies", &both[..1]);
    in_c("child-inherits-device", &[both[0], "[] gap"]);
    in_c("fork-first", &["[2000] complete", "[1000] complete"]);
    in_c("exec", &["[1000] interrupted", "[2000] complete"]);
}

#[test]
fn a_forked_worker_of_python_has_a_complete_trace() {
    let (folder, script) = (folder(), in_repository("tests/python/round_trip.py"));
    let mut record = record_in(&folder, &[]);
    record.arg(in_python("bin/python")).arg(script).arg("fork").on("vulkan");
    record.exits(0).says(&["[1, 2, 3, 4]"]);
    assert_eq!(traces_in(&folder), ["[] complete"]);
}

#[test]
fn a_callback_may_release_everything_and_a_sanitizer_may_watch() {
    let (folder, program) = (folder(), build("callbacks", &["-fsanitize=address"]));
    // The library is not instrumented, so freed memory must be spoilt for it to notice.
    let script = "ASAN_OPTIONS=max_free_fill_size=4096 exec \"$0\"";
    record_in(&folder, &[]).args(["sh", "-c", script]).arg(program).exits(0).says(&["done"]);
    assert_eq!(traces_in(&folder), ["[] complete"]);
    in_rust("callback", &["[1000, 2000] complete"]);
}

#[test]
fn frames_go_on_while_another_thread_compiles() {
    let program = build("compile", &[]);
    for (flags, entry_point, errors) in [
        (["--last", "2"], "main", 0),
        (["--last", "2"], "missing", 1),
        (["--frames", "5..30"], "main", 0),
        (["--frames", "5..8"], "missing", 1),
    ] {
        let folder = folder();
        record_in(&folder, &flags).arg(&program).arg(entry_point).on("vulkan").exits(0);
        let report = gputape!("play", folder.join("t.ron.zst"), "--json").exits(0).json();
        assert_eq!(report["errors"]["reproduced"], errors, "{flags:?} {report}");
    }
}

/// The command and its library, in a folder of this name.
fn installed_in(name: &str) -> PathBuf {
    let folder = folder().join(name);
    fs::create_dir(&folder).unwrap();
    for file in ["gputape", "libgputape_native.so"] {
        fs::hard_link(built(file), folder.join(file)).unwrap();
    }
    folder.join("gputape")
}

#[test]
fn spaces_and_colons_in_paths_are_no_obstacle() {
    for (installed, temporary) in [("plain", "a b"), ("c d", "e:f"), ("g:h", "missing/folder")] {
        let (folder, temporary) = (folder(), folder().join(temporary));
        let _ = fs::create_dir(&temporary);
        let mut record = command(installed_in(installed));
        record
            .args(["record", "-o", "t.ron.zst", "--"])
            .arg(&*IN_C)
            .arg("plain")
            .current_dir(&folder);
        let output = record.env("TMPDIR", temporary).on("noop").exits(0);
        assert_eq!(output.err.lines().count(), 1, "{}", output.err);
        assert_eq!(traces_in(&folder), ["[1000] complete"]);
    }
}

#[test]
fn a_process_that_outlives_record_is_recorded_or_at_least_runs() {
    let (folder, temporary) = (folder(), folder());
    let script = "exec 3<&0; (read go <&3; node -p '6 * 7' && \"$0\" plain) &";
    let mut record = command(installed_in("a b"));
    record.args(["record", "-o", "t.ron.zst", "--", "sh", "-c", script]).arg(&*IN_C);
    record.current_dir(&folder).env("TMPDIR", temporary).on("noop");
    let piped = record.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut record = piped.spawn().unwrap();
    let mut go = record.stdin.take().unwrap();
    assert!(record.wait().unwrap().success());
    writeln!(go).unwrap();

    // The pipes end with the last process.
    let output = record.wait_with_output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.stdout, b"42\n", "{complaints}");
    assert!(complaints.contains("still run") && !complaints.contains("ld.so"), "{complaints}");
    assert_eq!(traces_in(&folder), ["[1000] complete"]);
}

#[test]
fn a_program_whose_library_is_missing_runs_on_ours() {
    let (folder, program) = (folder(), build("processes", &[]));
    let library = program.with_file_name("libwgpu_native.so");
    fs::remove_file(&library).unwrap();
    symlink("nowhere", library).unwrap();
    record_in(&folder, &[]).arg(program).arg("plain").exits(0);
    assert_eq!(traces_in(&folder), ["[1000] complete"]);
}
