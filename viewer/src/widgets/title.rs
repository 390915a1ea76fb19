//! An event in one line.

use eframe::egui::{Label, RichText, Ui};
use gputape_inspect::titles::{Part, Title};

use crate::{command::Command, theme::colours, view::View};

/// Marks an event whose draws change nothing, with the reason.
fn unchanged(ui: &mut Ui, view: &View<'_>, event: u64) {
    let mut draws = view.unchanged.among(view.index.summary().frame_of(event), event..event + 1);
    let Some((first, reason)) = draws.next().and_then(|draw| Some((draw, draw.reason?))) else {
        return;
    };
    let text = match first.draws {
        1 => format!("({reason})"),
        all => format!("({} of {all} unseen)", draws.count() + 1),
    };
    ui.colored_label(ui.visuals().warn_fg_color, text).on_hover_text(&first.summary);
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
    unchanged(ui, view, event);
    if let Some(pipeline) = view.index.pipeline_of(event) {
        // No link, for a click on a draw is meant for the draw.
        ui.colored_label(colours(ui).type_name, view.short_name(pipeline));
    }
    let mut follows_link = false;
    for part in title.parts {
        let is_link = matches!(part, Part::Link(_));
        if std::mem::replace(&mut follows_link, is_link) && is_link {
            ui.weak("·");
        }
        match part {
            _ if ui.cursor().left() + 24.0 > ui.clip_rect().right() => {
                // Or `x=16` would seem to be all of a dispatch.
                if ui.cursor().left() + 8.0 < ui.clip_rect().right() {
                    ui.add(Label::new(RichText::new("…").weak()).extend());
                }
                break;
            }
            Part::Text(text) => _ = ui.weak(text),
            Part::Link(object) if view.short_link(ui, object).clicked() => {
                view.send(Command::GoTo(event))
            }
            Part::Link(_) => {}
        }
    }
}
