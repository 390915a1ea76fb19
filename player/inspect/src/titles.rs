//! An event or a node in one line, made from its key arguments.

use gputape_traces::{
    Event, display,
    vocabulary::{Call, Object, Value},
};

use crate::index::{Index, Node, NodeKind, step_in};

const MOST_PARTS: usize = 4;
const MOST_LETTERS: usize = 40;

/// One argument of a title.
pub enum Part {
    /// A value.
    Text(String),
    /// An object that the index has.
    Link(Object),
}

/// An event in one line.
pub struct Title {
    /// The call's name.
    pub name: &'static str,
    /// Its key arguments.
    pub parts: Vec<Part>,
}

fn add_objects(value: &Value, index: &Index, parts: &mut Vec<Part>) {
    match value {
        Value::Object(it) if index.objects.get(*it).is_some() => parts.push(Part::Link(*it)),
        Value::List(values) => values.iter().for_each(|element| add_objects(element, index, parts)),
        _ => value.members().iter().for_each(|member| add_objects(&member.value, index, parts)),
    }
}

impl Title {
    /// The title of an event of this index.
    pub fn of(event: &Event, index: &Index) -> Self {
        let mut parts = Vec::new();
        for member in event.value().members().iter().filter(|it| !it.is_default) {
            let value = &member.value;
            match member.name {
                "device" | "queue" | "encoder" | "pass" => {}
                "label" if !parts.is_empty() => {}
                "object" if matches!(value, Value::Object(it) if index.objects.get(*it).is_none()) =>
                {
                    parts.push(Part::Text(value.to_string()));
                }
                _ if value.names_objects() => add_objects(value, index, &mut parts),
                "label" | "data" | "usage" | "format" | "mode" => {
                    parts.push(Part::Text(value.to_string()))
                }
                name => {
                    let name = match name {
                        "vertex_count" => "vertices",
                        "index_count" => "indices",
                        "instance_count" => "instances",
                        other => other,
                    };
                    let text = format!("{name}={value}");
                    parts.extend((text.len() <= MOST_LETTERS).then_some(Part::Text(text)));
                }
            }
        }
        parts.truncate(MOST_PARTS);
        Self { name: event.name(), parts }
    }

    /// All of it, with each object by its name.
    pub fn text(&self, index: &Index) -> String {
        self.parts.iter().fold(self.name.to_owned(), |text, part| match part {
            Part::Text(part) => text + " " + part,
            Part::Link(object) => text + " " + &index.objects.name(*object),
        })
    }
}

/// A pass with no label goes by that of its first pipeline.
fn first_pipeline(node: &Node, index: &Index) -> Option<String> {
    let first = step_in(&index.work, |at| *at, node.events.start.saturating_sub(1), true);
    let first = first.filter(|work| node.kind == NodeKind::Pass && node.events.contains(work))?;
    let label = &index.objects.get(index.pipeline_of(first)?)?.label;
    (!label.is_empty()).then(|| label.escape_debug().to_string())
}

/// What a node is, and its label if it has one.
pub fn of_node(node: &Node, index: &Index) -> (String, String) {
    let head = index.event(node.head);
    let value = head.as_ref().map(Event::value);
    let label = value
        .iter()
        .flat_map(Value::members)
        .find(|member| member.name == "label" && !member.is_default);
    let label = label.map(|it| it.value.to_string());
    let label = label.or_else(|| first_pipeline(node, index)).unwrap_or_default();
    match (node.kind, head.as_ref().and_then(Event::call)) {
        (NodeKind::Frame, _) => {
            (format!("Frame {}", index.summary().frame_of(node.head)), String::new())
        }
        (_, Some(Call::Submit(submit))) => (format!("Submit {}", submit.id.0), String::new()),
        (_, Some(Call::BeginRenderPass(_))) => ("Render pass".into(), label),
        (_, Some(Call::BeginComputePass(_))) => ("Compute pass".into(), label),
        (NodeKind::Pass, _) => ("Bundle".into(), label),
        _ => ("Group".into(), label),
    }
}

/// How much a node holds.
pub fn weight(node: &Node, index: &Index) -> String {
    let before = |event| index.work.partition_point(|it| *it < event);
    let work = &index.work[before(node.events.start)..before(node.events.end)];
    let first = work.first().and_then(|&event| index.event(event));
    match (node.kind, first) {
        (NodeKind::Pass | NodeKind::Group, Some(Event::Command(_, command))) => {
            display::count(work.len() as u64, if command.is_draw() { "draw" } else { "dispatch" })
        }
        _ => display::count(node.events.end - node.events.start, "event"),
    }
}
