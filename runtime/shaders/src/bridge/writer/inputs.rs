//! The built-in inputs of a compute shader. What naga lacks of them is worked out from the others.

use std::collections::BTreeMap;

use crate::bridge::{
    failure::{Result, unsupported},
    types::{Scalar, Type, U32},
};

pub(super) const LINEAR_INDICES: [&str; 2] =
    ["@builtin(global_invocation_index)", "@builtin(workgroup_index)"];
/// naga has these only in a workgroup of one dimension.
const SUBGROUP_IDS: [&str; 2] = ["@builtin(subgroup_id)", "@builtin(subgroup_invocation_id)"];
const GLOBAL_ID: &str = "@builtin(global_invocation_id)";
const LOCAL_ID: &str = "@builtin(local_invocation_id)";
const WORKGROUP_ID: &str = "@builtin(workgroup_id)";
const VECTOR: Type = Type::Vector(3, Scalar::U32);
/// naga refuses a module with a larger workgroup. WebGPU refuses only a pipeline, as it will this.
const MOST_WORKGROUP_SIZE: u32 = 1 << 14;

/// A workgroup's size in one dimension, or the text of one that depends on an override.
pub(super) type Size = std::result::Result<u32, String>;

fn text(size: &Size) -> String {
    match size {
        Ok(count) => format!("{}u", count.min(&MOST_WORKGROUP_SIZE)),
        Err(text) => format!("u32({text})"),
    }
}

/// Starts the comment that holds the size of a workgroup which is written as one row.
const DECLARED: &str = "/*gputape_declared ";

/// The page's own size for the workgroup of an entry point, if `code` has it as one row.
#[cfg(feature = "instrument")]
pub(crate) fn declared_size(code: &str, entry_point: &str) -> Option<[u32; 3]> {
    let (before, _) =
        code.split_once(&format!("*/) fn {}(", super::output::written_name(entry_point)))?;
    let sizes = before.rsplit_once(DECLARED)?.1.split(", ");
    let sizes = sizes.map(|size| size.trim_end_matches('u').parse().ok());
    sizes.collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub(super) struct Inputs {
    sizes: [Size; 3],
    /// Whether the workgroup is written as one row of all its invocations.
    is_flattened: bool,
    /// Our own, by their bindings.
    parameters: BTreeMap<String, (String, Type)>,
}

impl Inputs {
    pub fn new<'a>(sizes: [Size; 3], mut bindings: impl Iterator<Item = &'a str>) -> Self {
        let is_flattened =
            sizes[1..] != [Ok(1), Ok(1)] && bindings.any(|binding| SUBGROUP_IDS.contains(&binding));
        Self { sizes, is_flattened, parameters: BTreeMap::new() }
    }

    /// The arguments of `@workgroup_size`.
    pub fn written_size(&self, most_width: u32) -> Result<String> {
        let declared = self.sizes.each_ref().map(text).join(", ");
        if !self.is_flattened {
            return Ok(declared);
        }
        // With an override, it is each pipeline's own text that runs.
        let known = self.sizes.iter().flatten();
        match known.fold(1, |width: u32, size| width.saturating_mul(*size)) {
            width if width <= most_width => {
                Ok(format!("{} {DECLARED}{declared}*/", text(&Ok(width))))
            }
            _ => unsupported(format!(
                "naga has subgroup ids only in a workgroup of one row, and a row is at most \
                 {most_width} long"
            )),
        }
    }

    /// The text of the input that the shader declared with this binding.
    pub fn value(&mut self, binding: &str, ty: &Type) -> String {
        let [x, y, z] = self.sizes.each_ref().map(text);
        let size = format!("{VECTOR}({x}, {y}, {z})");
        match (binding, LINEAR_INDICES.iter().position(|linear| *linear == binding)) {
            (_, Some(which)) => {
                let id = self.value([GLOBAL_ID, WORKGROUP_ID][which], &VECTOR);
                let groups = self.value("@builtin(num_workgroups)", &VECTOR);
                let all = if which == 0 { format!("({groups} * {size})") } else { groups };
                format!("{id}.x + {all}.x * ({id}.y + {all}.y * {id}.z)")
            }
            (LOCAL_ID, _) if self.is_flattened => {
                let index = self.value("@builtin(local_invocation_index)", &U32);
                format!("{VECTOR}({index} % {x}, {index} / {x} % {y}, {index} / {x} / {y})")
            }
            (GLOBAL_ID, _) if self.is_flattened => {
                let group = self.value(WORKGROUP_ID, &VECTOR);
                format!("({group} * {size} + {})", self.value(LOCAL_ID, &VECTOR))
            }
            _ => {
                let new = (format!("gputape_input{}", self.parameters.len()), ty.clone());
                self.parameters.entry(binding.to_owned()).or_insert(new).0.clone()
            }
        }
    }

    pub fn parameter_list(&self) -> String {
        let parameters = self.parameters.iter();
        parameters.map(|(binding, (name, ty))| format!("{binding} {name}: {ty}, ")).collect()
    }
}
