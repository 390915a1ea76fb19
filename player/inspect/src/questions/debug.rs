//! Every step of one invocation of a shader.

use gputape_replay::Observer;
use gputape_shaders::instrument::steps::{Comparison, End, FunctionLines, Log, Step};
use gputape_traces::{display::count, vocabulary::ShaderModuleId};
use serde::{Deserialize, Serialize};

use super::contents::Caveats;
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    debug::{
        answer::{Found, FragmentFate, ShaderInvocation},
        check_stage, find,
        runner::Runner,
    },
    error::InspectError,
    explain::draw::{Located, locate},
    inspector::{Inspector, Question},
};

/// Every step of one invocation of a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DebugShader {
    /// A draw or a dispatch, an `ExecuteBundles` or a multi-draw.
    pub event: u64,
    /// Which of that event's draws, counted from 0.
    pub draw: u32,
    /// Which invocation.
    pub invocation: ShaderInvocation,
    /// The log is cut after so many steps.
    pub max_steps: u32,
}

impl DebugShader {
    /// How many steps a log keeps, unless more are asked for.
    pub const MAX_STEPS: u32 = 20_000;

    /// With a log of the usual length.
    pub fn new(event: u64, draw: u32, invocation: ShaderInvocation) -> Self {
        Self { event, draw, invocation, max_steps: Self::MAX_STEPS }
    }
}

/// The answer to [`DebugShader`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShaderSteps {
    /// The event that runs it. For a draw in a bundle, that is an `ExecuteBundles`.
    pub event: u64,
    /// Which of its draws.
    pub draw: u32,
    /// The shader module, with its label.
    pub shader: String,
    /// Its id.
    pub module: ShaderModuleId,
    /// The entry point's name.
    pub entry_point: String,
    /// The invocation, with what had to be chosen filled in.
    pub invocation: ShaderInvocation,
    /// Of a fragment: whether it passed every test, and the draw's others at its texel.
    pub fragment: Option<FragmentFate>,
    /// In order. If the log is cut, the entry point's result is still the last.
    pub steps: Vec<Step>,
    /// How many steps the invocation took.
    pub step_count: u32,
    /// Whether `steps` lacks some: the log was full, or the invocation was stopped.
    pub is_cut: bool,
    /// How it ended.
    pub end: End,
    /// Where, unless it ran off the entry point's end.
    pub end_line: Option<u32>,
    /// The comparison that decided its `discard`, if one did.
    pub discarded_for: Option<Comparison>,
    /// What to know of these steps, each as a clause.
    pub notes: Vec<String>,
    /// The text whose lines the steps name.
    pub source: String,
    /// The program's language, if `source` is WGSL that was generated from it.
    pub generated_from: Option<String>,
    /// Where each function is in `source`.
    pub functions: Vec<FunctionLines>,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

impl Question for DebugShader {
    type Answer = ShaderSteps;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<ShaderSteps, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for DebugShader {
    type Output = ShaderSteps;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<ShaderSteps, InspectError> {
        let Located { routed, event, draw } =
            locate(&*gpu.trace()?, self.event, self.draw, observer)?;
        let stage = self.invocation.stage();
        check_stage(&routed.pass, event, stage)?;
        let isolated = gpu.seeker()?.isolate(&routed, observer)?;
        let caveats = Caveats::of_report(isolated.errors())?;
        let position = isolated.find(event, draw)?;
        let ran = Runner::new(isolated, position, stage, self.max_steps).and_then(|mut runner| {
            let found = find(&mut runner, &routed.pass, self.invocation)?;
            Ok(ShaderSteps::new(found, runner, caveats.clone()))
        });
        ran.map_err(|error| caveats.explain(error))
    }
}

impl ShaderSteps {
    /// How the invocation ended, in a sentence or two.
    pub fn ending(&self) -> String {
        let how = match self.end {
            End::Returned => "returned",
            End::Discarded => "was discarded",
            End::Stopped => "was stopped",
        };
        let place = self.end_line.map_or(String::new(), |line| format!(" at line {line}"));
        let passes = self.fragment.as_ref().and_then(|fate| fate.passes);
        let fate = match &self.discarded_for {
            Some(comparison) => format!(" At line {}, {comparison}.", comparison.line),
            None if passes == Some(false) && self.end == End::Returned => {
                " It then failed the depth or stencil test, or kept no sample.".into()
            }
            None => String::new(),
        };
        format!("It {how}{place}, after {}.{fate}", count(self.step_count.into(), "step"))
    }

    fn new(found: Found, runner: Runner<'_>, caveats: Caveats) -> Self {
        let Found { invocation, log, fragment, mut notes } = found;
        notes.extend(notes_on(&log, runner.budget));
        let Log { steps, step_count, end, end_line, discarded_for, .. } = log;
        let shader = runner.work.stage(invocation.stage());
        Self {
            event: runner.work.event,
            draw: runner.work.draw,
            shader: shader.map(|(created, _)| created.to_string()).unwrap_or_default(),
            module: shader.map(|(_, stage)| stage.module).unwrap_or_default(),
            entry_point: runner.source.entry_point().name.clone(),
            invocation,
            fragment,
            is_cut: end == End::Stopped || steps.len() < step_count as usize,
            steps,
            step_count,
            end,
            end_line,
            discarded_for,
            notes,
            generated_from: runner.source.generated_from.map(str::to_owned),
            source: runner.source.text,
            functions: runner.stepped.functions,
            caveats,
        }
    }
}

fn notes_on(log: &Log, budget: u32) -> Vec<String> {
    let mut notes = Vec::new();
    let (kept, all) = (log.steps.len(), u64::from(log.step_count));
    if (kept as u64) < all {
        notes.push(format!("the log is cut short: it has {kept} of {}", count(all, "step")));
    }
    if log.end == End::Stopped {
        let place = log.end_line.map_or(String::new(), |line| format!(" at line {line}"));
        notes.push(format!(
            "it may never end: it was stopped in the loop{place}, after {budget} iterations in all"
        ));
    } else if log.stopped_others {
        notes.push(format!(
            "other invocations may never end, and were stopped after {budget} iterations, so what \
             this one got from them may differ from the program's"
        ));
    }
    notes
}
