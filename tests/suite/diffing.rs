//! `diff` finds nothing between two runs of one program, and still finds what has changed.

use std::path::{Path, PathBuf};

use crate::{gputape, harness::*, polling::recorded_python};

/// Each change as its sign and its call's name.
#[track_caller]
fn changes(old: &Path, new: &Path) -> Vec<String> {
    let report = gputape!("diff", old, new, "--json").output().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&report.stdout).unwrap();
    let changes = Vec::from_iter(json["changes"].as_array().unwrap().iter().map(|change| {
        let sign = match (change["old_event"].is_null(), change["new_event"].is_null()) {
            (true, _) => '+',
            (_, true) => '-',
            _ => '~',
        };
        format!("{sign}{}", change["call"].as_str().unwrap().split([' ', '(']).next().unwrap())
    }));
    assert_eq!(report.status.code(), Some((!changes.is_empty()).into()));
    changes
}

const NONE: [&str; 0] = [];

/// Two buffers that can be read, and then these calls.
fn after_set_up(device: &str, calls: &str) -> PathBuf {
    text_trace(&format!(
        r#"RequestDevice({device})
        CreateBuffer(id: 0, size: 4, usage: "MAP_READ") CreateBuffer(id: 1, size: 4, usage: "MAP_READ")
        CreateSampler(id: 0) MapAsync(buffer: 0, mode: Read) MapAsync(buffer: 1, mode: Read)
        {calls}"#
    ))
}

#[test]
fn two_runs_of_a_python_program_differ_only_where_its_input_does() {
    let [first, second, other] =
        ["steps.py", "steps.py", "steps.py 2"].map(|program| recorded_python(program, &[]));
    assert_eq!(changes(&first, &second), NONE);
    assert_eq!(changes(&first, &other), ["~WriteBuffer", "~ReadMapped"]);
}

#[test]
fn timestamps_are_no_change_and_the_bytes_beside_them_are() {
    for (flags, reads) in [(&[][..], 3), (&["--frames", "2..3"], 1)] {
        let [first, second, other] = ["timestamps.py 1", "timestamps.py 1", "timestamps.py 2"]
            .map(|program| recorded_python(program, flags));
        assert_eq!(changes(&first, &second), NONE);
        let found = changes(&first, &other);
        assert_eq!(found.iter().filter(|change| *change == "~ReadMapped").count(), reads);
    }
}

#[test]
fn where_waits_callbacks_releases_and_errors_land_is_no_change() {
    let read = |buffer: u32, value: u32| {
        format!(
            "MapDone(buffer: {buffer}) ReadMapped(buffer: {buffer}, data: U32([{value}])) Unmap(buffer: {buffer})"
        )
    };
    let (zero, one, release) = (read(0, 5), read(1, 6), "Release(object: Sampler(0))");
    let (first, second, lost) = ("Submit(id: 0)", "Submit(id: 1)", "DeviceLost(reason: Unknown)");
    let error = |back: u32| format!("Error(kind: Validation, back: {back})");
    let trace = |calls: &[&str]| after_set_up("", &calls.join("\n"));
    let old = trace(&[release, first, &error(0), "Wait()", &zero, &one, lost, second]);
    let late = |rest: &[&str]| {
        trace(&[&["Poll()", first, second, &error(1), "WorkDone()"], rest].concat())
    };

    assert_eq!(changes(&old, &late(&[&one, &zero, release, lost])), NONE);
    assert_eq!(changes(&old, &late(&[&one, &zero, lost])), ["-Release"]);
    assert_eq!(changes(&late(&[&one, &zero, release]), &old), ["+DeviceLost"]);
    assert_eq!(changes(&old, &late(&[&one, &read(0, 7), release, lost])), ["~ReadMapped"]);
    assert_eq!(changes(&old, &late(&[&one, release, lost])), ["-ReadMapped", "-Unmap"]);
    assert_eq!(changes(&old, &trace(&[release, first, &zero, &one, lost, second])), ["-Error"]);
}

#[test]
fn what_a_pages_collector_has_not_got_to_is_no_change() {
    let browser = r#"adapter: (name: "any", backend: BrowserWebGpu)"#;
    let [collected, kept] =
        ["Release(object: Sampler(0))", ""].map(|end| after_set_up(browser, end));
    assert_eq!(changes(&collected, &kept), NONE);
}

#[test]
fn a_changed_object_is_one_change_though_it_is_released_elsewhere() {
    let old = after_set_up("", "CreateSampler(id: 1) Release(object: Sampler(1)) Submit(id: 0)");
    let new = r#"CreateSampler(id: 7, label: "new") Submit(id: 0) Release(object: Sampler(7))"#;
    assert_eq!(changes(&old, &after_set_up("", new)), ["~CreateSampler"]);
}

#[test]
fn uploads_may_change_places_unless_they_are_to_one_buffer_or_cross_a_submit() {
    let trace = |calls: &str| {
        let call = |word: &str| match word.split_once('=') {
            Some((buffer, value)) => format!("WriteBuffer(buffer: {buffer}, data: U32([{value}]))"),
            None => "Submit(id: 0)".to_owned(),
        };
        after_set_up("", &String::from_iter(calls.split(' ').map(call)))
    };
    let old = trace("0=5 0=6 1=7 submit");
    assert_eq!(changes(&old, &trace("1=7 0=5 0=6 submit")), NONE);
    assert_eq!(changes(&old, &trace("1=8 0=5 0=6 submit")), ["~WriteBuffer"]);
    assert_ne!(changes(&old, &trace("0=6 0=5 1=7 submit")), NONE);
    assert_ne!(changes(&old, &trace("0=5 0=6 submit 1=7")), NONE);
}

#[test]
fn threads_that_create_and_sets_that_upload_leave_no_change() {
    let scene = in_repository("tests/python/timing/steady.py");
    for program in [[PROGRAMS.into(), "vello".into()], [in_python("bin/python"), scene]] {
        let [first, second] = ["first", "second"].map(|name| {
            let trace = folder().join(name).with_extension("ron.zst");
            gputape!("record", "-o", trace, "--").args(&program).exits(0);
            trace
        });
        assert_eq!(changes(&first, &second), NONE, "{program:?}");
        let other = edited(&second, "format: Rgba8Unorm", "format: Bgra8Unorm");
        assert_eq!(changes(&first, &other).len(), 1, "{program:?}");
    }
}
