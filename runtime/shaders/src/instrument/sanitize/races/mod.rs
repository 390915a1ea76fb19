//! Finds data races in a compute or fragment shader, and reads of workgroup memory that nothing wrote.
//!
//! Each cell of shared memory has a shadow, which holds who wrote it and who read it, after how
//! many barriers and at which site. An access enters itself there and then looks at the others, so
//! the second of two finds the race, whichever that is and whatever value it got.

mod accesses;
mod cells;
mod decode;
mod layout;
mod record;
mod shadow;
mod sites;
mod survey;
mod uses;

use naga::{ResourceBinding, ShaderStage};

pub use self::shadow::{Resource, Shadow};
use self::{decode::Reader, layout::Layout, survey::Survey};
use super::hit::{Hit, Kind, Unchecked};
use crate::instrument::{Editor, Slot, Source};

/// What the pass needs to know of a pipeline.
#[derive(Clone, Debug, Default)]
pub struct Sharing {
    /// Where the shadow memory is bound, if the stage [has any](Races::has_shadow).
    pub shadow: Slot,
    /// Its `zero_initialize_workgroup_memory`.
    pub zeroes_workgroup_memory: bool,
    /// The bindings that [overlap](Resource::overlapping) in its first dispatch.
    pub overlapping: Vec<ResourceBinding>,
}

/// Sizes the shadow memory of one instrumented stage, and reads its part of a log.
#[derive(Clone, Debug, Default)]
pub struct Races {
    layout: Layout,
    kinds: Vec<Kind>,
    zeroes: bool,
}

impl Races {
    /// Adds the checks to a stage in which `gputape_log` is linked. Also gives what it leaves out.
    pub(super) fn instrument(
        editor: &mut Editor,
        source: &Source,
        kinds: &[Kind],
        sharing: &Sharing,
        first_word: u32,
    ) -> (Self, Vec<Unchecked>) {
        let finds_races = kinds.contains(&Kind::Race);
        let survey = match finds_races || kinds.contains(&Kind::Unwritten) {
            true => Survey::new(source, finds_races, &sharing.overlapping),
            false => Survey::default(),
        };
        let entry = source.entry_point();
        let layout = Layout {
            variables: survey.variables.clone(),
            regions: survey.regions.clone(),
            writables: survey.writables.clone(),
            workgroup_size: (entry.stage == ShaderStage::Compute).then_some(entry.workgroup_size),
            first_word,
        };
        if !layout.variables.is_empty() {
            editor.link(&layout.wgsl(sharing.shadow, finds_races));
            record::add_calls(editor, &survey);
        }
        let zeroes = sharing.zeroes_workgroup_memory;
        (Self { layout, kinds: kinds.to_vec(), zeroes }, survey.unchecked)
    }

    /// Whether each dispatch needs shadow memory.
    pub fn has_shadow(&self) -> bool {
        !self.layout.variables.is_empty()
    }

    /// Whether [`Races::shadow`] has anything to say, whatever is bound.
    pub fn is_watching(&self) -> bool {
        self.has_shadow() || self.layout.writables.len() > 1
    }

    /// The length of the log, up to the end of this part.
    pub(super) fn log_words(&self) -> u32 {
        self.layout.entries_word(self.layout.regions.len())
    }

    /// What a dispatch or a draw needs, within `most_bytes`. `grid` has the dispatch's workgroups,
    /// unless it is indirect, or the size of the draw's attachments.
    pub fn shadow(
        &self,
        resources: &[Resource],
        grid: Option<[u32; 3]>,
        most_bytes: u64,
    ) -> Shadow {
        self.layout.shadow(resources, grid, most_bytes)
    }

    /// Reads a whole log.
    pub(super) fn decode(&self, log: &[u32]) -> Vec<Hit> {
        let mut hits = Reader { layout: &self.layout, log, zeroes: self.zeroes }.hits();
        hits.retain(|hit| self.kinds.contains(&hit.kind));
        hits
    }
}
