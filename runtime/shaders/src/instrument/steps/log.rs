//! Prepares a log, and reads it. `log.wgsl` has its layout.

use std::{fmt, ops::Range};

use serde::{Deserialize, Serialize};

use super::{Comparison, Datum, guards::Guards, place::Place, shape::Shape};

/// Where `Log::passed` is, and how long.
const PASSED_AT: usize = 24;
const PASSED_WORDS: usize = 32;
const COMPARISON_AT: usize = PASSED_AT + PASSED_WORDS;
/// The words before `Log::words`.
const HEADER_WORDS: usize = COMPARISON_AT + 4;
const RECORD_WORDS: usize = 4;
/// 64 MiB, which every adapter can bind.
const MOST_RECORDS: usize = 4 << 20;
const DEPTH_SHIFT: u32 = 24;

/// What a step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StepKind {
    /// A function gets an argument.
    Argument,
    /// A `let` gets its value.
    Let,
    /// A `var` is declared, with its first value.
    Var,
    /// A variable or a part of one gets a value.
    Store,
    /// A function returns a value.
    Return,
}

/// One thing that an invocation computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Counted from 1.
    pub line: u32,
    /// The function that it is in.
    pub function: String,
    /// How many calls deep that is. The entry point is 0.
    pub depth: u32,
    /// What it does.
    pub kind: StepKind,
    /// What gets the value, as `sum`, `lights[2].color` or `return`.
    pub name: String,
    /// For a pointer, what it points to.
    pub value: Datum,
    /// Whether `value` is only the start of one that is too long.
    pub is_partial: bool,
}

impl Step {
    /// Whether it is the entry point's `return`.
    pub fn is_result(&self) -> bool {
        self.kind == StepKind::Return && self.depth == 0
    }

    /// Its value in words.
    pub fn value_text(&self) -> String {
        format!("{}{}", self.value, if self.is_partial { " and more" } else { "" })
    }
}

/// `sum = 3`, or `return 3`
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.kind == StepKind::Return { "" } else { " =" };
        write!(f, "{}{sign} {}", self.name, self.value_text())
    }
}

/// How an invocation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum End {
    /// Its entry point returned.
    Returned,
    /// It met a `discard`.
    Discarded,
    /// It was stopped in a loop, for it had spent its budget of iterations.
    Stopped,
}

/// How much of the log one run of an invocation keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeping {
    /// Each step is stored as it is taken.
    AllRecords,
    /// One record is held in a variable, and stored at the end, so the invocation must be run once
    /// for each. Lavapipe compiles each store into a loop, and takes a minute for some thousands.
    OneRecord,
    /// No step is stored: the run only tells which sites it passes.
    NoRecord,
    /// Only steps at these sites are stored. The log ends at the first that is elsewhere.
    RecordsAt(Sites),
}

/// A set of a shader's sites. In a shader with very many, several share a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sites([u32; PASSED_WORDS]);

impl Sites {
    /// The word and the bit that stand for a site.
    pub(super) fn place(site: u32) -> [u32; 2] {
        [site / 32 % PASSED_WORDS as u32, 1 << (site % 32)]
    }

    pub(super) fn contains(&self, site: u32) -> bool {
        let [word, bit] = Self::place(site);
        self.0[word as usize] & bit != 0
    }
}

/// What a run is asked for.
#[derive(Clone, Debug)]
pub struct Request {
    /// The invocation that keeps the log.
    pub wanted: Invocation,
    /// The log has room for so many steps.
    pub most_steps: u32,
    /// How many loop iterations each invocation may run.
    pub budget: u32,
    /// Whether all tell their ids, which takes time. Fragments at other texels are then discarded as
    /// they end.
    pub surveys: bool,
    /// With [`Keeping::OneRecord`], one for each time that the invocation is run. Else `0..1`.
    pub records: Range<u32>,
}

/// Which invocation is to keep the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Invocation {
    /// A workgroup's id; or a texel or a vertex index, and then zeros.
    pub group: [u32; 3],
    /// The index in that workgroup, the sample, or the instance.
    pub member: u32,
}

/// What an invocation logged.
#[derive(Clone, Debug)]
pub struct Log {
    /// In order. If some are left out, the entry point's result is still the last.
    pub steps: Vec<Step>,
    /// How many there were in all.
    pub step_count: u32,
    /// How it ended.
    pub end: End,
    /// Where, unless it ran off the entry point's end.
    pub end_line: Option<u32>,
    /// What it was discarded for, if that is a comparison.
    pub discarded_for: Option<Comparison>,
    /// How many invocations had its id. It is the one that the driver began first.
    pub claims: u32,
    /// How many records the log takes.
    pub records: u32,
    /// Whether other invocations were stopped in a loop.
    pub stopped_others: bool,
    /// The sites that it passed, with [`Keeping::NoRecord`].
    pub passed: Sites,
}

