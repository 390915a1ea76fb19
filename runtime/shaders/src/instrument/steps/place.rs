//! What a store writes to, by name: `lights[2].color`.

use naga::{AtomicFunction, BinaryOperator, Expression, MathFunction, TypeInner};

use super::shape::Shape;
use crate::{
    bridge::original_name,
    instrument::{Body, Value},
};

#[derive(Clone, Debug)]
enum Part {
    Text(String),
    /// An index that only the running shader knows.
    Index(Shape),
}

/// A variable, or a part of one.
#[derive(Clone, Debug)]
pub(super) struct Place(Vec<Part>);

impl Place {
    pub fn named(name: &str) -> Self {
        Self(vec![Part::Text(name.to_owned())])
    }

    /// Where a pointer points, and the indices to log for it. `None` for a variable with no name,
    /// such as naga makes for `&&`.
    pub fn of(body: &Body<'_>, pointer: Value) -> Option<(Self, Vec<Value>)> {
        let function = &body.function;
        let name = match function.expressions[pointer] {
            Expression::LocalVariable(local) => &function.local_variables[local].name,
            Expression::GlobalVariable(global) => &body.editor.module.global_variables[global].name,
            Expression::FunctionArgument(index) => &function.arguments[index as usize].name,
            Expression::Access { base, index } => {
                let (mut place, mut indices) = Self::of(body, base)?;
                place.add_index(body, index)?;
                indices.push(index);
                return Some((place, indices));
            }
            Expression::AccessIndex { base, index } => {
                let (mut place, indices) = Self::of(body, base)?;
                place.0.push(Part::Text(selector(body, base, index)));
                return Some((place, indices));
            }
            _ => return None,
        };
        Some((Self::named(original_name(name.as_ref()?)), Vec::new()))
    }

    pub fn add_index(&mut self, body: &Body<'_>, index: Value) -> Option<()> {
        self.0.push(Part::Index(Shape::of(body.ty(index), &body.editor.module.types)?));
        Some(())
    }

    /// The shapes of the indices that are logged.
    pub fn indices(&self) -> impl Iterator<Item = &Shape> {
        self.0.iter().filter_map(|part| match part {
            Part::Index(shape) => Some(shape),
            Part::Text(_) => None,
        })
    }

    /// Its name, with the indices in these words.
    pub fn decode(&self, words: &mut impl Iterator<Item = u32>) -> String {
        let parts = self.0.iter().map(|part| match part {
            Part::Text(text) => text.clone(),
            Part::Index(shape) => {
                format!("[{}]", shape.decode(words).to_string().trim_matches(['(', ')']))
            }
        });
        parts.collect()
    }
}

/// `.color`, `.x` or `[2]`
fn selector(body: &Body<'_>, base: Value, index: u32) -> String {
    let pointee = body.ty(base).pointer_base_type();
    match pointee.as_ref().map(|pointee| pointee.inner_with(&body.editor.module.types)) {
        Some(TypeInner::Struct { members, .. }) => {
            let name = members[index as usize].name.as_deref();
            format!(".{}", original_name(name.unwrap_or_default()))
        }
        Some(TypeInner::Vector { .. }) => format!(".{}", ['x', 'y', 'z', 'w'][index as usize]),
        _ => format!("[{index}]"),
    }
}

/// What an atomic operation has left in memory.
pub(super) fn atomic_outcome(
    body: &mut Body<'_>,
    fun: AtomicFunction,
    old: Value,
    operand: Value,
) -> Value {
    let math =
        |fun| Expression::Math { fun, arg: old, arg1: Some(operand), arg2: None, arg3: None };
    let binary = |op| Expression::Binary { op, left: old, right: operand };
    let outcome = match fun {
        AtomicFunction::Add => binary(BinaryOperator::Add),
        AtomicFunction::Subtract => binary(BinaryOperator::Subtract),
        AtomicFunction::And => binary(BinaryOperator::And),
        AtomicFunction::ExclusiveOr => binary(BinaryOperator::ExclusiveOr),
        AtomicFunction::InclusiveOr => binary(BinaryOperator::InclusiveOr),
        AtomicFunction::Min => math(MathFunction::Min),
        AtomicFunction::Max => math(MathFunction::Max),
        AtomicFunction::Exchange { compare: None } => return operand,
        AtomicFunction::Exchange { compare: Some(_) } => Expression::Select {
            condition: body.access(old, 1),
            accept: operand,
            reject: body.access(old, 0),
        },
    };
    body.add(outcome)
}

/// One texel of a storage texture.
pub(super) fn texel(body: &Body<'_>, image: Value, at: Vec<Value>) -> Option<(Place, Vec<Value>)> {
    let (mut place, mut indices) = Place::of(body, image)?;
    at.iter().try_for_each(|&index| place.add_index(body, index))?;
    indices.extend(at);
    Some((place, indices))
}
