//! What a statement may read, write and jump to.

use std::{collections::BTreeSet, slice};

use naga::{
    AddressSpace, AtomicFunction, Expression, Function, GlobalVariable, Handle, LocalVariable,
    Module, Statement, TypeInner,
};

use crate::instrument::Value;

/// What a pointer or a texture starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Root {
    Local(Handle<LocalVariable>),
    Global(Handle<GlobalVariable>),
    Argument(u32),
}

impl Root {
    pub fn expression(self) -> Expression {
        match self {
            Self::Local(local) => Expression::LocalVariable(local),
            Self::Global(global) => Expression::GlobalVariable(global),
            Self::Argument(index) => Expression::FunctionArgument(index),
        }
    }

    pub fn space(self, module: &Module, function: &Function) -> AddressSpace {
        match self {
            Self::Local(_) => AddressSpace::Function,
            Self::Global(global) => module.global_variables[global].space,
            Self::Argument(index) => {
                let ty = &module.types[function.arguments[index as usize].ty].inner;
                ty.pointer_space().unwrap_or(AddressSpace::Handle)
            }
        }
    }
}

/// The root of a chain of accesses, and the accesses from there on.
pub fn steps(function: &Function, mut value: Value) -> (Option<Root>, Vec<Value>) {
    let mut steps = Vec::new();
    let root = loop {
        match function.expressions[value] {
            Expression::Access { base, .. } | Expression::AccessIndex { base, .. } => {
                steps.push(value);
                value = base;
            }
            Expression::LocalVariable(local) => break Some(Root::Local(local)),
            Expression::GlobalVariable(global) => break Some(Root::Global(global)),
            Expression::FunctionArgument(index) => break Some(Root::Argument(index)),
            _ => break None,
        }
    };
    steps.reverse();
    (root, steps)
}

/// A variable, or the one member or element of it that a constant names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub root: Root,
    pub part: Option<u32>,
}

impl Place {
    pub fn of(function: &Function, pointer: Value) -> Option<Self> {
        let (root, steps) = steps(function, pointer);
        let part = steps.first().and_then(|&step| match function.expressions[step] {
            Expression::AccessIndex { index, .. } => Some(index),
            _ => None,
        });
        Some(Self { root: root?, part })
    }

    /// The place that an expression loads from.
    pub fn read_by(function: &Function, value: Value) -> Option<Self> {
        match function.expressions[value] {
            Expression::Load { pointer: from } | Expression::ImageLoad { image: from, .. } => {
                Self::of(function, from)
            }
            _ => None,
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.root == other.root && self.part.zip(other.part).is_none_or(|(own, other)| own == other)
    }

    /// Its type, but a vector's or a matrix's for a part of one.
    pub fn ty<'a>(self, module: &'a Module, function: &Function) -> &'a TypeInner {
        let inner = |ty| &module.types[ty].inner;
        let whole = match self.root {
            Root::Local(local) => inner(function.local_variables[local].ty),
            Root::Global(global) => inner(module.global_variables[global].ty),
            Root::Argument(index) => match inner(function.arguments[index as usize].ty) {
                TypeInner::Pointer { base, .. } => inner(*base),
                other => other,
            },
        };
        match (whole, self.part) {
            (TypeInner::Array { base, .. }, Some(_)) => inner(*base),
            (TypeInner::Struct { members, .. }, Some(part)) => inner(members[part as usize].ty),
            _ => whole,
        }
    }
}

/// What some statements may do, with the functions that they call.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads: BTreeSet<Place>,
    pub writes: BTreeSet<Place>,
    /// They write a buffer or a texture.
    pub stores_result: bool,
    /// What they compute may depend on other invocations, or on a ray query.
    pub is_opaque: bool,
    /// They change an atomic, which sums up what many invocations do.
    pub updates_atomic: bool,
    /// They exchange an atomic, as a lock does.
    pub exchanges: bool,
    pub discards: bool,
    /// They leave the loop or the switch that they are in.
    pub breaks: bool,
    pub continues: bool,
    pub returns: bool,
}

/// The effects of each of a module's functions.
pub struct Summaries<'a> {
    pub module: &'a Module,
    functions: Vec<Effects>,
}

