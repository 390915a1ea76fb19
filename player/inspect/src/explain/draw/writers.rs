//! Finds the events that wrote what a draw met, in the order in which the GPU runs them.

use std::{collections::HashMap, ops::Range, sync::Arc};

use gputape_replay::{Error, Observer, Part};
use gputape_traces::{
    Entry, Item, Trace,
    analysis::{Created, Tracker, Use},
    vocabulary::{
        BufferId, Call, Command, CommandEncoderId, LoadOp, Object, PassId, StoreOp, TextureAspect,
    },
};

use super::state::State;
use crate::{index::TexturePart, steps::read_up_to};

/// Some of a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Region {
    Bytes(BufferId, Range<u64>),
    Texels(TexturePart),
}

/// A region, as a draw finds it.
#[derive(Clone, Debug)]
pub(super) struct Watch {
    pub region: Region,
    pub event: u64,
    /// Whether other draws of that event come first.
    pub is_later_draw: bool,
}

/// An event that may write a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Write {
    pub event: u64,
    /// The name of its call or command.
    pub call: &'static str,
    pub kind: WriteKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WriteKind {
    /// A pass clears it. The value is a depth's or a stencil's.
    Clear(f64),
    /// A pass does not store it.
    Discard,
    /// A copy or an upload.
    Transfer,
    /// A shader may, which only running it would tell.
    Shader,
}

/// What had written a region by the time of its draw.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Writers {
    pub last: Option<Write>,
    /// The last that is no shader.
    pub last_filled: Option<Write>,
}

enum Step {
    Write { region: usize, write: Write },
    Draw { watch: usize },
}

struct Search<'a> {
    watches: &'a [Watch],
    /// Each once.
    regions: Vec<&'a Region>,
    tracker: Tracker,
    encoders: HashMap<CommandEncoderId, Vec<Step>>,
    /// What has written each region so far.
    written: Vec<Writers>,
    found: Vec<Option<Writers>>,
}

/// The writers of each watch, whose draws are all submitted before the event `end`.
pub(super) fn find(
    trace: &Trace,
    watches: &[Watch],
    end: u64,
    observer: &mut dyn Observer,
) -> Result<Vec<Writers>, Error> {
    let mut regions = Vec::new();
    for watch in watches {
        regions.extend(Some(&watch.region).filter(|region| !regions.contains(region)));
    }
    let mut search = Search {
        watches,
        written: vec![Writers::default(); regions.len()],
        regions,
        tracker: Tracker::new(gputape_shaders::parse),
        encoders: HashMap::new(),
        found: vec![None; watches.len()],
    };
    if !watches.is_empty() {
        read_up_to(trace, end, observer, |item| {
            search.add(item);
            Ok(())
        })?;
    }
    Ok(search.found.into_iter().map(Option::unwrap_or_default).collect())
}

