//! Follows the flow through a shader's functions, and puts counters where it parts.

use std::mem::take;

use naga::{
    Arena, Block, Expression, Function, Handle, Literal, Span, Statement, SwitchCase,
    valid::ModuleInfo,
};

use super::{
    cost::{Cost, Typed},
    flows::{Flow, Flows},
};
use crate::instrument::{
    Editor, Source, Value, each_statement,
    sanitize::{Summaries, retries},
};

/// The functions of `count.wgsl`.
struct Helpers {
    count: Handle<Function>,
    save: Handle<Function>,
    restore: Handle<Function>,
}

/// What the walk has found in all functions so far.
#[derive(Default)]
pub(super) struct Walked {
    pub flows: Flows,
    /// The lines of the loops of which only the last turn counts.
    pub retry_loops: Vec<u32>,
    /// For each function, the flow at each of its calls.
    calls: Vec<Vec<Flow>>,
}

/// The flows that leave the innermost loop or switch, and those that start a loop's next turn.
#[derive(Default)]
struct Jumps {
    breaks: Vec<Flow>,
    continues: Vec<Flow>,
}

/// Walks one function.
struct Walker<'a> {
    source: &'a Source,
    summaries: &'a Summaries<'a>,
    helpers: &'a Helpers,
    old: Typed<'a>,
    /// The new function's. Handles of the old one hold there.
    expressions: &'a mut Arena<Expression>,
    walked: &'a mut Walked,
    jumps: Jumps,
}

/// No shader needs more counters than this.
pub(super) fn most_counters(source: &Source, summaries: &Summaries<'_>) -> usize {
    let functions = source.module.functions.iter().map(|(_, function)| function);
    let mut counters = 1;
    for function in functions.chain([&source.entry_point().function]) {
        each_statement(&function.body, &mut |statement| {
            counters += match statement {
                Statement::If { .. } | Statement::Loop { .. } => 1,
                Statement::Switch { cases, .. } => cases.len(),
                Statement::Call { .. } => summaries.of(function, statement).discards.into(),
                _ => 0,
            };
        });
    }
    counters
}

/// Adds the counters to a module that is still as its source has it.
pub(super) fn walk(
    editor: &mut Editor,
    source: &Source,
    summaries: &Summaries<'_>,
    info: &ModuleInfo,
) -> Option<Walked> {
    let [count, save, restore] = ["count", "save", "restore"].map(|name| editor.helper(name));
    let helpers = &Helpers { count: count?, save: save?, restore: restore? };
    let module = &source.module;
    let mut walked =
        Walked { calls: vec![Vec::new(); module.functions.len()], ..Walked::default() };
    // Callers come first, so that all the calls of a function are known when its turn comes.
    let callees = module.functions.iter().rev().map(|(handle, _)| Some(handle));
    for handle in [None].into_iter().chain(callees) {
        let (function, info, new) = match handle {
            Some(own) => (&module.functions[own], &info[own], &mut editor.module.functions[own]),
            None => {
                let new = &mut editor.module.entry_points[0].function;
                (&source.entry_point().function, info.get_entry_point(0), new)
            }
        };
        let (old, expressions) = (Typed { module, function, info }, &mut new.expressions);
        let (walked, jumps) = (&mut walked, Jumps::default());
        let walker = Walker { source, summaries, helpers, old, expressions, walked, jumps };
        walker.function(handle, &mut new.body);
    }
    Some(walked)
}

