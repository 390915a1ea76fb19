//! Moves through an invocation's steps, and says what is known at each.

use std::collections::BTreeMap;

use gputape_inspect::questions::{Datum, Step, StepKind};

/// A way to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    First,
    /// Back, over calls.
    BackOver,
    Back,
    Into,
    Over,
    Out,
    Last,
    /// To the next step on this line, or else the first.
    ToLine(u32),
    /// To the next step that gives a NaN or an infinity, or else the first.
    ToNonFinite,
}

/// A variable, as its call has last set it.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub value: Datum,
    /// The step that did so.
    pub position: usize,
    /// The line of its `let` or its `var`.
    declared: Option<u32>,
}

/// An invocation's steps. A position is the index of one, and with their number the end.
pub struct Walk {
    pub steps: Vec<Step>,
    pub first_non_finite: Option<usize>,
    /// For each step, the first step of its call.
    calls: Vec<usize>,
    /// For each line, how many braces are open at its start, and the fewest on it.
    braces: Vec<[i32; 2]>,
}

fn calls(steps: &[Step]) -> Vec<usize> {
    // By depth: the first and the latest step of each call that is under way.
    let mut open = Vec::<Option<[usize; 2]>>::new();
    let call = |(position, step): (usize, &Step)| {
        let depth = step.depth as usize;
        open.resize(depth + 1, None);
        let goes_on = |&[first, latest]: &[usize; 2]| {
            let is_called_again = step.kind == StepKind::Argument && step.name == steps[first].name;
            let latest = &steps[latest];
            latest.function == step.function && latest.kind != StepKind::Return && !is_called_again
        };
        let first = open[depth].filter(goes_on).map_or(position, |[first, _]| first);
        open[depth] = Some([first, position]);
        first
    };
    steps.iter().enumerate().map(call).collect()
}

fn braces(source: &str) -> Vec<[i32; 2]> {
    let mut open = 0;
    let line = |line: &str| {
        let (start, mut fewest) = (open, open);
        for letter in line.split("//").next().unwrap_or_default().chars() {
            open += i32::from(letter == '{') - i32::from(letter == '}');
            fewest = fewest.min(open);
        }
        [start, fewest]
    };
    source.lines().map(line).collect()
}

pub fn is_finite(value: &Datum) -> bool {
    match value {
        Datum::Float(number) => number.is_finite(),
        Datum::List(parts) => parts.iter().all(is_finite),
        Datum::Struct(members) => members.iter().all(|(_, member)| is_finite(member)),
        _ => true,
    }
}

/// The part of a value that a path such as `.weights[1]` names.
fn part<'a>(whole: &'a mut Datum, path: &str) -> Option<&'a mut Datum> {
    let mut names = path.split(['.', '[', ']']).filter(|name| !name.is_empty());
    names.try_fold(whole, |value, name| match value {
        Datum::Struct(members) => {
            members.iter_mut().find(|(own, _)| own == name).map(|(_, member)| member)
        }
        Datum::List(parts) => parts.get_mut(name.parse().ok().or_else(|| "xyzw".find(name))?),
        _ => None,
    })
}

impl Walk {
    pub fn new(steps: Vec<Step>, source: &str) -> Self {
        let first_non_finite = steps.iter().position(|step| !is_finite(&step.value));
        Self { calls: calls(&steps), braces: braces(source), first_non_finite, steps }
    }

    /// The step that a position shows the call of: at the end, the last.
    fn step_at(&self, position: usize) -> Option<usize> {
        Some(position.min(self.steps.len().checked_sub(1)?))
    }

