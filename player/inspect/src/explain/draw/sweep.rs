//! Runs a pass once, and sets aside each draw that plainly changes something.

use std::{mem::take, slice::from_ref, sync::Arc};

use gputape_replay::{
    Error, Observer,
    variants::{Isolated, Queries},
};
use gputape_traces::{
    analysis::Created,
    vocabulary::{BeginRenderPass, Command, CompareFunction, TextureAspect},
};

use super::{
    changes::{Held, Place, drawn},
    state::Draw,
};

/// Whether each sample that passes is given another depth.
fn passing_changes_depth(draw: &Draw) -> bool {
    use CompareFunction::{Greater, Less, NotEqual};
    draw.state.writes(TextureAspect::DepthOnly)
        && matches!(draw.state.depth_compare(), Less | Greater | NotEqual)
}

/// What tells that a draw has changed something.
enum Sign {
    /// The next occlusion query.
    Query,
    /// Whether the attachment that it would likeliest change has.
    Differs(bool),
}

struct Sweep<'a> {
    isolated: &'a Isolated<'a>,
    pass: BeginRenderPass,
    /// Draws that have not been submitted yet.
    waiting: Vec<Command>,
    /// What was read after the last draw, if anything was.
    last: Option<(Place, Held)>,
}

impl Sweep<'_> {
    fn submit(&mut self) -> Result<(), Error> {
        let (rig, commands) = (&self.isolated.rig, take(&mut self.waiting));
        match commands.is_empty() {
            true => Ok(()),
            false => rig.submit(|encoder| rig.pass(encoder, Some(&self.pass), &commands)),
        }
    }

    /// Runs a draw, and tells whether it changes this place.
    fn watch(&mut self, draw: &Draw, place: Place) -> Result<bool, Error> {
        self.submit()?;
        let before = match self.last.take() {
            Some((last, held)) if last.is(&place) => held,
            _ => place.read(self.isolated)?,
        };
        self.waiting = draw.work.commands();
        self.submit()?;
        let after = place.read(self.isolated)?;
        let differs = after != before;
        self.last = Some((place, after));
        Ok(differs)
    }

    /// Runs a draw later, perhaps inside a query.
    fn queue(&mut self, draw: &Draw, query: Option<u32>) {
        let command = from_ref(&draw.work.command);
        self.waiting.extend(draw.work.settings.iter().map(|(_, command)| command.clone()));
        self.waiting
            .extend(query.map_or(command.to_vec(), |query| Queries::around(query, command)));
        self.last = None;
    }
}

/// The places among a render pass's works of those that may have changed nothing. This runs the
/// whole pass, so it has to be isolated anew for them.
pub(crate) fn doubtful_draws(
    isolated: &Isolated<'_>,
    pass: &Arc<Created>,
    observer: &mut dyn Observer,
) -> Result<Vec<usize>, Error> {
    let (rig, attachments) = (&isolated.rig, isolated.attachments().cloned().unwrap_or_default());
    let mut has_changed = Vec::new();
    for works in isolated.works().chunks(Queries::MOST) {
        let draws =
            works.iter().map(|work| Draw::new(work, pass)).collect::<Result<Vec<_>, _>>()?;
        let count = draws.iter().filter(|draw| passing_changes_depth(draw)).count() as u32;
        let queries = Queries::new(rig, count.max(1))?;
        let mut sweep =
            Sweep { isolated, pass: queries.pass(&attachments), waiting: Vec::new(), last: None };
        let (mut signs, mut numbers) = (Vec::new(), 0..);
        for draw in &draws {
            observer.reached(draw.work.event);
            if observer.is_cancelled() {
                return Err(Error::cancelled());
            }
            let query = passing_changes_depth(draw).then(|| numbers.next()).flatten();
            signs.push(match drawn(draw).next().filter(|_| query.is_none()) {
                Some(place) => Sign::Differs(sweep.watch(draw, place)?),
                None => {
                    sweep.queue(draw, query);
                    query.map_or(Sign::Differs(false), |_| Sign::Query)
                }
            });
        }
        sweep.submit()?;
        let mut passed = if count > 0 { queries.read(rig)? } else { Vec::new() }.into_iter();
        has_changed.extend(signs.into_iter().map(|sign| match sign {
            Sign::Query => passed.next().is_some_and(|samples| samples > 0),
            Sign::Differs(differs) => differs,
        }));
    }
    Ok((0..has_changed.len()).filter(|&position| !has_changed[position]).collect())
}
