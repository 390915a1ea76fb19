//! What the sanitizer says of a trace.

use std::fmt;

use gputape_replay::Verdict;
pub use gputape_shaders::instrument::sanitize::Kind as DefectKind;
use gputape_traces::{display::count, vocabulary::ShaderStage};
use serde::{Deserialize, Serialize};

use crate::debug::answer::ShaderInvocation;

/// The answer to [`Sanitize`](crate::questions::Sanitize).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sanitized {
    /// What is wrong, in the order in which the GPU met it.
    pub findings: Vec<Defect>,
    /// What looks wrong, but cannot reach a result or is commonly meant.
    pub notes: Vec<Defect>,
    /// What was not looked at.
    pub unchecked: Vec<Unchecked>,
    /// The kinds that were looked for.
    pub kinds: Vec<DefectKind>,
    /// How many of the shaders that ran were instrumented.
    pub shaders: ShaderCounts,
    /// The draws and dispatches that ran. Each in a bundle counts.
    pub draws_and_dispatches: u64,
    /// Why the replay stops being the program's run. No finding is from after that.
    pub failure: Option<String>,
    /// The trace has its end, and is not empty.
    pub is_whole: bool,
    /// The read-backs that are not the recorded ones, bit for bit.
    pub differing_readbacks: u64,
    /// How its results compare with a plain replay's, if that was asked for.
    pub compared: Option<ComparedResults>,
}

impl Sanitized {
    /// [`Verdict::Differs`] for a finding. With none, it matches only if all was looked at.
    pub fn verdict(&self) -> Verdict {
        let is_changed = self.compared.as_ref().is_some_and(|all| !all.changed.is_empty());
        let is_all = self.is_whole && self.unchecked.is_empty() && self.failure.is_none();
        match self.findings.is_empty() {
            false => Verdict::Differs,
            true if is_all && !is_changed => Verdict::Matches,
            true => Verdict::CouldNotTell,
        }
    }
}

/// One kind of fault at one line, or at one resource. All but `count` is of its first time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Defect {
    /// What is wrong.
    pub kind: DefectKind,
    /// The draw or the dispatch. For a resource, it may be a pass, a copy or a read-back.
    pub event: u64,
    /// Which of that event's draws, if it has several.
    pub draw: u32,
    /// That event's frame.
    pub frame: u64,
    /// The shader's label, or else its number as in `shader:3`.
    pub shader: Option<String>,
    /// The number of its module.
    pub shader_id: Option<u64>,
    /// The stage that it ran in.
    pub stage: Option<ShaderStage>,
    /// Counted from 1.
    pub line: Option<u32>,
    /// For a race, the line of the other access.
    pub other_line: Option<u32>,
    /// The source at `line`.
    pub text: Option<String>,
    /// The source at `other_line`.
    pub other_text: Option<String>,
    /// The lines are those of WGSL that was generated from SPIR-V or GLSL.
    pub is_generated: bool,
    /// A global id, a texel's x and y, or a vertex and its instance.
    pub invocation: Option<Vec<u32>>,
    /// How often it happened in the whole trace.
    pub count: u64,
    /// What happened, as a sentence.
    pub message: String,
    /// The texture that the pass draws to.
    pub target: Option<String>,
    /// The buffer or the texture that nothing wrote.
    pub resource: Option<String>,
}

impl Defect {
    pub(super) fn new(kind: DefectKind, event: u64, frame: u64, message: String) -> Self {
        let (shader, shader_id, stage, line, other_line, text, other_text) = Default::default();
        let (invocation, target, resource) = Default::default();
        Self {
            kind,
            event,
            draw: 0,
            frame,
            shader,
            shader_id,
            stage,
            line,
            other_line,
            text,
            other_text,
            is_generated: false,
            invocation,
            count: 1,
            message,
            target,
            resource,
        }
    }

    /// Whether this is its shader's label, or its number as in `shader:3`.
    pub fn is_in(&self, shader: &str) -> bool {
        is_named(self.shader.as_deref(), self.shader_id, shader)
    }

    /// The `gputape debug` that shows the invocation step by step, for a shell. `arguments` are
    /// the trace, and any flags that say how to replay it.
    pub fn debug_command(&self, arguments: &[String]) -> Option<String> {
        let invocation = match (self.stage?, self.invocation.as_deref()?) {
            (ShaderStage::Compute, &[x, y, z]) => ShaderInvocation::Compute([x, y, z]),
            (ShaderStage::Fragment, &[x, y]) => ShaderInvocation::fragment([x, y]),
            (ShaderStage::Vertex, &[vertex, instance]) => {
                ShaderInvocation::Vertex { vertex, instance: Some(instance).filter(|&own| own > 0) }
            }
            _ => return None,
        };
        Some(invocation.command(arguments, self.event, self.draw))
    }

