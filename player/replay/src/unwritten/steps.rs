//! What a call or a pass reads, writes and discards, in the order in which the GPU does it.

use std::{ops::Range, sync::Arc};

use gputape_traces::{
    analysis::{Created, ShaderBinding, Tracker, Usage},
    vocabulary::*,
};

use super::read::{Hidden, Reader, Role};
use crate::{
    seeking::{Effects, Ranges, attached, extent},
    variants::{Pass, Work},
};

pub(super) enum Action {
    Read {
        role: Role,
        reader: Option<Reader>,
    },
    Write,
    /// A pass begins, and keeps what its attachment holds or clears it.
    Begin {
        loads: bool,
    },
    Discard,
}

pub(super) struct Step {
    pub event: u64,
    pub draw: u32,
    /// The buffer or the texture.
    pub resource: Arc<Created>,
    pub ranges: Ranges,
    pub action: Action,
}

/// One aspect of a view that a pass draws to.
struct Attachment<'a> {
    view: &'a Arc<Created>,
    aspect: TextureAspect,
    load: Option<LoadOp>,
    store: Option<StoreOp>,
    is_resolved: bool,
}

fn attachments(pass: &Created) -> Vec<Attachment<'_>> {
    let (Call::BeginRenderPass(begin), mut all) = (&pass.call, Vec::new()) else {
        return Vec::new();
    };
    let mut add = |view: TextureViewId, aspect, load, store, is_resolved| {
        all.extend(pass.parent(view).map(|view| Attachment {
            view,
            aspect,
            load,
            store,
            is_resolved,
        }));
    };
    for target in begin.color_attachments.iter().flatten() {
        let (all, resolved) = (TextureAspect::All, target.resolve_target);
        add(target.view, all, Some(target.load_op), Some(target.store_op), resolved.is_some());
        resolved.into_iter().for_each(|view| add(view, all, Some(LoadOp::Clear), None, false));
    }
    if let Some(target) = &begin.depth_stencil_attachment {
        let (depth, stencil) = (TextureAspect::DepthOnly, TextureAspect::StencilOnly);
        add(target.view, depth, target.depth_load_op, target.depth_store_op, false);
        add(target.view, stencil, target.stencil_load_op, target.stencil_store_op, false);
    }
    all
}

fn depth_stencil(work: &Work) -> Option<&DepthStencilState> {
    match &work.pipeline()?.call {
        Call::CreateRenderPipeline(pipeline) => pipeline.depth_stencil.as_ref(),
        Call::CreateMeshPipeline(pipeline) => pipeline.depth_stencil.as_ref(),
        _ => None,
    }
}

/// What a draw's tests read of an aspect, and whether it may write to it.
fn tests(work: &Work, aspect: TextureAspect) -> (Option<Role>, bool) {
    use CompareFunction::{Always, Equal, Less, LessEqual, Never};

    let reads = |compare: &CompareFunction| !matches!(compare, Always | Never);
    match (aspect, depth_stencil(work)) {
        (TextureAspect::DepthOnly, Some(state)) => {
            let hidden = state.depth_compare.filter(reads).map(|compare| match compare {
                Less => Hidden::All,
                LessEqual | Equal => Hidden::Deeper,
                _ => Hidden::None,
            });
            // What passes such a test against zeros leaves zeros.
            let can_change = hidden.is_none_or(|hidden| hidden == Hidden::None);
            (hidden.map(Role::Depth), can_change && state.writes_depth())
        }
        (TextureAspect::StencilOnly, Some(state)) => {
            let faces = [&state.stencil_front, &state.stencil_back];
            let role = faces.iter().any(|face| reads(&face.compare)).then_some(Role::Stencil);
            (role, state.writes_stencil())
        }
        (TextureAspect::All, _) => (None, true),
        _ => (None, false),
    }
}

/// The vertices or indices, and the instances, of a draw that names them.
fn counts(command: &Command) -> Option<[Range<u64>; 2]> {
    let range = |first: u32, count: u32| u64::from(first)..u64::from(first) + u64::from(count);
    let (own, instances) = match command {
        Command::Draw(draw) => (
            range(draw.first_vertex, draw.vertex_count),
            range(draw.first_instance, draw.instance_count),
        ),
        Command::DrawIndexed(draw) => (
            range(draw.first_index, draw.index_count),
            range(draw.first_instance, draw.instance_count),
        ),
        _ => return None,
    };
    Some([own, instances])
}

