//! How taint passes through variables, and between invocations.

use naga::{
    AddressSpace, AtomicFunction, CollectiveOperation, Expression, Scalar, Statement,
    SubgroupOperation, TypeInner,
};

use super::{
    Channel, Taint,
    shadow::{or_clean, type_for},
};
use crate::instrument::{
    Body, Value,
    sanitize::{
        effects::{Root, steps},
        values::size,
    },
};

impl Taint {
    /// The shadow of a variable, or of what an argument points to.
    pub(super) fn root(&self, body: &mut Body<'_>, root: Root) -> Option<Value> {
        match root {
            Root::Global(global) => {
                Some(body.add(Expression::GlobalVariable(*self.globals.get(&global)?)))
            }
            _ => self.roots.get(&root).copied(),
        }
    }

    /// The pointer to the same part of the shadow.
    pub(super) fn pointer(&self, body: &mut Body<'_>, pointer: Value) -> Option<Value> {
        let (root, steps) = steps(&body.function, pointer);
        let root = self.root(body, root?)?;
        Some(steps.into_iter().fold(root, |base, step| match body.function.expressions[step] {
            Expression::Access { index, .. } => body.add(Expression::Access { base, index }),
            Expression::AccessIndex { index, .. } => body.access(base, index),
            _ => base,
        }))
    }

    /// The taint of the indices on the way to a pointer.
    pub(super) fn of_indices(&self, body: &mut Body<'_>, pointer: Value) -> Option<Value> {
        let (_, steps) = steps(&body.function, pointer);
        let indices = steps.into_iter().filter_map(|step| match body.function.expressions[step] {
            Expression::Access { index, .. } if self.channel == Channel::Undefined => Some(index),
            _ => None,
        });
        let indices = Vec::from_iter(indices);
        self.of_all(body, &indices)
    }

    /// The same for a write. In workgroup memory, that may land on what any invocation needs.
    fn of_written(&self, body: &mut Body<'_>, pointer: Value) -> Option<Value> {
        let taint = self.of_indices(body, pointer);
        if body.ty(pointer).pointer_space() == Some(AddressSpace::WorkGroup) {
            self.reach(body, taint);
        }
        taint
    }

    /// The shadow of what is loaded through a pointer.
    pub(super) fn load(&self, body: &mut Body<'_>, pointer: Value, value: Value) -> Option<Value> {
        let shadow = self.pointer(body, pointer).map(|pointer| body.load(pointer));
        let indices = self.of_indices(body, pointer);
        self.channel.spread(body, value, shadow, indices)
    }

    /// Follows a statement that is not a call, a jump or a store to a texture. `decided` is the
    /// taint of the conditions that it is under.
    pub fn follow(&mut self, body: &mut Body<'_>, statement: &Statement, decided: Option<Value>) {
        match *statement {
            Statement::Store { pointer, value } => self.store(body, pointer, value, decided),
            Statement::Atomic { pointer, fun, value, result } => {
                let mut operands = vec![value];
                if let AtomicFunction::Exchange { compare } = fun {
                    operands.extend(compare);
                }
                let taints =
                    [self.of_all(body, &operands), self.of_written(body, pointer), decided];
                let taint = self.channel.join_all(body, taints.into_iter().flatten());
                let earlier = self.update(body, pointer, taint);
                result.into_iter().for_each(|result| self.add(body, result, earlier));
            }
            Statement::WorkGroupUniformLoad { pointer, result } => {
                if let Some((pointer, ty)) = self.pointer(body, pointer).zip(type_for(body, result))
                {
                    let shadow = body.add(Expression::WorkGroupUniformLoadResult { ty });
                    body.push(Statement::WorkGroupUniformLoad { pointer, result: shadow });
                    self.set(body, result, Some(shadow));
                }
            }
            Statement::SubgroupGather { mode, argument, result } => {
                self.share(body, argument, result, |argument, result| Statement::SubgroupGather {
                    mode,
                    argument,
                    result,
                });
            }
            Statement::SubgroupCollectiveOperation { argument, result, .. }
            | Statement::SubgroupBallot { predicate: Some(argument), result } => {
                let op = match self.channel {
                    Channel::Undefined => SubgroupOperation::Or,
                    Channel::NotFinite => SubgroupOperation::Max,
                };
                let collective_op = CollectiveOperation::Reduce;
                self.share(body, argument, result, |argument, result| {
                    Statement::SubgroupCollectiveOperation { op, collective_op, argument, result }
                });
            }
            _ => {}
        }
    }

    fn store(&self, body: &mut Body<'_>, pointer: Value, value: Value, decided: Option<Value>) {
        let indices = self.of_written(body, pointer);
        let more = self.channel.join_all(body, indices.into_iter().chain(decided));
        let Some(shadowed) = self.pointer(body, pointer) else {
            let own = self.of_all(body, &[value]);
            let taint = self.channel.join_all(body, own.into_iter().chain(more));
            return self.store_unshadowed(body, pointer, taint);
        };
        let shadow = self.channel.spread(body, value, self.of(body, value), more);
        if let Some(shadow) = or_clean(body, value, shadow) {
            body.store(shadowed, shadow);
        }
    }

    fn store_unshadowed(&self, body: &mut Body<'_>, pointer: Value, taint: Option<Value>) {
        match body.ty(pointer).pointer_space() {
            Some(AddressSpace::Storage { .. }) => self.reach(body, taint),
            // A NaN that a shader shares is taken to be used.
            _ => self.note(body, taint, ["gputape_lost", "gputape_blamed"]),
        }
    }

    /// Adds taint to an atomic, and gives all that it then has.
    fn update(&self, body: &mut Body<'_>, pointer: Value, taint: Option<Value>) -> Option<Value> {
        let Some(pointer) = self.pointer(body, pointer) else {
            self.store_unshadowed(body, pointer, taint);
            return taint;
        };
        let fun = match self.channel {
            Channel::Undefined => AtomicFunction::InclusiveOr,
            Channel::NotFinite => AtomicFunction::Max,
        };
        let ty = body.add_type(TypeInner::Scalar(Scalar::U32));
        let earlier = body.add(Expression::AtomicResult { ty, comparison: false });
        let value = taint.unwrap_or_else(|| body.u32(0));
        body.push(Statement::Atomic { pointer, fun, value, result: Some(earlier) });
        Some(earlier)
    }

    /// Does a subgroup's operation on a shadow.
    fn share(
        &mut self,
        body: &mut Body<'_>,
        argument: Value,
        result: Value,
        operation: impl FnOnce(Value, Value) -> Statement,
    ) {
        let Some(shadow) = self.of(body, argument) else { return };
        let ty = body.type_handle(shadow);
        let shared = body.add(Expression::SubgroupOperationResult { ty });
        body.push(operation(shadow, shared));
        let is_alike = size(body, shared) == size(body, result);
        let taint = if is_alike { Some(shared) } else { self.channel.collapse(body, [shared]) };
        self.add(body, result, taint);
    }
}
