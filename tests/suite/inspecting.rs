//! `extract`, `compare` and `diff`.

use std::{collections::BTreeSet, fs};

use gputape_replay::Replayer;

use crate::{gputape, harness::*};

/// Why some textures cannot be read, and how many can.
fn reads(driver: &str, program: &str) -> (Vec<String>, u32) {
    let output =
        command(PROGRAMS).arg(program).arg(folder().join("t.ron.zst")).on(driver).exits(0).out;
    let (lines, right) = output.trim_end().rsplit_once('\n').unwrap_or(("", output.trim_end()));
    assert!(!lines.contains("WRONG"), "{lines}");
    let reasons =
        BTreeSet::from_iter(lines.lines().map(|line| line.split_once(": ").unwrap().1.to_owned()));
    (reasons.into_iter().collect(), right.parse().unwrap())
}

#[test]
fn every_kind_of_texture_is_read_on_lavapipe() {
    let (reasons, right) = reads("vulkan", "extracts");
    assert!(reasons.is_empty() && right > 400, "{right} {reasons:?}");
}

#[test]
fn every_kind_of_texture_is_read_on_swiftshader() {
    let (reasons, right) = reads("swiftshader", "extracts");
    assert!(reasons.is_empty() && right > 400, "{right} {reasons:?}");
}

#[test]
fn every_kind_of_texture_is_read_in_a_browser() {
    let (reasons, right) = reads("swiftshader", "extracts-in-a-browser");
    assert!(reasons.is_empty() && right > 300, "{right} {reasons:?}");
}

#[test]
fn every_kind_of_texture_is_read_on_gl_or_is_refused() {
    let (reasons, right) = reads("gl", "extracts");
    assert!(
        reasons.len() == 5 && reasons.iter().all(|it| it.starts_with("GL cannot")) && right > 400,
        "{right} {reasons:?}"
    );
}

#[test]
fn a_texture_larger_than_any_buffer_is_read_in_pieces() {
    assert_eq!(reads("vulkan", "extracts-in-pieces"), (vec![], 6));
}

#[test]
fn a_buffer_is_read_after_each_dispatch_of_a_pass() {
    let (trace, output) = (recorded("disagree", "vulkan").trace, folder().join("results.bin"));
    for (count, event) in (1..).zip(events_named(&trace, "DispatchWorkgroups")) {
        gputape!(
            "extract",
            trace,
            "--resource",
            "results",
            "--event",
            event.to_string(),
            "-o",
            output
        )
        .exits(0);
        assert_eq!(fs::read(&output).unwrap()[..4], u32::to_le_bytes(count));
    }
    gputape!("extract", sample("triangle.ron.zst"), "--resource", "vertices", "-o", output)
        .on("gl")
        .exits(0);
    assert_eq!(fs::read(&output).unwrap()[4..8], 0.75_f32.to_le_bytes());
    gputape!("extract", trace, "--resource", "staging", "-o", output).exits(0);
    assert_eq!(fs::read(&output).unwrap()[0], 8);
    gputape!("extract", trace, "--resource", "absent", "-o", output)
        .exits(2)
        .says(&["no buffer or texture"]);
}

#[test]
fn a_target_is_read_in_the_middle_of_a_pass() {
    let (trace, folder) = (sample("demo.ron.zst"), folder());
    let draws = events_named(&trace, "DrawIndexed");
    let colourful = |resource: &str, event: u64| {
        let path = folder.join(format!("{resource}-{event}.png"));
        gputape!(
            "extract",
            trace,
            "--resource",
            resource,
            "--event",
            event.to_string(),
            "-o",
            path
        )
        .exits(0);
        picture(&path).1.iter().filter(|it| it[0].abs_diff(it[2]) > 60).count()
    };
    assert_eq!(colourful("samples", draws[2]), 0, "only the floor");
    assert!(colourful("samples", draws[3]) > 3000);
    assert_eq!(colourful("picture", draws[2]), 0);
    let depth = folder.join("depth.bin");
    gputape!("extract", trace, "--resource", "depth", "-o", depth)
        .exits(0)
        .says(&["512x288 Depth32Float"]);
    gputape!("extract", trace, "--resource", "chequers", "--mip", "9", "-o", depth)
        .exits(2)
        .says(&["no mip level 9: it has 7"]);
}

