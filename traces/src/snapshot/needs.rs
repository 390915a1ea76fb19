//! What some events need of all that came before them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Entry, Error, Trace,
    analysis::{Access, Tracker, Usage, Use},
    vocabulary::*,
};

/// The objects that some events name, and the resources whose contents they build on.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    pub(super) objects: FxHashSet<Object>,
    pub(super) contents: FxHashSet<Object>,
}

/// Whether the first use of each resource builds on what it held.
#[derive(Default)]
struct FirstUses(FxHashMap<Object, bool>);

impl FirstUses {
    fn add(&mut self, used: &Use, replaces_all: bool) {
        if used.access != Access::Bind {
            self.0.entry(used.resource().object).or_insert(!replaces_all);
        }
    }

    fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|(object, builds)| _ = self.0.entry(object).or_insert(builds));
    }
}

fn replaces_all(used: &Use, call: &Call, data: &[u8]) -> bool {
    let is_one_picture =
        |it: &CreateTexture| it.mip_level_count == 1 && it.size.depth_or_array_layers == 1;
    match call {
        _ if used.access != Access::Write => false,
        // Only a query that is resolved before any is written comes from earlier.
        _ if used.target.object.kind() == Kind::QuerySet => true,
        Call::WriteBuffer(_) => data.len() as u64 == used.target.memory_bytes(),
        Call::CopyBufferToBuffer(copy) => copy.size == Some(used.target.memory_bytes()),
        Call::BeginRenderPass(_) => {
            used.usage == Usage::Texture(TextureUsage::RENDER_ATTACHMENT)
                && used.resource().texture().is_some_and(is_one_picture)
        }
        _ => false,
    }
}

impl Needs {
    /// Whether a call only ends or renames an object, and so does not need it.
    pub fn is_passing(call: &Call) -> Option<Object> {
        match call {
            Call::Release(Release { object })
            | Call::Destroy(Destroy { object })
            | Call::SetLabel(SetLabel { object, .. }) => Some(*object),
            _ => None,
        }
    }

    pub fn of(trace: &Trace, events: Range<u64>) -> Result<Self, Error> {
        let (mut reader, mut tracker, mut needs) =
            (trace.read()?, Tracker::default(), Self::default());
        let (mut encoded, mut run) =
            (FxHashMap::<Object, FirstUses>::default(), FirstUses::default());
        let has_errors = trace.summary().counts.errors > 0;
        while let Some(item) = reader.next_item()?.filter(|it| it.event < events.end) {
            let counts = item.event >= events.start;
            let mut name = |object| _ = counts && needs.objects.insert(object);
            let Entry::Call(call, data) = item.entry else {
                item.events().filter(|_| counts).for_each(|(_, event)| event.objects(&mut name));
                tracker.add(item);
                continue;
            };
            if let Some(pass) = call.ends()
                && let Some(encoder) = tracker.get(pass).and_then(|it| it.call.encoder())
            {
                let uses = encoded.entry(encoder.into()).or_default();
                tracker
                    .pass_uses(pass)
                    .iter()
                    .for_each(|it| uses.add(it, it.target.object.kind() == Kind::QuerySet));
            }
            tracker.add(item);
            match (call, Self::is_passing(call)) {
                (Call::Release(it), _) => drop(encoded.remove(&it.object)),
                // The loss that follows is an event too.
                (_, Some(object)) if object.kind() != Kind::Device => {}
                _ => call.objects(&mut name),
            }
            let uses = match call {
                Call::Finish(it) => {
                    let uses = encoded.remove(&it.encoder.into()).unwrap_or_default();
                    encoded.insert(it.id.into(), uses);
                    continue;
                }
                Call::Submit(it) => {
                    let all =
                        it.command_buffers.iter().filter_map(|&it| encoded.remove(&it.into()));
                    all.filter(|_| counts).for_each(|uses| run.append(uses));
                    continue;
                }
                _ if let Some(encoder) = call.encoder() => {
                    encoded.entry(encoder.into()).or_default()
                }
                _ if counts => &mut run,
                _ => continue,
            };
            tracker.call_uses(item.event, call, |used| {
                // A write that fails replaces nothing, and its error may come many calls later.
                let is_sure = !has_errors || used.target.object.kind() == Kind::QuerySet;
                uses.add(&used, is_sure && replaces_all(&used, call, data))
            });
        }
        needs.contents = run.0.into_iter().filter(|it| it.1).map(|it| it.0).collect();
        Ok(needs)
    }
}
