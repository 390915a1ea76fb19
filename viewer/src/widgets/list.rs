//! A list of any length. egui's own scrolls by `f32`, which cannot tell ten million rows apart.

use std::ops::Range;

use eframe::egui::{self, Align, Layout, Rect, Sense, Ui, pos2, vec2};

use crate::theme::ROW;

const BAR: f32 = 9.0;

#[derive(Default)]
pub struct List {
    /// The row at the top, and how much of it has gone by.
    top: f64,
    wanted: Option<u64>,
    /// So many rows after that one are wanted too.
    following: u64,
}

impl List {
    /// Scrolls to a row, unless it is in sight.
    pub fn reveal(&mut self, row: u64) {
        self.reveal_all(row..row.saturating_add(1));
    }

    /// Scrolls to as many of these rows as fit, from the first.
    pub fn reveal_all(&mut self, rows: Range<u64>) {
        (self.wanted, self.following) =
            (Some(rows.start), (rows.end - rows.start).saturating_sub(1));
    }

    /// Takes as much of the height that is left as its rows need, and at most `most_rows`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rows: u64,
        most_rows: f32,
        mut row_ui: impl FnMut(&mut Ui, u64),
    ) {
        let height = (ROW * most_rows.min(rows as f32)).min(ui.available_height()).max(0.0);
        let (id, rect) = ui.allocate_space(vec2(ui.available_width(), height));
        let visible = f64::from(height / ROW);
        let last_top = (rows as f64 - visible).max(0.0);
        if let Some(row) = self.wanted.take().map(|row| row as f64) {
            let is_near = (self.top - 2.0..self.top + visible + 2.0).contains(&row);
            let top = if is_near { self.top } else { (row - visible / 2.0).ceil() };
            self.top = top.max(row + self.following as f64 + 1.0 - visible).min(row);
        }
        if last_top > 0.0 && ui.rect_contains_pointer(rect) {
            self.top -= f64::from(
                ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y)) / ROW,
            );
        }
        self.top = self.top.clamp(0.0, last_top);
        let body = rect.with_max_x(rect.right() - BAR - 2.0);
        if last_top > 0.0 {
            self.bar(ui, id, rect.with_min_x(rect.right() - BAR), last_top, visible / rows as f64);
        }
        for row in self.top as u64..rows.min((self.top + visible).ceil() as u64) {
            let top = (body.top() + (row as f64 - self.top) as f32 * ROW).round();
            let place = Rect::from_min_size(pos2(body.left(), top), vec2(body.width(), ROW));
            let builder = egui::UiBuilder::new().id_salt((id, row)).max_rect(place);
            let mut inner = ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
            inner.shrink_clip_rect(body);
            inner.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            inner.style_mut().interaction.selectable_labels = false;
            row_ui(&mut inner, row);
        }
    }

    fn bar(&mut self, ui: &Ui, id: egui::Id, track: Rect, last_top: f64, share: f64) {
        let response = ui.interact(track, id.with("bar"), Sense::CLICK | Sense::DRAG);
        let length = (track.height() * share as f32).max(20.0).min(track.height());
        let travel = (track.height() - length).max(1.0);
        let thumb = |top: f64| {
            let start = track.top() + travel * (top / last_top) as f32;
            Rect::from_x_y_ranges(track.x_range(), start..=start + length)
        };
        if let Some(pointer) = response.interact_pointer_pos() {
            let moved = match thumb(self.top).y_range().contains(pointer.y) {
                true => response.drag_delta().y,
                false => pointer.y - thumb(self.top).center().y,
            };
            self.top = (self.top + f64::from(moved / travel) * last_top).clamp(0.0, last_top);
        }
        ui.painter().rect_filled(track, 3.0, ui.visuals().extreme_bg_color);
        ui.painter().rect_filled(
            thumb(self.top).shrink(1.0),
            3.0,
            ui.style().interact(&response).bg_fill,
        );
    }
}
