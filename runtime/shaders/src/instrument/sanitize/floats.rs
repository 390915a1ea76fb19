//! What each operation can do with a NaN or an infinity.

use naga::{BinaryOperator, Expression, MathFunction, ScalarKind};

/// The name of an operation that can make a NaN or an infinity, as WGSL spells it.
pub fn maker(expression: &Expression) -> Option<String> {
    let name = match *expression {
        Expression::Binary { op, .. } => operator(op)?,
        Expression::Derivative { .. } => "a derivative",
        Expression::As { convert: Some(2), .. } => "f16",
        Expression::As { convert: Some(_), .. } => "f32",
        Expression::Math { fun: MathFunction::SmoothStep, .. } => "smoothstep",
        Expression::Math { fun, .. } => {
            let mut name = format!("{fun:?}");
            name[..1].make_ascii_lowercase();
            return Some(name);
        }
        _ => return None,
    };
    Some(name.into())
}

pub fn operator(op: BinaryOperator) -> Option<&'static str> {
    Some(match op {
        BinaryOperator::Add => "+",
        BinaryOperator::Subtract => "-",
        BinaryOperator::Multiply => "*",
        BinaryOperator::Divide => "/",
        BinaryOperator::Modulo => "%",
        _ => return None,
    })
}

/// Whether an operation makes one from ordinary numbers. The others need an overflow, which is too
/// rare to screen each for: it is seen when it reaches a result.
pub fn has_pole(expression: &Expression) -> bool {
    use MathFunction as M;

    match *expression {
        Expression::Binary { op, .. } => {
            matches!(op, BinaryOperator::Divide | BinaryOperator::Modulo)
        }
        Expression::Math { fun, .. } => matches!(
            fun,
            M::Sqrt
                | M::InverseSqrt
                | M::Normalize
                | M::Log
                | M::Log2
                | M::Pow
                | M::Exp
                | M::Exp2
                | M::Acos
                | M::Asin
                | M::Acosh
                | M::Atanh
                | M::Atan2
                | M::Tanh
                | M::Sinh
                | M::Cosh
        ),
        _ => false,
    }
}

/// The float that an operation turns into an integer.
pub struct Encoded {
    pub float: crate::instrument::Value,
    /// Whether an infinity becomes an ordinary number, as WGSL says that it must.
    pub saturates: bool,
}

/// What an operation turns into an integer, if its operand is a float.
pub fn encoded(expression: &Expression) -> Option<Encoded> {
    use MathFunction as M;

    match *expression {
        Expression::As { expr, kind: ScalarKind::Sint | ScalarKind::Uint, convert } => {
            Some(Encoded { float: expr, saturates: convert.is_some() })
        }
        Expression::Math { fun: M::Pack2x16float, arg, .. } => {
            Some(Encoded { float: arg, saturates: false })
        }
        Expression::Math {
            fun: M::Pack4x8snorm | M::Pack4x8unorm | M::Pack2x16snorm | M::Pack2x16unorm,
            arg,
            ..
        } => Some(Encoded { float: arg, saturates: true }),
        _ => None,
    }
}

/// Whether an operation makes floats from their bits, and so makes any NaN on purpose.
pub fn decodes(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::As { convert: None, .. }
            | Expression::Math { fun: MathFunction::Unpack2x16float, .. }
    )
}

/// Whether each component of a function's result comes from that of each operand alone.
pub fn is_componentwise(function: MathFunction) -> bool {
    use MathFunction as M;

    !matches!(function, M::Cross | M::Normalize | M::FaceForward | M::Reflect | M::Refract)
}
