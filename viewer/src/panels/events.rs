//! The tree of events, or those that match a filter.

use std::{collections::HashSet, sync::Arc};

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    index::NodeKind,
    search::{EventFilter, MOST_MATCHES},
    titles,
};
use gputape_traces::display;

use super::profile::time_in_row;
use crate::{
    command::Command,
    rows::{Row, Rows, holding},
    view::View,
    widgets::{List, PROSE_LETTER, cell, event_title, hint, row_button, search_field},
};

const INDENT: f32 = 9.0;
const FILTERS: [(EventFilter, &str); 5] = [
    (EventFilter::All, "All"),
    (EventFilter::Work, "Draws"),
    (EventFilter::Uploads, "Uploads"),
    (EventFilter::Creations, "Creations"),
    (EventFilter::Errors, "Errors"),
];

#[derive(Default)]
pub struct Events {
    filter: EventFilter,
    text: String,
    pub matches: Option<Arc<Vec<u64>>>,
    pub wants_focus: bool,
    open: HashSet<usize>,
    /// Those that were opened to show the current event. They close again as it leaves them.
    opened_for_event: Vec<usize>,
    rows: Option<Rows>,
    /// The current event and the length of the index, when the rows were made.
    seen: Option<(u64, u64)>,
    list: List,
}

impl Events {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        ui.horizontal(|ui| {
            let name = FILTERS[self.filter as usize].1;
            let list = egui::ComboBox::from_id_salt("filter").width(76.0).selected_text(name);
            let list = list.show_ui(ui, |ui| {
                FILTERS.map(|(filter, name)| ui.selectable_value(&mut self.filter, filter, name))
            });
            list.response.accessible_name("Kind of event");
            let field = search_field(ui, &mut self.text, "Search events", f32::INFINITY);
            if std::mem::take(&mut self.wants_focus) {
                field.request_focus();
            }
        });
        let (filter, text) = (self.filter, self.text.trim().to_lowercase());
        if filter == EventFilter::All && text.is_empty() {
            self.seen.take_if(|_| self.matches.take().is_some());
            return self.tree(ui, view);
        }
        let (index, key) = (Arc::clone(view.index), (filter, text.clone(), view.index.events()));
        let found = view
            .workers
            .slow
            .ask("search", key, move |progress| Ok(filter.search(&text, &index, progress)));
        let found = found.only_fresh();
        self.matches = view.shown(ui, &found).cloned();
        match self.matches.clone() {
            Some(matches) if matches.is_empty() => hint(ui, "No event matches."),
            Some(matches) => self.flat(ui, view, &matches),
            None => {}
        }
    }

    fn flat(&mut self, ui: &mut Ui, view: &View<'_>, matches: &[u64]) {
        let first = if matches.len() == MOST_MATCHES { "The first " } else { "" };
        ui.weak(format!("{first}{}", display::count(matches.len() as u64, "match")));
        if self.seen.replace((view.event, 0)) != Some((view.event, 0)) {
            self.list.reveal(matches.partition_point(|it| *it < view.event) as u64);
        }
        let row = |ui: &mut Ui, row: u64| event_row(ui, view, matches[row as usize], 0);
        self.list.show(ui, matches.len() as u64, f32::INFINITY, row);
    }

    fn follow(&mut self, view: &View<'_>) {
        let (nodes, now) = (&view.index.nodes, (view.event, view.index.events()));
        let before = self.seen.replace(now);
        if before.is_none_or(|(_, events)| events != view.index.events()) {
            (self.open, self.opened_for_event, self.rows) = Default::default();
        }
        if before != Some(now) {
            let holders = holding(nodes, view.event);
            for left in self.opened_for_event.extract_if(.., |it| !holders.contains(it)) {
                self.open.remove(&left);
                self.rows = None;
            }
            for node in holders.into_iter().filter(|&it| self.open.insert(it)) {
                self.opened_for_event.push(node);
                self.rows = None;
            }
        }
        let rows = self.rows.get_or_insert_with(|| Rows::new(nodes, &self.open));
        if before != Some(now) {
            self.list.reveal(rows.row_of(view.event));
        }
    }

    fn tree(&mut self, ui: &mut Ui, view: &View<'_>) {
        self.follow(view);
        let (Some(rows), mut toggled) = (&self.rows, None) else { return };
        self.list.show(ui, rows.count(), f32::INFINITY, |ui, row| match rows.get(row) {
            (Row::Event(event), depth) => event_row(ui, view, event, depth),
            (Row::Node(at), depth) if node_row(ui, view, at, depth, self.open.contains(&at)) => {
                toggled = Some(at);
            }
            (Row::Node(_), _) => {}
        });
        if let Some(node) = toggled {
            _ = self.open.remove(&node) || self.open.insert(node);
            self.opened_for_event.retain(|it| *it != node);
            self.rows = None;
            ui.ctx().request_repaint();
        }
    }
}

fn margin(ui: &mut Ui, view: &View<'_>, event: Option<u64>, depth: u8) {
    let digits = view.index.events().to_string().len();
    cell(ui, 7.3 * digits as f32 + INDENT * f32::from(depth), |ui| {
        event.map(|event| ui.label(RichText::new(format!("{event:>digits$}")).monospace().weak()));
    });
    ui.spacing_mut().item_spacing.x = 4.0;
}

fn event_row(ui: &mut Ui, view: &View<'_>, event: u64, depth: u8) {
    if row_button(ui, &format!("Row of event {event}"), event == view.event) {
        view.send(Command::GoTo(event));
    }
    time_in_row(ui, view, event);
    margin(ui, view, Some(event), depth);
    event_title(ui, view, event);
}

/// Whether it was clicked.
fn node_row(ui: &mut Ui, view: &View<'_>, at: usize, depth: u8, is_open: bool) -> bool {
    let node = &view.index.nodes[at];
    let (name, label) = titles::of_node(node, view.index);
    let clicked =
        row_button(ui, &format!("Row of {name}"), !is_open && node.events.contains(&view.event));
    if node.kind == NodeKind::Pass {
        time_in_row(ui, view, node.head);
    }
    margin(ui, view, None, depth);
    ui.label(RichText::new(if is_open { "▼" } else { "▶" }).monospace().size(9.0));
    let title = format!("{name} {label}");
    // In a narrow row, the label says more than the kind.
    let is_long =
        !label.is_empty() && PROSE_LETTER * title.len() as f32 > ui.available_width() - 60.0;
    ui.strong(if is_long { &label } else { title.trim_end() });
    if let errors @ [_, ..] = view.index.errors.within(node.events.clone()) {
        ui.colored_label(ui.visuals().error_fg_color, display::count(errors.len() as u64, "error"));
    }
    let frame = view.index.summary().frame_of(node.events.start);
    if let unseen @ 1.. = view.unchanged.among(frame, node.events.clone()).count() {
        ui.colored_label(ui.visuals().warn_fg_color, format!("{unseen} unseen"));
    }
    ui.weak(titles::weight(node, view.index));
    clicked
}
