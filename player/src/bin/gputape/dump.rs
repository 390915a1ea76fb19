//! `gputape dump`

use std::{collections::VecDeque, ops::Range, path::PathBuf, process::ExitCode};

use anyhow::bail;
use gputape::Trace;
use gputape_replay::LATEST_OUTCOME;
use gputape_traces::{
    Entry, Item,
    analysis::{Tracker, Use},
    to_ron,
    vocabulary::{
        Call, Command, DeviceLostReason, Diagnostic, Field, Object, Outcome, PassId, Payload, Stack,
    },
};
use serde_json::json;

use crate::{
    arguments,
    terminal::{self, ERROR_FRAMES},
};

/// A larger payload is shown by its size.
const MOST_SHOWN_BYTES: usize = 256;
/// An error is shown with its call if that is among so many before it.
const REMEMBERED_CALLS: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Only these frames, counted from 0. B is left out
    #[arg(long, visible_alias = "frame", value_name = "A..B", value_parser = arguments::range)]
    frames: Option<Range<u64>>,
    /// Only these events
    #[arg(long, visible_alias = "event", value_name = "A..B", value_parser = arguments::range)]
    events: Option<Range<u64>>,
    /// Only the events that name or use this object: a label, or a kind and a number, as buffer:7
    #[arg(long, value_name = "OBJECT")]
    resource: Option<String>,
    /// Only the calls that raised errors, with their errors
    #[arg(long)]
    errors: bool,
    /// Show each recorded stack whole, and not only its caller
    #[arg(long)]
    stacks: bool,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = terminal::open(&arguments.trace)?;
    let in_frames = gputape_replay::events_of(trace.summary(), arguments.frames.as_ref())?;
    let asked = arguments.events.clone().unwrap_or(0..u64::MAX);
    if arguments.events.is_some() && asked.start >= trace.summary().counts.events {
        bail!("there is no event {}: the trace has {}", asked.start, trace.summary().counts.events);
    }
    let end = if arguments.frames.is_some() { asked.end.min(in_frames.end) } else { asked.end };
    if arguments.stacks && !trace.summary().has_stacks {
        let advice = "it has no stacks; record it with `gputape record --stacks`";
        terminal::complain("warning", format_args!("{}: {advice}", arguments.trace.display()));
    }
    let mut dump = Dump {
        printer: Printer {
            trace: &trace,
            json: arguments.json,
            frame: None,
            event: None,
            held: None,
        },
        events: asked.start.max(in_frames.start)..end,
        filter: arguments.resource.as_deref().map(ResourceFilter::new),
        only_errors: arguments.errors,
        most_frames: match arguments {
            Arguments { stacks: true, .. } => Stack::MOST_FRAMES,
            Arguments { errors: true, .. } => ERROR_FRAMES,
            _ => 1,
        },
        recent: VecDeque::new(),
    };
    let mut reader = trace.read_with_stacks()?;
    let read = loop {
        match reader.next_item() {
            Ok(Some(item)) if item.event < end => dump.add(item)?,
            other => break other.map(drop),
        }
    };
    // Another thread's calls may stand between a call and its error.
    let has_outcomes = trace.summary().counts.errors > 0 || trace.summary().has_stacks;
    for _ in (0..LATEST_OUTCOME).take_while(|_| read.is_ok() && has_outcomes) {
        let Ok(Some(item)) = reader.next_item() else { break };
        if item.event < end {
            dump.add(item)?;
        }
    }
    dump.printer.finish()?;
    read?;
    if let Some(filter) = dump.filter.filter(|filter| filter.objects.is_empty()) {
        bail!("no object is {:?}; give a label, or a kind and a number, as buffer:7", filter.name);
    }
    Ok(ExitCode::SUCCESS)
}

struct Dump<'a> {
    printer: Printer<'a>,
    events: Range<u64>,
    filter: Option<ResourceFilter>,
    only_errors: bool,
    /// How much of each stack is shown.
    most_frames: usize,
    /// The newest calls that passed the filters.
    recent: VecDeque<Recent>,
}

struct Recent {
    event: u64,
    /// These two wait here for an error, if only errors are shown.
    call: Option<Call>,
    stack: Option<Stack>,
}

