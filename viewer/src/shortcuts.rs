//! The keyboard, from one table.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers};

use crate::{Panel, Viewer, model::step_in, view::Command};

#[derive(Clone, Copy)]
pub enum Unit {
    Event,
    Work,
    Frame,
    Error,
    Trace,
}

#[derive(Clone, Copy)]
enum Action {
    Next(Unit),
    Previous(Unit),
    Back,
    Open,
    Search,
    Help,
}

/// One with more modifiers stands before the same key with fewer.
const SHORTCUTS: [(Modifiers, Key, Action, &str); 14] = {
    use {Action::*, Modifiers as M};
    [
        (M::ALT, Key::ArrowLeft, Back, "Back to where you were"),
        (M::NONE, Key::ArrowUp, Previous(Unit::Event), "Previous event, or match of the filter"),
        (M::NONE, Key::ArrowDown, Next(Unit::Event), "Next event, or match of the filter"),
        (M::NONE, Key::ArrowLeft, Previous(Unit::Work), "Previous draw or dispatch"),
        (M::NONE, Key::ArrowRight, Next(Unit::Work), "Next draw or dispatch"),
        (M::NONE, Key::PageUp, Previous(Unit::Frame), "Previous frame's last draw"),
        (M::NONE, Key::PageDown, Next(Unit::Frame), "Next frame's last draw"),
        (M::SHIFT, Key::E, Previous(Unit::Error), "Previous error"),
        (M::NONE, Key::E, Next(Unit::Error), "Next error"),
        (M::NONE, Key::Home, Previous(Unit::Trace), "First event"),
        (M::NONE, Key::End, Next(Unit::Trace), "Last event"),
        (M::COMMAND, Key::F, Search, "Search the events"),
        (M::COMMAND, Key::O, Open, "Open a trace"),
        (M::NONE, Key::F1, Help, "This list"),
    ]
};

const POINTER: [(&str, &str); 4] = [
    ("Drag", "Scrub the timeline, or pan a texture"),
    ("Right drag", "Pan the timeline"),
    ("Wheel", "Zoom a texture or the timeline. Over resource lanes, hold Ctrl"),
    ("Click", "Find the draws that changed a texel"),
];

impl Viewer {
    pub(crate) fn step(&mut self, unit: Unit, forward: bool) {
        let Some((session, model)) =
            self.session.as_ref().and_then(|it| Some((it, it.model.as_ref()?)))
        else {
            return;
        };
        let (event, by) = (session.event, if forward { 1 } else { -1 });
        let target = match unit {
            Unit::Event if let Some(matches) = &session.panels.events.matches => {
                step_in(matches, |it| *it, event, forward)
            }
            Unit::Event => event.checked_add_signed(by),
            Unit::Work => step_in(&model.work, |it| *it, event, forward),
            Unit::Error => step_in(&model.errors.all, |it| it.event, event, forward),
            Unit::Frame => model
                .summary()
                .frame_of(event)
                .checked_add_signed(by)
                .map(|it| model.end_of_work(it)),
            Unit::Trace => Some(if forward { u64::MAX } else { 0 }),
        };
        target.into_iter().for_each(|event| self.obey(Command::GoTo(event)));
        if let Unit::Error = unit {
            self.obey(Command::Show(Panel::Validation));
        }
    }

    pub(crate) fn take_shortcuts(&mut self, context: &egui::Context) {
        let is_typing = context.text_edit_focused() || context.any_popup_open();
        for (modifiers, key, action, _) in SHORTCUTS {
            let is_free = !is_typing || modifiers.command;
            if is_free && context.input_mut(|input| input.consume_key(modifiers, key)) {
                match action {
                    Action::Next(unit) => self.step(unit, true),
                    Action::Previous(unit) => self.step(unit, false),
                    Action::Back => self.obey(Command::Back),
                    Action::Search => self.obey(Command::Search),
                    Action::Open => self.ask_for_a_file(context),
                    Action::Help => self.shows_shortcuts ^= true,
                }
            }
        }
    }

    pub(crate) fn shortcut_list(&mut self, context: &egui::Context) {
        let keys = SHORTCUTS.iter().map(|&(modifiers, key, _, what)| {
            (context.format_shortcut(&KeyboardShortcut::new(modifiers, key)), what)
        });
        let window = egui::Window::new("Shortcuts").collapsible(false).resizable(false);
        window.open(&mut self.shows_shortcuts).show(context, |ui| {
            egui::Grid::new("shortcuts").striped(true).show(ui, |ui| {
                for (keys, what) in keys.chain(POINTER.map(|(how, what)| (how.into(), what))) {
                    ui.monospace(keys);
                    ui.label(what);
                    ui.end_row();
                }
            });
        });
    }
}
