//! What the timeline's lanes hold: all that is rare, and nothing that was refused.

use std::{ops::Range, path::PathBuf};

use gputape::Trace;
use gputape_inspect::{
    columns::Columns,
    index::{Index, gist, without_drawing},
};
use gputape_traces::{
    Ending, Entry, Writer,
    vocabulary::{BufferId, Call},
};

use crate::{
    gputape,
    harness::{Run, events_named, folder, sample, text_trace},
    indexing::index,
    scenes::{read, submit},
    window::Window,
};

const REFUSED: &str = "Error(kind: Validation)";

/// Of 3000 frames that read "table", 10 write it first, and 10 others take 50 ms longer. One
/// uploads more than the others, and one has a large buffer for a single event.
fn rare() -> PathBuf {
    let mut text = r#"RequestDevice()
        CreateBuffer(id: 0, label: "table", size: 16, usage: "COPY_SRC | COPY_DST")
        CreateBuffer(id: 1, size: 64, usage: "COPY_DST")"#
        .to_owned();
    for frame in 0..3000 {
        text += &format!(
            "CreateBuffer(id: {0}, size: 4, usage: 1) Release(object: Buffer({0}))",
            frame + 3
        );
        text += match frame {
            _ if frame % 299 == 100 => "WriteBuffer(buffer: 0, data: U32([1]))",
            1234 => "WriteBuffer(buffer: 1, data: Zeros(64))",
            2345 => "CreateBuffer(id: 2, size: 4096, usage: 1) Destroy(object: Buffer(2))",
            _ => "WriteBuffer(buffer: 1, data: U32([1]))",
        };
        text += &submit(frame, "CopyBufferToBuffer(encoder: #, source: 0, destination: 1)");
        text += "EndFrame()\n";
    }
    let (trace, path) = (Trace::open(text_trace(&text)).unwrap(), folder().join("rare.ron.zst"));
    let (mut reader, mut writer) =
        (trace.read().unwrap(), Writer::create(&path, trace.header()).unwrap());
    let mut time_ns = 0;
    while let Some(item) = reader.next_item().unwrap() {
        if let Entry::Call(Call::Submit(submit), _) = item.entry {
            time_ns += if submit.id.0 % 299 == 200 { 51_000_000 } else { 1_000_000 };
        }
        writer.write(item.entry, time_ns).unwrap();
    }
    writer.finish(&Ending::Complete).unwrap();
    path
}

/// Each kind of use of a buffer, and where its spans start.
fn lane(index: &Index, buffer: u64) -> Vec<(String, Vec<Range<u64>>)> {
    let tracks = index.lane(index.objects.get(BufferId(buffer)).unwrap());
    tracks.iter().map(|track| (track.activity.words(), track.spans.clone())).collect()
}

fn lane_text(index: &Index, buffer: u64) -> String {
    Vec::from_iter(lane(index, buffer).iter().map(|(words, spans)| format!("{words} {spans:?}")))
        .join("; ")
}

#[test]
fn no_zoom_hides_a_write_a_destroy_or_a_spike() {
    let trace = rare();
    let index = index(&trace);
    let writes =
        lane(&index, 0).into_iter().find(|(words, _)| words.starts_with("writes")).unwrap().1;
    let slow = Vec::from_iter(index.frame_costs.slow.iter().map(|frame| frame.end - 1..frame.end));
    assert_eq!([writes.len(), slow.len(), index.destroys.len()], [10, 10, 1]);
    let (events, time_ns) = (index.events() as f64, index.time_ns.last() as f64);
    for count in [1, 7, 100, 333, 40_000] {
        for columns in [
            Columns::by_event(&index, 0.0..events, count),
            Columns::by_time(&index, 0.0..time_ns, count),
        ] {
            let destroy = index.destroys[0]..index.destroys[0] + 1;
            for spans in [&writes, &slow, &vec![0..1, destroy, index.events() - 1..index.events()]]
            {
                let holds = |own: &Range<u64>| spans.iter().any(|span| own.contains(&span.start));
                let expected = (0..count).filter(|&at| holds(&columns.events()[at]));
                let marked = columns.marks(spans, Range::clone).into_iter().flatten();
                assert_eq!(Vec::from_iter(marked), Vec::from_iter(expected), "{count} columns");
                assert!(
                    spans
                        .iter()
                        .all(|span| columns.events().iter().any(|own| own.contains(&span.start)))
                );
            }
            let most = |values: Vec<u64>| values.into_iter().max().unwrap();
            assert_eq!(most(columns.peaks(&index.memory_bytes)), 4096 + 80);
            assert_eq!(most(columns.peaks(&index.frame_costs.time_ns)), 51_000_000);
            assert_eq!(most(columns.uploads(&index)), 64);
        }
    }

    let mut window = Window::open(&trace);
    window.shows(&["Frame time: 1.00 ms, 10 slow", "writes as COPY_DST ×10"]);
    window.click("buffer 0 \"table\"").go_to(0);
    assert_eq!(window.click("writes as COPY_DST").event(), writes[0].start);
}

