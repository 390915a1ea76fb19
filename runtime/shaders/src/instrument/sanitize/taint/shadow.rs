//! A value's shadow has its shape, with a `u32` for each scalar. Zero is clean.

use naga::{
    ArraySize, Expression, Handle, Module, Scalar, Span, StructMember, Type, TypeInner, VectorSize,
};

use crate::instrument::{
    Body, Value,
    sanitize::values::{self, MOST_LEAVES, leaf_count, leaves, parts, scalars, widen},
};

/// What a shadow tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// A bit for each suspect whose undefined value this depends on.
    Undefined,
    /// For a NaN or an infinity, its `blame`.
    NotFinite,
}

/// A shadow's type, and its layout in workgroup memory.
#[derive(Clone, Copy)]
pub struct ShadowType {
    pub ty: Handle<Type>,
    pub bytes: u32,
    alignment: u32,
}

impl ShadowType {
    /// That of a type which holds numbers, and has a fixed size.
    pub fn of(module: &mut Module, ty: &TypeInner) -> Option<Self> {
        let of_part = |module: &mut Module, part: Handle<Type>| {
            Self::of(module, &module.types[part].inner.clone())
        };
        let (inner, bytes, alignment) = match *ty {
            TypeInner::Scalar(_) => (TypeInner::Scalar(Scalar::U32), 4, 4),
            TypeInner::Atomic(_) => (TypeInner::Atomic(Scalar::U32), 4, 4),
            TypeInner::Vector { size, .. } => {
                let bytes = if size == VectorSize::Bi { 8 } else { 16 };
                (TypeInner::Vector { size, scalar: Scalar::U32 }, bytes, bytes)
            }
            TypeInner::Matrix { rows: size, scalar, .. } => {
                Self::of(module, &TypeInner::Vector { size, scalar })?.array(parts(ty))?
            }
            TypeInner::Array { base, .. } => of_part(module, base)?.array(parts(ty))?,
            TypeInner::Struct { ref members, .. } => {
                let (mut shadows, mut end, mut alignment) = (Vec::new(), 0u32, 4);
                for member in members {
                    let part = of_part(module, member.ty)?;
                    let offset = end.checked_next_multiple_of(part.alignment)?;
                    shadows.push(StructMember { name: None, ty: part.ty, binding: None, offset });
                    (end, alignment) =
                        (offset.checked_add(part.bytes)?, alignment.max(part.alignment));
                }
                let span = end.checked_next_multiple_of(alignment)?;
                (TypeInner::Struct { members: shadows, span }, span, alignment)
            }
            _ => return None,
        };
        let ty = module.types.insert(Type { name: None, inner }, Span::UNDEFINED);
        Some(Self { ty, bytes, alignment })
    }

    fn array(self, length: u32) -> Option<(TypeInner, u32, u32)> {
        let size = ArraySize::Constant(length.try_into().ok()?);
        let array = TypeInner::Array { base: self.ty, size, stride: self.bytes };
        Some((array, self.bytes.checked_mul(length)?, self.alignment))
    }
}

/// The type of a value's shadow.
pub fn type_for(body: &mut Body<'_>, value: Value) -> Option<Handle<Type>> {
    let ty = body.ty(value).clone();
    ShadowType::of(&mut body.editor.module, &ty).map(|shadow| shadow.ty)
}

/// A value's shadow, spelled out even if it is clean.
pub fn or_clean(body: &mut Body<'_>, value: Value, shadow: Option<Value>) -> Option<Value> {
    shadow.or_else(|| type_for(body, value).map(|ty| body.add(Expression::ZeroValue(ty))))
}

/// A value's shadow, with `change` applied to each scalar or vector of it and its shadow.
pub fn map(
    body: &mut Body<'_>,
    value: Value,
    shadow: Option<Value>,
    change: &mut impl FnMut(&mut Body<'_>, Value, Option<Value>) -> Option<Value>,
) -> Option<Value> {
    if values::scalar(body, value).is_some() {
        return change(body, value, shadow).map(|changed| widen(body, changed, value));
    }
    let ty = type_for(body, value)?;
    if leaf_count(&body.editor.module, body.ty(value)) > MOST_LEAVES {
        return shadow;
    }
    let each = (0..parts(body.ty(value))).map(|index| {
        let (part, shadow) = (body.access(value, index), shadow.map(|all| body.access(all, index)));
        let changed = map(body, part, shadow, change);
        or_clean(body, part, changed)
    });
    let components = each.collect::<Option<_>>()?;
    Some(body.add(Expression::Compose { ty, components }))
}

impl Channel {
    /// Both taints, each of which is a scalar or a vector.
    pub fn join(self, body: &mut Body<'_>, left: Value, right: Value) -> Value {
        match self {
            Self::Undefined => values::or(body, left, right),
            Self::NotFinite => values::max(body, left, right),
        }
    }

    pub fn join_all(
        self,
        body: &mut Body<'_>,
        taints: impl IntoIterator<Item = Value>,
    ) -> Option<Value> {
        taints.into_iter().reduce(|left, right| self.join(body, left, right))
    }

    /// All the taint in these shadows, as a scalar.
    pub fn collapse(
        self,
        body: &mut Body<'_>,
        shadows: impl IntoIterator<Item = Value>,
    ) -> Option<Value> {
        let leaves = Vec::from_iter(shadows.into_iter().flat_map(|shadow| leaves(body, shadow)));
        let scalars = Vec::from_iter(leaves.into_iter().flat_map(|leaf| scalars(body, leaf)));
        self.join_all(body, scalars)
    }

    /// A value's shadow, with more taint in each part.
    pub fn spread(
        self,
        body: &mut Body<'_>,
        value: Value,
        shadow: Option<Value>,
        taint: Option<Value>,
    ) -> Option<Value> {
        let Some(taint) = taint else { return shadow };
        map(body, value, shadow, &mut |body, _, own| {
            self.join_all(body, own.into_iter().chain([taint]))
        })
    }
}
