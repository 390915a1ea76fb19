//! Finds where frames start.
//!
//! `EndFrame` ends a frame. In a trace with none, a frame is one submit that holds a pass, with
//! the uploads before it and the copies and read-backs after it. Either way a new frame only
//! counts once it holds work, so that the clean-up at a program's end is part of its last frame.

use rustc_hash::FxHashSet;

use crate::vocabulary::{Call, Object};

#[derive(Clone, Default)]
pub(crate) struct FrameFinder {
    starts: Vec<u64>,
    /// Where the next frame starts, if work follows.
    next_start: u64,
    /// The newest frame has not ended.
    open: bool,
    seen_end_frame: bool,
    /// The encoders and command buffers that hold a pass.
    with_pass: FxHashSet<Object>,
}

impl FrameFinder {
    pub(crate) fn add(&mut self, event: u64, call: &Call) {
        if let Call::EndFrame(_) = call {
            if !self.seen_end_frame {
                *self = Self { seen_end_frame: true, ..Self::default() };
            }
            self.work();
            self.end_after(event);
        } else if self.seen_end_frame {
            if call.is_upload() || call.begins().is_some() || matches!(call, Call::Submit(_)) {
                self.work();
            }
        } else {
            self.add_without_end_frames(event, call);
        }
    }

    fn add_without_end_frames(&mut self, event: u64, call: &Call) {
        match call {
            Call::BeginRenderPass(pass) => self.begin_pass(pass.encoder.into()),
            Call::BeginComputePass(pass) => self.begin_pass(pass.encoder.into()),
            Call::Finish(finish) if self.with_pass.remove(&finish.encoder.into()) => {
                self.with_pass.insert(finish.id.into());
            }
            Call::Submit(submit) => {
                let held = self.with_pass.len();
                for &buffer in &submit.command_buffers {
                    self.with_pass.remove(&buffer.into());
                }
                if self.with_pass.len() < held {
                    self.work();
                    self.end_after(event);
                } else if self.starts.is_empty() {
                    self.work();
                } else {
                    self.extend_to(event);
                }
            }
            Call::Release(release) => {
                self.with_pass.remove(&release.object);
                self.extend_to(event);
            }
            Call::MapAsync(_)
            | Call::MapDone(_)
            | Call::ReadMapped(_)
            | Call::Unmap(_)
            | Call::Poll(_)
            | Call::PollAll(_)
            | Call::Wait(_)
            | Call::OnSubmittedWorkDone(_)
            | Call::WorkDone(_)
            | Call::PopErrorScope(_)
            | Call::Destroy(_) => self.extend_to(event),
            call if call.is_upload() => self.work(),
            _ => {}
        }
    }

    fn begin_pass(&mut self, encoder: Object) {
        self.with_pass.insert(encoder);
        self.work();
    }

    fn work(&mut self) {
        if !std::mem::replace(&mut self.open, true) {
            self.starts.push(self.next_start);
        }
    }

    fn end_after(&mut self, event: u64) {
        self.open = false;
        self.next_start = event + 1;
    }

    fn extend_to(&mut self, event: u64) {
        if !self.starts.is_empty() {
            self.next_start = event + 1;
        }
    }

    /// The first event of each frame.
    pub(crate) fn into_starts(self) -> Vec<u64> {
        self.starts
    }
}

/// Counts a live program's frames as a reader of its whole trace would.
#[derive(Default)]
pub struct FrameCounter {
    finder: FrameFinder,
    frame: u64,
}

impl FrameCounter {
    /// The frame that is under way, or about to be.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// Whether frames go by `EndFrame`. At the first, the count starts again.
    pub fn has_end_frames(&self) -> bool {
        self.finder.seen_end_frame
    }

    /// Takes the next call. An `EndFrame` is the last call of its frame; with no such calls, it is
    /// only the next frame's first work that shows a frame to have ended.
    pub fn add(&mut self, call: &Call) {
        let (before, had_end_frames) = (self.finder.starts.len(), self.has_end_frames());
        self.finder.add(0, call);
        match call {
            Call::EndFrame(_) => self.frame = if had_end_frames { self.frame + 1 } else { 1 },
            _ if !had_end_frames && before > 0 => {
                self.frame += (self.finder.starts.len() - before) as u64
            }
            _ => {}
        }
        self.finder.starts.truncate(1);
    }
}
