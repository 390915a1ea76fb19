//! Which invocation is meant, and what was found of it.

use std::fmt;

use gputape_shaders::instrument::steps::Log;
use gputape_traces::vocabulary::ShaderStage;
use serde::{Deserialize, Serialize};

use crate::display::command_line;

/// One run of a shader's entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShaderInvocation {
    /// A fragment.
    Fragment(FragmentId),
    /// A vertex.
    Vertex {
        /// Its `vertex_index`: in an indexed draw, its index plus the base vertex.
        vertex: u32,
        /// Its `instance_index`. `None` is the draw's first.
        instance: Option<u32>,
    },
    /// The invocation of a dispatch that has this `global_invocation_id`.
    Compute([u32; 3]),
}

/// A fragment. Of several that fit, it is the last that passes every test, or else the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FragmentId {
    /// Its texel's column and row.
    pub pixel: [u32; 2],
    /// Its `instance_index`.
    pub instance: Option<u32>,
    /// Its `primitive_index`, counted from 0 in each instance.
    pub primitive: Option<u32>,
    /// Its `sample_index`, if the shader runs for each sample. `None` is the first that it covers.
    pub sample: Option<u32>,
}

/// What became of a fragment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FragmentFate {
    /// Whether it passed every test, if that is known.
    pub passes: Option<bool>,
    /// How many fragments the draw has at this texel, or at this sample of it.
    pub count: u32,
    /// If one had to be chosen: each primitive that covers the texel, in the order of the draw.
    pub primitives: Vec<CoveringPrimitive>,
}

/// A primitive that covers a texel. One that is culled has no fragment there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoveringPrimitive {
    /// Its `instance_index`.
    pub instance: u32,
    /// Its `primitive_index`.
    pub primitive: u32,
    /// Whether its fragment passed every test.
    pub passes: bool,
}

impl CoveringPrimitive {
    /// What became of it, in words.
    pub fn fate(&self) -> &'static str {
        if self.passes { "passes" } else { "is culled, discarded or fails a test" }
    }
}

/// The invocation that was asked for, and its log.
pub(crate) struct Found {
    pub invocation: ShaderInvocation,
    pub log: Log,
    pub fragment: Option<FragmentFate>,
    pub notes: Vec<String>,
}

impl Found {
    pub(super) fn new(invocation: ShaderInvocation, log: Log) -> Self {
        Self { invocation, log, fragment: None, notes: Vec::new() }
    }
}

impl ShaderInvocation {
    /// Any fragment at a texel.
    pub fn fragment(pixel: [u32; 2]) -> Self {
        Self::Fragment(FragmentId { pixel, ..FragmentId::default() })
    }

    /// What chooses it among those at its texel, or among those of its vertex.
    fn choices(self) -> impl Iterator<Item = (&'static str, u32)> {
        let numbers = match self {
            Self::Fragment(id) => [id.instance, id.primitive, id.sample],
            Self::Vertex { instance, .. } => [instance, None, None],
            Self::Compute(_) => [None; 3],
        };
        let named = ["instance", "primitive", "sample"].into_iter().zip(numbers);
        named.filter_map(|(name, number)| Some((name, number?)))
    }

    /// The `gputape debug` that shows it in one draw of an event, for a shell. `arguments` are the
    /// trace, and any flags that say how to replay it.
    pub fn command(self, arguments: &[String], event: u64, draw: u32) -> String {
        let mut command = format!("{} --event {event}", command_line("debug", arguments));
        command.extend((draw > 0).then(|| format!(" --draw {draw}")));
        command += &match self {
            Self::Fragment(FragmentId { pixel: [x, y], .. }) => format!(" --pixel {x},{y}"),
            Self::Vertex { vertex, .. } => format!(" --vertex {vertex}"),
            Self::Compute([x, y, z]) => format!(" --invocation {x},{y},{z}"),
        };
        command.extend(self.choices().map(|(name, number)| format!(" --{name} {number}")));
        command
    }

    /// The stage that runs it.
    pub fn stage(self) -> ShaderStage {
        match self {
            Self::Fragment(_) => ShaderStage::Fragment,
            Self::Vertex { .. } => ShaderStage::Vertex,
            Self::Compute(_) => ShaderStage::Compute,
        }
    }
}

/// `fragment at 20, 40 of instance 1, primitive 7`
impl fmt::Display for ShaderInvocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Fragment(FragmentId { pixel: [x, y], .. }) => write!(f, "fragment at {x}, {y}"),
            Self::Vertex { vertex, .. } => write!(f, "vertex {vertex}"),
            Self::Compute([x, y, z]) => write!(f, "invocation {x}, {y}, {z}"),
        }?;
        let named = Vec::from_iter(self.choices().map(|(name, number)| format!("{name} {number}")));
        if named.is_empty() { Ok(()) } else { write!(f, " of {}", named.join(", ")) }
    }
}
