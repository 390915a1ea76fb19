//! Loops that go round for as long as other invocations make them.

use std::collections::HashSet;

use naga::{Function, Statement};

use super::shape::{Shape, Slice, Step};
use crate::instrument::sanitize::{
    effects::{Place, Summaries},
    values::operands,
};

/// Whether this is a loop that tries one exchange until it succeeds, or only waits for an atomic.
pub fn retries(summaries: &Summaries<'_>, function: &Function, statement: &Statement) -> bool {
    let Statement::Loop { body, continuing, break_if } = statement else { return false };
    let shape = Shape::new(summaries, function, [body, continuing], *break_if);
    let exits = (0..shape.steps.len()).filter(|&index| shape.steps[index].exits);
    let exits = Vec::from_iter(exits.map(|exit| shape.reach(Vec::new(), vec![exit])));
    let has = |exit: &Slice, holds: &dyn Fn(&Step) -> bool| {
        exit.steps.iter().any(|&index| holds(&shape.steps[index]))
    };
    let stands_still = |exit: &Slice| !has(exit, &|step| progresses(function, step));
    let exchanges = |exit: &Slice| has(exit, &|step| step.effects.exchanges);
    let polls = |exit: &Slice| {
        !exit.atomics.is_empty() && exit.atomics.iter().all(|&own| shape.writers(own).count() == 0)
    };
    exits.iter().any(|exit| stands_still(exit) && exchanges(exit))
        || !exits.is_empty() && exits.iter().all(|exit| stands_still(exit) && polls(exit))
}

/// Whether it makes a variable's next value from its last, as `i++` and `atomicAdd` do.
fn progresses(function: &Function, Step { effects, inputs, .. }: &Step) -> bool {
    let mut reads = effects.reads.clone();
    // A store's value is the last of its inputs.
    let (mut values, mut seen) = (Vec::from_iter(inputs.last().copied()), HashSet::new());
    while let Some(value) = values.pop() {
        if seen.insert(value) {
            reads.extend(Place::read_by(function, value));
            values.extend(operands(&function.expressions[value]));
        }
    }
    let is_written = |read: &Place| effects.writes.iter().any(|written| written.overlaps(*read));
    !effects.exchanges && (effects.is_opaque || reads.iter().any(is_written))
}
