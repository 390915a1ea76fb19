//! Tracks a bad value through expressions, variables, calls and workgroup memory.
//!
//! Each value, variable and argument gets a shadow, and each operation is done on the shadows too.
//! Taint that gets to an output, a buffer or a texture has reached a result.

mod control;
mod flow;
mod memory;
mod shadow;

use std::collections::HashMap;

use naga::{
    AddressSpace, Expression, Function, FunctionArgument, GlobalVariable, Handle, Module, Scalar,
    TypeInner,
};

use self::shadow::{ShadowType, or_clean};
pub use self::{control::Control, shadow::Channel};
use super::{
    effects::Root,
    log::accumulate,
    values::{self, only_if, variable},
};
use crate::instrument::{Body, Value};

/// How a function passes taint.
#[derive(Default)]
struct Signature {
    /// The arguments whose shadows follow the function's own.
    arguments: Vec<usize>,
    /// Where it leaves its result's shadow.
    result: Option<Handle<GlobalVariable>>,
}

/// The shadows of one channel.
pub struct Taint {
    pub channel: Channel,
    globals: HashMap<Handle<GlobalVariable>, Handle<GlobalVariable>>,
    signatures: HashMap<Handle<Function>, Signature>,
    /// In the current function, the shadow of each value that may have taint.
    values: HashMap<Value, Value>,
    /// In the current function, the shadows of variables and arguments.
    roots: HashMap<Root, Value>,
    /// In the current function, the blame of each operation that can make a NaN.
    makers: HashMap<Value, u32>,
}

impl Taint {
    /// Shadows the globals of `source`: those in workgroup memory while there is room.
    pub fn new(channel: Channel, source: &Module, module: &mut Module, room: &mut u32) -> Self {
        let globals = source.global_variables.iter().filter_map(|(handle, global)| {
            matches!(global.space, AddressSpace::Private | AddressSpace::WorkGroup).then_some(())?;
            let shadow = ShadowType::of(module, &source.types[global.ty].inner)?;
            if global.space == AddressSpace::WorkGroup {
                *room = room.checked_sub(shadow.bytes.checked_next_multiple_of(16)?)?;
            }
            Some((handle, variable(module, global.space, shadow.ty)))
        });
        let (signatures, values, roots, makers) = Default::default();
        Self { channel, globals: globals.collect(), signatures, values, roots, makers }
    }

    /// Gives a function's variables, arguments and result their shadows.
    pub fn start(&mut self, body: &mut Body<'_>) {
        (self.values, self.roots, self.makers) = Default::default();
        let old = body.old;
        for (local, variable) in old.local_variables.iter() {
            if let Some(ty) = shadow_of(body, variable.ty) {
                self.roots.insert(Root::Local(local), body.local(ty));
            }
        }
        let Some(function) = body.handle else { return };
        let mut signature = Signature::default();
        for (index, argument) in old.arguments.iter().enumerate() {
            let ty = match body.editor.module.types[argument.ty].inner {
                TypeInner::Pointer { base, space } => shadow_of(body, base)
                    .map(|base| body.add_type(TypeInner::Pointer { base, space })),
                // A texture's shadow is the blame for a NaN that is read from it.
                TypeInner::Image { .. } => Some(body.add_type(TypeInner::Scalar(Scalar::U32))),
                _ => shadow_of(body, argument.ty),
            };
            let Some(ty) = ty else { continue };
            let position = body.function.arguments.len() as u32;
            body.function.arguments.push(FunctionArgument { name: None, ty, binding: None });
            let shadow = body.add(Expression::FunctionArgument(position));
            self.roots.insert(Root::Argument(index as u32), shadow);
            signature.arguments.push(index);
        }
        let result = old.result.as_ref().and_then(|result| shadow_of(body, result.ty));
        signature.result =
            result.map(|ty| variable(&mut body.editor.module, AddressSpace::Private, ty));
        self.signatures.insert(function, signature);
    }

    /// A value's shadow, unless it is surely clean.
    pub fn of(&self, body: &Body<'_>, value: Value) -> Option<Value> {
        match body.function.expressions[value] {
            Expression::FunctionArgument(index) if body.ty(value).pointer_space().is_none() => {
                self.roots.get(&Root::Argument(index)).copied()
            }
            _ => self.values.get(&value).copied(),
        }
    }

