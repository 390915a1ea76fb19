//! Which parts of a loaded value a function goes on to use.

use std::collections::HashSet;

use naga::{Expression, Function, Span, Statement};

use crate::instrument::{
    Value, each_statement,
    operands::{of_expression, of_statement},
};

/// A `select` that alone takes a value, and drops it on one condition.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    pub select: Span,
    /// The value counts if the condition is this.
    pub is_accepted: bool,
}

#[derive(Clone, Copy)]
enum User {
    Expression(Value),
    /// It is stored in a whole variable of the function.
    Variable(Value),
    /// It is the address of a store.
    Target,
    Statement,
}

/// The users of each expression of a function.
pub(super) struct Uses<'a> {
    function: &'a Function,
    users: Vec<Vec<User>>,
    /// Expressions with one number have no barrier, call, loop or shared store between them.
    stretches: Vec<u32>,
}

impl<'a> Uses<'a> {
    pub fn new(function: &'a Function) -> Self {
        let expressions = &function.expressions;
        let mut users = vec![Vec::new(); expressions.len()];
        for (user, expression) in expressions.iter() {
            for operand in of_expression(&mut expression.clone()) {
                users[operand.index()].push(User::Expression(user));
            }
        }
        each_statement(&function.body, &mut |statement| {
            let mut add = |value: Value, user| users[value.index()].push(user);
            match *statement {
                Statement::Store { pointer, value } => {
                    let is_local = matches!(expressions[pointer], Expression::LocalVariable(_));
                    add(value, if is_local { User::Variable(pointer) } else { User::Statement });
                    add(pointer, User::Target);
                }
                Statement::Block(_) | Statement::Loop { break_if: None, .. } => {}
                Statement::If { condition: value, .. }
                | Statement::Switch { selector: value, .. }
                | Statement::Loop { break_if: Some(value), .. } => add(value, User::Statement),
                _ => of_statement(&mut statement.clone())
                    .into_iter()
                    .for_each(|value| add(*value, User::Statement)),
            }
        });
        Self { function, users, stretches: stretches(function) }
    }

    /// Whether a statement depends on the part of a value that these members or components lead to.
    pub fn is_used(&self, value: Value, path: &[u32]) -> bool {
        let mut seen = HashSet::new();
        let mut pending = vec![(value, path)];
        while let Some((value, path)) = pending.pop() {
            if !seen.insert((value, path)) {
                continue;
            }
            for &user in &self.users[value.index()] {
                match user {
                    User::Expression(user) => {
                        pending.extend(self.part_in(user, value, path).map(|path| (user, path)));
                    }
                    User::Variable(pointer) => {
                        pending.extend(self.pointers_like(pointer).map(|alike| (alike, path)));
                    }
                    User::Target if self.is_local(value) => {}
                    User::Target | User::Statement => return true,
                }
            }
        }
        false
    }

    /// Where that part of `value` is in an expression that uses it, if anywhere.
    fn part_in<'p>(&self, user: Value, value: Value, path: &'p [u32]) -> Option<&'p [u32]> {
        match (&self.function.expressions[user], path) {
            (Expression::AccessIndex { index, .. }, [first, rest @ ..]) => {
                (index == first).then_some(rest)
            }
            (Expression::Swizzle { size, pattern, .. }, &[component]) => {
                let mut picked = pattern[..*size as usize].iter();
                picked.any(|&picked| picked as u32 == component).then_some(&[])
            }
            (Expression::Load { pointer }, _) if *pointer == value => Some(path),
            _ => Some(&[]),
        }
    }

    fn pointers_like(&self, pointer: Value) -> impl Iterator<Item = Value> {
        let expressions = &self.function.expressions;
        let alike = expressions.iter().filter(move |(_, other)| **other == expressions[pointer]);
        alike.map(|(handle, _)| handle)
    }

    /// Whether it points into a variable of the function by constant indices alone.
    fn is_local(&self, pointer: Value) -> bool {
        match self.function.expressions[pointer] {
            Expression::AccessIndex { base, .. } => self.is_local(base),
            Expression::LocalVariable(_) => true,
            _ => false,
        }
    }

    /// The `select` through which all uses of a value go, if that follows soon.
    pub fn guard(&self, mut value: Value) -> Option<Guard> {
        loop {
            let &[User::Expression(user)] = &self.users[value.index()][..] else { return None };
            if self.stretches[user.index()] != self.stretches[value.index()] {
                return None;
            }
            match self.function.expressions[user] {
                Expression::Select { condition, accept, .. } if condition != value => {
                    let select = self.function.expressions.get_span(user);
                    return Some(Guard { select, is_accepted: accept == value });
                }
                _ => value = user,
            }
        }
    }
}

fn stretches(function: &Function) -> Vec<u32> {
    let (mut stretches, mut stretch) = (vec![0; function.expressions.len()], 1);
    each_statement(&function.body, &mut |statement| match *statement {
        Statement::Emit(ref range) => {
            range.clone().for_each(|value| stretches[value.index()] = stretch);
        }
        // `&&` and `||` become these.
        Statement::If { .. } => {}
        Statement::Store { pointer, .. }
            if matches!(function.expressions[pointer], Expression::LocalVariable(_)) => {}
        _ => stretch += 1,
    });
    stretches
}
