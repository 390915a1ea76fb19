//! `gputape sanitize` as a gate, and the reads of resources that nothing wrote.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use gputape::{
    InspectOptions, Inspector, Verdict,
    questions::{DefectKind, Sanitize},
};
use serde_json::Value;

use crate::{gputape, harness::*, scenes::device};

static UNWRITTEN: LazyLock<PathBuf> = LazyLock::new(|| recorded_script("why/unwritten.py", &[]));

/// The label of each one's resource.
fn resources(defects: &Value) -> Vec<&str> {
    let resources = defects.as_array().unwrap().iter().map(|defect| &defect["resource"]);
    resources.map(|title| title.as_str().unwrap().split('"').nth(1).unwrap()).collect()
}

#[test]
fn what_nothing_wrote_is_a_finding_unless_programs_count_on_its_zeros() {
    let faults = "depth, behind, discarded depth, discarded colour, discarded texture, texture, layer, \
        arguments, vertices, indices, uniforms, storage, forgotten";
    let meant =
        "placeholder, history, fresh target, reversed depth, nearest, counter, unused block";
    let labels =
        |start, list: &str| Vec::from_iter(list.split(", ").map(|own| format!("{start} {own}")));
    for backend in ["vulkan", "swiftshader", "gl"] {
        let mut sanitize = gputape!("sanitize", *UNWRITTEN, "--only", "unwritten", "--json");
        let report = sanitize.on(backend).exits(1).json();
        assert_eq!(resources(&report["findings"]), labels("bad", faults), "{backend}");
        assert_eq!(resources(&report["notes"]), labels("zero", meant), "{backend}");
        let sampled = &report["findings"][5];
        assert_eq!((&sampled["shader"], &sampled["line"]), (&"texture".into(), &7.into()));
        assert_eq!(sampled["text"], "return textureLoad(source, vec2i(), 0);");
        assert_eq!(sampled["event"], marked_events(&UNWRITTEN)["texture"]);
    }
}

