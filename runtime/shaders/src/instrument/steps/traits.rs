//! How a stage's invocations depend on one another.

use naga::{Binding, BuiltIn, Sampling, Statement, TypeInner, valid::GlobalUse};

use crate::instrument::{Source, each_statement, source::validate};

/// What decides how a stage must be run for one invocation to get what it got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traits {
    /// A fragment stage runs for each sample.
    pub runs_per_sample: bool,
    /// It has subgroup or quad operations.
    pub uses_subgroups: bool,
    /// It writes to a buffer or a texture.
    pub writes_storage: bool,
}

impl Traits {
    /// Whether an invocation's values may depend on which others run, beyond its quad.
    pub fn needs_neighbours(self) -> bool {
        self.uses_subgroups || self.writes_storage
    }

    pub(super) fn of(source: &Source) -> Result<Self, String> {
        let (module, entry) = (&source.module, &source.entry_point().function);
        let mut inputs =
            entry.arguments.iter().flat_map(|argument| match &module.types[argument.ty].inner {
                TypeInner::Struct { members, .. } => {
                    members.iter().flat_map(|member| &member.binding).collect()
                }
                _ => Vec::from_iter(&argument.binding),
            });
        let runs_per_sample = inputs.any(|binding| match *binding {
            Binding::BuiltIn(builtin) => builtin == BuiltIn::SampleIndex,
            Binding::Location { sampling, .. } => sampling == Some(Sampling::Sample),
        });

        let mut uses_subgroups = false;
        for function in module.functions.iter().map(|(_, function)| function).chain([entry]) {
            each_statement(&function.body, &mut |statement| {
                uses_subgroups |= matches!(
                    statement,
                    Statement::SubgroupBallot { .. }
                        | Statement::SubgroupGather { .. }
                        | Statement::SubgroupCollectiveOperation { .. }
                );
            });
        }

        let info = validate(module)?;
        let writes_storage = module.global_variables.iter().any(|(handle, global)| {
            let uses = info.get_entry_point(0)[handle];
            global.binding.is_some() && uses.intersects(GlobalUse::WRITE | GlobalUse::ATOMIC)
        });
        Ok(Self { runs_per_sample, uses_subgroups, writes_storage })
    }
}
