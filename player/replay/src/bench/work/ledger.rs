//! Sums up what the draws have counted.

use std::collections::BTreeMap;

use gputape_shaders::instrument::{
    Source,
    meter::{Cost, Meter},
};
use gputape_traces::{display::source_line, vocabulary::ShaderStage};
use rustc_hash::FxHashMap;

use super::workload::{DrawWork, LineWork, ShaderWork, Uncounted, Workload};
use crate::{fingerprint, variants::Work};

/// What makes two stages one shader, though an engine may compile it many times.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    label: String,
    stage: ShaderStage,
    entry_point: String,
    fingerprint: String,
}

#[derive(Default)]
pub(super) struct Ledger {
    shaders: Vec<ShaderWork>,
    indices: FxHashMap<Identity, usize>,
    /// The events of each draw.
    draws: FxHashMap<DrawWork, Vec<u64>>,
    uncounted: BTreeMap<(usize, String), Uncounted>,
}

impl Ledger {
    /// The index of one of a pipeline's stages.
    pub(super) fn shader(&mut self, work: &Work, stage: ShaderStage) -> usize {
        let own = work.stage(stage);
        let shader = ShaderWork {
            id: own.map_or(0, |(_, program)| program.module.0),
            label: own.map_or("", |(module, _)| module.label()).into(),
            stage,
            entry_point: own
                .and_then(|(_, program)| program.entry_point.clone())
                .unwrap_or_default(),
            fingerprint: format!("{:016x}", own.map_or(0, |(module, _)| fingerprint(&module.code))),
            is_generated: false,
            retry_loops: Vec::new(),
            lines: Vec::new(),
        };
        let ShaderWork { label, entry_point, fingerprint, .. } = shader.clone();
        *self.indices.entry(Identity { label, stage, entry_point, fingerprint }).or_insert_with(
            || {
                self.shaders.push(shader);
                self.shaders.len() - 1
            },
        )
    }

    /// Notes the lines that a shader has in one pipeline, whose overrides may leave some out.
    pub(super) fn add_lines(&mut self, shader: usize, source: &Source, meter: &Meter) {
        let shader = &mut self.shaders[shader];
        shader.entry_point.clone_from(&source.entry_point().name);
        shader.is_generated = source.generated_from.is_some();
        shader.retry_loops.extend(&meter.retry_loops);
        shader.retry_loops.sort_unstable();
        shader.retry_loops.dedup();
        let texts = Vec::from_iter(source.text.lines());
        shader.lines.extend(meter.lines().into_iter().map(|line| {
            let text = texts.get(line as usize - 1).map(|text| source_line(text));
            LineWork { line, text: text.unwrap_or_default(), counts: Cost::default() }
        }));
        // The sort is stable, so a line that has counts already is the one that stays.
        shader.lines.sort_by_key(|own| own.line);
        shader.lines.dedup_by_key(|own| own.line);
    }

    pub(super) fn charge(&mut self, shader: usize, line: u32, cost: Cost) {
        let lines = &mut self.shaders[shader].lines;
        if let Ok(at) = lines.binary_search_by_key(&line, |own| own.line) {
            lines[at].counts += cost;
        }
    }

    /// Takes a draw that has no events.
    pub(super) fn add_draw(&mut self, draw: DrawWork, event: u64) {
        self.draws.entry(draw).or_default().push(event);
    }

    pub(super) fn add_uncounted(&mut self, shader: usize, event: u64, reason: &str) {
        let first = || Uncounted { shader, event, draws: 0, reason: reason.into() };
        let known = self.uncounted.entry((shader, reason.into())).or_insert_with(first);
        (known.event, known.draws) = (known.event.min(event), known.draws + 1);
    }

    /// Its order is the trace's, whichever replay has counted a draw.
    pub(super) fn finish(self) -> Workload {
        let mut draws = Vec::from_iter(self.draws.into_iter().map(|(draw, mut events)| {
            events.sort_unstable();
            DrawWork { events, ..draw }
        }));
        draws.sort_by_key(|draw| (draw.events.first().copied(), draw.draw));
        let uncounted = self.uncounted.into_values().collect();
        Workload { draws, shaders: self.shaders, uncounted, ..Workload::default() }
    }
}
