//! Reads conflicts from a log, and judges them.

use super::{
    accesses::{Memory, Operation},
    layout::{Conflict, Layout, TOO_MANY_BARRIERS},
    sites::Site,
    survey::Variable,
};
use crate::instrument::sanitize::hit::{Hit, Invocation, Kind, Verdict};

/// One kind of conflict at one site.
#[derive(Clone, Copy)]
struct Entry {
    conflict: Conflict,
    site: Site,
    /// A write may have met another whose site it could not yet see.
    other: Option<Site>,
    /// The number of the workgroup, above the local index.
    invocation: u32,
    is_across_workgroups: bool,
    cells: u32,
}

/// Reads one dispatch's log.
pub(super) struct Reader<'a> {
    pub layout: &'a Layout,
    pub log: &'a [u32],
    /// Whether the pipeline zeroes workgroup memory.
    pub zeroes: bool,
}

impl Reader<'_> {
    pub fn hits(&self) -> Vec<Hit> {
        let regions = 0..self.layout.regions.len();
        let mut hits = Vec::from_iter(regions.flat_map(|region| self.of_region(region)));
        hits.extend(self.missed());
        hits.sort_by_key(|hit| (hit.line, hit.other_line));
        hits
    }

    fn word(&self, index: u32) -> u32 {
        self.log.get(index as usize).copied().unwrap_or(0)
    }

    fn entries(&self, index: usize) -> Vec<Entry> {
        let region = &self.layout.regions[index];
        let site_bits = region.site_bits();
        let all = region.sites.iter().flat_map(|site| Conflict::ALL.map(|(one, _)| (*site, one)));
        let words = (self.layout.entries_word(index)..).step_by(2);
        let reported = all.zip(words).filter(|(_, word)| self.word(*word) != 0);
        let entries = reported.map(|((site, conflict), word)| {
            let packed = !self.word(word);
            Entry {
                conflict,
                site,
                other: region.sites.get((packed >> (32 - site_bits)) as usize).copied(),
                invocation: packed << site_bits >> (site_bits + 1),
                is_across_workgroups: packed & 1 == 0,
                cells: self.word(word + 1).max(1),
            }
        });
        entries.collect()
    }

    /// One hit for each site: its worst conflict.
    fn of_region(&self, region: usize) -> Vec<Hit> {
        let entries = with_partners(self.entries(region));
        let by_site = entries.chunk_by(|one, next| one.site == next.site);
        let mut hits = Vec::from_iter(by_site.filter_map(|entries| {
            let judged = entries.iter().filter_map(|entry| self.judge(entry));
            judged.min_by_key(|hit| hit.verdict != Verdict::Finding)
        }));
        // A read that lost a race finds nothing written.
        if entries.iter().any(|entry| entry.conflict == Conflict::Read) {
            hits.retain(|hit| hit.kind == Kind::Race);
        }
        hits
    }

    fn judge(&self, entry: &Entry) -> Option<Hit> {
        let variable = &self.layout.variables[entry.site.variable];
        let other = entry.other.unwrap_or(entry.site);
        let (kind, (verdict, message)) = match entry.conflict {
            Conflict::Unwritten => (Kind::Unwritten, self.unwritten(variable, entry.site)?),
            _ if entry.site.is_atomic && other.is_atomic => {
                (Kind::Race, unordered_atomics(variable, entry, other)?)
            }
            _ => (Kind::Race, self.race(variable, entry, other)),
        };
        Some(Hit {
            kind,
            verdict,
            line: entry.site.line,
            other_line: (kind == Kind::Race).then_some(other.line),
            invocation: self.invocation(entry.invocation),
            count: entry.cells,
            message,
        })
    }

    fn sites_of(&self, variable: &Variable) -> impl Iterator<Item = &Site> {
        self.layout.regions[variable.region].sites.iter()
    }

    fn unwritten(&self, variable: &Variable, site: Site) -> Option<(Verdict, String)> {
        let read = format!("`{}` is read where nothing has written it", variable.name);
        Some(if !self.zeroes {
            (Verdict::Finding, format!("{read}, and the pipeline does not zero workgroup memory"))
        } else if site.is_atomic {
            // A counter that starts at zero is how atomics are meant to be used.
            return None;
        } else if !self.sites_of(variable).any(|site| site.operation.writes()) {
            (Verdict::Finding, format!("`{}` is read, and no line writes it", variable.name))
        } else {
            (Verdict::Note, format!("{read}, which gives zero"))
        })
    }

    fn race(&self, variable: &Variable, entry: &Entry, other: Site) -> (Verdict, String) {
        let is_write = matches!(entry.conflict, Conflict::OtherWrite | Conflict::SameWrite);
        let is_apart = entry.site.components & other.components == 0;
        let is_mixed = entry.site.is_atomic || other.is_atomic;
        let is_read = || self.sites_of(variable).any(|site| !site.operation.writes());
        let harmless = match entry.conflict {
            Conflict::SameWrite if !is_mixed && !is_apart => Some("both write the same value"),
            Conflict::Read | Conflict::IdleRead if is_apart => {
                Some("the read uses other components")
            }
            Conflict::Read if entry.site.is_write_back => {
                Some("the write leaves that member as it is")
            }
            Conflict::IdleRead => Some("the value that is read is not used"),
            Conflict::EarlierRead => Some("a barrier for other memory puts the read first"),
            _ if variable.memory == Memory::Workgroup && !is_read() => Some("no line reads it"),
            _ if variable.is_coherent && entry.is_across_workgroups => {
                Some("it is coherent, so atomics may order them")
            }
            _ => None,
        };
        let atomically = |site: Site| if site.is_atomic { " atomically" } else { "" };
        let other_name = &self.layout.variables[other.variable].name;
        let alias = match other.variable == entry.site.variable {
            true => String::new(),
            false => format!(" as `{other_name}`"),
        };
        let mut message = format!(
            "`{}` is written{} here, and {}{}{alias} at line {} {}",
            variable.name,
            atomically(entry.site),
            if is_write { "written" } else { "read" },
            atomically(other),
            other.line,
            self.layout
                .workgroup_size
                .map_or("by another fragment".into(), |_| by_whom(variable, entry)),
        );
        match harmless {
            Some(why) => return (Verdict::Note, format!("{message}; but {why}")),
            None if is_apart => message += "; a write of one component may write the whole vector",
            None => {}
        }
        (Verdict::Finding, message)
    }

    fn invocation(&self, number: u32) -> Invocation {
        let bits = self.layout.local_bits();
        let groups = [0, 1].map(|axis| self.word(self.layout.groups_word() + axis));
        let Some(size) = self.layout.workgroup_size else {
            let (texel, width) = (number >> bits, groups[0].max(1));
            return Invocation::Fragment([texel % width, texel / width]);
        };
        let unravel = |index: u32, [x, y]: [u32; 2]| {
            [index % x.max(1), index / x.max(1) % y.max(1), index / x.max(1) / y.max(1)]
        };
        let group = unravel(number >> bits, groups);
        let local = unravel(number & ((1 << bits) - 1), [size[0], size[1]]);
        Invocation::Compute([0, 1, 2].map(|axis| group[axis] * size[axis] + local[axis]))
    }

    fn missed(&self) -> Vec<Hit> {
        let (layout, missed) = (self.layout, self.word(self.layout.missed_word()));
        let first_line = |variable| self.sites_of(variable).next().map_or(1, |site| site.line);
        let mut reasons = Vec::new();
        for (index, variable) in layout.variables.iter().enumerate() {
            if missed & Layout::no_room_bit(index) != 0 {
                let why = format!("shadow memory holds only a part of `{}`", variable.name);
                reasons.push((first_line(variable), why));
            }
        }
        if let Some(first) = layout.variables.first().filter(|_| missed & TOO_MANY_BARRIERS != 0) {
            let why = "it passes more barriers than can be counted in a dispatch of its size";
            reasons.push((first_line(first), why.into()));
        }
        let overlap = self.word(layout.overlap_word()).checked_sub(1);
        if let Some(writable) = overlap.and_then(|index| layout.writables.get(index as usize)) {
            let why = "a buffer is bound twice, and races between the two are not looked for";
            reasons.push((writable.line, why.into()));
        }
        let hits = reasons.into_iter().map(|(line, message)| Hit {
            kind: Kind::Race,
            verdict: Verdict::Unchecked,
            line,
            other_line: None,
            invocation: self.invocation(0),
            count: 1,
            message,
        });
        hits.collect()
    }
}

