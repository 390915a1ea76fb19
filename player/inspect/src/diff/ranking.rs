//! Ranks objects as they are first used.

use std::collections::{HashMap, HashSet};

use gputape_replay::{Error, fingerprint};
use gputape_traces::vocabulary::Object;

use super::{
    events::{Event, Events},
    lane::Lane,
    order::Ranks,
};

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
    use gputape_traces::vocabulary::BufferId;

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