/// A place in the shader that logs a step.
#[derive(Debug)]
pub(super) struct Site {
    pub kind: StepKind,
    pub line: u32,
    pub function: String,
    pub place: Place,
    pub shape: Shape,
    pub is_zero: bool,
}

impl Site {
    pub fn words(&self) -> usize {
        let value = if self.is_zero { 0 } else { self.shape.words() };
        1 + self.place.indices().map(Shape::words).sum::<usize>() + value
    }

    pub fn records(&self) -> usize {
        self.words().div_ceil(RECORD_WORDS)
    }
}

/// Prepares and reads the logs of one stage.
pub struct Decoder {
    sites: Vec<Site>,
    guards: Guards,
    /// How many records the longest step takes.
    longest: usize,
}

impl Decoder {
    pub(super) fn new(sites: Vec<Site>, guards: Guards) -> Self {
        Self { longest: sites.iter().map(Site::records).max().unwrap_or(1), sites, guards }
    }

    fn capacity(&self, most_steps: u32) -> usize {
        self.longest.saturating_mul(most_steps as usize + 1).min(MOST_RECORDS)
    }

    /// The size of a log that has room for so many steps.
    pub fn bytes(&self, most_steps: u32) -> u64 {
        4 * (HEADER_WORDS + RECORD_WORDS * self.capacity(most_steps)) as u64
    }

    /// What a log starts with, before zeros.
    pub fn header(&self, request: &Request) -> Vec<u8> {
        let Request { wanted, most_steps, budget, surveys, ref records } = *request;
        let Invocation { group: [x, y, z], member } = wanted;
        let sizes = [self.capacity(most_steps) as u32, self.longest as u32, budget, surveys.into()];
        let keepers = [0, 0, records.end - records.start, records.start];
        let words = [[x, y, z, member], sizes, [u32::MAX; 4], [0; 4], [0; 4], keepers];
        words.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect()
    }

    /// The least and the greatest of each id, if a survey met any invocation.
    pub fn surveyed(log: &[u8]) -> Option<[Invocation; 2]> {
        let id = |at: usize| {
            let [x, y, z, member] = std::array::from_fn(|index| word(log, at + index));
            Invocation { group: [x, y, z], member }
        };
        Some([id(8), id(12)]).filter(|[least, most]| least.member <= most.member)
    }

    /// Reads a log. `None` if the invocation did not run.
    pub fn decode(&self, log: &[u8], most_steps: u32) -> Result<Option<Log>, String> {
        let [claims, stopped, end, end_line, step_count, length] =
            std::array::from_fn(|at| word(log, 16 + at));
        let end = match (claims, end) {
            (0, _) => return Ok(None),
            (_, 1) => End::Returned,
            (_, 2) => End::Discarded,
            (_, 3) => End::Stopped,
            _ => return Err("the driver began the invocation, and never ended it".into()),
        };
        let result = self.step(log, &mut 0).filter(|_| end == End::Returned);
        let before = step_count.saturating_sub(result.is_some().into()).min(most_steps);
        let mut at = self.longest;
        let steps = (0..before).map_while(|_| self.step(log, &mut at)).chain(result).collect();
        let end_line = Some(end_line).filter(|&line| line > 0);
        let records = length.min(self.capacity(most_steps) as u32);
        let comparison = std::array::from_fn(|at| word(log, COMPARISON_AT + at));
        Ok(Some(Log {
            steps,
            step_count,
            end,
            end_line,
            discarded_for: self.guards.decode(comparison).filter(|_| end == End::Discarded),
            claims,
            records,
            stopped_others: stopped > 0,
            passed: Sites(std::array::from_fn(|at| word(log, PASSED_AT + at))),
        }))
    }

    /// The step at a record, if one was put there.
    fn step(&self, log: &[u8], record: &mut usize) -> Option<Step> {
        let start = HEADER_WORDS + RECORD_WORDS * *record;
        let head = word(log, start);
        let site = self.sites.get((head % (1 << DEPTH_SHIFT)).checked_sub(1)? as usize)?;
        *record += site.records();
        let mut words = (start + 1..).map(|at| word(log, at));
        let name = site.place.decode(&mut words);
        let value = site.shape.decode(&mut words.take_while(|_| !site.is_zero));
        let (function, depth) = (site.function.clone(), head >> DEPTH_SHIFT);
        let is_partial = site.shape.is_partial;
        Some(Step { line: site.line, function, depth, kind: site.kind, name, value, is_partial })
    }
}

fn word(log: &[u8], index: usize) -> u32 {
    log.as_chunks().0.get(index).map_or(0, |bytes| u32::from_le_bytes(*bytes))
}
