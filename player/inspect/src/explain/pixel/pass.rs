//! Goes through the draws or dispatches of one pass.

use std::ops::Range;

use gputape_replay::{
    Error, Observer,
    variants::{Isolated, Work},
};

use super::{
    answer::{HistoryGap, Texel, Touch, TouchKind},
    fragments::{Examiner, MOST_FRAGMENTS, read, read_samples},
    step::PassStep,
    stores::{StoreFinder, images},
};
use crate::number::Number;

/// A history while it is written. Each entry starts from what the last one left.
#[derive(Debug, Default)]
pub(crate) struct History {
    pub touches: Vec<Touch>,
    pub gaps: Vec<HistoryGap>,
    /// What the texel holds by now.
    pub value: Vec<Number>,
    /// Draws are taken apart, and stores logged. Else each that changes the texel is one entry.
    pub is_detailed: bool,
}

impl History {
    pub(super) fn add(&mut self, touch: Touch) {
        let before = std::mem::replace(&mut self.value, touch.after.clone());
        self.touches.push(Touch { before, ..touch });
    }

    pub(super) fn add_if_change(&mut self, touch: Touch) {
        if touch.after != self.value {
            self.add(touch);
        }
    }

    fn add_gap(&mut self, work: &Work, why: String) {
        match self.gaps.iter_mut().find(|gap| gap.why == why) {
            Some(gap) => gap.count += 1,
            None => self.gaps.push(HistoryGap { event: work.event, count: 1, why }),
        }
    }
}

/// A pass that has been entered, and the history that it adds to.
pub(super) struct PassWalk<'a, 'seeker> {
    pub isolated: &'a mut Isolated<'seeker>,
    pub texel: Texel,
    pub history: &'a mut History,
    pub observer: &'a mut dyn Observer,
}

impl PassWalk<'_, '_> {
    /// Goes from the first of these works to just after the last.
    pub(super) fn run(&mut self, pass: &PassStep, positions: Range<usize>) -> Result<(), Error> {
        let mut examiner =
            pass.attachment().map(|drawn| Examiner::new(self.texel, drawn, &pass.attachments));
        let reaches = match &mut examiner {
            Some(examiner) => examiner.probes.sweep(self.isolated, positions.clone()),
            None => {
                let works = self.isolated.works()[positions.clone()].iter();
                works.map(|work| Ok(!images(work, self.texel).is_empty())).collect()
            }
        };
        let (mut finder, mut next) = (StoreFinder::default(), positions.start);
        for (position, reaches) in positions.clone().zip(reaches) {
            if reaches == Ok(false) {
                continue;
            }
            self.pass_over(next..position)?;
            let work = self.isolated.works()[position].clone();
            self.observer.reached(work.event);
            match &mut examiner {
                Some(examiner) => self.draw(examiner, &work, position, reaches.err())?,
                None => self.store(&mut finder, &work, position)?,
            }
            if self.observer.is_cancelled() {
                return Err(Error::cancelled());
            }
            next = position + 1;
        }
        self.pass_over(next..positions.end)
    }

    /// Runs a work and those before it, and gives an entry for it.
    fn run_whole(&mut self, position: usize, kind: TouchKind) -> Result<Touch, Error> {
        self.isolated.advance(position + 1)?;
        let (work, after) = (&self.isolated.works()[position], read(self.isolated, self.texel)?);
        Ok(Touch { draw: Some(work.draw), ..Touch::new(work.event, kind, self.texel, after) })
    }

    /// Runs works that do not reach the texel, and makes sure of that.
    fn pass_over(&mut self, positions: Range<usize>) -> Result<(), Error> {
        if let Some(last) = positions.last() {
            let touch = self.run_whole(last, TouchKind::Unexplained)?;
            self.history.add_if_change(touch);
        }
        Ok(())
    }

    fn draw(
        &mut self,
        examiner: &mut Examiner<'_>,
        work: &Work,
        position: usize,
        unprobed: Option<String>,
    ) -> Result<(), Error> {
        let (before, is_covering) = (&self.history.value, unprobed.is_none());
        let found = match unprobed {
            _ if !self.history.is_detailed => None,
            Some(why) => Some(Err(Error::Request(why))),
            None => Some(examiner.fragments(self.isolated, work, before, self.observer)),
        };
        let whole = self.run_whole(position, TouchKind::Draw)?;
        let why = match found {
            None => {
                self.history.add_if_change(whole);
                return Ok(());
            }
            Some(Ok((fragments, is_cut))) => {
                let last = fragments.last().map_or(&self.history.value, |last| &last.after);
                // The draw as the program made it has the last word.
                let agrees = *last == whole.after && !fragments.is_empty();
                if agrees || is_cut {
                    fragments.into_iter().for_each(|fragment| self.history.add(fragment));
                }
                match (is_cut, agrees) {
                    (true, _) => format!("only its first {MOST_FRAGMENTS} fragments are listed"),
                    (false, true) => return Ok(()),
                    (false, false) => {
                        "its fragments are not listed: drawn one by one, they give another value"
                            .into()
                    }
                }
            }
            Some(Err(why)) => format!("its fragments are not listed: {why}"),
        };
        self.history.add_gap(work, why);
        if is_covering {
            self.history.add(whole)
        } else {
            self.history.add_if_change(whole)
        }
        Ok(())
    }

    fn store(
        &mut self,
        finder: &mut StoreFinder,
        work: &Work,
        position: usize,
    ) -> Result<(), Error> {
        let found = self.history.is_detailed.then(|| finder.find(self.isolated, work, self.texel));
        let mut touch = self.run_whole(position, TouchKind::Store)?;
        match found {
            Some(Ok((count @ 1.., stores))) => {
                touch.output =
                    stores.first().filter(|_| count == 1).and_then(|only| only.value.clone());
                self.history.add(Touch { store_count: Some(count), stores, ..touch });
                return Ok(());
            }
            Some(Err(why)) => {
                self.history
                    .add_gap(work, format!("it is listed only if it changes the texel: {why}"));
            }
            _ => {}
        }
        self.history.add_if_change(touch);
        Ok(())
    }
}

/// The history of one draw alone, and the other attachments in which it changes the texel.
pub(crate) fn walk_draw(
    isolated: &mut Isolated<'_>,
    pass: &PassStep,
    position: usize,
    texel: Texel,
    observer: &mut dyn Observer,
) -> Result<(History, Vec<Texel>), Error> {
    isolated.advance(position)?;
    let others =
        pass.attachments.iter().filter(|other| other.load.is_some() && !other.texel.is(&texel));
    let others = Vec::from_iter(others.map(|other| (other, read_samples(isolated, other))));
    let mut history =
        History { value: read(isolated, texel)?, is_detailed: true, ..History::default() };
    PassWalk { isolated, texel, history: &mut history, observer }
        .run(pass, position..position + 1)?;
    let changed = others.iter().filter(|(other, before)| read_samples(isolated, other) != *before);
    Ok((history, changed.map(|(other, _)| other.texel).collect()))
}
