//! Finds the events that change one texel.
//!
//! Encoders are held back until their submit. Each is then run in parts, with a submit and a
//! look at the texel after every event that may write to the texture.

use std::{collections::HashMap, ops::Range};

use gputape_replay::{Error, Failure, Observer, Part, PlayOptions, Replayer, is_bracket, storing};
use gputape_traces::{
    Entry, Event, Item, Trace,
    analysis::Settings,
    texel::Decoder,
    vocabulary::{
        Call, CommandEncoderId, EndPass, Field, LoadOp, Object, PassId, Release, Submit, TextureId,
    },
};
use serde::{Deserialize, Serialize};

use crate::steps::{Steps, read_up_to};

/// An event after which a texel is not what it was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelChange {
    /// The clear, draw, dispatch, copy or upload.
    pub event: u64,
    /// Its channels afterwards.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Texel {
    pub texture: TextureId,
    pub part: Part,
    pub at: [u32; 2],
}

/// A pass that may have to be ended and begun again.
struct OpenPass {
    pass: PassId,
    resume: Call,
    settings: Settings,
}

struct Stepper<'a> {
    replayer: Replayer,
    texel: Texel,
    events: Range<u64>,
    writes: &'a dyn Fn(u64) -> bool,
    /// The encoder of each pass and command buffer that is held back.
    owners: HashMap<Object, CommandEncoderId>,
    steps: HashMap<CommandEncoderId, Steps>,
    last: Option<Vec<u8>>,
    changes: Vec<TexelChange>,
    problem: Option<String>,
}

/// The pass again, to go on with what its first part has drawn.
fn resuming(begin: &Call) -> Call {
    let mut begin = begin.clone();
    if let Call::BeginRenderPass(pass) = &mut begin {
        pass.color_attachments.iter_mut().flatten().for_each(|it| it.load_op = LoadOp::Load);
        if let Some(target) = &mut pass.depth_stencil_attachment {
            target.depth_load_op = target.depth_load_op.and(Some(LoadOp::Load));
            target.stencil_load_op = target.stencil_load_op.and(Some(LoadOp::Load));
        }
    }
    begin
}

