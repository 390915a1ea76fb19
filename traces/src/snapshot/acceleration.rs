//! Acceleration structures in a ledger. None can be read back, so a snapshot builds each again.
//!
//! A BLAS's contents are the bytes that its last build read, which the executor sets aside. A
//! TLAS's are its instances, whose BLASes it holds. They are built in the order in which they last
//! were. wgpu refuses to use a TLAS that is older than one of its BLASes, so that is left unbuilt.

use super::{
    Contents, Ledger, Step,
    ledger::{Node, Turn},
};
use crate::vocabulary::{
    Call, CommandBufferId, CompactBlas, CreateBlas, Kind, Object, PrepareCompaction, RestoreTlas,
    Submit, TlasBuild, Unrestored,
};

impl Ledger {
    /// The call that makes a compacted BLAS in a snapshot, whatever has become of its source.
    pub(super) fn uncompacted(&self, compact: &CompactBlas) -> Option<CreateBlas> {
        let source = self.nodes.get(&compact.blas.into());
        let source = source.filter(|source| !source.is_void && !compact.too_early)?;
        let Call::CreateBlas(create) = source.steps.first()?.1.event.call()? else { return None };
        let label = format!("{} (compacted)", create.label).trim_start().to_owned();
        Some(CreateBlas { id: compact.id, label, ..create.clone() })
    }

    /// Takes a build. With no `restore`, what it was built from has to be asked for.
    pub(super) fn build(&mut self, structure: Object, turn: Turn, restore: Option<Step>) {
        let Some(mut node) = self.nodes.remove(&structure) else { return };
        let before = Vec::from_iter(node.parents.extract_if(|parent| parent.kind() == Kind::Blas));
        restore.iter().for_each(|restore| self.hold_named(&mut node, restore));
        (node.built, node.prepared, node.is_stale) = (turn, None, restore.is_none());
        node.contents = Contents { uploads: Vec::from_iter(restore), ..Contents::default() };
        self.nodes.insert(structure, node);
        self.let_go(before);
    }

    /// The calls on a command buffer's encoder, unless it is invalid.
    fn encoded(&self, buffer: CommandBufferId) -> Option<impl Iterator<Item = &Call>> {
        let finished = self.nodes.get(&buffer.into()).filter(|node| !node.is_void)?;
        let encoder = finished.steps.first()?.1.event.call()?.encoder()?;
        Some(
            self.nodes.get(&encoder.into())?.steps.iter().filter_map(|(_, step)| step.event.call()),
        )
    }

    pub(super) fn submit_builds(&mut self, event: u64, submit: &Submit) {
        let mut built = Vec::<(Object, Option<Step>)>::new();
        let buffers = submit.command_buffers.iter();
        for call in buffers.filter_map(|&buffer| self.encoded(buffer)).flatten() {
            let Call::BuildAccelerationStructures(build) = call else { continue };
            built.extend(build.blas.iter().map(|build| (build.blas.into(), None)));
            for TlasBuild { tlas, instances } in build.tlas.iter().cloned() {
                built.push((tlas.into(), Some(Step::new(RestoreTlas { tlas, instances }, &[]))));
            }
        }
        if !built.is_empty() {
            self.last_built = (event, built.iter().map(|(structure, _)| *structure).collect());
        }
        for (place, (structure, restore)) in (1..).zip(built) {
            self.build(structure, Turn { event, place }, restore);
        }
    }

    /// Takes an error. wgpu-core may count some of a failed submit's builds, and runs none.
    pub(super) fn fail_builds(&mut self, event: u64) {
        if self.last_built.0 != event {
            return;
        }
        for structure in std::mem::take(&mut self.last_built.1) {
            if let Some(node) = self.nodes.get_mut(&structure) {
                node.contents = Contents::lost("the submit that was to build it has failed");
            }
        }
    }

    /// The calls that build a structure as it is, each with its turn.
    pub(super) fn rebuilding(&self, object: Object, node: &Node) -> Vec<(Turn, Step)> {
        let held = node.parents.iter().filter(|parent| parent.kind() == Kind::Blas);
        let mut held = held.filter_map(|blas| self.nodes.get(blas));
        if node.contents.lost.is_none() && held.any(|blas| blas.built > node.built) {
            return Vec::new();
        }
        let Contents { uploads, lost, .. } = &node.contents;
        let lost = lost.clone().map(|reason| Step::new(Unrestored { object, reason }, &[]));
        let mut steps =
            Vec::from_iter(uploads.iter().cloned().chain(lost).map(|step| (node.built, step)));
        if let (Object::Blas(blas), Some(event), false) =
            (object, node.prepared, uploads.is_empty())
        {
            steps.push((event.into(), Step::new(PrepareCompaction { blas }, &[])));
        }
        steps
    }
}
