//! What is told of a draw.

use std::fmt;

use gputape_replay::variants::Arguments;
use gputape_traces::{
    analysis::Created,
    vocabulary::{Object, TextureAspect},
};
use serde::{Deserialize, Serialize};

use crate::explain::reason::Reason;

/// What became of one draw's work. Of a dispatch it tells only whether that changed something.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The draw, or the `ExecuteBundles` that runs it.
    pub event: u64,
    /// Which of that event's draws it is, counted from 0.
    pub draw: u32,
    /// How many draws the event has.
    pub draws: u32,
    /// The name of its command.
    pub command: String,
    /// Its pipeline.
    pub pipeline: Option<Named>,
    /// The stage at which the last of its work was lost. `None` if it changed something.
    pub reason: Option<Reason>,
    /// What became of it, in one clause.
    pub summary: String,
    /// The state that is to blame, the likeliest first.
    pub causes: Vec<Cause>,
    /// The fragments that passed every test. One that is multisampled passes if any sample does.
    pub fragments: u64,
    /// Their samples that did.
    pub samples: u64,
    /// The arguments of a draw of vertices, given or read from a buffer.
    pub arguments: Option<Arguments>,
    /// Those of a dispatch, or of a draw of mesh tasks.
    pub workgroups: Option<[u32; 3]>,
    /// What the GPU read for an indirect command.
    pub indirect: Option<IndirectRead>,
    /// How many primitives all instances have.
    pub primitives: Option<u64>,
    /// What is left after each stage that was counted, up to the first that leaves nothing.
    pub stages: Vec<StageCount>,
    /// Something that it changed. It may have changed more.
    pub change: Option<Changed>,
    /// What one of its fragments was tested against, if that test lost the last of them.
    pub stored: Option<StoredValue>,
    /// What could not be counted, or not exactly.
    pub unchecked: Vec<String>,
    /// What else may keep it from being seen.
    pub notes: Vec<String>,
}

/// An object and its label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Named {
    /// Its kind and number.
    pub object: Object,
    /// The label that it was made with.
    pub label: String,
}

/// A piece of state, and where it comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// The field or the command, such as `front_face` or `SetScissorRect`.
    pub state: String,
    /// What it is, in one clause.
    pub text: String,
    /// The event that set it, if any did.
    pub event: Option<u64>,
    /// The pipeline, shader or resource that has it.
    pub object: Option<Object>,
    /// The line of that shader, counted from 1.
    pub line: Option<u32>,
}

/// The words that an indirect command read: its arguments, or a count of 0 draws.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndirectRead {
    /// Where they are.
    pub buffer: Named,
    /// In bytes.
    pub offset: u64,
    /// In the buffer's order.
    pub words: Vec<u32>,
    /// The last event that writes them, or whose shader may.
    pub written_by: Option<u64>,
}

/// How much of a draw gets past one stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageCount {
    /// The stage, by the reason that it would give.
    pub stage: Reason,
    /// How many are left after it.
    pub left: u64,
    /// Of what.
    pub unit: Unit,
}

/// What a stage works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are as WebGPU names them")]
pub enum Unit {
    Vertices,
    Instances,
    Points,
    Lines,
    Triangles,
    Fragments,
}

/// A resource that is not what it was before the draw.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changed {
    /// A texture, a buffer, or the set of an occlusion query.
    pub resource: Named,
    /// Which aspect of a texture.
    pub aspect: Option<TextureAspect>,
    /// How many texels of one layer differ, or how many bytes of a buffer.
    pub count: Option<u64>,
}

/// What a depth or stencil attachment held just before the draw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoredValue {
    /// The attachment's texture.
    pub texture: Named,
    /// Depth or stencil.
    pub aspect: TextureAspect,
    /// The column and the row of the draw's first fragment.
    pub at: [u32; 2],
    /// That of sample 0.
    pub value: f64,
}

impl Named {
    pub(super) fn of(created: &Created) -> Self {
        Self { object: created.object, label: created.label().to_owned() }
    }
}

/// `buffer 7 "camera"`
impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.object.with_label(&self.label))
    }
}

impl Cause {
    pub(super) fn new(state: &str, text: String, event: Option<u64>) -> Self {
        Self { state: state.into(), text, event, object: None, line: None }
    }

    /// A field of the call that made an object.
    pub(super) fn field(created: &Created, state: &str, value: impl fmt::Display) -> Self {
        let text = format!("{created} has {state} {value}");
        Self { object: Some(created.object), ..Self::new(state, text, Some(created.event)) }
    }
}

/// Its text, and its event.
impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        let unsaid = self.event.filter(|event| !self.text.ends_with(&format!("event {event}")));
        unsaid.iter().try_for_each(|event| write!(f, " (event {event})"))
    }
}

impl Unit {
    /// `1 vertex`, `12 triangles`
    pub fn count(self, number: u64) -> String {
        let [one, many] = match self {
            Self::Vertices => ["vertex", "vertices"],
            Self::Instances => ["instance", "instances"],
            Self::Points => ["point", "points"],
            Self::Lines => ["line", "lines"],
            Self::Triangles => ["triangle", "triangles"],
            Self::Fragments => ["fragment", "fragments"],
        };
        format!("{number} {}", if number == 1 { one } else { many })
    }
}
