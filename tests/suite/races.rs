//! `gputape sanitize` on shaders that share memory.

use std::{collections::BTreeSet, path::Path};

use gputape_traces::vocabulary::Call;
use serde_json::Value;

use crate::{
    gputape,
    harness::{Run, calls, driver_file, recorded_script},
};

/// What the comments in the trace's shaders ask for, each as `label:line:other line: kind`.
fn marked(trace: &Path) -> BTreeSet<String> {
    let mut marked = BTreeSet::new();
    for (_, call, code) in calls(trace) {
        let Call::CreateShaderModule(module) = call else { continue };
        let code = String::from_utf8(code).unwrap();
        let comments =
            (1..).zip(code.lines()).filter_map(|(at, line)| Some((at, line.split_once("// ")?.1)));
        let other = comments.clone().find(|(_, comment)| *comment == "other");
        for (line, kind) in comments.filter(|(_, comment)| *comment != "other") {
            let other = kind.starts_with("race").then(|| other.map_or(line, |(other, _)| other));
            marked.insert(format!("{}:{line}:{}: {kind}", module.label, Value::from(other)));
        }
    }
    marked
}

fn named(report: &Value) -> BTreeSet<String> {
    let lists = [("findings", ""), ("notes", " note")].into_iter();
    let all = lists.flat_map(|(list, rank)| {
        report[list].as_array().unwrap().iter().map(move |defect| {
            let [shader, kind] = ["shader", "kind"].map(|key| defect[key].as_str().unwrap());
            format!("{shader}:{}:{}: {kind}{rank}", defect["line"], defect["other_line"])
        })
    });
    all.collect()
}

#[test]
fn each_race_is_named_with_both_lines_and_sound_sharing_is_not() {
    let trace = recorded_script("why/races.py", &[]);
    let marked = marked(&trace);
    assert!(marked.len() > 20, "{marked:?}");
    for (package, driver) in
        [("mesa-vulkan-drivers", "lvp_icd"), ("chromium-common", "swiftshader_icd")]
    {
        let mut sanitize = gputape!("sanitize", trace, "--json", "--only", "race,unwritten");
        let report = sanitize
            .on("vulkan")
            .env("VK_ICD_FILENAMES", driver_file(package, driver))
            .exits(1)
            .json();
        assert_eq!(named(&report), marked, "{driver}");
        assert_eq!(report["unchecked"], Value::Array(Vec::new()), "{driver}");
        let findings = report["findings"].as_array().unwrap();
        let of = |label: &str| findings.iter().find(|finding| finding["shader"] == label).unwrap();
        assert_eq!(of("read after write")["count"], 128, "{driver}");
        assert_eq!(
            of("rows of workgroups")["invocation"],
            serde_json::json!([100, 0, 0]),
            "{driver}"
        );
    }
}
