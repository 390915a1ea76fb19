//! Says what each figure of a submit is of.

use std::sync::Arc;

use gputape_traces::vocabulary::{Call, Command};

use super::{
    answer::{ItemKind, TimedItem},
    figures::PassFigures,
};
use crate::variants::{Pass, Work, groups::Groups, whole::Step};

fn pipeline_label(work: &Work) -> &str {
    work.pipeline().map_or("", |pipeline| pipeline.label())
}

/// The label and the entry point of the last stage, which tells the most.
fn shader_of(work: &Work) -> Option<(&str, &str)> {
    let pipeline = work.pipeline()?;
    let (_, stage) = pipeline.stages().pop()?;
    Some((pipeline.parent(stage.module)?.label(), stage.entry_point.as_deref().unwrap_or("")))
}

fn pipeline_name(work: &Work) -> Option<String> {
    Some(match (pipeline_label(work), shader_of(work).unwrap_or_default()) {
        ("", ("", _)) => work.pipeline()?.to_string(),
        ("", (shader, "")) => shader.to_owned(),
        ("", (shader, entry_point)) => format!("{shader}: {entry_point}"),
        (own, _) => own.to_owned(),
    })
}

fn first_label<'a>(labels: impl IntoIterator<Item = &'a str>) -> String {
    labels.into_iter().find(|label| !label.is_empty()).unwrap_or_default().to_owned()
}

fn call_of(command: &Command) -> String {
    let counts = match command {
        Command::Draw(draw) => vec![draw.vertex_count, draw.instance_count],
        Command::DrawIndexed(draw) => vec![draw.index_count, draw.instance_count],
        Command::MultiDrawIndirect(draws) => vec![draws.count],
        Command::DrawMeshTasks(groups) => vec![groups.x, groups.y, groups.z],
        Command::DispatchWorkgroups(groups) => vec![groups.x, groups.y, groups.z],
        _ => return command.name().into(),
    };
    let shown = counts.iter().rposition(|&count| count != 1).unwrap_or(0);
    let counts = Vec::from_iter(counts[..=shown].iter().map(u32::to_string));
    format!("{} {}", command.name(), counts.join("×"))
}

/// `like` has what all the items of the submit share.
fn add_pass(items: &mut Vec<TimedItem>, pass: &Pass, figures: &PassFigures, like: TimedItem) {
    let (event, first) = (pass.created.event, pass.works.first());
    let shader = |work| shader_of(work).unwrap_or_default().0;
    let inner = first.into_iter().flat_map(|work| [pipeline_label(work), shader(work)]);
    let like = TimedItem { pass: event, pass_label: pass.created.label().into(), ..like };
    items.push(TimedItem {
        event,
        kind: ItemKind::Pass,
        label: first_label([pass.created.label()].into_iter().chain(inner)),
        gpu_ns: figures.whole.ns,
        error_ns: figures.whole.error_ns(),
        call: pass.created.call.name().into(),
        ..like.clone()
    });
    for (work, figure) in pass.works.iter().zip(&figures.works) {
        let group = work.groups.last().map_or("", String::as_str);
        items.push(TimedItem {
            event: work.event,
            kind: if work.command.is_dispatch() { ItemKind::Dispatch } else { ItemKind::Draw },
            label: first_label([pipeline_label(work), group, shader(work)]),
            gpu_ns: figure.ns,
            error_ns: figure.error_ns(),
            draw: work.draw,
            call: call_of(&work.command),
            pipeline: pipeline_name(work),
            groups: Arc::clone(&work.groups),
            ..like.clone()
        });
    }
}

/// Adds the items of a submit's steps, each of which has what `like` says of the submit.
pub(super) fn add_items(
    items: &mut Vec<TimedItem>,
    steps: &[&Step],
    figures: &[PassFigures],
    like: &TimedItem,
) {
    let (mut groups, mut figures) = (Groups::default(), figures.iter());
    for step in steps {
        match step {
            Step::Call(call) => match &**call {
                Call::EncoderPushDebugGroup(group) => groups.push(&group.label),
                Call::EncoderPopDebugGroup(_) => groups.pop(),
                _ => {}
            },
            Step::Pass(pass) => {
                let Some(figures) = figures.next() else { return };
                let like = TimedItem { encoder_groups: groups.around(&[]), ..like.clone() };
                add_pass(items, pass, figures, like);
            }
        }
    }
}