fn does_nothing(command: &Command) -> bool {
    match command {
        Command::DispatchWorkgroups(groups) => [groups.x, groups.y, groups.z].contains(&0),
        _ => counts(command).is_some_and(|counts| counts.iter().any(Range::is_empty)),
    }
}

/// The buffer, offset and size of an indirect command's arguments, or else of its count.
fn arguments(command: &Command) -> Option<(BufferId, u64, u64)> {
    let stride = |indexed| if indexed { 20 } else { 16 };
    Some(match command {
        Command::DrawIndirect(one) => (one.buffer, one.offset, stride(false)),
        Command::DrawIndexedIndirect(one) => (one.buffer, one.offset, stride(true)),
        Command::DrawMeshTasksIndirect(one) => (one.buffer, one.offset, 12),
        Command::DispatchWorkgroupsIndirect(one) => (one.buffer, one.offset, 12),
        Command::MultiDrawIndirect(all) => {
            (all.buffer, all.offset, stride(all.indexed) * u64::from(all.count))
        }
        Command::MultiDrawMeshTasksIndirect(all) => {
            (all.buffer, all.offset, 12 * u64::from(all.count))
        }
        Command::MultiDrawIndirectCount(all) => (all.count_buffer, all.count_offset, 4),
        Command::MultiDrawMeshTasksIndirectCount(all) => (all.count_buffer, all.count_offset, 4),
        _ => return None,
    })
}

/// With no size, up to the buffer's end.
fn bytes(buffer: &Created, offset: u64, size: Option<u64>) -> Ranges {
    (offset..offset.saturating_add(size.unwrap_or(u64::MAX)).min(buffer.memory_bytes())).into()
}

fn elements(buffer: &Created, offset: u64, stride: u64, range: &Range<u64>) -> Ranges {
    let start = offset.saturating_add(stride.saturating_mul(range.start));
    bytes(buffer, start, Some(stride.saturating_mul(range.end - range.start)))
}

fn role_of(binding: &ShaderBinding) -> Role {
    match binding.usage {
        _ if binding.access.writes() => Role::Updated,
        Usage::Buffer(BufferUsage::UNIFORM) => Role::Uniforms,
        Usage::Buffer(_) => Role::Storage,
        _ => Role::Sampled,
    }
}

/// Gathers the steps of one event after another.
pub(super) struct Steps<'a> {
    pub all: &'a mut Vec<Step>,
    pub event: u64,
    pub draw: u32,
}

