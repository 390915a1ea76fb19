//! A stage's module while code is added to it.

use std::mem::take;

use naga::{Function, GlobalVariable, Handle, Module, Statement};

use super::{
    Body, Instrumented, Rewrite, Source, Value,
    link::{Helpers, sort_functions},
    rewrite::rewrite_function,
    source::validate,
};
use crate::without_panic;

/// Adds code to a [`Source`]. No step fails: the first fault is kept for [`Editor::finish`].
pub struct Editor {
    /// It has one entry point. Handles of the source's module hold here, but for expressions.
    pub module: Module,
    /// The shader's own functions, each after those that it calls.
    own_functions: Vec<Handle<Function>>,
    helpers: Helpers,
    fault: Option<String>,
}

impl Editor {
    /// Starts from the stage as it is.
    pub fn new(source: &Source) -> Self {
        Self::of_module(source.module.clone())
    }

    pub(super) fn of_module(module: Module) -> Self {
        let own_functions = module.functions.iter().map(|(handle, _)| handle).collect();
        Self { module, own_functions, helpers: Helpers::default(), fault: None }
    }

    /// Adds the functions and variables of this WGSL. It sees what was linked before, and nothing
    /// of the shader, so no names clash. Each call parses all that was linked again.
    pub fn link(&mut self, wgsl: &str) {
        if let Err(why) = self.helpers.link(&mut self.module, wgsl) {
            self.fail(why);
        }
    }

    /// A function that was linked.
    pub fn helper(&self, name: &str) -> Option<Handle<Function>> {
        self.helpers.functions.get(name).copied()
    }

    /// A variable that was linked.
    pub fn global(&self, name: &str) -> Option<Handle<GlobalVariable>> {
        self.helpers.globals.get(name).copied()
    }

    /// Makes [`Editor::finish`] fail for this reason, unless it has one already.
    pub fn fail(&mut self, why: impl Into<String>) {
        self.fault.get_or_insert(why.into());
    }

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

    /// The stage with all that was added, or why it is not valid.
    pub fn finish(self) -> Result<Instrumented, String> {
        let Self { mut module, fault, .. } = self;
        fault.map_or(Ok(()), Err)?;
        without_panic(|| {
            sort_functions(&mut module);
            validate(&module)
        })??;
        let entry_point = module.entry_points[0].name.clone();
        Ok(Instrumented { module, entry_point, constants: Vec::new() })
    }
}
