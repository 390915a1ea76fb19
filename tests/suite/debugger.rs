//! The viewer's Debugger panel.

use eframe::egui::Key;

use crate::{debug::CASES, window::Window};

fn debugging(label: &str) -> Window {
    let (mut window, event) = (Window::open(&CASES.0), CASES.1[label]);
    window.go_to(event).click("Step through its shaders").click(&format!("Debug event {event}"));
    window
}

#[test]
fn an_invocation_is_stepped_through_into_over_and_out_of_calls_and_back() {
    let mut window = debugging("values");
    window.shows(&["The invocation 0, 0, 0", "It returned, after 23 steps.", "data[0] = 10"]);
    window.click("First").shows(&["Step 1 of 23, in main", "▶ id = (0, 0, 0)"]);
    assert!(!window.text().contains("folded = 3.0"));
    window.click("Go to line 11");
    window.shows(&["▶ light = {color: (0.0, 0.1, 0.0), on: false, weights: (-4, 0)}"]);
    window.click("Go to line 14").press(Key::F11).shows(&["in bump", "▶ counter = 1"]);
    window.press(Key::F11).shows(&["in twice", "▶ n = 3"]);
    window.click("Out").shows(&["Step 14 of 23, in bump", "▶ counter = 7"]);
    window.click("Back over").shows(&["Step 10 of 23"]).press(Key::F9).shows(&["▶ count = 1"]);
    window.press(Key::F10).shows(&["Step 15 of 23, in main", "▶ i = 0"]);
}

#[test]
fn a_vertex_and_each_fragment_at_a_texel_can_be_chosen() {
    let mut window = debugging("layers");
    window.shows(&["fragment at 0, 0 of instance 2, primitive 0", "layer: 2"]);
    window.click("4 fragments here").click("Instance 1, primitive 1 passes").shows(&["layer: 1"]);
    window.click("Vertex").click(&format!("Debug event {}", CASES.1["layers"]));
    window.shows(&["The vertex 0 of instance 1", "layer = 0"]);
}
