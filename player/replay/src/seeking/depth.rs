//! Passes that load a depth target and store it again as it was.
//!
//! Engines draw their last, full-screen pass over a depth texture that they never clear. Taken as a
//! write, that would chain each frame to the one before. But the nearest of the same depths, taken
//! twice, is what it was after once.

use gputape_traces::{
    analysis::{Created, Tracker},
    vocabulary::*,
};
use twox_hash::XxHash3_128;

/// What a pass draws to its depth target.
#[derive(Debug)]
pub(super) struct DepthDraws {
    pub texture: Object,
    /// Of its commands and its subresource. None if no pipeline writes depth.
    pub hash: Option<u128>,
    /// What the places of its vertices depend on.
    pub inputs: Vec<Object>,
    /// It clears no aspect.
    pub loads: bool,
}

/// Whether a pipeline's depths come of its vertices alone.
fn has_plain_coverage(pipeline: &Created, descriptor: &CreateRenderPipeline) -> bool {
    let is_plain = |stage: &ProgrammableStage| {
        let shader = pipeline.parent(stage.module).and_then(|module| module.reflection());
        shader.is_some_and(|shader| !shader.may_change_coverage())
    };
    !descriptor.multisample.alpha_to_coverage_enabled && descriptor.fragment.iter().all(is_plain)
}

impl DepthDraws {
    /// None unless all that the pass does to the target is to keep the nearest depth, and store it.
    pub(super) fn of(
        pass: &BeginRenderPass,
        commands: &[Command],
        tracker: &Tracker,
    ) -> Option<Self> {
        use CompareFunction::{Greater, GreaterEqual, Less, LessEqual};

        let target = pass.depth_stencil_attachment.as_ref().filter(|_| pass.multiview_mask == 0)?;
        let view = tracker.get(target.view)?;
        let Call::CreateView(CreateView { range, .. }) = &view.call else { return None };
        let (mut keeps_least, mut slots, mut groups) = (Vec::new(), Vec::new(), Vec::new());
        let mut inputs = Vec::<Object>::new();
        for command in commands {
            match command {
                Command::SetRenderPipeline(set) => {
                    let pipeline = tracker.get(set.pipeline)?;
                    let Call::CreateRenderPipeline(descriptor) = &pipeline.call else {
                        return None;
                    };
                    let state = descriptor.depth_stencil.as_ref()?;
                    if [&state.stencil_front, &state.stencil_back] != [&Default::default(); 2] {
                        return None;
                    }
                    if state.writes_depth() {
                        keeps_least.push(match state.depth_compare? {
                            _ if !has_plain_coverage(pipeline, descriptor) => return None,
                            Less | LessEqual => true,
                            Greater | GreaterEqual => false,
                            _ => return None,
                        });
                        let bindings = pipeline.shader_bindings()?.iter();
                        let of_vertices = bindings.filter(|used| used.stage == ShaderStage::Vertex);
                        slots.extend(of_vertices.map(|used| (used.group, used.binding)));
                    }
                }
                Command::SetBindGroup(set) => groups.extend(set.group.map(|id| (set.index, id))),
                Command::ExecuteBundles(_) => return None,
                _ => command.objects(&mut |object| {
                    inputs.extend((object.kind() == Kind::Buffer).then_some(object));
                }),
            }
        }
        slots.sort_unstable();
        groups.sort_unstable();
        groups.dedup();
        for (index, group) in groups.into_iter().filter(|_| !slots.is_empty()) {
            let bound = tracker.get(group)?.bindings().iter();
            let used = bound.filter(|bound| slots.binary_search(&(index, bound.binding)).is_ok());
            inputs.extend(used.map(|bound| bound.target.resource().object));
        }
        inputs.sort_unstable();
        inputs.dedup();
        let discards =
            [target.depth_store_op, target.stencil_store_op].contains(&Some(StoreOp::Discard));
        let loads = [target.depth_load_op, target.stencil_load_op];
        let drawn = postcard::to_stdvec(&(range, commands)).ok()?;
        (!discards && keeps_least.is_sorted_by(PartialEq::eq)).then(|| Self {
            texture: view.resource().object,
            hash: (!keeps_least.is_empty()).then(|| XxHash3_128::oneshot(&drawn)),
            inputs,
            loads: loads.iter().flatten().all(|load| *load == LoadOp::Load),
        })
    }
}
