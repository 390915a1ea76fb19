//! How often each part of a shader ran, from as few counters as will tell.
//!
//! What flows into a statement flows out of it. So an `if` needs one counter, and the other branch
//! has the rest; and a function runs as often as its calls do.

use std::collections::BTreeMap;

use super::cost::Cost;

/// How often some place was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flow(usize);

/// Each names only earlier flows.
#[derive(Debug)]
enum Rule {
    Counter(usize),
    Sum(Vec<Flow>),
    Difference(Flow, Flow),
}

#[derive(Debug, Default)]
pub(super) struct Flows {
    rules: Vec<Rule>,
    pub counters: usize,
    /// What is done each time that a flow passes a line.
    charges: BTreeMap<(Flow, Option<u32>), Cost>,
}

impl Flows {
    fn add(&mut self, rule: Rule) -> Flow {
        self.rules.push(rule);
        Flow(self.rules.len() - 1)
    }

    /// The flow that the next counter counts.
    pub(super) fn counter(&mut self) -> Flow {
        self.counters += 1;
        self.add(Rule::Counter(self.counters - 1))
    }

    pub(super) fn sum(&mut self, parts: Vec<Flow>) -> Flow {
        match parts[..] {
            [only] => only,
            _ => self.add(Rule::Sum(parts)),
        }
    }

    pub(super) fn difference(&mut self, whole: Flow, part: Flow) -> Flow {
        self.add(Rule::Difference(whole, part))
    }

    pub(super) fn charge(&mut self, flow: Flow, line: Option<u32>, cost: Cost) {
        if cost != Cost::default() {
            *self.charges.entry((flow, line)).or_default() += cost;
        }
    }

    /// The lines that cost anything. Some come twice.
    pub(super) fn lines(&self) -> impl Iterator<Item = u32> {
        self.charges.keys().filter_map(|(_, line)| *line)
    }

    /// What was done, and on which line. `None` if no run can have given these counts.
    pub(super) fn costs(&self, counts: &[u64]) -> Option<Vec<(Option<u32>, Cost)>> {
        let mut times = Vec::<u64>::with_capacity(self.rules.len());
        for rule in &self.rules {
            times.push(match rule {
                Rule::Counter(counter) => *counts.get(*counter)?,
                Rule::Sum(parts) => {
                    parts.iter().try_fold(0, |sum: u64, part| sum.checked_add(times[part.0]))?
                }
                Rule::Difference(whole, part) => times[whole.0].checked_sub(times[part.0])?,
            });
        }
        let reached = self.charges.iter().filter(|((flow, _), _)| times[flow.0] > 0);
        Some(reached.map(|((flow, line), cost)| (*line, cost.times(times[flow.0]))).collect())
    }
}
