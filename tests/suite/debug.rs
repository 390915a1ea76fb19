//! `gputape debug`

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use serde_json::{Value, json};

use crate::{
    gputape,
    harness::{Run, marked_events, recorded_script, text_trace},
    scenes::{device, submit},
};

const DRIVERS: [&str; 3] = ["vulkan", "swiftshader", "gl"];

pub static CASES: LazyLock<(PathBuf, HashMap<String, u64>)> = LazyLock::new(|| {
    let trace = recorded_script("why/steps.py", &[]);
    let events = marked_events(&trace);
    (trace, events)
});

fn debug(trace: &Path, event: u64, flags: &str) -> Command {
    let mut command = gputape!("debug", trace, "--event", event.to_string());
    command.args(flags.split(' '));
    command
}

fn case(label: &str, flags: &str) -> Command {
    debug(&CASES.0, CASES.1[label], flags)
}

fn answer(mut command: Command, driver: &str) -> Value {
    command.arg("--json").on(driver).exits(0).json()
}

fn steps(answer: &Value) -> impl Iterator<Item = &Value> {
    answer["steps"].as_array().unwrap().iter()
}

/// Each value that a name got.
fn values(answer: &Value, name: &str) -> Value {
    steps(answer).filter(|step| step["name"] == name).map(|step| step["value"].clone()).collect()
}

/// Debugs a dispatch of this shader, whose first line declares 64 words as `data`.
fn dispatch(features: &[&str], language: &str, code: &str, groups: u32, flags: &str) -> Command {
    let pass = format!(
        r#"BeginComputePass(id: 0, encoder: 0) SetComputePipeline(pipeline: 0)
        SetBindGroup(index: 0, group: 0) InsertDebugMarker(label: "it")
        DispatchWorkgroups(x: {groups}) EndPass(pass: 0)"#
    );
    let trace = text_trace(&format!(
        r#"{} CreateBuffer(id: 0, size: 256, usage: "STORAGE")
        CreateShaderModule(id: 0, language: {language}, code: Text({code:?}))
        CreateComputePipeline(id: 0, compute: (module: 0))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
        {}"#,
        device(features),
        submit(0, &pass)
    ));
    debug(&trace, marked_events(&trace)["it"], flags)
}

const DATA: &str = "@group(0) @binding(0) var<storage, read_write> data: array<u32>;";
const WGSL: &str = "Wgsl()";

#[test]
fn each_step_of_an_invocation_has_its_line_name_and_value() {
    let light = |y, last| json!({ "color": [0.0, y, 0.0], "on": false, "weights": [0, last] });
    let expected = json!([
        [6, "main", 0, "id", [3, 1, 0]],
        [7, "main", 0, "folded", 3.0],
        [8, "main", 0, "same", 3.0],
        [9, "main", 0, "light", light(0.0, 0)],
        [10, "main", 0, "light.weights[1]", -4],
        [11, "main", 0, "light.color.y", 0.1],
        [12, "main", 0, "whole", light(0.1, -4)],
        [13, "main", 0, "turn", [[3.0, 6.0], [9.0, 12.0]]],
        [14, "main", 0, "count", 1],
        [5, "bump", 1, "counter", 1],
        [4, "twice", 2, "n", 3],
        [4, "twice", 2, "doubled", 6],
        [4, "twice", 2, "return", 6],
        [5, "bump", 1, "counter", 7],
        [16, "main", 0, "i", 0],
        [17, "main", 0, "total", 0],
        [16, "main", 0, "i", 1],
        [17, "main", 0, "total", 1],
        [16, "main", 0, "i", 2],
        [17, "main", 0, "total", 3],
        [16, "main", 0, "i", 3],
        [19, "main", 0, "odd", ["NaN", "inf", "-inf"]],
        [20, "main", 0, "data[7]", 10],
    ]);
    for driver in DRIVERS {
        let answer = answer(case("values", "--invocation 3,1,0"), driver);
        let keys = ["line", "function", "depth", "name", "value"];
        let found = Value::from_iter(steps(&answer).map(|step| json!(keys.map(|key| &step[key]))));
        assert_eq!(found, expected, "{driver}");
        assert_eq!(answer["is_cut"], false);
    }
    let text = case("values", "--invocation 3,1").exits(0);
    let beside = |code| text.out.lines().find(|line| line.contains(code)).unwrap();
    assert!(beside("total += i;").ends_with("total = 0 → 1 → 3"), "{}", text.out);
}

#[test]
fn barriers_derivatives_and_samplers_give_what_they_gave() {
    for driver in DRIVERS {
        let shared = answer(case("shared", "--invocation 0"), driver);
        assert_eq!(values(&shared, "tile[0]"), json!([0, 4, 12, 28]), "{driver}");
        assert_eq!(
            [values(&shared, "sum"), values(&shared, "data[0]")],
            [json!([28]), json!([28])]
        );

        let kept = answer(case("sampled", "--pixel 3,5"), driver);
        assert_eq!(values(&kept, "slope"), json!([6.0]), "{driver}");
        assert_eq!(values(&kept, "return"), json!([[1.0, 0.0, 0.0, 1.0]]), "{driver}");
        let lost = answer(case("sampled", "--pixel 40,5"), driver);
        assert_eq!(
            json!([lost["end"], lost["end_line"], lost["step_count"]]),
            json!(["discarded", 10, 3])
        );
    }
}

