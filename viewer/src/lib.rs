//! The viewer for gputape's traces. The program is the product: nothing here is a stable API.
//!
//! There is one current event, and every panel shows the state just after it. Panels read the
//! trace's index, have workers ask the inspector for what takes time, and change nothing but by
//! commands. Replays run in the inspector's child process.

mod app;
mod command;
mod difference;
mod edits;
mod focus;
mod layout;
mod look;
mod panel;
mod panels;
mod rows;
mod session;
mod shortcuts;
mod start;
mod theme;
mod toolbar;
mod unchanged;
mod verdicts;
mod view;
mod widgets;
mod window;
mod worker;

pub use self::{app::Viewer, panel::Panel, start::Start, window::native_options};
