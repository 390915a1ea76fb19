//! What a trace may ask of the machine, tried under a cap on memory and time.

use std::{fs, path::Path};

use crate::{gputape, harness::*};

/// With at most 1 GiB of data, and 20 s of the processor.
fn capped(arguments: &str, trace: &Path, status: i32) -> Output {
    let mut shell = command("sh");
    shell.args(["-c", &format!("ulimit -d 1048576; ulimit -t 20; exec \"$0\" {arguments} \"$1\"")]);
    shell.arg(built("gputape")).arg(trace).on("noop").exits(status)
}

#[test]
fn each_limit_is_named_with_the_flag_that_raises_it() {
    let upload =
        |data: &str| text_trace(&format!("RequestDevice() WriteBuffer(buffer: 0, data: {data})"));
    let textures = (0..9).map(|id| {
        format!(
            "CreateTexture(id: {id}, size: (width: 512, height: 512), format: R8Unorm, usage: 4)\n"
        )
    });
    let textures = text_trace(&format!("RequestDevice() {}", String::from_iter(textures)));
    let demo = sample("demo.ron.zst");
    for (verb, trace, name, low) in [
        ("dump", &demo, "chunk", "8KiB"),
        ("dump", &demo, "payload", "1KiB"),
        ("dump", &upload(&format!("U8({:?})", [1; 900])), "line", "1KiB"),
        ("dump", &upload("U8([1])"), "nesting", "2"),
        ("play", &textures, "gpu-memory", "2MiB"),
    ] {
        capped(&format!("{verb} --limit {name}={low}"), trace, 2)
            .says(&[&format!("past the {name} limit"), &format!("--limit {name}=")]);
        capped(&format!("{verb} --limit {name}=1GiB"), trace, 0);
    }
    gputape!("check", textures, "--limit", "gpu-memory=2MiB")
        .on("noop")
        .output()
        .map(|it| assert!(String::from_utf8_lossy(&it.stdout).contains("gpu-memory limit")))
        .unwrap();
    gputape!("info", demo, "--limit", "chunks=1")
        .exits(2)
        .says(&["is no limit; they are chunk, line"]);
}

#[test]
fn a_few_bytes_that_claim_gigabytes_allocate_nothing() {
    let huge = r#"RequestDevice() CreateTexture(id: 0, size: (width: 8192, height: 8192, depth_or_array_layers: 256), format: Rgba32Float, usage: 4)"#;
    for (lines, refusal) in [
        ("WriteBuffer(buffer: 0, data: Zeros(900000000000))", "payload limit of 2 GiB"),
        ("WriteBuffer(buffer: 0, data: Zeros(2000000000))", "not enough memory"),
        (huge, "gpu-memory limit of 32 GiB"),
        (&format!("Release(object: {})", "(".repeat(1_000_000)), "nesting limit of 64"),
        ("RequestDevice() CreateSampler(id: 18446744073709551615)", "limit of 2^62"),
    ] {
        capped("play", &text_trace(lines), 2).says(&[refusal]);
    }
    let bomb = folder().join("bomb.ron.zst");
    let script = format!(
        "(echo 'Trace(format: 1)'; head -c 3000000000 /dev/zero | tr '\\0' a) | head -c 300000000 | zstd -q1 > {bomb:?}"
    );
    command("sh").args(["-c", &script]).exits(0);
    assert!(fs::metadata(&bomb).unwrap().len() < 100_000);
    capped("dump", &bomb, 2).says(&["line limit of 256 MiB"]);
}

#[test]
fn memory_counts_for_as_long_as_a_view_or_a_bind_group_keeps_it() {
    let lines = |kept: &str| {
        let each = (0..9).map(|id| {
            format!(
                "CreateTexture(id: {id}, size: (width: 512, height: 512), format: R8Unorm, usage: 4)
                CreateView(id: {id}, texture: {id}) Release(object: Texture({id}))
                CreateBindGroup(id: {id}, layout: 0, entries: [(binding: 0, resource: TextureView({id}))])
                {}\n",
                kept.replace('#', &id.to_string())
            )
        });
        text_trace(&format!(
            "RequestDevice()
            CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 2, ty: Texture())])
            {}",
            String::from_iter(each)
        ))
    };
    let (view, group) = ("Release(object: TextureView(#))", "Release(object: BindGroup(#))");
    let play = |released, status| capped("play --limit gpu-memory=2MiB", &lines(released), status);
    play(view, 2).says(&["gpu-memory limit"]);
    play(group, 2).says(&["gpu-memory limit"]);
    play(&format!("{view} {group}"), 0);
}

#[test]
fn types_that_double_and_objects_in_a_long_chain_are_inspected_in_little_memory() {
    let types = (1..28).map(|at| format!("struct S{at} {{ a: S{0}, b: S{0} }}", at - 1));
    let doubling = format!(
        r#"RequestDevice()
        CreateShaderModule(id: 0, code: Text("alias S0 = u32; {}
            @group(0) @binding(0) var<storage> all: S27;
            @compute @workgroup_size(1) fn f() {{ _ = all{}; }}"))
        CreateComputePipeline(id: 0, compute: (module: 0))
        CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
        SetComputePipeline(pipeline: 0) DispatchWorkgroups(x: 1) EndPass(pass: 0)"#,
        String::from_iter(types),
        ".a".repeat(27),
    );
    capped("info", &text_trace(&doubling), 0);
    let chain = "CreateSampler(id: 0)\n".repeat(60_000);
    capped("info", &text_trace(&format!("RequestDevice() {chain}")), 0);
}
