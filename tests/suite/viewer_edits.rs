//! The viewer's shader editor, and its two pictures side by side.

use std::path::Path;

use eframe::egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use gputape::Backend;
use gputape_viewer::Start;

use crate::{
    gputape,
    harness::{Run, folder, picture},
    indexing::stripes,
    window::{Window, on},
};

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];

fn retype(window: &mut Window, field: &str, change: impl FnOnce(String) -> String) {
    let node = window.0.get_by_label(field);
    let text = change(node.accesskit_node().value().unwrap());
    node.focus();
    window.settle().0.key_press_modifiers(Modifiers::COMMAND, Key::A);
    window.settle().0.get_by_label(field).type_text(&text);
    window.settle();
}

#[test]
fn an_edit_shows_its_error_and_then_its_frame_and_is_saved_as_a_trace() {
    let (trace, draws) = stripes(&[(0, [0, 255, 0]), (1, RED)]);
    let mut window = Window::open(&trace);
    window.click("Pipeline").click("Fragment shader").click("Edit");
    retype(&mut window, "Shader code", |code| code.replace("corner.colour;", "corner.color;"));
    window.shows(&["Line 6:", "color"]).click("Apply");
    assert!(!window.text().contains("is replaced"));

    retype(&mut window, "Shader code", |code| code.replace("color;", "colour.bgra;"));
    window.shows(&["It compiles"]).0.key_press_modifiers(Modifiers::COMMAND, Key::Enter);
    window.settle().shows(&["This is not what the program ran: shader module 0 is replaced."]);
    window.click("Compare with the recording").shows(&["4 of 16 texels differ, by 1 at most."]);
    window.go_to(draws[0]).shows(&["every texel has the same value"]);
    assert_eq!(window.click("Go to the first draw that differs").event(), draws[1]);

    let (saved, png) = (folder().join("fixed.ron.zst"), folder().join("fixed.png"));
    for outcome in ["Saved fixed.ron.zst", "exists; name another file"] {
        retype(window.click("Save as a trace…"), "File to save", |_| saved.display().to_string());
        window.click("Save").shows(&[outcome]);
    }
    gputape!("extract", saved, "--resource", "texture:0", "-o", png).on("vulkan").exits(0);
    assert_eq!(picture(&png).1[1], [0, 0, 255, 255]);

    window.click("Revert").shows(&["Choose another trace or another adapter", "It compiles"]);
}

fn beside(trace: &Path, against: Option<&Path>, backend: Option<Backend>) -> Window {
    Window::start(Start {
        trace: Some(trace.into()),
        adapter: Some(on(Backend::Vulkan)),
        against: against.map(Into::into),
        against_adapter: backend.map(on),
        ..Start::default()
    })
}

#[test]
fn two_traces_stand_side_by_side_and_part_at_one_draw() {
    let (old, _) = stripes(&[(0, RED), (1, RED), (2, RED), (3, RED)]);
    let (new, draws) = stripes(&[(0, RED), (1, BLUE), (2, RED), (3, BLUE)]);
    let mut window = beside(&new, Some(&old), None);
    window.shows(&["at the end of frame 0: 8 of 16 texels differ"]);
    assert_eq!(window.click("Go to the first draw that differs").event(), draws[1]);
    window.shows(&["They first differ at", "4 of 16 texels differ"]);
}

#[test]
fn two_adapters_that_agree_say_what_was_compared() {
    let mut window = beside(&stripes(&[(0, RED)]).0, None, Some(Backend::Gl));
    window.shows(&["every texel has the same value"]).click("Go to the first draw that differs");
    window.shows(&["No draw differs in the resources that were compared: 1."]);
}

#[test]
fn a_trace_that_cannot_be_opened_is_named() {
    beside(&stripes(&[(0, RED)]).0, Some(Path::new("missing.ron")), None).shows(&["missing.ron:"]);
}