impl Stepper<'_> {
    fn run(&mut self, event: u64, step: impl Into<Event>) -> Result<(), Failure> {
        self.replayer.run(Item::new(event, step.into().entry(&[])))
    }

    fn look(&mut self, event: u64) {
        let Texel { texture, part, at: [x, y] } = self.texel;
        // It may not have been made yet.
        let Ok(texels) = self.replayer.read_texture(texture, part) else { return };
        let Some(decoder) = Decoder::of(texels.format) else { return };
        let at = (y as usize * texels.width as usize + x as usize) * decoder.bytes();
        let Some(bytes) = texels.bytes.get(at..at + decoder.bytes()) else { return };
        let last = self.last.replace(bytes.into()).unwrap_or(vec![0; bytes.len()]);
        if last != bytes && self.events.contains(&event) {
            let values = decoder.values(bytes)[..decoder.channels].into();
            self.changes.push(TexelChange { event, values });
        }
    }

    fn add(&mut self, item: Item<'_>) -> Result<(), Failure> {
        let mut owner = None;
        match item.entry {
            _ if item.event < self.events.start => {
                self.replayer.run(item)?;
                if item.event + item.entry.events() == self.events.start {
                    self.look(item.event);
                }
                return Ok(());
            }
            Entry::Call(Call::Submit(submit), _) => return self.submit(item.event, submit),
            // What is held back may name these.
            Entry::Call(Call::Release(_) | Call::Destroy(_), _) | Entry::Outcome(_) => {
                return Ok(());
            }
            Entry::Call(Call::CreateCommandEncoder(it), _) => {
                owner = Some(it.id);
                self.owners.insert(it.id.into(), it.id);
            }
            Entry::Call(call, _) => {
                call.objects(&mut |named| owner = owner.or(self.owners.get(&named).copied()));
                self.owners.extend(call.creates().map(|(object, _)| object).zip(owner));
            }
            Entry::Commands(pass, _) => owner = self.owners.get(&pass.into()).copied(),
        }
        match owner {
            Some(owner) => self.steps.entry(owner).or_default().extend(item.events()),
            None => {
                self.replayer.run(item)?;
                if matches!(item.entry, Entry::Call(Call::WriteTexture(_), _))
                    && (self.writes)(item.event)
                {
                    self.look(item.event);
                }
            }
        }
        Ok(())
    }

    fn submit(&mut self, event: u64, submit: &Submit) -> Result<(), Failure> {
        for &buffer in &submit.command_buffers {
            let alone = Submit { command_buffers: vec![buffer], ..submit.clone() };
            match self.owners.get(&buffer.into()).and_then(|encoder| self.steps.remove(encoder)) {
                Some(steps) => self.run_in_parts(&steps, &alone)?,
                None => {
                    self.run(event, alone)?;
                    self.look(event);
                }
            }
        }
        self.run(event, Submit { command_buffers: Vec::new(), ..submit.clone() })
    }

    fn run_in_parts(&mut self, steps: &Steps, submit: &Submit) -> Result<(), Failure> {
        let [(_, create), body @ .., (_, finish)] = &steps[..] else { return Ok(()) };
        let mut open: Option<OpenPass> = None;
        self.run(steps[0].0, create.clone())?;
        for (event, step) in body {
            let mut step = step.clone();
            match &mut step {
                Event::Command(_, command) if is_bracket(&&*command) => continue,
                Event::Command(_, command) => {
                    open.iter_mut().for_each(|open| open.settings.add(*event, command))
                }
                Event::Call(call) => match &mut **call {
                    Call::EncoderPushDebugGroup(_) | Call::EncoderPopDebugGroup(_) => continue,
                    Call::EndPass(_) => open = None,
                    call => {
                        if let Call::BeginRenderPass(pass) = call {
                            *pass = storing(pass, &self.replayer);
                        }
                        open = call.begins().map(|pass| OpenPass {
                            pass,
                            resume: resuming(call),
                            settings: Settings::default(),
                        });
                    }
                },
            }
            let may_write = step.runs_shaders() || step.call().is_some();
            self.run(*event, step)?;
            if may_write && self.events.contains(event) && (self.writes)(*event) {
                open.as_ref()
                    .map_or(Ok(()), |open| self.run(*event, EndPass { pass: open.pass }))?;
                self.send(*event, finish, submit)?;
                self.look(*event);
                self.run(*event, create.clone())?;
                if let Some(OpenPass { pass, resume, settings }) = &open {
                    self.run(*event, resume.clone())?;
                    for (_, command) in settings.in_order() {
                        self.run(*event, Event::Command(*pass, command))?;
                    }
                }
            }
        }
        self.send(steps[steps.len() - 1].0, finish, submit)
    }

    fn send(&mut self, event: u64, finish: &Event, submit: &Submit) -> Result<(), Failure> {
        self.run(event, finish.clone())?;
        if let Some(why) = self.replayer.error_at(event).filter(|_| self.problem.is_none()) {
            self.problem = Some(format!("the work up to event {event} cannot run alone: {why}"));
        }
        self.run(event, submit.clone())?;
        let mut created = Vec::new();
        finish.objects(&mut |object| created.push(object));
        created.into_iter().try_for_each(|object| self.run(event, Release { object }))
    }
}

/// The changes to a texel among these events. `writes` says which events may write to its texture.
pub(crate) fn texel_history(
    trace: &Trace,
    options: &PlayOptions,
    texel: Texel,
    events: Range<u64>,
    writes: &dyn Fn(u64) -> bool,
    observer: &mut dyn Observer,
) -> Result<Vec<TexelChange>, Error> {
    let replayer = Replayer::inspecting(trace, options)?;
    let (end, (owners, steps, last, changes, problem)) = (events.end, Default::default());
    let mut stepper =
        Stepper { replayer, texel, events, writes, owners, steps, last, changes, problem };
    read_up_to(trace, end, observer, |item| stepper.add(item))?;
    match stepper.problem {
        Some(problem) => Err(Error::Request(problem)),
        None => Ok(stepper.changes),
    }
}
