//! Slicing: the steps that some resources depend on at a position.
//!
//! It goes backwards with the parts that are still needed. A step that may change any of them is
//! kept, and what it reads is needed in turn. A need ends where a step replaces the parts, where a
//! checkpoint has them, or at once if the resource holds them already.

use std::{
    collections::{BinaryHeap, HashSet},
    ops::Range,
};

use gputape_traces::vocabulary::Object;
use rustc_hash::FxHashMap;

use super::{
    ranges::Ranges,
    timeline::{Known, Timeline},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// Gives a resource the zeros that it started with.
    Reset(Object),
    /// Gives it what its checkpoint after this step holds.
    Restore(Object, usize),
    Run(usize),
}

impl Action {
    /// The position that it stands at.
    pub(super) fn position(self) -> usize {
        match self {
            Self::Reset(_) => 0,
            Self::Restore(_, step) | Self::Run(step) => step,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    /// In the order that they are to be done.
    pub actions: Vec<Action>,
    /// For each resource, the positions at which what it holds still matters.
    pub carried: Vec<(Object, Range<usize>)>,
}

/// What there is to start from.
pub(super) trait Stock {
    /// What a resource holds now.
    fn known(&self, resource: Object) -> Option<&Known>;

    /// The parts that a checkpoint after this step has.
    fn checkpoint(&self, resource: Object, step: usize) -> Option<&Ranges>;
}

struct Need {
    parts: Ranges,
    /// The latest position at which they are read.
    until: usize,
}

struct Planner<'a> {
    timeline: &'a Timeline,
    stock: &'a dyn Stock,
    /// What these hold now is lost before it would be read.
    spoilt: &'a HashSet<Object>,
    needs: FxHashMap<Object, Need>,
    /// For each resource in `needs`, the next step back that may change it.
    writers: BinaryHeap<(Option<usize>, Object)>,
    /// The latest position at which each resource is read as it is now.
    relied_on: FxHashMap<Object, usize>,
    /// Backwards.
    plan: Plan,
}

impl Planner<'_> {
    fn need(&mut self, resource: Object, parts: &Ranges, position: usize) {
        if parts.is_empty() {
            return;
        }
        if let Some(need) = self.needs.get_mut(&resource) {
            return need.parts.add(parts);
        }
        let known = self.stock.known(resource).filter(|_| !self.spoilt.contains(&resource));
        if known.is_some_and(|known| known.at(position, resource, self.timeline).covers(parts)) {
            self.relied_on.entry(resource).or_insert(position);
            return self.plan.carried.push((resource, 0..position + 1));
        }
        self.needs.insert(resource, Need { parts: parts.clone(), until: position });
        self.writers.push((self.timeline.last_writer(resource, position), resource));
    }

    /// Follows one need back over a step, and says whether the step must run for it.
    fn pass(&mut self, resource: Object, step: usize, restores: &mut Vec<Action>) -> bool {
        let need = self.needs.get_mut(&resource).expect("each writer is looked for by a need");
        let effect =
            self.timeline.steps[step].effects.on(resource).expect("it writes the resource");
        let is_stored =
            self.stock.checkpoint(resource, step).is_some_and(|parts| parts.covers(&need.parts));
        let runs = !is_stored && need.parts.intersects(&effect.writes);
        need.parts.remove(&effect.replaces);
        restores.extend(is_stored.then_some(Action::Restore(resource, step)));
        if is_stored || need.parts.is_empty() {
            self.plan.carried.push((resource, step + 1..need.until + 1));
            self.needs.remove(&resource);
        } else {
            self.writers.push((self.timeline.last_writer(resource, step), resource));
        }
        runs
    }

    fn run(&mut self) {
        while let Some(&(Some(step), _)) = self.writers.peek() {
            let (mut runs, mut restores) = (false, Vec::new());
            while let Some(&(_, resource)) =
                self.writers.peek().filter(|(next, _)| *next == Some(step))
            {
                self.writers.pop();
                runs |= self.pass(resource, step, &mut restores);
            }
            self.plan.actions.append(&mut restores);
            if runs {
                self.plan.actions.push(Action::Run(step));
                for effect in &self.timeline.steps[step].effects.0 {
                    self.need(effect.resource, &effect.reads, step);
                }
            }
        }
        for (resource, need) in self.needs.drain() {
            self.plan.actions.push(Action::Reset(resource));
            self.plan.carried.push((resource, 0..need.until + 1));
        }
    }

