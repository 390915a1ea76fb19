//! What costs and gains nothing.

use gputape_replay::Observer;
use gputape_traces::analysis::Tracker;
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
            return Ok(index.findings.clone());
        }
        // Streamed, memory follows the objects that are alive and not the trace's length.
        let mut reader = inspector.trace().read()?;
        let (mut tracker, mut survey) = (Tracker::new(gputape_shaders::parse), Survey::default());
        while let Some(item) = reader.next_item()? {
            if observer.is_cancelled() {
                return Err(InspectError::Cancelled);
            }
            observer.reached(item.event);
            tracker.add(item);
            survey.add(item, &tracker, inspector.summary());
        }
        Ok(survey.finish(inspector.summary()))
    }
}
