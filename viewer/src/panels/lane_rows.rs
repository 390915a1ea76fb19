//! The rows under the timeline's fixed lanes: one for each resource, or those of the errors.

use eframe::egui::{self, Align, RichText, Ui};
use gputape_inspect::index::{ErrorGroup, ErrorsOfKind, Life, Track, gist, step_in};
use gputape_traces::display;

use super::{axis::Axis, lanes::Lane, marks::Mark};
use crate::{
    command::Command,
    view::View,
    widgets::{List, cell, row_button},
};

const INDENT: f32 = 10.0;

/// The place of a resource's row, while no other is unfolded.
pub fn row_of(view: &View<'_>, life: &Life) -> u64 {
    let all = view.index.objects.all();
    view.index.resources.partition_point(|&at| all[at].created < life.created) as u64
}

/// The selected resource is unfolded, with a row for each kind of use.
pub fn resources(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, list: &mut List) {
    let (index, selected) =
        (view.index, view.selected.and_then(|object| view.index.objects.get(object)));
    let selected = selected.filter(|life| life.is_listed());
    let tracks = selected.map(|life| index.lane(life)).unwrap_or_default();
    let (unfolded, extra) = (selected.map_or(0, |life| row_of(view, life)), tracks.len() as u64);
    list.show(ui, index.resources.len() as u64 + extra, f32::INFINITY, |ui, row| {
        let place = match row.checked_sub(unfolded + 1) {
            Some(track) if track < extra => {
                return track_row(ui, view, axis, &tracks[track as usize]);
            }
            Some(_) => row - extra,
            None => row,
        };
        resource_row(ui, view, axis, &index.objects.all()[index.resources[place as usize]]);
    });
}

fn label_width(ui: &Ui, axis: &Axis<'_>) -> f32 {
    axis.pixels.min - ui.cursor().left() - 8.0
}

fn resource_row(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, life: &Life) {
    let tracks = view.index.lane(life);
    let said =
        tracks.iter().map(|track| format!(", {} ×{}", track.activity.words(), track.spans.len()));
    let said = said.chain(life.destroyed.map(|event| format!(", destroyed at event {event}")));
    let name = format!("Lane of {}{}", life.object, String::from_iter(said));
    if row_button(ui, &name, view.selected == Some(life.object)) {
        view.send(Command::Select(life.object));
    }
    cell(ui, label_width(ui, axis), |ui| _ = view.link(ui, life.object));
    Lane::draw(ui, axis, ui.max_rect().y_range(), |lane| lane.resource(life, &tracks));
}

/// A row's name, which leads to its next event, or else to its first.
fn heading<T>(
    ui: &mut Ui,
    view: &View<'_>,
    axis: &Axis<'_>,
    name: &str,
    items: &[T],
    event: impl Fn(&T) -> u64,
) {
    cell(ui, label_width(ui, axis), |ui| {
        ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
            ui.label(RichText::new(items.len().to_string()).small().weak());
            ui.with_layout(egui::Layout::left_to_right(Align::Center), |ui| {
                let link = ui.link(RichText::new(name).small());
                if link.on_hover_text("Go to the next").clicked() {
                    let next =
                        step_in(items, &event, view.event, true).or(items.first().map(&event));
                    next.into_iter().for_each(|next| view.send(Command::GoTo(next)));
                }
            });
        });
    });
}

fn track_row(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, track: &Track) {
    ui.add_space(INDENT);
    heading(ui, view, axis, &track.activity.words(), &track.spans, |span| span.start);
    Lane::draw(ui, axis, ui.max_rect().y_range(), |lane| lane.tracks(std::slice::from_ref(track)));
}

enum ErrorRow<'a> {
    Chain(&'a [u64]),
    Kind(&'a ErrorsOfKind, bool),
    Scopes,
}

/// The chain of the error at `picked`, each kind, the scopes, and then each group of like errors.
pub fn errors(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, list: &mut List, picked: Option<u64>) {
    let errors = &view.index.errors;
    let picked = picked.and_then(|event| errors.at(event)).or(errors.all.first());
    // An error that stands alone has the row too, so that the others stay in their places.
    let mut rows = Vec::from_iter(picked.map(|error| match errors.chain(error) {
        [] => ErrorRow::Chain(std::slice::from_ref(&error.event)),
        chain => ErrorRow::Chain(chain),
    }));
    for kind in &errors.kinds {
        rows.extend((!kind.uncaught.is_empty()).then_some(ErrorRow::Kind(kind, false)));
        rows.extend((!kind.caught.is_empty()).then_some(ErrorRow::Kind(kind, true)));
    }
    rows.extend((!errors.catching.is_empty()).then_some(ErrorRow::Scopes));
    list.show(ui, (rows.len() + errors.groups.len()) as u64, f32::INFINITY, |ui, row| {
        match rows.get(row as usize) {
            Some(row) => error_row(ui, view, axis, row),
            None => group_row(ui, view, axis, &errors.groups[row as usize - rows.len()]),
        }
    });
}

fn mark_of(is_caught: bool) -> Mark {
    if is_caught { Mark::Caught } else { Mark::Error }
}

fn error_row(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, row: &ErrorRow<'_>) {
    let rows = ui.max_rect().y_range();
    match *row {
        ErrorRow::Kind(kind, is_caught) => {
            let (word, events) =
                if is_caught { ("Caught", &kind.caught) } else { ("Uncaught", &kind.uncaught) };
            heading(
                ui,
                view,
                axis,
                &format!("{word} {} errors", kind.kind.words()),
                events,
                |&event| event,
            );
            Lane::draw(ui, axis, rows, |lane| lane.points(mark_of(is_caught), events));
        }
        ErrorRow::Scopes => {
            let errors = &view.index.errors;
            heading(ui, view, axis, "Scopes that caught them", &errors.catching, |span| span.start);
            Lane::draw(ui, axis, rows, |lane| {
                lane.mark(Mark::Scope, &errors.catching, Clone::clone);
                errors.kinds.iter().for_each(|kind| lane.points(Mark::Caught, &kind.caught));
            });
        }
        ErrorRow::Chain(chain) => {
            heading(ui, view, axis, &format!("Chain from event {}", chain[0]), chain, |&event| {
                event
            });
            Lane::draw(ui, axis, rows, |lane| {
                lane.line(chain[0]..chain[chain.len() - 1] + 1);
                lane.points(Mark::Error, chain);
            });
        }
    }
}

fn group_row(ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>, group: &ErrorGroup) {
    let first = view.index.errors.at(group.events[0]);
    let (reason, count) =
        (first.map_or("", |first| gist(&first.message)), group.events.len() as u64);
    let is_current = group.events.binary_search(&view.event).is_ok();
    if row_button(ui, &format!("Lane of {}: {reason}", display::count(count, "error")), is_current)
    {
        view.send(Command::GoTo(group.events[0]));
    }
    ui.add_space(INDENT);
    heading(ui, view, axis, group.call, &group.events, |&event| event);
    Lane::draw(ui, axis, ui.max_rect().y_range(), |lane| {
        lane.points(mark_of(group.is_caught), &group.events)
    });
}
