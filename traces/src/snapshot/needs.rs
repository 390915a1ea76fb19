//! What some events need of all that came before them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Entry, Error, Trace,
    analysis::{Access, Parser, Tracker, Usage, Use},
    vocabulary::{
        Call, Command, CreateTexture, Destroy, Field, Kind, Object, QuerySetId, Release, SetLabel,
        TextureUsage,
    },
};

/// No query set has more.
const MOST_QUERIES: u32 = 4096;

/// The objects that some events name, and the resources whose contents they build on.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    pub(super) objects: FxHashSet<Object>,
    pub(super) contents: FxHashSet<Object>,
}

/// Whether the first use of each resource, and of each query, builds on what it held.
#[derive(Default)]
struct FirstUses(FxHashMap<(Object, u32), bool>);

impl FirstUses {
    fn add(&mut self, used: &Use, replaces_all: bool) {
        let object = used.resource().object;
        if used.access != Access::Bind && object.kind() != Kind::QuerySet {
            self.0.entry((object, 0)).or_insert(!replaces_all);
        }
    }

    fn add_query(&mut self, set: QuerySetId, index: u32, is_written: bool) {
        self.0.entry((set.into(), index)).or_insert(!is_written);
    }

    /// Takes the queries that a command writes. A timestamp is never put back.
    fn add_command(&mut self, command: &Command, pass: &Call) {
        match (command, pass) {
            (Command::BeginOcclusionQuery(begin), Call::BeginRenderPass(pass))
                if let Some(set) = pass.occlusion_query_set =>
            {
                self.add_query(set, begin.query_index, true);
            }
            (Command::BeginPipelineStatisticsQuery(begin), _) => {
                self.add_query(begin.query_set, begin.query_index, true);
            }
            _ => {}
        }
    }

    fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|(object, builds)| _ = self.0.entry(object).or_insert(builds));
    }
}

fn replaces_all(used: &Use, call: &Call, data: &[u8]) -> bool {
    let is_one_picture = |texture: &CreateTexture| {
        texture.mip_level_count == 1 && texture.size.depth_or_array_layers == 1
    };
    match call {
        _ if used.access != Access::Write => false,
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

    /// Reads the trace to learn what these events need from before them.
    pub fn of(trace: &Trace, events: Range<u64>, parser: Parser) -> Result<Self, Error> {
        let (mut reader, mut tracker, mut needs) =
            (trace.read()?, Tracker::new(parser), Self::default());
        let (mut encoded, mut run) =
            (FxHashMap::<Object, FirstUses>::default(), FirstUses::default());
        let has_errors = trace.summary().counts.errors > 0;
        while let Some(item) = reader.next_item()?.filter(|it| it.event < events.end) {
            let counts = item.event >= events.start;
            let mut name = |object| _ = counts && needs.objects.insert(object);
            let Entry::Call(call, data) = item.entry else {
                item.events().filter(|_| counts).for_each(|(_, event)| event.objects(&mut name));
                tracker.add(item);
                if let Entry::Commands(pass, commands) = item.entry
                    && let Some(pass) = tracker.get(pass)
                    && let Some(encoder) = pass.call.encoder()
                {
                    let uses = encoded.entry(encoder.into()).or_default();
                    commands.iter().for_each(|command| uses.add_command(command, &pass.call));
                }
                continue;
            };
            if let Some(pass) = call.ends()
                && let Some(encoder) = tracker.get(pass).and_then(|it| it.call.encoder())
            {
                let uses = encoded.entry(encoder.into()).or_default();
                tracker.pass_uses(pass).iter().for_each(|used| uses.add(used, false));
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
            if let Call::ResolveQuerySet(resolve) = call {
                let queries = resolve.first_query..=u32::MAX;
                for index in queries.take(resolve.query_count.min(MOST_QUERIES) as usize) {
                    uses.add_query(resolve.query_set, index, false);
                }
            }
            tracker.call_uses(item.event, call, |used| {
                // A write that fails replaces nothing, and its error may come many calls later.
                uses.add(&used, !has_errors && replaces_all(&used, call, data))
            });
        }
        let built_on = run.0.into_iter().filter(|(_, builds)| *builds);
        needs.contents = built_on.map(|((object, _), _)| object).collect();
        Ok(needs)
    }
}
