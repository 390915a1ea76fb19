//! The comparison that decides a `discard`. It is no step, for nothing is given its value.

use std::fmt;

use naga::{BinaryOperator, Block, Expression, Function, Span, Statement};
use serde::{Deserialize, Serialize};

use super::{Datum, shape::Shape};
use crate::instrument::{Body, Source, Value, each_statement};

/// The last comparison of two scalars in the condition of the `if` that discarded a fragment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Counted from 1.
    pub line: u32,
    /// The first operand.
    pub left: Datum,
    /// As WGSL has it, such as `<=`.
    pub operator: String,
    /// The second operand.
    pub right: Datum,
    /// Its result.
    pub holds: bool,
}

/// `0.25 < 0.5 is true`
impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} is {}", self.left, self.operator, self.right, self.holds)
    }
}

struct Site {
    line: u32,
    operator: &'static str,
    shape: Shape,
}

/// The comparisons in the conditions of `if`s that discard.
#[derive(Default)]
pub(super) struct Guards {
    /// Those conditions, in the current function.
    conditions: Vec<Span>,
    sites: Vec<Site>,
}

fn discards(block: &Block) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Block(inner) => discards(inner),
        other => matches!(other, Statement::Kill),
    })
}

/// The condition of an `if` that discards, whichever way.
fn condition(statement: &Statement) -> Option<Value> {
    let Statement::If { condition, accept, reject } = statement else { return None };
    (discards(accept) || discards(reject)).then_some(*condition)
}

fn operator(op: BinaryOperator) -> Option<&'static str> {
    Some(match op {
        BinaryOperator::Equal => "==",
        BinaryOperator::NotEqual => "!=",
        BinaryOperator::Less => "<",
        BinaryOperator::LessEqual => "<=",
        BinaryOperator::Greater => ">",
        BinaryOperator::GreaterEqual => ">=",
        _ => return None,
    })
}

impl Guards {
    pub fn start(&mut self, function: &Function) {
        self.conditions.clear();
        each_statement(&function.body, &mut |statement| {
            let span = condition(statement).map(|value| function.expressions.get_span(value));
            self.conditions.extend(span);
        });
    }

    /// Keeps the operands of what has just been evaluated, if it is such a comparison.
    pub fn note(&mut self, body: &mut Body<'_>, result: Value, source: &Source) -> Option<()> {
        let Expression::Binary { op, left, right } = body.function.expressions[result] else {
            return None;
        };
        let (operator, start) = (operator(op)?, body.span.to_range()?.start);
        self.conditions
            .iter()
            .filter_map(|span| span.to_range())
            .find(|bytes| bytes.contains(&start))?;
        let line = source.line(body.span)?;
        let types = &body.editor.module.types;
        let shape = Shape::of(body.ty(left), types).filter(|shape| shape.words() == 1)?;
        let mut words = vec![body.u32(self.sites.len() as u32 + 1), result];
        for operand in [left, right] {
            shape.encode(body, operand, &mut words);
        }
        body.call("note_comparison", &words);
        self.sites.push(Site { line, operator, shape });
        Some(())
    }

    /// Adds a statement. A fragment that gets past a guard is not discarded for its comparison.
    pub fn push(body: &mut Body<'_>, statement: Statement) {
        let is_guard = condition(&statement).is_some();
        body.push(statement);
        if is_guard {
            body.call("forget_comparison", &[]);
        }
    }

    /// Reads what `note_comparison` has kept.
    pub fn decode(&self, [site, holds, left, right]: [u32; 4]) -> Option<Comparison> {
        let Site { line, operator, shape } = self.sites.get(site.checked_sub(1)? as usize)?;
        let [left, right] = [left, right].map(|word| shape.decode(&mut [word].into_iter()));
        Some(Comparison {
            line: *line,
            left,
            operator: (*operator).into(),
            right,
            holds: holds != 0,
        })
    }
}
