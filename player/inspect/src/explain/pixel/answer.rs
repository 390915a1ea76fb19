//! What is said of a texel.

use std::fmt;

use gputape_replay::Part;
use gputape_shaders::instrument::Source;
use gputape_traces::{
    Texels,
    display::count,
    texel::Decoder,
    vocabulary::{BufferId, CompareFunction, Object, TextureId},
};
use serde::{Deserialize, Serialize};

use super::condition::condition;
use crate::{encodings::PartFields, explain::reason::Reason, number::Number};

/// One texel of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Texel {
    /// The texture.
    pub texture: TextureId,
    /// The part of it that the texel is in.
    #[serde(with = "PartFields")]
    pub part: Part,
    /// Its column and row, from the top left.
    pub at: [u32; 2],
}

/// What touches a texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TouchKind {
    /// A pass's load operation, or a `ClearTexture`.
    Clear,
    /// A pass starts from samples that were drawn earlier, and that it will resolve to the texel.
    Load,
    /// A pass starts from whatever the driver leaves.
    DontCare,
    /// A `WriteTexture`, or a snapshot's `RestoreTexture`.
    Upload,
    /// A copy from a buffer or a texture.
    Copy,
    /// One primitive of a draw.
    Fragment,
    /// A draw whose fragments are not told apart.
    Draw,
    /// A shader's stores to a storage texture.
    Store,
    /// The end of a pass that resolves to it.
    Resolve,
    /// The end of a pass that does not store it, which leaves zeros.
    StoreDiscard,
    /// It changed by this event, and nothing was seen to change it.
    Unexplained,
}

/// Where a copy or a resolve has its value from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CopySource {
    /// Another texel.
    Texel(Texel),
    /// Bytes of a buffer.
    Buffer {
        /// The buffer.
        buffer: BufferId,
        /// Where the texel, or its block, starts.
        offset: u64,
    },
}

/// A line of a shader.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShaderLine {
    /// The shader module.
    pub shader: Object,
    /// Counted from 1.
    pub line: u32,
    /// Its start.
    pub text: String,
    /// The `if` that leads to it, if that is on an earlier line.
    pub condition: Option<String>,
    /// The program's language, if the line is one of generated WGSL.
    pub generated_from: Option<String>,
}

/// A test that a fragment failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FailedTest {
    /// The fragment's depth, or the stencil reference.
    pub value: Number,
    /// How that is compared.
    pub compare: CompareFunction,
    /// What each sample held. It is empty if the adapter cannot give that.
    pub stored: Vec<Number>,
    /// The stencil's read mask.
    pub read_mask: Option<u32>,
    /// The earlier fragment of this history that wrote the stored depth.
    pub occluder: Option<Occluder>,
}

/// A fragment whose depth hides a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occluder {
    /// Its draw.
    pub event: u64,
    /// Whether its target blends, so that what it hides may be meant to show through.
    pub is_blended: bool,
}

/// What is known of one fragment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fragment {
    /// The draw's pipeline.
    pub pipeline: Object,
    /// Its `instance_index`.
    pub instance: u32,
    /// Its primitive, counted from 0 in that instance.
    pub primitive: u32,
    /// Its `front_facing`, unless the sample mask kept its shader from running.
    pub is_front: Option<bool>,
    /// Its `frag_depth`, else `position.z`.
    pub depth: Option<Number>,
    /// The `discard` that ended it.
    pub discard: Option<ShaderLine>,
    /// The depth or stencil test that it failed.
    pub test: Option<FailedTest>,
    /// The `SetScissorRect` that it is outside of.
    pub scissor_event: Option<u64>,
    /// Whether the target blends.
    pub is_blended: bool,
    /// Whether the pipeline writes depth.
    pub writes_depth: bool,
    /// The channels that the target writes, as a `ColorWrites`.
    pub write_mask: Option<u32>,
    /// The second source of dual-source blending.
    pub second_output: Option<Vec<Number>>,
    /// What each invocation gave, from the top, if the shader ran for several samples.
    pub sample_outputs: Vec<Option<Vec<Number>>>,
    /// The textures that the draw's shaders may sample or load.
    pub sampled: Vec<TextureId>,
}

