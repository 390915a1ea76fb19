//! Where WebGPU and wgpu-core part, a page's trace follows WebGPU.

use std::path::PathBuf;

use crate::{gputape, harness::*, pages::page};

/// Records a case of `tests/web/specification.js`, and checks that so many read-backs and errors
/// replay alike, byte for byte.
#[track_caller]
fn replays(case: &str, readbacks: u64, errors: u64) -> PathBuf {
    let (trace, _) = page(&format!("specification#{case}"));
    let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
    let counts = [&report["readbacks"]["checked"], &report["errors"]["reproduced"]];
    assert_eq!(counts, [readbacks, errors], "{report}");
    trace
}

#[test]
fn the_blend_constant_starts_as_zero_in_each_pass_of_a_page_alone() {
    let native = edited(&replays("blend", 3, 0), "BrowserWebGpu", "Vulkan");
    gputape!("play", native).on("vulkan").exits(1).says(&["Blend constant needs to be set"]);
}

#[test]
fn a_bundle_draws_with_the_stencil_reference_of_its_pass() {
    replays("stencil", 2, 0);
}

#[test]
fn a_second_map_is_an_error_only_once_the_first_is_done() {
    let trace = replays("maps", 2, 3);
    // This lets the first map be done before the second is asked for.
    let slow = edited(&trace, "PushErrorScope", "Wait(device: 0)\nPushErrorScope");
    for backend in ["vulkan", "browser"] {
        gputape!("play", slow, "--backend", backend).exits(0).says(&["3 reproduced"]);
    }
}

#[test]
fn what_is_destroyed_can_be_viewed_and_bound_and_fails_at_the_submit() {
    replays("destroyed", 0, 6);
}

#[test]
fn a_pipeline_whose_device_is_destroyed_as_it_compiles_raises_no_error() {
    replays("lostMeanwhile", 0, 0);
}

#[test]
fn a_frame_of_a_video_has_expired_once_a_later_one_is_imported() {
    replays("oldVideo", 0, 1);
}

#[test]
fn a_limit_on_draws_and_chromiums_own_timestamps_are_recorded() {
    for case in ["drawCount", "timestamps"] {
        let trace = replays(case, 0, 1);
        gputape!("check", trace, "--backend", "browser").exits(0).says(&["errors: 1"]);
    }
}

#[test]
fn a_destroyed_device_raises_no_error() {
    let trace = replays("lost", 0, 1);
    gputape!("play", trace, "--backend", "browser").exits(0).says(&["1 reproduced"]);
}

#[test]
fn a_bundle_is_checked_as_a_pass_is() {
    let mended = edited(&replays("bundles", 0, 6), "offset: 2", "offset: 0");
    gputape!("play", mended).on("vulkan").exits(1).says(&["5 reproduced, 1 missing, 0 new"]);
}

#[test]
fn a_pass_inside_another_is_the_error_of_its_encoder() {
    replays("nested", 0, 1);
}

#[test]
fn a_format_can_do_only_what_the_features_of_its_device_allow() {
    replays("formats", 0, 3);
}

#[test]
fn a_pipeline_is_checked_against_what_its_shader_uses() {
    replays("pipelines", 0, 3);
}

#[test]
fn an_access_out_of_bounds_gives_what_the_browser_gave() {
    replays("bounds", 1, 0);
}
