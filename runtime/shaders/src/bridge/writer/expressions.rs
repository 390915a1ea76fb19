//! Names, operators, members and indices.

use super::{
    operand::{Home, Operand, Place, Step, Term},
    output::{member_name, on_line},
    state::Writer,
};
use crate::bridge::{
    constant::{self, Constant, Value},
    failure::{Failure, Result, invalid, unsupported},
    signatures::binary_result,
    syntax::tree::{Expression, ExpressionKind as Kind, Name},
    types::{Scalar, Type},
};

fn runtime(ty: Type, text: String) -> Operand {
    Operand::Value(Term::Runtime(ty, text))
}

/// The components that a swizzle names.
fn components(letters: &str, width: usize) -> Result<Vec<u32>> {
    let index = |letter| "xyzw".find(letter).or_else(|| "rgba".find(letter));
    let indices =
        letters.chars().map(|letter| Some(index(letter).filter(|at| *at < width)? as u32));
    match indices.collect::<Option<Vec<_>>>() {
        Some(indices) if indices.len() <= 4 => Ok(indices),
        _ => unsupported(format!("a vector has no `{letters}`")),
    }
}

fn swizzle(vector: Term, components: &[u32]) -> Result<Term> {
    let ty = match (components.len(), Scalar::common([vector.ty()])) {
        (1, scalar) => Type::Scalar(scalar),
        (width, scalar) => Type::Vector(width as u32, scalar),
    };
    Ok(match vector {
        Term::Constant(Constant { value, .. }) => {
            Term::Constant(Constant::componentwise(&ty, |index| {
                Ok(value.at(components[index as usize]).clone())
            })?)
        }
        Term::Runtime(_, text) => {
            let letters = components.iter().map(|index| ['x', 'y', 'z', 'w'][*index as usize]);
            Term::Runtime(ty, format!("{text}.{}", String::from_iter(letters)))
        }
    })
}

fn swizzled(vector: Place, components: Vec<u32>) -> Result<Operand> {
    Ok(match components[..] {
        [one] => Operand::Reference(vector.component(one)?),
        _ => Operand::Swizzle(vector, components),
    })
}

fn member_index(ty: &Type, name: &str) -> Result<u32> {
    match ty.member_names().iter().position(|member| *member == name) {
        Some(index) => Ok(index as u32),
        None => unsupported(format!("`{ty}` has no `{name}`")),
    }
}

/// A constant index, which must be in bounds.
fn fixed_index(index: &Term, count: Option<u32>) -> Result<Option<u32>> {
    let Some(index) = index.constant().map(|index| index.value.int()) else { return Ok(None) };
    match u32::try_from(index) {
        Ok(index) if count.is_none_or(|count| index < count) => Ok(Some(index)),
        _ => invalid(format!("the index {index} is out of bounds")),
    }
}

/// Converts a term if it is abstract, as WGSL does by itself.
pub(super) fn converted(term: Term, scalar: Scalar) -> Result<Term> {
    match term {
        Term::Constant(constant) if constant.ty.is_abstract() => {
            constant.converted(scalar).map(Term::Constant)
        }
        concrete => Ok(concrete),
    }
}

pub(super) fn concrete(term: Term) -> Result<Term> {
    let scalar = Scalar::common([term.ty()]).concrete();
    converted(term, scalar)
}

impl<'a> Writer<'a> {
    pub(super) fn operand(&mut self, expression: &'a Expression<'a>) -> Result<Operand> {
        self.at(expression.line, |writer| match &expression.kind {
            Kind::Literal(text) => Ok(Operand::Value(Term::Constant(constant::literal(text)?))),
            Kind::Name(name) => writer.named(name),
            Kind::Call(name, arguments) => writer.call(name, arguments).map(Operand::Value),
            Kind::Parenthesized(inner) => Ok(match writer.operand(inner)? {
                Operand::Value(Term::Runtime(ty, text)) => runtime(ty, format!("({text})")),
                other => other,
            }),
            Kind::Member(base, name) => writer.member(base, name),
            Kind::Index(base, index) => writer.index(base, index),
            Kind::Unary(operator, operand) => writer.unary(operator, operand),
            Kind::Binary(operator, left, right) => {
                writer.binary(operator, left, right).map(Operand::Value)
            }
        })
    }

