//! Parses expressions and types.

use super::{
    parser::Parser,
    tokens::{Class, TEMPLATE_END, TEMPLATE_START},
    tree::{Expression, ExpressionKind as Kind, Name},
};
use crate::bridge::failure::Result;

/// WGSL orders fewer pairs than this does, and makes the others need parentheses.
fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" | "&&" => 1,
        "|" | "^" | "&" => 2,
        "==" | "!=" | "<" | ">" | "<=" | ">=" => 3,
        "<<" | ">>" => 4,
        "+" | "-" => 5,
        "*" | "/" | "%" => 6,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Result<Expression<'a>> {
        self.binary(0)
    }

    /// What follows a `(`.
    pub fn arguments(&mut self) -> Result<Vec<Expression<'a>>> {
        self.list(")", Self::expression)
    }

    pub fn ty(&mut self) -> Result<Expression<'a>> {
        Ok(Expression { line: self.peek().line, kind: Kind::Name(self.name()?) })
    }

    fn name(&mut self) -> Result<Name<'a>> {
        let word = self.word()?;
        let template =
            self.after(TEMPLATE_START, |parser| parser.list(TEMPLATE_END, Self::expression))?;
        Ok(Name { word, template: template.unwrap_or_default() })
    }

    fn binary(&mut self, looser: u8) -> Result<Expression<'a>> {
        let depth = self.depth;
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.peek().text).filter(|level| *level > looser) {
            self.descend()?;
            let (line, operator) = (left.line, self.take().text);
            left = Expression {
                line,
                kind: Kind::Binary(operator, left.into(), self.binary(level)?.into()),
            };
        }
        self.depth = depth;
        Ok(left)
    }

    pub fn unary(&mut self) -> Result<Expression<'a>> {
        let (depth, line) = (self.depth, self.peek().line);
        self.descend()?;
        let mut kind = self.primary()?;
        while let symbol @ ("." | "[") = self.peek().text {
            self.descend()?;
            self.take();
            let base = Box::new(Expression { line, kind });
            kind = if symbol == "." {
                Kind::Member(base, self.word()?)
            } else {
                Kind::Index(base, self.closed_by("]")?)
            };
        }
        self.depth = depth;
        Ok(Expression { line, kind })
    }

    fn closed_by(&mut self, end: &str) -> Result<Box<Expression<'a>>> {
        let inner = self.expression()?;
        self.expect(end)?;
        Ok(inner.into())
    }

    fn primary(&mut self) -> Result<Kind<'a>> {
        let token = self.peek();
        Ok(match (token.class, token.text) {
            (Class::Number, _) | (_, "true" | "false") => Kind::Literal(self.take().text),
            (Class::Word, _) => match (self.name()?, self.after("(", Self::arguments)?) {
                (name, Some(arguments)) => Kind::Call(name, arguments),
                (name, None) => Kind::Name(name),
            },
            (_, "-" | "!" | "~" | "*" | "&") => Kind::Unary(self.take().text, self.unary()?.into()),
            _ if self.skip("(") => Kind::Parenthesized(self.closed_by(")")?),
            _ => return self.unexpected("an expression"),
        })
    }
}
