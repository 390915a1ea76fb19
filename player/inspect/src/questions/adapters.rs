//! The adapters that there are to replay on.

use gputape_replay::{Executor, Observer};
use gputape_traces::vocabulary::AdapterInfo;
use serde::{Deserialize, Serialize};

use crate::{
    child::{
        gpu::{Gpu, GpuQuestion},
        supervisor::Supervisor,
    },
    error::InspectError,
    options::InspectOptions,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Adapters;

/// The adapters of this machine. Listing them loads each driver, so a child of its own does it.
pub fn adapters(options: &InspectOptions) -> Result<Vec<AdapterInfo>, InspectError> {
    Supervisor::default().ask(&Adapters, options, &mut (), &|_| None)
}

impl GpuQuestion for Adapters {
    type Output = Vec<AdapterInfo>;

    fn run(self, _: &mut Gpu, _: &mut dyn Observer) -> Result<Vec<AdapterInfo>, InspectError> {
        Ok(Executor::replay_adapters().iter().map(|adapter| adapter.info()).collect())
    }
}
