//! Built-in functions on constants. Their arguments have been converted already.

use super::{
    bits,
    geometry::{self, Precision},
    literal::scaled,
    operators::{dot, on_scalars},
    value::{Constant, Value},
};
use crate::bridge::{
    failure::{Result, invalid},
    types::{Scalar, Split, Type},
};

/// The errors that some constant arguments make, whatever the others are.
pub(in crate::bridge) fn check_arguments(
    name: &str,
    arguments: &[Option<&Constant>],
    ty: &Type,
) -> Result<()> {
    let any_pair = |left: &Constant, operator, right: &Constant| {
        let mut pairs = left.components().zip(right.components());
        pairs.any(|(x, y)| on_scalars(operator, x, y, left.scalar()) == Ok(Value::Int(1)))
    };
    let most_exponent = match ty.scalar() {
        Some(Scalar::F16) => 16,
        Some(Scalar::F32) => 128,
        _ => 1024,
    };
    match (name, arguments) {
        ("clamp", [_, Some(low), Some(high)]) if any_pair(low, ">", high) => {
            invalid("`clamp` has a low bound above its high one")
        }
        ("smoothstep", [Some(low), Some(high), _]) if any_pair(low, "==", high) => {
            invalid("`smoothstep` has two equal edges")
        }
        ("extractBits" | "insertBits", [.., Some(offset), Some(count)])
            if offset.value.int() + count.value.int() > 32 =>
        {
            invalid(format!("`{name}` reaches past 32 bits"))
        }
        ("ldexp", [_, Some(exponent)])
            if exponent.components().any(|value| value.int() > most_exponent) =>
        {
            invalid(format!("`ldexp` has an exponent above {most_exponent}"))
        }
        (
            "subgroupShuffle" | "subgroupShuffleXor" | "subgroupShuffleUp" | "subgroupShuffleDown",
            [_, Some(id)],
        ) if !(0..128).contains(&id.value.int()) => {
            invalid(format!("`{name}` names an invocation outside 0..128"))
        }
        _ => Ok(()),
    }
}

/// One component of a function on floats, if `name` is one.
fn on_floats(name: &str, numbers: &[f64], precision: Precision) -> Result<Option<f64>> {
    let round = |number| precision.round(number);
    Ok(Some(match (name, numbers) {
        ("abs", [x]) => x.abs(),
        ("acos", [x]) => x.acos(),
        ("acosh", [x]) if *x > 1e150 => x.ln() + 2f64.ln(),
        ("acosh", [x]) => x.acosh(),
        ("asin", [x]) => x.asin(),
        ("asinh", [x]) if x.abs() > 1e150 => (x.abs().ln() + 2f64.ln()).copysign(*x),
        ("asinh", [x]) => x.asinh(),
        ("atan", [x]) => x.atan(),
        ("atan2", [y, x]) => y.atan2(*x),
        ("atanh", [x]) => x.atanh(),
        ("ceil", [x]) => x.ceil(),
        ("clamp", [x, low, high]) => x.max(*low).min(*high),
        ("cos", [x]) => x.cos(),
        ("cosh", [x]) => x.cosh(),
        ("degrees", [x]) => x.to_degrees(),
        ("exp", [x]) => x.exp(),
        ("exp2", [x]) => x.exp2(),
        ("floor", [x]) => x.floor(),
        ("fma", [x, y, z]) => round(x * y)? + z,
        ("fract", [x]) => x - x.floor(),
        ("inverseSqrt", [x]) => x.sqrt().recip(),
        ("ldexp", [x, exponent]) => scaled(*x, *exponent as i64),
        ("log", [x]) => x.ln(),
        ("log2", [x]) => x.log2(),
        ("max", [x, y]) => x.max(*y),
        ("min", [x, y]) => x.min(*y),
        ("mix", [x, y, share]) => round(x * round(1.0 - share)?)? + round(y * share)?,
        ("pow", [x, y]) if *x < 0.0 || *x == 0.0 && *y <= 0.0 => f64::NAN,
        ("pow", [x, y]) => x.powf(*y),
        ("quantizeToF16", [x]) => Precision(Scalar::F16).round(*x)?,
        ("radians", [x]) => x.to_radians(),
        ("round", [x]) => x.round_ties_even(),
        ("saturate", [x]) => x.clamp(0.0, 1.0),
        ("sign", [x]) => f64::from(i8::from(*x > 0.0) - i8::from(*x < 0.0)),
        ("sin", [x]) => x.sin(),
        ("sinh", [x]) => x.sinh(),
        ("smoothstep", [low, high, x]) => {
            let share = round(round(x - low)? / round(high - low)?)?.clamp(0.0, 1.0);
            round(share * share)? * round(3.0 - 2.0 * share)?
        }
        ("sqrt", [x]) => x.sqrt(),
        ("step", [edge, x]) => f64::from(u8::from(edge <= x)),
        ("tan", [x]) => x.tan(),
        ("tanh", [x]) => x.tanh(),
        ("trunc", [x]) => x.trunc(),
        _ => return Ok(None),
    }))
}

