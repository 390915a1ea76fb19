//! Resources that are made so that a snapshot can read them, and put them back.

use crate::{gputape, harness::*};

#[test]
fn a_destroyed_resource_raises_the_same_error_under_the_flight_recorder() {
    let trace = folder().join("last.ron.zst");
    let mut record = gputape!("record", "-o", trace, "--last", "1", "--", PROGRAMS);
    let taped = record.arg("destroyed-sources").on("vulkan").exits(0);
    assert_eq!(taped.out, unrecorded("destroyed-sources", "vulkan").out);
}

#[test]
fn stencil_with_no_depth_is_restored() {
    for (backend, samples) in [("vulkan", 1), ("vulkan", 4), ("gl", 1)] {
        let frames = [(0, "Clear"), (1, "Load")].map(|(at, load)| {
            format!(
                "CreateCommandEncoder(id: {at})
                BeginRenderPass(id: {at}, encoder: {at}, depth_stencil_attachment: (view: 0,
                    stencil_load_op: {load}, stencil_store_op: Store, stencil_clear_value: 165))
                EndPass(pass: {at}) Finish(id: {at}, encoder: {at})
                Submit(id: {at}, command_buffers: [{at}])\n"
            )
        });
        let whole = text_trace(&format!(
            r#"RequestDevice()
            CreateTexture(id: 0, size: (width: 4, height: 4), sample_count: {samples},
                format: Stencil8, usage: "RENDER_ATTACHMENT")
            CreateView(id: 0, texture: 0) {}"#,
            frames.concat(),
        ));
        let [alone, texels] = ["alone.ron.zst", "texels"].map(|name| folder().join(name));
        gputape!("trim", whole, "--frames", "1", "-o", alone).on(backend).exits(0);
        let event = events_named(&alone, "EndPass")[0].to_string();
        let mut extract = gputape!("extract", alone, "--resource", "texture:0", "-o", texels);
        extract.args(["--event", &event]).args((samples > 1).then_some("--sample=3"));
        extract.on(backend).exits(0);
        assert_eq!(std::fs::read(texels).unwrap(), [165; 16], "{samples} on {backend}");
    }
}
