//! The keyboard, from one table.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers};

use crate::{
    command::{Action, Command, Unit},
    focus,
    panel::Panel,
};

/// One with more modifiers stands before the same key with fewer.
const SHORTCUTS: [(Modifiers, Key, Action, &str); 18] = {
    use {
        Action::{NextPanel, Obey, Open, ToggleShortcuts},
        Command::{Back, Next, Previous, Search, Show, ShowMesh},
        Modifiers as M,
    };
    [
        (M::ALT, Key::ArrowLeft, Obey(Back), "Back to where you were"),
        (
            M::NONE,
            Key::ArrowUp,
            Obey(Previous(Unit::Event)),
            "Previous event, or match of the filter",
        ),
        (M::NONE, Key::ArrowDown, Obey(Next(Unit::Event)), "Next event, or match of the filter"),
        (M::NONE, Key::ArrowLeft, Obey(Previous(Unit::Work)), "Previous draw or dispatch"),
        (M::NONE, Key::ArrowRight, Obey(Next(Unit::Work)), "Next draw or dispatch"),
        (M::NONE, Key::PageUp, Obey(Previous(Unit::Frame)), "Previous frame's last draw"),
        (M::NONE, Key::PageDown, Obey(Next(Unit::Frame)), "Next frame's last draw"),
        (M::SHIFT, Key::E, Obey(Previous(Unit::Error)), "Previous error"),
        (M::NONE, Key::E, Obey(Next(Unit::Error)), "Next error"),
        (M::NONE, Key::Home, Obey(Previous(Unit::Trace)), "First event"),
        (M::NONE, Key::End, Obey(Next(Unit::Trace)), "Last event"),
        (M::NONE, Key::G, Obey(Show(Panel::Graph)), "The graph of this frame"),
        (M::NONE, Key::M, Obey(ShowMesh(0)), "The mesh of this draw"),
        (M::SHIFT, Key::F6, NextPanel(false), "Focus the previous panel"),
        (M::NONE, Key::F6, NextPanel(true), "Focus the next panel"),
        (M::COMMAND, Key::F, Obey(Search), "Search the events"),
        (M::COMMAND, Key::O, Open, "Open a trace"),
        (M::NONE, Key::F1, ToggleShortcuts, "This list"),
    ]
};

const OTHERS: [(&str, &str); 7] = [
    ("Tab, Enter, Esc", "Move the focus, press what has it, and give it up"),
    ("Arrows", "In a list or a picture that has the focus: another row or texel"),
    ("W A S D + -", "Turn and zoom a mesh, as dragging and the wheel do"),
    ("Drag", "Scrub the timeline, or pan a texture"),
    ("Right drag", "Pan the timeline"),
    ("Wheel", "Zoom a texture or the timeline. Over resource lanes, hold Ctrl"),
    ("Click", "Show a texel's history"),
];

/// The keys that a list or a picture takes while it has the focus.
const MOVES: [Key; 8] = {
    use Key::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp, End, Home, PageDown, PageUp};
    [ArrowLeft, ArrowRight, ArrowUp, ArrowDown, PageUp, PageDown, Home, End]
};

/// What the keys of this frame ask for.
pub fn take(context: &egui::Context) -> Vec<Action> {
    let is_typing = context.text_edit_focused() || context.any_popup_open();
    let are_claimed = focus::are_arrows_claimed(context);
    let pressed = SHORTCUTS.into_iter().filter(|&(modifiers, key, ..)| {
        let is_claimed = are_claimed && modifiers.is_none() && MOVES.contains(&key);
        let is_free = !(is_typing || is_claimed) || modifiers.command || key == Key::F6;
        is_free && context.input_mut(|input| input.consume_key(modifiers, key))
    });
    let actions = Vec::from_iter(pressed.map(|(_, _, action, _)| action));
    if !actions.is_empty() {
        // An arrow would move the focus too.
        context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
    }
    actions
}

pub fn list(context: &egui::Context, is_open: &mut bool) {
    let keys = SHORTCUTS.into_iter().map(|(modifiers, key, _, what)| {
        (context.format_shortcut(&KeyboardShortcut::new(modifiers, key)), what)
    });
    let window = egui::Window::new("Shortcuts").collapsible(false).resizable(false);
    window.open(is_open).show(context, |ui| {
        egui::Grid::new("shortcuts").striped(true).show(ui, |ui| {
            for (keys, what) in keys.chain(OTHERS.map(|(how, what)| (how.into(), what))) {
                ui.monospace(keys);
                ui.label(what);
                ui.end_row();
            }
        });
    });
}