    pub(super) fn term(&mut self, expression: &'a Expression<'a>) -> Result<Term> {
        let operand = self.operand(expression)?;
        self.load_on(expression.line, operand)
    }

    /// Loads an operand that stands on this line.
    pub(super) fn load_on(&mut self, line: u32, operand: Operand) -> Result<Term> {
        Ok(match self.load(operand)? {
            Term::Runtime(ty, text) if line > self.line => Term::Runtime(ty, on_line(line) + &text),
            term => term,
        })
    }

    /// A term where a value of this type is wanted.
    pub(super) fn term_as(&mut self, expression: &'a Expression<'a>, ty: &Type) -> Result<Term> {
        converted(self.term(expression)?, Scalar::common([ty]))
    }

    pub(super) fn load(&mut self, operand: Operand) -> Result<Term> {
        match operand {
            Operand::Value(term) => Ok(term),
            Operand::Reference(place) if place.root.home == Home::Words => self.load_words(&place),
            Operand::Reference(place) => Ok(Term::Runtime(place.ty.clone(), place.text())),
            Operand::Swizzle(vector, components) => {
                swizzle(self.load(Operand::Reference(vector))?, &components)
            }
            Operand::Pointer(_) | Operand::Type(_) => unsupported("a value must stand here"),
        }
    }

    pub(super) fn text(&mut self, term: Term) -> Result<String> {
        match concrete(term)? {
            Term::Runtime(_, text) => Ok(text),
            // A table is written once, however often it is used.
            Term::Constant(table @ Constant { ty: Type::Array(..), value: Value::Parts(_) }) => {
                let text = table.text()?;
                self.helper(text.clone(), |_, name| Ok(format!("const {name} = {text};")))
            }
            Term::Constant(constant) => {
                let text = constant.text()?;
                self.output.spend(text.len()).map(|()| text)
            }
        }
    }

    pub(super) fn expression_text(&mut self, expression: &'a Expression<'a>) -> Result<String> {
        let term = self.term(expression)?;
        self.text(term)
    }

    pub(super) fn named(&mut self, name: &'a Name<'a>) -> Result<Operand> {
        if let Some(local) = self.local(name.word) {
            Ok(local.clone())
        } else if let Some(global) = self.globals.get(name.word) {
            self.global(global)
        } else if let Some(ty) = self.predeclared_type(name)? {
            Ok(Operand::Type(ty))
        } else {
            unsupported(format!("naga has no `{}`", name.word))
        }
    }

    fn member(&mut self, base: &'a Expression<'a>, name: &str) -> Result<Operand> {
        match self.operand(base)? {
            Operand::Swizzle(vector, outer) => {
                let inner = components(name, outer.len())?;
                swizzled(vector, inner.iter().map(|index| outer[*index as usize]).collect())
            }
            Operand::Reference(place) | Operand::Pointer(place) => match place.ty {
                Type::Vector(width, _) => swizzled(place, components(name, width as usize)?),
                _ => {
                    let member = Step::Member(member_index(&place.ty, name)?);
                    place.then(member).map(Operand::Reference)
                }
            },
            other => Ok(Operand::Value(match self.load(other)? {
                vector if vector.ty().width() > 1 => {
                    let components = components(name, vector.ty().width() as usize)?;
                    swizzle(vector, &components)?
                }
                Term::Constant(whole) => {
                    Term::Constant(whole.part(member_index(&whole.ty, name)?)?)
                }
                Term::Runtime(ty, text) => Term::Runtime(
                    ty.part(member_index(&ty, name)?)?,
                    format!("{text}.{}", member_name(name)),
                ),
            })),
        }
    }

