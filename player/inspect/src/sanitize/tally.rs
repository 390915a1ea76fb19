//! Adds up what the replays find.

use std::collections::{BTreeMap, hash_map::Entry};

use gputape_replay::variants::whole::Turn;
use gputape_shaders::instrument::sanitize::{Hit, Invocation, Kind, Origin, Verdict};
use gputape_traces::{
    Summary,
    analysis::Created,
    display::without_numbers,
    vocabulary::{self, Call, ShaderStage},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    answer::{Defect, Sanitized, ShaderCounts, Unchecked, is_named},
    shader::Shader,
};

/// What defects must share to be counted as one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Site {
    kind: Kind,
    shader: Option<u64>,
    line: Option<u32>,
    /// Less its numbers. It tells apart only those that have no line.
    message: String,
}

struct Counted {
    turn: Turn,
    /// Among the hits of its draw or dispatch.
    rank: usize,
    defect: Defect,
}

pub(super) struct Tally {
    summary: Summary,
    /// The trace has query sets.
    pub has_queries: bool,
    /// The draws and dispatches that have run.
    pub works: u64,
    findings: FxHashMap<Site, Counted>,
    notes: FxHashMap<Site, Counted>,
    /// Whether each entry point was instrumented each time that it ran.
    shaders: FxHashMap<(u64, ShaderStage), BTreeMap<Option<String>, bool>>,
    /// The name of each.
    names: FxHashMap<u64, String>,
    unchecked: Vec<Unchecked>,
    listed: FxHashSet<(u64, ShaderStage, Option<Kind>, String)>,
    first_nan: Option<Turn>,
}

/// The texture that a pass draws to: its first colour target, or else its depth.
fn target(pass: &Created) -> Option<String> {
    let Call::BeginRenderPass(begin) = &pass.call else { return None };
    let colours = begin.color_attachments.iter().flatten();
    let view = colours.map(|target| target.resolve_target.unwrap_or(target.view)).next();
    let view = view.or(begin.depth_stencil_attachment.as_ref().map(|target| target.view))?;
    Some(pass.parent(view)?.resource().to_string())
}

fn numbers(invocation: Invocation) -> Vec<u32> {
    match invocation {
        Invocation::Compute(id) => id.into(),
        Invocation::Fragment(texel) => texel.into(),
        Invocation::Vertex { vertex, instance } => vec![vertex, instance],
    }
}

impl Tally {
    pub(super) fn new(summary: &Summary) -> Self {
        let (findings, notes, shaders, names, unchecked, listed, first_nan) = Default::default();
        let has_queries = summary.objects.contains_key(&vocabulary::Kind::QuerySet);
        let summary = summary.clone();
        Self {
            summary,
            has_queries,
            works: 0,
            findings,
            notes,
            shaders,
            names,
            unchecked,
            listed,
            first_nan,
        }
    }

    /// Counts a shader, and gives whether it has always been instrumented.
    pub(super) fn has_run(&mut self, shader: &Shader) -> &mut bool {
        self.names.entry(shader.id).or_insert_with(|| shader.name.clone());
        let entry_points = self.shaders.entry((shader.id, shader.stage)).or_default();
        entry_points.entry(shader.entry_point.clone()).or_insert(true)
    }

    pub(super) fn has_finding(&self, kind: Kind) -> bool {
        self.findings.keys().any(|site| site.kind == kind)
    }

    /// Whether a shader of this name has run.
    pub(super) fn knows(&self, name: &str) -> bool {
        self.names.iter().any(|(id, own)| is_named(Some(own), Some(*id), name))
    }

    pub(super) fn add_unchecked(
        &mut self,
        shader: &Shader,
        kind: Option<Kind>,
        event: u64,
        why: &str,
    ) {
        if kind.is_none() {
            *self.has_run(shader) = false;
        }
        if self.listed.insert((shader.id, shader.stage, kind, without_numbers(why))) {
            self.unchecked.push(shader.unchecked(kind, event, why));
        }
    }

    /// One that happened once, and has no place yet.
    pub(super) fn defect(&self, kind: Kind, turn: Turn, message: String) -> Defect {
        let frame = self.summary.frame_of(turn.event);
        Defect { draw: turn.draw, ..Defect::new(kind, turn.event, frame, message) }
    }

