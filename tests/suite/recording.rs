//! What a recording must survive, and what it may cost.

use std::{fs, os::unix::process::CommandExt};

use gputape_traces::{
    Entry, Trace,
    vocabulary::{Call, ErrorKind, Outcome},
};

use crate::{gputape, harness::*};

fn has_last_words(trace: &std::path::Path) -> bool {
    calls(trace)
        .iter()
        .any(|(_, call, _)| call.creates().is_some_and(|(_, label)| label == "last words"))
}

#[test]
fn a_program_that_dies_keeps_its_last_call_and_its_exit_status() {
    for (how, status, complete) in [
        ("exit", 7, true),
        ("panic", 101, true),
        ("abort", 134, false),
        ("segv", 139, false),
        ("kill", 137, false),
    ] {
        let trace = folder().join("dies.ron.zst");
        gputape!("record", "-o", trace, "--", PROGRAMS, "dies", how).exits(status);
        assert!(has_last_words(&trace), "{how}");
        assert!(fs::metadata(&trace).unwrap().len() < 10_000, "the journal is folded in");
        let report = gputape!("play", trace, "--json").exits(0).json();
        assert_eq!(report["complete"], complete, "{how}");
        assert_eq!(report["readbacks"]["checked"], 1);
        assert_eq!(report["errors"]["reproduced"], u64::from(how == "panic"));
    }
}

#[test]
fn a_killed_program_needs_only_the_variable() {
    let trace = folder().join("killed.ron.zst");
    let killed =
        command(PROGRAMS).args(["dies", "kill"]).env("GPUTAPE_TRACE", &trace).output().unwrap();
    assert_eq!(killed.status.code(), None);
    assert!(has_last_words(&trace));
    gputape!("play", trace).exits(0).says(&["incomplete", "1 checked"]);
}

#[test]
fn each_error_is_kept_with_its_call_and_its_scope() {
    let trace = recorded("errors", "vulkan").trace;
    let calls = calls(&trace);
    let (mut reader, mut errors) = (Trace::open(&trace).unwrap().read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        if let Entry::Outcome(Outcome::Error(error)) = item.entry {
            assert_eq!(error.kind, ErrorKind::Validation);
            let (_, call, _) = calls.iter().find(|(event, ..)| *event == item.event).unwrap();
            errors.push((call.name(), error.scope.map(|scope| scope.0)));
        }
    }
    let expected = [
        ("WriteBuffer", None),
        ("Finish", Some(0)),
        ("Submit", Some(0)),
        ("Submit", Some(1)),
        ("CreateComputePipeline", None),
        ("Finish", None),
        ("Submit", None),
        ("CreateShaderModule", Some(2)),
    ];
    assert_eq!(errors, expected);
}

#[test]
fn a_panic_in_wgpu_core_is_the_one_error_of_its_call() {
    let trace = recorded("caught-panic", "vulkan").trace;
    assert_eq!(gputape!("info", trace, "--json").exits(0).json()["errors"], 1);
    gputape!("dump", trace, "--errors").exits(0).says(&["CreateCommandEncoder", "that panicked"]);

    let trimmed = folder().join("trimmed.ron.zst");
    gputape!("trim", trace, "--frames", "0..1", "-o", trimmed).on("vulkan").exits(0);
    gputape!("check", trimmed).on("vulkan").exits(0);

    // One that the recording did not have still stops a replay.
    let unexpected = edited(&trace, "that panicked", "that failed");
    gputape!("play", unexpected).on("vulkan").exits(2).says(&["wgpu-core cannot take it"]);
}

#[test]
fn two_runs_give_the_same_calls() {
    let again = folder().join("again.ron.zst");
    gputape!("record", "-o", again, "--", PROGRAMS, "draws").on("vulkan").exits(0);
    assert_eq!(calls(&again), calls(&recorded("draws", "vulkan").trace));
}

#[test]
fn the_same_upload_is_stored_once() {
    let trace = recorded("same-upload 500", "vulkan").trace;
    let info = gputape!("info", trace, "--json").exits(0).json();
    assert_eq!((&info["frames"], &info["upload_bytes"]), (&500.into(), &(500_u64 << 22).into()));
    assert!(fs::metadata(&trace).unwrap().len() < (4 << 20) * 110 / 100);
}

