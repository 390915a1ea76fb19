//! `check`, and its reports.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{gputape, harness::*};

const DRIVERS: [&str; 3] = ["vulkan", "gl", "swiftshader"];

/// A copy in a folder of its own, where settings and frames may be put beside it.
fn copied(trace: &Path, name: &str) -> PathBuf {
    let copy = folder().join(name);
    fs::copy(trace, &copy).unwrap();
    copy
}

#[test]
fn the_samples_pass_on_each_driver() {
    for driver in DRIVERS {
        let report =
            gputape!("check", sample(""), "--json", "--jobs", "2").on(driver).exits(0).json();
        let traces = report["traces"].as_array().unwrap();
        assert_eq!(traces.len(), 5);
        assert!(traces.iter().all(|it| it["status"] == "passed"), "{report}");
        assert_eq!(
            traces[0]["adapter"]["name"].as_str().unwrap().contains("SwiftShader"),
            driver == "swiftshader"
        );
    }
}

/// One program's calls, with the read-backs of another.
fn with_readbacks_of(calls_from: &Path, readbacks_from: &Path) -> PathBuf {
    use gputape_traces::{Ending, Entry, Trace, Writer};

    let mut readbacks =
        calls(readbacks_from).into_iter().filter(|(_, call, _)| call.name() == "ReadMapped");
    let (trace, path) = (Trace::open(calls_from).unwrap(), folder().join("changed.ron.zst"));
    let (mut reader, mut writer) =
        (trace.read().unwrap(), Writer::create(&path, trace.header()).unwrap());
    while let Some(item) = reader.next_item().unwrap() {
        match item.entry {
            Entry::Call(call, _) if call.name() == "ReadMapped" => {
                writer.write(Entry::Call(call, &readbacks.next().unwrap().2), 0)
            }
            entry => writer.write(entry, 0),
        }
        .unwrap();
    }
    writer.finish(&Ending::Complete).unwrap();
    path
}

#[test]
fn vello_passes_on_other_drivers_and_fails_for_one_small_shape() {
    let right = recorded("vello", "vulkan").trace;
    for driver in ["gl", "swiftshader"] {
        gputape!("check", right).on(driver).exits(0).says(&["read-backs: 4 (with tolerance)"]);
        for wrong in ["vello missing", "vello recoloured"] {
            let changed = with_readbacks_of(&recorded(wrong, "vulkan").trace, &right);
            gputape!("check", changed).on(driver).exits(1).says(&["FAILED", "looks different"]);
        }
    }
    gputape!("play", right).on("swiftshader").exits(1);
    gputape!("play", right, "--tolerance").on("swiftshader").exits(0);
    gputape!("check", crate::native::pygfx().trace).on("gl").exits(0);
}

#[test]
fn floats_may_be_near_on_another_adapter_and_integers_may_not() {
    let exact = edited(
        &recorded("disagree", "vulkan").trace,
        "SetComputePipeline(pipeline: 1)",
        "SetComputePipeline(pipeline: 0)",
    );
    let text = fs::read_to_string(exact.join("trace.ron")).unwrap();
    let read = text.lines().find(|line| line.starts_with("ReadMapped")).unwrap();
    let expecting = |count: u32, value: f32| {
        edited(
            &exact,
            read,
            &format!("ReadMapped(buffer: 1, data: U32([{count}, {}]))", value.to_bits()),
        )
    };
    gputape!("check", expecting(8, 1.0)).exits(0).says(&["exactly"]);
    gputape!("check", expecting(8, 1.00001)).exits(1);
    gputape!("check", expecting(8, 1.00001)).on("gl").exits(0);
    gputape!("check", expecting(8, 1.001))
        .on("gl")
        .exits(1)
        .says(&["byte 4: expected 1.001, got 1.0"]);
    gputape!("check", expecting(9, 1.0)).on("gl").exits(1).says(&["byte 0: expected 9, got 8"]);

    // The same software driver on another processor is another adapter.
    let here = format!(" on {}", gputape_core::executor::processor());
    let elsewhere = edited(&expecting(8, 1.00001), &here, " on a Z80");
    gputape!("check", elsewhere).exits(0).says(&["with tolerance"]);
    gputape!("play", elsewhere).exits(1).says(&["on a Z80], which may round", "--tolerance"]);

    let trace = expecting(8, 1.001);
    let settings = trace.with_extension("check.ron");
    let with = |text: &str, status| {
        fs::write(&settings, text).unwrap();
        gputape!("check", trace).on("gl").exits(status)
    };
    with("(tolerance: (relative: 0.01))", 0);
    with("(tolerance_on: {\"vulkan\": (relative: 0.01)})", 1);
    with("\u{feff}// Why\r\n(tolerance_on: {\"gl\": (relative: 0.01)},)", 0);
    with("(known_failures: [(adapter: \"gl\", reason: \"rounds\")])", 0)
        .says(&["known failure", "rounds"]);
    with("(known_failures: [(events: [1], reason: \"elsewhere\")])", 1);
    with("(\n  tolerence: ())", 2).says(&["unpacked.check.ron:2:3", "tolerance"]);
    with("(timeout_s: -1)", 2).says(&["must be from 0"]);
}

