//! A page's shaders on wgpu-core.

use std::path::PathBuf;

use crate::{gputape, harness::*, pages::page};

/// A trace that makes each of these shaders, and dispatches it.
fn dispatching(is_page: bool, shaders: &[&str]) -> PathBuf {
    let calls = shaders.iter().enumerate().map(|(id, code)| {
        format!(
            r#"CreateShaderModule(id: {id}, label: "s{id}", language: Wgsl(browser: {is_page}), code: Text({code:?}))
            CreateComputePipeline(id: {id}, compute: (module: {id}))
            CreateCommandEncoder(id: {id}) BeginComputePass(id: {id}, encoder: {id})
            SetComputePipeline(pipeline: {id}) DispatchWorkgroups(x: 1) EndPass(pass: {id})
            Finish(id: {id}, encoder: {id}) Submit(id: {id}, command_buffers: [{id}])
            "#
        )
    });
    text_trace(&format!("RequestDevice()\n{}", String::from_iter(calls)))
}

#[test]
fn what_a_browser_takes_and_naga_lacks_gives_the_browsers_results_and_errors() {
    let (trace, _) = page("wgsl");
    for driver in ["vulkan", "swiftshader"] {
        let report = gputape!("play", trace, "--json").on(driver).exits(0).json();
        assert_eq!([&report["readbacks"]["checked"], &report["errors"]["reproduced"]], [23, 7]);
    }
    gputape!("check", trace).on("vulkan").exits(0).says(&["1 passed"]);
    gputape!("dump", trace).exits(0).says(&["requires linear_indexing;", "v[1].wzy.xz = "]);
}

#[test]
fn what_cannot_be_bridged_is_said_once_with_its_line() {
    let novel = "@compute @workgroup_size(1)\nfn main() {\n_ = novel(1);\n}";
    let trace = dispatching(true, &[novel, novel]);
    for verb in ["play", "check"] {
        let output = gputape!(verb, trace).on("vulkan").exits(2);
        output.says(&["\"s0\", line 3: naga has no `novel`; use `--backend browser`"]);
        assert_eq!(output.out.matches("novel").count(), 1, "{}", output.out);
        assert!(!output.out.contains("raises a new"), "{}", output.out);
    }
}

#[test]
fn a_native_programs_shader_is_not_bridged() {
    let code = "const half = mix(0.0, 1.0, 0.5); @compute @workgroup_size(1) fn main() {}";
    gputape!("play", dispatching(true, &[code])).on("vulkan").exits(0);
    gputape!("play", dispatching(false, &[code])).on("vulkan").exits(1).says(&["raises a new"]);
}

#[test]
fn a_panic_in_naga_names_the_shader() {
    let code = "fn clear(p: ptr<function, u32>) { *p = 0; }
        @compute @workgroup_size(1) fn main() { var pair = array(1u, 2u); clear(&pair[1]); }";
    gputape!("play", dispatching(true, &[code])).on("vulkan").exits(0);
    gputape!("play", dispatching(false, &[code]))
        .on("vulkan")
        .exits(2)
        .says(&["\"s0\": naga panics: "]);
}
