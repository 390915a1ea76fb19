//! A list of any length. egui's own scrolls by `f32`, which cannot tell ten million rows apart.

use std::ops::Range;

use eframe::egui::{
    self, Align, Key, Layout, Rect, Response, Role, Sense, StrokeKind, Ui, UiStackInfo, WidgetInfo,
    pos2, vec2,
};

use crate::{focus, theme::ROW};

const BAR: f32 = 9.0;
/// Tags the row on which Enter has just been pressed.
const ENTERED: &str = "entered";

fn button_id(row: &Ui) -> egui::Id {
    row.scope_id().with("row")
}

/// Makes a whole row of a list a button, under whatever is then put in it.
pub fn row_button(ui: &mut Ui, name: &str, is_selected: bool) -> bool {
    let response = ui.interact(ui.max_rect(), button_id(ui), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::ListItem, true, name));
    let fill = match (is_selected, response.contains_pointer()) {
        (true, _) => ui.visuals().selection.bg_fill,
        (_, true) => ui.visuals().widgets.inactive.weak_bg_fill,
        _ => egui::Color32::TRANSPARENT,
    };
    ui.painter().rect_filled(ui.max_rect(), 2.0, fill);
    response.clicked() || ui.stack().tags().contains(ENTERED)
}

#[derive(Default)]
pub struct List {
    /// The row at the top, and how much of it has gone by.
    top: f64,
    wanted: Option<u64>,
    /// So many rows after that one are wanted too.
    following: u64,
    /// The row that the keyboard is on, while the list has the focus.
    cursor: u64,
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

    /// Takes the height of its rows, up to `most_rows`. If that is infinite, up to what is left.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rows: u64,
        most_rows: f32,
        mut row_ui: impl FnMut(&mut Ui, u64),
    ) {
        let room = if most_rows.is_finite() { ROW * most_rows } else { ui.available_height() };
        let height = (ROW * rows as f32).min(room).max(0.0);
        let (id, rect) = ui.allocate_space(vec2(ui.available_width(), height));
        let visible = f64::from(height / ROW);
        let whole = ui.interact(rect, id, Sense::focusable_noninteractive());
        let has_keys = rows > 0 && self.take_keys(ui, &whole, rows, visible);
        whole.widget_info(|| {
            WidgetInfo::labeled(Role::List, true, format!("Row {} of {rows}", self.cursor + 1))
        });
        let last_top = (rows as f64 - visible).max(0.0);
        self.scroll(ui, rect, visible, last_top);
        let body = rect.with_max_x(rect.right() - BAR - 2.0);
        if last_top > 0.0 {
            self.bar(ui, id, rect.with_min_x(rect.right() - BAR), last_top, visible / rows as f64);
        }
        for row in self.top as u64..rows.min((self.top + visible).ceil() as u64) {
            let top = (body.top() + (row as f64 - self.top) as f32 * ROW).round();
            let place = Rect::from_min_size(pos2(body.left(), top), vec2(body.width(), ROW));
            let is_cursor = has_keys && row == self.cursor;
            let mut builder = egui::UiBuilder::new().scope_id(id.with(row)).max_rect(place);
            if is_cursor && ui.input(|input| input.key_pressed(Key::Enter)) {
                builder = builder.ui_stack_info(UiStackInfo::default().with_tag(ENTERED));
            }
            let mut inner = ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
            inner.shrink_clip_rect(body);
            inner.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            inner.style_mut().interaction.selectable_labels = false;
            row_ui(&mut inner, row);
            if is_cursor {
                mark_cursor(&inner, place, id);
            }
        }
    }

    /// The list is one stop for Tab, and the arrows move in it. Says whether it has the focus.
    fn take_keys(&mut self, ui: &Ui, whole: &Response, rows: u64, visible: f64) -> bool {
        if !focus::claim_arrows(whole) {
            return false;
        }
        if whole.gained_focus() && !(self.top..self.top + visible).contains(&(self.cursor as f64)) {
            self.cursor = self.top.ceil() as u64;
        }
        let moved = focus::take_arrows(ui, visible.floor().max(1.0) as f32);
        self.cursor = self.cursor.saturating_add_signed(moved.y as i64).min(rows - 1);
        if moved.y != 0.0 {
            self.reveal(self.cursor);
        }
        if moved.x != 0.0 {
            // For a wide table, in a scroll area.
            ui.scroll_with_delta(vec2(-4.0 * ROW * moved.x, 0.0));
        }
        true
    }

    fn scroll(&mut self, ui: &Ui, rect: Rect, visible: f64, last_top: f64) {
        if let Some(wanted) = self.wanted.take() {
            let row = wanted as f64;
            let is_near = (self.top - 2.0..self.top + visible + 2.0).contains(&row);
            let top = if is_near { self.top } else { (row - visible / 2.0).ceil() };
            self.top = top.max(row + self.following as f64 + 1.0 - visible).min(row);
            self.cursor = wanted;
        }
        if last_top > 0.0 && ui.rect_contains_pointer(rect) {
            self.top -= f64::from(
                ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y)) / ROW,
            );
        }
        self.top = self.top.clamp(0.0, last_top);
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
            ui.visuals().weak_text_color().gamma_multiply(if response.hovered() {
                0.9
            } else {
                0.5
            }),
        );
    }
}

fn mark_cursor(row: &Ui, place: Rect, list: egui::Id) {
    row.painter().rect_stroke(place, 2.0, (1.0, row.visuals().text_color()), StrokeKind::Inside);
    if row.ctx().has_accesskit_node(button_id(row)) {
        let button = button_id(row).accesskit_id();
        row.ctx().accesskit_node_builder(list, |node| node.set_active_descendant(button));
    }
}
