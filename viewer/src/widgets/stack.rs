//! Where in the program's code a call was made. No file that a stack names is ever opened.

use eframe::egui::{self, RichText, Ui};
use gputape_traces::{display, vocabulary::StackFrame};

use super::parts::{section, sentence};
use crate::view::View;

/// Without the folders, for a panel is narrow.
fn short_place(frame: &StackFrame) -> String {
    frame.place().rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
}

/// A frame's file and line. A click copies the whole of it, for an editor.
fn place(ui: &mut Ui, frame: &StackFrame, tip: impl FnOnce() -> String) {
    let link = ui.link(RichText::new(short_place(frame)).monospace());
    let tip = |ui: &mut Ui| _ = ui.label(format!("{}\nClick to copy its place.", tip()));
    if link.on_hover_ui(tip).clicked() {
        ui.ctx().copy_text(frame.place());
    }
}

fn frame_row(ui: &mut Ui, frame: &StackFrame) {
    ui.horizontal(|ui| {
        place(ui, frame, || frame.to_string());
        ui.add(egui::Label::new(RichText::new(&frame.function).weak()).truncate());
    });
}

/// The line of the program's own code that led to an event, if the trace has its stack.
pub fn caller(ui: &mut Ui, view: &View<'_>, event: u64) {
    let Some(stack) = view.index.stacks.get(&event) else { return };
    if let Some(frame) = stack.nearest().next_back() {
        place(ui, frame, || stack.lines(8).join("\n"));
    }
}

/// The same, as a sentence.
pub fn called_from(ui: &mut Ui, view: &View<'_>, event: u64) {
    if view.index.stacks.contains_key(&event) {
        sentence(ui, |ui| {
            ui.weak("Called from");
            caller(ui, view, event);
        });
    }
}

/// A section with an event's caller, from which its whole stack opens.
pub fn stack(ui: &mut Ui, view: &View<'_>, event: u64) {
    let Some(stack) = view.index.stacks.get(&event) else { return };
    section(ui, "Called from");
    stack.nearest().for_each(|frame| frame_row(ui, frame));
    if stack.iter().all(|frame| frame.line == 0) {
        ui.weak("It has no lines, for the program was built with no debug information.");
    }
    if stack.len() > stack.nearest().count() {
        let title = format!("Whole stack, {}", display::count(stack.len() as u64, "frame"));
        let header = egui::CollapsingHeader::new(title).id_salt("stack");
        header.show(ui, |ui| stack.iter().for_each(|frame| frame_row(ui, frame)));
    }
}