    /// `rank` orders those of one turn.
    pub(super) fn add(&mut self, turn: Turn, rank: usize, is_finding: bool, defect: Defect) {
        let message =
            if defect.line.is_none() { without_numbers(&defect.message) } else { String::new() };
        let site = Site { kind: defect.kind, shader: defect.shader_id, line: defect.line, message };
        let (all, new) = (
            if is_finding { &mut self.findings } else { &mut self.notes },
            Counted { turn, rank, defect },
        );
        match all.entry(site) {
            Entry::Vacant(free) => _ = free.insert(new),
            Entry::Occupied(mut known) => {
                let count = known.get().defect.count.saturating_add(new.defect.count);
                if turn < known.get().turn {
                    known.insert(new);
                }
                known.get_mut().defect.count = count;
            }
        }
    }

    /// Takes those of one draw or dispatch, stage after stage.
    pub(super) fn add_hits(&mut self, turn: Turn, pass: &Created, hits: Vec<(&Shader, Hit)>) {
        let has =
            |wanted: &dyn Fn(&Shader, &Hit) -> bool| hits.iter().any(|(of, hit)| wanted(of, hit));
        let is_varying_used = has(&|shader, hit| {
            shader.stage == ShaderStage::Fragment && hit.verdict == Verdict::PassedOn(Origin::Input)
        });
        let is_made = |hit: &Hit| match hit.verdict {
            Verdict::InVarying => is_varying_used,
            verdict => verdict == Verdict::Finding,
        };
        let makes_nan = has(&|_, hit| hit.kind == Kind::Nan && is_made(hit));
        let mut is_explained = makes_nan || self.first_nan.is_some_and(|first| first <= turn);
        for (rank, (shader, hit)) in hits.iter().enumerate() {
            let is_finding = match hit.verdict {
                Verdict::Unchecked => {
                    let why = format!("line {}: {}", hit.line, hit.message);
                    self.add_unchecked(shader, Some(hit.kind), turn.event, &why);
                    continue;
                }
                // Only the first to meet a NaN that no shader made is a finding.
                Verdict::PassedOn(_) => !std::mem::replace(&mut is_explained, true),
                _ => is_made(hit),
            };
            if is_finding && hit.kind == Kind::Nan {
                self.first_nan.get_or_insert(turn);
            }
            let defect = Defect {
                line: Some(hit.line),
                other_line: hit.other_line,
                invocation: Some(numbers(hit.invocation)),
                count: hit.count.into(),
                target: target(pass),
                ..self.defect(hit.kind, turn, hit.message.clone())
            };
            self.add(turn, rank, is_finding, shader.place(defect));
        }
    }

    /// What was submitted before `end`.
    pub(super) fn finish(mut self, end: u64) -> Sanitized {
        for (site, note) in
            self.notes.extract_if(|site, _| self.findings.contains_key(site)).collect::<Vec<_>>()
        {
            // A NaN that is passed on is the same fault each time, though only its first is new.
            if let Some(finding) =
                self.findings.get_mut(&site).filter(|own| own.defect.message == note.defect.message)
            {
                finding.defect.count = finding.defect.count.saturating_add(note.defect.count);
            }
        }
        let in_order = |all: FxHashMap<Site, Counted>| {
            let mut all =
                Vec::from_iter(all.into_values().filter(|counted| counted.turn.submit < end));
            all.sort_by_cached_key(|own| {
                (own.turn, own.rank, own.defect.kind, own.defect.message.clone())
            });
            all.into_iter().map(|counted| counted.defect).collect()
        };
        let shaders = self.shaders.values().flat_map(BTreeMap::values);
        let instrumented = shaders.clone().filter(|&&is_instrumented| is_instrumented).count();
        self.unchecked.sort_by_key(|part| part.event);
        Sanitized {
            findings: in_order(self.findings),
            notes: in_order(self.notes),
            shaders: ShaderCounts {
                instrumented: instrumented as u64,
                total: shaders.count() as u64,
            },
            draws_and_dispatches: self.works,
            unchecked: self.unchecked,
            ..Sanitized::default()
        }
    }
}