fn on_integers(name: &str, numbers: &[i64], scalar: Scalar) -> Option<Result<Value>> {
    let number = match (name, numbers) {
        ("abs", [x]) => x.wrapping_abs(),
        ("clamp", [x, low, high]) => *x.max(low).min(high),
        ("max", [x, y]) => *x.max(y),
        ("min", [x, y]) => *x.min(y),
        ("sign", [x]) => x.signum(),
        _ => return bits::on_integers(name, numbers, scalar),
    };
    Some(Value::wrapped(number.into(), scalar))
}

/// The two members of what `modf` or `frexp` gives.
fn split(kind: Split, number: f64) -> [Value; 2] {
    if kind == Split::Modf {
        return [number.fract(), number.trunc()].map(Value::Float);
    }
    // Scaled so that a subnormal number has its exponent in the usual bits.
    let lift = if number.abs() < 1.0 { 64 } else { 0 };
    let biased = (scaled(number, lift).to_bits() >> 52 & 0x7ff) as i64;
    let exponent = if number == 0.0 { 0 } else { biased - 1022 - lift };
    [Value::Float(scaled(number, -exponent)), Value::Int(exponent)]
}

fn componentwise(name: &str, arguments: &[Constant], ty: &Type) -> Option<Result<Constant>> {
    let scalar = Scalar::common([ty]);
    let component = |index| {
        let values = arguments.iter().map(|argument| argument.value.at(index));
        if scalar.is_float() {
            let number =
                on_floats(name, &Vec::from_iter(values.map(Value::float)), Precision(scalar));
            Some(number.transpose()?.and_then(|number| Value::rounded(number, scalar)))
        } else {
            on_integers(name, &Vec::from_iter(values.map(Value::int)), scalar)
        }
    };
    let components = (0..ty.width()).map(component).collect::<Option<Vec<_>>>()?;
    Some(Constant::componentwise(ty, |index| components[index as usize].clone()))
}

pub(in crate::bridge) fn call(name: &str, arguments: &[Constant], ty: &Type) -> Result<Constant> {
    let value = match (name, arguments, ty) {
        ("all", [e], _) => Value::Int(e.components().all(|value| value.int() != 0).into()),
        ("any", [e], _) => Value::Int(e.components().any(|value| value.int() != 0).into()),
        ("select", [no, yes, condition], _) => {
            return Constant::componentwise(ty, |index| {
                let chosen = if condition.value.at(index).int() != 0 { yes } else { no };
                Ok(chosen.value.at(index).clone())
            });
        }
        ("dot", [left, right], _) => dot(left.components().zip(right.components()), left.scalar())?,
        ("dot4I8Packed" | "dot4U8Packed", [left, right], Type::Scalar(scalar)) => {
            let format = if *scalar == Scalar::I32 { "4xI8" } else { "4xU8" };
            let bytes =
                |word: &Constant| bits::unpack(format, &word.value, &Type::Vector(4, *scalar));
            return call("dot", &[bytes(left)?, bytes(right)?], ty);
        }
        (_, [e], Type::Split(kind, inner)) => Value::from_parts(2, |member| {
            let component =
                |index| Ok(split(*kind, e.value.at(index).float())[member as usize].clone());
            Ok(Constant::componentwise(inner, component)?.value)
        })?,
        (_, [e], _) if name.starts_with("pack") => bits::pack(&name["pack".len()..], e)?,
        (_, [e], _) if name.starts_with("unpack") => {
            return bits::unpack(&name["unpack".len()..], &e.value, ty);
        }
        _ => {
            return componentwise(name, arguments, ty)
                .unwrap_or_else(|| geometry::call(name, arguments, ty));
        }
    };
    Ok(Constant { ty: ty.clone(), value })
}
