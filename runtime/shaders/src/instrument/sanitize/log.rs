//! Keeps what happens in private variables, and writes them to the log as the invocation ends.
//!
//! A screening log has a word that stays zero, and then a bit for each site. A following log has:
//!
//! ```text
//! header:               zero, grid width, grid height, bits that reached a result, bits that were lost
//! for each suspect:     tally, number of records, RECORDS × (key, operation, operands)
//! for each NaN's maker: tally of results, tally of varyings
//! a tally:              count, complement of the least key
//! ```
//!
//! An invocation adds a record when it lowers the least key. So the first one's is among the last.

use std::{collections::HashMap, fmt::Write};

use naga::{AddressSpace, BinaryOperator, ScalarKind};

use super::{
    Options, invocation,
    site::{OPERAND_WORDS, Operand, Operation, Site, What},
    values::{self, bits, only_if, or, scalars},
};
use crate::instrument::{Body, Editor, Value};

pub const GRID: usize = 1;
pub const REACHED: usize = 3;
pub const LOST: usize = 4;
const HEADER: usize = 5;
pub const RECORDS: usize = 16;
pub const RECORD_WORDS: usize = 2 + OPERAND_WORDS;
const SUSPECT_WORDS: usize = 3 + RECORDS * RECORD_WORDS;
const MAKER_WORDS: usize = 4;

/// What the taint of a NaN or an infinity says of where it is from. More outranks less.
pub mod blame {
    /// An infinity that was read, or made from its bits.
    pub const GIVEN_INFINITY: u32 = 1;
    /// A NaN that was made from its bits.
    pub const GIVEN_NAN: u32 = 2;
    /// Marks a NaN that was read. The bits under `INDEX` are the complement of its maker's index.
    pub const READ: u32 = 1 << 24;
    /// Marks one that was computed, in the same way.
    pub const MADE: u32 = 2 << 24;
    /// Marks, beside `MADE`, a NaN that was made from finite operands or came in a varying. WGSL lets
    /// it be any value, so its taint stays on a result that `max` or `clamp` makes finite again. One
    /// that comes of an infinity does not: a ray's test against a box counts on losing those.
    pub const LASTING: u32 = 4 << 24;
    pub const INDEX: u32 = READ - 1;
}

/// What is where in a log.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Whether this is the second run.
    pub follows: bool,
    /// Whether one invocation may store what another made.
    pub shares: bool,
    /// Each site that is screened, or each suspect.
    pub sites: Vec<Site>,
    /// Each site that a NaN or an infinity may be traced to.
    pub makers: Vec<Site>,
    /// A record counts these from 1.
    pub operations: Vec<Operation>,
}

impl Layout {
    pub fn words(&self) -> usize {
        match self.follows {
            true => self.maker(self.makers.len()),
            false => 1 + self.sites.len().div_ceil(32),
        }
    }

    pub fn suspect(index: usize) -> usize {
        HEADER + index * SUSPECT_WORDS
    }

    pub fn maker(&self, index: usize) -> usize {
        Self::suspect(self.sites.len()) + index * MAKER_WORDS
    }

    /// The bit of taint that stands for a suspect.
    pub fn bit(&self, index: usize) -> u32 {
        let earlier = self.sites[..index].iter().filter(|site| site.fault.gives_undefined());
        1 << (earlier.count() % 32)
    }
}

/// The log of the stage that is being instrumented.
pub struct Log {
    pub layout: Layout,
    sites: HashMap<Site, usize>,
    makers: HashMap<Site, usize>,
}

impl Log {
    pub fn new(editor: &mut Editor, options: &Options<'_>) -> Self {
        let binding = options.log.attributes(0);
        let mut wgsl =
            format!("{binding} var<storage, read_write> gputape_log: array<atomic<u32>>;");
        let sites = Vec::from_iter(options.suspects.0.iter().cloned());
        let follows = !sites.is_empty();
        if follows {
            wgsl += &following();
        }
        for index in 0..sites.len() {
            _ = write!(wgsl, "var<private> gputape_suspect_{index}: GputapeRecord;");
        }
        editor.link(&wgsl);
        let indices = sites.iter().cloned().zip(0..).collect();
        let shares = editor
            .module
            .global_variables
            .iter()
            .any(|(_, global)| global.space == AddressSpace::WorkGroup);
        let layout = Layout { follows, shares, sites, ..Layout::default() };
        Self { layout, sites: indices, makers: HashMap::new() }
    }

