//! The types that WGSL itself declares.

use super::{
    operand::{Operand, Term},
    state::Writer,
};
use crate::bridge::{
    failure::{Result, invalid, unsupported},
    syntax::tree::{Expression, Name},
    types::{Length, Scalar, Type},
};

/// `vec3` or `mat2x4` with this scalar, and what follows those letters.
pub(super) fn shape(word: &str, scalar: Scalar) -> Option<(Type, &str)> {
    let count = |digit: &u8| u32::from(digit - b'0');
    match word.as_bytes() {
        [b'v', b'e', b'c', width @ b'2'..=b'4', ..] => {
            Some((Type::Vector(count(width), scalar), &word[4..]))
        }
        [b'm', b'a', b't', columns @ b'2'..=b'4', b'x', rows @ b'2'..=b'4', ..] => {
            Some((Type::Matrix(count(columns), count(rows), scalar), &word[6..]))
        }
        _ => None,
    }
}

fn plain(word: &str) -> Option<Type> {
    let scalars = [
        ("i32", Scalar::I32),
        ("u32", Scalar::U32),
        ("f32", Scalar::F32),
        ("f16", Scalar::F16),
        ("bool", Scalar::Bool),
    ];
    let suffixes = [("i", Scalar::I32), ("u", Scalar::U32), ("f", Scalar::F32), ("h", Scalar::F16)];
    let named =
        scalars.iter().find(|(name, _)| *name == word).map(|(_, scalar)| Type::Scalar(*scalar));
    named.or_else(|| {
        suffixes.iter().find_map(|(suffix, scalar)| {
            Some(shape(word, *scalar).filter(|(_, rest)| rest == suffix)?.0)
        })
    })
}

impl<'a> Writer<'a> {
    pub(super) fn ty(&mut self, expression: &'a Expression<'a>) -> Result<Type> {
        match self.operand(expression)? {
            Operand::Type(ty) => Ok(ty),
            _ => unsupported("a value stands where a type must"),
        }
    }

    /// A count that must be positive, unless only a pipeline's constants tell.
    pub(super) fn count(
        &mut self,
        expression: &'a Expression<'a>,
    ) -> Result<std::result::Result<u32, String>> {
        match self.term(expression)? {
            Term::Runtime(_, text) => Ok(Err(text)),
            Term::Constant(count) => match u32::try_from(count.value.int()) {
                Ok(count @ 1..) => Ok(Ok(count)),
                _ => invalid(format!("a size of {} is not allowed", count.value.int())),
            },
        }
    }

    pub(super) fn predeclared_type(&mut self, name: &'a Name<'a>) -> Result<Option<Type>> {
        let word = name.word;
        let mut scalar = |inner| Ok(Scalar::common([&self.ty(inner)?]));
        Ok(match (word, &name.template[..]) {
            ("ptr", _) => Some(Type::Pointer),
            ("atomic", [inner]) => Some(Type::Atomic(scalar(inner)?)),
            ("array", [inner]) => Some(Type::Array(self.ty(inner)?.into(), Length::Runtime)),
            ("array", [inner, count]) => {
                let length = self
                    .count(count)?
                    .map_or_else(|text| Length::Override(text.into()), Length::Fixed);
                Some(Type::Array(self.ty(inner)?.into(), length))
            }
            (_, [format, access]) if word.starts_with("texture_storage_") => {
                let (format, access) = (format.word(), access.word());
                let integers = [("uint", Scalar::U32), ("sint", Scalar::I32)];
                let integer = integers.iter().find(|(end, _)| format.ends_with(end));
                let texel = integer.map_or(Scalar::F32, |(_, texel)| *texel);
                Some(Type::Handle(format!("{word}<{format}, {access}>").into(), texel))
            }
            (_, [texel]) if word.starts_with("texture_") => {
                let texel = scalar(texel)?;
                Some(Type::Handle(format!("{word}<{texel}>").into(), texel))
            }
            (_, []) if word.starts_with("texture_") || word.starts_with("sampler") => {
                Some(Type::Handle(word.into(), Scalar::F32))
            }
            (_, []) => plain(word),
            (_, [inner]) => match shape(word, Scalar::F32) {
                Some((shape, "")) => Some(shape.with_scalar(scalar(inner)?)),
                _ => None,
            },
            _ => None,
        })
    }
}
