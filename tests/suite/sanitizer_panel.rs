//! The sanitizer in the viewer.

use crate::{
    harness::{events_named, recorded_script, sample},
    window::Window,
};

/// From opening a trace to the line at fault.
const CLICKS: [&str; 2] = ["Findings", "Run the sanitizer"];

/// A tab's title ends in a count, if it has one.
fn click(window: &mut Window, label: &str) {
    let text = window.text();
    let counted = text.split_once(&format!("{label} (")).and_then(|(_, rest)| rest.split_once(')'));
    window.click(&counted.map_or(label.into(), |(count, _)| format!("{label} ({count})")));
}

#[test]
fn the_cause_of_a_fault_in_a_shader_is_two_clicks_away() {
    for (program, call, cause) in [
        ("black_speck", "Draw", &["nan", "texel 20, 40", "▶   7", "normalize(to_light)"][..]),
        ("past_the_end", "DispatchWorkgroups", &["out-of-bounds", "28 times", "data[id.x] *= 2u"]),
        (
            "missing_barrier",
            "DispatchWorkgroups",
            &["race", "line 4", "line 5", "The other access"],
        ),
        ("never_ends", "DispatchWorkgroups", &["endless-loop", "▶   4", "while node != 0u"]),
    ] {
        let trace = recorded_script(&format!("why/bugs.py {program}"), &[]);
        let mut window = Window::open(&trace);
        CLICKS.into_iter().for_each(|label| click(&mut window, label));
        let event = format!("event {}", events_named(&trace, call)[0]);
        window.shows(&["1 finding.", &event]).shows(cause);
        if program == "black_speck" {
            window.click("Step through it").shows(&["Debugger", "to_light = (0.0, 0.0)"]);
            window.shows(&["▶   7", "▶ direction = (NaN, NaN)"]);
        }
    }
}

#[test]
fn a_sound_trace_is_called_so_only_once_the_sanitizer_has_run() {
    let mut window = Window::open(&sample("typed.ron"));
    click(&mut window, "Findings");
    assert!(!window.text().contains("Nothing is wrong"));
    window.click("Look for NaNs, races and bad indices");
    window.shows(&["Sanitizer: Nothing is wrong.", "2 of 2 shaders"]);
}
