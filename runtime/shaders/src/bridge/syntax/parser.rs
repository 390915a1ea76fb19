//! The parser's state, and what stands at module scope.

use std::ops::Range;

use super::{
    tokens::{Class, TEMPLATE_END, TEMPLATE_START, Token, tokens},
    tree::{Attribute, Field, Function, Global, GlobalKind, Unit, Variable},
};
use crate::bridge::failure::{Failure, Result, unsupported};

/// A trace may come from a stranger, and the tree is walked and dropped by recursion.
const MOST_DEPTH: usize = 1024;

pub(super) struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    pub depth: usize,
    /// The bytes of each declaration and statement so far.
    extents: Vec<Range<usize>>,
}

/// The tree, or the line that does not parse and why.
pub(in crate::bridge) fn parse(code: &str) -> std::result::Result<Unit<'_>, (u32, Failure)> {
    let mut parser = Parser::new(code);
    parser.unit().map_err(|failure| (parser.peek().line, failure))
}

/// The bytes of each declaration and statement, with the blanks before it.
pub(in crate::bridge) fn extents(code: &str) -> Vec<Range<usize>> {
    let mut parser = Parser::new(code);
    if parser.unit().is_ok() { parser.extents } else { Vec::new() }
}

impl<'a> Parser<'a> {
    fn new(code: &'a str) -> Self {
        Self { tokens: tokens(code), at: 0, depth: 0, extents: Vec::new() }
    }

    /// Reads a declaration or a statement with its `;`, and notes where it is.
    pub fn whole<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        let taken = |parser: &Self| parser.tokens[..parser.at].last().map_or(0, |token| token.end);
        let (start, item) = (taken(self), read(self)?);
        self.skip(";");
        self.extents.push(start..taken(self));
        Ok(item)
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.class != Class::End);
        token
    }

    pub fn skip(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.at += usize::from(is_next);
        is_next
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        unsupported(format!("expected {wanted}, found `{}`", self.peek().text))
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.skip(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    pub fn word(&mut self) -> Result<&'a str> {
        if self.peek().class == Class::Word {
            Ok(self.take().text)
        } else {
            self.unexpected("a name")
        }
    }

    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MOST_DEPTH { unsupported("this is nested too deeply") } else { Ok(()) }
    }

    /// What `read` gives, if `text` comes next.
    pub fn after<T>(&mut self, text: &str, read: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.skip(text).then(|| read(self)).transpose()
    }

    /// Items with commas between them, up to and with `end`.
    pub fn list<T>(&mut self, end: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.skip(end) {
            items.push(item(self)?);
            if self.peek().text != end {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    /// Without `@diagnostic`, which changes nothing that a shader does.
    pub fn attributes(&mut self) -> Result<Vec<Attribute<'a>>> {
        let mut attributes = Vec::new();
        while let Some(name) = self.after("@", Self::word)? {
            let arguments = self.after("(", Self::arguments)?.unwrap_or_default();
            attributes.extend((name != "diagnostic").then_some(Attribute { name, arguments }));
        }
        Ok(attributes)
    }

    pub fn variable(&mut self, attributes: Vec<Attribute<'a>>) -> Result<Variable<'a>> {
        let keyword = self.word()?;
        let template =
            self.after(TEMPLATE_START, |parser| parser.list(TEMPLATE_END, Self::expression))?;
        Ok(Variable {
            attributes,
            keyword,
            template: template.unwrap_or_default(),
            name: self.word()?,
            ty: self.after(":", Self::ty)?,
            initializer: self.after("=", Self::expression)?,
        })
    }

    fn field(&mut self) -> Result<Field<'a>> {
        let attributes = self.attributes()?;
        let (line, name) = (self.peek().line, self.word()?);
        self.expect(":")?;
        Ok(Field { line, attributes, name, ty: self.ty()? })
    }

    fn function(&mut self, attributes: Vec<Attribute<'a>>) -> Result<Function<'a>> {
        self.expect("(")?;
        let parameters = self.list(")", Self::field)?;
        let result_attributes = self.after("->", Self::attributes)?;
        let result = result_attributes.as_ref().map(|_| self.ty()).transpose()?;
        let result_attributes = result_attributes.unwrap_or_default();
        Ok(Function { attributes, parameters, result_attributes, result, body: self.block()? })
    }

    fn global(&mut self) -> Result<Global<'a>> {
        let attributes = self.attributes()?;
        let line = self.peek().line;
        let (name, kind) = if let Some(name) = self.after("fn", Self::word)? {
            (name, GlobalKind::Function(self.function(attributes)?))
        } else if let Some(name) = self.after("struct", Self::word)? {
            self.expect("{")?;
            (name, GlobalKind::Struct(self.list("}", Self::field)?))
        } else if let Some(name) = self.after("alias", Self::word)? {
            self.expect("=")?;
            (name, GlobalKind::Alias(self.ty()?))
        } else if matches!(self.peek().text, "var" | "const" | "override") {
            let variable = self.variable(attributes)?;
            (variable.name, GlobalKind::Variable(variable))
        } else {
            return self.unexpected("a declaration");
        };
        Ok(Global { line, name, kind })
    }

    fn unit(&mut self) -> Result<Unit<'a>> {
        let mut unit = Unit::default();
        while self.peek().class != Class::End {
            if self.skip("enable") {
                unit.enables.extend(self.list(";", Self::word)?);
            } else if self.skip("requires") {
                self.list(";", Self::word)?;
            } else if matches!(self.peek().text, "diagnostic" | "const_assert") {
                self.skip_assertion()?;
            } else if !self.skip(";") {
                unit.globals.push(self.whole(Self::global)?);
            }
        }
        Ok(Unit { last_line: self.peek().line, ..unit })
    }

    /// Passes over what has no effect once a browser has accepted it.
    pub fn skip_assertion(&mut self) -> Result<()> {
        while !self.skip(";") {
            if self.take().class == Class::End {
                return self.unexpected("`;`");
            }
        }
        Ok(())
    }
}
