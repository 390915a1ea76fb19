//! The viewer, driven through its accessibility tree, and in a real window.

use std::path::Path;

use eframe::egui::{self, Key, Role};
use egui_kittest::kittest::Queryable;
use gputape::Backend;
use gputape_viewer::{Panel, Start};

use crate::{
    gputape,
    harness::*,
    indexing::stripes,
    inspector::{DISPATCH, UPLOAD, endless, failing, kill, script},
    window::{Window, on},
};

#[test]
fn an_event_and_its_error_say_where_in_the_code_they_are() {
    let trace = crate::stacks::rust_trace();
    let place = |code| crate::stacks::place_in_rust(code).replace("programs/", "");
    let mut window = Window::open(&trace);
    window.shows(&["Called from", &place("the error")]);
    window.go_to(events_named(&trace, "CreateBuffer")[0]).click("Event");
    window.shows(&[&place("the creation"), "programs::stacks::create"]);
    window.click("Whole stack, 3 frames").shows(&[&place("the call above it")]);
    let start = Start { trace: Some(trace), panels: vec![Panel::Findings], ..Start::default() };
    Window::start(start).shows(&[&place("the upload")]);
}

#[test]
fn an_error_leads_to_its_buffer_and_to_the_missing_bit() {
    let mut window = Window::open(&sample("errors.ron.zst"));
    window.shows(&[
        "in frame 0, uncaught.",
        "needs COPY_DST (0x8) on",
        "UNIFORM (0x40) as set at event 2",
    ]);
    window
        .0
        .query_all_by_label("buffer 0 \"camera\"")
        .find(|it| it.rect().center().x > 500.0)
        .unwrap()
        .click();
    window.settle().shows(&["COPY_DST 0x8 needed, missing", "UNIFORM 0x40 declared, never used"]);
    assert_eq!(window.click("event 2").event(), 2);
    assert_eq!(window.click("Back").event(), 3);
}

#[test]
fn each_kind_of_error_leads_to_its_cause() {
    let mut window = Window::open(&sample("errors.ron.zst"));
    window.press(Key::E).shows(&[
        "caught by the scope of event 6",
        "The bad command is Draw vertices=3 at event 9",
    ]);
    window.click("Error of event 23").shows(&["buffer 1 \"doomed\" was destroyed at event 21"]);
    window
        .click("Error of event 34")
        .shows(&["first cause is the error of CreateComputePipeline at event 27"]);
    window.click("Error of event 37").shows(&["Line 2, column 12", "▶   2      return ture;"]);
}

#[test]
fn stepping_through_draws_changes_the_picture_and_a_texel_names_its_draws() {
    let (trace, draws) = stripes(&[(0, [255, 0, 0]), (3, [0, 0, 255]), (0, [0, 255, 0])]);
    let mut window = Window::open(&trace);
    assert_eq!(window.event(), draws[2]);
    let picture = window.0.get_by_label("Picture").rect();
    let side = (picture.size().min_elem() / 4.0).floor();
    window.click_at(picture.center() - egui::vec2(1.5 * side, 0.5 * side));
    window.shows(&["Texel 0, 1: 0, 1, 0, 1  [00 ff 00 ff]"]);
    window.shows(&[
        &format!("event {} render pipeline 0 0, 0, 0, 1 1, 0, 0, 1 1, 0, 0, 1", draws[0]),
        &format!("event {} render pipeline 0 1, 0, 0, 1 0, 1, 0, 1 0, 1, 0, 1", draws[2]),
    ]);
    assert!(!window.text().contains(&format!("Event {}: primitive", draws[1])));
    window.press(Key::ArrowLeft).shows(&["Texel 0, 1: 1, 0, 0, 1"]);
    window.go_to(draws[0] - 1).shows(&["Texel 0, 1: 0, 0, 0, 1"]);
    assert_eq!(window.click(&format!("event {}", draws[2])).event(), draws[2]);
}

#[test]
fn a_typed_buffer_shows_the_values_written() {
    let mut window = Window::open(&sample("compute.ron.zst"));
    window.shows(&["numbers Hex", " 5  25 ", " 6  36 "]);
    window.press(Key::ArrowUp).shows(&["value  0  0  1  1  2  2  3  3 "]);
    window.click("Hex").shows(&["000000 00000000 01000000 02000000 03000000"]);

    let mut window = Window::open(&recorded("disagree", "vulkan").trace);
    window.press(Key::PageUp).shows(&["count value", "0  1 0.125"]);
    let mut window = Window::open(&stripes(&[(2, [255, 0, 51])]).0);
    window.click("Buffer").shows(&["Vertices, slot 0", "column colour", "0  2 1, 0, 0.2, 1"]);
}