    fn index(&mut self, base: &'a Expression<'a>, index: &'a Expression<'a>) -> Result<Operand> {
        let (base, index) = (self.operand(base)?, self.term(index)?);
        match base {
            Operand::Swizzle(vector, components) => {
                match fixed_index(&index, Some(components.len() as u32))? {
                    Some(index) => swizzled(vector, vec![components[index as usize]]),
                    None => {
                        let table =
                            Vec::from_iter(components.iter().map(|at| format!("{at}u"))).join(", ");
                        let index = format!("array({table})[{}]", self.text(index)?);
                        vector.then(Step::Index(index)).map(Operand::Reference)
                    }
                }
            }
            Operand::Reference(place) | Operand::Pointer(place) => {
                let place = match fixed_index(&index, place.ty.count())? {
                    Some(index) => place.component(index),
                    None => place.then(Step::Index(self.text(index)?)),
                };
                place.map(Operand::Reference)
            }
            other => {
                let base = self.load(other)?;
                if let (Some(index), Some(whole)) =
                    (fixed_index(&index, base.ty().count())?, base.constant())
                {
                    return Ok(Operand::Value(Term::Constant(whole.part(index)?)));
                }
                let base = concrete(base)?;
                Ok(runtime(
                    base.ty().part(0)?,
                    format!("{}[{}]", self.text(base)?, self.text(index)?),
                ))
            }
        }
    }

    fn unary(&mut self, operator: &str, operand: &'a Expression<'a>) -> Result<Operand> {
        Ok(match (operator, self.operand(operand)?) {
            ("&", Operand::Reference(place)) => Operand::Pointer(place),
            ("*", Operand::Pointer(place)) => Operand::Reference(place),
            ("&" | "*", _) => return unsupported(format!("`{operator}` does not take this")),
            (_, operand) => match self.load(operand)? {
                Term::Constant(operand) => {
                    Operand::Value(Term::Constant(constant::unary(operator, &operand)?))
                }
                Term::Runtime(ty, text) => runtime(ty, format!("{operator} {text}")),
            },
        })
    }

    fn binary(
        &mut self,
        operator: &str,
        left: &'a Expression<'a>,
        right: &'a Expression<'a>,
    ) -> Result<Term> {
        let left = self.term(left)?;
        let known = left.constant().map(|left| left.value.int() != 0);
        let is_decided = matches!((operator, known), ("&&", Some(false)) | ("||", Some(true)));
        match self.term(right) {
            // The right side is not evaluated then, so it has no errors.
            Err(Failure::Invalid(_)) if is_decided => Ok(left),
            right => self.apply(operator, left, right?),
        }
    }

    pub(super) fn apply(&mut self, operator: &str, left: Term, right: Term) -> Result<Term> {
        let (left, right) = operands(operator, left, right)?;
        let ty = binary_result(operator, left.ty(), right.ty());
        if let (Some(left), Some(right)) = (left.constant(), right.constant()) {
            return constant::binary(operator, left, right, &ty).map(Term::Constant);
        }
        let text = format!("{} {operator} {}", self.text(left)?, self.text(right)?);
        // Bare, a `<` and a later `>` might now read as a template list.
        Ok(Term::Runtime(
            ty,
            if operator.starts_with(['<', '>']) { format!("({text})") } else { text },
        ))
    }
}

/// Both sides of an operator, converted to what it takes.
pub(super) fn operands(operator: &str, left: Term, right: Term) -> Result<(Term, Term)> {
    let scalar = Scalar::common([left.ty(), right.ty()]);
    let (left, right) = match operator {
        "<<" | ">>" if right.constant().is_some() => (left, converted(right, Scalar::U32)?),
        "<<" | ">>" => (concrete(left)?, right),
        _ => (converted(left, scalar)?, converted(right, scalar)?),
    };
    if let Some(right) = right.constant() {
        constant::check_right_side(operator, Scalar::common([left.ty()]), right)?;
    }
    Ok((left, right))
}
