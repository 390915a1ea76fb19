//! Built-in functions on whole vectors and matrices of floats. Each step is rounded to the type,
//! for an overflow on the way is an error too.

use super::value::{Constant, Value};
use crate::bridge::{
    failure::{Result, unsupported},
    types::{Scalar, Type},
};

#[derive(Clone, Copy)]
pub(super) struct Precision(pub Scalar);

impl Precision {
    pub fn round(self, number: f64) -> Result<f64> {
        Ok(Value::rounded(number, self.0)?.float())
    }

    fn dot(self, left: &[f64], right: &[f64]) -> Result<f64> {
        left.iter().zip(right).try_fold(0.0, |sum, (x, y)| self.round(sum + self.round(x * y)?))
    }

    fn length(self, vector: &[f64]) -> Result<f64> {
        if let [scalar] = vector {
            Ok(scalar.abs())
        } else {
            self.round(self.dot(vector, vector)?.sqrt())
        }
    }

    /// `a * x - b * y`
    fn difference(self, a: f64, x: f64, b: f64, y: f64) -> Result<f64> {
        self.dot(&[a, -b], &[x, y])
    }

    fn determinant(self, columns: &[Vec<f64>]) -> Result<f64> {
        let [first, rest @ ..] = columns else { return Ok(1.0) };
        (0..first.len()).try_fold(0.0, |sum, row| {
            let without_row = |column: &Vec<f64>| [&column[..row], &column[row + 1..]].concat();
            let minor = self.determinant(&Vec::from_iter(rest.iter().map(without_row)))?;
            let term = self.round(first[row] * minor)?;
            self.round(if row % 2 == 0 { sum + term } else { sum - term })
        })
    }
}

pub(super) fn call(name: &str, arguments: &[Constant], ty: &Type) -> Result<Constant> {
    let precision = Precision(Scalar::common([ty]));
    let vector = |component: &dyn Fn(usize) -> Result<f64>| {
        Constant::componentwise(ty, |index| Value::rounded(component(index as usize)?, precision.0))
    };
    let floats = Vec::from_iter(arguments.iter().map(Constant::floats));
    let at = |vector: &[f64], index: usize| vector.get(index).copied().unwrap_or_default();
    match (name, arguments, &floats[..]) {
        ("length", _, [e]) => vector(&|_| precision.length(e)),
        ("distance", _, [a, b]) => vector(&|_| {
            let apart = a.iter().zip(b).map(|(a, b)| precision.round(a - b));
            precision.length(&apart.collect::<Result<Vec<_>>>()?)
        }),
        ("normalize", _, [e]) => vector(&|index| Ok(at(e, index) / precision.length(e)?)),
        ("cross", _, [a, b]) => vector(&|index| {
            let (next, last) = ((index + 1) % 3, (index + 2) % 3);
            precision.difference(at(a, next), at(b, last), at(a, last), at(b, next))
        }),
        ("faceForward", _, [e, a, b]) => vector(&|index| {
            Ok(if precision.dot(a, b)? < 0.0 { at(e, index) } else { -at(e, index) })
        }),
        ("reflect", _, [e, normal]) => vector(&|index| {
            let twice = precision.round(2.0 * precision.dot(normal, e)?)?;
            precision.difference(1.0, at(e, index), twice, at(normal, index))
        }),
        ("refract", _, [e, normal, ratio]) => vector(&|index| {
            let (cosine, ratio) = (precision.dot(normal, e)?, at(ratio, 0));
            let sine_squared = precision.difference(1.0, 1.0, cosine, cosine)?;
            let k =
                precision.difference(1.0, 1.0, precision.round(ratio * ratio)?, sine_squared)?;
            if k < 0.0 {
                return Ok(0.0);
            }
            let along = precision.dot(&[ratio, k.sqrt()], &[cosine, 1.0])?;
            precision.difference(ratio, at(e, index), along, at(normal, index))
        }),
        ("determinant", [matrix @ Constant { ty: Type::Matrix(columns, rows, _), .. }], _)
            if columns == rows =>
        {
            let columns = (0..*columns).map(|column| Ok(matrix.part(column)?.floats()));
            let columns = columns.collect::<Result<Vec<_>>>()?;
            vector(&|_| precision.determinant(&columns))
        }
        ("transpose", [Constant { ty: Type::Matrix(columns, rows, _), value }], _) => {
            let row =
                |row| Value::from_parts(*columns, |column| Ok(value.at(column).at(row).clone()));
            Ok(Constant { ty: ty.clone(), value: Value::from_parts(*rows, row)? })
        }
        _ => unsupported(format!("`{name}` does not take these arguments")),
    }
}
