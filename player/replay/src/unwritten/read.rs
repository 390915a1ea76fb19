//! A read of what nothing wrote, and whether it is a fault.

use std::sync::Arc;

use gputape_shaders::instrument::{naga::ResourceBinding, reads::Watched};
use gputape_traces::{
    analysis::{Created, ShaderBinding},
    vocabulary::{Call, Object, ShaderStage},
};

use crate::variants::whole::Turn;

/// A storage buffer of no more bytes only fills its binding.
const PLACEHOLDER_BYTES: u64 = 4;

/// What a resource is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Colour,
    Depth(Hidden),
    Stencil,
    Arguments,
    Indices,
    /// An indirect draw may have none, and a stride of 0 stands in for an attribute that is missing.
    Vertices {
        is_certain: bool,
    },
    Uniforms,
    Storage,
    Sampled,
    /// Storage that the shader also writes, such as a counter.
    Updated,
    /// One of a binding array's.
    Member,
    Copied,
    /// Presented, or read back.
    Shown,
}

/// The fragments that fail a depth test against 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Hidden {
    All,
    /// Those that are not at 0 themselves, as an engine's last full-screen pass is.
    Deeper,
    /// With reversed depth, 0 is as good as a clear.
    None,
}

/// Why there is nothing to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    NeverWritten,
    /// As with a history buffer in the first frame.
    WrittenLater,
    /// By the pass that begins at this event.
    Discarded(u64),
    /// Some of the mip levels that a view has are never written.
    LacksLevels,
}

/// A shader's variable, or with none the depth test of a pipeline.
#[derive(Clone)]
pub(super) struct Reader {
    pub pipeline: Arc<Created>,
    pub binding: Option<ShaderBinding>,
}

/// What a read comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Weight {
    /// It is a fault.
    Finding,
    /// It is a fault if the read comes to matter, which only a replay can tell.
    IfReached,
    /// Programs count on zeros in this way.
    Note,
}

/// What a replay can watch in a shader, to tell whether a read matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The pipeline.
    pub pipeline: Object,
    /// The number of the shader's module.
    pub shader_id: u64,
    /// Its label.
    pub shader_label: String,
    /// The stage that has the variable.
    pub stage: ShaderStage,
    /// What to watch in it.
    pub watched: Watched,
    name: String,
}

/// The reads of one kind, from resources of one label.
#[derive(Clone, Debug)]
pub struct UnwrittenRead {
    /// The first of them.
    pub turn: Turn,
    /// How many draws, dispatches, passes or calls read so.
    pub count: u64,
    /// For [`Weight::IfReached`], all of them.
    pub turns: Vec<Turn>,
    /// What they come to.
    pub weight: Weight,
    /// The first one's resource, as `texture 1 "depth"`.
    pub resource: String,
    /// Set if a shader reads it.
    pub variable: Option<Variable>,
    pub(super) role: Role,
    pub(super) cause: Cause,
}

fn is_placeholder(resource: &Created, role: Role) -> bool {
    match &resource.call {
        Call::CreateTexture(texture) => texture.size.width == 1 && texture.size.height == 1,
        _ => role == Role::Storage && resource.memory_bytes() <= PLACEHOLDER_BYTES,
    }
}

impl Reader {
    pub(super) fn variable(&self) -> Option<Variable> {
        let (stage, watched, name) = match &self.binding {
            Some(ShaderBinding { stage, group, binding, name, .. }) => {
                let place = ResourceBinding { group: *group, binding: *binding };
                (*stage, Watched::Binding(place), name.clone())
            }
            None => (ShaderStage::Fragment, Watched::Depth, String::new()),
        };
        let (_, program) = self.pipeline.stages().into_iter().find(|(own, _)| *own == stage)?;
        Some(Variable {
            pipeline: self.pipeline.object,
            shader_id: program.module.0,
            shader_label: self.pipeline.parent(program.module)?.label().into(),
            stage,
            watched,
            name,
        })
    }
}

