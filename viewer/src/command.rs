//! What the user can ask for.

use std::sync::Arc;

use gputape_inspect::questions::DebugShader;
use gputape_inspect::questions::Texel;
use gputape_traces::{
    replacement::Replacements,
    vocabulary::{Object, ShaderModuleId},
};

use crate::panel::Panel;

/// How far one step goes.
#[derive(Clone, Copy)]
pub enum Unit {
    Event,
    Work,
    Frame,
    Error,
    Trace,
}

/// For the open trace.
#[derive(Clone)]
pub enum Command {
    GoTo(u64),
    Next(Unit),
    Previous(Unit),
    /// Returns to the event before the last jump.
    Back,
    Select(Object),
    /// Shows what a buffer, a texture or a view holds.
    Inspect(Object),
    /// Opens a shader in the editor, at a line that counts from 1.
    Edit(ShaderModuleId, Option<u32>),
    /// Steps through one invocation of a shader.
    Debug(DebugShader),
    /// The same, from a line.
    DebugAt(DebugShader, Option<u32>),
    Sanitize,
    /// Has the trace run these shaders, and else its own.
    Replace(Arc<Replacements>),
    /// Shows all that touched a texel in the current frame.
    History(Texel),
    /// Shows the mesh of one of the current event's draws.
    ShowMesh(u32),
    Show(Panel),
    Search,
    /// Asks again what a replay could not answer.
    Retry,
}

/// For the whole window.
#[derive(Clone)]
pub enum Action {
    Obey(Command),
    Open,
    ToggleShortcuts,
    /// Moves the keyboard's focus on, or back.
    NextPanel(bool),
    ResetLayout,
}