#[test]
fn a_series_has_the_peak_of_any_range() {
    let (index, mut random) = (index(&rare()), fastrand::Rng::with_seed(1));
    let series = &index.memory_bytes;
    let values = Vec::from_iter((1..=index.events()).map(|event| series.before(event)));
    for _ in 0..300 {
        let start = random.usize(..values.len());
        let end =
            (start + 1 + (random.usize(..values.len()) >> random.u32(..12))).min(values.len());
        assert_eq!(Some(&series.most(start as u64..end as u64)), values[start..end].iter().max());
    }
}

fn counts(trace: &PathBuf) -> String {
    gputape!("bench", trace, "--counts", "--json").exits(0).json().to_string()
}

#[test]
fn a_refused_write_is_marked_so_and_not_counted() {
    let trace = text_trace(&format!(
        r#"RequestDevice()
        CreateBuffer(id: 0, label: "camera", size: 1024, usage: "UNIFORM")
        CreateBuffer(id: 1, label: "mesh", size: 1024, usage: "COPY_DST | COPY_SRC")
        WriteBuffer(buffer: 1, data: Zeros(1024))
        WriteBuffer(buffer: 0, data: Zeros(1024)) {REFUSED}
        CreateCommandEncoder(id: 0) CopyBufferToBuffer(encoder: 0, source: 1, destination: 0)
        Finish(id: 0, encoder: 0) {REFUSED}
        CreateCommandEncoder(id: 1) ClearBuffer(encoder: 1, buffer: 1) Finish(id: 1, encoder: 1)
        Destroy(object: Buffer(1))
        Submit(id: 0, command_buffers: [1]) {REFUSED}
        WriteBuffer(buffer: 1, data: Zeros(1024)) Poll() Error(back: 1, kind: Validation)"#
    ));
    let index = index(&trace);
    assert_eq!(lane_text(&index, 0), "refused [4..5, 6..7]");
    assert_eq!(lane_text(&index, 1), "writes as COPY_DST [3..4]; refused [6..7, 9..10, 13..14]");
    assert_eq!([6, 9, 11].map(|event| index.refused_by(event)), [Some(7), Some(12), None]);
    assert!(counts(&trace).contains("\"upload_bytes\":1024"), "{}", counts(&trace));

    let mut window = Window::open(&trace);
    window.click("Resource lanes").shows(&["Uploads: 1 KiB", "refused ×3, destroyed at event 11"]);
    window.go_to(9).shows(&["It never ran: see the error at event 12"]);
}

#[test]
fn a_refused_allocation_holds_no_memory_even_if_its_error_comes_late() {
    let trace = text_trace(&format!(
        r#"RequestDevice()
        CreateBuffer(id: 0, size: 4294967296, usage: "STORAGE") {REFUSED}
        CreateTexture(id: 0, size: (width: 65536, height: 4096), format: R8Unorm, usage: 1)
        CreateBuffer(id: 1, size: 1024, usage: "STORAGE") Error(back: 1, kind: OutOfMemory)
        Submit(id: 0)"#
    ));
    let index = index(&trace);
    assert_eq!([index.peak_memory_bytes, index.memory_bytes.most(0..index.events())], [1024; 2]);
    assert!(counts(&trace).contains("\"peak_memory_bytes\":1024"), "{}", counts(&trace));
    assert_eq!(Vec::from_iter(index.findings.iter().map(|finding| finding.bytes)), [1024]);
    Window::open(&trace).click("Resources").shows(&[
        "Memory: peak 1 KiB",
        "3 objects, 1 KiB",
        "refused",
    ]);
}

#[test]
fn a_buffer_is_mapped_from_when_it_has_the_memory_until_it_loses_it() {
    let index = index(&text_trace(&format!(
        r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "MAP_READ", mapped_at_creation: true)
        Unmap(buffer: 0) {}
        MapAsync(buffer: 0, mode: Read) Unmap(buffer: 0) MapDone(buffer: 0, status: Aborted)
        MapAsync(buffer: 0, mode: Read) MapDone(buffer: 0) Destroy(object: Buffer(0))"#,
        read(0, "U32([0])"),
    )));
    let expected =
        "asks for MAP_READ [3..4, 7..8, 10..11]; reads [5..6]; mapped [1..3, 4..7, 11..13]";
    assert_eq!(lane_text(&index, 0), expected);
}

