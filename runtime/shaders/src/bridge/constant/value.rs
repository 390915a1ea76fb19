//! A constant, its conversions, and its text.

use std::rc::Rc;

use half::f16;

use crate::bridge::{
    failure::{Result, invalid, unsupported},
    types::{Scalar, Type},
};

/// Constants that are made of each other can double in size with each line.
const MOST_BYTES: u32 = 1 << 22;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::bridge) enum Value {
    /// A `bool` too.
    Int(i64),
    /// It is exact in its type.
    Float(f64),
    Parts(Rc<[Value]>),
    /// The zero of any type, however large.
    Zero,
}

impl Value {
    pub fn int(&self) -> i64 {
        if let Self::Int(number) = self { *number } else { 0 }
    }

    pub fn float(&self) -> f64 {
        if let Self::Float(number) = self { *number } else { self.int() as f64 }
    }

    /// A scalar stands for each component of a vector.
    pub fn at(&self, index: u32) -> &Self {
        match self {
            Self::Parts(parts) => parts.get(index as usize).unwrap_or(&Self::Zero),
            scalar => scalar,
        }
    }

    pub fn from_parts(count: u32, part: impl FnMut(u32) -> Result<Self>) -> Result<Self> {
        (0..count).map(part).collect::<Result<_>>().map(Self::Parts)
    }

    /// The nearest float of a type.
    pub fn rounded(number: f64, scalar: Scalar) -> Result<Self> {
        let (rounded, most) = match scalar {
            Scalar::F32 => (f64::from(number as f32), f32::MAX.into()),
            Scalar::F16 => (f16::from_f64(number).into(), f16::MAX.into()),
            _ => (number, f64::MAX),
        };
        if number.abs() <= most || scalar == Scalar::F32 && rounded.is_finite() {
            Ok(Self::Float(rounded))
        } else {
            invalid(format!("{number:e} cannot be represented as {scalar}"))
        }
    }

    /// A concrete integer wraps around, and an abstract one must not.
    pub fn wrapped(number: i128, scalar: Scalar) -> Result<Self> {
        Ok(Self::Int(match (scalar, i64::try_from(number)) {
            (Scalar::I32, _) => (number as i32).into(),
            (Scalar::U32, _) => (number as u32).into(),
            (_, Ok(number)) => number,
            _ => return invalid(format!("{number} overflows an abstract integer")),
        }))
    }

    fn converted(&self, from: Scalar, to: Scalar) -> Result<Self> {
        match (self, to) {
            (Self::Zero, _) => Ok(Self::Zero),
            (Self::Parts(parts), _) => {
                Self::from_parts(parts.len() as u32, |index| self.at(index).converted(from, to))
            }
            (_, Scalar::Bool) => Ok(Self::Int((self.float() != 0.0).into())),
            (Self::Int(number), Scalar::F32) => Ok(Self::Float((*number as f32).into())),
            _ if to.is_float() => Self::rounded(self.float(), to),
            (Self::Float(number), _) => {
                // It is clamped to what both types can hold.
                let step = if from == Scalar::F32 { 128 } else { 1 };
                Ok(Self::Int(match to {
                    Scalar::U32 => {
                        (*number as i64).clamp(0, (1 << 32) - if step == 1 { 1 } else { 256 })
                    }
                    _ => (*number as i64).clamp(-1 << 31, (1 << 31) - step),
                }))
            }
            (Self::Int(number), _) => match Self::wrapped((*number).into(), to)? {
                wrapped if from.is_abstract() && wrapped != *self => {
                    invalid(format!("{number} cannot be represented as {to}"))
                }
                wrapped => Ok(wrapped),
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::bridge) struct Constant {
    pub ty: Type,
    pub value: Value,
}

impl Constant {
    /// A scalar or a vector, from each of its components.
    pub fn componentwise(
        ty: &Type,
        mut component: impl FnMut(u32) -> Result<Value>,
    ) -> Result<Self> {
        let value = match ty {
            Type::Vector(width, _) => Value::from_parts(*width, component)?,
            _ => component(0)?,
        };
        Ok(Self { ty: ty.clone(), value })
    }

    pub fn scalar(&self) -> Scalar {
        Scalar::common([&self.ty])
    }

    pub fn part(&self, index: u32) -> Result<Self> {
        Ok(Self { ty: self.ty.part(index)?, value: self.value.at(index).clone() })
    }

    pub fn components(&self) -> impl Iterator<Item = &Value> {
        (0..self.ty.width()).map(|index| self.value.at(index))
    }

    pub fn floats(&self) -> Vec<f64> {
        self.components().map(Value::float).collect()
    }

    fn check_size(&self) -> Result<()> {
        let is_small = self.value == Value::Zero || self.ty.size() <= MOST_BYTES;
        if is_small { Ok(()) } else { unsupported("this constant is too large") }
    }

    pub fn converted(&self, to: Scalar) -> Result<Self> {
        self.check_size()?;
        let (ty, from) = (self.ty.with_scalar(to), self.scalar());
        let value = match &ty {
            _ if ty == self.ty => self.value.clone(),
            Type::Split(..) | Type::Array(..) if self.value != Value::Zero => {
                Value::from_parts(ty.count().unwrap_or(0), |index| {
                    let to = Scalar::common([&ty.part(index)?]);
                    Ok(self.part(index)?.converted(to)?.value)
                })?
            }
            _ => self.value.converted(from, to)?,
        };
        Ok(Self { ty, value })
    }

    /// WGSL for it, which may stand wherever a name can. It must be concrete.
    pub fn text(&self) -> Result<String> {
        self.check_size()?;
        let (int, float) = (self.value.int(), self.value.float());
        let text = match &self.ty {
            Type::Scalar(Scalar::Bool) => (int != 0).to_string(),
            Type::Scalar(Scalar::U32) => format!("{int}u"),
            Type::Scalar(Scalar::I32) if int == i32::MIN.into() => format!("i32({int})"),
            Type::Scalar(Scalar::I32) => format!("{int}i"),
            Type::Scalar(Scalar::F16) => format!("{float:?}h"),
            Type::Scalar(_) => format!("{:?}f", float as f32),
            ty if self.value == Value::Zero => format!("{ty}()"),
            ty => {
                let parts = (0..ty.count().unwrap_or(0)).map(|index| self.part(index)?.text());
                format!("{ty}({})", parts.collect::<Result<Vec<_>>>()?.join(", "))
            }
        };
        Ok(if text.starts_with('-') { format!("({text})") } else { text })
    }
}
