//! Arguments, as a tree in which each object is a link.

use eframe::egui::{self, RichText, Ui};
use gputape_traces::vocabulary::{Member, Value};

use super::parts::sentence;
use crate::view::View;

const MOST_ELEMENTS: usize = 200;

/// The fields that were given, and then, folded, those that have their defaults.
pub fn members<'a>(ui: &mut Ui, view: &View<'_>, members: impl IntoIterator<Item = &'a Member>) {
    ui.spacing_mut().item_spacing.y = 0.0;
    let (defaults, given): (Vec<_>, Vec<_>) = members.into_iter().partition(|it| it.is_default);
    given.iter().for_each(|member| field(ui, view, member.name, &member.value));
    let all = |ui: &mut Ui| {
        defaults.iter().for_each(|member| field(ui, view, member.name, &member.value))
    };
    if !defaults.is_empty() {
        let title = RichText::new(format!("{} left at the default", defaults.len())).weak();
        egui::CollapsingHeader::new(title).id_salt("defaults").show(ui, all);
    }
}

fn field(ui: &mut Ui, view: &View<'_>, name: &str, value: &Value) {
    let line = match value {
        Value::List(values) if values.len() > MOST_ELEMENTS => None,
        _ if value.names_objects() => None,
        _ => Some(value.to_string()),
    };
    let is_leaf = matches!(value, Value::Text(_) | Value::Object(_));
    if is_leaf || line.as_ref().is_some_and(|line| line.len() <= 40 && line != "()") {
        return sentence(ui, |ui| {
            ui.weak(name);
            match value {
                Value::Object(object) => view.link(ui, *object),
                _ => ui.label(line.unwrap_or_default()),
            };
        });
    }
    let title = match value {
        Value::Record(variant, _) => format!("{name} {variant}"),
        _ => name.to_owned(),
    };
    let header = egui::CollapsingHeader::new(RichText::new(title).weak()).id_salt(name);
    header.default_open(!matches!(name, "limits" | "features")).show(ui, |ui| match value {
        Value::List(values) => {
            for (at, value) in values.iter().enumerate().take(MOST_ELEMENTS) {
                field(ui, view, &at.to_string(), value);
            }
            if values.len() > MOST_ELEMENTS {
                ui.weak(format!(
                    "{} more, which gputape dump prints",
                    values.len() - MOST_ELEMENTS
                ));
            }
        }
        _ => members(ui, view, value.members()),
    });
}
