//! Goes through a plan on the GPU, and reads the texel after each step.

use std::ops::Range;

use gputape_replay::{
    Error, Observer, Seeker, Trace,
    variants::{Isolated, Routed, passes_in},
};
use gputape_traces::{
    texel::Decoder,
    vocabulary::{LoadOp, TextureFormat},
};

use super::{
    answer::{CopySource, EarlierWrite, Texel, Touch, TouchKind, channels, numbers},
    fragments::read,
    pass::{History, PassWalk},
    plan::Plan,
    step::{Action, PassStep, Step},
};
use crate::number::Number;

/// What it takes to go through a plan.
pub(crate) struct Walk<'a> {
    pub trace: &'a Trace,
    pub seeker: &'a mut Seeker,
    pub observer: &'a mut dyn Observer,
}

/// What a new or a discarded texel holds, unless its format is compressed.
fn zeros(format: TextureFormat) -> Option<Vec<Number>> {
    let is_one = format.has_depth() || format.has_stencil();
    let channels = if is_one { 1 } else { Decoder::of(format)?.channels };
    Some(vec![Number(0.0); channels])
}

fn discarded(step: &Step, format: TextureFormat) -> Touch {
    Touch::new(step.event, TouchKind::StoreDiscard, step.texel, zeros(format).unwrap_or_default())
}

/// Adds what the texel holds as a pass begins.
fn begin(history: &mut History, step: &Step, pass: &PassStep, value: Vec<Number>) {
    let touch = |kind| Touch::new(step.event, kind, step.texel, value.clone());
    match pass.attachment().and_then(|drawn| Some((drawn.load?, drawn.clear_value))) {
        Some((LoadOp::Clear, clear)) => {
            let output = Some(numbers(&clear[..value.len()]));
            history.add(Touch { output, ..touch(TouchKind::Clear) });
        }
        Some((LoadOp::DontCare, _)) => history.add(touch(TouchKind::DontCare)),
        _ => history.add_if_change(touch(TouchKind::Load)),
    }
}

fn resolve(step: &Step, pass: &PassStep, resolved: Texel, after: Vec<Number>) -> Touch {
    let (output, source) = (Some(after.clone()), Some(CopySource::Texel(step.texel)));
    Touch { output, source, ..Touch::new(pass.end, TouchKind::Resolve, resolved, after) }
}

fn run_isolated(
    mut isolated: Isolated<'_>,
    step: &Step,
    pass: &PassStep,
    history: &mut History,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    begin(history, step, pass, read(&isolated, step.texel)?);
    let (all, texel) = (0..isolated.works().len(), step.texel);
    PassWalk { isolated: &mut isolated, texel, history, observer }.run(pass, all)?;
    if let Some(resolved) = pass.resolved {
        history.add(resolve(step, pass, resolved, read(&isolated, resolved)?));
    }
    isolated.finish()
}

impl Walk<'_> {
    fn read_after(&mut self, event: u64, texel: Texel) -> Result<Vec<Number>, Error> {
        let paused = self.seeker.seek(event, &[texel.texture.into()], self.observer)?;
        channels(&paused.read_texel(texel.texture, texel.part, texel.at)?).map_err(Error::Request)
    }

    /// The passes that are submitted at these events, if any of the steps is one.
    fn passes(&self, steps: &[Step], events: Range<u64>) -> Result<Vec<Routed>, Error> {
        match steps.iter().any(|step| matches!(step.action, Action::Pass(_))) {
            true => passes_in(self.trace, events, self.observer),
            false => Ok(Vec::new()),
        }
    }

    fn pass(
        &mut self,
        step: &Step,
        pass: &PassStep,
        passes: &[Routed],
        history: &mut History,
    ) -> Result<(), Error> {
        let missing = || Error::Request(format!("the pass of event {} cannot be read", step.event));
        let routed = passes.iter().find(|routed| routed.events.start == step.event);
        let routed = routed.ok_or_else(missing)?;
        match self.seeker.isolate(routed, self.observer) {
            Ok(isolated) => return run_isolated(isolated, step, pass, history, self.observer),
            Err(error) if history.is_detailed => return Err(error),
            Err(_) => {}
        }
        // A browser takes no probes. It can still be stopped after each draw.
        let texel = pass.resolved.unwrap_or(step.texel);
        begin(history, step, pass, self.read_after(step.event, texel)?);
        let mut events = Vec::from_iter(routed.pass.works.iter().map(|work| work.event));
        events.dedup();
        for event in events {
            let after = self.read_after(event, texel)?;
            history.add_if_change(Touch::new(event, TouchKind::Draw, texel, after));
        }
        Ok(())
    }

    /// The last step before the frame that wrote the texel.
    pub(crate) fn earlier_write(&mut self, plan: &Plan) -> Result<Option<EarlierWrite>, Error> {
        let summary = self.trace.summary();
        for step in plan.earlier.iter().rev() {
            let found = match &step.action {
                Action::Call(kind, _) => Some((step.event, *kind)),
                Action::Discard => Some((step.event, TouchKind::StoreDiscard)),
                Action::Pass(pass) if pass.resolved.is_some() => {
                    Some((pass.end, TouchKind::Resolve))
                }
                Action::Pass(pass) => {
                    let passes =
                        passes_in(self.trace, step.submit..step.submit + 1, self.observer)?;
                    let mut history = History::default();
                    self.pass(step, pass, &passes, &mut history)?;
                    let last = history.touches.pop().filter(|last| last.kind != TouchKind::Load);
                    last.map(|last| (last.event, last.kind))
                }
            };
            if let Some((event, kind)) = found {
                let frame = summary.frame_of(step.submit);
                return Ok(Some(EarlierWrite { event, frame, kind: Some(kind) }));
            }
        }
        let unknown = |event| EarlierWrite { event, frame: summary.frame_of(event), kind: None };
        Ok(plan.unsearched.map(unknown))
    }

    /// What the texel holds as the frame starts.
    fn first_value(&mut self, plan: &Plan) -> Result<Vec<Number>, Error> {
        let written = plan.earlier.last().filter(|last| !matches!(last.action, Action::Discard));
        match (written, zeros(plan.format)) {
            (Some(last), _) => self.read_after(last.submit, plan.texel),
            (None, Some(zeros)) => Ok(zeros),
            (None, None) => self.read_after(plan.created, plan.texel),
        }
    }

    /// The texel's history in the frame.
    pub(crate) fn history(&mut self, plan: &Plan, is_detailed: bool) -> Result<History, Error> {
        let mut history =
            History { value: self.first_value(plan)?, is_detailed, ..History::default() };
        let passes = self.passes(&plan.steps, plan.frame.clone())?;
        for step in &plan.steps {
            match &step.action {
                &Action::Call(kind, source) => {
                    let after = self.read_after(step.event, step.texel)?;
                    let output = Some(after.clone());
                    history.add(Touch {
                        output,
                        source,
                        ..Touch::new(step.event, kind, step.texel, after)
                    });
                }
                Action::Pass(pass) => self.pass(step, pass, &passes, &mut history)?,
                Action::Discard => history.add(discarded(step, plan.format)),
            }
        }
        Ok(history)
    }
}
