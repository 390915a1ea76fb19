//! A function while it is built. Each method adds its code at the end of the current block.

use std::mem::{replace, take};

use naga::{
    BinaryOperator, Block, Expression, Function, Handle, Literal, LocalVariable, Range, Scalar,
    ScalarKind, Span, Statement, Type, TypeInner,
    proc::{ResolveContext, TypeResolution},
};

use super::{Editor, Value};

/// A function that is being built.
pub struct Body<'a> {
    /// The module, and its helpers. This function's place in it is empty meanwhile.
    pub editor: &'a mut Editor,
    /// What there is so far. Its `body` is the current block, and its variables keep their handles.
    pub function: Function,
    /// Which function it is. `None` is the entry point.
    pub handle: Option<Handle<Function>>,
    /// Where the part that is being rewritten is in the source. What is added gets this span.
    pub span: Span,
    /// The function as it was.
    pub old: &'a Function,
    /// What stands for each of its expressions.
    pub(super) copies: Vec<Option<Value>>,
    types: Vec<TypeResolution>,
}

impl<'a> Body<'a> {
    pub(super) fn new(
        editor: &'a mut Editor,
        old: &'a Function,
        handle: Option<Handle<Function>>,
    ) -> Self {
        let function = Function {
            name: old.name.clone(),
            arguments: old.arguments.clone(),
            result: old.result.clone(),
            local_variables: old.local_variables.clone(),
            diagnostic_filter_leaf: old.diagnostic_filter_leaf,
            ..Function::default()
        };
        let copies = vec![None; old.expressions.len()];
        Self { editor, function, handle, span: Span::UNDEFINED, old, copies, types: Vec::new() }
    }

    /// Whether this is the entry point.
    pub fn is_entry_point(&self) -> bool {
        self.handle.is_none()
    }

    /// A value's type.
    pub fn ty(&self, value: Value) -> &TypeInner {
        self.types[value.index()].inner_with(&self.editor.module.types)
    }

    /// A value's type, as one of the module's.
    pub fn type_handle(&mut self, value: Value) -> Handle<Type> {
        let known = self.types[value.index()].handle();
        known.unwrap_or_else(|| self.add_type(self.ty(value).clone()))
    }

    /// The module's type of this shape.
    pub fn add_type(&mut self, inner: TypeInner) -> Handle<Type> {
        self.editor.module.types.insert(Type { name: None, inner }, Span::UNDEFINED)
    }

    pub(super) fn append(&mut self, expression: Expression, span: Span) -> Value {
        let Function { local_variables, arguments, .. } = &self.function;
        let context = ResolveContext::with_locals(&self.editor.module, local_variables, arguments);
        let ty = context.resolve(&expression, |operand| Ok(&self.types[operand.index()]));
        self.types.push(ty.unwrap_or_else(|error| {
            self.editor.fail(format!("naga finds no type for {expression:?}: {error}"));
            TypeResolution::Value(TypeInner::Scalar(Scalar::U32))
        }));
        self.function.expressions.append(expression, span)
    }

    /// Evaluates an expression here. The result of a statement is only declared.
    pub fn add(&mut self, expression: Expression) -> Value {
        let is_result = matches!(
            expression,
            Expression::CallResult(_)
                | Expression::AtomicResult { .. }
                | Expression::WorkGroupUniformLoadResult { .. }
                | Expression::RayQueryProceedResult
                | Expression::SubgroupBallotResult
                | Expression::SubgroupOperationResult { .. }
        );
        let is_emitted = !is_result && !expression.needs_pre_emit();
        let value = self.append(expression, self.span);
        if is_emitted {
            self.push(Statement::Emit(Range::new_from_bounds(value, value)));
        }
        value
    }

    /// Runs a statement here.
    pub fn push(&mut self, statement: Statement) {
        self.function.body.push(statement, self.span);
    }