    /// Whether this run looks at a site.
    pub fn watches(&self, site: &Site) -> bool {
        !self.layout.follows || self.sites.contains_key(site)
    }

    /// The bit of taint that stands for a suspect.
    pub fn bit(&self, site: &Site) -> Option<u32> {
        self.sites.get(site).filter(|_| self.layout.follows).map(|&index| self.layout.bit(index))
    }

    /// The taint that traces a NaN or an infinity to a site.
    pub fn blame(&mut self, site: Site, mark: u32) -> u32 {
        mark | (blame::INDEX - index_of(&mut self.makers, &mut self.layout.makers, site) as u32)
    }

    /// Sets a site's bit if the condition holds. It does nothing in the second run.
    pub fn screen(&mut self, body: &mut Body<'_>, site: Site, condition: Value) {
        if self.layout.follows {
            return;
        }
        let index = index_of(&mut self.sites, &mut self.layout.sites, site);
        let name = format!("gputape_seen_{}", index / 32);
        if body.editor.global(&name).is_none() {
            body.editor.link(&format!("var<private> {name}: u32;"));
        }
        let bit = body.u32(1 << (index % 32));
        let bit = only_if(body, condition, bit);
        accumulate(body, &name, bit, or);
    }

    /// Logs that a site's fault happens if the condition holds. Only the second run asks for the
    /// operation and its operands.
    pub fn check(
        &mut self,
        body: &mut Body<'_>,
        site: Site,
        condition: Value,
        describe: impl FnOnce(&mut Body<'_>) -> (What, Vec<Value>),
    ) {
        let Some(index) = self.sites.get(&site).filter(|_| self.layout.follows) else {
            return self.screen(body, site, condition);
        };
        let record = body.global(&format!("gputape_suspect_{index}"));
        let operation = body.access(record, 0);
        let earlier = body.load(operation);
        let is_first = values::with(body, BinaryOperator::Equal, earlier, 0);
        let is_first = values::and(body, is_first, condition);
        body.when(is_first, |body| {
            let (what, operands) = describe(body);
            let operands = keep(body, record, &operands);
            self.layout.operations.push(Operation { what, operands });
            let number = body.u32(self.layout.operations.len() as u32);
            body.store(operation, number);
        });
    }

    /// Links `gputape_flush`, and `gputape_flush_loops` for a fragment that is discarded.
    pub fn link_flush(&self, editor: &mut Editor) {
        let is_loop = |site: &Site| site.fault.kind() == super::Kind::EndlessLoop;
        let (all, loops) = (self.flush(|_| true), self.flush(is_loop));
        let taints = match self.layout.follows {
            true => format!("gputape_flush_taints({}u);", self.layout.maker(0)),
            false => String::new(),
        };
        editor.link(&format!(
            "fn gputape_flush() {{ {all} {taints} }} fn gputape_flush_loops() {{ {loops} }}"
        ));
    }

    fn flush(&self, is_wanted: impl Fn(&Site) -> bool) -> String {
        let mut wgsl = String::new();
        if self.layout.follows {
            for (index, _) in
                self.layout.sites.iter().enumerate().filter(|(_, site)| is_wanted(site))
            {
                _ = write!(
                    wgsl,
                    "gputape_add({}u, gputape_suspect_{index});",
                    Layout::suspect(index)
                );
            }
            return wgsl;
        }
        for (word, sites) in self.layout.sites.chunks(32).enumerate() {
            let mask: u32 =
                (0..).zip(sites).map(|(bit, site)| u32::from(is_wanted(site)) << bit).sum();
            if mask != 0 {
                let (seen, at) = (format!("(gputape_seen_{word} & {mask}u)"), word + 1);
                _ = write!(wgsl, "if {seen} != 0u {{ atomicOr(&gputape_log[{at}], {seen}); }}");
            }
        }
        wgsl
    }
}

/// `name = join(name, value)`, for a linked variable.
pub fn accumulate(
    body: &mut Body<'_>,
    name: &str,
    value: Value,
    join: impl FnOnce(&mut Body<'_>, Value, Value) -> Value,
) {
    let pointer = body.global(name);
    let earlier = body.load(pointer);
    let joined = join(body, earlier, value);
    body.store(pointer, joined);
}

fn index_of(indices: &mut HashMap<Site, usize>, sites: &mut Vec<Site>, site: Site) -> usize {
    *indices.entry(site).or_insert_with_key(|site| {
        sites.push(site.clone());
        sites.len() - 1
    })
}

/// Stores the operands in a record, if they all fit, and gives their types.
fn keep(body: &mut Body<'_>, record: Value, operands: &[Value]) -> Vec<Operand> {
    let types = operands.iter().map(|&value| {
        let kind = values::scalar(body, value)?.kind;
        Some(Operand { kind, components: values::components(body, value) })
    });
    let types = types.collect::<Option<Vec<_>>>().unwrap_or_default();
    let fits = types.iter().map(|operand| operand.components).sum::<u32>() <= OPERAND_WORDS as u32;
    if !fits || types.is_empty() || types.iter().any(|operand| operand.kind == ScalarKind::Bool) {
        return Vec::new();
    }
    let words = body.access(record, 1);
    let each = Vec::from_iter(operands.iter().flat_map(|&operand| {
        let bits = bits(body, operand);
        scalars(body, bits)
    }));
    for (index, word) in (0..).zip(each) {
        let pointer = body.access(words, index);
        body.store(pointer, word);
    }
    types
}

/// What the second run links. It has no loop, for lavapipe may have run out of iterations.
fn following() -> String {
    let operands: String = (0..OPERAND_WORDS)
        .map(|word| {
            format!("atomicStore(&gputape_log[to + {}u], record.operands[{word}]);", word + 2)
        })
        .collect();
    let (key, index, read, made) = (invocation::WGSL, blame::INDEX, blame::READ, blame::MADE);
    format!(
        "{key}
        struct GputapeRecord {{ operation: u32, operands: array<u32, {OPERAND_WORDS}> }}
        var<private> gputape_reached: u32;
        var<private> gputape_lost: u32;
        var<private> gputape_blamed: u32;
        var<private> gputape_blamed_varying: u32;
        fn gputape_tally(at: u32) -> bool {{
            atomicStore(&gputape_log[{GRID}], gputape_grid.x);
            atomicStore(&gputape_log[{GRID} + 1], gputape_grid.y);
            atomicAdd(&gputape_log[at], 1u);
            return atomicMax(&gputape_log[at + 1u], ~gputape_key) < ~gputape_key;
        }}
        fn gputape_add(at: u32, record: GputapeRecord) {{
            if record.operation != 0u && gputape_tally(at) {{
                let to = at + 3u + atomicAdd(&gputape_log[at + 2u], 1u) % {RECORDS}u * {RECORD_WORDS}u;
                atomicStore(&gputape_log[to], gputape_key);
                atomicStore(&gputape_log[to + 1u], record.operation);
                {operands}
            }}
        }}
        fn gputape_flush_taints(makers: u32) {{
            if (gputape_reached | gputape_lost) != 0u {{
                atomicOr(&gputape_log[{REACHED}], gputape_reached);
                atomicOr(&gputape_log[{LOST}], gputape_lost);
            }}
            if gputape_blamed >= {read}u {{
                _ = gputape_tally(makers + (~gputape_blamed & {index}u) * {MAKER_WORDS}u);
            }}
            if gputape_blamed_varying >= {made}u {{
                _ = gputape_tally(makers + (~gputape_blamed_varying & {index}u) * {MAKER_WORDS}u + 2u);
            }}
        }}"
    )
}
