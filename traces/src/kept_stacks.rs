//! Has a file hold each stack once. A `Stack` line gives its frames, and each `Caller` its id.

use rustc_hash::FxHashMap;

use crate::{
    error::Problem,
    line::{Directive, KeptStack, append_ron},
    vocabulary::{Caller, Outcome, Stack},
};

/// What a reader must hold. Past it, a writer gives each new stack in full wherever it is used.
const MOST_KEPT_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(crate) struct StackWriter {
    ids: FxHashMap<Stack, u64>,
    bytes: usize,
}

impl StackWriter {
    /// The caller as it is stored: with an id, and with its frames only if they are new.
    pub(crate) fn shorten(&mut self, Caller { back, frames, .. }: &Caller) -> Caller {
        if let Some(&stack) = self.ids.get(frames) {
            return Caller { back: *back, stack, frames: Stack::default() };
        }
        let mut stack = 0;
        if !frames.is_empty() && self.bytes + frames.bytes() <= MOST_KEPT_BYTES {
            self.bytes += frames.bytes();
            stack = self.ids.len() as u64 + 1;
            self.ids.insert(frames.clone(), stack);
        }
        Caller { back: *back, stack, frames: frames.clone() }
    }
}

/// Appends the lines of a caller that has been shortened. A new stack has a line of its own, so
/// that any call can be taken out of the text with its `Caller`.
pub(crate) fn append_caller(out: &mut String, mut caller: Caller) {
    if caller.stack != 0 && !caller.frames.is_empty() {
        let frames = std::mem::take(&mut caller.frames);
        append_ron(out, &Directive::Stack(KeptStack { id: caller.stack, frames }));
    }
    append_ron(out, &Outcome::Caller(caller));
}

#[derive(Default)]
pub(crate) struct StackReader {
    stacks: FxHashMap<u64, Stack>,
    bytes: usize,
}

impl StackReader {
    pub(crate) fn keep(&mut self, KeptStack { id, frames }: KeptStack) -> Result<(), Problem> {
        self.bytes += frames.bytes();
        if self.bytes > MOST_KEPT_BYTES {
            return Err("its stacks are past the limit of 256 MiB; remove some".into());
        }
        if id == 0 {
            return Err("the ids of stacks start at 1; give this one another".into());
        }
        match self.stacks.insert(id, frames) {
            Some(_) => {
                Err(format!("there is a stack {id} already; give this one another id").into())
            }
            None => Ok(()),
        }
    }

    /// Gives a `Caller` its frames in place of their id.
    pub(crate) fn resolve(&mut self, outcome: &mut Outcome) -> Result<(), Problem> {
        let Outcome::Caller(Caller { stack, frames, .. }) = outcome else { return Ok(()) };
        match std::mem::take(stack) {
            0 => {}
            id if frames.is_empty() => {
                let unknown = || format!("there is no stack {id}; put its Stack line before this");
                *frames = self.stacks.get(&id).ok_or_else(unknown)?.clone();
            }
            id => self.keep(KeptStack { id, frames: frames.clone() })?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vocabulary::StackFrame;

    #[test]
    fn a_writer_never_keeps_more_than_a_reader_takes() {
        let (mut writer, mut reader) = (StackWriter::default(), StackReader::default());
        (writer.bytes, reader.bytes) = (MOST_KEPT_BYTES - 600, MOST_KEPT_BYTES - 600);
        let ids = [1, 2, 3, 1, 3].map(|line| {
            let frames = Stack::new([StackFrame { line, ..StackFrame::default() }]);
            let caller = Caller { frames, ..Caller::default() };
            let stored = writer.shorten(&caller);
            let mut read = Outcome::Caller(stored.clone());
            reader.resolve(&mut read).unwrap();
            assert_eq!(read, Outcome::Caller(caller));
            stored.stack
        });
        assert_eq!(ids, [1, 2, 0, 1, 0]);
        let more = KeptStack { id: 3, frames: Stack::default() };
        assert!(reader.keep(more).unwrap_err().message.contains("limit"));
    }
}
