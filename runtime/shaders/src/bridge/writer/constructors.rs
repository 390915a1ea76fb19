//! Value constructors, and the conversions that are spelled like them.

use super::{expressions::converted, operand::Term, state::Writer, type_names::shape};
use crate::bridge::{
    constant::{Constant, Value},
    failure::{Result, unsupported},
    types::{Length, Scalar, Type},
};

/// The type that `vec3`, `mat2x2` or `array` without a template takes from its arguments.
pub(super) fn inferred(word: &str, arguments: &[Term]) -> Option<Type> {
    let scalar = Scalar::common(arguments.iter().map(Term::ty));
    match (word, shape(word, scalar)) {
        ("array", _) => {
            let element = arguments.first()?.ty().with_scalar(scalar);
            Some(Type::Array(element.into(), Length::Fixed(arguments.len() as u32)))
        }
        (_, Some((matrix @ Type::Matrix(..), ""))) => {
            Some(matrix.with_scalar(scalar.max(Scalar::AbstractFloat)))
        }
        (_, Some((vector, ""))) => Some(vector),
        _ => None,
    }
}

fn composed(ty: &Type, parts: &[Constant]) -> Result<Value> {
    let scalars = Vec::from_iter(parts.iter().flat_map(Constant::components));
    let scalar = |index: u32| match (scalars.get(index as usize), &scalars[..]) {
        (Some(&value), _) | (None, &[value]) => Ok(value.clone()),
        _ => unsupported(format!("`{ty}` needs more arguments")),
    };
    match ty {
        Type::Vector(width, _) => Value::from_parts(*width, scalar),
        Type::Matrix(columns, rows, _) => Value::from_parts(*columns, |column| {
            Value::from_parts(*rows, |row| scalar(column * rows + row))
        }),
        _ => Ok(Value::Parts(parts.iter().map(|part| part.value.clone()).collect())),
    }
}

impl Writer<'_> {
    pub(super) fn construct(&mut self, ty: Type, arguments: Vec<Term>) -> Result<Term> {
        let scalar = Scalar::common([&ty]);
        match &arguments[..] {
            [] => return Ok(Term::Constant(Constant { ty, value: Value::Zero })),
            [Term::Constant(one)] if one.ty.with_scalar(scalar) == ty => {
                return one.converted(scalar).map(Term::Constant);
            }
            [Term::Runtime(same, text)] if *same == ty => {
                return Ok(Term::Runtime(ty, format!("({text})")));
            }
            _ => {}
        }
        let parts = arguments.into_iter().zip(0..).map(|(argument, index)| {
            converted(argument, Scalar::common([&ty.part(index).unwrap_or_else(|_| ty.clone())]))
        });
        let parts = parts.collect::<Result<Vec<_>>>()?;
        if let Some(parts) = Term::all_constant(&parts) {
            return Ok(Term::Constant(Constant { value: composed(&ty, &parts)?, ty }));
        }
        let text = format!("{ty}({})", self.texts(parts)?.join(", "));
        Ok(Term::Runtime(ty, text))
    }

    pub(super) fn texts(&mut self, terms: Vec<Term>) -> Result<Vec<String>> {
        terms.into_iter().map(|term| self.text(term)).collect()
    }
}
