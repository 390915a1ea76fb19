//! In a window of 1280x720, a newcomer sees what is wrong, and nothing that tells why is cut off.

use std::{path::PathBuf, sync::LazyLock};

use eframe::egui::vec2;
use egui_kittest::kittest::Queryable;
use gputape_viewer::Start;

use crate::{
    harness::{marked_events, recorded, recorded_script},
    window::Window,
};

pub static GARDEN: LazyLock<PathBuf> =
    LazyLock::new(|| recorded_script("why/garden.py garden", &[]));

fn open() -> Window {
    let mut window = Window::open(&GARDEN);
    window.0.set_size(vec2(1280.0, 720.0));
    window.settle();
    window
}

#[test]
fn the_first_screen_and_the_findings_name_a_draw_that_changes_nothing() {
    let (mut window, leaves) = (open(), marked_events(&GARDEN)["leaves"]);
    assert_ne!(window.event(), leaves);
    window.paints_whole(&["No errors.", "3 draws in frame 0, 1 unseen.", "are discarded"]);
    window.click("3 draws in frame 0, 1 unseen.").shows(&["Draws that change nothing"]);
    assert_eq!(window.click(&format!("Unseen draw {leaves}")).event(), leaves);
    window.go_to(0).click(&format!("Event {leaves}, leaves:"));
    window.shows(&["It changes nothing: discard", "Draw (discard) leaves vertices=3"]);
    window.type_in("Search events", "draw wall").shows(&["1 match", "Draw wall vertices=3"]);
}

#[test]
fn a_history_has_whole_values_and_a_discards_condition_and_leaves_the_picture_in_place() {
    let mut window = open();
    let picture = window.go_to(marked_events(&GARDEN)["leaves"]).0.get_by_label("Picture").rect();
    window.click("Texel history");
    assert_eq!(window.0.get_by_label("Picture").rect(), picture);
    window.shows(&["if (alpha <= 0.5) { discard; }"]);
    window.paints_whole(&["0.463, 0.333, 0.222, 0.889", "is discarded at line 11", "discard; }"]);
    window.paints_whole(&["0.4627, 0.3333, 0.2222, 0.8888  [04 e7 ec 3e"]);
}

#[test]
fn a_nan_leads_from_the_mesh_to_its_line_and_a_debugged_vertex_back_to_the_mesh() {
    let (mut window, wall) = (open(), marked_events(&GARDEN)["wall"]);
    window.go_to(wall).click("Show the mesh");
    window.paints_whole(&["Next of 1 with NaN or infinity", "out: facing", "NaN, NaN, NaN"]);
    window.click("Debug vertex 1").click("Next NaN or inf").shows(&["▶   4"]);
    window.paints_whole(&["let facing", "w));", "facing = (NaN, NaN, NaN)"]);
    window.type_in("Index", "2").click(&format!("Debug event {wall}"));
    window.click("Mesh").shows(&["Debug vertex 2"]);
}

#[test]
fn a_call_in_the_middle_of_a_pass_shows_the_picture_so_far() {
    let (mut window, leaves) = (open(), marked_events(&GARDEN)["leaves"]);
    window.go_to(leaves + 1).click("Texel history").shows(&["Release"]);
    window.shows(&[&format!("as event {leaves} will leave it"), "Texel 32, 32: 0.4627"]);
}

#[test]
fn a_trace_opens_past_the_frames_with_little_work() {
    let trace = Some(recorded("disagree", "vulkan").trace);
    let mut window = Window::start(Start { trace, ..Start::default() });
    window.shows(&["7 dispatches", ", in frame 1"]);
}

#[test]
fn a_panel_can_fill_the_window_until_another_is_wanted() {
    let mut window = open();
    window.0.get_all_by_label("Fill the window").nth(1).unwrap().click();
    assert!(window.settle().0.get_by_label("Picture").rect().width() > 1100.0);
    assert!(window.0.query_by_label("Search events").is_none());
    window.click("3 draws in frame 0, 1 unseen.");
    window.click(&format!("Unseen draw {}", marked_events(&GARDEN)["leaves"]));
    window.shows(&["Search events", "It changes nothing"]);
}