#[test]
fn of_several_fragments_the_one_that_stayed_is_shown_and_any_can_be_chosen() {
    for driver in DRIVERS {
        let layer = |flags| {
            let answer = answer(case("layers", flags), driver);
            let fate = &answer["fragment"];
            json!([values(&answer, "in")[0]["layer"], fate["passes"], fate["count"]])
        };
        assert_eq!(layer("--pixel 9,9"), json!([2, true, 4]), "{driver}");
        assert_eq!(layer("--pixel 9,9 --instance 1"), json!([1, true, 4]), "{driver}");
        assert_eq!(layer("--pixel 9,9 --instance 2 --primitive 1"), json!([3, false, 4]));
    }
}

#[test]
fn a_shader_that_runs_for_each_sample_shows_the_first_that_is_covered() {
    for driver in ["vulkan", "swiftshader"] {
        let sample = |flags| values(&answer(case("samples", flags), driver), "sample");
        assert_eq!(sample("--pixel 1,1"), json!([2]), "{driver}");
        assert_eq!(sample("--pixel 1,1 --sample 3"), json!([3]), "{driver}");
    }
    case("samples", "--pixel 1,1").on("gl").exits(2).says(&["GL cannot give single samples"]);
}

#[test]
fn a_long_fragment_shader_has_each_step_however_long_its_log_is() {
    for driver in DRIVERS {
        let short = answer(case("heavy", "--pixel 3,30"), driver);
        let arguments = (0..15).map(|n| [6, 0, 0, 0].map(|start| f64::from(start + n)));
        assert_eq!(values(&short, "v"), json!(Vec::from_iter(arguments)), "{driver}");
        assert_eq!(values(&short, "i"), json!(Vec::from_iter(0..=360)), "{driver}");
        assert_eq!(steps(&short).last().unwrap()["value"], json!([21.0, 375.0, 15.0, 15.0]));
    }
    let lost = answer(case("heavy", "--pixel 0,0"), "vulkan");
    assert_eq!(json!([lost["end"], values(&lost, "i")]), json!(["discarded", [0]]));
    let long = answer(case("heavy", "--pixel 50,45"), "vulkan");
    assert_eq!(values(&long, "i"), json!(Vec::from_iter(0..=9000)));
}

#[test]
fn a_long_compute_shader_has_each_step_of_the_path_that_it_takes() {
    let [even, odd] = ["sum += 1; ", "sum += 2; "].map(|step| step.repeat(30));
    let code = format!(
        "{DATA} @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) {{
            var sum = vec4u(data[i]);
            if i == 0 {{ {even} }} else {{ {odd} }}
            data[i] = sum.x;
        }}"
    );
    for driver in DRIVERS {
        let second = answer(dispatch(&[], WGSL, &code, 1, "--invocation 1"), driver);
        assert_eq!(values(&second, "sum"), json!(Vec::from_iter((0..=30).map(|n| [2 * n; 4]))));
        assert_eq!(json!([values(&second, "data[1]"), second["is_cut"]]), json!([[60], false]));
    }
}

#[test]
fn a_vertex_is_found_in_its_instance_and_in_a_bundle() {
    for driver in DRIVERS {
        let layer = |label, flags| values(&answer(case(label, flags), driver), "layer");
        assert_eq!(layer("layers", "--vertex 4"), json!([1]), "{driver}");
        assert_eq!(layer("layers", "--vertex 1 --instance 2"), json!([2]), "{driver}");
        assert_eq!(layer("bundle", "--draw 1 --vertex 5"), json!([3]), "{driver}");
    }
}

#[test]
fn an_invocation_that_is_not_there_is_refused_with_those_that_are() {
    for (label, flags, why) in [
        ("values", "--invocation 4,0,0", "its last is 3, 3, 0"),
        ("values", "--pixel 0,0", "is a dispatch"),
        ("layers", "--vertex 6", "between 0 and 5, and its instances go from 1 to 2"),
        ("layers", "--pixel 64,0", "64x64"),
        ("layers", "--pixel 40,0", "outside the scissor"),
        ("layers", "--pixel 1,1 --primitive 2", "has no fragment at 1, 1 of primitive 2"),
        ("layers", "--pixel 1,1 --sample 1", "runs once for all samples"),
        ("bundle", "--draw 2 --vertex 0", "it has 2"),
    ] {
        case(label, flags).exits(2).says(&[why]);
    }
    debug(&CASES.0, 0, "--vertex 0").exits(2).says(&["the next after it is event"]);
    case("values", "--invocation 0").on("noop").exits(2).says(&["noop runs no shader"]);
}

