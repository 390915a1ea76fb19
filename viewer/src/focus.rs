//! The keyboard's focus: who has the arrow keys, and where the focus is seen to be.

use eframe::egui::{self, EventFilter, Id, Key, Modifiers, Response, StrokeKind, Ui, Vec2, vec2};

fn owner_key() -> Id {
    Id::unique("owner of the arrows")
}

/// Gives a widget the arrows, the page keys, Home and End while it has the focus. Says if it has.
pub fn claim_arrows(response: &Response) -> bool {
    if response.has_focus() {
        let filter =
            EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        response.ctx.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        response.ctx.data_mut(|data| data.insert_temp(owner_key(), response.id));
    }
    response.has_focus()
}

pub fn are_arrows_claimed(context: &egui::Context) -> bool {
    let owner = context.data(|data| data.get_temp::<Id>(owner_key()));
    owner.is_some_and(|owner| context.memory(|memory| memory.has_focus(owner)))
}

/// How far this frame's keys go, to the right and down. A page key goes as far as `page` arrows.
pub fn take_arrows(ui: &Ui, page: f32) -> Vec2 {
    let presses = |key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
    let along = |back, forth| presses(forth) as f32 - presses(back) as f32;
    let rows = along(Key::ArrowUp, Key::ArrowDown)
        + along(Key::PageUp, Key::PageDown) * page
        + along(Key::Home, Key::End) * 1e12;
    vec2(along(Key::ArrowLeft, Key::ArrowRight), rows)
}

/// How many times this frame's + and - zoom in.
pub fn zoom_steps(ui: &Ui) -> f32 {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f32;
    match ui.input(|input| input.modifiers.command) {
        true => 0.0,
        false => presses(Key::Plus) + presses(Key::Equals) - presses(Key::Minus),
    }
}

pub fn focused(context: &egui::Context) -> Option<Response> {
    context.read_response(context.memory(|memory| memory.focused())?)
}

/// Rings whatever has the focus, for egui does not show it on tabs, lists or pictures.
pub fn show(ui: &Ui) {
    let Some(widget) = focused(ui.ctx()).filter(|_| !ui.ctx().text_edit_focused()) else { return };
    let painter = ui.ctx().layer_painter(widget.layer_id);
    let stroke = (1.5, ui.visuals().hyperlink_color);
    painter.rect_stroke(widget.interact_rect, 2.0, stroke, StrokeKind::Middle);
    // egui_tiles stops Tab at its dividers, but gives them neither a name nor an id to find them by.
    let thickness = 2.0 * ui.style().interaction.resize_grab_radius_side;
    if widget.sense.senses_drag() && widget.rect.size().min_elem() <= thickness + 0.5 {
        widget.accessible_name("Divider");
    }
}
