//! What several panels draw.

mod code;
mod hex;
mod list;
mod values;

use std::{path::PathBuf, sync::mpsc};

use eframe::egui::{self, Align, Layout, Rect, RichText, Sense, Ui};

pub use self::{code::Code, hex::hex, list::List, values::members};
use crate::{
    model::title::{Part, Title},
    view::{Command, View},
};

/// Waits on a thread for the user to choose a file.
pub fn await_dialog(
    context: &egui::Context,
    dialog: impl Future<Output = Option<rfd::FileHandle>> + Send + 'static,
) -> mpsc::Receiver<Option<PathBuf>> {
    let ((sender, receiver), context) = (mpsc::channel(), context.clone());
    std::thread::spawn(move || {
        let _ = sender.send(pollster::block_on(dialog).map(|file| file.path().to_owned()));
        context.request_repaint();
    });
    receiver
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        ui.strong(title);
        ui.add(egui::Separator::default().horizontal());
    });
}

/// A panel that scrolls as a whole.
pub fn scrolling(ui: &mut Ui, salt: &str, contents: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical().id_salt(salt).auto_shrink(false).show(ui, contents);
}

/// Words and links that run on as one sentence.
pub fn sentence(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = egui::vec2(4.0, 0.0);
        contents(ui);
    });
}

/// What an empty panel says.
pub fn hint(ui: &mut Ui, text: &str) {
    ui.add_space(24.0);
    ui.vertical_centered(|ui| ui.weak(text));
}

pub fn search_field(ui: &mut Ui, text: &mut String, name: &str, width: f32) -> egui::Response {
    ui.add(egui::TextEdit::singleline(text).hint_text(name).desired_width(width))
        .accessible_name(name)
}

/// Makes a whole row of a list a button, under whatever is then put in it.
pub fn row_button(ui: &mut Ui, name: &str, is_selected: bool) -> bool {
    let response = ui.interact(ui.max_rect(), ui.scope_id().with("row"), Sense::CLICK);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::ListItem, true, name));
    let fill = match (is_selected, response.contains_pointer()) {
        (true, _) => ui.visuals().selection.bg_fill,
        (_, true) => ui.visuals().widgets.inactive.weak_bg_fill,
        _ => egui::Color32::TRANSPARENT,
    };
    ui.painter().rect_filled(ui.max_rect(), 2.0, fill);
    response.clicked()
}

/// A part of a row, of a fixed width.
pub fn cell(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
    let rect = Rect::from_min_size(ui.cursor().min, egui::vec2(width, ui.max_rect().height()));
    let builder =
        egui::UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center));
    let mut inner = ui.new_child(builder);
    inner.shrink_clip_rect(rect);
    contents(&mut inner);
    ui.advance_cursor_after_rect(rect);
}

/// An event's name and key arguments. A click on a link among them also goes to the event.
pub fn event_title(ui: &mut Ui, view: &View<'_>, event: u64) {
    let Some(this) = view.index.event(event) else { return };
    let title = Title::of(&this, view.index);
    let name = RichText::new(title.name);
    ui.label(match view.index.errors.at(event) {
        Some(_) => {
            RichText::new(format!("{} (error)", title.name)).color(ui.visuals().error_fg_color)
        }
        None if this.runs_shaders() => name.strong(),
        None => name,
    });
    let mut follows_link = false;
    for part in title.parts {
        let is_link = matches!(part, Part::Link(_));
        if std::mem::replace(&mut follows_link, is_link) && is_link {
            ui.weak("·");
        }
        match part {
            _ if ui.cursor().left() + 24.0 > ui.clip_rect().right() => break,
            Part::Text(text) => _ = ui.weak(text),
            Part::Link(object) if view.link(ui, object).clicked() => {
                view.send(Command::GoTo(event))
            }
            Part::Link(_) => {}
        }
    }
}