#[test]
fn a_log_that_is_cut_says_so_and_keeps_the_result() {
    let cut = answer(case("sampled", "--pixel 3,5 --max-steps 1"), "vulkan");
    assert_eq!(
        Value::from_iter(steps(&cut).map(|step| step["name"].clone())),
        json!(["at", "return"])
    );
    assert_eq!(json!([cut["is_cut"], cut["step_count"]]), json!([true, 4]));
    case("sampled", "--pixel 3,5 --max-steps 1").exits(0).says(&["cut short", "2 of 4 steps"]);
}

#[test]
fn a_shader_that_never_ends_is_stopped() {
    for (inside, groups) in [("", 1000), ("workgroupBarrier();", 2)] {
        let code = format!(
            "{DATA} @compute @workgroup_size(4) fn main() {{ var turns = 0u;
                while data[0] == 0 {{ turns++; {inside} }}
                data[1] = turns; }}"
        );
        for driver in DRIVERS {
            let flags = "--invocation 5 --max-steps 9";
            let answer = answer(dispatch(&[], WGSL, &code, groups, flags), driver);
            let end = json!([answer["end"], answer["end_line"], answer["is_cut"]]);
            assert_eq!(end, json!(["stopped", 2, true]), "{driver}");
            assert_eq!(steps(&answer).last().unwrap()["value"], 8, "{driver}");
        }
    }
}

#[test]
fn numbers_of_each_width_and_subgroups_are_exact() {
    let code = format!(
        "enable f16; {DATA} @compute @workgroup_size(4) fn main() {{
            let half = vec2h(0.5, -2) + f16(data[0]);
            let long = -5000000001li + i64(data[0]);
            let double = 1e300lf + f64(data[0]);
            let lanes = subgroupAdd(1u);
            var many: array<u32, 300>;
        }}"
    );
    let features = ["shader-f16", "wgpu-shader-int64", "shader-f64", "subgroups"];
    let answer = answer(dispatch(&features, WGSL, &code, 1, "--invocation 2"), "vulkan");
    let found =
        Value::from_iter(steps(&answer).map(|step| json!([step["value"], step["is_partial"]])));
    let expected = json!([
        [[0.5, -2.0], false],
        [-5_000_000_001_i64, false],
        [1e300, false],
        [4, false],
        [vec![0; 256], true]
    ]);
    assert_eq!(found, expected);
}

#[test]
fn a_pages_shader_keeps_its_lines_names_and_workgroup_through_the_bridge() {
    let code = format!(
        "enable subgroups; {DATA}
        fn put(to: ptr<storage, u32, read_write>, min: u32) {{ *to = min; }}
        @compute @workgroup_size(2, 2) fn main(@builtin(global_invocation_id) id: vec3u, @builtin(subgroup_invocation_id) lane: u32) {{
            let seven = 7u;
            put(&data[id.x], seven);
        }}"
    );
    let command = dispatch(&["subgroups"], "Wgsl(browser: true)", &code, 2, "--invocation 3,1");
    let answer = answer(command, "vulkan");
    let named = steps(&answer).filter(|step| step["name"] != "lane");
    let found =
        Value::from_iter(named.map(|step| json!([step["line"], step["name"], step["value"]])));
    assert_eq!(
        found,
        json!([[3, "id", [3, 1, 0]], [4, "seven", 7], [2, "min", 7], [2, "data[3]", 7]])
    );
}

#[test]
fn glsl_is_stepped_through_as_generated_wgsl() {
    let code = "#version 450\nlayout(local_size_x = 4) in;
        layout(set = 0, binding = 0) buffer Data { uint words[]; } data;
        void main() { uint next = gl_GlobalInvocationID.x + 1; data.words[next] = next; }";
    let mut command = dispatch(&[], "Glsl(stage: Compute)", code, 1, "--invocation 2");
    command.exits(0).says(&["WGSL generated", "next = 3", "data.words[3] = 3"]);
}

#[test]
fn a_discard_has_the_comparison_that_decided_it() {
    let decided = |driver, x| {
        let found = &answer(case("guarded", &format!("--pixel {x},0")), driver)["discarded_for"];
        json!(["line", "left", "operator", "right", "holds"].map(|key| &found[key]))
    };
    let none = json!([null, null, null, null, null]);
    assert_eq!(decided("vulkan", 0), json!([8, 1.0, "<", 2.0, true]));
    assert_eq!([decided("vulkan", 2), decided("vulkan", 4)], [none.clone(), none]);
    for driver in DRIVERS {
        assert_eq!(decided(driver, 1), json!([8, 1, "==", 1, true]));
        assert_eq!(decided(driver, 3), json!([5, 3, ">", 3, false]));
    }
    case("guarded", "--pixel 3,0").on("vulkan").exits(0).says(&["At line 5, 3 > 3 is false."]);
}

#[test]
fn a_long_value_goes_on_in_the_next_line() {
    let printed = case("guarded", "--pixel 4,0").on("vulkan").exits(0).out;
    assert!(printed.lines().all(|line| line.chars().count() <= 120), "{printed}");
    assert!(printed.contains("4.6875"), "{printed}");
}
