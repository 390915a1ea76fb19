//! The graph of a frame, and the work that nothing reads.

use std::path::{Path, PathBuf};

use eframe::egui::Key;
use gputape::{Inspector, questions::FrameGraph};

use crate::{
    harness::{sample, text_trace},
    scenes::{DISPATCH, kernel, read, submit},
    window::Window,
};

/// One line for each step: its name, who reads each output and its fate, and its waste.
fn graph(trace: &Path, frame: u64) -> Vec<String> {
    let graph = Inspector::open(trace).unwrap().ask(FrameGraph { frame }).unwrap();
    let lines = graph.steps.iter().map(|step| {
        let outputs =
            step.outputs.iter().map(|output| format!(" {:?} {:?}", output.readers, output.fate));
        let waste = step.waste.map_or(String::new(), |waste| format!(": {}", waste.words()));
        format!("{}{}{waste}", step.name, String::from_iter(outputs))
    });
    lines.collect()
}

/// Views 0 and 1 are the layers of texture 0, and each other view is of the texture of its number.
/// Each has a bind group of its number.
fn with_targets(calls: &str) -> PathBuf {
    let mut text = r#"RequestDevice()
        CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 2, ty: Texture())])"#
        .to_owned();
    for id in 0..6 {
        let (texture, layer) = if id < 2 { (0, id) } else { (id, 0) };
        if layer == 0 {
            text += &format!(
                "CreateTexture(id: {id}, size: (width: 4, height: 4, depth_or_array_layers: 2), format: R8Unorm, usage: 20)"
            );
        }
        text += &format!(
            "CreateView(id: {id}, texture: {texture}, range: (base_array_layer: {layer}, array_layer_count: 1))
            CreateBindGroup(id: {id}, layout: 0, entries: [(binding: 0, resource: TextureView({id}))])\n"
        );
    }
    text_trace(&(text + calls))
}

/// For `submit`. `operations` are those of its target.
fn pass(label: &str, target: u32, operations: &str, inputs: &[u32]) -> String {
    let draws = inputs
        .iter()
        .map(|group| format!("SetBindGroup(index: 0, group: {group}) Draw(vertex_count: 3) "));
    format!(
        r#"BeginRenderPass(id: #{target}, encoder: #, label: "{label}", color_attachments: [(view: {target}, {operations})])
        {} EndPass(pass: #{target})"#,
        String::from_iter(draws),
    )
}

const CLEAR: &str = "load_op: Clear";

#[test]
fn work_that_nothing_reads_is_marked_and_so_is_what_only_feeds_it() {
    let passes = [
        pass("near", 0, CLEAR, &[]),
        pass("far", 1, CLEAR, &[]),
        pass("replaced", 2, CLEAR, &[]),
        pass("scene", 2, CLEAR, &[0]),
        pass("blur", 3, CLEAR, &[1, 2]),
        pass("overlay", 2, "load_op: Load", &[]),
        pass("dropped", 4, "load_op: Clear, store_op: Discard", &[]),
        pass("final", 5, CLEAR, &[2]),
    ];
    let trace = with_targets(&String::from_iter((1..4).map(|id| submit(id, &passes.concat()))));
    let expected = [
        "near [3] Overwritten",
        "far [4] Overwritten: feeds only unread work",
        "replaced [] Overwritten: nothing reads it",
        "scene [4, 5] Overwritten",
        "blur [] Overwritten: nothing reads it",
        "overlay [7] Overwritten",
        "dropped [] Discarded: nothing reads it",
        "final [] Picture",
    ];
    assert_eq!(graph(&trace, 0), expected);
    assert_eq!(graph(&trace, 2)[4], "blur [] Unread: nothing reads it");

    let mut window = Window::open(&trace);
    window
        .press(Key::G)
        .shows(&["Frame 0: 8 steps", "Writes texture 5 which is the frame's picture"]);
    window.click("Next of 4 unread").shows(&["Writes texture 0 for blur ("]);
}

#[test]
fn what_a_later_frame_reads_is_no_waste_however_late() {
    let show = |id, inputs: &[u32]| submit(id, &pass("show", 5, CLEAR, inputs));
    let bake = submit(1, &(pass("bake", 2, CLEAR, &[]) + &pass("show", 5, CLEAR, &[])));
    for (later, expected) in [
        (show(2, &[2]), "bake [] ReadLater"),
        (show(2, &[]) + &show(3, &[]) + &show(4, &[2]), "bake [] ReadLater"),
        (show(2, &[]) + &show(3, &[]), "bake [] Unread: nothing reads it"),
    ] {
        assert_eq!(graph(&with_targets(&(bake.clone() + &later)), 0)[0], expected);
    }

    // The last frame of a history cannot be told from waste.
    let keep = |id| {
        submit(
            id,
            &(pass("mix", 3, CLEAR, &[2])
                + &pass("keep", 2, CLEAR, &[3])
                + &pass("show", 5, CLEAR, &[3])),
        )
    };
    let trace = with_targets(&(keep(1) + &keep(2)));
    assert_eq!(
        [&graph(&trace, 0)[1], &graph(&trace, 1)[1]],
        ["keep [] ReadLater", "keep [] Unknown"]
    );
}

#[test]
fn steps_stand_in_the_order_of_their_submit_wherever_they_were_encoded() {
    let encode = |id: u32, pass: String| {
        format!("CreateCommandEncoder(id: #) {pass} Finish(id: #, encoder: #)")
            .replace('#', &id.to_string())
    };
    let trace = with_targets(&format!(
        "{} EndFrame() {} {} Error(kind: Validation) Submit(id: 0, command_buffers: [2, 1]) EndFrame()",
        encode(1, pass("second", 5, CLEAR, &[2])),
        encode(2, pass("first", 2, CLEAR, &[])),
        submit(3, &pass("refused", 3, CLEAR, &[])),
    ));
    assert_eq!(graph(&trace, 0), [""; 0]);
    assert_eq!(graph(&trace, 1), ["first [1] Unknown", "second [] Picture"]);
}

#[test]
fn a_dispatch_is_needed_if_its_result_is_read_back() {
    let job = |end: &str| {
        let buffers = r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_SRC")
            CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")"#;
        let work = submit(
            0,
            &format!("{DISPATCH} CopyBufferToBuffer(encoder: #, source: 0, destination: 1)"),
        );
        graph(
            &text_trace(&format!("{buffers} {} {work} {end}", kernel("buffer: 0", "data[0] = 1;"))),
            0,
        )
    };
    assert_eq!(
        job(&read(1, "U32([1])")),
        ["Compute pass [1] Unread", "CopyBufferToBuffer [] ReadBack"]
    );
    let replaced = job("WriteBuffer(buffer: 1, data: U32([2]))");
    assert_eq!(replaced[0], "Compute pass [1] Unread: feeds only unread work");
}

#[test]
fn sound_programs_have_no_waste() {
    for name in ["demo.ron.zst", "compute.ron.zst", "triangle.ron.zst"] {
        let inspector = Inspector::open(sample(name)).unwrap();
        for frame in [0, inspector.summary().frames() - 1] {
            let steps = inspector.ask(FrameGraph { frame }).unwrap().steps;
            assert!(
                !steps.is_empty() && steps.iter().all(|step| step.waste.is_none()),
                "{name}: {steps:#?}"
            );
        }
    }
}
