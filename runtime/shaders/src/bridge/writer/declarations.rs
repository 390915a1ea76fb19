//! Structs, variables, constants and overrides at module scope, and attributes.

use super::{
    expressions::concrete,
    inputs::LINEAR_INDICES,
    operand::{Home, Operand, Place, Term},
    output::{member_name, on_line, written_name},
    state::Writer,
};
use crate::bridge::{
    failure::{Result, invalid, unsupported},
    syntax::tree::{Attribute, Expression, Field, Global, GlobalKind, Variable},
    types::{Member, Struct, Type, round_up},
};

/// The rules for uniform buffers that `uniform_buffer_standard_layout` lifts.
fn is_uniform(members: &[Member]) -> bool {
    let is_aligned = |member: &Member| {
        member.offset.is_multiple_of(16) || !matches!(member.ty, Type::Array(..) | Type::Struct(_))
    };
    let has_room = |[member, next]: &[Member; 2]| {
        !matches!(member.ty, Type::Struct(_))
            || next.offset - member.offset >= round_up(member.ty.size(), 16)
    };
    members.iter().all(|member| member.ty.is_uniform() && is_aligned(member))
        && members.array_windows().all(has_room)
}

impl<'a> Writer<'a> {
    /// What a name at module scope stands for. Its first use writes its declaration.
    pub(super) fn global(&mut self, global: &'a Global<'a>) -> Result<Operand> {
        if let Some(known) = self.known.get(global.name) {
            return Ok(known.clone());
        }
        let operand = self.at_module_scope(global.line, |writer| match &global.kind {
            GlobalKind::Alias(ty) => writer.ty(ty).map(Operand::Type),
            GlobalKind::Struct(fields) => writer.structure(global.name, fields).map(Operand::Type),
            GlobalKind::Variable(variable) => match variable.keyword {
                "const" => writer.constant(variable),
                "override" => writer.override_value(variable).map(Operand::Value),
                _ => writer.variable(variable),
            },
            GlobalKind::Function(_) => unsupported(format!("`{}` is a function", global.name)),
        })?;
        self.known.insert(global.name, operand.clone());
        Ok(operand)
    }

    pub(super) fn number(&mut self, expression: &'a Expression<'a>) -> Result<u32> {
        match self.term(expression)?.constant().map(|number| u32::try_from(number.value.int())) {
            Some(Ok(number)) => Ok(number),
            _ => unsupported("an attribute needs a constant that is not negative"),
        }
    }

