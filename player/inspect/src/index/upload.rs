//! One call's payload, and what it replaced.

use std::ops::{ControlFlow, Range};

use gputape_traces::{
    Entry, Error,
    vocabulary::{BufferId, Call, Object, Payload, WriteBuffer, WriteMapped},
};

use super::lookup::Index;

/// A payload.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upload {
    /// Its bytes.
    pub data: Vec<u8>,
    /// What earlier uploads had left in its place, if it goes to a buffer or to a region of a
    /// texture that was uploaded to before.
    pub before: Option<Vec<u8>>,
    /// The newest write by the GPU to the resource, after which `before` may be wrong.
    pub gpu_write: Option<u64>,
}

fn place(call: &Call) -> Option<(BufferId, u64)> {
    match call {
        Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
        | Call::WriteMapped(WriteMapped { buffer, offset, .. }) => Some((*buffer, *offset)),
        _ => None,
    }
}

impl Upload {
    /// The runs of its bytes that differ from those before.
    pub fn changes(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        let pairs = self.before.iter().flatten().zip(&self.data).enumerate();
        for (at, _) in pairs.filter(|(_, (old, new))| old != new) {
            match runs.last_mut() {
                Some(run) if run.end == at => run.end += 1,
                _ => runs.push(at..at + 1),
            }
        }
        runs
    }

    fn lay_under(&mut self, this: &Call, earlier: &Call, data: &[u8]) {
        if let (Call::WriteTexture(a), Call::WriteTexture(b)) = (this, earlier) {
            return self.before = if a == b { Some(data.to_vec()) } else { self.before.take() };
        }
        let (Some((buffer, offset)), Some(before)) = (place(this), &mut self.before) else {
            return;
        };
        let Some((_, from)) = place(earlier).filter(|&(target, _)| target == buffer) else {
            return;
        };
        let skip = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
        let old = before.iter_mut().skip(skip(from.saturating_sub(offset)));
        let new = data.iter().skip(skip(offset.saturating_sub(from)));
        old.zip(new).for_each(|(old, new)| *old = *new);
    }
}

impl Index {
    /// Reads the trace up to an event. `reached` may give up, and then there is nothing.
    pub fn upload(
        &self,
        event: u64,
        mut reached: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Option<Upload>, Error> {
        let this = self.event(event);
        let Some(this) = this.as_ref().and_then(|it| it.call()) else { return Ok(None) };
        let Some(&Payload::Stored(bytes)) = this.payload() else { return Ok(None) };
        let before = place(this).map(|_| vec![0; bytes as usize]);
        let mut upload = Upload { before, gpu_write: self.gpu_write(this, event), data: vec![] };
        let mut reader = self.trace.read()?;
        while let Some(item) = reader.next_item()?.filter(|item| reached(item.event).is_continue())
        {
            match item.entry {
                Entry::Call(_, data) if item.event == event => {
                    return Ok(Some(Upload { data: data.to_vec(), ..upload }));
                }
                Entry::Call(call, data) if self.errors.at(item.event).is_none() => {
                    upload.lay_under(this, call, data);
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn gpu_write(&self, upload: &Call, event: u64) -> Option<u64> {
        let object = match upload {
            Call::WriteTexture(it) => it.destination.texture.into(),
            _ => Object::from(place(upload)?.0),
        };
        let is_upload =
            |at| self.event(at).is_some_and(|it| it.call().is_some_and(Call::is_upload));
        let mut uses = self.objects.get(object)?.uses.iter();
        uses.rfind(|run| {
            run.first < event
                && run.access.writes()
                && !is_upload(run.first)
                && self.refused_by(run.first).is_none()
        })
        .map(|run| run.first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_that_differ_are_joined_into_runs() {
        let (data, before) = (vec![1, 9, 9, 4, 9], Some(vec![1, 2, 3, 4, 5]));
        assert_eq!(Upload { data, before, gpu_write: None }.changes(), [1..3, 4..5]);
    }
}
