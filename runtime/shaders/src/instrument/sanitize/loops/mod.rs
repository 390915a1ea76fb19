//! Ends the loops that would not end, and tells them from those that are only long.
//!
//! A loop with a counter is endless if the counter cannot get to its bound. Any other is endless if
//! all that decides its exit repeats, which Brent's method finds with one saved copy. What is left
//! gets a budget. A loop with a barrier has exits that are uniform, and so each of these is too.

mod retry;
mod shape;

use std::mem::take;

use naga::{
    AddressSpace, BinaryOperator, Block, Expression, Scalar, ShaderStage, Statement, TypeInner,
};

pub use self::retry::retries;
use self::shape::{Counter, Shape};
use super::{
    effects::{Place, Summaries},
    log::{Log, accumulate},
    site::{Fault, Outlook, Site, What},
    values::{self, and, any_of, bits, leaves, max, only_if, or, with},
};
use crate::instrument::{Body, Editor, Value};

/// A counter that needs more steps than this would hang any GPU.
const MOST_STEPS: u64 = 1 << 28;
/// `gputape_longest` has the number of a loop in so many bits, under its iterations.
const NUMBER_BITS: u32 = 12;

/// lavapipe gives all the loops of an invocation 65535 iterations between them. After that each runs
/// once, which this finds by a loop of its own. The log's first word is a zero that no compiler knows.
const WGSL: &str = "
var<private> gputape_longest: u32;
fn gputape_is_cut() -> bool {
    let turns = gputape_longest >> 12u;
    var more = 3u;
    if turns >= 256u {
        let zero = atomicLoad(&gputape_log[0]);
        more = zero;
        loop { more++; if more * more > 8u + zero { break; } }
    }
    return more < 3u;
}";

/// Why a loop was ended.
#[derive(Clone, Copy)]
pub enum Stop {
    Budget = 1,
    Recedes,
    Repeats,
}

impl Stop {
    pub fn of(word: u32) -> Option<Self> {
        [Self::Budget, Self::Recedes, Self::Repeats].into_iter().find(|&stop| stop as u32 == word)
    }
}

/// A loop whose body is being rewritten.
struct Guard {
    line: u32,
    counter: Option<Counter>,
    /// What may repeat, or else how the loop is thought to go on.
    state: Result<Vec<Place>, Outlook>,
}

/// The loops of a stage.
pub struct Loops {
    budget: u32,
    /// The loops that the rewriting is in. A short one has no guard.
    open: Vec<Option<Guard>>,
    /// For each guarded loop, the site of the driver's ending it.
    cuts: Vec<Site>,
}