impl Walker<'_> {
    fn function(mut self, handle: Option<Handle<Function>>, body: &mut Block) {
        let old = take(body);
        let flow = match handle {
            Some(handle) => self.walked.flows.sum(take(&mut self.walked.calls[handle.index()])),
            None => {
                let flow = self.count(body);
                self.walked.flows.charge(flow, None, self.old.of_invocation());
                flow
            }
        };
        self.block(old, flow, body);
    }

    /// Adds a counter at the end of a block.
    fn count(&mut self, new: &mut Block) -> Flow {
        let number = Expression::Literal(Literal::U32(self.walked.flows.counters as u32));
        let number = self.expressions.append(number, Span::UNDEFINED);
        new.push(call(self.helpers.count, vec![number], None), Span::UNDEFINED);
        self.walked.flows.counter()
    }

    fn charge(&mut self, flow: Flow, span: Span, cost: Cost) {
        self.walked.flows.charge(flow, self.source.line(span), cost);
    }

    /// Moves the statements to `new`, and gives the flow at their end.
    fn block(&mut self, old: Block, mut flow: Flow, new: &mut Block) -> Flow {
        for (statement, span) in old.span_into_iter() {
            self.charge(flow, span, self.old.of_statement(&statement));
            flow = self.statement(statement, span, flow, new);
        }
        flow
    }

    fn in_place(&mut self, block: &mut Block, flow: Flow) -> Flow {
        self.block(take(block), flow, block)
    }

    /// Walks a block with a counter at its start. Gives the flows into it and out of it.
    fn counted(&mut self, block: &mut Block, mut new: Block) -> [Flow; 2] {
        let flow = self.count(&mut new);
        let end = self.block(take(block), flow, &mut new);
        *block = new;
        [flow, end]
    }

    fn statement(&mut self, mut own: Statement, span: Span, flow: Flow, new: &mut Block) -> Flow {
        let is_retried = retries(self.summaries, self.old.function, &own);
        let may_discard = matches!(own, Statement::Call { .. })
            && self.summaries.of(self.old.function, &own).discards;
        let mut ends = vec![flow];
        match &mut own {
            Statement::Emit(range) => range.clone().for_each(|value| {
                let span = self.old.function.expressions.get_span(value);
                self.charge(flow, span, self.old.of_expression(value));
            }),
            Statement::Block(block) => ends = vec![self.in_place(block, flow)],
            Statement::If { accept, reject, .. } => ends = self.branches(accept, reject, flow),
            Statement::Switch { cases, .. } => ends = self.cases(cases),
            Statement::Loop { body, continuing, break_if } => {
                let start = if is_retried { self.forget_turns(span, new) } else { Block::new() };
                ends = self.turns([body, continuing], break_if.is_some(), start, flow);
            }
            Statement::Call { function, .. } => self.walked.calls[function.index()].push(flow),
            Statement::Break => self.jumps.breaks.append(&mut ends),
            Statement::Continue => self.jumps.continues.append(&mut ends),
            Statement::Return { .. } | Statement::Kill => ends.clear(),
            _ => {}
        }
        new.push(own, span);
        if may_discard { self.count(new) } else { self.walked.flows.sum(ends) }
    }

    fn branches(&mut self, accept: &mut Block, reject: &mut Block, flow: Flow) -> Vec<Flow> {
        // A loop's test has an empty branch for going on, and its other branch runs far less.
        let (counted, other) = if accept.is_empty() { (reject, accept) } else { (accept, reject) };
        let [taken, taken_end] = self.counted(counted, Block::new());
        let rest = self.walked.flows.difference(flow, taken);
        match [taken_end, self.in_place(other, rest)] {
            ends if ends == [taken, rest] => vec![flow],
            ends => ends.into(),
        }
    }

    fn cases(&mut self, cases: &mut [SwitchCase]) -> Vec<Flow> {
        let outer = take(&mut self.jumps.breaks);
        // Such a case only adds a selector to the next one.
        for case in cases.iter_mut().filter(|case| !(case.fall_through && case.body.is_empty())) {
            let [_, end] = self.counted(&mut case.body, Block::new());
            self.jumps.breaks.extend((!case.fall_through).then_some(end));
        }
        std::mem::replace(&mut self.jumps.breaks, outer)
    }

    /// Walks a loop, whose body is to begin with `start`. Gives the flows that leave it.
    fn turns(
        &mut self,
        [body, continuing]: [&mut Block; 2],
        has_break_if: bool,
        start: Block,
        entries: Flow,
    ) -> Vec<Flow> {
        let outer = take(&mut self.jumps);
        let [turns, end] = self.counted(body, start);
        let Jumps { mut breaks, mut continues } = std::mem::replace(&mut self.jumps, outer);
        continues.push(end);
        let continued = self.walked.flows.sum(continues);
        let tested = self.in_place(continuing, continued);
        if has_break_if {
            let arrivals = self.walked.flows.sum(vec![entries, tested]);
            breaks.push(self.walked.flows.difference(arrivals, turns));
        }
        breaks
    }

    /// How often a loop retries depends on the other invocations. So the counters are saved before
    /// it, and this gives the code that puts them back at the start of each turn.
    fn forget_turns(&mut self, span: Span, before: &mut Block) -> Block {
        self.walked.retry_loops.extend(self.source.line(span));
        let saved = self.expressions.append(Expression::CallResult(self.helpers.save), span);
        before.push(call(self.helpers.save, Vec::new(), Some(saved)), span);
        Block::from_vec(vec![call(self.helpers.restore, vec![saved], None)])
    }
}

fn call(function: Handle<Function>, arguments: Vec<Value>, result: Option<Value>) -> Statement {
    Statement::Call { function, arguments, result }
}
