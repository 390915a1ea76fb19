//! Finds a shader's accesses to memory that invocations share.

use naga::{
    AddressSpace, AtomicFunction, Block, Expression, Function, GlobalVariable, Handle, ImageClass,
    Module, Span, Statement, StorageAccess, TypeInner,
};

use super::{cells::Part, uses::Uses};
use crate::instrument::{Value, operands::blocks_mut};

/// Each has barriers of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    Storage,
    Workgroup,
    Texture,
}

impl Memory {
    /// That of a variable which a shader can write.
    pub fn of(module: &Module, global: Handle<GlobalVariable>) -> Option<Self> {
        let variable = &module.global_variables[global];
        let mut ty = &module.types[variable.ty].inner;
        if let TypeInner::BindingArray { base, .. } = ty {
            ty = &module.types[*base].inner;
        }
        let (memory, access) = match (variable.space, ty) {
            (AddressSpace::WorkGroup, _) => return Some(Self::Workgroup),
            (AddressSpace::Storage { access }, _) => (Self::Storage, access),
            (_, TypeInner::Image { class: ImageClass::Storage { access, .. }, .. }) => {
                (Self::Texture, *access)
            }
            _ => return None,
        };
        access.contains(StorageAccess::STORE).then_some(memory)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Operation {
    Write,
    Read,
    /// Of a cooperative matrix.
    MatrixStore,
    MatrixLoad,
    AtomicStore,
    /// One whose outcome is the same in any order, as of `atomicAdd`.
    AtomicUpdate,
    AtomicExchange,
    AtomicLoad,
}

impl Operation {
    pub fn is_atomic(self) -> bool {
        self >= Self::AtomicStore
    }

    pub fn writes(self) -> bool {
        !matches!(self, Self::Read | Self::MatrixLoad | Self::AtomicLoad)
    }

    pub fn of_atomic(function: AtomicFunction) -> Self {
        match function {
            AtomicFunction::Exchange { .. } => Self::AtomicExchange,
            _ => Self::AtomicUpdate,
        }
    }
}

/// One step of a pointer from its variable.
pub(super) struct Step {
    /// The pointer before it, and the type there.
    pub base: Value,
    pub ty: Part,
    pub index: Index,
}

#[derive(Clone, Copy)]
pub(super) enum Index {
    Constant(u32),
    Computed(Value),
}

/// Where a pointer, or a texture, leads.
pub(super) struct Target {
    pub global: Handle<GlobalVariable>,
    pub steps: Vec<Step>,
    pub ty: Part,
}

impl Target {
    /// naga passes no pointer into shared memory to a function, so each starts at its variable.
    pub fn of(module: &Module, function: &Function, pointer: Value) -> Option<Self> {
        let (base, index) = match function.expressions[pointer] {
            Expression::GlobalVariable(global) => {
                let ty = Part::of(module, module.global_variables[global].ty);
                return Memory::of(module, global).map(|_| Self { global, steps: Vec::new(), ty });
            }
            Expression::AccessIndex { base, index } => (base, Index::Constant(index)),
            Expression::Access { base, index } => (base, Index::Computed(index)),
            _ => return None,
        };
        let mut target = Self::of(module, function, base)?;
        let part = match (&target.ty.inner, index) {
            (TypeInner::BindingArray { base, .. }, _) => Part::of(module, *base),
            (_, Index::Constant(index)) => target.ty.part(module, index)?,
            (_, Index::Computed(_)) => target.ty.part(module, 0)?,
        };
        target.steps.push(Step { base, ty: std::mem::replace(&mut target.ty, part), index });
        Some(target)
    }

    /// A load or a store through it is atomic if its type is.
    pub fn operation(&self, operation: Operation) -> Operation {
        match (&self.ty.inner, operation) {
            (TypeInner::Atomic(_), Operation::Read) => Operation::AtomicLoad,
            (TypeInner::Atomic(_), Operation::Write) => Operation::AtomicStore,
            _ => operation,
        }
    }
}

/// A read or a write in the shader's text.
pub(super) struct Access<'a> {
    pub target: Target,
    pub operation: Operation,
    pub span: Span,
    /// What a read gives, and the uses in its function.
    pub value: Option<Value>,
    pub uses: &'a Uses<'a>,
}

/// What is found in a function's body.
pub(super) struct Finder<'a> {
    pub module: &'a Module,
    pub accesses: Vec<Access<'a>>,
    /// Each access to a storage texture that is a function's argument, and whether it writes.
    pub through_arguments: Vec<(Span, bool)>,
    /// A `subgroupBarrier` that is not part of a wider one.
    pub subgroup_barrier: Option<Span>,
}

impl<'a> Finder<'a> {
    pub fn search(&mut self, function: &'a Function, uses: &'a Uses<'a>) {
        self.block(function, uses, &mut function.body.clone());
    }

    fn block(&mut self, function: &'a Function, uses: &'a Uses<'a>, block: &mut Block) {
        let mut follows_barrier = false;
        for (statement, span) in block.span_iter_mut() {
            let span = span.map_or(Span::UNDEFINED, |span| *span);
            let mut add = |pointer, operation, value: Option<Value>, span| {
                let Some(target) = Target::of(self.module, function, pointer) else {
                    return self.add_argument(function, pointer, operation, span);
                };
                let operation = target.operation(operation);
                self.accesses.push(Access { target, operation, span, value, uses });
            };
            match *statement {
                Statement::Emit(ref range) => range.clone().for_each(|value| {
                    let (pointer, operation) = match function.expressions[value] {
                        Expression::Load { pointer: from }
                        | Expression::ImageLoad { image: from, .. } => (from, Operation::Read),
                        Expression::CooperativeLoad { data, .. } => {
                            (data.pointer, Operation::MatrixLoad)
                        }
                        _ => return,
                    };
                    add(pointer, operation, Some(value), function.expressions.get_span(value));
                }),
                Statement::Store { pointer: to, .. } | Statement::ImageStore { image: to, .. } => {
                    add(to, Operation::Write, None, span);
                }
                Statement::Atomic { pointer: to, fun, .. }
                | Statement::ImageAtomic { image: to, fun, .. } => {
                    add(to, Operation::of_atomic(fun), None, span);
                }
                Statement::CooperativeStore { data, .. } => {
                    add(data.pointer, Operation::MatrixStore, None, span);
                }
                Statement::WorkGroupUniformLoad { pointer, result } => {
                    add(pointer, Operation::Read, Some(result), span);
                }
                Statement::ControlBarrier(naga::Barrier::SUB_GROUP) if !follows_barrier => {
                    self.subgroup_barrier.get_or_insert(span);
                }
                _ => {}
            }
            follows_barrier = matches!(statement, Statement::ControlBarrier(_));
            blocks_mut(statement).into_iter().for_each(|inner| self.block(function, uses, inner));
        }
    }

    fn add_argument(&mut self, function: &Function, from: Value, operation: Operation, span: Span) {
        if let Expression::FunctionArgument(index) = function.expressions[from]
            && let TypeInner::Image { class: ImageClass::Storage { access, .. }, .. } =
                self.module.types[function.arguments[index as usize].ty].inner
            && access.contains(StorageAccess::STORE)
        {
            self.through_arguments.push((span, operation.writes()));
        }
    }
}
