//! Turns a ledger into calls.

use std::{collections::BTreeSet, ops::Range};

use super::{
    Contents, Ledger, Step,
    ledger::{Mapping, Node, Turn},
    run::Run,
};
use crate::{Event, analysis::Source, vocabulary::*};

fn call(call: impl Into<Call>) -> Step {
    Step::new(Event::from(call), &[])
}

impl Ledger {
    /// The objects to make: those that are needed, or else all, with all that they came from.
    fn kept(&self) -> BTreeSet<Object> {
        let mut wanted = match &self.needs {
            Some(needs) => Vec::from_iter(needs.objects.iter().copied()),
            None => self.nodes.keys().copied().collect(),
        };
        let mut kept = BTreeSet::new();
        while let Some(object) = wanted.pop() {
            let object = self.encoders.get(&object).copied().unwrap_or(object);
            if let Some(node) = self.nodes.get(&object).filter(|_| kept.insert(object)) {
                wanted.extend(&node.parents);
                if let Object::Surface(surface) = object {
                    wanted.extend(self.tracker.surface_texture(surface).map(|it| it.object));
                }
            }
        }
        kept
    }

    /// The calls that make the program's state, and the objects that it still holds among those.
    ///
    /// `read` gives what a resource holds. It is told the range of a buffer that is mapped.
    pub fn snapshot(
        &mut self,
        frame: u64,
        mut read: impl FnMut(Object, Option<Range<u64>>) -> Contents,
    ) -> (Vec<Step>, BTreeSet<Object>) {
        let mut kept = self.kept();
        let (mut created, mut mappings, mut flushes) = (Vec::new(), Vec::new(), Vec::new());
        let mut released = Vec::new();
        for object in kept.clone() {
            // A structure must be built just to be bound, or to be in another.
            let is_built = object.kind().is_built();
            let is_needed =
                is_built || self.needs.as_ref().is_none_or(|it| it.contents.contains(&object));
            let node = self.nodes.get_mut(&object).expect("only these are kept");
            node.written_bytes = 0;
            let is_filled = is_needed && !node.is_void;
            if is_filled && std::mem::take(&mut node.is_stale) {
                let new = match (object, &node.mapping) {
                    (_, Mapping::Asked(_, it, _)) => read(
                        object,
                        Some(
                            it.offset
                                ..it.size.map_or(node.bytes, |size| it.offset.saturating_add(size)),
                        ),
                    ),
                    _ => read(object, None),
                };
                node.contents = Contents { lost: new.lost.or(node.contents.lost.take()), ..new };
            }
            let node = &self.nodes[&object];
            for (at, (event, step)) in node.steps.iter().enumerate() {
                let steps = match step.event.call() {
                    _ if at == 0 && is_filled && !is_built => self.filled(object, node, step),
                    Some(Call::CreateBuffer(it)) if !node.is_void => {
                        let mapped_at_creation = matches!(node.mapping, Mapping::AtCreation);
                        vec![step.with_call(CreateBuffer { mapped_at_creation, ..it.clone() })]
                    }
                    _ => caught(step),
                };
                created.extend(steps.into_iter().map(|step| (Turn::from(*event), step)));
                if let Some(Call::RequestDevice(device)) =
                    step.event.call().filter(|_| !node.is_void)
                {
                    let (queue, id) = (device.queue, self.last_submits.get(&device.queue).copied());
                    // This sends the uploads off, and lets a later wait name an earlier submit.
                    flushes.push(call(Submit {
                        id: id.unwrap_or_default(),
                        queue,
                        command_buffers: vec![],
                    }));
                    kept.insert(queue.into());
                    released.extend(
                        (!self.nodes.contains_key(&queue.into())).then_some(Object::from(queue)),
                    );
                }
            }
            let commands = node.runs.iter().flat_map(Run::steps);
            created.extend(commands.map(|(event, step)| (Turn::from(event), step)));
            if is_built && is_filled {
                created.extend(self.rebuilding(object, node));
            }
            if let Mapping::Asked(_, map, is_done) = &node.mapping {
                mappings.push(call(map.clone()));
                mappings.extend(is_done.then(|| call(MapDone { buffer: map.buffer, ..default() })));
            }
            released.extend(node.is_released.then_some(object));
        }
        created.sort_by_key(|(turn, _)| *turn);
        released.iter().for_each(|object| _ = kept.remove(object));
        kept.extend(Vec::from_iter(
            self.encoders.iter().filter(|it| kept.contains(it.1)).map(|it| *it.0),
        ));
        // A bundle's encoder goes as it is finished.
        let is_held =
            |object: &&Object| object.kind() != Kind::Pass || self.nodes[object].children == 0;
        let releases =
            released.iter().rev().filter(is_held).map(|&object| call(Release { object }));
        let steps = created
            .into_iter()
            .map(|(_, step)| step)
            .chain(flushes)
            .chain(mappings)
            .chain(releases);
        (steps.chain([call(EndSnapshot { frame })]).collect(), kept)
    }

