//! The words for one draw, and for the draws of a frame.

use std::process::ExitCode;

use gputape::{
    Inspector,
    questions::{ExplainDraw, ExplainFrame, ExplainedDraw, Explanation, Reason, Unit},
};
use gputape_inspect::display::command_line;
use serde_json::json;

use crate::{
    asking::{ask, warn_of_failure},
    terminal::{self, count},
};

pub fn explain(
    inspector: &Inspector,
    arguments: &[String],
    question: ExplainDraw,
    json: bool,
) -> anyhow::Result<ExitCode> {
    let ExplainedDraw { explanation, caveats, .. } = ask(inspector, question)?;
    let status = warn_of_failure(&caveats, "what is explained");
    if json {
        let mut report = json!(explanation);
        report["caveats"] = json!(caveats);
        return terminal::json(&report).map(|()| status);
    }
    say!("{}", heading(&explanation));
    print_arguments(&explanation)?;
    for stage in &explanation.stages {
        match stage.stage {
            Reason::NoVertices | Reason::NoInstances => {}
            name => say!("  after {name:<13} {}", stage.unit.count(stage.left)),
        }
    }
    if explanation.samples != explanation.fragments {
        say!("  {} pass", count(explanation.samples, "sample"));
    }
    print_verdict(&explanation, "")?;
    if let Some(stored) = explanation.stored.as_ref() {
        let (command, [x, y]) = (command_line("explain", arguments), stored.at);
        let event = explanation.event;
        say!("  see that texel: {command} --event {event} --pixel {x},{y}");
    }
    Ok(status)
}

pub fn list(inspector: &Inspector, frame: Option<u64>, json: bool) -> anyhow::Result<ExitCode> {
    let answer = ask(inspector, ExplainFrame { frame })?;
    let mut status = warn_of_failure(&answer.caveats, "what is explained");
    if !answer.unchecked.is_empty() {
        status = ExitCode::from(crate::COULD_NOT_RUN);
    }
    if json {
        return terminal::json(&answer).map(|()| status);
    }
    for explanation in &answer.draws {
        say!("{}", heading(explanation));
        print_verdict(explanation, "  ")?;
    }
    for draw in &answer.unchecked {
        say!("Event {}, draw {}\n  unchecked: {}", draw.event, draw.draw, draw.why);
    }
    let (frame, total) = (answer.frame, count(answer.total, "draw"));
    let unchecked = match answer.unchecked.len() {
        0 => String::new(),
        some => format!(", and {some} could not be explained"),
    };
    say!("Frame {frame} has {total}: {} changed nothing{unchecked}.", answer.draws.len());
    // A program with no window may take several frames for one picture, and end with a blit.
    if let Some(earlier) = frame.checked_sub(1).filter(|_| answer.draws.is_empty()) {
        say!(
            "No other frame was looked at. If this one shows what another drew, try --frame {earlier}."
        );
    }
    Ok(status)
}

fn heading(explanation: &Explanation) -> String {
    let Explanation { event, draw, draws, command, pipeline, .. } = explanation;
    let which = if *draws > 1 { format!(", draw {draw} of {draws}") } else { String::new() };
    let pipeline = pipeline.as_ref().map_or(String::new(), |named| format!(" with {named}"));
    format!("Event {event}{which}: {command}{pipeline}")
}

fn print_arguments(explanation: &Explanation) -> anyhow::Result<()> {
    if let Some(own) = explanation.arguments {
        let vertices = match own.base_vertex {
            Some(base) => format!("{} indices from {}, base vertex {base}", own.count, own.first),
            None => format!("{} from {}", Unit::Vertices.count(own.count.into()), own.first),
        };
        let instances = Unit::Instances.count(own.instance_count.into());
        let primitives = explanation.primitives.map(|all| format!(": {}", count(all, "primitive")));
        say!(
            "  {vertices}, {instances} from {}{}",
            own.first_instance,
            primitives.unwrap_or_default()
        );
    }
    if let Some([x, y, z]) = explanation.workgroups {
        say!("  {x}x{y}x{z} workgroups");
    }
    let is_blamed = explanation.causes.iter().any(|cause| cause.state == "indirect");
    if let Some(read) = explanation.indirect.as_ref().filter(|_| !is_blamed) {
        let writer = read.written_by.map_or("nothing".into(), |event| format!("event {event}"));
        say!("  read at offset {} of {}, which {writer} wrote", read.offset, read.buffer);
    }
    Ok(())
}

fn print_verdict(explanation: &Explanation, indent: &str) -> anyhow::Result<()> {
    let reason = explanation.reason.map_or("drawn", Reason::name);
    let is_dispatch = explanation.command.starts_with("Dispatch") && explanation.reason.is_none();
    say!("{indent}{}: {}", if is_dispatch { "ran" } else { reason }, explanation.summary);
    for cause in &explanation.causes {
        say!("{indent}  {cause}");
    }
    for (kind, lines) in [("note", &explanation.notes), ("unchecked", &explanation.unchecked)] {
        for line in lines {
            say!("{indent}{kind}: {line}");
        }
    }
    Ok(())
}