/// Puts together what two writes to one cell each saw of the other.
fn with_partners(mut entries: Vec<Entry>) -> Vec<Entry> {
    let unnamed = entries.iter().filter(|entry| entry.other.is_none());
    let unnamed = Vec::from_iter(unnamed.map(|entry| entry.site));
    entries.retain(|entry| entry.other.is_some());
    for entry in entries.iter_mut().filter(|entry| entry.conflict == Conflict::SameWrite) {
        if unnamed.iter().any(|&site| site == entry.site || Some(site) == entry.other) {
            entry.conflict = Conflict::OtherWrite;
        }
    }
    // Which of the writers saw the values differ depends on their order.
    for next in 1..entries.len() {
        let (entry, same) = (entries[next - 1], entries[next]);
        let is_write = matches!(same.conflict, Conflict::OtherWrite | Conflict::SameWrite);
        if entry.conflict == Conflict::OtherWrite && is_write && entry.site == same.site {
            entries[next - 1].invocation = entry.invocation.min(same.invocation);
        }
    }
    entries
}

fn by_whom(variable: &Variable, entry: &Entry) -> String {
    let barrier = match variable.memory {
        _ if entry.is_across_workgroups => {
            return "by another workgroup, which no barrier waits for".into();
        }
        Memory::Storage => "storageBarrier",
        Memory::Workgroup => "workgroupBarrier",
        Memory::Texture => "textureBarrier",
    };
    format!("by another invocation, with no {barrier} between them")
}

/// Atomics do not race. But in workgroup memory, these pairs mostly lack a barrier.
fn unordered_atomics(variable: &Variable, entry: &Entry, other: Site) -> Option<(Verdict, String)> {
    let verb = |site: Site| match site.operation {
        Operation::AtomicStore => "stored",
        Operation::AtomicLoad => "loaded",
        _ => "updated",
    };
    let is_unordered = matches!(entry.conflict, Conflict::Read | Conflict::IdleRead);
    (variable.memory == Memory::Workgroup && is_unordered).then(|| {
        let message = format!(
            "`{}` is {} here, and {} at line {} {}; both are atomic, but their order is not fixed",
            variable.name,
            verb(entry.site),
            verb(other),
            other.line,
            by_whom(variable, entry),
        );
        (Verdict::Note, message)
    })
}