    /// The call that makes an object, and those that fill it.
    fn filled(&self, object: Object, node: &Node, step: &Step) -> Vec<Step> {
        let mut lost = node.contents.lost.clone();
        let mut steps = match step.event.call() {
            Some(Call::CreateBuffer(buffer)) => self.filled_buffer(step, buffer, node, &mut lost),
            _ => [caught(step), node.contents.uploads.clone()].concat(),
        };
        steps.extend(lost.map(|reason| call(Unrestored { object, reason })));
        steps
    }

    fn filled_buffer(
        &self,
        step: &Step,
        create: &CreateBuffer,
        node: &Node,
        lost: &mut Option<String>,
    ) -> Vec<Step> {
        let (buffer, stays_mapped) = (create.id, matches!(node.mapping, Mapping::AtCreation));
        let device =
            self.nodes.get(&create.device.into()).and_then(|it| it.steps.first()?.1.event.call());
        let queue = if let Some(Call::RequestDevice(it)) = device { it.queue } else { default() };
        let is_copied = create.usage.contains(BufferUsage::COPY_DST) && !stays_mapped;
        let uploads = node.contents.runs(|offset, data| match is_copied {
            true => WriteBuffer { queue, buffer, offset, data, ..default() }.into(),
            false => WriteMapped { buffer, offset, data }.into(),
        });
        let maps = !is_copied && !stays_mapped && !uploads.is_empty();
        let can_map_at_once = create.size.is_multiple_of(4);
        let mapped_at_creation = stays_mapped || (maps && can_map_at_once);
        let mut steps = vec![step.with_call(CreateBuffer { mapped_at_creation, ..create.clone() })];
        if maps && !can_map_at_once {
            if !create.usage.contains(BufferUsage::MAP_WRITE) {
                *lost = Some("it lacks COPY_DST, and its size is no multiple of 4".into());
                return steps;
            }
            steps.push(call(MapAsync {
                buffer,
                mode: MapMode::Write,
                offset: 0,
                size: Some(create.size & !3),
            }));
        }
        steps.extend(uploads.into_iter().chain(maps.then(|| call(Unmap { buffer }))));
        let timed = self
            .origins
            .of(buffer, 0..create.size)
            .filter(|it| matches!(it.source, Source::Timestamps));
        let mark = |range: Range<u64>| MarkTimestamps {
            buffer,
            offset: range.start,
            size: range.end - range.start,
        };
        steps.extend(timed.map(|span| call(mark(span.range))));
        steps
    }
}

/// A step, in a scope of its own if one caught its error.
fn caught(step: &Step) -> Vec<Step> {
    let scope = step.outcomes.iter().find_map(|outcome| match outcome {
        Outcome::Error(error) => Some((error.kind, error.scope?)),
        _ => None,
    });
    let mut device = None;
    step.event.objects(&mut |object| {
        device = device.or(if let Object::Device(id) = object { Some(id) } else { None })
    });
    let Some((filter, _)) = scope else { return vec![step.clone()] };
    // The scope that caught it may still be open, so this one has an id that no program reaches.
    let (id, mut step) = (ErrorScopeId(1 << 60), step.clone());
    for outcome in &mut step.outcomes {
        if let Outcome::Error(error) = outcome {
            error.scope = Some(id);
        }
    }
    let push = PushErrorScope { id, device: device.unwrap_or_default(), filter, thread: 0 };
    vec![call(push), step, call(PopErrorScope { scope: id })]
}
