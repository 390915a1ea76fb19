//! `shrink` and `import`.

use std::{fs, path::Path, process::Stdio};

use gputape::Trace;

use crate::{gputape, harness::*, indexing::stripes};

#[test]
fn one_bad_upload_among_a_hundred_thousand_events_is_a_few_lines() {
    let (trace, small) = (recorded("endless 5000 3777", "noop").trace, folder().join("small.ron"));
    assert!(Trace::open(&trace).unwrap().summary().counts.events > 100_000);
    gputape!("shrink", trace, "--error", "COPY_DST", "-o", small)
        .exits(0)
        .says(&["Wrote 3 events"]);
    assert!(fs::read_to_string(&small).unwrap().lines().count() <= 10);
    assert_eq!(
        gputape!("play", small, "--json").on("vulkan").exits(0).json()["errors"]["reproduced"],
        1
    );
    gputape!("shrink", trace, "--error", "nothing such", "-o", small)
        .on("noop")
        .exits(2)
        .says(&["no error of the replay holds"]);
}

#[test]
fn an_error_at_finish_keeps_what_it_needs() {
    let small = folder().join("small.ron.zst");
    gputape!(
        "shrink",
        sample("errors.ron.zst"),
        "--error",
        "'misnamed' label is invalid",
        "-o",
        small
    )
    .exits(0);
    let kept = gputape!("dump", small).exits(0).out;
    assert!(
        kept.contains("SetComputePipeline")
            && Trace::open(&small).unwrap().summary().counts.events <= 8,
        "{kept}"
    );
    gputape!("play", small).exits(0);
}

#[test]
fn a_wrong_picture_shrinks_to_the_draw_that_causes_it() {
    let draws = Vec::from_iter(
        (0..1000).map(|at| if at == 618 { (3, [255, 0, 0]) } else { (at % 3, [0, 99, 0]) }),
    );
    let (trace, folder) = (stripes(&draws).0, folder());
    let (small, texels, gputape) =
        (folder.join("small.ron"), folder.join("texels"), built("gputape"));
    let test = format!(
        "rm -rf {texels:?}; {gputape:?} extract {{}} --resource texture:0 -o {texels:?} && od -An -tx1 -j12 -N4 {texels:?} | grep -q 'ff 00 00 ff'"
    );
    gputape!("shrink", trace, "--test", test, "-o", small).on("vulkan").exits(0);
    let text = fs::read_to_string(small).unwrap();
    assert_eq!(
        Vec::from_iter(text.lines().filter(|it| it.contains("Draw("))),
        ["    Draw(vertex_count: 4, first_instance: 618)"]
    );
    gputape!("shrink", trace, "--test", "false {}", "-o", folder.join("none"))
        .exits(2)
        .says(&["exit with 0 for the whole trace"]);
}

#[test]
fn payloads_are_zeroed_and_ctrl_c_keeps_the_best_so_far() {
    let (folder, gputape) = (folder(), built("gputape"));
    let (small, tries) = (folder.join("small.ron"), folder.join("tries"));
    let has_upload = format!("{gputape:?} dump {{}} | grep -q WriteBuffer");
    gputape!("shrink", sample("compute.ron.zst"), "--test", has_upload, "-o", small).exits(0);
    assert!(fs::read_to_string(&small).unwrap().contains("data: Zeros(256)"));

    let stops = format!(
        "echo >> {tries:?}; [ $(wc -l < {tries:?}) -lt 9 ] || {{ kill -INT $PPID; sleep 60; }}; {has_upload}"
    );
    let mut shrink = gputape!("shrink", sample("demo.ron.zst"), "--test", stops, "-o", small);
    shrink.stdin(Stdio::null()).exits(0).says(&["Stopped early"]);
    assert!((10..898).contains(&Trace::open(&small).unwrap().summary().counts.events));
}

fn traced_by_wgpu(program: &str) -> std::path::PathBuf {
    let folder = folder();
    command(PROGRAMS)
        .args(program.split(' '))
        .env("WGPU_TRACE_FOLDER", &folder)
        .on("vulkan")
        .exits(0);
    folder
}

fn frames(trace: &Path) -> Vec<Vec<[u8; 4]>> {
    let pictures = folder();
    gputape!("play", trace, "--png", pictures).on("vulkan").exits(0);
    names(&pictures).iter().map(|name| picture(&pictures.join(name)).1).collect()
}

