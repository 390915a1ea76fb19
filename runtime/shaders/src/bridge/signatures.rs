//! What WGSL's built-in functions and operators take and give.

use std::rc::Rc;

use super::types::{BOOL, Member, Scalar, Split, Struct, Type, U32};

/// Functions whose arguments and result all have one scalar, which is a float.
const ON_FLOATS: &str = "acos acosh asin asinh atan atan2 atanh ceil cos cosh cross degrees \
    determinant distance exp exp2 faceForward floor fma fract frexp inverseSqrt ldexp length log log2 \
    mix modf normalize pow radians reflect refract round saturate sin sinh smoothstep sqrt step tan \
    tanh transpose trunc";
/// Those whose scalar may also be an integer or a `bool`.
const ON_ANY: &str = "abs all any clamp dot max min select sign";
/// Those whose scalar is never abstract.
const ON_BITS: &str = "countLeadingZeros countOneBits countTrailingZeros extractBits \
    firstLeadingBit firstTrailingBit insertBits reverseBits";
/// Those that are never constant, and give the type of their first argument.
const ACROSS_INVOCATIONS: &str = "quadBroadcast quadSwapDiagonal quadSwapX quadSwapY subgroupAdd \
    subgroupAll subgroupAnd subgroupAny subgroupBroadcast subgroupBroadcastFirst subgroupExclusiveAdd \
    subgroupExclusiveMul subgroupInclusiveAdd subgroupInclusiveMul subgroupMax subgroupMin subgroupMul \
    subgroupOr subgroupShuffle subgroupShuffleDown subgroupShuffleUp subgroupShuffleXor subgroupXor";
const DERIVATIVES: &str =
    "dpdx dpdxCoarse dpdxFine dpdy dpdyCoarse dpdyFine fwidth fwidthCoarse fwidthFine";

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

pub(super) struct Signature {
    /// What each argument becomes, if it is abstract. One that is left out takes its default.
    pub scalars: Vec<Scalar>,
    pub result: Type,
    /// Whether constant arguments give a constant.
    pub is_constant: bool,
}

/// Whether WGSL has, or may come to have, a type or a function of this name.
pub(super) fn is_predeclared(name: &str) -> bool {
    const STARTS: &str = "vec2 vec3 vec4 mat2x mat3x mat4x texture_ textureD textureG textureL \
        textureN textureS textureB atomic pack2x pack4x unpack2x unpack4x dot4 subgroup gputape_";
    const OTHERS: &str = "array arrayLength bitcast bool f16 f32 i32 u32 ptr sampler \
        sampler_comparison quantizeToF16 storageBarrier workgroupBarrier workgroupUniformLoad \
        function private workgroup uniform storage immediate read write read_write";
    [ON_FLOATS, ON_ANY, ON_BITS, ACROSS_INVOCATIONS, DERIVATIVES, OTHERS]
        .iter()
        .any(|list| lists(list, name))
        || STARTS.split(' ').any(|start| name.starts_with(start))
}

/// `is_constant` says whether every argument is. A pointer is given as the type that it points to.
pub(super) fn signature(name: &str, arguments: &[Type], is_constant: bool) -> Option<Signature> {
    let (scalars, result) = match pure(name, arguments, is_constant) {
        Some((scalars, result)) => return Some(Signature { scalars, result, is_constant }),
        None => on_texture(name, arguments).or_else(|| impure(name, arguments))?,
    };
    Some(Signature { scalars, result, is_constant: false })
}

fn pure(name: &str, arguments: &[Type], is_constant: bool) -> Option<(Vec<Scalar>, Type)> {
    let first = arguments.first()?;
    let packed = |format: &str| match format {
        "4x8snorm" | "4x8unorm" => Some(Type::Vector(4, Scalar::F32)),
        "2x16snorm" | "2x16unorm" | "2x16float" => Some(Type::Vector(2, Scalar::F32)),
        "4xI8" | "4xI8Clamp" => Some(Type::Vector(4, Scalar::I32)),
        "4xU8" | "4xU8Clamp" => Some(Type::Vector(4, Scalar::U32)),
        _ => None,
    };
    if let Some(vector) = name.strip_prefix("pack").and_then(packed) {
        return Some((vec![vector.scalar()?], U32));
    }
    if let Some(vector) = name.strip_prefix("unpack").and_then(packed) {
        return Some((vec![Scalar::U32], vector));
    }
    let alike = match name {
        "ldexp" | "extractBits" => 1,
        "select" | "insertBits" => 2,
        _ => arguments.len(),
    };
    let mut scalar = match (name, Scalar::common(arguments.iter().take(alike))) {
        ("quantizeToF16", _) => Scalar::F32,
        ("dot4I8Packed" | "dot4U8Packed", _) => Scalar::U32,
        (_, scalar) if lists(ON_FLOATS, name) => scalar.max(Scalar::AbstractFloat),
        (_, scalar) if lists(ON_BITS, name) => scalar.concrete(),
        (_, scalar) if lists(ON_ANY, name) => scalar,
        _ => return None,
    };
    if !is_constant || name == "ldexp" && !arguments.last()?.is_abstract() {
        scalar = scalar.concrete();
    }
    let other = match name {
        "ldexp" if scalar.is_abstract() => Scalar::AbstractInt,
        "ldexp" => Scalar::I32,
        _ => Scalar::U32,
    };
    let same = first.with_scalar(scalar);
    let result = match (name, &same) {
        ("dot4I8Packed", _) => Type::Scalar(Scalar::I32),
        ("all" | "any" | "determinant" | "distance" | "dot" | "length", _) => Type::Scalar(scalar),
        ("transpose", Type::Matrix(columns, rows, _)) => Type::Matrix(*rows, *columns, scalar),
        ("modf", _) => Type::Split(Split::Modf, same.into()),
        ("frexp", _) => Type::Split(Split::Frexp, same.into()),
        _ => same,
    };
    Some(((0..arguments.len()).map(|at| if at < alike { scalar } else { other }).collect(), result))
}

