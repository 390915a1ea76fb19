//! Helpers that are written in WGSL, copied into a shader's module.
//!
//! They are parsed apart from the shader, so neither sees the other's names: a shader may well have
//! a function of its own that is called `min`.

use std::collections::HashMap;

use naga::{
    Arena, Block, Expression, Function, GlobalVariable, Handle, Module, Span, Statement, Type,
    TypeInner,
};

use super::{
    Value,
    operands::{blocks_mut, of_expression},
    source::parse_wgsl,
};

/// What has been linked so far, by name.
#[derive(Default)]
pub(super) struct Helpers {
    text: String,
    pub functions: HashMap<String, Handle<Function>>,
    pub globals: HashMap<String, Handle<GlobalVariable>>,
}

impl Helpers {
    /// Copies what `text` declares into `module`. It may use what was linked before.
    pub fn link(&mut self, module: &mut Module, text: &str) -> Result<(), String> {
        self.text.extend([text, "\n"]);
        let from = parse_wgsl(&format!("enable f16; {}", self.text))
            .map_err(|why| format!("gputape has a fault in its own WGSL: {why}"))?;
        let mut linker = Linker { from: &from, to: module, helpers: self };
        for (predeclared, &ty) in &from.special_types.predeclared_types {
            let ty = linker.ty(ty);
            linker.to.special_types.predeclared_types.insert(predeclared.clone(), ty);
        }
        from.global_variables.iter().for_each(|(global, _)| _ = linker.global(global));
        from.functions.iter().for_each(|(function, _)| _ = linker.function(function));
        Ok(())
    }
}

struct Linker<'a> {
    from: &'a Module,
    to: &'a mut Module,
    helpers: &'a mut Helpers,
}

impl Linker<'_> {
    fn ty(&mut self, ty: Handle<Type>) -> Handle<Type> {
        let mut ty = self.from.types[ty].clone();
        match &mut ty.inner {
            TypeInner::Pointer { base, .. } | TypeInner::Array { base, .. } => {
                *base = self.ty(*base);
            }
            TypeInner::Struct { members, .. } => {
                members.iter_mut().for_each(|member| member.ty = self.ty(member.ty));
            }
            _ => {}
        }
        self.to.types.insert(ty, Span::UNDEFINED)
    }

    fn global_expression(&mut self, value: Value) -> Value {
        let mut expression = self.from.global_expressions[value].clone();
        for operand in of_expression(&mut expression) {
            *operand = self.global_expression(*operand);
        }
        self.expression(&mut expression);
        self.to.global_expressions.append(expression, Span::UNDEFINED)
    }

    fn expression(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Constant(handle) => {
                let mut constant = self.from.constants[*handle].clone();
                constant.ty = self.ty(constant.ty);
                constant.init = self.global_expression(constant.init);
                *handle = self.to.constants.append(constant, Span::UNDEFINED);
            }
            Expression::ZeroValue(ty)
            | Expression::Compose { ty, .. }
            | Expression::AtomicResult { ty, .. }
            | Expression::WorkGroupUniformLoadResult { ty }
            | Expression::SubgroupOperationResult { ty } => *ty = self.ty(*ty),
            Expression::GlobalVariable(global) => *global = self.global(*global),
            Expression::CallResult(function) => *function = self.function(*function),
            _ => {}
        }
    }

    fn global(&mut self, handle: Handle<GlobalVariable>) -> Handle<GlobalVariable> {
        let mut global = self.from.global_variables[handle].clone();
        let name = global.name.clone().unwrap_or_default();
        if let Some(&linked) = self.helpers.globals.get(&name) {
            return linked;
        }
        global.ty = self.ty(global.ty);
        global.init = global.init.map(|init| self.global_expression(init));
        let linked = self.to.global_variables.append(global, Span::UNDEFINED);
        self.helpers.globals.insert(name, linked);
        linked
    }

    fn function(&mut self, handle: Handle<Function>) -> Handle<Function> {
        let name = self.from.functions[handle].name.clone().unwrap_or_default();
        if let Some(&linked) = self.helpers.functions.get(&name) {
            return linked;
        }
        let mut function = self.from.functions[handle].clone();
        let types = (function.arguments.iter_mut().map(|argument| &mut argument.ty))
            .chain(function.result.iter_mut().map(|result| &mut result.ty))
            .chain(function.local_variables.iter_mut().map(|(_, local)| &mut local.ty));
        types.for_each(|ty| *ty = self.ty(*ty));
        function.expressions.iter_mut().for_each(|(_, expression)| self.expression(expression));
        function.diagnostic_filter_leaf = None;
        change_callees(&mut function.body, &mut |callee| self.function(callee));
        let linked = self.to.functions.append(function, Span::UNDEFINED);
        self.helpers.functions.insert(name, linked);
        linked
    }
}

fn change_callees(
    block: &mut Block,
    change: &mut impl FnMut(Handle<Function>) -> Handle<Function>,
) {
    for statement in block.iter_mut() {
        if let Statement::Call { function, .. } = statement {
            *function = change(*function);
        }
        blocks_mut(statement).into_iter().for_each(|block| change_callees(block, change));
    }
}

/// Puts each function after those that it calls, as naga wants, and drops those that none calls.
pub(super) fn sort_functions(module: &mut Module) {
    let mut sorter =
        Sorter { old: module.functions.take(), new: Arena::new(), moved: HashMap::new() };
    module.entry_points.iter_mut().for_each(|entry| sorter.move_callees(&mut entry.function));
    module.functions = sorter.new;
}

struct Sorter {
    old: Arena<Function>,
    new: Arena<Function>,
    moved: HashMap<Handle<Function>, Handle<Function>>,
}

impl Sorter {
    fn move_callees(&mut self, function: &mut Function) {
        change_callees(&mut function.body, &mut |callee| self.moved(callee));
        for (_, expression) in function.expressions.iter_mut() {
            if let Expression::CallResult(callee) = expression {
                *callee = self.moved(*callee);
            }
        }
    }

    fn moved(&mut self, old: Handle<Function>) -> Handle<Function> {
        if let Some(&new) = self.moved.get(&old) {
            return new;
        }
        let mut function = std::mem::take(&mut self.old[old]);
        self.move_callees(&mut function);
        let new = self.new.append(function, self.old.get_span(old));
        self.moved.insert(old, new);
        new
    }
}