#[test]
fn a_path_that_cannot_be_written_is_reported_and_the_program_runs_on() {
    let nowhere = folder().join("missing/trace.ron.zst");
    let output = command(PROGRAMS).arg("compute").env("GPUTAPE_TRACE", &nowhere).exits(0);
    output.says(&[
        "cannot write the trace",
        "missing/trace.ron.zst",
        "NOTHING IS RECORDED",
        "256 bytes",
    ]);
    gputape!("record", "-o", nowhere, "--", PROGRAMS, "compute").exits(2).says(&["cannot write"]);
}

#[test]
fn a_disk_that_fills_is_reported_once_and_leaves_a_trace_that_replays() {
    let trace = folder().join("full.ron.zst");
    let mut program = command(PROGRAMS);
    let limit = libc::rlimit { rlim_cur: 12 << 20, rlim_max: 12 << 20 };
    // SAFETY: `setrlimit` is async-signal-safe, and only reads `limit`.
    unsafe {
        program.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
            Ok(())
        })
    };
    let output = program.args(["fresh-uploads", "100"]).env("GPUTAPE_TRACE", &trace).exits(0);
    assert_eq!(output.says(&["ran to the end"]).err.matches("RECORDING HAS STOPPED").count(), 1);
    let report = gputape!("play", trace, "--json").exits(0).json();
    assert_eq!(report["complete"], false);
    assert!((2..100).contains(&report["readbacks"]["checked"].as_u64().unwrap()), "{report}");
}

#[test]
fn a_second_process_does_not_overwrite_the_first() {
    let folder = folder();
    let script = format!("{PROGRAMS} compute && {PROGRAMS} triangle");
    gputape!("record", "-o", "t.ron.zst", "--", "sh", "-c", script).current_dir(&folder).exits(0);
    assert_eq!(names(&folder), ["t.2.ron.zst", "t.ron.zst"]);
    let draws = |name| {
        calls(&folder.join(name)).iter().any(|(_, it, _)| matches!(it, Call::BeginRenderPass(_)))
    };
    assert!(!draws("t.ron.zst") && draws("t.2.ron.zst"));
}

#[test]
fn an_earlier_trace_is_replaced_only_by_a_new_one() {
    let folder = folder();
    let trace = folder.join("t.ron.zst");
    fs::write(&trace, "earlier").unwrap();
    gputape!("record", "-o", trace, "--", "true")
        .exits(0)
        .says(&["made no trace", "gputape_runtime::instance"]);
    gputape!("record", "-o", trace, "--", "no-such-program")
        .exits(2)
        .says(&["cannot run no-such-program"]);
    assert_eq!(fs::read(&trace).unwrap(), b"earlier");
    gputape!("record", "-o", trace, "--", PROGRAMS, "compute").exits(0);
    assert_eq!(names(&folder), ["t.ron.zst"]);
    gputape!("play", trace).exits(0);
}

/// As on Windows, where an exit leaves no thread to finish the file.
#[test]
fn a_journal_that_is_marked_as_exited_is_complete_and_record_folds_it() {
    let [marked, folded] = ["marked.ron.zst", "folded.ron.zst"].map(|name| folder().join(name));
    command(PROGRAMS).args(["dies", "kill"]).env("GPUTAPE_TRACE", &marked).output().unwrap();
    let mut bytes = fs::read(&marked).unwrap();
    let journal = bytes.windows(8).position(|magic| magic == b"GPUTAPEJ").unwrap();
    bytes[journal + gputape_traces::container::journal::EXITED_AT] = 1;
    fs::write(&marked, &bytes).unwrap();
    assert_eq!(gputape!("info", marked, "--json").exits(0).json()["complete"], true);

    gputape!("record", "-o", folded, "--", "cp", marked, folded).exits(0).says(&[", complete"]);
    assert!(folded.metadata().unwrap().len() < bytes.len() as u64 / 10);
    assert_eq!(calls(&folded), calls(&marked));
}
