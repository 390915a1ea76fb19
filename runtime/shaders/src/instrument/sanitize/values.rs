//! Small pieces of IR over scalars and vectors, and the parts of larger values.

use naga::{
    AddressSpace, ArraySize, BinaryOperator, Expression, Function, GlobalVariable, Handle, Literal,
    Module, RelationalFunction, Scalar, ScalarKind, Span, Type, TypeInner, UnaryOperator,
    VectorSize,
};

use crate::instrument::{Body, Value};

/// A value with more scalars and vectors than this is not taken apart.
pub const MOST_LEAVES: u32 = 1024;
/// The bits of an `f32`'s infinity. A NaN's are more.
pub const INFINITY: u32 = 0x7f80_0000;

/// The scalar of a scalar or a vector.
pub fn scalar(body: &Body<'_>, value: Value) -> Option<Scalar> {
    body.ty(value).vector_size_and_scalar().map(|(_, scalar)| scalar)
}

/// The size of a vector.
pub fn size(body: &Body<'_>, value: Value) -> Option<VectorSize> {
    body.ty(value).vector_size_and_scalar()?.0
}

/// How many components a scalar or a vector has.
pub fn components(body: &Body<'_>, value: Value) -> u32 {
    size(body, value).map_or(1, u32::from)
}

/// Whether this is a scalar or a vector of `f32` or `f16`.
pub fn is_float(body: &Body<'_>, value: Value) -> bool {
    matches!(scalar(body, value), Some(Scalar::F32 | Scalar::F16))
}

/// Makes a scalar as wide as `like`.
pub fn widen(body: &mut Body<'_>, value: Value, like: Value) -> Value {
    match (size(body, value), size(body, like)) {
        (None, Some(size)) => body.add(Expression::Splat { size, value }),
        _ => value,
    }
}

/// `left op right`, of which one may be a scalar and the other a vector.
pub fn binary(body: &mut Body<'_>, op: BinaryOperator, left: Value, right: Value) -> Value {
    let (left, right) = (widen(body, left, right), widen(body, right, left));
    body.binary(op, left, right)
}

/// `left op number`
pub fn with(body: &mut Body<'_>, op: BinaryOperator, left: Value, number: u32) -> Value {
    let right = body.u32(number);
    binary(body, op, left, right)
}

/// `left & right`
pub fn and(body: &mut Body<'_>, left: Value, right: Value) -> Value {
    binary(body, BinaryOperator::And, left, right)
}

/// `left | right`
pub fn or(body: &mut Body<'_>, left: Value, right: Value) -> Value {
    binary(body, BinaryOperator::InclusiveOr, left, right)
}

/// `!condition`
pub fn not(body: &mut Body<'_>, condition: Value) -> Value {
    body.add(Expression::Unary { op: UnaryOperator::LogicalNot, expr: condition })
}

/// `max(left, right)`
pub fn max(body: &mut Body<'_>, left: Value, right: Value) -> Value {
    let (arg, arg1) = (widen(body, left, right), Some(widen(body, right, left)));
    body.add(Expression::Math { fun: naga::MathFunction::Max, arg, arg1, arg2: None, arg3: None })
}

/// `accept` where the condition holds, and else `reject`.
pub fn select(body: &mut Body<'_>, condition: Value, accept: Value, reject: Value) -> Value {
    let (accept, reject) = (widen(body, accept, condition), widen(body, reject, condition));
    let (accept, reject) = (widen(body, accept, reject), widen(body, reject, accept));
    body.add(Expression::Select { condition, accept, reject })
}

/// `value` where the condition holds, and else `0u`.
pub fn only_if(body: &mut Body<'_>, condition: Value, value: Value) -> Value {
    let zero = body.u32(0);
    select(body, condition, value, zero)
}

/// Whether any component holds.
pub fn any(body: &mut Body<'_>, argument: Value) -> Value {
    match size(body, argument) {
        Some(_) => body.add(Expression::Relational { fun: RelationalFunction::Any, argument }),
        None => argument,
    }
}

/// Whether any component of any of these holds, unless there are none.
pub fn any_of(body: &mut Body<'_>, conditions: Vec<Value>) -> Option<Value> {
    let each = Vec::from_iter(conditions.into_iter().map(|condition| any(body, condition)));
    each.into_iter().reduce(|left, right| or(body, left, right))
}

/// Which components are zero.
pub fn is_zero(body: &mut Body<'_>, value: Value) -> Value {
    let ty = body.type_handle(value);
    let zero = body.add(Expression::ZeroValue(ty));
    body.binary(BinaryOperator::Equal, value, zero)
}

/// Each component as a `u32`: the bits of an `i32`, or of a float as an `f32`.
pub fn bits(body: &mut Body<'_>, value: Value) -> Value {
    match scalar(body, value) {
        Some(Scalar::U32) => value,
        Some(Scalar::I32 | Scalar::F32) => body.bitcast(value, ScalarKind::Uint),
        Some(Scalar { kind: ScalarKind::Float, .. }) => {
            let single = body.convert(value, Scalar::F32);
            body.bitcast(single, ScalarKind::Uint)
        }
        _ => body.convert(value, Scalar::U32),
    }
}