impl Dump<'_> {
    fn add(&mut self, item: Item<'_>) -> anyhow::Result<()> {
        match item.entry {
            Entry::Call(call, data) => {
                let concerned = self
                    .filter
                    .as_mut()
                    .is_none_or(|filter| filter.add_call(item.event, call, data));
                if concerned && self.events.contains(&item.event) {
                    self.add_call(item.event, call, data)?;
                }
            }
            Entry::Commands(pass, commands) => {
                for (event, command) in (item.event..).zip(commands) {
                    let concerned = self
                        .filter
                        .as_mut()
                        .is_none_or(|filter| filter.add_command(event, pass, command));
                    if concerned && self.events.contains(&event) && !self.only_errors {
                        self.printer.line(event, "command", command, "    ")?;
                    }
                }
            }
            Entry::Outcome(outcome) => self.add_outcome(item.event, outcome)?,
        }
        Ok(())
    }

    fn add_outcome(&mut self, event: u64, outcome: &Outcome) -> anyhow::Result<()> {
        let is_unfiltered = self.filter.is_none() && self.events.contains(&event);
        let is_caller = matches!(outcome, Outcome::Caller(_));
        match self.recent.iter_mut().rfind(|recent| recent.event == event) {
            Some(Recent { call: Some(_), stack, .. }) if let Outcome::Caller(caller) = outcome => {
                *stack = Some(caller.frames.clone());
                return Ok(());
            }
            Some(Recent { call, stack, .. }) => {
                call.take().map(|call| self.printer.line(event, "call", &call, "")).transpose()?;
                if let Some(stack) = stack.take() {
                    self.printer.stack(event, &stack, self.most_frames)?;
                }
            }
            None if is_unfiltered && !(is_caller && self.only_errors) => {}
            None => return Ok(()),
        }
        self.printer.outcome(event, outcome, self.most_frames)
    }

    fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) -> anyhow::Result<()> {
        let call = call.with_payload(match call.payload_text(data) {
            Some(text) => Payload::Text(text.to_owned()),
            None if data.len() <= MOST_SHOWN_BYTES => Payload::readable(data),
            None => Payload::of(data),
        });
        let is_loss =
            matches!(&call, Call::DeviceLost(it) if it.reason == DeviceLostReason::Unknown);
        let waits = self.only_errors && !is_loss;
        if !waits {
            self.printer.line(event, "call", &call, "")?;
        }
        if self.recent.len() == REMEMBERED_CALLS {
            self.recent.pop_front();
        }
        self.recent.push_back(Recent { event, call: waits.then_some(call), stack: None });
        Ok(())
    }
}

struct ResourceFilter {
    name: String,
    /// Those that have been made and are meant.
    objects: Vec<Object>,
    tracker: Tracker,
}

impl ResourceFilter {
    fn new(name: &str) -> Self {
        Self { name: name.into(), objects: vec![], tracker: Tracker::new(gputape_shaders::parse) }
    }

    fn concerns(&self, event: &impl Field, uses: impl FnOnce(&mut dyn FnMut(Use))) -> bool {
        let mut found = false;
        event.objects(&mut |object| found |= self.objects.contains(&object));
        uses(&mut |used| {
            found |= [used.target.object, used.resource().object]
                .iter()
                .any(|object| self.objects.contains(object));
        });
        found
    }

    fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) -> bool {
        self.objects.extend(call.creates_named(&self.name));
        self.tracker.add_call(event, call, data);
        self.concerns(call, |visit| self.tracker.call_uses(event, call, visit))
    }

    fn add_command(&mut self, event: u64, pass: PassId, command: &Command) -> bool {
        self.tracker.add_commands(event, pass, std::slice::from_ref(command));
        self.objects.contains(&pass.into())
            || self
                .concerns(command, |visit| self.tracker.command_uses(event, pass, command, visit))
    }
}

struct Printer<'a> {
    trace: &'a Trace,
    json: bool,
    frame: Option<u64>,
    /// That of the newest line.
    event: Option<u64>,
    /// The newest element of the JSON array, which does not know yet if a comma follows it.
    held: Option<serde_json::Value>,
}

impl Printer<'_> {
    fn line(
        &mut self,
        event: u64,
        key: &str,
        value: &impl serde::Serialize,
        indent: &str,
    ) -> anyhow::Result<()> {
        let frame = self.trace.summary().frame_of(event);
        self.event = Some(event);
        if self.json {
            return match self.held.replace(json!({ "event": event, "frame": frame, key: value })) {
                Some(last) => terminal::listing(format_args!("{last},")),
                None => terminal::listing(format_args!("[")),
            };
        }
        if self.frame.replace(frame) != Some(frame) {
            terminal::listing(format_args!("// frame {frame}"))?;
        }
        terminal::listing(format_args!("{event:>6}  {indent}{}", to_ron(value)))
    }

    /// It goes with its call, unless another thread's call has come between them.
    fn stack(&mut self, event: u64, stack: &Stack, most_frames: usize) -> anyhow::Result<()> {
        let follows_call = self.event == Some(event);
        match &mut self.held {
            Some(held) if follows_call => held["stack"] = json!(stack),
            _ if self.json => self.line(event, "stack", stack, "")?,
            _ if follows_call => terminal::stack(Some(stack), most_frames, "          ")?,
            _ => terminal::stack(Some(stack), most_frames, &format!("          event {event}: "))?,
        }
        Ok(())
    }

    fn outcome(&mut self, event: u64, outcome: &Outcome, most_frames: usize) -> anyhow::Result<()> {
        let text = match outcome {
            Outcome::Caller(caller) => return self.stack(event, &caller.frames, most_frames),
            _ if self.json => return self.line(event, "outcome", outcome, ""),
            Outcome::Error(error) => {
                let scope =
                    error.scope.map_or("uncaught".into(), |it| format!("caught by scope {}", it.0));
                format!("{} error of event {event}, {scope}\n{}", error.kind.words(), error.message)
            }
            Outcome::Diagnostics(all) => {
                let place = |note: &Diagnostic| {
                    format!("{:?} at {}:{} of the shader\n", note.severity, note.line, note.column)
                };
                all.messages.iter().map(place).collect()
            }
        };
        text.lines().try_for_each(|line| terminal::listing(format_args!("        ! {line}")))
    }

    fn finish(&mut self) -> anyhow::Result<()> {
        match self.held.take() {
            Some(last) => say!("{last}\n]"),
            None if self.json => say!("[]"),
            None => {}
        }
        terminal::flush()
    }
}
