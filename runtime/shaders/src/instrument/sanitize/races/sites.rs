//! What each access enters in the shadow.

use std::collections::BTreeSet;

use naga::{Module, TypeInner};

use super::{
    accesses::{Access, Index, Memory, Operation},
    cells::{Cells, Piece},
    uses::Guard,
};
use crate::instrument::Source;

const ALL_COMPONENTS: u8 = 0b1111;

/// The accesses of one kind to one variable at one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    /// First, so that the least site is a plain one.
    pub is_atomic: bool,
    pub line: u32,
    pub operation: Operation,
    pub variable: usize,
    /// Those of a vector that it writes, or whose values it uses.
    pub components: u8,
    /// It stores a whole struct, and this is for the members that stay as they are.
    pub is_write_back: bool,
}

/// One variable, or several that may lie over each other. Their shadows have one form.
#[derive(Clone, Debug, Default)]
pub(super) struct Region {
    pub sites: Vec<Site>,
    pub has_readers: bool,
    /// Some read's value is not used.
    pub has_idle_readers: bool,
}

impl Region {
    pub fn of<'a>(checks: impl Iterator<Item = &'a Check>) -> Self {
        let (mut region, mut sites) = (Self::default(), BTreeSet::new());
        for check in checks {
            for &Touch { site, is_used, .. } in &check.touches {
                sites.extend([site, Site { is_write_back: check.may_write_back, ..site }]);
                let reads = !site.operation.writes();
                region.has_readers |= reads || site.operation == Operation::AtomicUpdate;
                region.has_idle_readers |=
                    reads && (site.is_atomic || !is_used || check.guard.is_some());
            }
        }
        Self { sites: Vec::from_iter(sites), ..region }
    }

    pub fn number(&self, site: Site) -> u32 {
        self.sites.partition_point(|other| *other < site) as u32
    }

    /// The highest number is left over, so that no tag is zero.
    pub fn site_bits(&self) -> u32 {
        usize::BITS - self.sites.len().leading_zeros()
    }
}

/// What one access does to the shadow.
#[derive(Clone)]
pub(super) struct Check {
    pub variable: usize,
    pub touches: Vec<Touch>,
    pub guard: Option<Guard>,
    /// Each touch has a second site, for when it [writes back](Site::is_write_back) what is there.
    pub may_write_back: bool,
}

/// What it does to one piece of its value.
#[derive(Clone)]
pub(super) struct Touch {
    pub piece: Piece,
    pub site: Site,
    pub is_used: bool,
}

impl Check {
    /// One for each access to a variable.
    pub fn of_all(
        source: &Source,
        variable: usize,
        cells: &Cells,
        accesses: &[Access<'_>],
    ) -> Vec<Self> {
        let is_read = accesses.iter().any(|access| access.operation == Operation::Read);
        let checks = accesses.iter().map(|access| Self::of(source, variable, cells, access));
        let mut checks = Vec::from_iter(checks);
        checks.iter_mut().for_each(|check| check.may_write_back &= is_read);
        let sites = checks.iter().flat_map(|check| &check.touches).map(|touch| touch.site);
        let writes = sites.filter(|site| site.operation.writes());
        // A read of components that no line writes must not hide those that matter.
        if let Some(written) = writes.map(|site| site.components).reduce(|all, one| all | one) {
            let touches = checks.iter_mut().flat_map(|check| &mut check.touches);
            touches.for_each(|touch| touch.is_used &= touch.site.components & written != 0);
        }
        checks
    }

    fn of(source: &Source, variable: usize, cells: &Cells, access: &Access<'_>) -> Self {
        let (module, operation) = (&source.module, access.operation);
        let (line, is_atomic) = (source.line(access.span).unwrap_or(1), operation.is_atomic());
        let touches = cells.pieces(module, &access.target.ty).into_iter().map(|piece| {
            let is_used = access.value.is_none_or(|value| access.uses.is_used(value, &piece.path));
            let components = match cells {
                Cells::Parts(_) if is_used => components(module, access, &piece),
                _ => ALL_COMPONENTS,
            };
            let site =
                Site { is_atomic, line, operation, variable, components, is_write_back: false };
            Touch { piece, site, is_used }
        });
        let touches = Vec::from_iter(touches);
        let may_write_back = operation == Operation::Write
            && matches!(access.target.ty.inner, TypeInner::Struct { .. })
            && Memory::of(module, access.target.global) == Some(Memory::Storage)
            && touches.len() > 1;
        let read = access.value.filter(|_| operation == Operation::Read);
        let guard = read.and_then(|value| access.uses.guard(value));
        Self { variable, touches, guard, may_write_back }
    }
}

fn components(module: &Module, access: &Access<'_>, piece: &Piece) -> u8 {
    let in_vector = access.target.steps.last().filter(|step| step.ty.is_vector());
    match (in_vector.map(|step| step.index), access.value) {
        (Some(Index::Constant(component)), _) => 1 << component,
        (None, Some(value)) if piece.ty.is_vector() => (0..piece.ty.parts(module).unwrap_or(0))
            .filter(|&one| access.uses.is_used(value, &[&piece.path[..], &[one]].concat()))
            .fold(0, |all, one| all | 1 << one),
        _ => ALL_COMPONENTS,
    }
}
