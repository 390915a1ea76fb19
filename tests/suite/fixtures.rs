//! The files that format 1 was frozen with. If one fails, the reader is wrong, never the file.

use std::{collections::BTreeSet, fs, path::PathBuf};

use serde_json::Value;

use crate::{coverage::names_in, format::contents, gputape, harness::*};

fn fixture(name: &str) -> PathBuf {
    in_repository("tests/fixtures/v1").join(name)
}

fn expected() -> Value {
    serde_json::from_slice(&fs::read(fixture("expected.json")).unwrap()).unwrap()
}

/// Compressed, as text, and as a killed recorder leaves it. The journal spells out each field by
/// its place, so it also shows a default or an order that has changed.
fn forms(name: &str) -> [PathBuf; 3] {
    let killed = folder().join("killed.ron.zst");
    let packed = fixture(&format!("{name}.killed.zst"));
    command("zstd").arg("-d").arg(packed).arg("-o").arg(&killed).exits(0);
    [fixture(&format!("{name}.ron.zst")), fixture(&format!("{name}.ron")), killed]
}

/// A later release may add keys.
#[track_caller]
fn holds(report: &Value, expected: &Value, about: &str) {
    for (key, value) in expected.as_object().unwrap() {
        match value.is_object() {
            true => holds(&report[key], value, about),
            false => assert_eq!(&report[key], value, "{key} of {about}"),
        }
    }
}

#[test]
fn each_form_reads_whole_and_replays_as_it_did() {
    let (expected, mut names) = (expected(), BTreeSet::new());
    for (name, results) in expected["traces"].as_object().unwrap() {
        let forms = forms(name);
        for (form, is_complete) in forms.iter().zip([true, true, false]) {
            let about = form.display().to_string();
            assert!(contents(form) == contents(&forms[0]), "{name}: {about}");
            let info = gputape!("info", form, "--json").exits(0).json();
            holds(&info, &results["info"], &about);
            assert_eq!(info["complete"], is_complete);
            let mut play = gputape!("play", form, "--json", "--trust", "--tolerance");
            let report = play.on(results["backend"].as_str().unwrap()).exits(0).json();
            holds(&report, &results["play"], &about);
        }
        names.extend(names_in(&forms[0]));
    }
    for name in expected["vocabulary"].as_array().unwrap() {
        assert!(names.contains(name.as_str().unwrap()), "{name}");
    }
}

#[test]
fn the_first_traces_of_ray_queries_and_mesh_shaders_still_validate() {
    for name in ["rays", "snapshot", "meshes"] {
        let trace = in_repository(&format!("tests/fixtures/extensions/{name}.ron.zst"));
        let report = gputape!("play", trace, "--json").on("noop").exits(0).json();
        assert!(report["events"].as_u64() > Some(100), "{report}");
    }
}

#[test]
fn settings_blessed_frames_and_a_baseline_are_still_understood() {
    let trace = fixture("gate/triangle.ron.zst");
    let check = gputape!("check", trace, "--json").on("vulkan").exits(0).json();
    holds(&check["traces"][0], &expected()["check"], "the check");

    let bench =
        |trace: &PathBuf| gputape!("bench", trace, "--baseline", fixture("gate/baseline.ron"));
    bench(&trace).arg("--counts").exits(0);
    bench(&sample("demo.ron.zst")).arg("--counts").exits(1).says(&["draws"]);
    bench(&trace).args(["--seconds", "1", "--threshold", "1e6"]).on("vulkan").exits(0);
}
