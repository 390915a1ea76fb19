//! Operators on constants. Their operands have been converted already.

use super::value::{Constant, Value};
use crate::bridge::{
    failure::{Result, invalid, unsupported},
    types::{Scalar, Type},
};

pub(in crate::bridge) fn unary(operator: &str, operand: &Constant) -> Result<Constant> {
    let scalar = operand.scalar();
    Constant::componentwise(&operand.ty, |index| {
        let value = operand.value.at(index);
        match operator {
            "-" if scalar.is_float() => Ok(Value::Float(-value.float())),
            "-" => Value::wrapped(value.int().wrapping_neg().into(), scalar),
            "~" => Value::wrapped((!value.int()).into(), scalar),
            _ => Ok(Value::Int((value.int() == 0).into())),
        }
    })
}

/// The errors that a constant right side makes, whatever the left is.
pub(in crate::bridge) fn check_right_side(
    operator: &str,
    left: Scalar,
    right: &Constant,
) -> Result<()> {
    let mut numbers = right.components().map(Value::int);
    match operator {
        "/" | "%" if !left.is_float() && numbers.any(|number| number == 0) => {
            invalid("an integer is divided by zero")
        }
        "<<" | ">>" if !left.is_abstract() && numbers.any(|number| number >= 32) => {
            invalid("a shift is by 32 bits or more")
        }
        _ => Ok(()),
    }
}

fn shift_left(number: i128, count: u32, scalar: Scalar) -> Result<Value> {
    let shifted = number << count.min(64);
    match Value::wrapped(shifted, scalar)? {
        value if i128::from(value.int()) == shifted => Ok(value),
        _ => invalid("a shift overflows"),
    }
}

fn on_integers(operator: &str, left: i128, right: i128, scalar: Scalar) -> Result<Value> {
    let least = if scalar == Scalar::I32 { i32::MIN.into() } else { i128::from(i64::MIN) };
    let number = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" | "%" if right == 0 || (left, right) == (least, -1) => {
            return invalid("a division overflows");
        }
        "/" => left / right,
        "%" => left % right,
        "&" | "&&" => left & right,
        "|" | "||" => left | right,
        "^" => left ^ right,
        "<<" => return shift_left(left, right as u32, scalar),
        _ => left >> right.clamp(0, 64),
    };
    Value::wrapped(number, scalar)
}

pub(super) fn on_scalars(
    operator: &str,
    left: &Value,
    right: &Value,
    scalar: Scalar,
) -> Result<Value> {
    let (x, y) = (left.float(), right.float());
    let order =
        if scalar.is_float() { x.partial_cmp(&y) } else { Some(left.int().cmp(&right.int())) };
    let truth = |holds: fn(_) -> bool| Ok(Value::Int(order.is_some_and(holds).into()));
    let number = match operator {
        "==" => return truth(std::cmp::Ordering::is_eq),
        "!=" => return truth(std::cmp::Ordering::is_ne),
        "<" => return truth(std::cmp::Ordering::is_lt),
        ">" => return truth(std::cmp::Ordering::is_gt),
        "<=" => return truth(std::cmp::Ordering::is_le),
        ">=" => return truth(std::cmp::Ordering::is_ge),
        _ if !scalar.is_float() => {
            return on_integers(operator, left.int().into(), right.int().into(), scalar);
        }
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" => x / y,
        "%" => x % y,
        _ => return unsupported(format!("`{operator}` takes no floats")),
    };
    Value::rounded(number, scalar)
}

/// The sum of the products of the pairs.
pub(super) fn dot<'a>(
    pairs: impl Iterator<Item = (&'a Value, &'a Value)>,
    scalar: Scalar,
) -> Result<Value> {
    let mut products = pairs.map(|(left, right)| on_scalars("*", left, right, scalar));
    let first = products.next().unwrap_or(Ok(Value::Zero))?;
    products.try_fold(first, |sum, product| on_scalars("+", &sum, &product?, scalar))
}

pub(in crate::bridge) fn binary(
    operator: &str,
    left: &Constant,
    right: &Constant,
    ty: &Type,
) -> Result<Constant> {
    let (scalar, count, x, y) = (left.scalar(), ty.count().unwrap_or(0), &left.value, &right.value);
    let value = match (&left.ty, &right.ty) {
        (Type::Matrix(columns, ..), Type::Vector(..)) => Value::from_parts(count, |row| {
            dot((0..*columns).map(|column| (x.at(column).at(row), y.at(column))), scalar)
        }),
        (Type::Vector(rows, _), Type::Matrix(..)) => Value::from_parts(count, |column| {
            dot((0..*rows).map(|row| (x.at(row), y.at(column).at(row))), scalar)
        }),
        (Type::Matrix(..), Type::Matrix(..)) if operator == "*" => {
            Value::from_parts(count, |column| {
                Ok(binary("*", left, &right.part(column)?, &ty.part(0)?)?.value)
            })
        }
        (Type::Matrix(_, rows, _), _) | (_, Type::Matrix(_, rows, _)) => {
            Value::from_parts(count, |column| {
                let (x, y) = (x.at(column), y.at(column));
                Value::from_parts(*rows, |row| on_scalars(operator, x.at(row), y.at(row), scalar))
            })
        }
        _ => {
            return Constant::componentwise(ty, |index| {
                on_scalars(operator, x.at(index), y.at(index), scalar)
            });
        }
    };
    Ok(Constant { ty: ty.clone(), value: value? })
}
