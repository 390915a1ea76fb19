//! The viewer shows a texel's history, and lays marks over a picture.

use eframe::egui::{Key, Role, vec2};
use egui_kittest::kittest::Queryable;
use gputape::{
    Part,
    questions::{Overlay, OverlayKind},
};

use crate::{
    explaining::inspector,
    harness::{marked_events, recorded_script},
    texels::{TEXELS, target},
    window::Window,
};

#[test]
fn each_overlay_marks_the_texels_that_it_tells_of() {
    use OverlayKind::{DepthTest, Draw, OutOfRange, Overdraw, StencilTest, Wireframe};

    let events = marked_events(&TEXELS);
    for driver in ["vulkan", "swiftshader"] {
        let inspector = inspector(&TEXELS, driver);
        let ask = |kind, label: &str, name| {
            let target = target(&inspector, name, Part::default());
            inspector.ask(Overlay { kind, event: events[label], target })
        };
        // How many texels have each mark, and the mark of texel 2, 5.
        for (kind, label, name, counts, mark) in [
            (Draw, "mixed", "fates", &[0, 64][..], 2),
            (Draw, "scissored", "fates", &[33, 31], 1),
            (DepthTest, "hidden", "fates", &[64, 0], 1),
            (StencilTest, "hidden", "fates", &[0, 64], 2),
            (StencilTest, "stencilled", "fates", &[0, 64], 2),
            (Overdraw, "mixed", "fates", &[0, 0, 63, 1, 0, 0], 3),
            (Draw, "half", "resolved", &[0, 24], 2),
            (Wireframe, "aside", "fates", &[0, 5], 0),
            (OutOfRange, "added", "blends", &[64, 0, 0, 0], 1),
        ] {
            let answer = ask(kind, label, name).unwrap();
            let counted = Vec::from_iter(answer.legend.iter().map(|entry| entry.texels));
            let found = (&counted[..], answer.marks[5 * 8 + 2]);
            assert_eq!(found, (counts, mark), "{kind:?} of {label} on {driver}");
        }
        let error = ask(Draw, "mixed", "blends").unwrap_err().to_string();
        assert!(error.contains("does not draw to this texture"), "{error}");
    }
}

#[test]
fn a_history_is_reached_by_keyboard_and_leads_to_a_fragments_shader() {
    let event = marked_events(&TEXELS)["mixed"];
    let mut window = Window::open(&TEXELS);
    window.go_to(event).0.get_by_role_and_label(Role::Button, "Texel history").focus();
    window.settle().press(Key::Enter).shows(&[
        "primitive 2 is culled, as a back face",
        "primitive 3 is discarded at line 7",
        "primitive 4 fails the depth test: its depth 0.625 is compared by Less with the stored 0.5",
    ]);
    let row = window.0.get_by_label(&format!("Event {event}: primitive 5 is written")).rect();
    window.click_at(row.right_center() - vec2(3.0, 0.0)).shows(&["return corner.tint"]);
    window.click("Mesh").shows(&["After the vertex stage"]);
}

#[test]
fn a_nan_is_found_from_the_overlays_legend() {
    let trace = recorded_script("why/bugs.py black_speck", &[]);
    let mut window = Window::open(&trace);
    window.click("Overlay").click("NaN or out of range").click("NaN: 1 texel");
    window.shows(&["NaN Texel 20, 40: NaN", "NaN, NaN, 0.5, 1 NaN, NaN, 0.5, 1"]);
}