#[test]
fn the_panels_tell_of_a_draw_its_pipeline_and_its_time() {
    // Outcomes are exact, which the sample is only on the processor that recorded it.
    let mut window = Window::open(&recorded("demo 30", "vulkan").trace);
    window.shows(&[
        "Out: texture 3 \"picture\"",
        "In: texture 0 \"chequers\"",
        "Render pass \"cubes\"",
    ]);
    window.click("In: texture 0 \"chequers\"").shows(&["Follow the event", "Mip"]);
    window.click("Pipeline").shows(&["0 scene buffer 0 \"scene\"", "resolved to texture 3"]);
    window.click("Fragment shader").shows(&["▶", "@fragment"]);
    window.click("Replay").shows(&["Frame 0: ", " ms Render pass \"cubes\" 2 draws"]);
    window.click("Outcomes").shows(&["matches.", "ReadMapped Read 576 KiB back The same"]);
    window
        .click("Resources")
        .click("Sort by Size")
        .shows(&["Sort by Lifetime Row of texture 2 texture 2 depth 2.2 MiB"]);
    window.type_in("Search kind, label or usage", "INDEX cube").shows(&["1 object, 72 B"]);
    window.type_in("Search events", "drawindexed instances=15").shows(&["30 matches"]);
}

#[test]
fn the_panels_know_acceleration_structures_and_mesh_shaders() {
    let child = format!("VK_ICD_FILENAMES={:?} exec {:?} \"$@\"", mesa_26(), built("gputape"));
    let at_last = |program, command| {
        let trace = recorded(program, MESA_26).trace;
        let event = events_named(&trace, command).pop().unwrap();
        let (trace, executable) = (Some(trace), Some(script(&child)));
        let mut window = Window::start(Start {
            trace,
            executable,
            adapter: Some(on(Backend::Vulkan)),
            trust: true,
            ..Start::default()
        });
        window.go_to(event);
        window
    };
    let mut window = at_last("rays", "DispatchWorkgroups");
    window.click("Replay").click("Outcomes").shows(&["matches."]);
    window.click("Pipeline").shows(&["0 scene TLAS 0 \"scene\"", "TLAS 1 \"of boxes\" TLAS 2"]);
    window.0.get_all_by_label("TLAS 0 \"scene\"").next().unwrap().click_accesskit();
    window.settle().shows(&["BuildAccelerationStructures writes", "DispatchWorkgroups reads"]);
    window
        .click("Resources")
        .type_in("Search kind, label or usage", "growing")
        .shows(&["2 objects"]);

    let mut window = at_last("meshes", "MultiDrawMeshTasksIndirect");
    window.shows(&["64×64 Rgba8Unorm", "Reads buffer 5 \"groups\" INDIRECT buffer 1 \"colour\""]);
    window.click("Pipeline").shows(&["Mesh shader", "0 colour buffer 1 \"colour\""]);
    window.click("Task shader").shows(&["▶", "fn share"]);
}

#[test]
fn the_timeline_scrubs_and_the_keyboard_steps() {
    let mut window = Window::open(&sample("errors.ron.zst"));
    let lanes = window.0.get_by_label("Lanes").rect();
    let at = |share: f32| egui::pos2(lanes.left() + lanes.width() * share, lanes.top() + 20.0);
    assert_eq!(window.click_at(at(41.5 / 82.0)).event(), 41);
    window.shows(&["It changes 63 B of its 256 B, in 63 runs"]);
    assert_eq!(window.click("This frame").click_at(at(0.01)).event(), 40);
    assert_eq!(window.press(Key::ArrowDown).event(), 41);
    assert_eq!(window.press(Key::ArrowRight).event(), 52);
    assert_eq!(window.press(Key::End).event(), 81);
    window.press(Key::F1).shows(&["Next draw or dispatch"]);
}

#[test]
fn a_failed_replay_leaves_the_other_panels_working() {
    let broken =
        edited(&sample("compute.ron.zst"), "WriteBuffer(buffer: 0", "WriteBuffer(buffer: 9");
    let mut window = Window::open(&broken);
    window.shows(&["The replay failed", "there is no buffer 9"]);
    window.click("Pipeline").shows(&["0 numbers buffer 0"]);
}

#[test]
fn a_failed_replays_picture_is_not_shown_as_the_programs() {
    let mut window = Window::open(&failing());
    window.shows(&["The program may have had something else: the replay fails at event 13"]);
}

