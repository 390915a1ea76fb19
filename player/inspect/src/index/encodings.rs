//! Follows what is encoded to its submit, and finds the events that an error left with no effect.

use std::{collections::VecDeque, ops::Range};

use gputape_traces::vocabulary::{Call, CommandEncoderId, Object, PassId};
use rustc_hash::FxHashMap;

use super::series::Series;

/// A submit's error may come after so many others, on other queues.
const MOST_RECENT: usize = 64;

/// Events that had no effect.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// A call that raised an error, or commands whose `Finish` or `Submit` did.
    pub events: Range<u64>,
    /// The event of that error.
    pub error: u64,
}

/// The events of an encoder, in order.
type Stretches = Vec<Range<u64>>;

#[derive(Default)]
pub(super) struct Encodings {
    /// By encoder, and then by command buffer.
    open: FxHashMap<Object, Stretches>,
    passes: FxHashMap<PassId, CommandEncoderId>,
    /// The newest submits, each with all that it holds.
    submitted: VecDeque<(u64, Stretches)>,
    refusals: Vec<Refusal>,
    /// At each submit, how many events back its first encoder was made.
    reach: Series,
}

impl Encodings {
    fn extend(&mut self, encoder: CommandEncoderId, events: Range<u64>) {
        let stretches = self.open.entry(encoder.into()).or_default();
        match stretches.last_mut() {
            Some(last) if last.end == events.start => last.end = events.end,
            _ => stretches.push(events),
        }
    }

    pub(super) fn add_commands(&mut self, pass: PassId, events: Range<u64>) {
        if let Some(&encoder) = self.passes.get(&pass) {
            self.extend(encoder, events);
        }
    }

    pub(super) fn add_call(&mut self, event: u64, call: &Call) {
        match call {
            Call::CreateCommandEncoder(create) => self.extend(create.id, event..event + 1),
            Call::Finish(finish) => {
                let stretches = self.open.remove(&finish.encoder.into());
                self.open.extend(stretches.map(|stretches| (finish.id.into(), stretches)));
            }
            Call::Submit(submit) => {
                let buffers = submit.command_buffers.iter();
                let all = buffers.filter_map(|&id| self.open.remove(&id.into())).flatten();
                let all = Vec::from_iter(all);
                let first = all.iter().map(|stretch| stretch.start).min();
                self.reach.set(event, event - first.unwrap_or(event));
                if self.submitted.len() == MOST_RECENT {
                    self.submitted.pop_front();
                }
                self.submitted.push_back((event, all));
            }
            Call::EndPass(end) => {
                self.add_commands(end.pass, event..event + 1);
                self.passes.remove(&end.pass);
            }
            Call::Release(release) => drop(self.open.remove(&release.object)),
            _ if let Some(encoder) = call.encoder() => {
                self.passes.extend(call.begins().map(|pass| (pass, encoder)));
                self.extend(encoder, event..event + 1);
            }
            _ => {}
        }
    }

    pub(super) fn add_error(&mut self, error: u64, call: &Call) {
        let encoded = match call {
            Call::Finish(finish) => self.open.remove(&finish.id.into()),
            Call::Submit(_) => {
                let submit = self.submitted.iter_mut().rfind(|(event, _)| *event == error);
                submit.map(|(_, all)| std::mem::take(all))
            }
            _ => None,
        };
        // A call on an encoder is refused with the rest of it, if at all.
        let own = (call.encoder().is_none() && call.ends().is_none()).then_some(error..error + 1);
        let all = encoded.into_iter().flatten().chain(own);
        self.refusals.extend(all.map(|events| Refusal { events, error }));
    }

    /// The refusals in order, and the reach of the submits.
    pub(super) fn finish(mut self) -> (Vec<Refusal>, Series) {
        self.refusals.sort_by_key(|refusal| refusal.events.start);
        (self.refusals, self.reach)
    }
}
