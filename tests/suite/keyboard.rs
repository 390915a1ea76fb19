//! All of the viewer is reached with no pointer, and has names.

use eframe::egui::{Key, Modifiers, Role, accesskit::Action};
use egui_kittest::kittest::{NodeT, Queryable};
use gputape_viewer::Panel;

use crate::{harness::marked_events, small_window::GARDEN, window::Window};

impl Window {
    /// The name of what has the focus. In a list, that of its row.
    fn focus(&self) -> String {
        let mut nodes = self.0.root().children_recursive().filter(|node| node.is_focused());
        nodes.next().and_then(|node| node.accesskit_node().label()).unwrap_or_default()
    }

    /// Presses a key until the focus is on something whose name starts so.
    #[track_caller]
    fn press_until(&mut self, key: Key, name: &str) -> &mut Self {
        let mut passed = Vec::new();
        while !self.focus().starts_with(name) {
            assert!(passed.len() < 100, "{key:?} does not reach {name:?}, but {passed:?}");
            self.0.key_press(key);
            self.0.step();
            passed.push(self.focus());
        }
        self.settle()
    }

    #[track_caller]
    fn tab_to(&mut self, name: &str) -> &mut Self {
        self.press_until(Key::Tab, name)
    }

    #[track_caller]
    fn enter(&mut self, name: &str) -> &mut Self {
        self.tab_to(name).press(Key::Enter)
    }

    /// What takes the focus and has no name, and what takes a click but not the focus.
    fn out_of_reach(&self) -> Vec<String> {
        let is_lacking = |node: &egui_kittest::Node<'_>| {
            let (own, role) = (node.accesskit_node(), node.accesskit_node().role());
            let supports = |action| own.data().supports_action(action);
            // A divider gets its name with the focus. A list moves to its rows, and these pictures
            // have keys, or a table, of their own.
            let is_divider = || node.rect().size().min_elem() <= 11.0;
            let has_other_way =
                [Role::ListItem, Role::Label, Role::ScrollBar, Role::Canvas, Role::Image];
            match supports(Action::Focus) {
                true => own.label().or(own.value()).is_none() && !is_divider(),
                false => supports(Action::Click) && !has_other_way.contains(&role),
            }
        };
        let lacking = self.0.root().children_recursive().filter(is_lacking);
        lacking
            .map(|node| format!("{:?} at {}", node.accesskit_node().role(), node.rect()))
            .collect()
    }
}

#[test]
fn in_each_panel_all_that_acts_has_a_name_and_takes_the_focus() {
    let (mut window, wall) = (Window::open(&GARDEN), marked_events(&GARDEN)["wall"]);
    window.go_to(wall).click("Texel history").click("Debug").click("Edit");
    window.click("buffer 0 \"corners\"");
    for &panel in Panel::all() {
        window.0.state_mut().as_mut().unwrap().show(panel);
        assert_eq!(window.settle().out_of_reach(), [""; 0], "with {panel:?}");
    }
}

#[test]
fn keys_alone_lead_from_a_texel_through_its_shader_to_an_edit_and_its_difference() {
    let (mut window, leaves) = (Window::open(&GARDEN), marked_events(&GARDEN)["leaves"]);
    assert_eq!(window.enter(&format!("Event {leaves}, leaves:")).event(), leaves);
    window.press_until(Key::F6, "Texture").enter("Overlay").enter("This draw");
    window.shows(&["4096 texels"]).press_until(Key::F6, "Texture").tab_to("Picture");
    window.press(Key::ArrowRight).press(Key::ArrowUp).shows(&["Texel 33, 31: 0.4627"]);
    assert_eq!(window.press(Key::Enter).event(), leaves, "the picture has the arrows");

    window.press_until(Key::F6, "History").tab_to(&format!("Event {leaves}: primitive 0 is disc"));
    window.press(Key::Enter);
    window.shows(&["The fragment at 33, 31", "It was discarded"]);
    window.press(Key::F9).shows(&["▶ alpha = 0.25"]);

    window.press_until(Key::F6, "Debugger").enter("Edit").tab_to("Shader code");
    window.0.get_by_label("Shader code").type_text("if true { return vec4f(1); }");
    window.settle().0.key_press_modifiers(Modifiers::COMMAND, Key::Enter);
    window.settle().shows(&["is replaced"]).press(Key::Escape);
    window.enter("Compare with the recording").shows(&["4096 of 4096 texels differ"]);
    window.go_to(0).press_until(Key::F6, "Compare").enter("Go to the first draw that differs");
    assert_eq!(window.event(), leaves);

    window.press(Key::M).press_until(Key::F6, "Mesh").tab_to("Vertex 1 of instance 0");
    window.press(Key::ArrowDown).press(Key::Enter).shows(&["Debug vertex 2"]);
}
