//! Statements.

use super::{
    expressions::{converted, operands},
    operand::{Home, Operand, Place, Term},
    output::on_line,
    state::Writer,
};
use crate::bridge::{
    failure::{Result, unsupported},
    syntax::tree::{Block, Case, Expression, For, Statement, StatementKind as Kind, Variable},
    types::{Scalar, Type},
};

impl<'a> Writer<'a> {
    pub(super) fn statements(&mut self, block: &'a Block<'a>) -> Result<String> {
        let lines = block
            .statements
            .iter()
            .map(|statement| Ok(on_line(statement.line) + &self.statement(statement)?));
        Ok(lines.collect::<Result<String>>()? + &on_line(block.last_line))
    }

    fn block(&mut self, block: &'a Block<'a>) -> Result<String> {
        Ok(format!("{{ {} }}", self.in_scope(|writer| writer.statements(block))?))
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<String> {
        self.at(statement.line, |writer| match &statement.kind {
            Kind::Block(block) => writer.block(block),
            Kind::Declare(variable) => writer.declare_local(variable),
            Kind::Assign { target, operator, value } => writer.assign(target, operator, value),
            Kind::Evaluate(expression) => writer.evaluate(expression),
            Kind::If(branches, otherwise) => {
                let mut texts = Vec::new();
                for (condition, block) in branches {
                    texts.push(format!(
                        "if {} {}",
                        writer.expression_text(condition)?,
                        writer.block(block)?
                    ));
                }
                texts.extend(otherwise.as_ref().map(|block| writer.block(block)).transpose()?);
                Ok(texts.join(" else "))
            }
            Kind::Switch(selector, cases) => writer.switch(selector, cases),
            Kind::For(head) => writer.in_scope(|writer| writer.for_loop(head)),
            Kind::Loop(body) => Ok(format!("loop {}", writer.block(body)?)),
            Kind::Continuing(body) => {
                let was_in_continuing = std::mem::replace(&mut writer.frame.is_in_continuing, true);
                let body = writer.block(body)?;
                writer.frame.is_in_continuing = was_in_continuing;
                Ok(format!("continuing {body}"))
            }
            Kind::BreakIf(condition) => {
                Ok(format!("break if {};", writer.expression_text(condition)?))
            }
            Kind::Return(Some(value)) => {
                let value = writer.term_as(value, &writer.frame.result.clone())?;
                Ok(format!("return {};", writer.text(value)?))
            }
            Kind::Return(None) => Ok("return;".to_owned()),
            // To naga this leaves the loop, which nothing in a `continuing` may.
            Kind::Keyword("discard") if writer.frame.is_in_continuing => {
                let name = writer.helper("discard".into(), |_, name| {
                    Ok(format!("fn {name}() {{ discard; }}"))
                })?;
                Ok(format!("{name}();"))
            }
            Kind::Keyword(keyword) => Ok(format!("{keyword};")),
        })
    }

    /// Statements that evaluate a place's indices, so that it can be named many times.
    fn fix(&mut self, place: &mut Place) -> String {
        let mut text = place.mention();
        for index in
            place.indices().filter(|index| index.trim_end_matches('u').parse::<u32>().is_err())
        {
            let name = self.output.fresh_name("index");
            text += &format!("let {name} = {index};");
            *index = name;
        }
        text
    }

    fn declare_local(&mut self, variable: &'a Variable<'a>) -> Result<String> {
        let name = self.local_name(variable.name);
        let (operand, text) = match (variable.keyword, &variable.initializer) {
            ("const", _) => (self.constant(variable)?, String::new()),
            ("let", Some(value)) => self.declare_let(name, variable, value)?,
            _ => {
                let (ty, value) = self.initialized(variable)?;
                let value =
                    value.map_or_else(|| Ok(format!("{ty}()")), |value| self.text(value))?;
                let text = format!("var {name} = {value};");
                (Operand::Reference(Place::whole(name, ty, Home::Function)), text)
            }
        };
        self.bind(variable.name, operand);
        Ok(text)
    }

    fn declare_let(
        &mut self,
        name: String,
        variable: &'a Variable<'a>,
        value: &'a Expression<'a>,
    ) -> Result<(Operand, String)> {
        let term = match self.operand(value)? {
            Operand::Pointer(mut place) => {
                let text = self.fix(&mut place);
                return Ok((Operand::Pointer(place), text));
            }
            Operand::Value(Term::Runtime(ty @ Type::Handle(..), handle)) => {
                let text = format!("_ = {handle};");
                return Ok((Operand::Value(Term::Runtime(ty, handle)), text));
            }
            other => self.load_on(value.line, other)?,
        };
        let declared = variable.ty.as_ref().map(|ty| self.ty(ty)).transpose()?;
        let scalar = Scalar::common([declared.as_ref().unwrap_or(term.ty())]).concrete();
        let term = converted(term, scalar)?;
        // naga would take the `let` for a constant, and find errors that only constants can have.
        let keyword = if term.constant().is_some() { "var" } else { "let" };
        let operand = Operand::Value(Term::Runtime(term.ty().clone(), name.clone()));
        Ok((operand, format!("{keyword} {name} = {};", self.text(term)?)))
    }

    fn evaluate(&mut self, expression: &'a Expression<'a>) -> Result<String> {
        Ok(match self.operand(expression)? {
            Operand::Pointer(mut place)
            | Operand::Reference(mut place)
            | Operand::Swizzle(mut place, _) => self.fix(&mut place),
            Operand::Value(Term::Runtime(Type::Void, call)) => format!("{call};"),
            Operand::Value(Term::Runtime(_, value)) => format!("_ = {value};"),
            Operand::Value(Term::Constant(_)) | Operand::Type(_) => String::new(),
        })
    }

    fn assign(
        &mut self,
        target: &'a Expression<'a>,
        operator: &str,
        value: &'a Expression<'a>,
    ) -> Result<String> {
        match (self.operand(target)?, self.term(value)?) {
            (Operand::Reference(place), value) => {
                let target = Term::Runtime(place.ty.clone(), place.text());
                let (target, value) = operands(operator, target, value)?;
                Ok(format!("{} {operator}= {};", self.text(target)?, self.text(value)?))
            }
            (Operand::Swizzle(mut vector, components), value) => {
                let mut text = self.fix(&mut vector);
                let value = match (operator, value) {
                    ("", value) => converted(value, Scalar::common([&vector.ty]))?,
                    (_, value) => {
                        let old =
                            self.load(Operand::Swizzle(vector.clone(), components.clone()))?;
                        let value = match value {
                            Term::Runtime(ty, value) => Term::Runtime(ty, format!("({value})")),
                            constant => constant,
                        };
                        self.apply(operator, old, value)?
                    }
                };
                let name = self.output.fresh_name("value");
                text += &format!("let {name} = {};", self.text(value)?);
                for (index, component) in components.into_iter().enumerate() {
                    text += &format!(
                        "{} = {name}[{index}];",
                        vector.clone().component(component)?.text()
                    );
                }
                Ok(text)
            }
            _ => unsupported("this cannot be assigned to"),
        }
    }

    fn switch(&mut self, selector: &'a Expression<'a>, cases: &'a [Case<'a>]) -> Result<String> {
        let selector = self.term(selector)?;
        let mut labels = Vec::new();
        for label in cases.iter().flat_map(|case| &case.selectors) {
            labels.push((label.word() != "default").then(|| self.term(label)).transpose()?);
        }
        let scalar =
            Scalar::common(labels.iter().flatten().chain([&selector]).map(Term::ty)).concrete();
        let mut text = format!("switch {} {{", self.text(converted(selector, scalar)?)?);
        let mut labels = labels.into_iter();
        for case in cases {
            let own = labels.by_ref().take(case.selectors.len()).map(|label| match label {
                Some(label) => self.text(converted(label, scalar)?),
                None => Ok("default".to_owned()),
            });
            let own = own.collect::<Result<Vec<_>>>()?.join(", ");
            text += &format!("{}case {own} {}", on_line(case.line), self.block(&case.body)?);
        }
        Ok(text + "}")
    }

    fn for_loop(&mut self, head: &'a For<'a>) -> Result<String> {
        let part = |writer: &mut Self, statement: &'a Option<Statement<'a>>| {
            statement.as_ref().map_or(Ok(String::new()), |statement| writer.statement(statement))
        };
        let initializer = part(self, &head.initializer)?;
        let condition = head.condition.as_ref().map(|condition| self.expression_text(condition));
        let (condition, update) = (condition.transpose()?, part(self, &head.update)?);
        let body = self.block(&head.body)?;
        Ok(match (update.strip_suffix(';').unwrap_or(&update), condition) {
            // The head of a `for` has room for one statement.
            (several, condition) if several.contains(';') => {
                let test =
                    condition.map(|condition| format!("if {condition} {{}} else {{ break; }}"));
                format!(
                    "{{ {initializer} loop {{ {} {body} continuing {{ {update} }} }} }}",
                    test.unwrap_or_default()
                )
            }
            (update, condition) => {
                format!(
                    "{{ {initializer} for (; {}; {update}) {body} }}",
                    condition.unwrap_or_default()
                )
            }
        })
    }
}
