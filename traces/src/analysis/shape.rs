//! How a shader's type lies in a buffer.

use naga::{ArraySize, Handle, Module, ScalarKind, Type, TypeInner};

use crate::texel::Number;

/// Structs that nest can double their parts with each line of a shader.
const MOST_PARTS: u32 = 1 << 16;

/// One number in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scalar {
    /// `Float`, `Uint` or `Sint`.
    pub number: Number,
    /// Its width.
    pub bytes: u64,
}

impl Scalar {
    /// A number of this kind and width.
    pub fn new(number: Number, bytes: u64) -> Self {
        Self { number, bytes }
    }

    /// Its value, from as many bytes as it has.
    pub fn value(self, bytes: &[u8]) -> f64 {
        let mut word = [0; 8];
        word[..bytes.len()].copy_from_slice(bytes);
        let (word, spare) = (u64::from_le_bytes(word), 64 - 8 * self.bytes);
        match (self.number, self.bytes) {
            (Number::Float, 2) => half::f16::from_bits(word as u16).into(),
            (Number::Float, 4) => f32::from_bits(word as u32).into(),
            (Number::Float, _) => f64::from_bits(word),
            (Number::Sint, _) => ((word << spare) as i64 >> spare) as f64,
            _ => word as f64,
        }
    }
}

/// A type of a shader. A vector and a matrix are arrays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// One number.
    Scalar(Scalar),
    /// With no count, it goes on to the end of the binding.
    Array {
        /// The type of each element.
        element: Box<Shape>,
        /// The bytes from one element to the next.
        stride: u64,
        /// How many elements there are.
        count: Option<u64>,
    },
    /// Each member's name and offset.
    Struct(Vec<(String, u64, Shape)>),
}

impl Shape {
    /// `None` for what is not in a buffer, or has too many parts.
    pub fn of(module: &Module, ty: Handle<Type>) -> Option<Self> {
        Self::within(module, ty, &mut { MOST_PARTS })
    }

    fn within(module: &Module, ty: Handle<Type>, parts: &mut u32) -> Option<Self> {
        *parts = parts.checked_sub(1)?;
        let scalar = |given: naga::Scalar| {
            let number = match given.kind {
                ScalarKind::Float => Number::Float,
                ScalarKind::Sint => Number::Sint,
                _ => Number::Uint,
            };
            Self::Scalar(Scalar { number, bytes: given.width.into() })
        };
        let array =
            |element, stride, count| Self::Array { element: Box::new(element), stride, count };
        let vector = |size, component: naga::Scalar| {
            array(scalar(component), component.width.into(), Some(size as u64))
        };
        Some(match &module.types[ty].inner {
            TypeInner::Scalar(it) | TypeInner::Atomic(it) => scalar(*it),
            TypeInner::Vector { size, scalar } => vector(*size, *scalar),
            TypeInner::Matrix { columns, rows, scalar } => {
                let stride = (*rows as u64).next_power_of_two() * u64::from(scalar.width);
                array(vector(*rows, *scalar), stride, Some(*columns as u64))
            }
            TypeInner::Array { base, size, stride } => {
                let count =
                    if let ArraySize::Constant(it) = size { Some(it.get().into()) } else { None };
                array(Self::within(module, *base, parts)?, (*stride).into(), count)
            }
            TypeInner::Struct { members, .. } => {
                let member = |member: &naga::StructMember| {
                    Some((
                        member.name.clone().unwrap_or_default(),
                        member.offset.into(),
                        Self::within(module, member.ty, parts)?,
                    ))
                };
                Self::Struct(members.iter().map(member).collect::<Option<_>>()?)
            }
            TypeInner::BindingArray { base, .. } => Self::within(module, *base, parts)?,
            _ => return None,
        })
    }

    /// Where its last number ends. `None` if it goes on to the end of the binding.
    pub fn end(&self) -> Option<u64> {
        match self {
            Self::Scalar(scalar) => Some(scalar.bytes),
            Self::Array { element, stride, count } => {
                (*count)?.saturating_sub(1).checked_mul(*stride)?.checked_add(element.end()?)
            }
            Self::Struct(members) => {
                members.last().and_then(|(_, start, last)| start.checked_add(last.end()?))
            }
        }
    }

    /// How many of its first `length` bytes belong to floats.
    pub fn float_bytes(&self, length: u64) -> u64 {
        match self {
            Self::Scalar(scalar) if scalar.number == Number::Float => scalar.bytes.min(length),
            Self::Scalar(_) => 0,
            Self::Array { element, stride, count } => {
                let whole = length.checked_div(*stride).unwrap_or(0).min(count.unwrap_or(u64::MAX));
                let rest = if Some(whole) == *count { 0 } else { length - whole * stride };
                // Asking twice at each level would be exponential in the depth of arrays.
                let of = |length| if length == 0 { 0 } else { element.float_bytes(length) };
                whole * of(if whole == 0 { 0 } else { *stride }) + of(rest)
            }
            Self::Struct(members) => (members.iter())
                .map(|(_, start, member)| member.float_bytes(length.saturating_sub(*start)))
                .sum(),
        }
    }

    /// The number that a byte is in, and where that starts. `None` in padding.
    pub fn scalar_at(&self, at: u64) -> Option<(u64, Scalar)> {
        let within = |start: u64, shape: &Self| {
            shape.scalar_at(at - start).map(|(inner, it)| (start + inner, it))
        };
        match self {
            Self::Scalar(scalar) => (at < scalar.bytes).then_some((0, *scalar)),
            Self::Array { element, stride, count } => {
                let index =
                    at.checked_div(*stride).filter(|index| count.is_none_or(|it| *index < it))?;
                within(index * stride, element)
            }
            Self::Struct(members) => members
                .iter()
                .rfind(|(_, start, _)| *start <= at)
                .and_then(|(_, start, it)| within(*start, it)),
        }
    }
}
