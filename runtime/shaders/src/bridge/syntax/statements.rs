//! Parses statements.

use super::{
    parser::Parser,
    tree::{Block, Case, Expression, ExpressionKind, For, Statement, StatementKind as Kind},
};
use crate::bridge::failure::Result;

impl<'a> Parser<'a> {
    pub fn block(&mut self) -> Result<Block<'a>> {
        self.descend()?;
        self.attributes()?;
        self.expect("{")?;
        let mut statements = Vec::new();
        while self.peek().text != "}" {
            if self.peek().text == "const_assert" {
                self.skip_assertion()?;
            } else if !self.skip(";") {
                statements.push(self.whole(|parser| {
                    parser.attributes()?;
                    Ok(Statement { line: parser.peek().line, kind: parser.statement()? })
                })?);
            }
        }
        self.depth -= 1;
        Ok(Block { statements, last_line: self.take().line })
    }

    fn statement(&mut self) -> Result<Kind<'a>> {
        let read: fn(&mut Self) -> Result<Kind<'a>> = match self.peek().text {
            "{" => return self.block().map(Kind::Block),
            "if" => Self::conditional,
            "switch" => Self::switch,
            "for" => Self::for_loop,
            "while" => |parser| {
                let (condition, body) = (Some(parser.expression()?), parser.block()?);
                Ok(Kind::For(For { initializer: None, condition, update: None, body }.into()))
            },
            "loop" => |parser| parser.block().map(Kind::Loop),
            "continuing" => |parser| parser.block().map(Kind::Continuing),
            "return" => |parser| parser.unless(";", Self::expression).map(Kind::Return),
            "break" => |parser| {
                let condition = parser.after("if", Self::expression)?;
                Ok(condition.map_or(Kind::Keyword("break"), Kind::BreakIf))
            },
            "continue" | "discard" => return Ok(Kind::Keyword(self.take().text)),
            _ => return Ok(self.simple()?.kind),
        };
        self.take();
        read(self)
    }

    /// What `read` gives, unless `end` comes first. Takes `end` too.
    fn unless<T>(&mut self, end: &str, read: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let item = (self.peek().text != end).then(|| read(self)).transpose()?;
        self.expect(end)?;
        Ok(item)
    }

    /// What may stand in the head of a `for`.
    fn simple(&mut self) -> Result<Statement<'a>> {
        let line = self.peek().line;
        let kind = if matches!(self.peek().text, "var" | "let" | "const") {
            Kind::Declare(self.variable(Vec::new())?)
        } else if self.skip("_") {
            self.expect("=")?;
            Kind::Evaluate(self.expression()?)
        } else {
            let target = self.unary()?;
            if let operator @ ("+" | "-") = self.peek().text {
                self.take();
                self.expect(operator)?;
                let value = Expression { line, kind: ExpressionKind::Literal("1") };
                Kind::Assign { target, operator, value }
            } else if let Some(operator) = self.peek().text.strip_suffix('=') {
                self.take();
                Kind::Assign { target, operator, value: self.expression()? }
            } else {
                Kind::Evaluate(target)
            }
        };
        Ok(Statement { line, kind })
    }

    fn conditional(&mut self) -> Result<Kind<'a>> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.expression()?, self.block()?));
            if !self.skip("else") {
                return Ok(Kind::If(branches, None));
            }
            if !self.skip("if") {
                return Ok(Kind::If(branches, Some(self.block()?)));
            }
        }
    }

    fn switch(&mut self) -> Result<Kind<'a>> {
        let (selector, mut cases) = (self.expression()?, Vec::new());
        self.attributes()?;
        self.expect("{")?;
        while !self.skip("}") {
            let (line, mut selectors) = (self.peek().line, Vec::new());
            self.skip("case");
            while !matches!(self.peek().text, ":" | "{" | "@") {
                selectors.push(self.expression()?);
                self.skip(",");
            }
            self.skip(":");
            cases.push(Case { line, selectors, body: self.block()? });
        }
        Ok(Kind::Switch(selector, cases))
    }

    fn for_loop(&mut self) -> Result<Kind<'a>> {
        self.expect("(")?;
        Ok(Kind::For(Box::new(For {
            initializer: self.unless(";", Self::simple)?,
            condition: self.unless(";", Self::expression)?,
            update: self.unless(")", Self::simple)?,
            body: self.block()?,
        })))
    }
}
