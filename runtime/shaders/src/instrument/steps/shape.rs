//! How a value is taken apart into words, and put together again.

use naga::{ArraySize, BinaryOperator, Scalar, ScalarKind, Type, TypeInner, UniqueArena};

use super::Datum;
use crate::{
    bridge::original_name,
    instrument::{Body, Value},
};

/// Each scalar is a store in the shader, so of a longer value only the first are logged.
const MOST_SCALARS: u32 = 256;

/// The scalars of a value that are logged.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    tree: Tree,
    /// Whether the value has more.
    pub is_partial: bool,
}

#[derive(Clone, Debug)]
enum Tree {
    Scalar(Scalar),
    List(Vec<Tree>),
    Struct(Vec<(String, Tree)>),
}

struct Shaper<'a> {
    types: &'a UniqueArena<Type>,
    scalars: u32,
    is_partial: bool,
}

impl Shaper<'_> {
    fn has_room(&mut self) -> bool {
        self.is_partial |= self.scalars >= MOST_SCALARS;
        !self.is_partial
    }

    fn list(&mut self, length: u32, part: &TypeInner) -> Option<Tree> {
        let parts = (0..length).map_while(|_| self.has_room().then(|| self.tree(part)));
        parts.collect::<Option<_>>().map(Tree::List)
    }

    fn tree(&mut self, ty: &TypeInner) -> Option<Tree> {
        let types = self.types;
        match *ty {
            TypeInner::Scalar(scalar) => {
                self.scalars += 1;
                Some(Tree::Scalar(scalar))
            }
            TypeInner::Vector { size, scalar } => {
                self.list(size.into(), &TypeInner::Scalar(scalar))
            }
            TypeInner::Matrix { columns, rows, scalar } => {
                self.list(columns.into(), &TypeInner::Vector { size: rows, scalar })
            }
            TypeInner::Array { base, size: ArraySize::Constant(length), .. } => {
                self.list(length.get(), &types[base].inner)
            }
            TypeInner::Struct { ref members, .. } => {
                let members = members.iter().map_while(|member| {
                    let name = original_name(member.name.as_deref().unwrap_or_default());
                    let tree = self.has_room().then(|| self.tree(&types[member.ty].inner))?;
                    Some(tree.map(|tree| (name.to_owned(), tree)))
                });
                members.collect::<Option<_>>().map(Tree::Struct)
            }
            _ => None,
        }
    }
}

impl Shape {
    /// `None` for what is no plain data, such as a texture or a pointer.
    pub fn of(ty: &TypeInner, types: &UniqueArena<Type>) -> Option<Self> {
        let mut shaper = Shaper { types, scalars: 0, is_partial: false };
        Some(Self { tree: shaper.tree(ty)?, is_partial: shaper.is_partial })
    }

    /// The type behind a pointer, if all of it can be loaded and logged.
    pub fn pointee(ty: &TypeInner, types: &UniqueArena<Type>) -> Option<TypeInner> {
        let pointee = ty.pointer_base_type()?.inner_with(types).clone();
        Self::of(&pointee, types).filter(|shape| !shape.is_partial).map(|_| pointee)
    }

    /// How many words it takes.
    pub fn words(&self) -> usize {
        self.tree.words()
    }

    /// Adds the code that gives a value's words.
    pub fn encode(&self, body: &mut Body<'_>, value: Value, words: &mut Vec<Value>) {
        self.tree.encode(body, value, words);
    }

    /// The value of these words. Those that are missing are zero.
    pub fn decode(&self, words: &mut impl Iterator<Item = u32>) -> Datum {
        self.tree.decode(words)
    }
}

impl Tree {
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Scalar(_) => Vec::new(),
            Self::List(parts) => parts.iter().collect(),
            Self::Struct(members) => members.iter().map(|(_, member)| member).collect(),
        }
    }

    fn words(&self) -> usize {
        match self {
            Self::Scalar(scalar) => usize::from(scalar.width).div_ceil(4),
            _ => self.parts().into_iter().map(Self::words).sum(),
        }
    }

    fn encode(&self, body: &mut Body<'_>, value: Value, words: &mut Vec<Value>) {
        if let Self::Scalar(scalar) = *self {
            return words.extend(encode_scalar(body, scalar, value));
        }
        for (index, part) in (0..).zip(self.parts()) {
            let value = body.access(value, index);
            part.encode(body, value, words);
        }
    }

    fn decode(&self, words: &mut impl Iterator<Item = u32>) -> Datum {
        match self {
            Self::Scalar(scalar) => decode_scalar(*scalar, words),
            Self::List(parts) => Datum::List(parts.iter().map(|part| part.decode(words)).collect()),
            Self::Struct(members) => {
                let members = members.iter().map(|(name, part)| (name.clone(), part.decode(words)));
                Datum::Struct(members.collect())
            }
        }
    }
}

fn encode_scalar(body: &mut Body<'_>, scalar: Scalar, value: Value) -> Vec<Value> {
    let widened = match scalar {
        Scalar::BOOL => return vec![body.convert(value, Scalar::U32)],
        Scalar { kind, width: 2 } => body.convert(value, Scalar { kind, width: 4 }),
        _ => value,
    };
    let bits = match scalar.kind {
        ScalarKind::Uint => widened,
        _ => body.bitcast(widened, ScalarKind::Uint),
    };
    if scalar.width < 8 {
        return vec![bits];
    }
    let shift = body.u32(32);
    let high = body.binary(BinaryOperator::ShiftRight, bits, shift);
    [bits, high].map(|half| body.convert(half, Scalar::U32)).into()
}

fn decode_scalar(scalar: Scalar, words: &mut impl Iterator<Item = u32>) -> Datum {
    let low = words.next().unwrap_or(0);
    let high = if scalar.width == 8 { words.next().unwrap_or(0) } else { 0 };
    let bits = u64::from(high) << 32 | u64::from(low);
    match (scalar.kind, scalar.width) {
        (ScalarKind::Bool, _) => Datum::Bool(low != 0),
        (ScalarKind::Float, 8) => Datum::Float(f64::from_bits(bits)),
        (ScalarKind::Float, _) => f32::from_bits(low).into(),
        (ScalarKind::Sint, 8) => Datum::Signed(bits.cast_signed()),
        (ScalarKind::Sint, _) => Datum::Signed(low.cast_signed().into()),
        _ => Datum::Unsigned(bits),
    }
}
