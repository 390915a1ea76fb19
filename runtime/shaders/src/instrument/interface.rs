//! The entry point's inputs and outputs.

use std::mem::discriminant;

use naga::{
    Binding, BuiltIn, Expression, FunctionArgument, Handle, Scalar, Type, TypeInner, VectorSize,
};

use super::{Body, Value};

/// One input or output of the entry point.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The argument's or the member's, if it has one.
    pub name: Option<String>,
    /// Where it comes from, or goes to.
    pub binding: Binding,
    /// Its value.
    pub value: Value,
}

fn type_of(builtin: BuiltIn) -> TypeInner {
    match builtin {
        BuiltIn::Position { .. } => {
            TypeInner::Vector { size: VectorSize::Quad, scalar: Scalar::F32 }
        }
        BuiltIn::FrontFacing => TypeInner::Scalar(Scalar::BOOL),
        BuiltIn::GlobalInvocationId
        | BuiltIn::LocalInvocationId
        | BuiltIn::WorkGroupId
        | BuiltIn::NumWorkGroups => {
            TypeInner::Vector { size: VectorSize::Tri, scalar: Scalar::U32 }
        }
        _ => TypeInner::Scalar(Scalar::U32),
    }
}

impl Body<'_> {
    /// The entry point's inputs, with each struct taken apart.
    pub fn inputs(&mut self) -> Vec<Bound> {
        let arguments = (0..).zip(self.function.arguments.clone());
        let inputs = arguments.flat_map(|(index, argument)| {
            let value = self.add(Expression::FunctionArgument(index));
            self.taken_apart(argument.name, argument.binding, value)
        });
        inputs.collect()
    }

    /// The outputs in a value that the entry point returns, by the result that it had before.
    pub fn outputs(&mut self, result: Value) -> Vec<Bound> {
        let binding = self.old.result.as_ref().and_then(|result| result.binding.clone());
        self.taken_apart(None, binding, result)
    }

    fn taken_apart(
        &mut self,
        name: Option<String>,
        binding: Option<Binding>,
        value: Value,
    ) -> Vec<Bound> {
        let TypeInner::Struct { members, .. } = self.ty(value).clone() else {
            return Vec::from_iter(binding.map(|binding| Bound { name, binding, value }));
        };
        let members = (0..).zip(members).filter_map(|(index, member)| {
            let value = self.access(value, index);
            Some(Bound { name: member.name, binding: member.binding?, value })
        });
        members.collect()
    }

    /// A built-in input of the entry point, which gets it if it lacks it.
    pub fn builtin(&mut self, builtin: BuiltIn) -> Value {
        let is_wanted = |input: &Bound| match input.binding {
            Binding::BuiltIn(given) => discriminant(&given) == discriminant(&builtin),
            Binding::Location { .. } => false,
        };
        if let Some(input) = self.inputs().into_iter().find(is_wanted) {
            return input.value;
        }
        let ty = self.add_type(type_of(builtin));
        self.add_input(Binding::BuiltIn(builtin), ty)
    }

    /// Gives the entry point another input.
    pub fn add_input(&mut self, binding: Binding, ty: Handle<Type>) -> Value {
        if !self.is_entry_point() {
            return self.missing("only an entry point has inputs".into());
        }
        let index = self.function.arguments.len() as u32;
        let name = Some(format!("gputape_input_{index}"));
        self.function.arguments.push(FunctionArgument { name, ty, binding: Some(binding) });
        self.add(Expression::FunctionArgument(index))
    }
}
