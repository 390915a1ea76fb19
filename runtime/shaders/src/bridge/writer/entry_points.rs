//! Entry points, from which all else is reached, and a pipeline's constants.

use std::collections::BTreeMap;

use super::{
    inputs::{Inputs, Size},
    operand::{Operand, Term},
    output::{on_line, written_name},
    state::Writer,
};
use crate::bridge::{
    constant::{Constant, Value},
    failure::{Result, invalid, unsupported},
    syntax::tree::{Attribute, Field, Function, Global, GlobalKind},
    types::{Scalar, Type},
};

/// The extensions that naga wants to be told of. What it lacks of the others fails where it is used.
const EXTENSIONS: [&str; 4] = ["f16", "clip_distances", "dual_source_blending", "primitive_index"];

/// A pipeline's number as an override of this type takes it.
fn override_constant(number: f64, ty: Type) -> Result<Constant> {
    let (from, value) = match Scalar::common([&ty]) {
        Scalar::I32 | Scalar::U32 => (Scalar::AbstractInt, Value::Int(number as i64)),
        _ => (Scalar::AbstractFloat, Value::Float(number)),
    };
    Constant { ty: Type::Scalar(from), value }.converted(Scalar::common([&ty]))
}

impl<'a> Writer<'a> {
    /// Makes each override a constant: the one that is given for it, or else its default.
    pub fn set_constants(&mut self, constants: &[(String, f64)]) -> Result<()> {
        // The type of an override is known without the values of those that its default uses.
        let mut types = Writer::new(self.unit);
        let mut overrides = BTreeMap::new();
        for global in &self.unit.globals {
            if let GlobalKind::Variable(variable) = &global.kind
                && variable.keyword == "override"
            {
                let id = types.attribute_number(&variable.attributes, "id")?;
                overrides
                    .insert(id.map_or_else(|| global.name.to_owned(), |id| id.to_string()), global);
            }
        }
        for (key, number) in constants {
            let Some(global) = overrides.get(key) else {
                return invalid(format!("there is no override `{key}`"));
            };
            self.line = global.line;
            let ty = types.global(global).and_then(|operand| types.load(operand))?.ty().clone();
            self.known.insert(
                global.name,
                Operand::Value(Term::Constant(override_constant(*number, ty)?)),
            );
        }
        self.is_for_pipeline = true;
        Ok(())
    }

    /// Writes the entry points that are `wanted`, by their name and stage.
    pub fn write(&mut self, wanted: impl Fn(&str, &str) -> bool) -> Result<String> {
        for global in &self.unit.globals {
            if let GlobalKind::Function(function) = &global.kind
                && let Some(stage) = function.stage().filter(|stage| wanted(global.name, stage))
            {
                self.at_module_scope(global.line, |writer| {
                    writer.entry_point(global, function, stage)
                })?;
            }
        }
        let enabled = EXTENSIONS.iter().filter(|name| self.unit.enables.contains(name));
        let enables = String::from_iter(enabled.map(|name| format!("enable {name}; ")));
        Ok(std::mem::take(&mut self.output)
            .finish(enables + "diagnostic(off, derivative_uniformity); "))
    }

    fn workgroup_size(&mut self, attribute: &'a Attribute<'a>) -> Result<[Size; 3]> {
        let mut sizes = [Ok(1), Ok(1), Ok(1)];
        for (size, argument) in sizes.iter_mut().zip(&attribute.arguments) {
            *size = self.count(argument)?;
        }
        Ok(sizes)
    }

    fn entry_point(
        &mut self,
        global: &Global<'_>,
        function: &'a Function<'a>,
        stage: &str,
    ) -> Result<()> {
        let mut sizes = [Ok(1), Ok(1), Ok(1)];
        for attribute in function.attributes.iter().filter(|attribute| attribute.name != stage) {
            if attribute.name != "workgroup_size" {
                return unsupported(format!("naga has no `@{}`", attribute.name));
            }
            sizes = self.workgroup_size(attribute)?;
        }
        self.frame.result = self.result(function)?;
        let result_binding = self.binding(&function.result_attributes)?;
        let typed = |field: &'a Field<'a>| {
            Ok((field, self.ty(&field.ty)?, self.binding(&field.attributes)?))
        };
        let parameters = function.parameters.iter().map(typed).collect::<Result<Vec<_>>>()?;

        let bindings = parameters.iter().flat_map(|(_, ty, binding)| match ty {
            Type::Struct(definition) => {
                Vec::from_iter(definition.members.iter().map(|member| &*member.binding))
            }
            _ => vec![&**binding],
        });
        let mut inputs = Inputs::new(sizes, bindings);
        let mut head = format!("@{stage}");
        if stage == "compute" {
            head +=
                &format!(" @workgroup_size({})", inputs.written_size(self.most_workgroup_width)?);
        }

        let (mut list, mut prologue) = (String::new(), String::new());
        for (field, ty, binding) in parameters {
            let name = self.local_name(field.name);
            match (stage, &ty) {
                ("compute", Type::Struct(definition)) => {
                    let members = definition
                        .members
                        .iter()
                        .map(|member| inputs.value(&member.binding, &member.ty));
                    prologue +=
                        &format!("let {name} = {ty}({});", Vec::from_iter(members).join(", "));
                }
                ("compute", _) => {
                    prologue += &format!("let {name} = {};", inputs.value(&binding, &ty))
                }
                _ => list += &format!("{}{binding} {name}: {ty}, ", on_line(field.line)),
            }
            self.bind(field.name, Operand::Value(Term::Runtime(ty, name)));
        }
        list += &inputs.parameter_list();
        let head = format!("{head} fn {}({list})", written_name(global.name));
        self.finish_function(&head, &result_binding, &prologue, function)
    }
}