impl Search<'_> {
    fn add(&mut self, item: Item<'_>) {
        match item.entry {
            Entry::Call(call, data) => self.call(item.event, call, data),
            Entry::Commands(pass, commands) => {
                for (event, command) in (item.event..).zip(commands) {
                    self.tracker.add_commands(event, pass, std::slice::from_ref(command));
                    if command.is_draw() || command.is_dispatch() {
                        self.work(event, pass, command);
                    }
                }
            }
            Entry::Outcome(_) => {}
        }
    }

    /// The steps of an event that writes each region as `kind_of` says.
    fn writes(
        &self,
        event: u64,
        call: &'static str,
        kind_of: impl Fn(&Region) -> Option<WriteKind>,
    ) -> Vec<Step> {
        let step = |(index, region): (usize, &&Region)| {
            Some(Step::Write {
                region: index,
                write: Write { event, call, kind: kind_of(region)? },
            })
        };
        self.regions.iter().enumerate().filter_map(step).collect()
    }

    fn call(&mut self, event: u64, call: &Call, data: &[u8]) {
        let ended = if let Call::EndPass(end) = call { self.tracker.get(end.pass) } else { None };
        let ended = ended.cloned();
        self.tracker.add_call(event, call, data);
        let (encoder, steps) = match (call, ended) {
            (Call::Submit(submit), _) => {
                let finished = submit.command_buffers.iter().filter_map(|&id| self.tracker.get(id));
                let encoders = finished.filter_map(|buffer| buffer.call.encoder());
                let steps = encoders.filter_map(|encoder| self.encoders.remove(&encoder));
                (None, steps.flatten().collect())
            }
            (_, Some(pass)) => {
                let discards = |region: &Region| {
                    attached(&pass, region).filter(|ops| !ops.stores).map(|_| WriteKind::Discard)
                };
                (pass.call.encoder(), self.writes(pass.event, pass.call.name(), discards))
            }
            (Call::BeginRenderPass(begin), _) => {
                let pass = self.tracker.get(begin.id);
                let clears = |region: &Region| attached(pass?, region)?.clear.map(WriteKind::Clear);
                (call.encoder(), self.writes(event, call.name(), clears))
            }
            _ => {
                let mut uses = Vec::new();
                self.tracker.call_uses(event, call, |used| uses.push(used));
                let transfers = |region: &Region| {
                    let is_written = uses.iter().any(|used| writes_to(used, region));
                    (is_written && reaches(call, data, region)).then_some(WriteKind::Transfer)
                };
                (call.encoder(), self.writes(event, call.name(), transfers))
            }
        };
        self.take(encoder, steps);
    }

    fn work(&mut self, event: u64, pass: PassId, command: &Command) {
        let Some(state) = self.tracker.pass(pass) else { return };
        let Some(encoder) = state.pass.call.encoder() else { return };
        let mut uses = Vec::new();
        if self.regions.iter().any(|region| matches!(region, Region::Bytes(..))) {
            self.tracker.command_uses(event, pass, command, |used| uses.push(used));
        }
        let is_written = |region: &Region| match region {
            Region::Bytes(..) => uses.iter().any(|used| writes_to(used, region)),
            Region::Texels(texels) => {
                attached(&state.pass, region).is_some()
                    && may_write(state.pipeline.as_ref(), texels.part.aspect)
            }
        };
        let writes = self.writes(event, command.name(), |region| {
            is_written(region).then_some(WriteKind::Shader)
        });
        let draws = |is_later_draw: bool| {
            let watches = self.watches.iter().enumerate();
            let own = watches.filter(move |(_, watch)| {
                (watch.event, watch.is_later_draw) == (event, is_later_draw)
            });
            own.map(|(watch, _)| Step::Draw { watch })
        };
        let steps = draws(false).chain(writes).chain(draws(true)).collect();
        self.take(Some(encoder), steps);
    }

    /// Keeps the steps for an encoder's submit, or runs them now.
    fn take(&mut self, encoder: Option<CommandEncoderId>, steps: Vec<Step>) {
        match encoder {
            _ if steps.is_empty() => {}
            Some(encoder) => self.encoders.entry(encoder).or_default().extend(steps),
            None => steps.into_iter().for_each(|step| self.run(step)),
        }
    }

    fn run(&mut self, step: Step) {
        match step {
            Step::Write { region, write } => {
                let written = &mut self.written[region];
                written.last = Some(write);
                if write.kind != WriteKind::Shader {
                    written.last_filled = Some(write);
                }
            }
            Step::Draw { watch } => {
                let is_own = |region: &&Region| **region == self.watches[watch].region;
                self.found[watch] = self.regions.iter().position(is_own).map(|at| self.written[at]);
            }
        }
    }
}

fn writes_to(used: &Use, region: &Region) -> bool {
    let resource = match region {
        Region::Bytes(buffer, _) => Object::from(*buffer),
        Region::Texels(texels) => texels.texture.into(),
    };
    used.access.writes() && used.resource().object == resource
}

/// Whether a call that writes a region's resource writes in the region.
fn reaches(call: &Call, data: &[u8], region: &Region) -> bool {
    let Region::Bytes(_, bytes) = region else { return true };
    let (offset, size) = match call {
        Call::WriteBuffer(write) => (write.offset, Some(data.len() as u64)),
        Call::WriteMapped(write) => (write.offset, Some(data.len() as u64)),
        Call::CopyBufferToBuffer(copy) => (copy.destination_offset, copy.size),
        Call::ClearBuffer(clear) => (clear.offset, clear.size),
        _ => return true,
    };
    offset < bytes.end && size.is_none_or(|size| bytes.start < offset.saturating_add(size))
}

/// What a pass does to an attachment as it begins and ends.
struct Operations {
    clear: Option<f64>,
    stores: bool,
}

/// How a pass has a region of depth or stencil attached, unless it only reads it.
fn attached(pass: &Arc<Created>, region: &Region) -> Option<Operations> {
    let (Call::BeginRenderPass(begin), Region::Texels(texels)) = (&pass.call, region) else {
        return None;
    };
    let target = begin.depth_stencil_attachment.as_ref()?;
    let Call::CreateView(view) = &pass.parent(target.view)?.call else { return None };
    let Part { mip_level, layer, aspect, .. } = texels.part;
    let (load, value, store) = match aspect {
        TextureAspect::StencilOnly => {
            (target.stencil_load_op?, target.stencil_clear_value.into(), target.stencil_store_op)
        }
        _ => (
            target.depth_load_op?,
            target.depth_clear_value.unwrap_or(0.0).into(),
            target.depth_store_op,
        ),
    };
    let first = (view.texture, view.range.base_mip_level, view.range.base_array_layer);
    (first == (texels.texture, mip_level, layer)).then(|| Operations {
        clear: (load == LoadOp::Clear).then_some(value),
        stores: store != Some(StoreOp::Discard),
    })
}

/// Whether a draw may write an aspect. The pipelines of bundles are not known here.
fn may_write(pipeline: Option<&Arc<Created>>, aspect: TextureAspect) -> bool {
    pipeline.and_then(|pipeline| State::of(pipeline)).is_none_or(|state| state.writes(aspect))
}
