//! Headings, sentences and the parts of a row.

use eframe::egui::{self, Align, Layout, Rect, ScrollArea, Sense, Ui};

use crate::{focus, theme::ROW};

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        ui.strong(title);
        ui.add(egui::Separator::default().horizontal());
    });
}

/// A panel that scrolls as a whole.
pub fn scrolling(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    scroll_area(ui, ScrollArea::vertical().auto_shrink(false), name, contents);
}

/// It scrolls by the keyboard too, and to whatever gets the focus in it.
pub fn scroll_area(ui: &mut Ui, area: ScrollArea, name: &str, contents: impl FnOnce(&mut Ui)) {
    area.id_salt(name).show(ui, |ui| {
        let (seen, id) =
            (ui.clip_rect().with_min_x(ui.max_rect().left()), ui.scope_id().with(name));
        let whole = ui.interact(seen, id, Sense::focusable_noninteractive());
        whole.widget_info(|| egui::WidgetInfo::labeled(egui::Role::ScrollView, true, name));
        contents(ui);
        if focus::claim_arrows(&whole) {
            let rows = focus::take_arrows(ui, seen.height() / ROW).y.clamp(-1e5, 1e5);
            if rows != 0.0 {
                ui.scroll_with_delta(egui::vec2(0.0, -ROW * rows));
            }
        } else if let Some(widget) = focus::focused(ui.ctx()).filter(egui::Response::gained_focus)
            && widget.interact_rect != widget.rect
            && ui.min_rect().contains(widget.rect.center())
        {
            widget.scroll_to_me(None);
        }
    });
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
