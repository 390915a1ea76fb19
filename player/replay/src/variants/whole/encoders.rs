//! Keeps what each encoder was given, until its command buffer is submitted.

use std::sync::Arc;

use gputape_traces::{
    Entry, Item,
    analysis::Created,
    vocabulary::{Call, CommandBufferId, CommandEncoderId, Field, Kind, Object},
};
use rustc_hash::FxHashMap;

use crate::variants::{Pass, Unroller};

pub(in crate::variants) enum Step {
    /// A call on the encoder itself.
    Call(Box<Call>),
    Pass(Pass),
}

#[derive(Default)]
pub(in crate::variants) struct Encoded {
    pub steps: Vec<Step>,
    /// All that the steps name, so that its ids last.
    held: FxHashMap<Object, Arc<Created>>,
}

#[derive(Default)]
pub(super) struct Encoders {
    pub unroller: Unroller,
    /// By encoder, and then by command buffer.
    encoded: FxHashMap<Object, Encoded>,
}

impl Encoders {
    /// Takes an entry before it runs.
    pub(super) fn add(&mut self, item: Item<'_>) {
        let ended = self.unroller.add(item);
        let tracker = self.unroller.tracker();
        let encoder = match (item.entry, &ended) {
            (_, Some(pass)) => pass.created.call.encoder(),
            (Entry::Call(call, _), _) => call.encoder(),
            (Entry::Commands(pass, _), _) => tracker.get(pass).and_then(|pass| pass.call.encoder()),
            (Entry::Outcome(_), _) => None,
        };
        if let Entry::Call(Call::Release(release), _) = item.entry {
            self.encoded.remove(&release.object);
        }
        let Some(encoder) = encoder.map(Object::from) else { return };
        let Encoded { steps, held } = self.encoded.entry(encoder).or_default();
        let mut hold = |object| {
            held.extend(tracker.get(object).map(|created| (object, Arc::clone(created))));
        };
        match item.entry {
            Entry::Call(Call::Finish(finish), _) => {
                let finished = self.encoded.remove(&encoder).unwrap_or_default();
                self.encoded.insert(finish.id.into(), finished);
            }
            Entry::Call(Call::EndPass(_), _) => steps.extend(ended.map(Step::Pass)),
            Entry::Call(call, _) if call.begins().is_none() => {
                call.objects(&mut hold);
                steps.push(Step::Call(Box::new(call.clone())));
            }
            Entry::Commands(_, commands) => {
                commands.iter().for_each(|command| command.objects(&mut hold));
            }
            _ => {}
        }
    }

    /// What a command buffer holds. It can be taken once.
    pub(super) fn take(&mut self, buffer: CommandBufferId) -> Option<Encoded> {
        self.encoded.remove(&buffer.into())
    }
}

/// A call of one encoder, for another.
pub(in crate::variants) fn on_encoder(call: &Call, encoder: CommandEncoderId) -> Call {
    let mut call = call.clone();
    call.objects_mut(&mut |kind, number| {
        if kind == Kind::CommandEncoder {
            *number = encoder.0;
        }
    });
    call
}