impl UnwrittenRead {
    /// One that has not been counted yet.
    pub(super) fn new(
        turn: Turn,
        resource: &Created,
        role: Role,
        cause: Cause,
        variable: Option<Variable>,
    ) -> Self {
        let weight = match (role, cause) {
            (_, Cause::LacksLevels) | (Role::Member, _) => Weight::Note,
            (Role::Depth(Hidden::Deeper), _) if variable.is_some() => Weight::IfReached,
            (Role::Sampled, Cause::Discarded(_)) => Weight::IfReached,
            (_, Cause::Discarded(_)) | (Role::Depth(Hidden::All | Hidden::Deeper), _) => {
                Weight::Finding
            }
            (Role::Arguments | Role::Indices | Role::Vertices { is_certain: true }, _) => {
                Weight::Finding
            }
            (Role::Uniforms | Role::Storage | Role::Sampled, _)
                if !is_placeholder(resource, role) =>
            {
                Weight::IfReached
            }
            _ => Weight::Note,
        };
        let resource = resource.to_string();
        Self { turn, count: 0, turns: Vec::new(), weight, resource, variable, role, cause }
    }

    /// What it read has now been written. Says whether it is still worth a word.
    pub(super) fn written_later(&mut self) -> bool {
        // A pass writes the attachments that it loads.
        let is_attachment = matches!(self.role, Role::Colour | Role::Depth(_) | Role::Stencil);
        if self.cause == Cause::NeverWritten && !is_attachment {
            (self.cause, self.weight, self.turns) = (Cause::WrittenLater, Weight::Note, Vec::new());
        }
        self.cause != Cause::LacksLevels
    }

    /// The sentence for one that a replay has shown not to matter.
    pub fn message_if_unreached(&self) -> String {
        let (resource, name) = (&self.resource, self.variable.as_ref().map_or("", |own| &own.name));
        match self.role {
            Role::Depth(_) => {
                format!(
                    "the depth test reads {resource}, which holds nothing, but no fragment fails it"
                )
            }
            _ => format!(
                "`{name}` is bound to {resource}, which holds nothing, but no invocation reads it"
            ),
        }
    }

    /// What happened, as a sentence.
    pub fn message(&self) -> String {
        let (resource, name) = (&self.resource, self.variable.as_ref().map_or("", |own| &own.name));
        let read = match self.role {
            Role::Colour => format!("the pass loads {resource}"),
            Role::Depth(_) => format!("the depth test reads {resource}, which the pass loads"),
            Role::Stencil => format!("the stencil test reads {resource}, which the pass loads"),
            Role::Arguments => format!("the indirect arguments come from {resource}"),
            Role::Indices => format!("the indices come from {resource}"),
            Role::Vertices { .. } => format!("vertices come from {resource}"),
            Role::Updated => format!("`{name}` reads and writes {resource}"),
            Role::Member => format!("`{name}` holds {resource}"),
            Role::Uniforms | Role::Storage | Role::Sampled => format!("`{name}` reads {resource}"),
            Role::Copied => format!("it copies from {resource}"),
            Role::Shown => format!("it presents or reads back {resource}"),
        };
        let is_attachment = matches!(self.role, Role::Colour | Role::Depth(_) | Role::Stencil);
        let why = match self.cause {
            Cause::NeverWritten if is_attachment => "but nothing has cleared or written it".into(),
            Cause::NeverWritten => "but nothing ever writes that part of it".into(),
            Cause::WrittenLater => "before anything writes that part of it".into(),
            Cause::Discarded(pass) => format!("but the pass of event {pass} has discarded it"),
            Cause::LacksLevels => "but nothing writes some of its levels or layers".to_owned(),
        };
        let effect = match self.role {
            Role::Depth(Hidden::All | Hidden::Deeper) => "; it is 0, and so hides what is drawn",
            _ if self.cause == Cause::LacksLevels => "; they are zeros",
            _ => "; it is zeros",
        };
        format!("{read}, {why}{effect}")
    }
}