#[test]
fn a_trace_with_nothing_to_compare_fails_until_it_is_blessed() {
    let trace = copied(&recorded("targets", "vulkan").trace, "targets.ron.zst");
    let expected = trace.with_file_name("targets.expected");
    gputape!("check", trace).exits(1).says(&["NOTHING TO COMPARE", "--bless"]);
    gputape!("check", trace, "--bless").exits(0);
    gputape!("check", trace.parent().unwrap()).exits(0).says(&["frames: 6", "1 trace: 1 passed"]);
    gputape!("check", trace, "--bless").on("gl").exits(0).says(&["serve this adapter too"]);
    let count = |ending| names(&expected).iter().filter(|name| name.ends_with(ending)).count();
    // Two frames have more than a PNG file can hold.
    assert_eq!([".png", ".texels.gz", "adapter.ron", ""].map(count), [6, 2, 1, 9]);

    let mut frame = gputape::Picture::load(expected.join("frame-00002.png")).unwrap();
    frame.rgba[1] += 1;
    frame.save(expected.join("frame-00002.png")).unwrap();
    gputape!("check", trace).exits(1).says(&["(frame 2): frame-00002.png differs in 1 texels"]);
    gputape!("check", trace).on("gl").exits(0);

    fs::rename(expected.join("frame-00002.png"), expected.join("frame-00009.png")).unwrap();
    gputape!("check", trace)
        .on("gl")
        .exits(1)
        .says(&["frame-00002.png was not blessed", "frame-00009.png was blessed"]);
    gputape!("check", trace, "--bless").on("gl").exits(0).says(&["gl-llvmpipe"]);
    gputape!("check", trace).on("gl").exits(0);
    gputape!("check", trace).on("vulkan").exits(1);
}

pub fn screenshots_trace() -> PathBuf {
    let (trace, display) = (folder().join("windows.ron.zst"), Display::start());
    let output = gputape!("record", "--screenshots", "-o", trace, "--", PROGRAMS, "windows")
        .env("DISPLAY", &display.name)
        .exits(0);
    assert_eq!(output.out, recorded("windows", "vulkan").output.out);
    trace
}

#[test]
fn screenshots_need_no_blessing() {
    let trace = screenshots_trace();
    for driver in DRIVERS {
        gputape!("check", trace).on(driver).exits(0).says(&["read-backs: 3"]);
    }
    let changed =
        edited(&trace, "clear_value: (1.0, 0.0, 0.0, 1.0)", "clear_value: (1.0, 0.5, 0.0, 1.0)");
    gputape!("play", changed).exits(1).says(&["the read-back of surface 0 differs in 3072 texels"]);
}

#[test]
fn output_that_varies_by_itself_is_no_regression() {
    let trace = recorded("race", "vulkan").trace;
    // On a busy machine one thread may run every workgroup, and then two replays agree.
    let status =
        |_| gputape!("check", trace, "--json").env("LP_NUM_THREADS", "16").output().unwrap();
    let varied = (0..20).map(status).find(|it| {
        String::from_utf8_lossy(&it.stdout).contains("\"status\": \"nondeterministic\"")
    });
    assert!(varied.unwrap().status.success());
}

const ENDLESS: &str = r#"RequestDevice()
    CreateBuffer(id: 0, size: 4, usage: "STORAGE")
    CreateShaderModule(id: 0, code: Text("@group(0) @binding(0) var<storage, read_write> n: u32;
        @compute @workgroup_size(64) fn f() { for (var i = 0; i < 60000; i++) { n = n * 3 + 1; } }"))
    CreateComputePipeline(id: 0, compute: (module: 0))
    GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
    CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
    CreateCommandEncoder(id: 0)
    BeginComputePass(id: 0, encoder: 0)
    SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 60000, y: 60000)
    EndPass(pass: 0) Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])
    Wait()"#;

#[test]
fn a_hang_or_a_crash_fails_only_its_own_trace() {
    let hang = text_trace(ENDLESS);
    fs::write(hang.with_extension("check.ron"), "(timeout_s: 8)").unwrap();
    let report = gputape!("check", hang, sample("compute.ron.zst"), "--json").exits(2).json();
    let [hung, next] = [0, 1].map(|at| &report["traces"][at]);
    assert_eq!(
        (&hung["status"], &hung["event"], &next["status"]),
        (&"timed_out".into(), &events_named(&hang, "Submit")[0].into(), &"passed".into())
    );

    let mut check = gputape!("check", text_trace(ENDLESS), sample("compute.ron.zst"));
    let check = check.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let child = loop {
        std::thread::sleep(std::time::Duration::from_millis(100));
        let threads = fs::read_dir(format!("/proc/{}/task", check.id())).unwrap().flatten();
        let children = String::from_iter(
            threads.flat_map(|it| fs::read_to_string(it.path().join("children"))),
        );
        if let Ok(child) = children.trim().parse() {
            break child;
        }
    };
    // SAFETY: it takes no pointers. The process is our own command's child.
    unsafe { libc::kill(child, libc::SIGABRT) };
    let output = check.wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        output.status.code() == Some(1)
            && text.contains("SIGABRT")
            && text.contains("1 passed, 1 crashed"),
        "{text}"
    );
}