    /// Its line, and for a race the other one if that is not the same.
    pub fn lines(&self) -> impl Iterator<Item = u32> {
        self.line.into_iter().chain(self.other_line.filter(|_| self.other_line != self.line))
    }

    /// `once,` or `28 times, first`
    pub fn times(&self) -> String {
        if self.count == 1 { "once,".into() } else { count(self.count, "time") + ", first" }
    }

    /// Its first invocation in words, as `texel 20, 40 of texture 0 "light"`.
    pub fn place(&self) -> Option<String> {
        Some(match (self.stage?, self.invocation.as_deref()?) {
            (ShaderStage::Fragment, [x, y]) => {
                let target = self.target.as_ref().map(|target| format!(" of {target}"));
                format!("texel {x}, {y}{}", target.unwrap_or_default())
            }
            (_, [vertex, instance]) => format!("vertex {vertex} of instance {instance}"),
            (_, [x, y, z]) => format!("invocation {x}, {y}, {z}"),
            _ => return None,
        })
    }
}

pub(super) fn is_named(label: Option<&str>, number: Option<u64>, name: &str) -> bool {
    label == Some(name) || number.is_some_and(|number| name == format!("shader:{number}"))
}

/// `shader 3 "light"`
fn title(name: Option<&str>, number: Option<u64>) -> Option<String> {
    let (name, number) = name.zip(number)?;
    let is_label = !is_named(None, Some(number), name);
    Some(if is_label { format!("shader {number} {name:?}") } else { format!("shader {number}") })
}

/// The kind and the place, the sentence, and on a second line when it first happened.
impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        title(self.shader.as_deref(), self.shader_id)
            .map_or(Ok(()), |title| write!(f, " in {title}"))?;
        match Vec::from_iter(self.lines())[..] {
            [line] => write!(f, ", line {line}")?,
            [line, other] => write!(f, ", lines {line} and {other}")?,
            _ => {}
        }
        let Self { message, event, frame, .. } = self;
        write!(f, ": {message}\n  {} at event {event} (frame {frame})", self.times())?;
        self.place().map_or(Ok(()), |place| write!(f, ", {place}"))
    }
}

/// A part of the run that was not looked at.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unchecked {
    /// As in [`Defect`]. With none, it is not about one shader.
    pub shader: Option<String>,
    /// The number of its module.
    pub shader_id: Option<u64>,
    /// The stage that it ran in.
    pub stage: Option<ShaderStage>,
    /// With none, no kind was looked for.
    pub kind: Option<DefectKind>,
    /// The first event that it concerns.
    pub event: u64,
    /// Why.
    pub reason: String,
}

impl Unchecked {
    /// Whether this is its shader, its stage as in `vertex`, or its kind.
    pub fn is_named(&self, name: &str) -> bool {
        is_named(self.shader.as_deref(), self.shader_id, name)
            || self.stage.is_some_and(|stage| stage_name(stage) == name)
            || self.kind.is_some_and(|kind| kind.to_string() == name)
    }
}

fn stage_name(stage: ShaderStage) -> String {
    format!("{stage:?}").to_lowercase()
}

impl fmt::Display for Unchecked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind.iter().try_for_each(|kind| write!(f, "{kind} in "))?;
        self.stage
            .iter()
            .try_for_each(|&stage| write!(f, "the {} stage of ", stage_name(stage)))?;
        match title(self.shader.as_deref(), self.shader_id) {
            Some(title) => write!(f, "{title}, first at event {}: {}", self.event, self.reason),
            None => write!(f, "event {}: {}", self.event, self.reason),
        }
    }
}

/// A shader is here one entry point of a module that a draw or a dispatch ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShaderCounts {
    /// Those that were instrumented each time that they ran.
    pub instrumented: u64,
    /// All that ran.
    pub total: u64,
}

impl fmt::Display for ShaderCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.instrumented, count(self.total, "shader"))
    }
}

/// The frames and read-backs of an instrumented replay, beside those of a plain one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComparedResults {
    /// How many were compared.
    pub results: u64,
    /// How many of them are the same, bit for bit.
    pub identical: u64,
    /// The first of those that differ by more than two drivers may.
    pub changed: Vec<String>,
}
