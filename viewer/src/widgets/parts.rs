//! Headings, sentences and the parts of a row.

use eframe::egui::{self, Align, Layout, Rect, Sense, Ui};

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

/// Shades every other row of a table.
pub fn stripe(ui: &Ui, row: u64) {
    if row.is_multiple_of(2) {
        ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().faint_bg_color);
    }
}