    pub fn moved(&self, from: usize, how: Move) -> usize {
        let (steps, end) = (&self.steps, self.steps.len());
        let depth = self.step_at(from).map_or(0, |at| steps[at].depth);
        let next = |fits: &dyn Fn(&Step) -> bool| (from + 1..end).find(|&at| fits(&steps[at]));
        match how {
            Move::First => 0,
            Move::BackOver => (0..from).rfind(|&at| steps[at].depth <= depth).unwrap_or(0),
            Move::Back => from.saturating_sub(1),
            Move::Into => end.min(from + 1),
            Move::Over => next(&|step| step.depth <= depth).unwrap_or(end),
            Move::Out => next(&|step| step.depth < depth).unwrap_or(end),
            Move::Last => end,
            Move::ToLine(line) => next(&|step| step.line == line)
                .or_else(|| steps.iter().position(|step| step.line == line))
                .unwrap_or(from),
            Move::ToNonFinite => {
                next(&|step| !is_finite(&step.value)).or(self.first_non_finite).unwrap_or(from)
            }
        }
    }

    /// The step that says most of a fault on a line: its first that is not finite, else its first.
    /// A line with none gets one of the nearest line above.
    pub fn position_for(&self, line: u32) -> usize {
        let rank = |(position, step): (usize, &Step)| {
            Some((line.checked_sub(step.line)?, is_finite(&step.value), position))
        };
        let best = self.steps.iter().enumerate().filter_map(rank).min();
        best.map_or(self.steps.len(), |(.., position)| position)
    }

    /// For each line, the latest step of each variable that it has set up to here.
    pub fn latest_by_line(&self, position: usize) -> BTreeMap<u32, Vec<usize>> {
        let mut lines = BTreeMap::<u32, Vec<usize>>::new();
        let variable = |at: usize| self.steps[at].name.split('[').next();
        for (at, step) in self.steps.iter().enumerate().take(position + 1) {
            let latest = lines.entry(step.line).or_default();
            match latest.iter_mut().find(|earlier| variable(**earlier) == variable(at)) {
                Some(earlier) => *earlier = at,
                None => latest.push(at),
            }
        }
        lines
    }

    /// Whether the block of a declaration is still open on a line.
    fn is_in_scope(&self, declared: u32, line: u32) -> bool {
        let lines = self.braces.get(declared as usize - 1..line as usize);
        let Some(([start, _], later)) = lines.and_then(<[_]>::split_first) else { return false };
        later.iter().all(|[_, fewest]| fewest >= start)
    }

    /// The variables of the call at a position, on `line`.
    pub fn variables(&self, position: usize, line: u32) -> Vec<Variable> {
        let Some(last) = self.step_at(position) else { return Vec::new() };
        let (mut all, mut places) = (Vec::<Variable>::new(), BTreeMap::<&str, usize>::new());
        for position in (self.calls[last]..=last).filter(|&at| self.calls[at] == self.calls[last]) {
            let Step { name, value, kind, line, .. } = &self.steps[position];
            let (root, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
            if *kind == StepKind::Store
                && let Some(whole) = places.get(root).map(|&place| &mut all[place])
                && let Some(part) = part(&mut whole.value, path)
            {
                (*part, whole.position) = (value.clone(), position);
                continue;
            }
            let declared = matches!(kind, StepKind::Let | StepKind::Var).then_some(*line);
            let variable =
                Variable { name: name.clone(), value: value.clone(), position, declared };
            // One that hides another leaves that in place, for when its own block ends.
            let same = all.iter().rposition(|old| old.declared == declared && old.name == *name);
            places.insert(name, same.unwrap_or(all.len()));
            match same {
                Some(place) => all[place] = variable,
                None => all.push(variable),
            }
        }
        all.retain(|variable| variable.declared.is_none_or(|own| self.is_in_scope(own, line)));
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_declaration_is_in_scope_until_its_block_ends() {
        let source = "fn f() {\nlet a = 1;\nif b { // }\nlet c = 2;\n} else {\nd = 3;\n}\n}";
        let walk = Walk::new(Vec::new(), source);
        assert!(walk.is_in_scope(2, 6) && walk.is_in_scope(4, 4));
        assert!(!walk.is_in_scope(4, 6) && !walk.is_in_scope(4, 2));
    }
}