#[test]
fn shards_share_the_traces_out() {
    let shard = |which| {
        gputape!("check", sample(""), "--json", "--shard", which).exits(0).json()["traces"]
            .as_array()
            .unwrap()
            .clone()
    };
    let mut all = Vec::from_iter(
        [shard("1/2"), shard("2/2")].concat().iter().map(|it| it["trace"].to_string()),
    );
    all.sort();
    all.dedup();
    assert_eq!((all.len(), shard("2/2").len(), shard("9/9").len()), (5, 2, 0));
    gputape!("check", sample(""), "--shard", "0/2").exits(2);
    gputape!("check", folder()).exits(2).says(&["holds no trace"]);
}

/// The page's document as Chromium has built it. A picture of it is left beside it.
pub fn in_chromium(page: &Path) -> String {
    let mut chromium = chromium();
    chromium.arg(format!("--screenshot={}", page.with_extension("png").display()));
    chromium.args(["--dump-dom", "--window-size=1100,1300"]).arg(page).exits(0).out
}

#[test]
fn every_report_keeps_a_label_as_text() {
    const LABEL: &str = "</script><img src=x onerror=alert(1)> =1+1 | ``` ]]> \\u{1b}";
    let trace =
        edited(&sample("triangle.ron.zst"), "label: \"picture\"", &format!("label: \"{LABEL}\""));
    let trace = edited(&trace, "F32([0.0, 0.75,", "F32([0.3, 0.75,");
    let (odd, out) = (trace.with_file_name("<b>=1+1|*"), folder());
    fs::rename(&trace, &odd).unwrap();
    let [junit, markdown, page] =
        ["junit.xml", "report.md", "index.html"].map(|name| out.join(name));
    gputape!(
        "check",
        odd,
        sample("demo.ron.zst"),
        "--junit",
        junit,
        "--markdown",
        markdown,
        "--html",
        out
    )
    .exits(1);

    let read_xml = "import sys, xml.etree.ElementTree as x; t = x.parse(sys.argv[1]); print(t.find('testsuite').attrib, t.find('.//failure').text)";
    command(in_python("bin/python"))
        .args(["-c", read_xml])
        .arg(junit)
        .exits(0)
        .says(&["'tests': '2', 'failures': '1'", "</script><img src=x"]);
    let markdown = fs::read_to_string(markdown).unwrap();
    let outside_fences = String::from_iter(markdown.split("\n````").step_by(2));
    assert!(
        markdown.contains("````text\n")
            && !outside_fences.contains(['<', '`'])
            && markdown.contains("**failed**"),
        "{markdown}"
    );

    let document = in_chromium(&page);
    assert!(document.contains("&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt; =1+1"));
    let count = |tag| document.matches(tag).count();
    assert_eq!(["<img", "<b>", "<script", "<svg"].map(count), [3, 0, 0, 1]);
    let shot = gputape::Picture::load(page.with_extension("png")).unwrap();
    assert!(
        shot.rgba.chunks(4).filter(|it| it[1] > 200 && it[0] < 40 && it[2] < 40).count() > 500,
        "the triangles' green corners"
    );
}

#[test]
fn bytes_that_are_bound_past_the_end_of_a_type_are_compared() {
    let trace = |last: u32| {
        text_trace(&format!(
            r#"RequestDevice()
            CreateBuffer(id: 0, size: 8, usage: "STORAGE | COPY_SRC")
            CreateBuffer(id: 1, size: 8, usage: "MAP_READ | COPY_DST")
            CreateShaderModule(id: 0, code: Text("@group(0) @binding(0) var<storage, read_write> n: u32;
                @compute @workgroup_size(1) fn f() {{ n = 7; }}"))
            CreateComputePipeline(id: 0, compute: (module: 0))
            GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
            CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
            CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
            SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 1)
            EndPass(pass: 0) CopyBufferToBuffer(encoder: 0, source: 0, destination: 1, size: 8)
            Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])
            MapAsync(buffer: 1, mode: Read) MapDone(buffer: 1)
            ReadMapped(buffer: 1, data: U32([7, {last}]))"#
        ))
    };
    gputape!("check", trace(0)).exits(0).says(&["with tolerance"]);
    gputape!("check", trace(1)).exits(1).says(&["first at byte 4"]);
}

#[test]
fn a_check_that_fails_blesses_nothing() {
    let trace = copied(&sample("typed.ron"), "typed.ron");
    gputape!("check", trace, "--bless").exits(0);
    let frame = || fs::read(trace.with_file_name("typed.expected/frame-00000.png")).unwrap();
    let (good, text) = (frame(), fs::read_to_string(&trace).unwrap());
    fs::write(&trace, text.replace("vertex_count: 3", "vertex_count: 0")).unwrap();
    gputape!("check", trace, "--bless").exits(1).says(&["nothing was blessed"]);
    assert!(frame() == good);
}
