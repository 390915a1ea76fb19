//! What a report says of one stage of a pipeline.

use gputape_replay::{unwritten::Variable, variants::Work};
use gputape_shaders::instrument::Source;
use gputape_traces::{display::source_line, vocabulary::ShaderStage};

use super::answer::{Defect, DefectKind, Unchecked, is_named};

#[derive(Clone, Debug)]
pub(super) struct Shader {
    pub id: u64,
    pub stage: ShaderStage,
    pub entry_point: Option<String>,
    pub name: String,
    text: String,
    is_generated: bool,
}

impl Shader {
    fn new(id: u64, label: &str, stage: ShaderStage) -> Self {
        let name = if label.is_empty() { format!("shader:{id}") } else { label.into() };
        Self { id, stage, entry_point: None, name, text: String::new(), is_generated: false }
    }

    /// The one that has a variable.
    pub(super) fn of(variable: &Variable) -> Self {
        Self::new(variable.shader_id, &variable.shader_label, variable.stage)
    }

    pub(super) fn is_among(&self, names: &[String]) -> bool {
        names.iter().any(|name| is_named(Some(&self.name), Some(self.id), name))
    }

    /// Each stage of a draw's or a dispatch's pipeline.
    pub(super) fn all_of(work: &Work) -> Vec<Self> {
        let Some(pipeline) = work.pipeline() else { return Vec::new() };
        let stages = pipeline.stages().into_iter().map(|(stage, program)| {
            let label = pipeline.parent(program.module).map_or("", |module| module.label());
            let entry_point = program.entry_point.clone();
            Self { entry_point, ..Self::new(program.module.0, label, stage) }
        });
        stages.collect()
    }

    /// Keeps the text that its lines are counted in.
    pub(super) fn read(&mut self, source: &Source) {
        self.text.clone_from(&source.text);
        self.entry_point = Some(source.entry_point().name.clone());
        self.is_generated = source.generated_from.is_some();
    }

    fn quote(&self, line: Option<u32>) -> Option<String> {
        self.text.lines().nth(line?.checked_sub(1)? as usize).map(source_line)
    }

    /// Has a defect name this shader, and quote its lines.
    pub(super) fn place(&self, defect: Defect) -> Defect {
        Defect {
            shader: Some(self.name.clone()),
            shader_id: Some(self.id),
            stage: Some(self.stage),
            text: self.quote(defect.line),
            other_text: self.quote(defect.other_line),
            is_generated: self.is_generated,
            ..defect
        }
    }

    pub(super) fn unchecked(&self, kind: Option<DefectKind>, event: u64, why: &str) -> Unchecked {
        let (shader, shader_id) = (Some(self.name.clone()), Some(self.id));
        Unchecked { shader, shader_id, stage: Some(self.stage), kind, event, reason: why.into() }
    }
}
