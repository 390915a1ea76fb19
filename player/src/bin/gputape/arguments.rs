//! Arguments that several verbs share.

use std::ops::Range;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use gputape::{AdapterChoice, Backend, PlayOptions, Tolerance};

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

/// The adapter that `--on` names: a backend, a part of a name, or `BACKEND:NAME`.
pub fn adapter(text: &str) -> Result<AdapterChoice, std::convert::Infallible> {
    let (first, rest) = text.split_once(':').unwrap_or((text, ""));
    Ok(match backend(first) {
        Ok(it) => AdapterChoice {
            backends: vec![it],
            name: Some(rest.trim().into()).filter(|it: &String| !it.is_empty()),
        },
        Err(_) => AdapterChoice { backends: vec![], name: Some(text.into()) },
    })
}

/// A number that is not negative.
pub fn amount(text: &str) -> Result<f64, String> {
    let number = text.trim_end_matches('%').parse().ok().filter(|it| (0.0..1e9).contains(it));
    number.ok_or_else(|| "write a number from 0 to 1e9".into())
}

/// How far results may be apart.
#[derive(clap::Args)]
pub struct Tolerances {
    /// Compare by meaning, and let pictures be this Butteraugli distance apart [default: 3]
    #[arg(long, value_name = "DISTANCE", num_args = 0..=1, value_parser = amount)]
    tolerance: Option<Option<f64>>,
    /// Compare by meaning, and let floats be this share apart [default: 0.0001]
    #[arg(long, value_name = "SHARE", value_parser = amount)]
    float_tolerance: Option<f64>,
}

impl Tolerances {
    pub fn given(&self) -> Option<Tolerance> {
        let mut tolerance = Tolerance::default();
        tolerance.image = self.tolerance.flatten().unwrap_or(tolerance.image);
        tolerance.relative = self.float_tolerance.unwrap_or(tolerance.relative);
        (self.tolerance.is_some() || self.float_tolerance.is_some()).then_some(tolerance)
    }
}

impl Replay {
    /// The same, for another gputape process.
    pub fn to_flags(&self) -> Vec<String> {
        let backend = self.backend.map(|it| format!("--backend={}", it.name()));
        let adapter = self.adapter.as_ref().map(|name| format!("--adapter={name}"));
        [backend, adapter, self.trust.then(|| "--trust".into())].into_iter().flatten().collect()
    }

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
