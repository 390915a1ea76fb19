//! Each byte is compared for its own reason, and an exemption covers nothing beside it.

use std::path::PathBuf;

use crate::{
    gputape,
    harness::{Run, edited, events_named, recorded_script, text_trace},
    scenes::{
        BACKGROUND, DISPATCH, Patch, bytes, bytes_for, canvas, clocked, device, kernel, paint,
        read, report, retyped, submit,
    },
};

/// Buffer 0 gets two timestamps at byte 256. After these calls, 24 bytes from 248 on are read.
fn after_timestamps(calls: &str, recorded: [u32; 6]) -> PathBuf {
    let objects = r#"CreateQuerySet(id: 0, ty: Timestamp, count: 2)
        CreateBuffer(id: 0, size: 272, usage: "STORAGE | QUERY_RESOLVE | COPY_SRC | COPY_DST")
        CreateBuffer(id: 1, size: 24, usage: "MAP_READ | COPY_DST")"#;
    let resolve = "BeginComputePass(id: #, encoder: #, timestamp_writes: (query_set: 0,
            beginning_of_pass_write_index: 0, end_of_pass_write_index: 1)) EndPass(pass: #)
        ResolveQuerySet(encoder: #, query_set: 0, query_count: 2, destination: 0, destination_offset: 256)";
    let copy = "CopyBufferToBuffer(encoder: #, source: 0, source_offset: 248, destination: 1)";
    let parts = [
        device(&["timestamp-query"]),
        objects.into(),
        submit(0, resolve),
        calls.into(),
        submit(9, copy),
        read(1, &format!("U32({recorded:?})")),
    ];
    text_trace(&parts.join("\n"))
}

#[test]
fn a_timestamp_exempts_no_result_beside_it() {
    let work = kernel("buffer: 0, size: 256", "data[63] = 3u;") + &submit(1, DISPATCH);
    let trace = after_timestamps(&work, [0, 3, 1, 2, 3, 4]);
    let passed = report(gputape!("check", trace, "--strict").on("vulkan"), 0);
    assert_eq!((bytes(&passed), bytes_for(&passed, "timestamp")), ([8, 0, 16], 16));
    let changed = retyped(&trace, "= 3u", "= 5u");
    assert_eq!(report(gputape!("check", changed).on("vulkan"), 1)["status"], "failed");
    for verb in ["check", "play"] {
        let counts = "8 bytes exactly, 0 with tolerance, 16 not compared (timestamps)";
        gputape!(verb, trace).on("vulkan").exits(0).says(&[counts]);
    }
}

#[test]
fn a_shader_that_overwrites_a_timestamp_ends_its_exemption() {
    let work = kernel("buffer: 0, offset: 256, size: 8", "data[0] = 5; data[1] = 6;");
    let work = work + &submit(1, DISPATCH);
    let check = |recorded, status| {
        report(gputape!("check", after_timestamps(&work, recorded)).on("vulkan"), status)
    };
    assert_eq!(bytes(&check([0, 0, 5, 6, 1, 1], 0)), [16, 0, 8]);
    assert_eq!(check([0, 0, 5, 7, 1, 1], 1)["status"], "failed");
}

#[test]
fn a_copy_that_fails_exempts_nothing() {
    let other = r#"CreateBuffer(id: 2, size: 16, usage: "QUERY_RESOLVE | COPY_SRC")
        ResolveQuerySet(encoder: #, query_set: 0, query_count: 2, destination: 2)
        CopyBufferToBuffer(encoder: #, source: 2, destination: 0, destination_offset: 248, size: 4)"#;
    let overrun = "CopyBufferToBuffer(encoder: #, source: 2, destination: 0, size: 32)";
    let failed = submit(1, &format!("{other} {overrun}"))
        .replace("Submit(", "Error(kind: Validation) Submit(")
        + "Error(kind: Validation)";
    let check = |calls: &str, word, status| {
        let trace = after_timestamps(calls, [word, 0, 1, 2, 3, 4]);
        report(gputape!("check", trace).on("vulkan"), status)
    };
    assert_eq!(bytes(&check(&submit(1, other), 1, 0)), [4, 0, 20], "the copy alone does exempt");
    assert_eq!(bytes(&check(&failed, 0, 0)), [8, 0, 16]);
    assert_eq!(check(&failed, 1, 1)["differences"][0]["kind"], "readback");
}

#[test]
fn a_write_that_fails_changes_no_exemption() {
    let overrun = "WriteBuffer(buffer: 0, offset: 248, data: Zeros(64)) Error(kind: Validation)";
    let check = |word, status| {
        let trace = after_timestamps(overrun, [word, 0, 1, 2, 3, 4]);
        report(gputape!("check", trace).on("vulkan"), status)
    };
    let passed = check(0, 0);
    assert_eq!((&passed["status"], bytes(&passed)), (&"passed".into(), [8, 0, 16]));
    assert_eq!(check(1, 1)["differences"][0]["kind"], "readback");
}

#[test]
fn either_tile_of_a_picture_fails_it() {
    let tiles = |colours: [[f32; 3]; 2]| {
        let tile = |tile: usize| {
            let copy = format!(
                "CopyTextureToBuffer(encoder: #, source: (texture: 0), destination: 0,
                    layout: (offset: {}, bytes_per_row: 256), size: (width: 32, height: 32))",
                128 * (1 - tile),
            );
            submit(tile, &(paint([tile]) + &copy))
        };
        let row = [[0xff00_00ff_u32; 32], [0xffff_0000; 32]].concat();
        text_trace(
            &[
                device(&[]),
                canvas("Rgba8Unorm", &colours.map(|colour| Patch { colour, ..BACKGROUND })),
                r#"CreateBuffer(id: 0, size: 8192, usage: "MAP_READ | COPY_DST")"#.into(),
                tile(0),
                tile(1),
                read(0, &format!("U32({:?})", row.repeat(32))),
            ]
            .concat(),
        )
    };
    let [red, green, blue] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for (driver, counts) in [("vulkan", [8192, 0, 0]), ("gl", [0, 8192, 0])] {
        assert_eq!(bytes(&report(gputape!("check", tiles([blue, red])).on(driver), 0)), counts);
        for colours in [[green, red], [blue, green]] {
            let failed = report(gputape!("check", tiles(colours), "--no-search").on(driver), 1);
            assert_eq!(failed["differences"][0]["kind"], "readback");
        }
    }
}

#[track_caller]
fn is_exact_on_gl_if_only_uploaded(usage: &str) {
    let check = |last: u8, status| {
        let (size, mut texels) = ("size: (width: 64)", [100; 256]);
        let objects = format!(
            r#"CreateTexture(id: 0, {size}, format: Rgba8Unorm, usage: "COPY_SRC | COPY_DST{usage}")
            WriteTexture(destination: (texture: 0), {size}, data: U8({texels:?}))
            CreateBuffer(id: 0, size: 256, usage: "MAP_READ | COPY_DST")"#
        );
        let copy = format!(
            "CopyTextureToBuffer(encoder: #, source: (texture: 0), destination: 0, {size})"
        );
        texels[254] = last;
        let parts = [device(&[]), objects, submit(0, &copy), read(0, &format!("U8({texels:?})"))];
        report(gputape!("check", text_trace(&parts.concat()), "--no-search").on("gl"), status)
    };
    assert_eq!(check(101, 1)["status"], "failed");
    assert_eq!(bytes(&check(100, 0)), [256, 0, 0]);
}

#[test]
fn a_texture_that_was_only_uploaded_is_compared_exactly_on_any_adapter() {
    is_exact_on_gl_if_only_uploaded("");
}

#[test]
fn a_texture_that_could_be_drawn_to_and_never_was_is_compared_exactly_too() {
    is_exact_on_gl_if_only_uploaded(" | RENDER_ATTACHMENT");
}

#[test]
fn on_another_adapter_an_occlusion_count_is_only_zero_or_not() {
    let trace = recorded_script("verdicts/occlusion.py 4", &[]);
    assert_eq!(bytes(&report(gputape!("check", trace).on("vulkan"), 0)), [32, 0, 0]);
    assert_eq!(bytes_for(&report(gputape!("check", trace).on("gl"), 0), "count"), 32);
    for (from, to) in
        [("vertex_count: 3", "vertex_count: 0"), ("vertex_count: 0", "vertex_count: 3")]
    {
        let changed = edited(&trace, from, to);
        assert_eq!(
            report(gputape!("check", changed, "--no-search").on("gl"), 1)["status"],
            "failed"
        );
    }
}

#[test]
fn the_usage_that_looking_adds_hides_no_fault_of_a_driver() {
    let trace = recorded_script("verdicts/depth_mips.py", &[]);
    gputape!("play", trace).on("gl").exits(1);
    gputape!("check", trace).on("gl").exits(1).says(&["FAILED"]);
    gputape!("check", trace, "--bless").on("vulkan").exits(0);
    let failed = report(gputape!("check", trace, "--no-search").on("gl"), 1);
    let differences = failed["differences"].as_array().unwrap();
    assert!(differences.iter().any(|difference| difference["kind"] == "readback"), "{failed}");
    gputape!("compare", trace, "--on", "vulkan", "--on", "gl").exits(1);
}

#[test]
fn each_device_replays_on_its_own_adapter() {
    let trace = recorded_script("verdicts/two_adapters.py", &[]);
    let played = gputape!("play", trace, "--json").exits(0).json();
    assert_eq!(
        [&played["adapter"]["backend"], &played["other_adapters"][0]["backend"]],
        ["Gl", "Vulkan"]
    );
    for report in [played, report(&mut gputape!("check", trace), 0)] {
        assert_eq!(report["readbacks"]["checked"], 2);
        assert_eq!(bytes(&report)[1..], [0, 0], "{report}");
    }
    gputape!("check", trace, "--against", trace).exits(0).says(&["1 passed"]);
}

#[test]
fn a_race_passes_unless_the_check_is_strict() {
    let trace = clocked("data[7] = 3;", [0, 0, 0, 0, 0, 0, 0, 3]);
    let varied = report(gputape!("check", trace).on("vulkan"), 0);
    assert_eq!(varied["status"], "nondeterministic");
    assert_eq!((bytes(&varied), bytes_for(&varied, "nondeterministic")), ([28, 0, 4], 4));
    gputape!("check", trace, "--strict").on("vulkan").exits(1).says(&["--strict"]);
}

#[test]
fn a_steady_regression_beside_a_race_fails() {
    let trace = clocked("data[7] = 5;", [0, 0, 0, 0, 0, 0, 0, 3]);
    let failed = report(gputape!("check", trace).on("vulkan"), 1);
    assert_eq!(failed["differences"][0]["event"], events_named(&trace, "ReadMapped")[0]);
    let message = failed["differences"][0]["message"].as_str().unwrap();
    assert!(message.contains("first at byte 28"), "{message}");
}

#[test]
fn a_steady_regression_between_words_that_race_fails() {
    let body =
        "data[1] = data[0]; data[2] = data[0]; data[7] = data[0]; data[6] = data[0]; data[4] = 5;";
    let trace = clocked(body, [0, 0, 0, 0, 3, 0, 0, 0]);
    assert_eq!(report(gputape!("check", trace).on("vulkan"), 1)["status"], "failed");
}

/// Rows of 16 grey texels, 256 bytes apart. The first texel of all is the time, if that is asked for.
fn grey_rows(has_clock: bool, recorded: &[u8; 1024]) -> PathBuf {
    let size = "size: (width: 16, height: 4)";
    let objects = format!(
        r#"CreateTexture(id: 0, {size}, format: Rgba8Unorm, usage: "COPY_SRC | COPY_DST")
        WriteTexture(destination: (texture: 0), {size}, layout: (bytes_per_row: 64), data: U8({:?}))
        CreateQuerySet(id: 0, ty: Timestamp, count: 1)
        CreateBuffer(id: 0, size: 8, usage: "QUERY_RESOLVE | COPY_SRC")
        CreateBuffer(id: 1, size: 1024, usage: "MAP_READ | COPY_DST")"#,
        [100; 256],
    );
    let clock = "BeginComputePass(id: #, encoder: #,
            timestamp_writes: (query_set: 0, end_of_pass_write_index: 0)) EndPass(pass: #)
        ResolveQuerySet(encoder: #, query_set: 0, query_count: 1, destination: 0)
        CopyBufferToTexture(encoder: #, source: 0, destination: (texture: 0), size: (width: 1))";
    let commands = format!(
        "{} CopyTextureToBuffer(encoder: #, source: (texture: 0), destination: 1,
            layout: (bytes_per_row: 256), {size})",
        if has_clock { clock } else { "" },
    );
    let read = read(1, &format!("U8({recorded:?})"));
    text_trace(&[device(&["timestamp-query"]), objects, submit(0, &commands), read].concat())
}

fn padded(grey: u8) -> [u8; 1024] {
    std::array::from_fn(|at| if at % 256 < 64 { grey } else { 0 })
}

#[test]
fn the_padding_between_rows_is_compared_on_any_adapter() {
    let mut changed = padded(100);
    changed[256 + 64] = 1;
    for driver in ["vulkan", "gl"] {
        let passed = report(gputape!("check", grey_rows(false, &padded(100))).on(driver), 0);
        assert_eq!(bytes(&passed), [1024, 0, 0]);
        let mut check = gputape!("check", grey_rows(false, &changed), "--no-search");
        check.on(driver).exits(1).says(&["first at byte 320"]);
    }
}

#[test]
fn one_texel_that_races_gives_the_others_no_tolerance() {
    let varied = report(gputape!("check", grey_rows(true, &padded(100))).on("vulkan"), 0);
    assert_eq!(bytes_for(&varied, "nondeterministic"), 4);
    let failed = report(gputape!("check", grey_rows(true, &padded(101))).on("vulkan"), 1);
    assert_eq!(failed["status"], "failed");
}