    /// What `build` adds, as a block of its own that is not yet anywhere.
    pub fn block(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        let outer = take(&mut self.function.body);
        build(self);
        replace(&mut self.function.body, outer)
    }

    /// `if condition { … }`
    pub fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let accept = self.block(build);
        self.push(Statement::If { condition, accept, reject: Block::new() });
    }

    /// A literal.
    pub fn literal(&mut self, literal: Literal) -> Value {
        self.add(Expression::Literal(literal))
    }

    /// A literal `u32`.
    pub fn u32(&mut self, number: u32) -> Value {
        self.literal(Literal::U32(number))
    }

    /// Calls a linked function, and gives its result if it has one.
    pub fn call(&mut self, helper: &str, arguments: &[Value]) -> Option<Value> {
        let Some(function) = self.editor.helper(helper) else {
            self.editor.fail(format!("gputape has linked no function `{helper}`"));
            return None;
        };
        let returns = self.editor.module.functions[function].result.is_some();
        let result = returns.then(|| self.add(Expression::CallResult(function)));
        self.push(Statement::Call { function, arguments: arguments.to_vec(), result });
        result
    }

    /// Calls a linked function that has a result.
    pub fn evaluate(&mut self, helper: &str, arguments: &[Value]) -> Value {
        let result = self.call(helper, arguments);
        result.unwrap_or_else(|| self.missing(format!("gputape's `{helper}` has no result")))
    }

    /// A pointer to a linked variable.
    pub fn global(&mut self, name: &str) -> Value {
        match self.editor.global(name) {
            Some(global) => self.add(Expression::GlobalVariable(global)),
            None => self.missing(format!("gputape has linked no variable `{name}`")),
        }
    }

    /// Stands for a value that cannot be had.
    pub(super) fn missing(&mut self, why: String) -> Value {
        self.editor.fail(why);
        self.u32(0)
    }

    /// A pointer to a new variable, which is zero as the function starts.
    pub fn local(&mut self, ty: Handle<Type>) -> Value {
        let variable = LocalVariable { name: None, ty, init: None };
        let local = self.function.local_variables.append(variable, self.span);
        self.add(Expression::LocalVariable(local))
    }

    /// A member, element, column or component, of a value or behind a pointer.
    pub fn access(&mut self, base: Value, index: u32) -> Value {
        self.add(Expression::AccessIndex { base, index })
    }

    /// The components of a vector, the elements of an array, or else the value itself.
    pub fn scalars(&mut self, value: Value) -> Vec<Value> {
        let length = match *self.ty(value) {
            TypeInner::Vector { size, .. } => size as u32,
            TypeInner::Array { size: naga::ArraySize::Constant(length), .. } => length.get(),
            _ => return vec![value],
        };
        (0..length).map(|index| self.access(value, index)).collect()
    }

    /// `*pointer`
    pub fn load(&mut self, pointer: Value) -> Value {
        self.add(Expression::Load { pointer })
    }

    /// `*pointer = value`
    pub fn store(&mut self, pointer: Value, value: Value) {
        self.push(Statement::Store { pointer, value });
    }

    /// `left op right`
    pub fn binary(&mut self, op: BinaryOperator, left: Value, right: Value) -> Value {
        self.add(Expression::Binary { op, left, right })
    }

    /// The same bits as another kind of scalar or vector.
    pub fn bitcast(&mut self, value: Value, kind: ScalarKind) -> Value {
        self.add(Expression::As { expr: value, kind, convert: None })
    }

    /// The same number as another type of scalar or vector.
    pub fn convert(&mut self, value: Value, to: Scalar) -> Value {
        self.add(Expression::As { expr: value, kind: to.kind, convert: Some(to.width) })
    }

    /// A vector, matrix, array or struct of these parts.
    pub fn compose(&mut self, ty: TypeInner, components: Vec<Value>) -> Value {
        let ty = self.add_type(ty);
        self.add(Expression::Compose { ty, components })
    }
}
