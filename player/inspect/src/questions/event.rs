//! One event, and what is bound just after it.

use gputape_replay::Observer;
use gputape_traces::{
    Event,
    analysis::Use,
    vocabulary::{Command, ErrorKind, Object, Stack},
};
use serde::{Deserialize, Serialize};

use crate::{
    error::InspectError,
    inspector::{Inspector, Question},
    titles::Title,
};

/// An event, and the state just after it. The first such question reads the whole trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EventAt {
    /// Its number, from 0.
    pub event: u64,
}

/// The answer to [`EventAt`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventState {
    /// Its number.
    pub event: u64,
    /// The frame that it is in.
    pub frame: u64,
    /// Its name and key arguments, in one line.
    pub title: String,
    /// The call or the command, without the bytes of its payload.
    pub call: Event,
    /// The error that it raised in the program.
    pub error: Option<EventError>,
    /// Where the program made the call, if the trace says.
    #[serde(default)]
    pub stack: Option<Stack>,
    /// The event that begins the pass or bundle which it is in.
    pub pass_event: Option<u64>,
    /// The pipeline that is set.
    pub pipeline: Option<Object>,
    /// The commands that are in force in its pass.
    pub settings: Vec<Setting>,
    /// What it reads and writes. In a pass, that is what a draw there would.
    pub uses: Vec<ResourceUse>,
}

/// A recorded error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventError {
    /// Its kind.
    pub kind: ErrorKind,
    /// Whether an error scope took it.
    pub is_caught: bool,
    /// What the program was told.
    pub message: String,
}

/// A command that is still in force.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// The event that gave it.
    pub event: u64,
    /// The command.
    pub command: Command,
}

/// One use of a buffer, a texture, a query set or an acceleration structure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceUse {
    /// What is used.
    pub resource: Object,
    /// The label that it was made with.
    pub label: String,
    /// The view through which a texture is used.
    pub view: Option<Object>,
    /// The usage bit that this needs, by its name. Empty if it needs none.
    pub usage: String,
    /// Whether the contents matter to it.
    pub reads: bool,
    /// Whether it may change them.
    pub writes: bool,
}

impl ResourceUse {
    fn of(used: &Use) -> Self {
        let resource = used.resource();
        Self {
            resource: resource.object,
            label: resource.label().to_owned(),
            view: Some(used.target.object).filter(|&target| target != resource.object),
            usage: used.usage.to_string(),
            reads: used.access.reads(),
            writes: used.access.writes(),
        }
    }
}

impl Question for EventAt {
    type Answer = EventState;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<EventState, InspectError> {
        let (Self { event }, index) = (self, inspector.index(observer)?);
        let Some((call, state)) = index.event(event).zip(index.state(event)) else {
            let damage = index.damage.clone().map(InspectError::from);
            return Err(damage.unwrap_or(InspectError::no_event(event, index.events())));
        };
        let error = index.errors.at(event).map(|error| EventError {
            kind: error.kind,
            is_caught: error.scope.is_some(),
            message: error.message.to_string(),
        });
        let settings =
            state.settings.into_iter().map(|(event, command)| Setting { event, command });
        Ok(EventState {
            event,
            frame: index.summary().frame_of(event),
            title: Title::of(&call, &index).text(&index),
            call,
            error,
            stack: index.stacks.get(&event).cloned(),
            pass_event: index.pass_begun(event),
            pipeline: state.pass.and_then(|pass| Some(pass.pipeline?.object)),
            settings: settings.collect(),
            uses: state.uses.iter().map(ResourceUse::of).collect(),
        })
    }
}
