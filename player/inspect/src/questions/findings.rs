//! What costs and gains nothing.

use std::collections::BTreeMap;

use gputape_replay::Observer;
use gputape_traces::{Entry, analysis::Tracker, vocabulary::Stack};
use serde::{Deserialize, Serialize};

use crate::{
    error::InspectError,
    findings::{Finding, Survey},
    inspector::{Inspector, Question},
};

/// What the program does that costs and gains nothing: by kind, and the costliest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Findings;

impl Question for Findings {
    type Answer = Vec<Finding>;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Finding>, InspectError> {
        if let Some(index) = inspector.kept_index().filter(|index| index.damage.is_none()) {
            return Ok(with_stacks(index.findings.clone(), &index.stacks));
        }
        // Streamed, memory follows the objects that are alive and not the trace's length.
        let mut reader = inspector.trace().read_ahead()?;
        let (mut tracker, mut survey) = (Tracker::new(gputape_shaders::parse), Survey::default());
        while let Some(item) = reader.next_item()? {
            if observer.is_cancelled() {
                return Err(InspectError::Cancelled);
            }
            observer.reached(item.event);
            if let Entry::Commands(_, commands) = item.entry {
                tracker.prefetch(commands);
            }
            tracker.add(item);
            survey.add(item, &tracker, inspector.summary());
        }
        let findings = survey.finish(inspector.summary());
        let stacks = inspector.trace().stacks_of(findings.iter().map(|finding| finding.event));
        Ok(with_stacks(findings, &stacks))
    }
}

fn with_stacks(mut findings: Vec<Finding>, stacks: &BTreeMap<u64, Stack>) -> Vec<Finding> {
    findings.iter_mut().for_each(|finding| finding.stack = stacks.get(&finding.event).cloned());
    findings
}
