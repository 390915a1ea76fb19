//! What each expression and statement of a shader counts as.

use std::ops::AddAssign;

use naga::{
    AddressSpace, BinaryOperator, Binding, Expression, Function, Module, ShaderStage, Statement,
    TypeInner, valid::FunctionInfo,
};
use serde::{Deserialize, Serialize};

use crate::instrument::{Value, operands::of_expression};

/// An amount of work in shaders. It is that of the source, before any driver optimizes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Cost {
    /// How often an entry point ran.
    pub invocations: u64,
    /// Arithmetic and words of workgroup memory, by the scalar. A branch, an atomic, a barrier and
    /// a query count one each.
    pub operations: u64,
    /// Samples, gathers and loads of texels.
    pub texture_samples: u64,
    /// From buffers, with a vertex's attributes.
    pub loaded_bytes: u64,
    /// To buffers and textures.
    pub stored_bytes: u64,
}

impl Cost {
    /// The names of its fields, in the order of [`amounts`](Self::amounts).
    pub const NAMES: [&str; 5] =
        ["invocations", "operations", "texture_samples", "loaded_bytes", "stored_bytes"];

    /// Its fields.
    pub fn amounts(self) -> [u64; 5] {
        let Self { invocations, operations, texture_samples, loaded_bytes, stored_bytes } = self;
        [invocations, operations, texture_samples, loaded_bytes, stored_bytes]
    }

    fn of(
        [invocations, operations, texture_samples, loaded_bytes, stored_bytes]: [u64; 5],
    ) -> Self {
        Self { invocations, operations, texture_samples, loaded_bytes, stored_bytes }
    }

    /// The same, done so often.
    pub fn times(self, times: u64) -> Self {
        Self::of(self.amounts().map(|amount| amount.saturating_mul(times)))
    }

    fn operations(operations: u64) -> Self {
        Self { operations, ..Self::default() }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        let (own, other) = (self.amounts(), other.amounts());
        *self = Self::of(std::array::from_fn(|nth| own[nth].saturating_add(other[nth])));
    }
}

/// A function of a valid module, with the types of its expressions.
#[derive(Clone, Copy)]
pub(super) struct Typed<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
    pub info: &'a FunctionInfo,
}

impl Typed<'_> {
    fn ty(&self, value: Value) -> &TypeInner {
        self.info[value].ty.inner_with(&self.module.types)
    }

    fn bytes(&self, value: Value) -> u64 {
        self.ty(value).try_size(self.module.to_ctx()).unwrap_or(0).into()
    }

    /// Its columns and rows.
    fn shape(&self, value: Value) -> [u64; 2] {
        match *self.ty(value) {
            TypeInner::Vector { size, .. } => [1, size as u64],
            TypeInner::Matrix { columns, rows, .. } => [columns as u64, rows as u64],
            TypeInner::CooperativeMatrix { columns, rows, .. } => [columns as u64, rows as u64],
            _ => [1, 1],
        }
    }

    fn scalars(&self, value: Value) -> u64 {
        self.shape(value).into_iter().product()
    }

    /// Moving `value` through a pointer. `in_buffer` gives the cost of so many bytes of a buffer.
    fn access(&self, pointer: Value, value: Value, in_buffer: fn(u64) -> Cost) -> Cost {
        match self.ty(pointer).pointer_space() {
            None | Some(AddressSpace::Function | AddressSpace::Private) => Cost::default(),
            Some(
                AddressSpace::Storage { .. } | AddressSpace::Uniform | AddressSpace::Immediate,
            ) => in_buffer(self.bytes(value)),
            Some(_) => Cost::operations(self.bytes(value).div_ceil(4)),
        }
    }

    /// Starting the entry point.
    pub(super) fn of_invocation(&self) -> Cost {
        let types = &self.module.types;
        let inputs =
            self.function.arguments.iter().flat_map(|input| match &types[input.ty].inner {
                TypeInner::Struct { members, .. } => {
                    members.iter().map(|member| (member.ty, &member.binding)).collect()
                }
                _ => vec![(input.ty, &input.binding)],
            });
        let is_vertex = self.module.entry_points[0].stage == ShaderStage::Vertex;
        let attributes = inputs
            .filter(|(_, binding)| is_vertex && matches!(binding, Some(Binding::Location { .. })));
        let bytes = attributes.map(|(ty, _)| u64::from(types[ty].inner.size(self.module.to_ctx())));
        Cost { invocations: 1, ..loaded(bytes.sum()) }
    }

    pub(super) fn of_expression(&self, value: Value) -> Cost {
        use Expression as E;

        let is_matrix = |operand| self.shape(operand)[0] > 1;
        match self.function.expressions[value] {
            E::Load { pointer } => self.access(pointer, value, loaded),
            E::CooperativeLoad { ref data, .. } => self.access(data.pointer, value, loaded),
            E::ImageSample { .. } | E::ImageLoad { .. } => {
                Cost { texture_samples: 1, ..Cost::default() }
            }
            E::Binary { op: BinaryOperator::Multiply, left, right }
            | E::CooperativeMultiplyAdd { a: left, b: right, .. }
                if is_matrix(left) && is_matrix(right) =>
            {
                Cost::operations(self.scalars(left) * self.shape(right)[0])
            }
            ref arithmetic @ (E::Unary { .. }
            | E::Binary { .. }
            | E::Select { .. }
            | E::Derivative { .. }
            | E::Relational { .. }
            | E::Math { .. }
            | E::As { convert: Some(_), .. }) => {
                let mut arithmetic = arithmetic.clone();
                let operands = of_expression(&mut arithmetic).into_iter();
                let widest = operands.map(|operand| self.scalars(*operand));
                Cost::operations(widest.fold(self.scalars(value), u64::max))
            }
            E::ImageQuery { .. }
            | E::ArrayLength(_)
            | E::RayQueryVertexPositions { .. }
            | E::RayQueryGetIntersection { .. } => Cost::operations(1),
            _ => Cost::default(),
        }
    }

    /// Without that of its blocks, and of a function that it calls.
    pub(super) fn of_statement(&self, statement: &Statement) -> Cost {
        use Statement as S;

        match *statement {
            S::Store { pointer, value } => self.access(pointer, value, stored),
            S::CooperativeStore { target, ref data } => self.access(data.pointer, target, stored),
            S::WorkGroupUniformLoad { pointer, result } => self.access(pointer, result, loaded),
            S::ImageStore { value, .. } => stored(self.bytes(value)),
            S::Atomic { pointer, value, .. } => self.access(pointer, value, updated),
            S::ImageAtomic { value, .. } => updated(self.bytes(value)),
            S::SubgroupGather { result, .. } | S::SubgroupCollectiveOperation { result, .. } => {
                Cost::operations(self.scalars(result))
            }
            S::If { .. }
            | S::Switch { .. }
            | S::ControlBarrier(_)
            | S::MemoryBarrier(_)
            | S::SubgroupBallot { .. }
            | S::RayQuery { .. }
            | S::RayPipelineFunction(_) => Cost::operations(1),
            S::Emit(_)
            | S::Block(_)
            | S::Loop { .. }
            | S::Call { .. }
            | S::Break
            | S::Continue
            | S::Return { .. }
            | S::Kill => Cost::default(),
        }
    }
}

fn loaded(loaded_bytes: u64) -> Cost {
    Cost { loaded_bytes, ..Cost::default() }
}

fn stored(stored_bytes: u64) -> Cost {
    Cost { stored_bytes, ..Cost::default() }
}

fn updated(bytes: u64) -> Cost {
    Cost { operations: 1, loaded_bytes: bytes, ..stored(bytes) }
}
