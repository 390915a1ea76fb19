//! Arguments that several verbs share.

use std::ops::Range;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use gputape::{AdapterChoice, Backend, PlayOptions};

const BACKENDS: [Backend; 5] =
    [Backend::Vulkan, Backend::Metal, Backend::Dx12, Backend::Gl, Backend::Noop];

/// Where and how to replay.
#[derive(clap::Args, Clone)]
pub struct Replay {
    /// Replay on this backend [default: WGPU_BACKEND, else the recorded one, else any]
    #[arg(long, ignore_case = true, value_parser = backend_parser())]
    backend: Option<Backend>,
    /// Replay on the adapter whose name holds this text [default: WGPU_ADAPTER_NAME]
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    /// Trust the trace's sender: run its unchecked shaders, and load its pipeline caches
    #[arg(long)]
    trust: bool,
}

fn backend_parser() -> impl TypedValueParser<Value = Backend> {
    PossibleValuesParser::new(BACKENDS.map(Backend::name)).try_map(|name| backend(&name))
}

/// Takes the names that wgpu takes in `WGPU_BACKEND`.
pub fn backend(name: &str) -> Result<Backend, String> {
    let meant = wgpu::Backends::from_comma_list(name);
    let is_meant = |it: &Backend| meant == wgpu::Backends::from_comma_list(it.name());
    BACKENDS.into_iter().find(is_meant).ok_or_else(|| {
        format!("{name:?} is not a backend; use one of {}", BACKENDS.map(Backend::name).join(", "))
    })
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// The adapters that the environment asks for.
pub fn choice_of_environment() -> anyhow::Result<AdapterChoice> {
    let backends = variable("WGPU_BACKEND").unwrap_or_default();
    let backends = backends.split_terminator(',').map(backend).collect::<Result<_, _>>();
    let backends = backends.map_err(|why| anyhow::anyhow!("WGPU_BACKEND: {why}"))?;
    Ok(AdapterChoice { backends, name: variable("WGPU_ADAPTER_NAME") })
}

impl Replay {
    pub fn options(&self) -> anyhow::Result<PlayOptions> {
        let mut options = PlayOptions::default();
        options.trust = self.trust;
        options.adapter = match self.backend {
            Some(backend) => {
                AdapterChoice { backends: vec![backend], name: variable("WGPU_ADAPTER_NAME") }
            }
            None => choice_of_environment()?,
        };
        options.adapter.name = self.adapter.clone().or(options.adapter.name);
        Ok(options)
    }
}

/// Reads `A..B`, `A..`, `..B`, or `N` for that one alone.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let number = |digits: &str, missing: Option<u64>| match digits.trim() {
        "" if let Some(missing) = missing => Ok(missing),
        digits => digits.parse().map_err(|_| "write A..B, A.., ..B or N, with whole numbers"),
    };
    let range = match text.split_once("..") {
        Some((start, end)) => number(start, Some(0))?..number(end, Some(u64::MAX))?,
        None => number(text, None).map(|only| only..only.saturating_add(1))?,
    };
    match range.is_empty() {
        true => Err("it is empty: A..B starts at A and stops before B".into()),
        false => Ok(range),
    }
}
