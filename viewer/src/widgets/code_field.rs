//! A shader's code that can be edited, with its colours, its lines' numbers and its error.

use std::ops::Range;

use eframe::egui::{
    self, Align, Align2, Rect, Stroke, TextBuffer, TextStyle, Ui, pos2,
    text::{CCursor, CCursorRange, LayoutJob},
    text_edit::TextEditOutput,
};
use gputape_shaders::editing::Problem;

use super::syntax::{format_of, tokens};
use crate::theme::colours;

const GUTTER: f32 = 48.0;

fn coloured(ui: &Ui, text: &str, blamed: Option<&Range<usize>>) -> LayoutJob {
    let (mut job, mut depth, mut start) = (LayoutJob::default(), 0, 0);
    for line in text.split_inclusive('\n') {
        for (token, range) in tokens(line, &mut depth) {
            let mut format = format_of(ui, token);
            if blamed.is_some_and(|blamed| {
                blamed.start < start + range.end && start + range.start < blamed.end
            }) {
                format.underline = Stroke::new(1.5, colours(ui).error);
            }
            job.append(&line[range], 0.0, format);
        }
        start += line.len();
    }
    job
}

fn gutter(ui: &Ui, output: &TextEditOutput, marked: Option<u32>) {
    let font = TextStyle::Monospace.resolve(ui.style());
    for (number, row) in (1..).zip(&output.galley.rows) {
        let place = pos2(output.galley_pos.x - 8.0, output.galley_pos.y + row.pos.y);
        if ui.clip_rect().expand(20.0).y_range().contains(place.y) {
            let (sign, colour) = match marked == Some(number) {
                true => ("▶", colours(ui).error),
                false => ("", ui.visuals().weak_text_color()),
            };
            ui.painter().text(
                place,
                Align2::RIGHT_TOP,
                format!("{sign}{number}"),
                font.clone(),
                colour,
            );
        }
    }
}

fn go_to(ui: &Ui, mut output: TextEditOutput, text: &str, line: u32) {
    let before = text.split_inclusive('\n').take(line.saturating_sub(1) as usize);
    let cursor = CCursor::new(before.map(|line| line.chars().count()).sum::<usize>());
    let place = output.galley.pos_from_cursor(cursor).translate(output.galley_pos.to_vec2());
    ui.scroll_to_rect(
        Rect::from_x_y_ranges(ui.max_rect().left()..=place.left(), place.y_range()),
        Some(Align::Center),
    );
    output.state.cursor.set_char_range(Some(CCursorRange::one(cursor)));
    output.state.store(ui.ctx(), output.response.id);
    output.response.request_focus();
}

/// With a `goal`, the cursor goes to that line, counted from 1.
pub fn code_field(ui: &mut Ui, text: &mut String, problem: Option<&Problem>, goal: Option<u32>) {
    let blamed = problem.and_then(|problem| problem.range.as_ref());
    let mut layouter = |ui: &Ui, text: &dyn TextBuffer, _: f32| {
        let job = coloured(ui, text.as_str(), blamed);
        ui.fonts_mut(|fonts| fonts.layout_job(job))
    };
    egui::Frame::new().fill(ui.visuals().extreme_bg_color).show(ui, |ui| {
        egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            ui.horizontal_top(|ui| {
                ui.add_space(GUTTER);
                let field = egui::TextEdit::multiline(text).code_editor().frame(egui::Frame::NONE);
                let output = field.desired_width(f32::INFINITY).layouter(&mut layouter).show(ui);
                output.response.response.clone().accessible_name("Shader code");
                gutter(ui, &output, problem.and_then(|problem| problem.line));
                goal.into_iter()
                    .zip(Some(output))
                    .for_each(|(line, output)| go_to(ui, output, text, line));
            });
        });
    });
}