impl Steps<'_> {
    fn add(&mut self, target: &Arc<Created>, ranges: Ranges, action: Action) {
        let (resource, event, draw) = (Arc::clone(target.resource()), self.event, self.draw);
        if matches!(resource.object.kind(), Kind::Buffer | Kind::Texture) && !ranges.is_empty() {
            self.all.push(Step { event, draw, resource, ranges, action });
        }
    }

    fn read(&mut self, target: &Arc<Created>, ranges: Ranges, role: Role) {
        self.add(target, ranges, Action::Read { role, reader: None });
    }

    /// Takes a call that the tracker has just taken.
    pub(super) fn call(&mut self, call: &Call, payload_bytes: u64, tracker: &Tracker) {
        let mut effects = Effects::default();
        effects.add_call(call, payload_bytes, tracker);
        let role = if call.encoder().is_some() { Role::Copied } else { Role::Shown };
        for effect in effects.0 {
            let Some(resource) = tracker.get(effect.resource) else { continue };
            self.read(resource, effect.reads, role);
            self.add(resource, effect.writes, Action::Write);
        }
    }

    pub(super) fn pass(&mut self, pass: &Pass) {
        let attachments = attachments(&pass.created);
        let is_multiview =
            matches!(&pass.created.call, Call::BeginRenderPass(begin) if begin.multiview_mask != 0);
        let ranges = |target: &Attachment<'_>| attached(target.view, target.aspect, is_multiview);
        (self.event, self.draw) = (pass.created.event, 0);
        for target in &attachments {
            let loads = target.load.is_none_or(|load| load == LoadOp::Load);
            self.add(target.view, ranges(target), Action::Begin { loads });
            let is_kept = target.is_resolved || target.store == Some(StoreOp::Store);
            if loads && is_kept && target.aspect == TextureAspect::All {
                self.read(target.view, ranges(target), Role::Colour);
            }
        }
        for work in pass.works.iter().filter(|work| !does_nothing(&work.command)) {
            (self.event, self.draw) = (work.event, work.draw);
            self.inputs(work);
            self.bindings(work);
            for target in &attachments {
                let (role, writes) = tests(work, target.aspect);
                if let Some(role) = role {
                    let pipeline = work.pipeline().filter(|_| role == Role::Depth(Hidden::Deeper));
                    let reader =
                        pipeline.cloned().map(|pipeline| Reader { pipeline, binding: None });
                    self.add(target.view, ranges(target), Action::Read { role, reader });
                }
                if writes && target.load == Some(LoadOp::Load) {
                    self.add(target.view, ranges(target), Action::Write);
                }
            }
        }
        (self.event, self.draw) = (pass.created.event, 0);
        for target in attachments.iter().filter(|target| target.store == Some(StoreOp::Discard)) {
            self.add(target.view, ranges(target), Action::Discard);
        }
    }

    /// Indirect arguments, indices and vertices.
    fn inputs(&mut self, work: &Work) {
        if let Some((id, offset, size)) = arguments(&work.command)
            && let Some(used) = work.uses.iter().find(|used| used.target.object == id.into())
        {
            self.read(&used.target, bytes(&used.target, offset, Some(size)), Role::Arguments);
        }
        let Some(Call::CreateRenderPipeline(pipeline)) =
            work.pipeline().map(|created| &created.call)
        else {
            return;
        };
        let (counts, is_indexed) =
            (counts(&work.command), matches!(work.command, Command::DrawIndexed(_)));
        if let (Some((buffer, set)), Some([indices, _]), true) =
            (&work.state.index_buffer, &counts, is_indexed)
        {
            let stride = if set.format == IndexFormat::Uint16 { 2 } else { 4 };
            self.read(buffer, elements(buffer, set.offset, stride, indices), Role::Indices);
        }
        for (slot, (buffer, set)) in &work.state.vertex_buffers {
            let Some(Some(layout)) = pipeline.buffers.get(*slot as usize) else { continue };
            let stride = layout.array_stride;
            let ranges = match (&counts, layout.step_mode) {
                _ if layout.attributes.is_empty() => continue,
                _ if stride == 0 => bytes(buffer, set.offset, set.size),
                (Some([_, range]), VertexStepMode::Instance) => {
                    elements(buffer, set.offset, stride, range)
                }
                (Some([range, _]), _) if !is_indexed => elements(buffer, set.offset, stride, range),
                _ => bytes(buffer, set.offset, set.size),
            };
            self.read(
                buffer,
                ranges,
                Role::Vertices { is_certain: counts.is_some() && stride > 0 },
            );
        }
    }

    fn bindings(&mut self, work: &Work) {
        let Some((pipeline, all)) =
            work.pipeline().and_then(|own| Some((own, own.shader_bindings()?)))
        else {
            let written = work.uses.iter().filter(|used| used.access.writes());
            let attached = Usage::Texture(TextureUsage::RENDER_ATTACHMENT);
            for used in written.filter(|used| used.usage != attached) {
                self.add(&used.target, extent(&used.target), Action::Write);
            }
            return;
        };
        let (buffers, mut written) = (Vec::from_iter(work.state.bound_buffers()), Vec::new());
        for binding in all {
            let Some(group) = work.state.groups.get(&binding.group) else { continue };
            let targets =
                group.group.bindings().iter().filter(|bound| bound.binding == binding.binding);
            let part = buffers.iter().find(|buffer| std::ptr::eq(buffer.binding, binding));
            // Which member of a binding array is read is not known.
            let role = if targets.clone().count() > 1 { Role::Member } else { role_of(binding) };
            for target in targets.map(|bound| &bound.target) {
                let ranges = part
                    .map_or_else(|| extent(target), |part| bytes(target, part.offset, part.size));
                if binding.access.reads() {
                    let reader = Some(Reader {
                        pipeline: Arc::clone(pipeline),
                        binding: Some(binding.clone()),
                    });
                    self.add(target, ranges.clone(), Action::Read { role, reader });
                }
                written.extend(binding.access.writes().then_some((target, ranges)));
            }
        }
        written.into_iter().for_each(|(target, ranges)| self.add(target, ranges, Action::Write));
    }
}
