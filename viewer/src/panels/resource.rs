//! The selected object: its usage, its uses, its relatives and its descriptor.

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    display::describe_texture,
    index::{Activity, Life, UseRun},
};
use gputape_traces::{
    display,
    vocabulary::{Call, Field, Kind, Object},
};

use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{List, called_from, cell, hint, members, row_button, scrolling, section, sentence},
};

#[derive(Default)]
pub struct Resource {
    uses: List,
    relatives: List,
    seen: Option<(Object, u64)>,
}

impl Resource {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let Some(life) = view.selected.and_then(|object| view.index.objects.get(object)) else {
            return hint(ui, "Click an object's name, in any panel.");
        };
        if self.seen.replace((life.object, view.event)) != Some((life.object, view.event)) {
            self.uses.reveal(
                life.uses.partition_point(|it| it.first <= view.event).saturating_sub(1) as u64,
            );
        }
        let Some(descriptor) = view.index.descriptor(life.object) else { return };
        scrolling(ui, "Details of the object", |ui| {
            heading(ui, view, life);
            if life.is_resource() {
                section(ui, "Usage");
                usage(ui, view, life);
            }
            if !life.uses.is_empty() {
                section(ui, "Uses");
                let row = |ui: &mut Ui, at: u64| use_row(ui, view, life, life.uses[at as usize]);
                self.uses.show(ui, life.uses.len() as u64, 8.0, row);
            }
            self.relatives(ui, view, life, &descriptor);
            section(ui, "Descriptor");
            members(ui, view, descriptor.value().members().iter().filter(|it| it.name != "id"));
        });
    }

    fn relatives(&mut self, ui: &mut Ui, view: &View<'_>, life: &Life, descriptor: &Call) {
        let mut parents = Vec::new();
        descriptor.objects(&mut |named| {
            let is_new =
                named != life.object && named.kind() != Kind::Device && !parents.contains(&named);
            parents.extend((is_new && parents.len() < 100).then_some(named));
        });
        let count = parents.len() + life.children.len();
        if count > 0 {
            section(ui, "Relatives");
            self.relatives.show(ui, count as u64, 6.0, |ui, at| {
                let (relation, object) = match (at as usize).checked_sub(parents.len()) {
                    None => ("made from", parents[at as usize]),
                    Some(child) => ("used by", life.children[child]),
                };
                cell(ui, 64.0, |ui| _ = ui.weak(relation));
                view.link(ui, object);
            });
        }
    }
}

fn heading(ui: &mut Ui, view: &View<'_>, life: &Life) {
    ui.heading(view.index.objects.name(life.object));
    let texture = view.index.texture_of(life.object).map(|(it, _)| describe_texture(&it));
    let has_contents =
        texture.is_some() || matches!(life.object.kind(), Kind::Buffer | Kind::ShaderModule);
    sentence(ui, |ui| {
        let size = (life.is_resource() && !life.is_refused).then(|| display::bytes(life.bytes));
        texture.into_iter().chain(size).for_each(|text| _ = ui.label(text));
        if has_contents && ui.button("Show contents").clicked() {
            view.send(Command::Inspect(life.object));
        }
    });
    sentence(ui, |ui| {
        let steps = [
            (if life.is_refused { "Refused" } else { "Made" }, Some(life.created)),
            ("destroyed", life.destroyed),
            ("released", life.released),
        ];
        for (what, event) in steps.into_iter().filter_map(|(what, event)| Some((what, event?))) {
            ui.weak(format!("{what} at"));
            view.event_link(ui, event);
        }
    });
    called_from(ui, view, life.created);
}

fn usage(ui: &mut Ui, view: &View<'_>, life: &Life) {
    let (declared, colours) = (life.usage.bits(), colours(ui));
    let named = life.usage.named_bits().iter().copied();
    let unknown = named.clone().fold(declared, |rest, (_, bit)| rest & !bit);
    egui::Grid::new("bits").min_row_height(0.0).min_col_width(0.0).show(ui, |ui| {
        for (name, bit) in named.chain([("unknown", unknown)]) {
            let (colour, verdict) = match (declared & bit != 0, life.needed_bits & bit != 0) {
                (false, false) => continue,
                (true, true) => (colours.good, "declared, used"),
                (true, false) => (colours.warning, "declared, never used"),
                (false, true) => (colours.error, "needed, missing"),
            };
            ui.label(RichText::new(format!("{name} {bit:#x}")).monospace().size(11.0));
            let first = life.uses.iter().find(|it| it.bits & bit != 0);
            let verdict = egui::Label::new(RichText::new(verdict).color(colour));
            let verdict = ui.add(verdict.sense(egui::Sense::click()).selectable(false));
            if let Some(run) = first {
                let verdict = verdict.on_hover_cursor(egui::CursorIcon::PointingHand);
                let hovered = verdict.on_hover_text(format!("First needed at event {}", run.first));
                hovered.clicked().then(|| view.send(Command::GoTo(run.first)));
            }
            ui.end_row();
        }
    });
}

fn use_row(ui: &mut Ui, view: &View<'_>, life: &Life, run: UseRun) {
    let is_current = run.first == view.event || run.last == view.event;
    if row_button(ui, &format!("Use at event {}", run.first), is_current) {
        view.send(Command::GoTo(run.first));
    }
    let digits = view.index.events().to_string().len();
    ui.label(RichText::new(format!("{:>digits$}", run.first)).monospace().weak());
    ui.label(view.index.event(run.first).map_or("", |it| it.name()));
    if run.count > 1 {
        ui.strong(format!("×{}", run.count)).on_hover_text(format!("Up to event {}", run.last));
    }
    let words = Activity::Use(run.access, life.usage.with_bits(run.bits)).words();
    match view.index.refused_by(run.first) {
        Some(_) => ui.colored_label(ui.visuals().error_fg_color, format!("refused: {words}")),
        None => ui.weak(words),
    };
}
