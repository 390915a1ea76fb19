//! Finds the first command after which two replays hold different things.
//!
//! Both run in step, and what each submit wrote is compared. In the first submit that leaves a
//! difference, the commands are bisected by seeking. The replays may be of two traces: their
//! submits and commands then pair off in order.

mod resources;
mod walker;

use std::{collections::HashSet, sync::Arc};

use gputape_traces::{analysis::Created, vocabulary::Object};

pub(crate) use self::walker::Work;
use self::{
    resources::{Twins, twins},
    walker::{Submitted, Walker},
};
use crate::{
    Error, Observer, Seeker, Tolerance, comparison::Mismatch, pairing::Side, replayer::Replayer,
    seek,
};

/// Where two replays part.
pub(crate) struct Divergence {
    /// On each side.
    pub work: [Work; 2],
    /// The second side's.
    pub resource: Arc<Created>,
    pub mismatch: Mismatch,
}

/// What a search looked at, and what it could not.
#[derive(Default)]
pub(crate) struct Search {
    pub divergence: Option<Divergence>,
    /// Resources that vary between two replays of one side.
    pub nondeterministic: Vec<String>,
    /// Those that cannot be read, each with the reason.
    pub unreadable: Vec<String>,
    /// The second side's resources that were compared each time that they were written.
    pub compared: HashSet<Object>,
    /// One side went on to write when the other had ended.
    pub has_unpaired: bool,
    left_out: HashSet<Object>,
    tolerance: Option<Tolerance>,
}

impl Search {
    /// Looks at the submits before the event that `ends` gives for each side.
    pub(crate) fn run(
        sides: [Side<'_>; 2],
        ends: [u64; 2],
        tolerance: Option<Tolerance>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        // Two programs may get the same data to the GPU by different copies.
        let only_shaders = sides[0].trace.path() != sides[1].trace.path();
        let [first, second] = sides.map(|side| Walker::new(side, only_shaders));
        let (mut first, mut second) = (first?, second?);
        let mut search = Self { tolerance, ..Self::default() };
        while search.divergence.is_none() {
            match (first.next(ends[0], observer)?, second.next(ends[1], observer)?) {
                (Some(one), Some(other)) => {
                    search.divergence =
                        search.in_submit([&first, &second], [one, other], observer)?;
                }
                (one, other) => {
                    return Ok(Self { has_unpaired: one.or(other).is_some(), ..search });
                }
            }
        }
        Ok(search)
    }

    fn first_difference(
        &mut self,
        replays: [&Replayer; 2],
        walker: &Walker<'_>,
        which: [usize; 2],
        written: &[Twins],
    ) -> Option<(Arc<Created>, Mismatch)> {
        written.iter().find_map(|twins| {
            let resource = &twins.resources[1];
            if self.left_out.contains(&resource.object) {
                return None;
            }
            self.compared.insert(resource.object);
            let compared = twins
                .compare(
                    replays,
                    &walker.replayer.inspection().origins,
                    which,
                    &walker.replayer.rules(self.tolerance),
                )
                .inspect_err(|why| {
                    self.leave_out(resource);
                    self.unreadable.push(why.clone());
                });
            Some((Arc::clone(resource), compared.ok()??))
        })
    }

    fn leave_out(&mut self, resource: &Created) {
        self.compared.remove(&resource.object);
        self.left_out.insert(resource.object);
    }

    fn in_submit(
        &mut self,
        walkers: [&Walker<'_>; 2],
        submits: [Submitted; 2],
        observer: &mut dyn Observer,
    ) -> Result<Option<Divergence>, Error> {
        let (replays, written) =
            (walkers.map(|it| &it.replayer), twins(&submits[0].written, &submits[1].written));
        let work = |at: usize| submits.each_ref().map(|it| it.work[at.min(it.work.len() - 1)]);
        let last = submits[0].work.len().max(submits[1].work.len()) - 1;
        for side in 0..2 {
            if self.first_difference(replays, walkers[1], [0, 1], &written).is_none() {
                return Ok(None);
            }
            // A slice would leave out what a race may come of.
            let Side { trace, options } = walkers[side].side;
            let again = seek(trace, options, work(last)[side].event, observer)?;
            let both = [replays[side], &again.replayer];
            while let Some((resource, _)) =
                self.first_difference(both, walkers[side], [side; 2], &written)
            {
                self.leave_out(&resource);
                self.nondeterministic.push(resource.to_string());
            }
        }
        let Some(mut found) = self.first_difference(replays, walkers[1], [0, 1], &written) else {
            return Ok(None);
        };
        let [mut first, mut second] = walkers.map(|it| Seeker::new(it.side.trace, it.side.options));
        let wanted =
            [0, 1].map(|side| Vec::from_iter(written.iter().map(|it| it.resources[side].object)));
        let (mut agree, mut differ) = (0, last);
        while agree < differ {
            let middle = agree.midpoint(differ);
            let first = first.seek(work(middle)[0].event, &wanted[0], observer)?;
            let second = second.seek(work(middle)[1].event, &wanted[1], observer)?;
            match self.first_difference(
                [&first.replayer, &second.replayer],
                walkers[1],
                [0, 1],
                &written,
            ) {
                Some(earlier) => (found, differ) = (earlier, middle),
                None => agree = middle + 1,
            }
        }
        let (resource, mismatch) = found;
        Ok(Some(Divergence { work: work(differ), resource, mismatch }))
    }
}
