//! Built-in functions on the bits of constants.

use half::f16;

use super::value::{Constant, Value};
use crate::bridge::{
    failure::{Result, unsupported},
    types::{Scalar, Type},
};

fn to_bits(value: &Value, scalar: Scalar) -> u32 {
    match scalar {
        Scalar::F32 => (value.float() as f32).to_bits(),
        Scalar::F16 => f16::from_f64(value.float()).to_bits().into(),
        _ => value.int() as u32,
    }
}

fn from_bits(bits: u32, scalar: Scalar) -> Result<Value> {
    match scalar {
        Scalar::F32 => Value::rounded(f32::from_bits(bits).into(), scalar),
        Scalar::F16 => Value::rounded(f16::from_bits(bits as u16).into(), scalar),
        _ => Value::wrapped(bits.into(), scalar),
    }
}

/// The first component is in the lowest bits.
fn joined(parts: impl Iterator<Item = u32>, width: u32) -> u128 {
    let mask = (1 << width) - 1;
    parts.zip(0..).map(|(part, index)| (u128::from(part) & mask) << (index * width)).sum()
}

pub(in crate::bridge) fn bitcast(from: &Constant, ty: &Type) -> Result<Constant> {
    let (source, target) = (from.scalar(), Scalar::common([ty]));
    let bits = joined(from.components().map(|value| to_bits(value, source)), 8 * source.bytes());
    Constant::componentwise(ty, |index| {
        from_bits((bits >> (index * 8 * target.bytes())) as u32, target)
    })
}

/// One component of a function on integers, if `name` is one.
pub(super) fn on_integers(name: &str, numbers: &[i64], scalar: Scalar) -> Option<Result<Value>> {
    let bits = *numbers.first()? as u32;
    let is_signed = scalar == Scalar::I32;
    let field =
        |offset: i64, count: i64| (offset.clamp(0, 32), count.clamp(0, 32 - offset.clamp(0, 32)));
    let bits = match (name, numbers) {
        ("countOneBits", _) => bits.count_ones(),
        ("countLeadingZeros", _) => bits.leading_zeros(),
        ("countTrailingZeros", _) => bits.trailing_zeros(),
        ("reverseBits", _) => bits.reverse_bits(),
        ("firstLeadingBit", [..0]) => (!bits).checked_ilog2().unwrap_or(u32::MAX),
        ("firstLeadingBit", _) => bits.checked_ilog2().unwrap_or(u32::MAX),
        ("firstTrailingBit", [0]) => u32::MAX,
        ("firstTrailingBit", _) => bits.trailing_zeros(),
        ("extractBits", [_, offset, count]) => match field(*offset, *count) {
            (_, 0) => 0,
            (offset, count) => {
                let top = bits << (32 - offset - count);
                if is_signed { (top as i32 >> (32 - count)) as u32 } else { top >> (32 - count) }
            }
        },
        ("insertBits", [_, new, offset, count]) => {
            let (offset, count) = field(*offset, *count);
            let mask = (((1u64 << count) - 1) << offset) as u32;
            bits & !mask | ((*new as u64) << offset) as u32 & mask
        }
        _ => return None,
    };
    Some(Value::wrapped(bits.into(), scalar))
}

/// `format` is what follows `pack`, such as `4x8snorm`.
pub(super) fn pack(format: &str, vector: &Constant) -> Result<Value> {
    let width = 32 / vector.ty.width();
    let most = ((1u64 << width) - 1) as f64;
    let parts = vector.components().map(|value| {
        let scaled =
            |least: f64, scale: f64| (0.5 + scale * value.float().clamp(least, 1.0)).floor();
        Ok(match format {
            "4x8unorm" | "2x16unorm" => scaled(0.0, most) as u32,
            "4x8snorm" | "2x16snorm" => scaled(-1.0, (most - 1.0) / 2.0) as i32 as u32,
            "2x16float" => to_bits(&Value::rounded(value.float(), Scalar::F16)?, Scalar::F16),
            "4xI8Clamp" => value.int().clamp(-128, 127) as u32,
            "4xU8Clamp" => value.int().min(255) as u32,
            _ => value.int() as u32,
        })
    });
    Ok(Value::Int(joined(parts.collect::<Result<Vec<_>>>()?.into_iter(), width) as i64))
}

pub(super) fn unpack(format: &str, word: &Value, ty: &Type) -> Result<Constant> {
    let width = 32 / ty.width();
    let most = ((1u64 << width) - 1) as f64;
    Constant::componentwise(ty, |index| {
        let top = (word.int() as u32) << (32 - width * (index + 1));
        let (unsigned, signed) = (top >> (32 - width), top as i32 >> (32 - width));
        match format {
            "4x8unorm" | "2x16unorm" => Value::rounded(f64::from(unsigned) / most, Scalar::F32),
            "4x8snorm" | "2x16snorm" => {
                Value::rounded((f64::from(signed) * 2.0 / (most - 1.0)).max(-1.0), Scalar::F32)
            }
            "2x16float" => from_bits(unsigned, Scalar::F16),
            "4xI8" => Ok(Value::Int(signed.into())),
            "4xU8" => Ok(Value::Int(unsigned.into())),
            _ => unsupported(format!("there is no `unpack{format}`")),
        }
    })
}
