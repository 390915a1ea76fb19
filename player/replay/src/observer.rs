//! What a replay tells its caller as it goes.

use std::ops::ControlFlow;

use gputape_traces::{
    Texels, Trace,
    vocabulary::{AlphaMode, SurfaceId},
};

use crate::Error;

/// The picture of a frame: the presented texture, else the last colour or storage texture that
/// the frame wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// Counted from 0.
    pub number: u64,
    /// Set for each surface but the first that the frame presents.
    pub other_surface: Option<SurfaceId>,
    /// How the surface that presents it treats alpha.
    pub alpha_mode: Option<AlphaMode>,
    /// When it was recorded.
    pub time_ns: u64,
    /// The texels, or why they cannot be read.
    pub texels: Result<Texels, String>,
    /// The usage that its texture has besides the program's, so that it can be read.
    pub added_usage: Option<String>,
    /// The size of the texels, also where they cannot be read.
    pub(crate) bytes: usize,
}

impl Frame {
    /// `frame-00000.png` and on.
    pub fn file_name(&self) -> String {
        let surface = self.other_surface.map_or(String::new(), |it| format!("-surface-{}", it.0));
        format!("frame-{:05}{surface}.png", self.number)
    }
}

/// Hears how a replay goes. `()` ignores it all.
pub trait Observer {
    /// This event is about to run.
    fn reached(&mut self, event: u64) {
        let _ = event;
    }

    /// The events that follow are of this trace. It matters where two are replayed side by side.
    fn switched(&mut self, trace: &Trace) {
        let _ = trace;
    }

    /// This event has raised an error, recorded or not.
    fn raised(&mut self, event: u64, cause: &str) {
        let _ = (event, cause);
    }

    /// Whether to give up. This is asked at each entry.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Takes a picture, if [`PlayOptions::pictures`](crate::PlayOptions::pictures) is set. `Break` ends the replay there.
    fn frame(&mut self, frame: Frame) -> Result<ControlFlow<()>, Error> {
        let _ = frame;
        Ok(ControlFlow::Continue(()))
    }
}

impl Observer for () {}
