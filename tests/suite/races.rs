//! `gputape sanitize` on shaders that share memory.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use gputape_traces::vocabulary::Call;
use serde_json::Value;

use crate::{
    gputape,
    harness::{Output, Run, calls, recorded_script, text_trace},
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
        // The others are of resources.
        let in_shaders = report[list]
            .as_array()
            .unwrap()
            .iter()
            .filter(|defect| defect["invocation"].is_array());
        in_shaders.map(move |defect| {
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
    for driver in ["vulkan", "swiftshader", "gl"] {
        let mut sanitize = gputape!("sanitize", trace, "--json", "--only", "race,unwritten");
        let report = sanitize.on(driver).exits(1).json();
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

/// A trace that runs a page's shader once for each of these second bindings. Buffer 0 is large, and
/// `data` is all of it. Buffer 1 holds the arguments for two workgroups.
fn dispatching(code: &str, stage: &str, seconds: &[u32]) -> PathBuf {
    let code = format!(
        "@group(0) @binding(0) var<storage, read_write> data: array<u32>;
        @group(0) @binding(1) var<storage, read_write> more: array<u32>;
        var<workgroup> tile: array<u32, 64>;
        {code}"
    );
    let dispatches = seconds.iter().enumerate().map(|(id, second)| {
        format!(
            "CreateBindGroup(id: {id}, layout: 0, entries: [
                (binding: 0, resource: Buffer((buffer: 0))),
                (binding: 1, resource: Buffer((buffer: {second})))])
            CreateCommandEncoder(id: {id}) BeginComputePass(id: {id}, encoder: {id})
            SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: Some({id}))
            DispatchWorkgroupsIndirect(buffer: 1) EndPass(pass: {id})
            Finish(id: {id}, encoder: {id}) Submit(id: {id}, command_buffers: [{id}])
            "
        )
    });
    text_trace(&format!(
        r#"RequestDevice()
        CreateBuffer(id: 0, size: 33554432, usage: "STORAGE | COPY_DST")
        CreateBuffer(id: 1, size: 12, usage: "INDIRECT | COPY_DST")
        CreateBuffer(id: 2, size: 1024, usage: "STORAGE | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([1])) WriteBuffer(buffer: 2, data: U32([1]))
        WriteBuffer(buffer: 1, data: U32([2, 1, 1]))
        CreateShaderModule(id: 0, language: Wgsl(browser: true), code: Text({code:?}))
        CreateComputePipeline(id: 0, compute: (module: 0, {stage}))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        {}"#,
        String::from_iter(dispatches)
    ))
}

const MAIN: &str = "@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u)";

fn sanitized(trace: &Path, status: i32) -> Output {
    gputape!("sanitize", trace, "--only", "race,unwritten").on("vulkan").exits(status)
}

#[test]
fn a_race_through_a_pointer_keeps_the_pages_lines() {
    let code = format!(
        "fn put(to: ptr<workgroup, u32>, value: u32) {{ *to = value; }}
        {MAIN} {{ put(&tile[id.x % 64u], data[0]);
            more[id.x] = tile[0]; }}"
    );
    sanitized(&dispatching(&code, "", &[2]), 1).says(&["race in shader 0, lines 4 and 6"]);
}

#[test]
fn workgroup_memory_that_is_not_zeroed_must_be_written() {
    let code = format!(
        "{MAIN} {{ if id.x == 0u {{ tile[0] = data[0]; }} workgroupBarrier(); more[id.x] = tile[0]; }}"
    );
    sanitized(&dispatching(&code, "", &[2]), 0);
    let unzeroed = dispatching(&code, "zero_initialize_workgroup_memory: false", &[2]);
    sanitized(&unzeroed, 1).says(&["does not zero workgroup memory", "invocation 64, 0, 0"]);
}

#[test]
fn what_the_shadow_does_not_cover_is_unchecked() {
    let adds = |first: u32| format!("{MAIN} {{ data[{first}u + id.x] += more[id.x]; }}");
    sanitized(&dispatching(&adds(0), "", &[2]), 0);
    sanitized(&dispatching(&adds(8_000_000), "", &[2]), 2).says(&["only a part of `data`"]);
    sanitized(&dispatching(&adds(0), "", &[2, 0]), 2).says(&["a buffer is bound twice"]);
}