/// A float's bits without its sign. A driver may fold `x != x`, but not a test of these.
pub fn magnitude(body: &mut Body<'_>, float: Value) -> Value {
    let bits = bits(body, float);
    with(body, BinaryOperator::And, bits, i32::MAX as u32)
}

/// Which components of a float are a NaN or an infinity.
pub fn is_not_finite(body: &mut Body<'_>, float: Value) -> Value {
    let magnitude = magnitude(body, float);
    with(body, BinaryOperator::GreaterEqual, magnitude, INFINITY)
}

/// The components of a scalar or a vector.
pub fn scalars(body: &mut Body<'_>, value: Value) -> Vec<Value> {
    match size(body, value) {
        Some(size) => (0..size.into()).map(|index| body.access(value, index)).collect(),
        None => vec![value],
    }
}

/// How many columns, elements or members a type has.
pub fn parts(ty: &TypeInner) -> u32 {
    match *ty {
        TypeInner::Matrix { columns, .. } => columns.into(),
        TypeInner::Array { size: ArraySize::Constant(length), .. } => length.get(),
        TypeInner::Struct { ref members, .. } => members.len() as u32,
        _ => 0,
    }
}

/// How many scalars and vectors a type is made of.
pub fn leaf_count(module: &Module, ty: &TypeInner) -> u32 {
    let of = |part| leaf_count(module, &module.types[part].inner);
    match *ty {
        TypeInner::Scalar(_) | TypeInner::Vector { .. } | TypeInner::ValuePointer { .. } => 1,
        TypeInner::Matrix { .. } => parts(ty),
        TypeInner::Array { base, .. } => of(base).saturating_mul(parts(ty)),
        TypeInner::Struct { ref members, .. } => {
            members.iter().map(|member| of(member.ty)).fold(0, u32::saturating_add)
        }
        _ => 0,
    }
}

/// The scalars and vectors that a value is made of, unless they are too many.
pub fn leaves(body: &mut Body<'_>, value: Value) -> Vec<Value> {
    if scalar(body, value).is_some() {
        return vec![value];
    }
    if leaf_count(&body.editor.module, body.ty(value)) > MOST_LEAVES {
        return Vec::new();
    }
    let each = (0..parts(body.ty(value))).flat_map(|index| {
        let part = body.access(value, index);
        leaves(body, part)
    });
    each.collect()
}

/// Whether any float in any of these is a NaN or an infinity, unless they have no floats.
pub fn has_not_finite(body: &mut Body<'_>, values: &[Value]) -> Option<Value> {
    let mut floats = Vec::from_iter(values.iter().flat_map(|&value| leaves(body, value)));
    floats.retain(|&leaf| is_float(body, leaf));
    let each = floats.into_iter().map(|float| is_not_finite(body, float)).collect();
    any_of(body, each)
}

/// The value of a constant `i32` or `u32`.
pub fn integer(module: &Module, function: &Function, value: Value) -> Option<i64> {
    let expression = match function.expressions[value] {
        Expression::Constant(constant) => {
            &module.global_expressions[module.constants[constant].init]
        }
        ref other => other,
    };
    match *expression {
        Expression::Literal(Literal::I32(number)) => Some(number.into()),
        Expression::Literal(Literal::U32(number)) => Some(number.into()),
        _ => None,
    }
}

/// Whether a value is spelled as a constant.
pub fn is_constant(function: &Function, value: Value) -> bool {
    match function.expressions[value] {
        Expression::Literal(_) | Expression::Constant(_) | Expression::ZeroValue(_) => true,
        Expression::Splat { value, .. } => is_constant(function, value),
        Expression::Compose { ref components, .. } => {
            components.iter().all(|&component| is_constant(function, component))
        }
        _ => false,
    }
}

/// The values that an expression is computed from.
pub fn operands(expression: &Expression) -> Vec<Value> {
    let mut expression = expression.clone();
    crate::instrument::operands::of_expression(&mut expression)
        .into_iter()
        .map(|value| *value)
        .collect()
}

/// A new private or workgroup variable.
pub fn variable(
    module: &mut Module,
    space: AddressSpace,
    ty: Handle<Type>,
) -> Handle<GlobalVariable> {
    let name = Some(format!("gputape_{}", module.global_variables.len()));
    let memory_decorations = naga::MemoryDecorations::empty();
    let variable =
        GlobalVariable { name, space, binding: None, ty, init: None, memory_decorations };
    module.global_variables.append(variable, Span::UNDEFINED)
}

/// Whether a type has an `f32` or an `f16` in it.
pub fn has_floats(module: &Module, ty: &TypeInner) -> bool {
    let has = |part| has_floats(module, &module.types[part].inner);
    match ty {
        TypeInner::Scalar(scalar)
        | TypeInner::Vector { scalar, .. }
        | TypeInner::Matrix { scalar, .. } => {
            matches!(*scalar, Scalar::F32 | Scalar::F16)
        }
        TypeInner::Array { base, .. } => has(*base),
        TypeInner::Struct { members, .. } => members.iter().any(|member| has(member.ty)),
        _ => false,
    }
}