    /// The resources that the plan changes before it reads them as they are now.
    fn conflicts(&self) -> Vec<Object> {
        let is_early = |resource: &Object, action: &Action| {
            let until = self.relied_on.get(resource);
            until.is_some_and(|until| {
                matches!(action, Action::Reset(_)) || action.position() < *until
            })
        };
        let mut found = Vec::new();
        for action in &self.plan.actions {
            match *action {
                Action::Reset(resource) | Action::Restore(resource, _) => {
                    found.extend(Some(resource).filter(|resource| is_early(resource, action)));
                }
                Action::Run(step) => {
                    let written = self.timeline.steps[step]
                        .effects
                        .0
                        .iter()
                        .filter(|it| !it.writes.is_empty());
                    found.extend(
                        written.map(|effect| effect.resource).filter(|it| is_early(it, action)),
                    );
                }
            }
        }
        found
    }
}

/// How to have these parts of these resources as they are at a position.
pub(super) fn plan(
    timeline: &Timeline,
    stock: &dyn Stock,
    wanted: &[(Object, Ranges)],
    position: usize,
) -> Plan {
    let mut spoilt = HashSet::new();
    loop {
        let (needs, writers, relied_on, plan) = Default::default();
        let mut planner =
            Planner { timeline, stock, spoilt: &spoilt, needs, writers, relied_on, plan };
        wanted.iter().for_each(|(resource, parts)| planner.need(*resource, parts, position));
        planner.run();
        let (conflicts, mut plan) = (planner.conflicts(), planner.plan);
        if conflicts.is_empty() {
            plan.actions.reverse();
            return plan;
        }
        spoilt.extend(conflicts);
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::BufferId;

    use super::{Action::*, *};
    use crate::seeking::{
        effects::{Effect, Effects},
        timeline::Step,
    };

    const A: Object = Object::Buffer(BufferId(0));
    const B: Object = Object::Buffer(BufferId(1));

    #[derive(Default)]
    struct Has {
        known: Vec<(Object, Known)>,
        checkpoint: Option<(Object, usize, Ranges)>,
    }

    impl Stock for Has {
        fn known(&self, resource: Object) -> Option<&Known> {
            self.known.iter().find(|(own, _)| *own == resource).map(|(_, known)| known)
        }

        fn checkpoint(&self, resource: Object, step: usize) -> Option<&Ranges> {
            let (own, after, parts) = self.checkpoint.as_ref()?;
            ((*own, *after) == (resource, step)).then_some(parts)
        }
    }

    fn sets(resource: Object, range: Range<u64>) -> Effect {
        Effect {
            resource,
            writes: range.clone().into(),
            replaces: range.into(),
            ..Effect::default()
        }
    }

    fn reads(resource: Object) -> Effect {
        Effect { resource, reads: (0..8).into(), ..Effect::default() }
    }

    fn adds_to(resource: Object) -> Effect {
        Effect { writes: (0..8).into(), ..reads(resource) }
    }

    /// For all of `B` after the last step.
    fn actions(steps: Vec<Vec<Effect>>, stock: &Has) -> Vec<Action> {
        let mut timeline = Timeline::default();
        steps.into_iter().for_each(|all| {
            timeline.push(Step { effects: Effects(all).merged(), ..Step::default() })
        });
        plan(&timeline, stock, &[(B, (0..8).into())], timeline.steps.len()).actions
    }

    #[test]
    fn a_whole_overwrite_cuts_the_chain_also_if_it_comes_in_parts() {
        let frame = || [vec![sets(A, 0..4)], vec![sets(A, 4..8)], vec![reads(A), sets(B, 0..8)]];
        assert_eq!(actions([frame(), frame()].concat(), &Has::default()), [Run(3), Run(4), Run(5)]);
    }

    #[test]
    fn what_builds_up_goes_back_to_a_checkpoint_or_to_the_start() {
        let steps = vec![vec![adds_to(B)], vec![sets(A, 0..8)], vec![adds_to(B)], vec![adds_to(B)]];
        assert_eq!(actions(steps.clone(), &Has::default()), [Reset(B), Run(0), Run(2), Run(3)]);
        let with =
            |parts: Range<u64>| Has { checkpoint: Some((B, 2, parts.into())), ..Has::default() };
        assert_eq!(actions(steps.clone(), &with(0..8)), [Restore(B, 2), Run(3)]);
        assert_eq!(actions(steps, &with(0..4)).len(), 4);
    }

    #[test]
    fn what_a_resource_holds_is_used_unless_the_plan_itself_spoils_it() {
        let has_a = |position| Has {
            known: vec![(A, Known { position, parts: (0..8).into() })],
            ..Has::default()
        };
        let once = vec![vec![sets(A, 0..8)], vec![reads(A), sets(B, 0..8)]];
        assert_eq!(actions(once.clone(), &has_a(2)), [Run(1)]);
        let twice = [once, vec![vec![sets(A, 0..8)], vec![reads(A), adds_to(B)]]].concat();
        assert_eq!(actions(twice, &has_a(4)), [Run(0), Run(1), Run(2), Run(3)]);
    }
}
