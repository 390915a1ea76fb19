//! What `sanitize` says of NaNs, bounds, division by zero and loops. `why/checks.py` has the cases,
//! with what is expected in a comment at each line.

use std::{fs, path::PathBuf, sync::LazyLock};

use serde_json::Value;

use crate::{
    gputape,
    harness::{Run, in_repository, recorded_script},
};

const KINDS: &str = "nan,out-of-bounds,divide-by-zero,endless-loop";

static CASES: LazyLock<PathBuf> = LazyLock::new(|| recorded_script("why/checks.py", &[]));

/// A line's comment, if it expects something.
fn expectation(line: &str) -> Option<&str> {
    let (_, comment) = line.split_once(" // ")?;
    let expects = comment.starts_with("finding ") || comment.starts_with("note ");
    expects.then(|| comment.trim_end_matches('"'))
}

/// The comment at a defect's line if it is right, and else all that was said.
fn as_comment(class: &str, defect: &Value) -> String {
    let ids = defect["invocation"].as_array().unwrap().iter().map(Value::to_string);
    let (kind, message) = (defect["kind"].as_str().unwrap(), defect["message"].as_str().unwrap());
    let said = format!("{class} {kind} {} at {}: ", defect["count"], Vec::from_iter(ids).join(","));
    let expected = expectation(defect["text"].as_str().unwrap());
    match expected.and_then(|comment| comment.strip_prefix(&said)) {
        Some(part) if message.contains(part) => said + part,
        _ => format!("{said}{message}, in {}", defect["text"]),
    }
}

fn says_what_each_line_expects(driver: &str) {
    let answer = gputape!("sanitize", *CASES, "--only", KINDS, "--json").on(driver).exits(1).json();
    let of = |class: &'static str| {
        let defects = answer[format!("{class}s")].as_array().unwrap();
        defects.iter().map(move |defect| as_comment(class, defect))
    };
    let mut said = Vec::from_iter(of("finding").chain(of("note")));
    let program = fs::read_to_string(in_repository("tests/python/why/checks.py")).unwrap();
    let missing = Vec::from_iter(program.lines().filter_map(expectation).filter(|comment| {
        said.iter().position(|own| own == comment).map(|at| said.remove(at)).is_none()
    }));
    assert!(
        missing.is_empty() && said.is_empty(),
        "missing: {missing:#?}\nnot expected: {said:#?}"
    );
    assert_eq!(answer["unchecked"], Value::Array(Vec::new()));
}

#[test]
fn each_fault_is_found_at_its_line_and_sound_code_is_quiet_on_lavapipe() {
    says_what_each_line_expects("vulkan");
}

#[test]
fn each_fault_is_found_at_its_line_and_sound_code_is_quiet_on_swiftshader() {
    says_what_each_line_expects("swiftshader");
}

#[test]
fn a_long_loop_that_ends_is_no_finding_and_one_that_waits_for_ever_is() {
    let trace = recorded_script("why/checks.py long_loops", &[]);
    let on = |driver| gputape!("sanitize", trace, "--only", KINDS).on(driver).exits(1);
    on("swiftshader").says(&["1 finding, 0 notes", "has not ended at iteration 4194304"]);
    let (waits, ends, unknown) =
        ("waits for an atomic", "wrong on this driver", "may or may not end");
    on("vulkan").says(&["1 finding, 1 note", waits, ends, unknown]);
}

#[test]
fn an_f16_that_overflows_is_found() {
    let trace = recorded_script("why/checks.py halves", &[]);
    let said = gputape!("sanitize", trace, "--only", KINDS).on("vulkan").exits(1);
    said.says(&["let square = half * half;", "2 times", "invocation 6, 0, 0"]);
}
