//! One order for calls whose order means nothing.
//!
//! Programs create objects on several threads, and upload to them in the order of a hash set. So a
//! run of such calls is sorted by the object that each is about; those about one object keep their
//! order. Objects are ranked as they were created, or else as they are first used.

use std::collections::{HashMap, HashSet};

use gputape_traces::vocabulary::*;

use super::{
    events::{Event, Events},
    lane::Lane,
};
use gputape_replay::{Error, fingerprint};

/// Each object's place. One comes after all that it is made from.
pub(super) type Ranks = HashMap<Object, u64>;

/// How a run is sorted.
#[derive(Clone, Copy)]
pub(super) enum Order<'a> {
    AsRecorded,
    ByCreation,
    ByUse(&'a Ranks),
}

/// The one object that a call creates or fills, if it does nothing else.
pub(super) fn subject(call: &Call) -> Option<Object> {
    match call {
        Call::WriteBuffer(WriteBuffer { buffer, .. })
        | Call::BeginWriteBuffer(BeginWriteBuffer { buffer, .. })
        | Call::WriteMapped(WriteMapped { buffer, .. })
        | Call::Unmap(Unmap { buffer }) => Some((*buffer).into()),
        Call::WriteTexture(write) => Some(write.destination.texture.into()),
        Call::CreateBuffer(_)
        | Call::CreateTexture(_)
        | Call::CreateView(_)
        | Call::CreateExternalTexture(_)
        | Call::CreateSampler(_)
        | Call::CreateBindGroupLayout(_)
        | Call::GetBindGroupLayout(_)
        | Call::CreatePipelineLayout(_)
        | Call::CreateBindGroup(_)
        | Call::CreateShaderModule(_)
        | Call::CreateRenderPipeline(_)
        | Call::CreateComputePipeline(_)
        | Call::CreatePipelineCache(_)
        | Call::CreateQuerySet(_) => call.creates().map(|(object, _)| object),
        _ => None,
    }
}

#[derive(Default)]
struct Node {
    /// What it is made from.
    parts: Vec<Object>,
    /// Of its kind and label.
    loose_key: u64,
    /// Of the call that made it, and of those that made its parts.
    deep_key: u64,
}

/// Ranks objects by their first use, which does not depend on the thread that made them.
pub(super) fn rank_by_use(mut events: Events<'_>) -> Result<Ranks, Error> {
    let (mut nodes, mut ranks) = (HashMap::<Object, Node>::new(), Ranks::new());
    let mix = |one: u64, other: u64| fingerprint([one, other].map(u64::to_le_bytes).as_flattened());
    while let Some(Event { what, subject, key, loose_key, .. }) =
        events.next(|_, lane| lane == Lane::Ordered)?
    {
        let mut objects = what.objects();
        match subject {
            None => objects.into_iter().for_each(|object| rank(object, &nodes, &mut ranks)),
            Some(subject) if what.creates().is_some() => {
                objects.retain(|&object| object != subject);
                let parts = objects.iter().filter_map(|part| nodes.get(part));
                let deep_key = parts.fold(key, |all, part| mix(all, part.deep_key));
                nodes.insert(subject, Node { parts: objects, loose_key, deep_key });
            }
            Some(_) => {}
        }
    }
    // What is never used goes by what it is, and a part by what it is a part of.
    let parts = HashSet::<&Object>::from_iter(nodes.values().flat_map(|node| &node.parts));
    let mut unused = Vec::from_iter(nodes.iter().filter(|(object, _)| !parts.contains(object)));
    unused.sort_by_key(|(object, node)| (node.loose_key, node.deep_key, **object));
    unused.into_iter().for_each(|(&object, _)| rank(object, &nodes, &mut ranks));
    Ok(ranks)
}

/// Ranks an object's parts, and then it. A trace may chain objects without end, so no recursion.
fn rank(object: Object, nodes: &HashMap<Object, Node>, ranks: &mut Ranks) {
    if ranks.contains_key(&object) {
        return;
    }
    let (mut stack, mut opened) = (vec![object], HashSet::new());
    while let Some(&top) = stack.last() {
        if !ranks.contains_key(&top) && opened.insert(top) {
            stack.extend(nodes.get(&top).into_iter().flat_map(|node| node.parts.iter().rev()));
        } else {
            let next = ranks.len() as u64;
            ranks.entry(top).or_insert(next);
            stack.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_ranked_first_and_a_circle_ends() {
        let buffer = |id| Object::Buffer(BufferId(id));
        let node = |parts: &[u64]| Node {
            parts: parts.iter().map(|&id| buffer(id)).collect(),
            ..Node::default()
        };
        let nodes = HashMap::from([(buffer(0), node(&[2, 1])), (buffer(3), node(&[3]))]);
        let mut ranks = Ranks::new();
        [0, 1, 3].into_iter().for_each(|id| rank(buffer(id), &nodes, &mut ranks));
        assert_eq!([0, 1, 2, 3].map(|id| ranks[&buffer(id)]), [2, 1, 0, 3]);
    }
}
