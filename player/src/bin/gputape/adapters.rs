//! `gputape adapters`

use std::{collections::BTreeMap, process::ExitCode};

use gputape::{Backend, Error};
use gputape_replay::Executor;
use serde_json::json;

use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print JSON, with each adapter's features and limits
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let adapters = Executor::replay_adapters();
    if arguments.json {
        let described = adapters.iter().map(|adapter| {
            let info = adapter.info();
            json!({
                "backend": info.backend.name(), "name": info.name, "device_type": info.device_type,
                "driver": info.driver, "driver_info": info.driver_info,
                "features": adapter.feature_names(), "limits": BTreeMap::from_iter(adapter.limits().values()),
            })
        });
        terminal::json(&json!({ "adapters": described.collect::<Vec<_>>() }))?;
    } else {
        for info in adapters.iter().map(|adapter| adapter.info()) {
            let driver = match info.backend {
                Backend::Noop => "validates, and runs no shader".to_owned(),
                _ => info.driver_title(),
            };
            say!("{:<7} {}  [{driver}]", info.backend.name(), info.name);
        }
    }
    if adapters.iter().all(|adapter| adapter.info().backend == Backend::Noop) {
        terminal::complain(
            "warning",
            format_args!("no adapter runs shaders; {}", Error::DRIVER_PACKAGES),
        );
    }
    Ok(ExitCode::SUCCESS)
}
