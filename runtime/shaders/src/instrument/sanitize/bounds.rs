//! Whether an index or a texel is out of bounds.

use std::collections::HashMap;

use naga::{ArraySize, BinaryOperator, Expression, ImageQuery, TypeInner};

use super::{
    effects::{Root, steps},
    site::What,
    values::{self, any, bits, integer},
};
use crate::instrument::{Body, Value};

/// For each index that the bridge has clamped, what the page gave.
pub type Unclamped = HashMap<Value, Value>;

/// An index, or a texel, and what it must stay under.
pub struct Limit {
    pub is_outside: Value,
    pub what: What,
    pub index: Value,
    pub length: Value,
}

impl Limit {
    /// A negative index is a large one here.
    fn new(body: &mut Body<'_>, what: What, index: Value, length: Value) -> Self {
        let unsigned = bits(body, index);
        let each = body.binary(BinaryOperator::GreaterEqual, unsigned, length);
        Self { is_outside: any(body, each), what, index, length }
    }
}

/// The limit of each access on the way to a pointer that can be out of bounds.
pub fn indices(body: &mut Body<'_>, pointer: Value, unclamped: &Unclamped) -> Vec<Limit> {
    let (_, steps) = steps(&body.function, pointer);
    steps.into_iter().filter_map(|step| index(body, step, unclamped)).collect()
}

/// The limit of one access, if it can be out of bounds.
pub fn index(body: &mut Body<'_>, access: Value, unclamped: &Unclamped) -> Option<Limit> {
    let (base, index) = match body.function.expressions[access] {
        Expression::Access { base, index } => (base, *unclamped.get(&index).unwrap_or(&index)),
        Expression::AccessIndex { base, index } => match pointee(body, base) {
            TypeInner::Array { size: ArraySize::Dynamic, .. } => (base, body.u32(index)),
            _ => return None,
        },
        _ => return None,
    };
    let (length, parts) = match *pointee(body, base) {
        TypeInner::Array { size: ArraySize::Dynamic, .. } => {
            (body.add(Expression::ArrayLength(base)), "elements")
        }
        TypeInner::Array { size: ArraySize::Constant(length), .. }
        | TypeInner::BindingArray { size: ArraySize::Constant(length), .. } => {
            (body.u32(length.get()), "elements")
        }
        TypeInner::Matrix { columns, .. } => (body.u32(columns.into()), "columns"),
        TypeInner::Vector { size, .. } | TypeInner::ValuePointer { size: Some(size), .. } => {
            (body.u32(size.into()), "components")
        }
        _ => return None,
    };
    let name = name(body, base, "a value");
    Some(Limit::new(body, What::Index { name, parts }, index, length))
}

fn pointee<'a>(body: &'a Body<'_>, value: Value) -> &'a TypeInner {
    match body.ty(value) {
        TypeInner::Pointer { base, .. } => &body.editor.module.types[*base].inner,
        other => other,
    }
}

/// The operands of `textureLoad` or `textureStore` that say where.
#[derive(Clone, Copy)]
pub struct Texel {
    pub image: Value,
    pub coordinate: Value,
    pub layer: Option<Value>,
    pub level: Option<Value>,
    pub sample: Option<Value>,
}

/// The limits of a texel. That of its coordinates comes last.
pub fn texel(body: &mut Body<'_>, texel: Texel, is_store: bool) -> Vec<Limit> {
    let Texel { image, coordinate, layer, level, sample } = texel;
    let name = name(body, image, "a texture");
    let parts = [
        (level, ImageQuery::NumLevels, "mip levels"),
        (layer, ImageQuery::NumLayers, "layers"),
        (sample, ImageQuery::NumSamples, "samples"),
    ];
    let mut limits = Vec::new();
    let mut level = None;
    for (index, query, parts) in parts {
        // Each texture has a first one, and GLES cannot ask how many.
        let can_be_outside =
            |&index: &Value| integer(&body.editor.module, &body.function, index) != Some(0);
        let Some(index) = index.filter(can_be_outside) else { continue };
        let length = body.add(Expression::ImageQuery { image, query });
        let limit = Limit::new(body, What::Index { name: name.clone(), parts }, index, length);
        if query == ImageQuery::NumLevels {
            let (is_inside, index) = (values::not(body, limit.is_outside), bits(body, index));
            level = Some(values::only_if(body, is_inside, index));
        }
        limits.push(limit);
    }
    let size = body.add(Expression::ImageQuery { image, query: ImageQuery::Size { level } });
    limits.push(Limit::new(body, What::Texel { name, is_store }, coordinate, size));
    limits
}

/// Whether a texel is further past a texture's edge than a dispatch that is rounded up to whole
/// workgroups would reach, even if each invocation stores a few texels.
pub fn is_far_outside(body: &mut Body<'_>, coordinates: &Limit) -> Value {
    const TEXELS_EACH: u32 = 4;
    let widest = body.editor.module.entry_points[0].workgroup_size.into_iter().max();
    let margin = widest.unwrap_or(0).saturating_mul(TEXELS_EACH);
    let reach = values::with(body, BinaryOperator::Add, coordinates.length, margin);
    Limit::new(body, coordinates.what.clone(), coordinates.index, reach).is_outside
}

/// How the shader would spell a variable, or a part of one.
fn name(body: &Body<'_>, value: Value, otherwise: &str) -> String {
    let (root, steps) = steps(&body.function, value);
    let name = root.and_then(|root| match root {
        Root::Local(local) => body.function.local_variables[local].name.clone(),
        Root::Global(global) => body.editor.module.global_variables[global].name.clone(),
        Root::Argument(index) => body.function.arguments[index as usize].name.clone(),
    });
    let Some(name) = name else { return otherwise.into() };
    let path = steps.into_iter().map(|step| match body.function.expressions[step] {
        Expression::AccessIndex { base, index } => match pointee(body, base) {
            TypeInner::Struct { members, .. } => {
                format!(".{}", members[index as usize].name.as_deref().unwrap_or("_"))
            }
            _ => format!("[{index}]"),
        },
        _ => "[…]".into(),
    });
    format!("`{name}{}`", path.collect::<String>())
}