/// A dispatch that copies a word of `source`, after `before` and before `after`.
fn copying(before: &str, after: &str) -> PathBuf {
    text_trace(&format!(
        r#"{}
        CreateBuffer(id: 0, label: "<source>", size: 16, usage: "STORAGE | COPY_DST")
        CreateBuffer(id: 1, size: 4, usage: "STORAGE")
        {before}
        CreateShaderModule(id: 0, label: "copy", code: Text("@group(0) @binding(0) var<storage> source: vec4u;
            @group(0) @binding(1) var<storage, read_write> word: u32;
            @compute @workgroup_size(1) fn main() {{ word = source.x; }}"))
        CreateComputePipeline(id: 0, compute: (module: 0))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        CreateBindGroup(id: 0, layout: 0, entries: [
            (binding: 0, resource: Buffer((buffer: 0))), (binding: 1, resource: Buffer((buffer: 1)))])
        CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
        SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0)
        DispatchWorkgroups(x: 1) EndPass(pass: 0) Finish(id: 0, encoder: 0)
        Submit(id: 1, command_buffers: [0]) {after}"#,
        device(&[])
    ))
}

/// `gputape sanitize` for the one kind that these traces have.
macro_rules! unwritten {
    ($($argument:expr),*) => { gputape!("sanitize", "--only=unwritten", $($argument),*) };
}

const WRITE: &str = "WriteBuffer(buffer: 0, data: U32([1, 2, 3, 4]))";
/// It is not recorded, and so the replay fails.
const ERROR: &str = r#"CreateBuffer(id: 9, size: 4, usage: "")"#;

fn settle(trace: &Path, settings: &str) {
    fs::write(trace.with_file_name("typed.check.ron"), settings).unwrap();
}

#[test]
fn it_passes_only_what_it_has_looked_at() {
    let sound = copying(WRITE, "");
    let report = unwritten!(sound, "--json").exits(0).json();
    assert_eq!(report["shaders"], serde_json::json!({ "instrumented": 1, "total": 1 }));
    assert!(
        ["findings", "notes", "unchecked"].iter().all(|key| report[key] == serde_json::json!([]))
    );

    let on_noop = unwritten!(sound, "--json").on("noop").exits(2).json();
    assert!(on_noop["unchecked"][0]["reason"].as_str().unwrap().contains("noop runs no shader"));
    unwritten!(sound, "--timeout", "0").exits(2).says(&["TIMED OUT"]);
    unwritten!(sound, "--shader", "other").exits(2).says(&["no shader named \"other\""]);
    gputape!("sanitize", sound, "--only", "race", "--skip", "race").exits(2).says(&["no kind"]);
    unwritten!(text_trace(&device(&[]))).exits(2).says(&["is empty"]);
    let gap = copying(WRITE, r#"Gap(reason: "a test")"#);
    unwritten!(gap).exits(2).says(&["incomplete"]);
    settle(&gap, "(may_be_incomplete: true)");
    unwritten!(gap).exits(0);

    let (cut, whole) = (folder().join("cut.ron.zst"), fs::read(sample("demo.ron.zst")).unwrap());
    fs::write(&cut, &whole[..whole.len() / 2]).unwrap();
    unwritten!(cut).exits(2);
}

#[test]
fn a_finding_counts_only_before_the_replay_fails() {
    let after = unwritten!(copying(ERROR, ""), "--json").exits(2).json();
    assert!(after["failure"].as_str().unwrap().contains("raises a new validation error"));
    assert!(resources(&after["findings"]).is_empty());
    unwritten!(copying("", ERROR)).exits(1).says(&["<source>", "the replay fails"]);
}

#[test]
fn what_a_snapshot_leaves_out_is_zeros_and_not_unwritten() {
    unwritten!(copying("Submit(id: 0) EndSnapshot(frame: 3)", "")).exits(0);
}

#[test]
fn frames_limit_what_is_reported_and_not_what_excuses_it() {
    let later = |upload| copying("", &format!("EndFrame() {upload} Submit(id: 2) EndFrame()"));
    unwritten!(later(""), "--frames", "0").exits(1);
    unwritten!(later(""), "--frames", "1").exits(0);
    unwritten!(later(WRITE), "--frames", "0").exits(0).says(&["before anything writes"]);
}

#[test]
fn a_passthrough_shader_passes_only_if_it_may_be_unchecked() {
    let trace = folder().join("typed.ron.zst");
    fs::copy(recorded("unchecked", "vulkan").trace, &trace).unwrap();
    let report = unwritten!(trace, "--trust", "--json").exits(2).json();
    assert!(report["unchecked"][0]["reason"].as_str().unwrap().contains("passthrough"));
    assert_eq!(report["shaders"], serde_json::json!({ "instrumented": 1, "total": 2 }));
    for (name, status) in [("shader:1", 0), ("shader:0", 2)] {
        unwritten!(trace, "--trust", "--allow-unchecked", name).exits(status);
    }
    settle(&trace, r#"(may_be_unchecked: ["compute"])"#);
    unwritten!(trace, "--trust").exits(0).says(&["unchecked: the compute stage of shader 1"]);
}

#[test]
fn a_known_failure_covers_the_findings_that_it_names() {
    let trace = copying("", "");
    let event = events_named(&trace, "DispatchWorkgroups")[0];
    for (fields, status) in [
        (r#"kind: "unwritten", shader: "copy", line: 3,"#.into(), 0),
        (format!("events: [{event}],"), 0),
        (format!("events: [{}],", event + 1), 1),
        (r#"kind: "out-of-bounds","#.into(), 1),
        (r#"shader: "shader:1","#.into(), 1),
        (r#"line: 2,"#.into(), 1),
        (r#"kind: "unwritten", adapter: "Metal","#.into(), 1),
        (r#"kind: "unread","#.into(), 2),
    ] {
        settle(&trace, &format!(r#"(known_failures: [({fields} reason: "on its way")])"#));
        let output = unwritten!(trace).exits(status);
        output.says(match status {
            0 => &["known failure", "known: on its way", "<source>"],
            1 => &["FAILED"],
            _ => &["typed.check.ron", "divide-by-zero"],
        });
    }
    let failing = copying(ERROR, "");
    settle(&failing, r#"(known_failures: [(kind: "race", reason: "only for sanitize")])"#);
    gputape!("check", failing).exits(1);
}

#[test]
fn a_folder_gets_shards_and_each_report() {
    let (traces, reports) = (folder(), folder());
    fs::copy(copying("", ""), traces.join("bad.ron")).unwrap();
    fs::copy(copying(WRITE, ""), traces.join("good.ron")).unwrap();
    let [junit, markdown] = ["junit.xml", "sanitize.md"].map(|name| reports.join(name));
    let mut sanitize = unwritten!(traces, "--junit", junit, "--markdown", markdown);
    let all = sanitize.arg("--html").arg(&reports).args(["-j", "2", "--json"]).exits(1).json();
    assert_eq!((&all["passed"], &all["failed"]), (&1.into(), &1.into()));
    assert_eq!(resources(&all["traces"][0]["findings"]), ["<source>"]);
    for (file, parts) in [
        (junit, ["failures=\"1\"", "&#60;source&#62;"]),
        (markdown, ["## gputape sanitize", "| 1 of 1 shader |"]),
        (reports.join("index.html"), ["gputape sanitize", "&#60;source&#62;"]),
    ] {
        let text = fs::read_to_string(file).unwrap();
        assert!(
            parts.iter().chain(&["word = source.x;"]).all(|part| text.contains(part)),
            "{text}"
        );
    }
    unwritten!(traces, "--shard", "2/2").exits(0).says(&["good.ron", "1 trace: 1 passed"]);
}

#[test]
fn the_inspector_gives_the_same_answer() {
    let (trace, mut options) = (copying("", ""), InspectOptions::default());
    options.executable = Some(built("gputape"));
    let inspector = Inspector::open(&trace).unwrap().with_options(options);
    let answer = inspector.ask(Sanitize::default()).unwrap();
    assert_eq!(
        (answer.verdict(), answer.findings[0].kind),
        (Verdict::Differs, DefectKind::Unwritten)
    );
    let printed = gputape!("sanitize", trace, "--json").exits(1).json();
    assert_eq!(serde_json::from_value::<gputape::questions::Sanitized>(printed).unwrap(), answer);
}

#[test]
fn memory_stays_flat_while_buffers_come_and_go() {
    let peak = |frames: u32| {
        let trace = recorded(&format!("churn {frames}"), "vulkan").trace;
        peak_mib(&mut gputape!("sanitize", trace))
    };
    let (short, long) = (peak(30), peak(200));
    assert!(long < short + 300, "{long} MiB for 3,200 MiB of buffers, and {short} for 480");
}
