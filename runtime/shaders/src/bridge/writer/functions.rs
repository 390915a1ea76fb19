//! The shader's own functions.
//!
//! naga passes only pointers to whole variables of a function, or private ones. So a function is
//! written once for each path that its pointers take. It is passed the indices on that path, and
//! the variable itself if that is a local.

use super::{
    operand::{Home, Operand, Place, Root, Term},
    output::{on_line, written_name},
    state::Writer,
};
use crate::bridge::{
    failure::{Result, unsupported},
    syntax::tree::{Expression, Function, Global, StatementKind},
    types::Type,
};

/// What a function is written for, at one of its parameters.
enum Parameter {
    Value(Type),
    Pointer(Place),
}

/// The same for places that one text can reach.
fn path(place: &Place) -> String {
    let mut place = place.clone();
    place.indices().for_each(String::clear);
    match place.root.home {
        Home::Function => format!("{}{}", place.root.ty, &place.text()[place.root.text.len()..]),
        _ => format!("&{}", place.text()),
    }
}

impl<'a> Writer<'a> {
    pub(super) fn result(&mut self, function: &'a Function<'a>) -> Result<Type> {
        function.result.as_ref().map_or(Ok(Type::Void), |ty| self.ty(ty))
    }

    pub(super) fn call_function(
        &mut self,
        global: &'a Global<'a>,
        function: &'a Function<'a>,
        arguments: &'a [Expression<'a>],
    ) -> Result<Term> {
        let (mut parameters, mut texts, mut purpose) =
            (Vec::new(), Vec::new(), format!("fn {}", global.name));
        for (field, argument) in function.parameters.iter().zip(arguments) {
            let ty = self.at_module_scope(field.line, |writer| writer.ty(&field.ty))?;
            if ty != Type::Pointer {
                let term = self.term_as(argument, &ty)?;
                texts.push(self.text(term)?);
                parameters.push(Parameter::Value(ty));
                continue;
            }
            let Operand::Pointer(mut place) = self.operand(argument)? else {
                return unsupported(format!("`{}` must be a pointer", field.name));
            };
            texts.extend(
                (place.root.home == Home::Function).then(|| format!("&{}", place.root.text)),
            );
            texts.extend(place.indices().map(|index| format!("u32({index})")));
            purpose.extend([" ", &path(&place)]);
            parameters.push(Parameter::Pointer(place));
        }
        let result = self.at_module_scope(global.line, |writer| writer.result(function))?;
        if !self.output.helpers.contains_key(&purpose) {
            let has_pointers =
                parameters.iter().any(|parameter| matches!(parameter, Parameter::Pointer(_)));
            let name = if has_pointers {
                self.output.fresh_name(global.name)
            } else {
                written_name(global.name)
            };
            self.at_module_scope(global.line, |writer| {
                writer.function(&name, function, parameters)
            })?;
            self.output.helpers.insert(purpose.clone(), name);
        }
        Ok(Term::Runtime(
            result,
            format!("{}({})", self.output.helpers[&purpose], texts.join(", ")),
        ))
    }

    fn function(
        &mut self,
        name: &str,
        function: &'a Function<'a>,
        parameters: Vec<Parameter>,
    ) -> Result<()> {
        self.frame.result = self.result(function)?;
        let (mut list, mut prologue) = (String::new(), String::new());
        for (field, parameter) in function.parameters.iter().zip(parameters) {
            let name = self.local_name(field.name);
            list += &on_line(field.line);
            let operand = match parameter {
                Parameter::Value(ty) => {
                    list += &format!("{name}: {ty}, ");
                    Operand::Value(Term::Runtime(ty, name))
                }
                Parameter::Pointer(mut place) => {
                    if place.root.home == Home::Function {
                        let ty = place.root.ty.clone();
                        list += &format!("{name}: ptr<function, {ty}>, ");
                        place.root =
                            Root { text: format!("(*{name})"), ty, home: Home::Function }.into();
                    }
                    for index in place.indices() {
                        *index = self.output.fresh_name("index");
                        list += &format!("{index}: u32, ");
                    }
                    prologue += &place.mention();
                    Operand::Pointer(place)
                }
            };
            self.bind(field.name, operand);
        }
        self.finish_function(&format!("fn {name}({list})"), "", &prologue, function)
    }

    /// Writes the rest of a function whose parameters are in scope, and whose result is known.
    pub(super) fn finish_function(
        &mut self,
        head: &str,
        result_binding: &str,
        prologue: &str,
        function: &'a Function<'a>,
    ) -> Result<()> {
        let body = self.statements(&function.body)?;
        let last = function.body.statements.last().map(|statement| &statement.kind);
        let (arrow, epilogue) = match (&self.frame.result, last) {
            (Type::Void, _) => Default::default(),
            (ty, Some(StatementKind::Return(_))) => {
                (format!("-> {result_binding} {ty}"), String::new())
            }
            // naga does not see that the end cannot be reached, as after a loop with no `break`.
            (ty, _) => (format!("-> {result_binding} {ty}"), format!("return {ty}();")),
        };
        self.output.declare(self.line, format!("{head} {arrow} {{ {prologue}{body}{epilogue}}}"))
    }
}