#[test]
fn added_usage_lets_no_call_through_that_lacks_its_bit() {
    let buffers = [
        "MAP_READ",
        "MAP_WRITE",
        "COPY_SRC",
        "COPY_DST",
        "INDEX",
        "VERTEX",
        "UNIFORM",
        "STORAGE",
        "INDIRECT",
        "QUERY_RESOLVE",
    ];
    let textures =
        ["COPY_SRC", "COPY_DST", "TEXTURE_BINDING", "STORAGE_BINDING", "RENDER_ATTACHMENT"];
    let bound = |layout: &str, resource: &str| {
        format!(
            "CreateBindGroupLayout(id: #, entries: [(binding: 0, visibility: 4, ty: {layout})])
            CreateBindGroup(id: #, layout: #, entries: [(binding: 0, resource: {resource})])"
        )
    };
    let (view, size) = ("CreateView(id: #, texture: #)", "size: (width: 1)");
    let uses = [
        "CopyBufferToBuffer(encoder: #, source: #, destination: 0)".into(),
        "CopyBufferToBuffer(encoder: #, source: 0, destination: #)".into(),
        format!("CopyBufferToTexture(encoder: #, source: #, destination: (texture: 0), {size})"),
        format!("CopyBufferToTexture(encoder: #, source: 0, destination: (texture: #), {size})"),
        format!("CopyTextureToBuffer(encoder: #, source: (texture: #), destination: 0, {size})"),
        format!(
            "CopyTextureToTexture(encoder: #, source: (texture: #), destination: (texture: 0), {size})"
        ),
        format!("WriteTexture(destination: (texture: #), {size}, data: U32([1]))"),
        "WriteBuffer(buffer: #, data: U32([1]))".into(),
        "MapAsync(buffer: #, mode: Read)".into(),
        "CreateView(id: #, texture: #, usage: \"TEXTURE_BINDING\")".into(),
        "CreateView(id: #, texture: #, usage: \"COPY_SRC\")".into(),
        bound("Buffer()", "Buffer((buffer: #))"),
        format!("{view} {}", bound("Texture()", "TextureView(#)")),
        format!("{view} {}", bound("StorageTexture(format: Rgba8Unorm)", "TextureView(#)")),
        format!(
            "{view} BeginRenderPass(id: #, encoder: #, color_attachments: [(view: #, load_op: Load)]) EndPass(pass: #)"
        ),
    ];
    let resources = |buffer: &str, texture: &str| {
        format!(
            "CreateBuffer(id: #, size: 16, usage: \"{buffer}\") CreateTexture(id: #, {size}, format: Rgba8Unorm, usage: \"{texture}\")\n"
        )
    };
    let mut text = format!(
        "RequestDevice()\n{}",
        resources("COPY_SRC | COPY_DST", "COPY_SRC | COPY_DST").replace('#', "0")
    );
    let pairs = buffers
        .iter()
        .zip(textures.iter().cycle())
        .flat_map(|pair| uses.iter().map(move |it| (pair, it)));
    for (id, ((buffer, texture), used)) in (1..).zip(pairs) {
        let calls = format!(
            "{}CreateCommandEncoder(id: #) {used} Finish(id: #, encoder: #)\n",
            resources(buffer, texture)
        );
        text += &calls.replace('#', &id.to_string());
    }
    let trace = gputape::Trace::open(text_trace(&text)).unwrap();
    let raised = |backend| {
        [Replayer::new, Replayer::inspecting].map(|replayer| {
            let mut options = gputape::PlayOptions::default();
            options.adapter.backends = vec![backend];
            let (mut replayer, mut reader) =
                (replayer(&trace, &options).unwrap(), trace.read().unwrap());
            let mut raised = Vec::new();
            while let Some(item) = reader.next_item().unwrap() {
                replayer.run(item).unwrap();
                raised.extend(replayer.error_at(item.event).map(|_| item.event));
            }
            raised
        })
    };
    for [plain, widened] in [gputape::Backend::Noop, gputape::Backend::BrowserWebGpu].map(raised) {
        assert!((100..150).contains(&plain.len()), "{}", plain.len());
        assert_eq!(plain, widened);
    }
}

#[test]
fn compare_points_at_the_dispatch_that_differs() {
    let trace = recorded("disagree", "vulkan").trace;
    let compare = |on: [&str; 2]| {
        let mut command = gputape!("compare", trace, "--on", on[0], "--on", on[1]);
        command.env(
            "VK_ICD_FILENAMES",
            format!(
                "{}:{}",
                driver_file("mesa-vulkan-drivers", "lvp_icd"),
                driver_file("chromium-common", "swiftshader_icd")
            ),
        );
        command
    };
    let parting =
        &compare(["vulkan:llvmpipe", "SwiftShader"]).arg("--json").exits(1).json()["parting"];
    assert_eq!(parting["event"], events_named(&trace, "DispatchWorkgroups")[5]);
    assert_eq!(parting["resource"], "buffer 0 \"results\"");
    compare(["gl", "gl"]).exits(0).says(&["They agree"]);

    let wide = text_trace(
        "RequestDevice(features: [\"wgpu-shader-f64\"])\nCreateShaderModule(id: 0, code: Text(\"var<private> a: f64;\"))",
    );
    gputape!("compare", wide, "--on", "vulkan", "--on", "gl")
        .exits(2)
        .says(&["lacks wgpu-shader-f64, which event 1 needs", "could not tell"]);
}

#[test]
fn diff_shows_what_changed_and_not_what_was_renumbered() {
    let old = sample("triangle.ron.zst");
    let new = edited(&old, "CreateBuffer(", "Poll()\nCreateSampler(id: 5)\nCreateBuffer(");
    let text = fs::read_to_string(new.join("trace.ron")).unwrap();
    let renumbered = text
        .replace("CreateBuffer(id: 0", "CreateBuffer(id: 70")
        .replace("buffer: 0", "buffer: 70")
        .replace("buffer: Some(0)", "buffer: Some(70)")
        .replace(" Buffer(0)", " Buffer(70)");
    fs::write(new.join("trace.ron"), renumbered.replace("CreateSampler(id: 5)\n", "")).unwrap();
    gputape!("play", new).on("noop").exits(0);
    gputape!("diff", old, new).exits(0).says(&["same calls"]);

    let changed = renumbered
        .replace("COPY_DST | VERTEX", "COPY_DST | INDEX | VERTEX")
        .replace("F32([0.0, 0.75,", "F32([0.0, 0.5,");
    fs::write(
        new.join("trace.ron"),
        changed.replace("Draw(vertex_count: 3)", "Draw(vertex_count: 3, instance_count: 2)"),
    )
    .unwrap();
    gputape!("diff", old, new).exits(1).says(&[
        "CreateSampler(id: 5)",
        "CreateBuffer buffer 0 \"vertices\"\n    usage: \"COPY_DST | VERTEX\" -> \"COPY_DST | INDEX | VERTEX\"",
        "data, 1 of 60 bytes, from byte 4: F32([0.75, 1.0, 0.0, 0.0]) -> F32([0.5, 1.0, 0.0, 0.0])",
        "instance_count: the default -> 2",
        "3 changed, 0 removed, 1 added",
    ]);
}

#[test]
fn diff_sees_one_like_object_in_place_of_another() {
    let trace = |last| {
        let write = |buffer| format!("WriteBuffer(buffer: {buffer}, data: U32([1]))\n");
        let buffers =
            "CreateBuffer(id: 0, size: 4, usage: 8) CreateBuffer(id: 1, size: 4, usage: 8)";
        text_trace(&format!("RequestDevice() {buffers}\n{}{}{}", write(0), write(1), write(last)))
    };
    gputape!("diff", trace(0), trace(1)).exits(1).says(&["event 5", "buffer: 0 -> 1", "1 changed"]);
}
