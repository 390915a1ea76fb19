//! Arguments that several verbs share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use gputape::{AdapterChoice, Backend, Part, PlayOptions, Tolerance, Trace};
pub use gputape_traces::display::range;
use gputape_traces::{replacement::name_and_file, vocabulary::TextureAspect};

use crate::terminal;

/// Where and how to replay.
#[derive(clap::Args, Clone)]
pub struct Replay {
    /// Replay on this backend [default: WGPU_BACKEND, else the recorded one, else any]
    #[arg(long, ignore_case = true, value_parser = backend_parser())]
    backend: Option<Backend>,
    /// Replay on the adapter whose name holds this text [default: WGPU_ADAPTER_NAME]
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    /// Replay in this browser: a file, chromium or firefox [default with --backend browser: chromium]
    #[arg(long, value_name = "FILE")]
    browser: Option<PathBuf>,
    /// Trust the trace's sender: run its unchecked shaders, and load its pipeline caches
    #[arg(long)]
    trust: bool,
}

/// Shaders to try in the place of the recorded ones.
#[derive(clap::Args)]
pub struct Shaders {
    /// Run the code of FILE in the place of this shader: a label, or a number as shader:3
    #[arg(long, value_name = "NAME=FILE", value_parser = name_and_file)]
    pub replace_shader: Vec<(String, PathBuf)>,
}

impl Shaders {
    /// Opens a trace as [`terminal::open`] does, with these shaders in it.
    pub fn open(&self, path: &Path) -> anyhow::Result<Trace> {
        Ok(terminal::open(path)?.with_shaders(&self.replace_shader)?)
    }

    /// The same, for another gputape process.
    pub fn to_flags(&self) -> impl Iterator<Item = String> {
        let all = self.replace_shader.iter();
        all.map(|(name, file)| format!("--replace-shader={name}={}", file.display()))
    }
}

fn backend_parser() -> impl TypedValueParser<Value = Backend> {
    let native = AdapterChoice::BACKENDS.map(|backend| PossibleValue::new(backend.name()));
    let browser = PossibleValue::new("browser").alias(Backend::BrowserWebGpu.name());
    PossibleValuesParser::new(native.into_iter().chain([browser]))
        .try_map(|name| AdapterChoice::backend(&name))
}

/// A part of a texture.
#[derive(clap::Args)]
pub struct Subresource {
    /// The mip level
    #[arg(long, value_name = "N", default_value_t = 0)]
    mip: u32,
    /// The array layer, or the slice of a 3D texture
    #[arg(long, value_name = "N", default_value_t = 0)]
    layer: u32,
    /// [default: depth, or the first plane]
    #[arg(long)]
    aspect: Option<Aspect>,
    /// One sample of a multisampled texture [default: their average]
    #[arg(long, value_name = "N")]
    sample: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Aspect {
    Depth,
    Stencil,
    Plane0,
    Plane1,
}

impl Subresource {
    pub fn part(&self) -> Part {
        let aspect = self.aspect.map_or(TextureAspect::All, |aspect| match aspect {
            Aspect::Depth => TextureAspect::DepthOnly,
            Aspect::Stencil => TextureAspect::StencilOnly,
            Aspect::Plane0 => TextureAspect::Plane0,
            Aspect::Plane1 => TextureAspect::Plane1,
        });
        let Self { mip: mip_level, layer, sample, .. } = *self;
        Part { mip_level, layer, aspect, sample, blocks: false }
    }
}

/// A number that is not negative.
pub fn amount(text: &str) -> Result<f64, String> {
    let number = text.trim_end_matches('%').parse().ok().filter(|it| (0.0..1e9).contains(it));
    number.ok_or_else(|| "write a number from 0 to 1e9".into())
}

/// How far results may be apart.
#[derive(clap::Args)]
pub struct Tolerances {
    /// Compare with tolerance, and let pictures be this distance apart [default: 3]
    #[arg(long, value_name = "DISTANCE", num_args = 0..=1, value_parser = amount)]
    tolerance: Option<Option<f64>>,
    /// Compare with tolerance, and let floats be this share apart [default: 0.0001]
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
        let browser = self.browser.as_ref().map(|file| format!("--browser={}", file.display()));
        [backend, adapter, browser, self.trust.then(|| "--trust".into())]
            .into_iter()
            .flatten()
            .collect()
    }

    pub fn options(&self) -> anyhow::Result<PlayOptions> {
        let mut options = PlayOptions::default();
        options.trust = self.trust;
        options.browser.clone_from(&self.browser);
        let backend = self.backend.or(self.browser.as_ref().map(|_| Backend::BrowserWebGpu));
        options.adapter =
            AdapterChoice::given(backend, self.adapter.clone()).map_err(anyhow::Error::msg)?;
        Ok(options)
    }
}

/// `20,40`
pub fn pixel(text: &str) -> Result<[u32; 2], String> {
    let numbers = text
        .split_once(',')
        .and_then(|(x, y)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]));
    numbers.ok_or_else(|| "it takes a column and a row, counted from 0, as 20,40".into())
}
