//! WGSL's types: how each is spelled, laid out in memory, and converted.

use std::{fmt, rc::Rc};

use super::failure::{Result, unsupported};

/// In the order of automatic conversion: an abstract one becomes only a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scalar {
    AbstractInt,
    AbstractFloat,
    I32,
    U32,
    F32,
    F16,
    Bool,
}

impl Scalar {
    pub fn is_abstract(self) -> bool {
        self <= Self::AbstractFloat
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::AbstractFloat | Self::F32 | Self::F16)
    }

    pub fn concrete(self) -> Self {
        match self {
            Self::AbstractInt => Self::I32,
            Self::AbstractFloat => Self::F32,
            other => other,
        }
    }

    /// What all of these types' scalars convert to.
    pub fn common<'a>(types: impl IntoIterator<Item = &'a Type>) -> Self {
        types.into_iter().filter_map(Type::scalar).max().unwrap_or(Self::AbstractInt)
    }

    pub fn bytes(self) -> u32 {
        if self == Self::F16 { 2 } else { 4 }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.concrete() {
            Self::I32 => "i32",
            Self::U32 => "u32",
            Self::F16 => "f16",
            Self::Bool => "bool",
            _ => "f32",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Void,
    Scalar(Scalar),
    Vector(u32, Scalar),
    /// Columns, then rows.
    Matrix(u32, u32, Scalar),
    Atomic(Scalar),
    Array(Rc<Type>, Length),
    Struct(Rc<Struct>),
    /// What `modf` or `frexp` gives for a type. WGSL cannot spell it, so it becomes a struct of ours.
    Split(Split, Rc<Type>),
    /// A texture or a sampler as it is spelled, and the scalar of its texels.
    Handle(Rc<str>, Scalar),
    /// The argument says what it points to.
    Pointer,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Length {
    Fixed(u32),
    Runtime,
    /// The text of an expression that needs a pipeline's constants.
    Override(Rc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Split {
    Modf,
    Frexp,
}

impl Split {
    pub fn function(self) -> &'static str {
        if self == Self::Modf { "modf" } else { "frexp" }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Struct {
    pub name: String,
    pub members: Vec<Member>,
    pub alignment: u32,
    pub size: u32,
    /// Whether naga allows it in a uniform buffer.
    pub is_uniform: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Member {
    /// As the shader spells it.
    pub name: String,
    pub ty: Type,
    pub offset: u32,
    /// The attributes that make it a stage's input or output, as they are written.
    pub binding: String,
}

pub(super) const U32: Type = Type::Scalar(Scalar::U32);
pub(super) const BOOL: Type = Type::Scalar(Scalar::Bool);

pub(super) fn round_up(bytes: u32, alignment: u32) -> u32 {
    bytes.checked_next_multiple_of(alignment).unwrap_or(u32::MAX)
}

impl Type {
    /// The scalar that a conversion changes.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) | Self::Vector(_, scalar) | Self::Matrix(_, _, scalar) => {
                Some(*scalar)
            }
            Self::Array(inner, _) | Self::Split(_, inner) => inner.scalar(),
            _ => None,
        }
    }

    pub fn with_scalar(&self, scalar: Scalar) -> Self {
        match self {
            Self::Scalar(_) => Self::Scalar(scalar),
            Self::Vector(width, _) => Self::Vector(*width, scalar),
            Self::Matrix(columns, rows, _) => Self::Matrix(*columns, *rows, scalar),
            Self::Array(inner, length) => {
                Self::Array(inner.with_scalar(scalar).into(), length.clone())
            }
            Self::Split(split, inner) => Self::Split(*split, inner.with_scalar(scalar).into()),
            other => other.clone(),
        }
    }

    pub fn is_abstract(&self) -> bool {
        self.scalar().is_some_and(Scalar::is_abstract)
    }

    /// A vector's components. All else has one.
    pub fn width(&self) -> u32 {
        if let Self::Vector(width, _) = self { *width } else { 1 }
    }

    /// How many components, columns, elements or members it has, where that is fixed.
    pub fn count(&self) -> Option<u32> {
        match self {
            Self::Vector(count, _) | Self::Matrix(count, ..) => Some(*count),
            Self::Array(_, Length::Fixed(count)) => Some(*count),
            Self::Struct(definition) => Some(definition.members.len() as u32),
            Self::Split(..) => Some(2),
            _ => None,
        }
    }

    /// The type of one of those.
    pub fn part(&self, index: u32) -> Result<Self> {
        Ok(match self {
            Self::Vector(_, scalar) => Self::Scalar(*scalar),
            Self::Matrix(_, rows, scalar) => Self::Vector(*rows, *scalar),
            Self::Split(Split::Frexp, inner) if index == 1 => inner
                .with_scalar(if inner.is_abstract() { Scalar::AbstractInt } else { Scalar::I32 }),
            Self::Array(inner, _) | Self::Split(_, inner) => (**inner).clone(),
            Self::Struct(definition) if Some(index) < self.count() => {
                definition.members[index as usize].ty.clone()
            }
            _ => return unsupported(format!("`{self}` has no such part")),
        })
    }

    pub fn member_names(&self) -> Vec<&str> {
        match self {
            Self::Struct(definition) => {
                definition.members.iter().map(|member| &*member.name).collect()
            }
            Self::Split(Split::Modf, _) => vec!["fract", "whole"],
            Self::Split(Split::Frexp, _) => vec!["fract", "exp"],
            _ => Vec::new(),
        }
    }

    pub fn alignment(&self) -> u32 {
        match self {
            Self::Scalar(scalar) => scalar.bytes(),
            Self::Vector(rows, scalar) | Self::Matrix(_, rows, scalar) => {
                rows.next_power_of_two() * scalar.bytes()
            }
            Self::Array(inner, _) => inner.alignment(),
            Self::Struct(definition) => definition.alignment,
            _ => 4,
        }
    }

    pub fn size(&self) -> u32 {
        match self {
            Self::Scalar(scalar) | Self::Vector(_, scalar) => self.width() * scalar.bytes(),
            Self::Matrix(..) | Self::Array(..) => {
                self.stride().saturating_mul(self.count().unwrap_or(1))
            }
            Self::Struct(definition) => definition.size,
            _ => 4,
        }
    }

    /// The bytes from one component, column or element to the next.
    pub fn stride(&self) -> u32 {
        self.part(0).map_or(0, |part| round_up(part.size(), part.alignment()))
    }

    /// Whether naga allows it in a uniform buffer, as WGSL did before
    /// `uniform_buffer_standard_layout`.
    pub fn is_uniform(&self) -> bool {
        match self {
            Self::Array(inner, _) => inner.is_uniform() && self.stride().is_multiple_of(16),
            Self::Struct(definition) => definition.is_uniform,
            _ => true,
        }
    }
}

/// An abstract type is spelled as the concrete one that it would become.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => f.write_str("void"),
            Self::Pointer => f.write_str("ptr"),
            Self::Scalar(scalar) => write!(f, "{scalar}"),
            Self::Vector(width, scalar) => write!(f, "vec{width}<{scalar}>"),
            Self::Matrix(columns, rows, scalar) => write!(f, "mat{columns}x{rows}<{scalar}>"),
            Self::Atomic(scalar) => write!(f, "atomic<{scalar}>"),
            Self::Array(inner, Length::Fixed(count)) => write!(f, "array<{inner}, {count}>"),
            Self::Array(inner, Length::Override(count)) => write!(f, "array<{inner}, ({count})>"),
            Self::Array(inner, Length::Runtime) => write!(f, "array<{inner}>"),
            Self::Struct(definition) => f.write_str(&definition.name),
            Self::Split(split, inner) => {
                let scalar = Scalar::common([&**inner]);
                write!(f, "gputape_{}_{}_{scalar}", split.function(), inner.width())
            }
            Self::Handle(spelled, _) => f.write_str(spelled),
        }
    }
}