impl Loops {
    pub fn new(editor: &mut Editor) -> Self {
        editor.link(WGSL);
        let is_compute = editor.module.entry_points[0].stage == ShaderStage::Compute;
        Self {
            budget: if is_compute { 1 << 22 } else { 1 << 20 },
            open: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// Whether any loop has a guard.
    pub fn has_guards(&self) -> bool {
        !self.cuts.is_empty()
    }

    /// Looks at a loop of the old function.
    pub fn enter(
        &mut self,
        body: &Body<'_>,
        summaries: &Summaries<'_>,
        old: &Statement,
        line: u32,
    ) {
        let Statement::Loop { body: block, continuing, break_if } = old else { return };
        let shape = Shape::new(summaries, body.old, [block, continuing], *break_if);
        let counter = shape.counter();
        let state = if counter.is_some() { Err(Outlook::Ends) } else { shape.state() };
        let is_short = counter.is_some_and(|counter| counter.is_short);
        self.open.push((!is_short).then_some(Guard { line, counter, state }));
    }

    /// Adds the loop that was entered last, with its guard.
    pub fn add(&mut self, body: &mut Body<'_>, log: &mut Log, mut statement: Statement) {
        let (Some(guard), Statement::Loop { body: block, continuing, .. }) =
            (self.open.pop().flatten(), &mut statement)
        else {
            return body.push(statement);
        };
        let word = body.add_type(TypeInner::Scalar(Scalar::U32));
        let (turns, zero) = (body.local(word), body.u32(0));
        body.store(turns, zero);
        // It is never reset, so that an outer loop does not spend the budget again and again.
        let stop = private(body, word);
        let is_far = guard.counter.map(|counter| {
            let is_far = body.local(word);
            body.store(is_far, zero);
            for block in [&mut *block, continuing] {
                measure_in(body, block, counter, is_far);
            }
            is_far
        });
        let mut guarded = body.block(|body| self.guard(body, &guard, turns, stop, is_far));
        guarded.append(block);
        *block = guarded;
        body.push(statement);
        let (stop, turns) = (body.load(stop), body.load(turns));
        let is_stopped = with(body, BinaryOperator::NotEqual, stop, 0);
        let site = Site { line: guard.line, fault: Fault::Endless };
        if log.watches(&site) {
            log.check(body, site, is_stopped, |_| (What::Loop, vec![stop, turns]));
        }
        let number = self.cut_number(body, &guard, is_far);
        note_length(body, number, is_stopped, turns);
    }

    /// Counts an iteration, and leaves the loop if it does not end.
    fn guard(
        &self,
        body: &mut Body<'_>,
        guard: &Guard,
        turns: Value,
        stop: Value,
        is_far: Option<Value>,
    ) {
        let done = body.load(turns);
        let turn = with(body, BinaryOperator::Add, done, 1);
        body.store(turns, turn);
        let is_spent = with(body, BinaryOperator::GreaterEqual, turn, self.budget);
        let mut reasons = match guard.counter.zip(is_far) {
            None => vec![(Stop::Budget, is_spent)],
            Some((counter, is_far)) => {
                let is_far = body.load(is_far);
                let is_far = with(body, BinaryOperator::NotEqual, is_far, 0);
                match counter.is_only_exit {
                    true => vec![(Stop::Recedes, is_far)],
                    false => vec![(Stop::Budget, and(body, is_far, is_spent))],
                }
            }
        };
        reasons.extend(
            guard.state.iter().map(|state| (Stop::Repeats, repeats(body, state, done, turn))),
        );
        let mut why = body.load(stop);
        for (reason, holds) in reasons {
            let reason = body.u32(reason as u32);
            why = values::select(body, holds, reason, why);
        }
        body.store(stop, why);
        let stops = with(body, BinaryOperator::NotEqual, why, 0);
        body.when(stops, |body| body.push(Statement::Break));
    }

    /// The number of the site that stands for the driver's ending this loop.
    fn cut_number(&mut self, body: &mut Body<'_>, guard: &Guard, is_far: Option<Value>) -> Value {
        let mut number = |body: &mut Body<'_>, outlook| {
            self.cuts.push(Site { line: guard.line, fault: Fault::Cut(outlook) });
            body.u32((self.cuts.len() as u32 - 1) % (1 << NUMBER_BITS))
        };
        let usual = number(body, *guard.state.as_ref().err().unwrap_or(&Outlook::Unknown));
        match guard.counter.zip(is_far) {
            Some((counter, is_far)) if !counter.is_only_exit => {
                let (is_far, unknown) = (body.load(is_far), number(body, Outlook::Unknown));
                let is_far = with(body, BinaryOperator::NotEqual, is_far, 0);
                values::select(body, is_far, unknown, usual)
            }
            _ => usual,
        }
    }

    /// Logs the longest loop if the driver has run out of iterations, as an invocation ends.
    pub fn check_cuts(&self, body: &mut Body<'_>, log: &mut Log) {
        if !self.cuts.iter().any(|site| log.watches(site)) {
            return;
        }
        let is_cut = body.evaluate("gputape_is_cut", &[]);
        let longest = body.global("gputape_longest");
        let longest = body.load(longest);
        let longest = with(body, BinaryOperator::And, longest, (1 << NUMBER_BITS) - 1);
        for (number, site) in (0..).zip(&self.cuts) {
            let is_this = with(body, BinaryOperator::Equal, longest, number);
            let is_this = and(body, is_this, is_cut);
            log.check(body, site.clone(), is_this, |_| (What::Loop, Vec::new()));
        }
    }
}

fn note_length(body: &mut Body<'_>, number: Value, is_stopped: Value, turns: Value) {
    let length = with(body, BinaryOperator::ShiftLeft, turns, NUMBER_BITS);
    let (length, is_own_end) = (or(body, length, number), values::not(body, is_stopped));
    let length = only_if(body, is_own_end, length);
    accumulate(body, "gputape_longest", length, max);
}

fn private(body: &mut Body<'_>, ty: naga::Handle<naga::Type>) -> Value {
    let global = values::variable(&mut body.editor.module, AddressSpace::Private, ty);
    body.add(Expression::GlobalVariable(global))
}

/// Whether the state is what it was at the last iteration whose number is a power of two.
fn repeats(body: &mut Body<'_>, state: &[Place], done: Value, turn: Value) -> Value {
    let shared_bits = and(body, turn, done);
    let saves = with(body, BinaryOperator::Equal, shared_bits, 0);
    let mut differences = vec![with(body, BinaryOperator::Equal, done, 0)];
    for place in state {
        let root = body.add(place.root.expression());
        let pointer = place.part.map_or(root, |part| body.access(root, part));
        let value = body.load(pointer);
        for leaf in leaves(body, value) {
            // Only 64 bits do not fit. Floats go by their bits, for a NaN differs from itself.
            let is_wide = values::scalar(body, leaf).is_some_and(|scalar| scalar.width == 8);
            let now = if is_wide { leaf } else { bits(body, leaf) };
            let ty = body.type_handle(now);
            let copy = body.local(ty);
            let earlier = body.load(copy);
            differences.push(body.binary(BinaryOperator::NotEqual, now, earlier));
            let kept = values::select(body, saves, now, earlier);
            body.store(copy, kept);
        }
    }
    let differs = any_of(body, differences).unwrap_or(saves);
    values::not(body, differs)
}

/// Sets `is_far` where a block evaluates the counter's test.
fn measure_in(body: &mut Body<'_>, block: &mut Block, counter: Counter, is_far: Value) {
    let Some(test) = body.copies[counter.test.index()] else { return };
    *block = body.block(|body| {
        for (mut statement, span) in take(block).span_into_iter() {
            if let Statement::Block(inner) = &mut statement {
                measure_in(body, inner, counter, is_far);
            }
            let is_test = matches!(&statement, Statement::Emit(range) if range.clone().any(|value| value == test));
            body.function.body.push(statement, span);
            if let (true, &Expression::Binary { left, right, .. }) = (is_test, &body.function.expressions[test]) {
                let (value, bound) = if counter.is_on_left { (left, right) } else { (right, left) };
                let far = is_far_from(body, counter, value, bound);
                let far = bits(body, far);
                body.store(is_far, far);
            }
        }
    });
}

/// Whether a counter that has not ended its loop never will, or needs too many steps.
fn is_far_from(body: &mut Body<'_>, counter: Counter, value: Value, bound: Value) -> Value {
    use BinaryOperator as B;

    let is_signed = values::scalar(body, value) == Some(Scalar::I32);
    let (value, bound) = (bits(body, value), bits(body, bound));
    let (is_up, stride) = (counter.step > 0, counter.step.unsigned_abs());
    let goal = match (counter.goes_on, is_up) {
        (B::Equal, _) => value,
        (B::Less | B::LessEqual, true)
        | (B::Greater | B::GreaterEqual, false)
        | (B::NotEqual, _) => bound,
        // It moves away from its bound, and passes it by wrapping, as in `for (i = n - 1; i < n; i--)`.
        _ => body.u32(if is_up { u32::MAX } else { 0 } ^ u32::from(is_signed) << 31),
    };
    let (from, to) = if is_up { (value, goal) } else { (goal, value) };
    let distance = body.binary(B::Subtract, to, from);
    let most = u32::try_from(stride * MOST_STEPS).unwrap_or(u32::MAX);
    let is_far = with(body, B::Greater, distance, most);
    if counter.goes_on != B::NotEqual {
        return is_far;
    }
    let missed = with(body, B::And, distance, (1 << stride.trailing_zeros()) - 1);
    let misses = with(body, B::NotEqual, missed, 0);
    or(body, is_far, misses)
}