    pub fn set(&mut self, body: &Body<'_>, value: Value, shadow: Option<Value>) {
        let Some(shadow) = shadow else {
            self.values.remove(&value);
            return;
        };
        match body.function.expressions[value] {
            Expression::FunctionArgument(index) => self.roots.insert(Root::Argument(index), shadow),
            _ => self.values.insert(value, shadow),
        };
    }

    /// All the taint of these values, as a scalar.
    pub fn of_all(&self, body: &mut Body<'_>, values: &[Value]) -> Option<Value> {
        let shadows = Vec::from_iter(values.iter().filter_map(|&value| self.of(body, value)));
        self.channel.collapse(body, shadows)
    }

    /// Adds taint to each part of a value.
    pub fn add(&mut self, body: &mut Body<'_>, value: Value, taint: Option<Value>) {
        let shadow = self.channel.spread(body, value, self.of(body, value), taint);
        self.set(body, value, shadow);
    }

    /// Notes that this taint has reached a result.
    pub fn reach(&self, body: &mut Body<'_>, taint: Option<Value>) {
        self.note(body, taint, ["gputape_reached", "gputape_blamed"]);
    }

    /// Notes that this taint has left a vertex shader in a varying.
    pub fn reach_varying(&self, body: &mut Body<'_>, taint: Option<Value>) {
        self.note(body, taint, ["gputape_reached", "gputape_blamed_varying"]);
    }

    fn note(&self, body: &mut Body<'_>, taint: Option<Value>, [undefined, not_finite]: [&str; 2]) {
        let name = if self.channel == Channel::Undefined { undefined } else { not_finite };
        if let Some(taint) = taint {
            accumulate(body, name, taint, |body, left, right| self.channel.join(body, left, right));
        }
    }

    /// The shadows that a call passes after its arguments.
    pub fn arguments(
        &self,
        body: &mut Body<'_>,
        callee: Handle<Function>,
        given: &[Value],
    ) -> Vec<Value> {
        let shadowed =
            self.signatures.get(&callee).map_or(&[][..], |signature| &signature.arguments);
        let each = shadowed.iter().map(|&index| {
            let argument = given[index];
            let shadow = match body.ty(argument).pointer_space() {
                Some(_) => self.pointer(body, argument),
                None => or_clean(body, argument, self.of(body, argument)),
            };
            shadow.unwrap_or_else(|| body.u32(0))
        });
        each.collect()
    }

    /// Gives a call's result its shadow.
    pub fn returned(&mut self, body: &mut Body<'_>, callee: Handle<Function>, result: Value) {
        if let Some(global) = self.signatures.get(&callee).and_then(|signature| signature.result) {
            let pointer = body.add(Expression::GlobalVariable(global));
            let shadow = body.load(pointer);
            self.set(body, result, Some(shadow));
        }
    }

    /// Leaves the shadow of the value that a function returns, with more taint, for its caller.
    pub fn leave(&self, body: &mut Body<'_>, value: Value, taint: Option<Value>) {
        let global = body.handle.and_then(|function| self.signatures.get(&function)?.result);
        let shadow = self.channel.spread(body, value, self.of(body, value), taint);
        if let Some((global, shadow)) = global.zip(or_clean(body, value, shadow)) {
            let pointer = body.add(Expression::GlobalVariable(global));
            body.store(pointer, shadow);
        }
    }
}

/// A suspect's bit where a condition holds.
pub fn bit_if(body: &mut Body<'_>, condition: Value, bit: u32) -> Value {
    let bit = body.u32(bit);
    only_if(body, condition, bit)
}

/// A taint, but none where a condition holds.
pub fn unless(body: &mut Body<'_>, condition: Value, taint: Value) -> Value {
    let zero = body.u32(0);
    values::select(body, condition, zero, taint)
}

fn shadow_of(body: &mut Body<'_>, ty: Handle<naga::Type>) -> Option<Handle<naga::Type>> {
    let inner = body.editor.module.types[ty].inner.clone();
    ShadowType::of(&mut body.editor.module, &inner).map(|shadow| shadow.ty)
}
