//! `bench --work`. `tests/bench/work.py` runs it many times on a loaded machine.

use std::{fs, path::PathBuf, sync::LazyLock};

use serde_json::{Value, json};

use crate::{
    gputape,
    harness::*,
    scenes::{DISPATCH, device, kernel, submit},
};

fn case(name: &str) -> PathBuf {
    recorded_script(&format!("why/work.py {name}"), &[])
}

static PLAIN: LazyLock<PathBuf> = LazyLock::new(|| case("plain"));

/// One count of each draw with this pipeline.
fn counts(report: &Value, pipeline: &str, count: &str) -> Vec<u64> {
    let draws = report["new"]["work"]["draws"].as_array().unwrap().iter();
    let own = draws.filter(|draw| draw["pipeline"] == pipeline);
    own.map(|draw| draw["counts"][count].as_u64().unwrap()).collect()
}

#[test]
fn each_driver_counts_what_the_source_says() {
    let (trace, mut all) = (case("known"), Vec::new());
    for driver in ["vulkan", "swiftshader", MESA_26] {
        let output = gputape!("bench", trace, "--work", "--json").on(driver).exits(0);
        let report = output.says(&["\"retry\", line 3", "only its last turn counts"]).json();
        let expected: [(_, _, &[u64]); 10] = [
            ("paths", "stored_bytes", &[4 * (48 + 28 + 63 * 4 + 1)]),
            ("ladder", "stored_bytes", &[4 * (42..192).sum::<u64>()]),
            ("retry", "stored_bytes", &[4 * 1024]),
            ("discard", "invocations", &[3 + 64 * 64]),
            ("discard", "texture_samples", &[48 * 64]),
            ("hidden", "invocations", &[3 + 64 * 64]),
            ("covered", "invocations", &[3 + 256 * 256; 3]),
            ("indexed", "invocations", &[15_000]),
            ("indexed", "loaded_bytes", &[8 * 15_000]),
            ("indirect", "invocations", &[15_000]),
        ];
        for (pipeline, count, expected) in expected {
            assert_eq!(counts(&report, pipeline, count), expected, "{pipeline} on {driver}");
        }
        assert_eq!(report["new"]["counts"]["attached_bytes"], 4 * (4 * 64 * 64 + 256 * 256));
        all.push(report["new"]["work"].clone());
    }
    let mut draws = all[0]["draws"].as_array().unwrap().iter();
    assert!(draws.any(|draw| draw["group"] == "points" && draw["pipeline"] == "indexed"));
    assert!(all.iter().all(|work| *work == all[0]));
}

#[test]
fn two_percent_more_work_is_traced_to_its_dispatch_and_line() {
    let (heavier, folder) = (case("heavier"), folder());
    let (baseline, markdown) = (folder.join("work.ron"), folder.join("work.md"));
    gputape!("bench", *PLAIN, "--work", "--save", baseline).exits(0).says(&["work, not time"]);
    gputape!("bench", *PLAIN, "--work", "--baseline", baseline, "--threshold", "0").exits(0);
    gputape!("bench", heavier, "--work", "--baseline", baseline).exits(0).says(&["No more work"]);

    let mut gate = gputape!("bench", heavier, "--work", "--threshold", "1", "--json");
    let report = gate.arg("--against").arg(&*PLAIN).exits(1).json();
    assert_eq!(report["verdict"], "slower");
    let [grown] = &report["grown"].as_array().unwrap()[..] else { panic!("{report}") };
    let [draw] = &grown["draws"].as_array().unwrap()[..] else { panic!("{grown}") };
    let event = marked_events(&heavier)["job"];
    assert_eq!([&grown["count"], &draw["event"]], [&json!("operations"), &json!(event)]);
    let lines = draw["lines"].as_array().unwrap().iter();
    let lines = Value::from_iter(lines.map(|line| json!([line["line"], line["old_line"]])));
    assert_eq!(lines, json!([[8, 6], [7, 5]]));

    let mut gate = gputape!("bench", heavier, "--work", "--threshold", "1", "--baseline", baseline);
    let said = ["MORE WORK", "with pipeline \"job\"", "line 8 (was line 6)", "line 7 (edited)"];
    gate.arg("--markdown").arg(&markdown).exits(1).says(&said);
    let markdown = fs::read_to_string(markdown).unwrap();
    assert!(said.iter().all(|text| markdown.contains(text)), "{markdown}");
}

#[test]
fn another_submit_is_more_work_and_another_frame_is_not() {
    let longer = case("longer");
    let new = format!("event {}, DispatchWorkgroups", marked_events(&longer)["added"]);
    gputape!("bench", longer, "--work", "--against", *PLAIN).exits(1).says(&[&new, "it is new"]);

    let frames = |count: usize| {
        let start = format!("{} CreateBuffer(id: 0, size: 8, usage: \"COPY_DST\")", device(&[]));
        text_trace(&(start + &" WriteBuffer(buffer: 0, data: Zeros(8)) EndFrame()".repeat(count)))
    };
    let report = gputape!("bench", frames(3), "--work", "--against", frames(2), "--json").exits(0);
    assert_eq!(report.json()["ratio"], 1.0);
}

