//! What the user can ask for.

use gputape_traces::vocabulary::Object;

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
#[derive(Clone, Copy)]
pub enum Command {
    GoTo(u64),
    Next(Unit),
    Previous(Unit),
    /// Returns to the event before the last jump.
    Back,
    Select(Object),
    /// Shows what a buffer, a texture or a view holds.
    Inspect(Object),
    Show(Panel),
    Search,
    /// Asks again what a replay could not answer.
    Retry,
}

/// For the whole window.
#[derive(Clone, Copy)]
pub enum Action {
    Obey(Command),
    Open,
    ToggleShortcuts,
    ResetLayout,
}
