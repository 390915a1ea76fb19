//! The viewer for gputape's traces. The program is the product: nothing here is a stable API.
//!
//! There is one current event, and every panel shows the state just after it. Panels read the
//! trace's index, ask workers for what takes time, and change nothing but by commands.

#![doc(hidden)]

mod app;
mod layout;
mod model;
mod panels;
mod session;
mod shortcuts;
mod theme;
mod toolbar;
mod view;
mod widgets;
mod window;
mod worker;

pub use self::{
    app::{Start, Viewer},
    layout::Panel,
    window::native_options,
};
