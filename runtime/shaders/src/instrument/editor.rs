//! A stage's module while code is added to it.

use naga::{Function, GlobalVariable, Handle, Module};

use super::{
    Instrumented, Source,
    link::{Helpers, sort_functions},
    source::validate,
};
use crate::without_panic;

/// Adds code to a [`Source`]. No step fails: the first fault is kept for [`Editor::finish`].
pub struct Editor {
    /// It has one entry point. Handles of the source's module hold here, but for expressions.
    pub module: Module,
    /// The shader's own functions, each after those that it calls.
    pub(super) own_functions: Vec<Handle<Function>>,
    helpers: Helpers,
    pub(super) fault: Option<String>,
}

impl Editor {
    /// Starts from the stage as it is.
    pub fn new(source: &Source) -> Self {
        let module = source.module.clone();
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