/// One store to a storage texture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelStore {
    /// The global id, or a fragment's pixel and 0.
    pub invocation: [u32; 3],
    /// Whether it is a fragment's.
    pub is_fragment: bool,
    /// Where it is.
    pub line: Option<ShaderLine>,
    /// What was stored, or the operand of an atomic.
    pub value: Option<Vec<Number>>,
}

/// One entry of a texel's history: something that touched it, or would have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Touch {
    /// The call or the command. A clear has its pass's begin, and a resolve its end.
    pub event: u64,
    /// Which of that event's draws or dispatches it is.
    pub draw: Option<u32>,
    /// What it is.
    pub kind: TouchKind,
    /// Why a fragment changed nothing. One that fails a test may still change a stencil.
    pub reason: Option<Reason>,
    /// The channels as they are stored, with no curve taken off: the last entry's `after`.
    pub before: Vec<Number>,
    /// What the shader gave, before any blending or conversion, or what was cleared to or copied.
    pub output: Option<Vec<Number>>,
    /// The channels afterwards.
    pub after: Vec<Number>,
    /// The texture that it touches: another, if that is then resolved to the texel.
    pub texture: TextureId,
    /// For a copy or a resolve.
    pub source: Option<CopySource>,
    /// For a fragment.
    pub fragment: Option<Fragment>,
    /// How many stores there were, if they could be logged.
    pub store_count: Option<u32>,
    /// Some of those. Their order is not known.
    pub stores: Vec<TexelStore>,
}

/// Something that a history could not look into.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HistoryGap {
    /// The first event that it holds for.
    pub event: u64,
    /// For how many draws or dispatches.
    pub count: u64,
    /// What is missing, and why.
    pub why: String,
}

/// The event that gave a texel what it holds as a frame starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EarlierWrite {
    /// The event.
    pub event: u64,
    /// The frame that it ran in.
    pub frame: u64,
    /// What it is. `None` if the search gave up: nothing after this event wrote the texel.
    pub kind: Option<TouchKind>,
}

/// The channels of a texture's first texel.
pub(super) fn channels(texels: &Texels) -> Result<Vec<Number>, String> {
    let unknown = || format!("the texels of {} cannot be told apart", texels.format.name());
    let decoder = Decoder::of(texels.format).ok_or_else(unknown)?;
    let values = decoder.values(texels.bytes.get(..decoder.bytes()).ok_or_else(unknown)?);
    Ok(numbers(&values[..decoder.channels]))
}

pub(super) fn numbers(values: &[f64]) -> Vec<Number> {
    values.iter().copied().map(Number).collect()
}

impl Touch {
    /// One that is yet to be given its `before`.
    pub(super) fn new(event: u64, kind: TouchKind, texel: Texel, after: Vec<Number>) -> Self {
        Self {
            event,
            draw: None,
            kind,
            reason: None,
            before: Vec::new(),
            output: None,
            after,
            texture: texel.texture,
            source: None,
            fragment: None,
            store_count: None,
            stores: Vec::new(),
        }
    }

    /// Whether the texel is then not what it was.
    pub fn is_change(&self) -> bool {
        self.before != self.after
    }

    /// Whether it changes the texel, or is a fragment that replaces it with the same value.
    pub fn decides_value(&self) -> bool {
        let is_opaque = self.fragment.as_ref().is_some_and(|fragment| !fragment.is_blended);
        self.is_change() || (is_opaque && self.reason == Some(Reason::Blend))
    }
}

impl fmt::Display for HistoryGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "event {}", self.event)?;
        if self.count > 1 {
            write!(f, ", and {}", count(self.count - 1, "other"))?;
        }
        write!(f, ": {}", self.why)
    }
}

impl ShaderLine {
    const MOST_CHARACTERS: usize = 120;

    pub(super) fn new(shader: Object, source: &Source, line: u32) -> Self {
        let text = source.text.lines().nth(line as usize - 1).unwrap_or_default();
        let start = |text: &str| text.trim().chars().take(Self::MOST_CHARACTERS).collect();
        Self {
            shader,
            line,
            text: start(text),
            condition: condition(&source.text, line).as_deref().map(start),
            generated_from: source.generated_from.map(str::to_owned),
        }
    }
}