#[test]
fn folders_of_wgpus_tracer_replay_to_the_same_pixels() {
    for program in ["vello", "demo 3", "accumulate 4"] {
        let (traced, trace) = (traced_by_wgpu(program), folder().join("imported.ron.zst"));
        gputape!("import", traced, "-o", trace)
            .exits(0)
            .says(&["no read-backs", "write_buffer_with"]);
        let (imported, ours) = (frames(&trace), frames(&recorded(program, "vulkan").trace));
        assert!(!ours.is_empty() && imported.ends_with(&ours), "{program}");
    }
}

#[test]
fn a_folder_that_is_cut_off_imports_and_a_foreign_one_says_why_not() {
    let (traced, trace) = (traced_by_wgpu("demo 3"), folder().join("imported.ron.zst"));
    let text = fs::read_to_string(traced.join("trace.ron")).unwrap();
    let import = |text: &str, status| {
        fs::write(traced.join("trace.ron"), text).unwrap();
        gputape!("import", traced, "-o", trace).exits(status)
    };
    import(text.trim_end().trim_end_matches(']'), 0);
    assert_eq!(frames(&trace).last(), frames(&recorded("demo 3", "vulkan").trace).last());
    import(&text[..text.rfind("RunRenderPass").unwrap()], 0).says(&["last action was cut off"]);
    import(&text.replacen("maxBindGroups:", "maxNewerThings: 3,\n  maxBindGroups:", 1), 2)
        .says(&["trace.ron:2", "another version"]);
    import(&text.replace("DropBuffer", "FreeBuffer"), 2).says(&["another version"]);
    fs::write(traced.join("../outside.wgsl"), "").unwrap();
    import(&text.replacen("File(\"data1.wgsl", "File(\"../outside.wgsl", 1), 2)
        .says(&["not a file in the trace's folder"]);
    gputape!("import", sample("typed.ron"), "-o", trace)
        .exits(2)
        .says(&["not a trace of wgpu's tracer"]);
}

const CLUTTER: &str = "
    // Nothing here matters.
    struct Unused { a: f32 }
    fn helper(x: f32) -> f32 { return x * 2.0; }
    @fragment
    fn shade() -> @location(0) vec4f {
        var noise = helper(3.0);
        for (var i = 0; i < 3; i++) { noise += 1.0; }
        var red = 0.0;
        if noise > -1.0 { noise = 2.0; red = 1.0; }
        FAULT
        return vec4f(red, 0.6, 0.2, 1.0);
    }
    fn unused() -> vec4f {";

fn shrunk_shaders(fault: &str, condition: [&str; 2]) -> String {
    let start = "    @fragment\n    fn shade() -> @location(0) vec4f {";
    let (trace, small) = (folder().join("cluttered.ron"), folder().join("small.ron"));
    let typed = fs::read_to_string(sample("typed.ron")).unwrap();
    fs::write(&trace, typed.replace(start, &CLUTTER.replace("FAULT", fault))).unwrap();
    let mut shrink = gputape!("shrink", trace, "--shaders", "--timeout", "60", "-o", small);
    shrink.args(condition).on("vulkan").exits(0);
    gputape!("play", small).on("vulkan").exits(0);
    fs::read_to_string(small).unwrap()
}

#[test]
fn a_shader_shrinks_to_the_statements_that_its_result_needs() {
    let test = format!("{:?} play {{}} | grep '1 checked, 0 differing'", built("gputape"));
    let text = shrunk_shaders("", ["--test", &test]);
    for kept in ["var noise = helper(3.0);", "red = 1.0;", "fn place"] {
        assert!(text.contains(kept), "{kept}: {text}");
    }
    for gone in ["Nothing here", "Unused", "for (", "noise = 2.0", "fn unused"] {
        assert!(!text.contains(gone), "{gone}: {text}");
    }
}

#[test]
fn a_shader_that_does_not_compile_shrinks_to_its_mistake() {
    let text = shrunk_shaders("red = missing;", ["--error", "`missing`"]);
    assert!(text.contains("red = missing;") && !text.contains("noise"), "{text}");
    assert!(!text.contains("fn place"), "{text}");
}

#[test]
fn glsl_shrinks_as_generated_wgsl() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateShaderModule(id: 0, language: Glsl(stage: Compute), code: Text("
            #version 450
            layout(local_size_x = 1999) in;
            shared uint noise;
            void main() { noise = 1234u; }"))
        CreateComputePipeline(id: 0, compute: (module: 0))"#,
    );
    let small = folder().join("small.ron");
    let mut shrink = gputape!("shrink", trace, "--shaders", "--error", "1999", "-o", small);
    shrink.on("vulkan").exits(0);
    let text = fs::read_to_string(small).unwrap();
    assert!(text.contains("@workgroup_size(1999") && !text.contains("1234"), "{text}");
}
