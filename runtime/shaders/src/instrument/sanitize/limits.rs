//! What the checks cannot see, and which fragments they can leave out.

use naga::{ArraySize, Binding, BuiltIn, EarlyDepthTest, Scalar, ShaderStage, TypeInner};

use super::{Kind, Unchecked, effects::Summaries};
use crate::instrument::{Editor, Source};

/// When a fragment that fails the depth or stencil test can be kept from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlyDepth {
    /// The device lacks `SHADER_EARLY_DEPTH_TEST`, the pipeline has no such test, or it has
    /// alpha-to-coverage.
    Never,
    /// The pipeline writes depth or stencil, or an occlusion query may count its fragments.
    UnlessDiscarding,
    /// It only tests.
    Always,
}

impl EarlyDepth {
    /// A shader that stores to a log runs before the tests, unless it asks not to. It may ask if
    /// that changes nothing.
    pub(super) fn force(self, editor: &mut Editor, summaries: &Summaries<'_>) {
        let (module, entry) = (summaries.module, &mut editor.module.entry_points[0]);
        if self == Self::Never || entry.stage != ShaderStage::Fragment {
            return;
        }
        let effects = summaries.of_block(&entry.function, &entry.function.body);
        let outputs =
            entry.function.result.iter().flat_map(|result| match &module.types[result.ty].inner {
                TypeInner::Struct { members, .. } => {
                    members.iter().map(|member| &member.binding).collect()
                }
                _ => vec![&result.binding],
            });
        let has =
            |builtin| outputs.clone().any(|binding| *binding == Some(Binding::BuiltIn(builtin)));
        let discards = effects.discards || has(BuiltIn::SampleMask);
        if !effects.stores_result && !has(BuiltIn::FragDepth) && (self == Self::Always || !discards)
        {
            entry.early_depth_test = Some(EarlyDepthTest::Force);
        }
    }
}

/// The parts of a stage that have no check for one of these kinds.
pub(super) fn unchecked(source: &Source, kinds: &[Kind]) -> Vec<Unchecked> {
    let mut all = Vec::new();
    for (_, ty) in source.module.types.iter() {
        let gaps: &[_] = match ty.inner {
            TypeInner::CooperativeMatrix { .. } => {
                &[(Kind::Nan, "a cooperative matrix"), (Kind::OutOfBounds, "a cooperative matrix")]
            }
            TypeInner::BindingArray { size: ArraySize::Dynamic, .. } => {
                &[(Kind::OutOfBounds, "an index into a binding array of no fixed size")]
            }
            _ if ty.inner.scalar() == Some(Scalar::F64) => &[(Kind::Nan, "an f64")],
            _ => &[],
        };
        for (kind, what) in gaps.iter().filter(|(kind, _)| kinds.contains(kind)) {
            let gap =
                Unchecked { kind: *kind, line: None, reason: format!("{what} is not checked") };
            if !all.contains(&gap) {
                all.push(gap);
            }
        }
    }
    all
}
