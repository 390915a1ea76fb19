//! Where things lie in the log and in a cell's shadow, for the shader and for its decoder.
//!
//! ```text
//! log:   missed | overlap | workgroups in x, in y | for each variable: first word, cells
//!               | for each site and conflict: other site and invocation, count
//! cell:  writer | its value | what was counted | two readers | two idle readers
//! ```

use std::fmt::Write;

use super::{
    accesses::Memory,
    sites::Region,
    survey::{Variable, Writable},
};
use crate::instrument::Slot;

/// A bit of the log's first word. Each variable has one of the others.
pub(super) const TOO_MANY_BARRIERS: u32 = 1;
const READERS: u32 = 3;
/// With more, a race counts once in each dispatch: counting doubles the time to compile.
const MOST_COUNTING_SITES: usize = 32;
/// So many fragments in a row at one texel are told from each other.
const FRAGMENTS_APART: u32 = 16;

/// What a site is reported for, from the worst. All but the last are of a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conflict {
    Read,
    OtherWrite,
    SameWrite,
    IdleRead,
    /// A read that a barrier for other memory put before the write.
    EarlierRead,
    Unwritten,
}

impl Conflict {
    /// With the shader's names for them.
    pub const ALL: [(Self, &'static str); 6] = [
        (Self::Read, "READ"),
        (Self::OtherWrite, "OTHER_WRITE"),
        (Self::SameWrite, "SAME_WRITE"),
        (Self::IdleRead, "IDLE_READ"),
        (Self::EarlierRead, "EARLIER_READ"),
        (Self::Unwritten, "UNWRITTEN"),
    ];
}

/// The variables of one shader, and their part of its log.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub variables: Vec<Variable>,
    pub regions: Vec<Region>,
    pub writables: Vec<Writable>,
    /// A fragment stage has none.
    pub workgroup_size: Option<[u32; 3]>,
    pub first_word: u32,
}

impl Layout {
    pub fn local_bits(&self) -> u32 {
        let invocations = self
            .workgroup_size
            .map_or(FRAGMENTS_APART, |size| size.into_iter().fold(1, u32::saturating_mul));
        u32::BITS - invocations.saturating_sub(1).leading_zeros()
    }

    pub fn missed_word(&self) -> u32 {
        self.first_word
    }

    pub fn no_room_bit(variable: usize) -> u32 {
        2 << variable.min(30)
    }

    /// One more than the index of a writable buffer that overlaps another unseen.
    pub fn overlap_word(&self) -> u32 {
        self.first_word + 1
    }

    pub fn groups_word(&self) -> u32 {
        self.first_word + 2
    }

    pub fn place_word(&self, variable: usize) -> u32 {
        self.first_word + 4 + 2 * variable as u32
    }

    /// Where a region's entries start, or the log ends.
    pub fn entries_word(&self, region: usize) -> u32 {
        let sites = self.regions[..region].iter().map(|region| region.sites.len()).sum::<usize>();
        self.place_word(self.variables.len()) + (2 * Conflict::ALL.len() * sites) as u32
    }

    fn idle_readers(region: &Region) -> u32 {
        READERS + 2 * u32::from(region.has_readers)
    }

    pub fn cell_words(&self, variable: &Variable) -> u32 {
        let region = &self.regions[variable.region];
        Self::idle_readers(region) + 2 * u32::from(region.has_idle_readers)
    }

    /// The helpers that the shader's accesses call. They need `gputape_log`.
    pub fn wgsl(&self, shadow: Slot, finds_races: bool) -> String {
        let sites = self.regions.iter().map(|region| region.sites.len()).sum::<usize>();
        let counts_cells = sites <= MOST_COUNTING_SITES;
        let mut wgsl = format!(
            "{} var<storage, read_write> shadow: array<atomic<u32>>;
            const FINDS_RACES = {finds_races};
            const COUNTS_CELLS = {counts_cells};",
            shadow.attributes(0)
        );
        let conflicts = Conflict::ALL.map(|(conflict, name)| (name, conflict as u32));
        let constants = [
            ("LOCAL_BITS", self.local_bits()),
            ("MISSED", self.missed_word()),
            ("GROUPS", self.groups_word()),
            ("TOO_MANY_BARRIERS", TOO_MANY_BARRIERS),
            ("WORKGROUP", Memory::Workgroup as u32),
            ("CONFLICTS", conflicts.len() as u32),
            ("WRITER", 0),
            ("VALUE", 1),
            ("COUNTED", 2),
            ("READERS", READERS),
        ];
        wgsl += &declared(constants.into_iter().chain(conflicts));
        wgsl += include_str!("invocation.wgsl");
        for (index, variable) in self.variables.iter().enumerate() {
            let own = self.constants(index, variable) + include_str!("variable.wgsl");
            wgsl += &own.replace('$', &format!("_{index}"));
        }
        wgsl
    }

    fn constants(&self, index: usize, variable: &Variable) -> String {
        let region = &self.regions[variable.region];
        let is_workgroup = variable.memory == Memory::Workgroup;
        let numbers = declared([
            ("MEMORY$", variable.memory as u32),
            ("SITE_BITS$", region.site_bits()),
            ("PLACE$", self.place_word(index)),
            ("ENTRIES$", self.entries_word(variable.region)),
            ("NO_ROOM$", Self::no_room_bit(index)),
            ("GROUP_CELLS$", if is_workgroup { variable.extent.fixed_cells } else { 0 }),
            ("CELL_WORDS$", self.cell_words(variable)),
            ("IDLE_READERS$", Self::idle_readers(region)),
        ]);
        let Region { has_readers, has_idle_readers, .. } = region;
        format!(
            "{numbers} const HAS_READERS$ = {has_readers};
            const HAS_IDLE_READERS$ = {has_idle_readers};"
        )
    }
}

fn declared<'a>(constants: impl IntoIterator<Item = (&'a str, u32)>) -> String {
    constants.into_iter().fold(String::new(), |mut wgsl, (name, value)| {
        _ = writeln!(wgsl, "const {name} = {value}u;");
        wgsl
    })
}