fn impure(name: &str, arguments: &[Type]) -> Option<(Vec<Scalar>, Type)> {
    let result = match (name, arguments.first()) {
        ("storageBarrier" | "textureBarrier" | "workgroupBarrier", _) => Type::Void,
        ("subgroupElect", _) => BOOL,
        ("subgroupBallot", _) => Type::Vector(4, Scalar::U32),
        ("arrayLength", _) => U32,
        (_, Some(Type::Atomic(scalar))) => {
            let result = match name {
                "atomicStore" => Type::Void,
                "atomicCompareExchangeWeak" => exchange_result(*scalar),
                _ => Type::Scalar(*scalar),
            };
            return Some((vec![*scalar; 3], result));
        }
        ("workgroupUniformLoad", Some(stored)) => stored.clone(),
        (_, Some(first)) if lists(DERIVATIVES, name) => first.with_scalar(Scalar::F32),
        (_, Some(first)) if lists(ACROSS_INVOCATIONS, name) => {
            first.with_scalar(first.scalar()?.concrete())
        }
        _ => return None,
    };
    Some((vec![result.scalar().unwrap_or(Scalar::U32), Scalar::U32], result))
}

fn exchange_result(scalar: Scalar) -> Type {
    let member =
        |name: &str, ty, offset| Member { name: name.into(), ty, offset, binding: String::new() };
    Type::Struct(Rc::new(Struct {
        name: format!("gputape_exchange_{scalar}"),
        members: vec![member("old_value", Type::Scalar(scalar), 0), member("exchanged", BOOL, 4)],
        alignment: 4,
        size: 8,
        is_uniform: false,
    }))
}

fn on_texture(name: &str, arguments: &[Type]) -> Option<(Vec<Scalar>, Type)> {
    let mut handles = arguments.iter().enumerate().filter_map(|(at, ty)| match ty {
        Type::Handle(spelled, texel) => Some((at, spelled, *texel)),
        _ => None,
    });
    let ((_, texture, texel), sampler) = (handles.next()?, handles.next());
    let is_depth = texture.starts_with("texture_depth");
    let has = |part: &str| texture.split(['_', '<']).any(|word| word == part);
    let mut scalars = vec![Scalar::I32; arguments.len()];
    if let Some((sampler, ..)) = sampler {
        let floats = match name {
            "textureSampleGrad" => 2,
            "textureSampleLevel" => usize::from(!is_depth),
            _ => usize::from(name.contains("Compare") || name.ends_with("Bias")),
        };
        *scalars.get_mut(sampler + 1)? = Scalar::F32;
        let after_layer = sampler + 2 + usize::from(has("array"));
        scalars.get_mut(after_layer..after_layer + floats)?.fill(Scalar::F32);
    }
    let result = match name {
        "textureDimensions" if has("1d") => U32,
        "textureDimensions" => Type::Vector(if has("3d") { 3 } else { 2 }, Scalar::U32),
        "textureNumLayers" | "textureNumLevels" | "textureNumSamples" => U32,
        "textureStore" => {
            *scalars.last_mut()? = texel;
            Type::Void
        }
        _ if is_depth && !name.starts_with("textureGather") => Type::Scalar(texel),
        _ => Type::Vector(4, texel),
    };
    Some((scalars, result))
}

/// The type that an operator gives, for operands that have been converted.
pub(super) fn binary_result(operator: &str, left: &Type, right: &Type) -> Type {
    match (operator, left, right) {
        ("==" | "!=" | "<" | ">" | "<=" | ">=", ..) => left.with_scalar(Scalar::Bool),
        ("<<" | ">>", ..) => left.clone(),
        ("*", Type::Matrix(_, rows, scalar), Type::Matrix(columns, ..)) => {
            Type::Matrix(*columns, *rows, *scalar)
        }
        (_, Type::Matrix(_, width, scalar), Type::Vector(..))
        | (_, Type::Vector(..), Type::Matrix(width, _, scalar)) => Type::Vector(*width, *scalar),
        (_, Type::Scalar(_), _) => right.clone(),
        _ => left.clone(),
    }
}
