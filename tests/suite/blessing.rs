//! Blessed frames and read-backs, and masks.

use std::{fs, path::PathBuf};

use crate::{
    gputape,
    harness::{Run, folder, names, sample, text_trace},
    scenes::{
        BACKGROUND, DISPATCH, Patch, bytes, bytes_for, device, kernel, painted, read, report,
        retyped, set, submit,
    },
};

/// Its left half has this much red, and its right half fits in a PNG file.
fn hdr(red: f32) -> PathBuf {
    let bright = Patch { area: [0, 0, 16, 32], colour: [red, 1.5, 0.25] };
    painted("Rgba16Float", &[BACKGROUND, bright], 1)
}

#[test]
fn values_above_one_count_in_a_blessed_frame() {
    let trace = hdr(2.0);
    gputape!("check", trace, "--bless").on("vulkan").exits(0);
    assert_eq!(bytes(&report(gputape!("check", trace, "--strict").on("vulkan"), 0)), [8192, 0, 0]);
    assert_eq!(bytes(&report(gputape!("check", trace, "--strict").on("gl"), 0)), [0, 8192, 0]);
    fs::copy(hdr(9.0), &trace).unwrap();
    for driver in ["vulkan", "gl"] {
        let failed = report(gputape!("check", trace, "--no-search").on(driver), 1);
        assert_eq!(failed["differences"][0]["kind"], "frame");
    }
}

#[test]
fn a_frame_blessed_with_only_8_bits_counts_its_hdr_values_as_not_compared() {
    let trace = hdr(2.0);
    gputape!("check", trace, "--bless").on("vulkan").exits(0);
    fs::remove_file(trace.with_file_name("typed.expected/frame-00000.texels.gz")).unwrap();
    let passed = report(gputape!("check", trace).on("vulkan"), 0);
    assert_eq!(
        (bytes(&passed), bytes_for(&passed, "blessed_without_hdr")),
        ([0, 4096, 4096], 4096)
    );
    gputape!("check", trace, "--strict").on("vulkan").exits(1).says(&["bless again"]);

    fs::copy(hdr(0.5), &trace).unwrap();
    gputape!("check", trace).on("vulkan").exits(1);
    gputape!("check", trace, "--bless").on("vulkan").exits(0);
    gputape!("check", trace, "--strict").on("vulkan").exits(0);
}

#[test]
fn blessed_frames_are_not_passed_over_for_a_lost_adapter_file() {
    let trace = folder().join("triangle.ron");
    fs::copy(sample("typed.ron"), &trace).unwrap();
    gputape!("check", trace, "--bless").exits(0);
    // Its read-back is of the middle, which stays as it was.
    fs::copy(retyped(&trace, "0.0,  0.6", "0.0,  0.9"), &trace).unwrap();
    gputape!("check", trace).exits(1);
    fs::remove_file(trace.with_file_name("triangle.expected/adapter.ron")).unwrap();
    gputape!("check", trace).exits(2).says(&["adapter.ron"]);
}

#[test]
fn a_mask_exempts_only_its_rectangle_on_its_adapter_in_its_frames() {
    let spotted = |area, colour| painted("Rgba8Unorm", &[BACKGROUND, Patch { area, colour }], 2);
    let trace = spotted([0, 0, 4, 4], BACKGROUND.colour);
    gputape!("check", trace, "--bless").on("vulkan").exits(0);
    fs::copy(spotted([0, 0, 4, 4], [1.0, 1.0, 0.0]), &trace).unwrap();
    let masked = |fields: &str, driver, status| {
        let mask = format!(r#"(x: 0, y: 0, width: 4, height: 4, reason: "a clock", {fields})"#);
        set(&trace, &format!("(masks: [{mask}])"));
        report(gputape!("check", trace, "--strict", "--no-search").on(driver), status)
    };
    let failed_frames = |fields, driver| {
        let failed = masked(fields, driver, 1);
        let differences = failed["differences"].as_array().unwrap().iter();
        Vec::from_iter(differences.map(|difference| difference["frame"].as_u64().unwrap()))
    };
    let passed = masked("", "vulkan", 0);
    assert_eq!((bytes(&passed), bytes_for(&passed, "masked")), ([8192 - 128, 0, 128], 128));
    assert_eq!(bytes(&masked(r#"adapter: "gl""#, "gl", 0)), [0, 8192 - 128, 128]);
    assert_eq!(failed_frames(r#"adapter: "gl""#, "vulkan"), [0, 1]);
    assert_eq!(failed_frames(r#"adapter: "gl", frames: [0]"#, "gl"), [1]);
    for area in [[0, 0, 5, 4], [0, 0, 4, 5]] {
        fs::copy(spotted(area, [1.0, 1.0, 0.0]), &trace).unwrap();
        assert_eq!(failed_frames("", "vulkan"), [0, 1]);
    }
}

#[test]
fn accepted_read_backs_are_right_for_their_adapter_alone() {
    let copy = "CopyBufferToBuffer(encoder: #, source: 0, destination: 1)";
    let buffers = r#"CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_SRC")
        CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")"#;
    let work = kernel("buffer: 0", "data[0] = 8;") + &submit(0, &format!("{DISPATCH} {copy}"));
    let trace = text_trace(&[device(&[]), buffers.into(), work, read(1, "U32([7])")].concat());

    gputape!("check", trace, "--no-search").on("gl").exits(1).says(&["--bless --accept"]);
    gputape!("check", trace).on("gl").exits(1).says(&["the trace has changed"]);
    gputape!("check", trace, "--bless").on("gl").exits(1).says(&["nothing was blessed"]);
    gputape!("check", trace, "--bless", "--accept").on("vulkan").exits(1);
    assert_eq!(names(trace.parent().unwrap()), ["typed.ron"]);

    gputape!("check", trace, "--bless", "--accept").on("gl").exits(0).says(&["read-backs: 1"]);
    assert_eq!(bytes(&report(gputape!("check", trace, "--strict").on("gl"), 0)), [4, 0, 0]);
    for driver in ["vulkan", "swiftshader"] {
        gputape!("check", trace, "--no-search").on(driver).exits(1);
    }
    // They stand in for these recorded bytes only, and excuse no later change.
    let changes = [("data[0] = 8", "data[0] = 9"), ("U32([7])", "U32([6])")];
    for changed in changes.map(|(from, to)| retyped(&trace, from, to)) {
        fs::copy(changed, &trace).unwrap();
        gputape!("check", trace, "--no-search").on("gl").exits(1);
    }
}
