//! How taint passes through a decision.
//!
//! A tainted condition decides what is not done as much as what is. If either way stores a result,
//! the taint has reached one. Else it passes to the variables that either way assigns. A `break`,
//! `continue` or `return` widens that to the whole loop or function.

use naga::{AddressSpace, Scalar, Statement, TypeInner};

use super::Taint;
use crate::instrument::{
    Body, Value,
    sanitize::{
        effects::{Effects, Root, Summaries},
        values::{leaf_count, or},
    },
};

/// A variable with more scalars and vectors than this is tainted only where it is stored to.
const MOST_ASSIGNED: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Construct {
    Function,
    Loop,
    Switch,
    If,
}

/// A statement that the rewriting is in.
struct Region {
    construct: Construct,
    effects: Effects,
    /// Whether what is done in it is a result, or may be one after it returns.
    has_result: bool,
    /// The taint of its condition, and of those that it is under.
    decided: Option<Value>,
    /// A variable with the taint of all that decides what is done in it.
    jumps: Value,
    /// Whether that variable may have any.
    is_tainted: bool,
}

/// The decisions that the rewriting is under.
#[derive(Default)]
pub struct Control {
    regions: Vec<Region>,
}

impl Control {
    pub fn start(&mut self, body: &mut Body<'_>, summaries: &Summaries<'_>) {
        let effects = summaries.of_block(body.old, &body.old.body);
        let writes_outside =
            effects.writes.iter().any(|place| !matches!(place.root, Root::Local(_)));
        self.regions.clear();
        let has_result = body.is_entry_point() || writes_outside;
        self.open(body, Construct::Function, effects, has_result);
    }

    /// The taint of the conditions that the current statement is under.
    pub fn decided(&self) -> Option<Value> {
        self.regions.last()?.decided
    }

    /// The taint of what decided that the function returns here.
    pub fn returning(&self, body: &mut Body<'_>) -> Option<Value> {
        self.regions
            .first()
            .filter(|region| region.is_tainted)
            .map(|region| body.load(region.jumps))
    }

    fn open(
        &mut self,
        body: &mut Body<'_>,
        construct: Construct,
        effects: Effects,
        has_result: bool,
    ) {
        let ty = body.add_type(TypeInner::Scalar(Scalar::U32));
        let (jumps, zero) = (body.local(ty), body.u32(0));
        body.store(jumps, zero);
        let has_result =
            has_result || effects.stores_result || effects.updates_atomic || effects.discards;
        let decided = self.decided();
        self.regions.push(Region {
            construct,
            effects,
            has_result,
            decided,
            jumps,
            is_tainted: false,
        });
    }

    /// Enters a statement of the old function.
    pub fn enter(
        &mut self,
        body: &mut Body<'_>,
        taint: &Taint,
        summaries: &Summaries<'_>,
        old: &Statement,
    ) {
        let (construct, condition) = match *old {
            Statement::If { condition, .. } => (Construct::If, Some(condition)),
            Statement::Switch { selector, .. } => (Construct::Switch, Some(selector)),
            Statement::Loop { .. } => (Construct::Loop, None),
            _ => return,
        };
        self.open(body, construct, summaries.of(body.old, old), false);
        let condition = condition.and_then(|condition| body.copies[condition.index()]);
        let Some(condition) = condition.and_then(|condition| taint.of(body, condition)) else {
            return;
        };
        let Some((own, outer)) = self.regions.split_last_mut() else { return };
        own.decide(body, taint, condition);
        own.decided = Some(own.decided.map_or(condition, |outer| or(body, outer, condition)));
        let jumps = [
            (own.effects.breaks, &[Construct::Loop, Construct::Switch][..]),
            (own.effects.continues, &[Construct::Loop]),
            (own.effects.returns, &[Construct::Function]),
        ];
        for (_, targets) in jumps.into_iter().filter(|&(jumps, _)| jumps) {
            if let Some(target) =
                outer.iter_mut().rfind(|region| targets.contains(&region.construct))
            {
                target.decide(body, taint, condition);
            }
        }
    }

    /// Follows the condition that ends a loop, at the end of its `continuing` block.
    pub fn break_if(&mut self, body: &mut Body<'_>, taint: &Taint, statement: &mut Statement) {
        if let Statement::Loop { continuing, break_if: Some(condition), .. } = statement
            && let Some((region, condition)) =
                self.regions.last_mut().zip(taint.of(body, *condition))
        {
            continuing.extend_block(body.block(|body| region.decide(body, taint, condition)));
        }
    }

    /// Leaves an `if`, a `switch` or a loop, which has just been added.
    pub fn leave(&mut self, body: &mut Body<'_>, taint: &Taint) {
        let Some(region) = self.regions.pop().filter(|region| region.is_tainted) else { return };
        let decided = body.load(region.jumps);
        for place in region.effects.writes {
            let (module, function) = (&body.editor.module, &body.function);
            let space = place.root.space(module, function);
            if matches!(space, AddressSpace::Function | AddressSpace::Private)
                && leaf_count(module, place.ty(module, function)) <= MOST_ASSIGNED
                && let Some(root) = taint.root(body, place.root)
            {
                let pointer = place.part.map_or(root, |part| body.access(root, part));
                let shadow = body.load(pointer);
                let more = taint.channel.spread(body, shadow, Some(shadow), Some(decided));
                body.store(pointer, more.unwrap_or(shadow));
            }
        }
    }
}

impl Region {
    fn decide(&mut self, body: &mut Body<'_>, taint: &Taint, condition: Value) {
        if self.has_result {
            return taint.reach(body, Some(condition));
        }
        let earlier = body.load(self.jumps);
        let all = or(body, earlier, condition);
        body.store(self.jumps, all);
        self.is_tainted = true;
    }
}
