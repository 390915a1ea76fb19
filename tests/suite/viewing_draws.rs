//! The viewer leads from a draw that shows nothing to its cause, and shows its mesh.

use std::path::{Path, PathBuf};

use eframe::egui::Key;

use crate::{
    harness::{events_named, marked_events, recorded_script},
    window::Window,
};

fn open(bug: &str) -> (Window, PathBuf) {
    let trace = recorded_script(&format!("why/bugs.py {bug}"), &[]);
    (Window::open(&trace), trace)
}

/// Takes one click, on the link to the event of this name.
fn follow(window: &mut Window, trace: &Path, name: &str) {
    let event = events_named(trace, name)[0];
    assert_eq!(window.click(&format!("event {event}")).event(), event);
}

#[test]
fn wrong_winding_leads_to_the_pipeline_in_one_click() {
    let (mut window, trace) = open("wrong_winding");
    window.shows(&["(culled)", "1 unseen", "winds counter-clockwise", "has front_face Cw"]);
    follow(&mut window, &trace, "CreateRenderPipeline");
}

#[test]
fn depth_never_cleared_leads_to_the_pass_that_loads_it_in_one_click() {
    let (mut window, trace) = open("depth_never_cleared");
    window.shows(&["(depth)", "nothing has cleared or written it", "After stencil 4096 fragments"]);
    follow(&mut window, &trace, "BeginRenderPass");
}

#[test]
fn no_instances_leads_to_the_dispatch_in_two_clicks() {
    let (mut window, trace) = open("no_instances");
    window.click("Next draw").shows(&["(no-instances)", "The GPU read 3, 0, 1, 0"]);
    follow(&mut window, &trace, "DispatchWorkgroups");
}

#[test]
fn cut_out_leads_to_its_line_in_one_click() {
    let (mut window, _) = open("cut_out");
    window.shows(&["(discard)", "discards 4096 fragments at line 7"]);
    window.click("Go to line 7").shows(&["Apply"]);
}

#[test]
fn a_draw_that_shows_has_no_mark_but_its_counts_and_its_mesh() {
    let trace = recorded_script("why/draws.py arguments several", &[]);
    let (events, mut window) = (marked_events(&trace), Window::open(&trace));
    window.go_to(events["sound"]).shows(&["Draw sound vertices=3"]);
    assert!(!window.text().contains("It changes nothing"));
    window.go_to(events["instanced"]).click("Count its stages");
    window.shows(&["It changes 240 texels", "After depth 240 fragments"]);
    window.click("Show the mesh").shows(&["3 primitives. Lost, in orange: 1 outside-view."]);
    window.shows(&[
        "in: place",
        "1.5, -1, 0.5, 1",
        "Before the vertex stage, turned by -30 and 15",
    ]);
    window.press(Key::D).shows(&["After the vertex stage, turned by -15 and 15"]);
    window.click("Vertex 1 of instance 2").shows(&["Debug vertex 1, instance 2"]);
    window.go_to(events["no instances"]).shows(&["This draw has no primitives."]);
    window.go_to(events_named(&trace, "ExecuteBundles")[0]);
    window.shows(&["(1 of 2 unseen)", "It changes nothing: outside-view"]);
}