/// A submit for each of `dispatches`, with so many of a loop, and then `after`.
fn looping(turns: u32, dispatches: &[usize], after: &str, end: &str) -> PathBuf {
    let body = format!("for (var i = 0; i < {turns}; i++) {{ data[0] += 1; }}");
    let submits = dispatches.iter().enumerate().map(|(id, &count)| {
        let pass = DISPATCH
            .replace("DispatchWorkgroups(x: 1)", &"DispatchWorkgroups(x: 1) ".repeat(count));
        submit(id, &pass) + after
    });
    let buffer = r#"CreateBuffer(id: 0, size: 4, usage: "STORAGE")"#;
    text_trace(
        &[&device(&[]), buffer, &kernel("buffer: 0", &body), &String::from_iter(submits), end]
            .concat(),
    )
}

#[test]
fn another_length_hides_no_growth() {
    let gate = |new: PathBuf, old: &PathBuf, status| {
        gputape!("bench", new, "--work", "--against", old).exits(status)
    };
    let offscreen = looping(100, &[1, 1, 1], "", "");
    gate(looping(100, &[1, 1], "", ""), &offscreen, 0).says(&["No more work"]);
    gate(looping(100, &[3], "", ""), &offscreen, 0).says(&["No more work"]);
    gate(looping(100, &[2], "", ""), &offscreen, 0).says(&["Less work"]);
    gate(looping(140, &[1, 1], "", ""), &offscreen, 2).says(&["fewer frames", "--frames 0..2"]);
    gate(looping(140, &[2], "", ""), &offscreen, 2).says(&["draw for draw", "--frames 0..1"]);

    let (end, idle) = ("EndFrame()", "EndFrame() ".repeat(3));
    let presenting = looping(100, &[1, 1, 1], end, "");
    gate(looping(100, &[1, 1, 1], end, &idle), &presenting, 0).says(&["No more work"]);
    gate(looping(140, &[1, 1, 1], end, &idle), &presenting, 1).says(&["MORE WORK"]);
}

#[test]
fn a_baseline_is_of_the_same_frames_and_outlasts_a_run_that_fails() {
    let [plain, heavier] = [100, 140].map(|turns| looping(turns, &[1, 1, 1], "", ""));
    let baseline = folder().join("work.ron");
    gputape!("bench", plain, "--work", "--save", baseline).exits(0);
    let mut later = gputape!("bench", plain, "--work", "--baseline", baseline, "--frames", "1..");
    later.exits(2).says(&["counted from frame 0"]);
    for _ in 0..2 {
        let mut gate =
            gputape!("bench", heavier, "--work", "--baseline", baseline, "--save", baseline);
        gate.exits(1).says(&["the baseline is kept"]);
    }
}

#[test]
fn a_larger_copy_is_more_work_unless_it_is_never_submitted() {
    let copying = case("copying");
    gputape!("bench", copying, "--work", "--against", *PLAIN)
        .exits(1)
        .says(&["copied_bytes grew by 100.00%", "buffer \"copy\": 256 to 512"]);
    gputape!("bench", copying, "--work", "--budget", "copied_bytes=511").exits(1);
    let unsent = edited(&copying, ", command_buffers: [2]", "");
    gputape!("bench", unsent, "--work", "--budget", "copied_bytes=0").exits(0);
}

#[test]
fn what_is_uncounted_gets_no_pass_in_silence() {
    let (long, baseline) = (case("long"), folder().join("work.ron"));
    let mut cut = gputape!("bench", long, "--work", "--against", long, "--save", baseline);
    cut.on("vulkan").exits(2).says(&["\"long\" is uncounted", "ends its loops early"]);
    let mut allowed = gputape!("bench", long, "--work", "--allow-uncounted", "long");
    allowed.on("vulkan").exits(0).says(&["warning", "\"long\" is uncounted"]);
    let mut whole = gputape!("bench", long, "--work", "--baseline", baseline);
    whole.on("swiftshader").exits(2).says(&["the old side has not counted"]);
    gputape!("bench", long, "--work").on("noop").exits(2).says(&["noop runs no shader"]);
}

#[test]
fn a_baseline_serves_only_its_own_kind() {
    let [times, work] = ["times.ron", "work.ron"].map(|name| folder().join(name));
    gputape!("bench", *PLAIN, "--seconds", "0", "--save", times).exits(0);
    gputape!("bench", *PLAIN, "--work", "--save", work).exits(0);
    gputape!("bench", *PLAIN, "--work", "--baseline", times).exits(2).says(&["times, and no work"]);
    gputape!("bench", *PLAIN, "--baseline", work).exits(2).says(&["give --work"]);
    let text = fs::read_to_string(&work).unwrap();
    fs::write(&work, text.replace("shaders: [1]", "shaders: [9]")).unwrap();
    gputape!("bench", *PLAIN, "--work", "--baseline", work).exits(2).says(&["save it again"]);
}