#[test]
fn a_killed_replay_leaves_a_message_and_the_next_question_works() {
    let (trace, adapter) = (Some(endless()), Some(on(Backend::Vulkan)));
    let mut window =
        Window::start(Start { trace, adapter, event: Some(UPLOAD), ..Start::default() });
    window.click("Buffer").0.state_mut().as_mut().unwrap().go_to(DISPATCH);
    let first = window.hang();
    kill(first);
    window.settle().shows(&["process ended at event 14 (frame 0), Submit (signal: 9"]);

    window.0.get_by_label("Try again").click();
    assert_ne!(window.hang(), first);
    // This one is cancelled.
    window.go_to(UPLOAD).click("Hex").shows(&["000000 07000000"]);
}

#[test]
fn the_adapters_are_listed_and_another_can_be_chosen() {
    let mut window = Window::open(&sample("compute.ron.zst"));
    window.0.get_by_role_and_label(Role::ComboBox, "Replay on").click();
    window.settle().0.get_by_label_contains("noop: ").click();
    // It runs no shader, so the numbers are as they were uploaded.
    window.settle().shows(&["value  0  0  1  1  2  2  3  3 "]);
}

#[test]
fn a_damaged_trace_shows_what_can_be_read_and_why_not_more() {
    let damaged = edited(&sample("compute.ron.zst"), "MapAsync(", "MapAsink(");
    Window::open(&damaged).shows(&["events can be read", "did you mean `MapAsync`", " 5  25 "]);
    Window::open(&in_repository("README.md")).shows(&["cannot be opened", "not a gputape trace"]);
}

#[test]
fn a_dropped_file_is_opened() {
    #[derive(Debug)]
    struct Dropped(std::path::PathBuf);

    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            std::fs::read(&self.0).map_err(|it| it.to_string())
        }
    }

    let mut window = Window::start(Start::default());
    window.shows(&["Drop a trace here"]);
    window
        .0
        .input_mut()
        .dropped_files
        .push(std::sync::Arc::new(Dropped(sample("triangle.ron.zst"))));
    window.settle().shows(&["triangle.ron.zst, recorded on", "This takes a replay"]);
}

#[test]
fn a_frame_of_a_million_commands_can_be_walked() {
    let trace = folder().join("million.ron.zst");
    let mut writer =
        gputape_traces::Writer::create(&trace, &gputape_traces::Header::new("")).unwrap();
    let mut reader = gputape::Trace::open(stripes(&[(1, [9, 9, 9])]).0).unwrap().read().unwrap();
    while let Some(item) = reader.next_item().unwrap() {
        writer.write(item.entry, 0).unwrap();
        if let gputape_traces::Entry::Commands(pass, [.., draw]) = item.entry {
            writer
                .write(gputape_traces::Entry::Commands(pass, &vec![draw.clone(); 999_999]), 0)
                .unwrap();
        }
    }
    writer.finish(&Default::default()).unwrap();
    let mut window = Window::start(Start { trace: Some(trace), ..Start::default() });
    let last = window.event();
    assert!(last > 1_000_000);
    window.press(Key::ArrowUp).shows(&[&format!("Row of event {}", last - 9)]);
    assert_eq!(window.click(&format!("Row of event {}", last - 9)).event(), last - 9);
    window.click("Pipeline").shows(&["1 colour Unorm8x4"]);
    window.go_to(0).shows(&["Render pass 1000000 draws"]);
}

#[test]
fn the_viewer_records_itself_and_opens_that_trace() {
    let (display, folder) = (Display::start(), folder());
    let [trace, first, second] =
        ["self.ron.zst", "first.png", "second.png"].map(|it| folder.join(it));
    let mut record =
        gputape!("record", "-o", trace, "--", built("gputape-viewer"), sample("demo.ron.zst"));
    record.args(["--size", "1280x720", "--screenshot"]).arg(&first);
    record.env("DISPLAY", &display.name).on("vulkan").exits(0);
    let frames = folder.join("frames");
    let report = gputape!("play", trace, "--json", "--png", frames).exits(0).json();
    assert_eq!(report["readbacks"]["checked"], 1, "the screenshot");

    let last = (report["events"].as_u64().unwrap() - 1).to_string();
    let mut view =
        gputape!("view", trace, "--event", last, "--size", "1280x720", "--screenshot", second);
    view.env("DISPLAY", &display.name).on("vulkan").exits(0);
    for shot in [first, second] {
        let (size, pixels) = picture(&shot);
        let purple = pixels.iter().filter(|[r, g, b, _]| *r > 110 && *g < 70 && *b > 110).count();
        assert!(
            size == [1280, 720] && purple > 30,
            "{shot:?} has {purple} pixels of the demo's cubes"
        );
    }
    let mut beyond =
        gputape!("view", trace, "--event", "99999999", "--screenshot", folder.join("no.png"));
    beyond.env("DISPLAY", &display.name).exits(2).says(&["There is no event 99999999"]);
    gputape!("view", trace).exits(2).says(&["cannot open a window"]);
}