impl<'a> Summaries<'a> {
    pub fn new(module: &'a Module) -> Self {
        let mut summaries = Self { module, functions: Vec::new() };
        for (_, function) in module.functions.iter() {
            summaries.functions.push(summaries.of_block(function, &function.body));
        }
        summaries
    }

    pub fn of(&self, function: &Function, statement: &Statement) -> Effects {
        self.of_block(function, slice::from_ref(statement))
    }

    pub fn of_block(&self, function: &Function, block: &[Statement]) -> Effects {
        let mut effects = Effects::default();
        self.add_block(function, block, &mut effects);
        effects
    }

    fn add_block(&self, function: &Function, block: &[Statement], effects: &mut Effects) {
        block.iter().for_each(|statement| self.add(function, statement, effects));
    }

    fn add(&self, function: &Function, statement: &Statement, effects: &mut Effects) {
        use Statement as S;

        let (breaks, continues) = (effects.breaks, effects.continues);
        match *statement {
            S::Emit(ref range) => {
                effects
                    .reads
                    .extend(range.clone().filter_map(|value| Place::read_by(function, value)));
            }
            S::Block(ref block) => self.add_block(function, block, effects),
            S::If { ref accept, ref reject, .. } => {
                self.add_block(function, accept, effects);
                self.add_block(function, reject, effects);
            }
            S::Switch { ref cases, .. } => {
                cases.iter().for_each(|case| self.add_block(function, &case.body, effects));
                effects.breaks = breaks;
            }
            S::Loop { ref body, ref continuing, .. } => {
                self.add_block(function, body, effects);
                self.add_block(function, continuing, effects);
                (effects.breaks, effects.continues) = (breaks, continues);
            }
            S::Break => effects.breaks = true,
            S::Continue => effects.continues = true,
            S::Return { .. } => effects.returns = true,
            S::Kill => effects.discards = true,
            S::ControlBarrier(_) | S::MemoryBarrier(_) => {}
            S::Store { pointer: to, .. } | S::ImageStore { image: to, .. } => {
                self.add_write(function, to, effects);
            }
            S::Atomic { pointer: to, .. }
            | S::ImageAtomic { image: to, .. }
            | S::CooperativeStore { data: naga::CooperativeData { pointer: to, .. }, .. } => {
                self.add_write(function, to, effects);
                effects.is_opaque = true;
                effects.updates_atomic = true;
                effects.exchanges |=
                    matches!(statement, S::Atomic { fun: AtomicFunction::Exchange { .. }, .. });
            }
            S::WorkGroupUniformLoad { pointer, .. } => {
                effects.reads.extend(Place::of(function, pointer));
            }
            S::Call { function: callee, ref arguments, .. } => {
                self.add_call(function, callee, arguments, effects);
            }
            S::RayQuery { .. }
            | S::RayPipelineFunction(_)
            | S::SubgroupBallot { .. }
            | S::SubgroupGather { .. }
            | S::SubgroupCollectiveOperation { .. } => effects.is_opaque = true,
        }
    }

    fn add_write(&self, function: &Function, pointer: Value, effects: &mut Effects) {
        let Some(place) = Place::of(function, pointer) else { return };
        let space = place.root.space(self.module, function);
        effects.stores_result |=
            matches!(space, AddressSpace::Storage { .. } | AddressSpace::Handle);
        effects.writes.insert(place);
    }

    fn add_call(
        &self,
        function: &Function,
        callee: Handle<Function>,
        arguments: &[Value],
        effects: &mut Effects,
    ) {
        let called = &self.functions[callee.index()];
        let seen_from_here = |place: &Place| match place.root {
            Root::Local(_) => None,
            Root::Global(_) => Some(*place),
            Root::Argument(index) => Place::of(function, arguments[index as usize]),
        };
        effects.reads.extend(called.reads.iter().filter_map(seen_from_here));
        effects.writes.extend(called.writes.iter().filter_map(seen_from_here));
        effects.stores_result |= called.stores_result;
        effects.is_opaque |= called.is_opaque;
        effects.discards |= called.discards;
        effects.exchanges |= called.exchanges;
        effects.updates_atomic |= called.updates_atomic;
    }
}
