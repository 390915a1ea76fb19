//! Builds a function again, statement by statement.
//!
//! An expression may only refer to earlier ones, so none can be given a new operand in place. Each
//! is copied to a new arena as its turn comes, and a map says what stands for each old one.

use std::mem::take;

use naga::{Block, Expression, Function, Handle, Range, Statement};

use super::{
    Body, Editor, Value,
    operands::{blocks_mut, of_expression, of_statement},
};
use crate::without_panic;

/// What to make of each part of a function. All handles of expressions are the new function's, and
/// [`Body::span`] is the part's. What a method adds is not visited.
pub trait Rewrite {
    /// Called before the function's first statement.
    fn start(&mut self, _body: &mut Body<'_>) {}

    /// Adds an expression that the shader evaluates here, and gives what stands for it from now on.
    /// Literals, variables, arguments and the results of statements do not come here.
    fn expression(&mut self, body: &mut Body<'_>, expression: Expression) -> Value {
        body.add(expression)
    }

    /// Called before the blocks of a statement are rewritten. Its handles are the old function's.
    fn enter(&mut self, _body: &mut Body<'_>, _statement: &Statement) {}

    /// Adds a statement, whose blocks are rewritten already. `Emit` does not come here.
    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        body.push(statement);
    }
}

impl Editor {
    /// Rewrites each of the shader's own functions, callees first, and then the entry point.
    pub fn rewrite(&mut self, rewrite: &mut impl Rewrite) {
        for handle in self.own_functions.clone() {
            let old = take(&mut self.module.functions[handle]);
            self.module.functions[handle] = self.rewritten(old, Some(handle), rewrite);
        }
        self.rewrite_entry_point(rewrite);
    }

    /// Rewrites the entry point alone.
    pub fn rewrite_entry_point(&mut self, rewrite: &mut impl Rewrite) {
        let old = take(&mut self.module.entry_points[0].function);
        self.module.entry_points[0].function = self.rewritten(old, None, rewrite);
    }

    fn rewritten(
        &mut self,
        old: Function,
        handle: Option<Handle<Function>>,
        rewrite: &mut impl Rewrite,
    ) -> Function {
        if self.fault.is_some() {
            return old;
        }
        without_panic(|| rewrite_function(self, &old, handle, rewrite)).unwrap_or_else(|why| {
            self.fail(why);
            old
        })
    }

    /// Adds code at the entry point's start.
    pub fn at_start(&mut self, add: impl FnOnce(&mut Body<'_>)) {
        struct AtStart<F>(Option<F>);
        impl<F: FnOnce(&mut Body<'_>)> Rewrite for AtStart<F> {
            fn start(&mut self, body: &mut Body<'_>) {
                self.0.take().into_iter().for_each(|add| add(body));
            }
        }
        self.rewrite_entry_point(&mut AtStart(Some(add)));
    }

    /// Adds code before each return of the entry point. It gets the result, and gives the new one.
    pub fn before_returns(
        &mut self,
        add: impl FnMut(&mut Body<'_>, Option<Value>) -> Option<Value>,
    ) {
        struct BeforeReturns<F>(F);
        impl<F: FnMut(&mut Body<'_>, Option<Value>) -> Option<Value>> Rewrite for BeforeReturns<F> {
            fn statement(&mut self, body: &mut Body<'_>, mut statement: Statement) {
                if let Statement::Return { value } = &mut statement {
                    *value = self.0(body, *value);
                }
                body.push(statement);
            }
        }
        self.rewrite_entry_point(&mut BeforeReturns(add));
    }
}

fn rewrite_function(
    editor: &mut Editor,
    old: &Function,
    handle: Option<Handle<Function>>,
    rewrite: &mut impl Rewrite,
) -> Function {
    let mut body = Body::new(editor, old, handle);
    for (local, variable) in old.local_variables.iter() {
        body.function.local_variables[local].init = variable.init.map(|init| body.copied(init));
    }
    rewrite.start(&mut body);
    body.rewrite_block(old.body.clone(), rewrite);
    // A name also keeps a resource in an automatic layout, as in `_ = texture`.
    for (&value, name) in &old.named_expressions {
        let value = body.copied(value);
        body.function.named_expressions.insert(value, name.clone());
    }
    body.function
}

impl Body<'_> {
    /// Makes the rest of the shader use `new` for `value`, such as a statement's result.
    pub fn replace(&mut self, value: Value, new: Value) {
        let copies = self.copies.iter_mut().filter(|copy| **copy == Some(value));
        copies.for_each(|copy| *copy = Some(new));
    }

    /// What stands for an old expression. One that no `Emit` covers is copied at its first use.
    fn copied(&mut self, old: Value) -> Value {
        if let Some(new) = self.copies[old.index()] {
            return new;
        }
        let expression = self.with_new_operands(old);
        let new = self.append(expression, self.old.expressions.get_span(old));
        self.copies[old.index()] = Some(new);
        new
    }

    fn with_new_operands(&mut self, old: Value) -> Expression {
        let mut expression = self.old.expressions[old].clone();
        for operand in of_expression(&mut expression) {
            *operand = self.copied(*operand);
        }
        expression
    }

    fn rewrite_block(&mut self, block: Block, rewrite: &mut impl Rewrite) {
        for (mut statement, span) in block.span_into_iter() {
            if let Statement::Emit(range) = statement {
                range.for_each(|old| self.rewrite_expression(old, rewrite));
                continue;
            }
            self.span = span;
            rewrite.enter(self, &statement);
            for inner in blocks_mut(&mut statement) {
                let old = take(inner);
                *inner = self.block(|body| body.rewrite_block(old, rewrite));
            }
            for operand in of_statement(&mut statement) {
                *operand = self.copied(*operand);
            }
            self.span = span;
            rewrite.statement(self, statement);
        }
    }

    fn rewrite_expression(&mut self, old: Value, rewrite: &mut impl Rewrite) {
        self.span = self.old.expressions.get_span(old);
        // A variable's first value is a constant, and has to stay one.
        if let Some(new) = self.copies[old.index()] {
            return self.push(Statement::Emit(Range::new_from_bounds(new, new)));
        }
        let expression = self.with_new_operands(old);
        self.copies[old.index()] = Some(rewrite.expression(self, expression));
    }
}
