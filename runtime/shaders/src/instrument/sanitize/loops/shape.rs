//! What decides whether a loop ends.

use std::collections::{BTreeSet, HashSet};

use naga::{
    AddressSpace, BinaryOperator, Block, Expression, Function, Module, Statement, TypeInner,
};

use crate::instrument::{
    Value,
    operands::of_statement,
    sanitize::{
        effects::{Effects, Place, Summaries, steps},
        site::Outlook,
        values::{integer, leaf_count, operands},
    },
};

/// The most scalars and vectors that are compared at each iteration.
const MOST_STATE: u32 = 24;
/// A loop that counts up to a constant of at most this needs no guard.
const SHORT: i64 = 256;

/// An integer that each iteration compares with a fixed bound, and moves by a constant.
#[derive(Clone, Copy)]
pub struct Counter {
    /// The comparison.
    pub test: Value,
    pub is_on_left: bool,
    /// The loop goes on while `counter goes_on bound`.
    pub goes_on: BinaryOperator,
    pub step: i64,
    /// Nothing else leaves the loop.
    pub is_only_exit: bool,
    pub is_short: bool,
}

/// One statement of a loop that holds no other.
pub struct Step {
    pub effects: Effects,
    /// Its operands, and the conditions that it is under.
    pub inputs: Vec<Value>,
    /// It leaves the loop.
    pub exits: bool,
}

/// What some values and steps of a loop depend on.
#[derive(Default)]
pub struct Slice {
    /// The places that the loop writes, but for atomics.
    changed: BTreeSet<Place>,
    pub atomics: BTreeSet<Place>,
    pub steps: HashSet<usize>,
    /// Set if they depend on other invocations.
    outlook: Option<Outlook>,
}

/// A loop, taken apart.
pub struct Shape<'a> {
    summaries: &'a Summaries<'a>,
    function: &'a Function,
    pub steps: Vec<Step>,
    /// What is evaluated in the loop.
    inside: HashSet<Value>,
    /// The statements that each iteration runs, unless it leaves the loop.
    always: Vec<&'a Statement>,
    break_if: Option<Value>,
}