    pub(super) fn attribute_number(
        &mut self,
        attributes: &'a [Attribute<'a>],
        name: &str,
    ) -> Result<Option<u32>> {
        let argument =
            Attribute::find(attributes, name).and_then(|attribute| attribute.arguments.first());
        argument.map(|argument| self.number(argument)).transpose()
    }

    /// The attributes that bind something to a resource, or to a stage's inputs or outputs.
    pub(super) fn binding(&mut self, attributes: &'a [Attribute<'a>]) -> Result<String> {
        let texts = attributes.iter().map(|Attribute { name, arguments }| {
            Ok(match (*name, &arguments[..]) {
                ("group" | "binding" | "location" | "blend_src", [number]) => {
                    format!("@{name}({}u)", self.number(number)?)
                }
                // What may follow `frag_depth` is only a hint.
                ("builtin", [value, ..]) => format!("@builtin({})", value.word()),
                ("interpolate", words) => {
                    format!(
                        "@interpolate({})",
                        Vec::from_iter(words.iter().map(Expression::word)).join(", ")
                    )
                }
                ("invariant", _) => "@invariant".to_owned(),
                ("align" | "size", _) => String::new(),
                _ => return unsupported(format!("naga has no `@{name}`")),
            })
        });
        texts.collect()
    }

    fn structure(&mut self, name: &str, fields: &'a [Field<'a>]) -> Result<Type> {
        let (mut members, mut text, mut end, mut most) = (Vec::new(), String::new(), 0, 1);
        for field in fields {
            self.line = field.line;
            let (ty, binding) = (self.ty(&field.ty)?, self.binding(&field.attributes)?);
            text += &on_line(field.line);
            let mut layout = |name, natural| {
                let given = self.attribute_number(&field.attributes, name)?;
                text.extend(given.map(|bytes| format!("@{name}({bytes}u)")));
                Ok(given.unwrap_or(natural))
            };
            let (alignment, size) = (layout("align", ty.alignment())?, layout("size", ty.size())?);
            let kept = if LINEAR_INDICES.contains(&&*binding) { "" } else { &binding };
            text += &format!("{kept} {}: {ty}, ", member_name(field.name));
            let offset = round_up(end, alignment);
            (end, most) = (offset.saturating_add(size), most.max(alignment));
            members.push(Member { name: field.name.to_owned(), ty, offset, binding });
        }
        let (line, name) = (self.globals[name].line, written_name(name));
        self.output.declare(line, format!("struct {name} {{ {text}}}"))?;
        let (size, is_uniform) = (round_up(end, most), is_uniform(&members));
        Ok(Type::Struct(Struct { name, members, alignment: most, size, is_uniform }.into()))
    }

    /// Its declared type, and its initializer as that type.
    pub(super) fn initialized(
        &mut self,
        variable: &'a Variable<'a>,
    ) -> Result<(Type, Option<Term>)> {
        let ty = variable.ty.as_ref().map(|ty| self.ty(ty)).transpose()?;
        let term = match (&variable.initializer, ty) {
            (None, Some(ty)) => return Ok((ty, None)),
            (Some(value), Some(ty)) => self.term_as(value, &ty)?,
            (Some(value), None) if variable.keyword == "const" => self.term(value)?,
            (Some(value), None) => concrete(self.term(value)?)?,
            (None, None) => return unsupported(format!("`{}` has no type", variable.name)),
        };
        Ok((term.ty().clone(), Some(term)))
    }

    pub(super) fn constant(&mut self, variable: &'a Variable<'a>) -> Result<Operand> {
        match self.initialized(variable)? {
            (_, Some(constant @ Term::Constant(_))) => Ok(Operand::Value(constant)),
            _ => unsupported(format!("`{}` is not constant", variable.name)),
        }
    }

    /// ` = value`. One that depends on an override is left to each pipeline's own text.
    fn constant_initializer(&mut self, term: Option<Term>) -> Result<String> {
        let constant = term.filter(|term| term.constant().is_some());
        Ok(constant
            .map(|term| self.text(term))
            .transpose()?
            .map_or_else(String::new, |text| format!(" = {text}")))
    }

    /// An override that no pipeline has given a value.
    fn override_value(&mut self, variable: &'a Variable<'a>) -> Result<Term> {
        let (ty, default) = self.initialized(variable)?;
        if self.is_for_pipeline {
            return default.map_or_else(
                || invalid(format!("the override `{}` has no value", variable.name)),
                Ok,
            );
        }
        let id = self.attribute_number(&variable.attributes, "id")?.map(|id| format!("@id({id}) "));
        let (name, default) = (written_name(variable.name), self.constant_initializer(default)?);
        self.output.declare(
            self.line,
            format!("{}override {name}: {ty}{default};", id.unwrap_or_default()),
        )?;
        Ok(Term::Runtime(ty, name))
    }

    fn variable(&mut self, variable: &'a Variable<'a>) -> Result<Operand> {
        let (name, binding) = (written_name(variable.name), self.binding(&variable.attributes)?);
        let (ty, initializer) = self.initialized(variable)?;
        let space = Vec::from_iter(variable.template.iter().map(Expression::word)).join(", ");
        if space.is_empty() {
            self.output.declare(self.line, format!("{binding} var {name}: {ty};"))?;
            return Ok(Operand::Value(Term::Runtime(ty, name)));
        }
        let home = if space == "uniform" && !ty.is_uniform() { Home::Words } else { Home::Module };
        let stored =
            if home == Home::Words { self.words_struct(ty.size())? } else { ty.to_string() };
        let initializer = self.constant_initializer(initializer)?;
        self.output
            .declare(self.line, format!("{binding} var<{space}> {name}: {stored}{initializer};"))?;
        Ok(Operand::Reference(Place::whole(name, ty, home)))
    }
}
