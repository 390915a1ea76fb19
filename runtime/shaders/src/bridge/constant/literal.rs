//! The value of a literal.

use super::value::{Constant, Value};
use crate::bridge::{
    failure::{Result, unsupported},
    types::{BOOL, Scalar, Type},
};

/// `number * 2^exponent`, in steps so that the power alone does not overflow.
pub(super) fn scaled(number: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-3000, 3000) as i32;
    let third = exponent / 3;
    number * 2f64.powi(third) * 2f64.powi(third) * 2f64.powi(exponent - 2 * third)
}

fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    let mut mantissa = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if mantissa >> 120 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Past the bits of any float, a digit only breaks a tie.
            (mantissa, exponent) = (mantissa | u128::from(digit != 0), exponent + 4);
        }
    }
    Some(scaled(mantissa as f64, exponent))
}

pub(in crate::bridge) fn literal(text: &str) -> Result<Constant> {
    if let Ok(truth) = text.parse::<bool>() {
        return Ok(Constant { ty: BOOL, value: Value::Int(truth.into()) });
    }
    let hexadecimal = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let body = hexadecimal.unwrap_or(text);
    let has_exponent = body.contains(if hexadecimal.is_some() { ['p', 'P'] } else { ['e', 'E'] });
    let scalar = match body.bytes().last() {
        Some(b'i') => Scalar::I32,
        Some(b'u') => Scalar::U32,
        Some(b'h') => Scalar::F16,
        Some(b'f') if hexadecimal.is_none() || has_exponent => Scalar::F32,
        _ if has_exponent || body.contains('.') => Scalar::AbstractFloat,
        _ => Scalar::AbstractInt,
    };
    let digits = &body[..body.len() - usize::from(!scalar.is_abstract())];
    let value = match (scalar.is_float(), hexadecimal) {
        (true, Some(_)) => hexadecimal_float(digits).map(Value::Float),
        (true, None) => digits.parse().ok().map(Value::Float),
        (false, Some(_)) => i64::from_str_radix(digits, 16).ok().map(Value::Int),
        (false, None) => digits.parse().ok().map(Value::Int),
    };
    let exact = if scalar.is_float() { Scalar::AbstractFloat } else { Scalar::AbstractInt };
    match value.filter(|value| value.float().is_finite()) {
        Some(value) => Constant { ty: Type::Scalar(exact), value }.converted(scalar),
        None => unsupported(format!("`{text}` is not a number")),
    }
}