impl<'a> Shape<'a> {
    pub fn new(
        summaries: &'a Summaries<'a>,
        function: &'a Function,
        [body, continuing]: [&'a Block; 2],
        break_if: Option<Value>,
    ) -> Self {
        let (steps, inside, always) = Default::default();
        let mut shape = Self { summaries, function, steps, inside, always, break_if };
        for block in [body, continuing] {
            shape.add_block(block, &[], true);
            shape.add_always(block);
        }
        shape.add_break_if(break_if, &[], true);
        shape
    }

    fn add_block(&mut self, block: &Block, conditions: &[Value], break_exits: bool) {
        let under = |condition| [conditions, &[condition]].concat();
        for statement in block {
            match statement {
                Statement::Emit(range) => self.inside.extend(range.clone()),
                Statement::Block(inner) => self.add_block(inner, conditions, break_exits),
                Statement::If { condition, accept, reject } => {
                    self.add_block(accept, &under(*condition), break_exits);
                    self.add_block(reject, &under(*condition), break_exits);
                }
                Statement::Switch { selector, cases } => {
                    cases
                        .iter()
                        .for_each(|case| self.add_block(&case.body, &under(*selector), false));
                }
                Statement::Loop { body, continuing, break_if } => {
                    self.add_block(body, conditions, false);
                    self.add_block(continuing, conditions, false);
                    self.add_break_if(*break_if, conditions, false);
                }
                _ => {
                    let effects = self.summaries.of(self.function, statement);
                    let exits =
                        effects.returns || effects.discards || effects.breaks && break_exits;
                    let mut inputs = conditions.to_vec();
                    // What is returned has no say in whether the loop ends.
                    if !effects.returns {
                        inputs.extend(
                            of_statement(&mut statement.clone()).into_iter().map(|value| *value),
                        );
                    }
                    self.steps.push(Step { effects, inputs, exits });
                    self.inside.extend(result(statement));
                }
            }
        }
    }

    fn add_break_if(&mut self, break_if: Option<Value>, conditions: &[Value], exits: bool) {
        self.steps.extend(break_if.map(|condition| Step {
            effects: Effects { breaks: true, ..Effects::default() },
            inputs: [conditions, &[condition]].concat(),
            exits,
        }));
    }

    /// Gives whether the block's end is always reached.
    fn add_always(&mut self, block: &'a Block) -> bool {
        block.iter().all(|statement| match statement {
            Statement::Block(inner) => self.add_always(inner),
            _ => {
                self.always.push(statement);
                !self.summaries.of(self.function, statement).continues
            }
        })
    }

    pub fn writers(&self, place: Place) -> impl Iterator<Item = usize> {
        let writes = move |step: &Step| step.effects.writes.iter().any(|to| to.overlaps(place));
        (0..self.steps.len()).filter(move |&index| writes(&self.steps[index]))
    }

    /// The places that these values and steps depend on, and that the loop writes. It is an error
    /// if they depend on other invocations.
    fn slice(&self, values: Vec<Value>, steps: Vec<usize>) -> Result<BTreeSet<Place>, Outlook> {
        let Slice { changed, outlook, .. } = self.reach(values, steps);
        outlook.map_or(Ok(changed), Err)
    }

    pub fn reach(&self, mut values: Vec<Value>, mut steps: Vec<usize>) -> Slice {
        let (mut seen_values, mut slice) = (HashSet::new(), Slice::default());
        loop {
            let mut reads = Vec::new();
            if let Some(value) = values.pop() {
                if self.inside.contains(&value) && seen_values.insert(value) {
                    let expression = &self.function.expressions[value];
                    values.extend(operands(expression));
                    reads.extend(Place::read_by(self.function, value));
                    // A statement's result is first among the inputs of that statement.
                    if operands(expression).is_empty() {
                        steps.extend(
                            self.steps.iter().position(|step| step.inputs.contains(&value)),
                        );
                    }
                }
            } else if let Some(index) = steps.pop() {
                let Step { effects, inputs, .. } = &self.steps[index];
                if effects.is_opaque {
                    let outlook = if effects.exchanges { Outlook::Waits } else { Outlook::Unknown };
                    slice.outlook.get_or_insert(outlook);
                }
                if slice.steps.insert(index) {
                    values.extend(inputs);
                    reads.extend(&effects.reads);
                }
            } else {
                return slice;
            }
            for place in reads {
                if has_atomic(self.summaries.module, place.ty(self.summaries.module, self.function))
                {
                    slice.outlook.get_or_insert(Outlook::Waits);
                    slice.atomics.insert(place);
                } else if self.writers(place).next().is_some() && slice.changed.insert(place) {
                    steps.extend(self.writers(place));
                }
            }
        }
    }

    /// The variables that decide the loop's jumps. If these are ever as they were at the start of
    /// an earlier iteration, it never ends. It is an error if a few variables cannot tell.
    pub fn state(&self) -> Result<Vec<Place>, Outlook> {
        let (module, function) = (self.summaries.module, self.function);
        let jumps =
            |Step { effects, exits, .. }: &Step| *exits || effects.breaks || effects.continues;
        let seeds = (0..self.steps.len()).filter(|&index| jumps(&self.steps[index]));
        let state = Vec::from_iter(self.slice(Vec::new(), seeds.collect())?);
        let is_own = |place: &Place| {
            matches!(
                place.root.space(module, function),
                AddressSpace::Function | AddressSpace::Private
            )
        };
        let leaves = state.iter().map(|place| leaf_count(module, place.ty(module, function)));
        (state.iter().all(is_own) && leaves.fold(0, u32::saturating_add) <= MOST_STATE)
            .then_some(state)
            .ok_or(Outlook::Unknown)
    }

    pub fn counter(&self) -> Option<Counter> {
        let is_break = |block: &Block| matches!(block[..], [Statement::Break]);
        let exits = self.always.iter().filter_map(|statement| match statement {
            Statement::If { condition, accept, .. } if is_break(accept) => Some((*condition, true)),
            Statement::If { condition, reject, .. } if is_break(reject) => {
                Some((*condition, false))
            }
            _ => None,
        });
        let mut exits = exits.chain(self.break_if.map(|condition| (condition, true)));
        exits.find_map(|(test, exits_if)| self.counter_in(test, exits_if))
    }

    fn counter_in(&self, test: Value, exits_if: bool) -> Option<Counter> {
        let (op, left, right) = match self.function.expressions[test] {
            Expression::Unary { expr, .. } => return self.counter_in(expr, !exits_if),
            Expression::Binary { op, left, right } => (op, left, right),
            _ => return None,
        };
        let op = if exits_if { negated(op)? } else { negated(negated(op)?)? };
        let sides = [(true, left, right, op), (false, right, left, mirrored(op))];
        sides.into_iter().find_map(|(is_on_left, counter, bound, goes_on)| {
            let step = self.step_of(self.loaded(counter)?)?;
            self.slice(vec![bound], Vec::new()).ok()?.is_empty().then_some(())?;
            let is_short = step > 0
                && matches!(goes_on, BinaryOperator::Less | BinaryOperator::LessEqual)
                && integer(self.summaries.module, self.function, bound)
                    .is_some_and(|bound| bound <= SHORT);
            let is_only_exit = self.steps.iter().filter(|step| step.exits).count() == 1;
            Some(Counter { test, is_on_left, goes_on, step, is_only_exit, is_short })
        })
    }

    /// The variable of the invocation's own that this loads, in the loop.
    fn loaded(&self, value: Value) -> Option<Place> {
        let Expression::Load { pointer } = self.function.expressions[value] else { return None };
        self.whole(pointer).filter(|_| self.inside.contains(&value))
    }

    /// The place of the invocation's own, of which this points to all.
    fn whole(&self, pointer: Value) -> Option<Place> {
        let place = Place::of(self.function, pointer)?;
        let space = place.root.space(self.summaries.module, self.function);
        let is_whole = steps(self.function, pointer).1.len() == usize::from(place.part.is_some());
        (is_whole && matches!(space, AddressSpace::Function | AddressSpace::Private))
            .then_some(place)
    }

    /// The constant that each iteration adds to a variable, if nothing else writes it.
    fn step_of(&self, place: Place) -> Option<i64> {
        (self.writers(place).count() == 1).then_some(())?;
        let sum = self.always.iter().find_map(|statement| match **statement {
            Statement::Store { pointer, value } if self.whole(pointer) == Some(place) => {
                Some(value)
            }
            _ => None,
        })?;
        let Expression::Binary { op, left, right } = self.function.expressions[sum] else {
            return None;
        };
        (self.loaded(left) == Some(place)).then_some(())?;
        // Adding 0xffffffffu counts down.
        let amount = i64::from(integer(self.summaries.module, self.function, right)? as i32);
        match op {
            BinaryOperator::Add if amount != 0 => Some(amount),
            BinaryOperator::Subtract if amount != 0 => Some(-amount),
            _ => None,
        }
    }
}

fn result(statement: &Statement) -> Option<Value> {
    match *statement {
        Statement::Call { result, .. } | Statement::Atomic { result, .. } => result,
        Statement::WorkGroupUniformLoad { result, .. }
        | Statement::RayQuery { fun: naga::RayQueryFunction::Proceed { result }, .. }
        | Statement::SubgroupBallot { result, .. }
        | Statement::SubgroupGather { result, .. }
        | Statement::SubgroupCollectiveOperation { result, .. } => Some(result),
        _ => None,
    }
}

fn has_atomic(module: &Module, ty: &TypeInner) -> bool {
    let has = |part| has_atomic(module, &module.types[part].inner);
    match ty {
        TypeInner::Atomic(_) => true,
        TypeInner::Array { base, .. } | TypeInner::BindingArray { base, .. } => has(*base),
        TypeInner::Struct { members, .. } => members.iter().any(|member| has(member.ty)),
        _ => false,
    }
}

fn negated(comparison: BinaryOperator) -> Option<BinaryOperator> {
    use BinaryOperator as B;

    let pairs = [(B::Less, B::GreaterEqual), (B::Greater, B::LessEqual), (B::Equal, B::NotEqual)];
    let mut both_ways = pairs.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]);
    both_ways.find(|&(from, _)| from == comparison).map(|(_, to)| to)
}

fn mirrored(comparison: BinaryOperator) -> BinaryOperator {
    match comparison {
        BinaryOperator::Less => BinaryOperator::Greater,
        BinaryOperator::Greater => BinaryOperator::Less,
        BinaryOperator::LessEqual => BinaryOperator::GreaterEqual,
        BinaryOperator::GreaterEqual => BinaryOperator::LessEqual,
        symmetric => symmetric,
    }
}
