//! The way from a page's text to naga's module.

use std::{error::Error, fmt, thread};

use gputape_traces::vocabulary::ShaderStage;
use naga::{
    Module, SourceLocation, WithSpan,
    valid::{Capabilities, ModuleInfo, ValidationError, ValidationFlags, Validator},
};

use super::{
    bounds::clamp_accesses,
    demands::Demands,
    failure::{self, Failure},
    ir,
    syntax::{self, tree::GlobalKind},
    writer::Writer,
};
use crate::{external::lower_external_textures, panics::without_panic};

/// Enough for the deepest nesting that the parser and the writer allow, in an unoptimised build.
const STACK_BYTES: usize = 256 << 20;

/// What the bridge needs to know of the device.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// It has no external textures, and binds plain ones in their place.
    pub lowers_external_textures: bool,
    /// An access out of bounds is to reach the nearest element or texel.
    pub clamps_accesses: bool,
    /// Its limit of that name.
    pub max_bind_groups: u32,
    /// Its limit of that name.
    pub max_compute_workgroup_size_x: u32,
}

impl Default for Target {
    fn default() -> Self {
        Self {
            lowers_external_textures: false,
            clamps_accesses: false,
            max_bind_groups: u32::MAX,
            max_compute_workgroup_size_x: u32::MAX,
        }
    }
}

/// A shader's part in a pipeline.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline<'a> {
    /// Which part.
    pub stage: ShaderStage,
    /// `None` stands for the only one of that stage.
    pub entry_point: Option<&'a str>,
    /// Values for its overrides, by name or by id.
    pub constants: &'a [(String, f64)],
}

/// A page's shader as naga takes it.
#[derive(Debug)]
pub struct Bridged {
    /// It is valid on a device with every feature.
    pub module: Module,
    /// The text that the module's spans are in. Each statement is on its line of the page's.
    pub code: String,
    /// Whether that is another text than the page's.
    pub is_rewritten: bool,
    /// Whether each pipeline needs a module of its own, from [`for_pipeline`].
    pub has_overrides: bool,
    /// Those of each entry point.
    pub demands: Vec<Demands>,
}

/// Why there is no module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unbridged {
    /// Counted from 1, if it is known.
    pub line: Option<u32>,
    /// In a few words.
    pub reason: String,
    /// WGSL itself makes it an error. Otherwise the fault is naga's, or the bridge's.
    pub is_invalid: bool,
}

impl fmt::Display for Unbridged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.map_or(Ok(()), |line| write!(f, "line {line}: "))?;
        f.write_str(&self.reason)
    }
}

impl Error for Unbridged {}

impl Unbridged {
    /// What naga does not take, or panics on.
    pub fn by_naga(place: Option<SourceLocation>, reason: String) -> Self {
        Self { line: place.map(|place| place.line_number), reason, is_invalid: false }
    }

    /// What naga's validator refuses in this text.
    pub fn by_validator(error: &WithSpan<ValidationError>, code: &str) -> Self {
        // The last of each is the most exact.
        let place = error.spans().last().map(|(span, _)| span.location(code));
        let causes = std::iter::successors(Some(error as &dyn Error), |&cause| cause.source());
        let cause = causes.last().unwrap_or(error).to_string();
        Self::by_naga(place, format!("naga says: {}", cause.trim_end_matches('.')))
    }

    fn at(line: u32, failure: Failure) -> Self {
        let is_invalid = matches!(failure, Failure::Invalid(_));
        let (Failure::Invalid(reason) | Failure::Unsupported(reason)) = failure;
        Self { line: Some(line), reason, is_invalid }
    }
}

fn validated(code: &str) -> Result<(Module, ModuleInfo), Unbridged> {
    let module = naga::front::wgsl::parse_str(code)
        .map_err(|error| Unbridged::by_naga(error.location(code), format!("naga says: {error}")))?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module);
    let info = info.map_err(|error| Unbridged::by_validator(&error, code))?;
    Ok((module, info))
}

/// naga's module for a text, and whether its back ends can be given that.
fn compiled(code: String, target: Target) -> Result<(Bridged, bool), Unbridged> {
    let compile = || {
        let lowered = target.lowers_external_textures.then(|| lower_external_textures(&code));
        let mut code = lowered.flatten().unwrap_or(code);
        let (mut module, mut info) = validated(&code)?;
        if target.clamps_accesses
            && let Some(clamped) = clamp_accesses(&code, &module, &info)
            && let Ok(valid) = validated(&clamped)
        {
            (code, (module, info)) = (clamped, valid);
        }
        let demands = Demands::of_all(&module, &info);
        let is_sound = !ir::passes_part_by_pointer(&module, &info);
        ir::spell_interpolation_alike(&mut module);
        ir::defer_group_limit(&mut module, target.max_bind_groups);
        let has_overrides = !module.overrides.is_empty();
        Ok((Bridged { module, code, is_rewritten: false, has_overrides, demands }, is_sound))
    };
    without_panic(compile).map_err(|reason| Unbridged::by_naga(None, reason))?
}

pub(super) fn rewritten(
    code: &str,
    target: Target,
    write: impl FnOnce(&mut Writer<'_>) -> failure::Result<String> + Send,
) -> Result<Bridged, Unbridged> {
    let rewrite = || {
        let unit = syntax::parse(code).map_err(|(line, failure)| Unbridged::at(line, failure))?;
        let mut writer = Writer::new(&unit);
        writer.most_workgroup_width = target.max_compute_workgroup_size_x;
        let written = write(&mut writer).map_err(|failure| Unbridged::at(writer.line, failure))?;
        let (mut bridged, _) = compiled(written, target)?;
        ir::restore_names(&mut bridged.module);
        let has_overrides = unit.globals.iter().any(|global| {
            matches!(&global.kind, GlobalKind::Variable(variable) if variable.keyword == "override")
        });
        Ok(Bridged { is_rewritten: true, has_overrides, ..bridged })
    };
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, rewrite);
        let failed = |reason| Unbridged::by_naga(None, reason);
        let thread =
            thread.map_err(|error| failed(format!("no thread starts to rewrite it: {error}")))?;
        thread.join().map_err(|_| failed("gputape has a fault in rewriting it".to_owned()))?
    })
}

/// The module for a shader that a browser has accepted.
pub fn for_module(code: &str, target: Target) -> Result<Bridged, Unbridged> {
    match compiled(code.to_owned(), target) {
        Ok((as_it_is, true)) => Ok(as_it_is),
        as_it_is => rewritten(code, target, |writer| writer.write(|_, _| true))
            .or_else(|why| as_it_is.map(|(bridged, _)| bridged).map_err(|_| why)),
    }
}

/// The module for one stage of a pipeline, in which each override is a constant. naga evaluates
/// few functions of overrides, and finds few of the errors that WGSL gives them.
pub fn for_pipeline(
    code: &str,
    target: Target,
    pipeline: Pipeline<'_>,
) -> Result<Bridged, Unbridged> {
    let wanted = match pipeline.stage {
        ShaderStage::Vertex => "vertex",
        ShaderStage::Fragment => "fragment",
        _ => "compute",
    };
    rewritten(code, target, |writer| {
        writer.set_constants(pipeline.constants)?;
        writer.write(|name, stage| {
            stage == wanted && pipeline.entry_point.is_none_or(|meant| meant == name)
        })
    })
}