#[test]
fn uses_in_two_passes_stay_apart_if_one_is_encoded_inside_the_other() {
    let index = index(&text_trace(
        r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "INDEX")
        CreateCommandEncoder(id: 0) BeginRenderPass(id: 0, encoder: 0)
        CreateCommandEncoder(id: 1) BeginRenderPass(id: 1, encoder: 1)
        SetIndexBuffer(buffer: 0, format: Uint16) EndPass(pass: 1) InPass(pass: 0)
        SetIndexBuffer(buffer: 0, format: Uint16) SetIndexBuffer(buffer: 0, format: Uint16)"#,
    ));
    assert_eq!(lane_text(&index, 0), "binds as INDEX [6..7, 8..10]");
}

#[test]
fn a_leak_is_blamed_on_what_grows() {
    let leaks = |size_of: fn(usize) -> usize, outcome: &str| {
        let frame = |at| {
            let (id, size) = (at + 1, size_of(at));
            format!(
                "CreateBuffer(id: {id}, size: {size}, usage: 4) {outcome} Submit(id: {at}) EndFrame()"
            )
        };
        let frames = String::from_iter((0..40).map(frame));
        let index = index(&text_trace(&format!(
            "RequestDevice() CreateBuffer(id: 0, size: 1048576, usage: 8) {frames}"
        )));
        let piles =
            index.findings.iter().map(ToString::to_string).filter(|text| text.contains("alive"));
        Vec::from_iter(piles)
    };
    assert_eq!(leaks(|_| 256, ""), ["buffer 2: 39 alive at once, holding 9.8 KiB (event 5)"]);
    assert_eq!(leaks(|at| 4 * at, ""), ["buffer 2: 38 alive at once, holding 2.9 KiB (event 5)"]);
    assert_eq!(leaks(|_| 256, REFUSED), [""; 0]);
}

#[test]
fn errors_are_told_by_kind_scope_and_first_cause() {
    let trace = sample("errors.ron.zst");
    let errors = index(&trace).errors;
    let [kind] = &errors.kinds[..] else { panic!("{:?}", errors.kinds) };
    assert_eq!(kind.caught.len() + kind.uncaught.len(), errors.all.len());
    assert_eq!(errors.catching[0], 6..events_named(&trace, "PopErrorScope")[0] + 1);
    assert!(
        kind.caught.iter().all(|event| errors.catching.iter().any(|scope| scope.contains(event)))
    );
    let chain = errors.chain(errors.at(34).unwrap());
    assert_eq!([chain[0], chain[chain.len() - 1]], [27, 34]);
    assert_eq!(errors.chain(errors.at(27).unwrap()), chain);
    assert_eq!(errors.chain(errors.at(3).unwrap()), [0; 0]);

    let mut window = Window::open(&trace);
    window.shows(&["Uncaught validation errors", "Caught validation errors"]);
    assert_eq!(window.click("Scopes that caught them").event(), 6);
    window.go_to(34).shows(&["The first cause, and", "First CreateComputePipeline at event 27"]);
    assert_eq!(window.click("Chain from event 27").event(), 27);
}

#[test]
fn a_shaders_error_keeps_its_reason() {
    let reason = "Expected selection condition to be a boolean value";
    let message = format!(
        "In Device::create_shader_module\n  \nShader validation error: Entry point main is invalid
  ┌─ scale:6:14\n  │\n6 │     out[2] = select(1u, 2u ^ 1u, scale);\n  │              ^^^^^^ naga::ir::Expression [13]
  │\n  = Expression [13] is invalid\n  = {reason}\n\n    Expression [13] is invalid\n      {reason}"
    );
    assert_eq!(gist(&message), reason);
    assert_eq!(without_drawing(&message)[2..], ["Expression [13] is invalid", reason]);
    let of_a_page =
        "Error while parsing WGSL: :6:14 error: no matching call\n - While calling [Device]";
    assert!(gist(of_a_page).ends_with("no matching call"));

    let trace = text_trace(&format!(
        r#"RequestDevice() CreateShaderModule(id: 0, code: Text("fn main() {{}}"))
        Diagnostics(messages: [(line: 1, message: "")]) Error(kind: Validation, message: {message:?})"#
    ));
    Window::open(&trace).shows(&[&format!("Expression [13] is invalid\n{reason}")]);
}
