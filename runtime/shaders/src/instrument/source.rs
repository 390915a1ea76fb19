//! One stage of one pipeline, as the executor would compile it.

use std::{cell::RefCell, sync::Arc};

use gputape_traces::vocabulary::{Naga, ShaderLanguage, ShaderStage};
use naga::{
    ArraySize, Binding, Function, Module, Span, TypeInner,
    back::pipeline_constants::process_overrides,
    compact::{KeepUnused, compact},
    front,
    proc::IndexableLength,
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

use crate::{
    bridge::{self, Pipeline, Target},
    ir::{to_text, with_causes},
    lower_external_textures, parse_with_flat_integers,
    stages::change_bindings,
    without_panic,
};

/// One stage of one pipeline.
#[derive(Clone, Debug)]
pub struct Source {
    /// The text to show: as it was recorded, unless it [is generated](Self::generated_from).
    pub text: String,
    /// The language that the program gave, if `text` is WGSL that was generated from it.
    pub generated_from: Option<&'static str>,
    /// Which stage it is.
    pub stage: ShaderStage,
    /// It has one entry point, and only what that reaches. Each override is a constant, and so are
    /// the workgroup's size and the lengths of arrays.
    pub module: Module,
    /// The text that the module's spans are in. Each statement is on its line of `text`.
    pub code: String,
    line_starts: Vec<usize>,
    whole: Arc<Parsed>,
}

/// A whole shader, before a pipeline's constants are put in.
#[derive(Debug)]
struct Parsed {
    module: Module,
    code: String,
    entry_point: Option<String>,
    constants: Vec<(String, f64)>,
}

impl Source {
    /// The stage that `pipeline` makes of a trace's shader, or why there is none.
    pub fn new(
        language: &ShaderLanguage,
        code: &[u8],
        target: Target,
        pipeline: Pipeline<'_>,
    ) -> Result<Self, String> {
        without_panic(|| Self::read(language, code, target, pipeline))?
    }

    fn read(
        language: &ShaderLanguage,
        code: &[u8],
        target: Target,
        pipeline: Pipeline<'_>,
    ) -> Result<Self, String> {
        let (text, parsed, generated_from) = match language {
            ShaderLanguage::Wgsl(wgsl) => {
                let text = utf8(code)?;
                let parsed = match wgsl.browser {
                    true => Parsed::of_page(text, target, pipeline)?,
                    false => Parsed::of_wgsl(text, wgsl.flat_integers, target, pipeline)?,
                };
                (text.to_owned(), parsed, None)
            }
            ShaderLanguage::Naga(renames) => {
                let parsed = Parsed::renamed(utf8(code)?.to_owned(), renames, pipeline)?;
                (parsed.code.clone(), parsed, Some("naga IR"))
            }
            ShaderLanguage::Glsl(_) => {
                let module = crate::parse(language, code).ok_or("naga does not take its GLSL")?;
                let parsed = Parsed::generated(module, pipeline)?;
                (parsed.code.clone(), parsed, Some("GLSL"))
            }
            ShaderLanguage::SpirV(_) => {
                let parsed = Parsed::generated(spirv(code)?, pipeline)?;
                (parsed.code.clone(), parsed, Some("SPIR-V"))
            }
            ShaderLanguage::Passthrough(_) => {
                return Err("it is a passthrough shader, which only the driver reads".into());
            }
            ShaderLanguage::InvalidNaga(_) | ShaderLanguage::UnwritableNaga(_) => {
                return Err("it was naga IR that the trace could not hold".into());
            }
        };
        let module = parsed.specialized(parsed.module.clone(), pipeline.stage)?;
        let (stage, code, whole) = (pipeline.stage, parsed.code.clone(), Arc::new(parsed));
        let line_starts = line_starts(&code);
        Ok(Self { text, generated_from, stage, module, code, line_starts, whole })
    }

    /// The same stage from `code`, which is this one's with other statements in its functions.
    /// `mend` makes its module valid.
    pub(super) fn edited(
        &self,
        code: String,
        mend: impl FnOnce(&mut Module),
    ) -> Result<Self, String> {
        let (mut edited, mut module) = (parse_wgsl(&code)?, self.whole.module.clone());
        if edited.types.len() != module.types.len() {
            return Err("gputape has a fault: its edit changes the shader's types".into());
        }
        // The rest may have been put right since it was parsed.
        module.functions = edited.functions.take();
        for (entry, edited) in module.entry_points.iter_mut().zip(edited.entry_points) {
            let Function { arguments, result, .. } = std::mem::take(&mut entry.function);
            entry.function = Function { arguments, result, ..edited.function };
        }
        mend(&mut module);
        let module = self.whole.specialized(module, self.stage)?;
        let (text, whole) = (self.text.clone(), Arc::clone(&self.whole));
        Ok(Self { text, module, line_starts: line_starts(&code), code, whole, ..*self })
    }

    /// The workgroup's size as `text` has it. The bridge may give the module one row in its place.
    pub fn workgroup_size(&self) -> [u32; 3] {
        let entry = self.entry_point();
        bridge::declared_size(&self.code, &entry.name).unwrap_or(entry.workgroup_size)
    }

    /// The line of `text`, from 1, on which a span of the module starts.
    pub fn line(&self, span: Span) -> Option<u32> {
        let start = span.to_range()?.start;
        Some(self.line_starts.partition_point(|&line| line <= start) as u32 + 1)
    }

    /// The entry point.
    pub fn entry_point(&self) -> &naga::EntryPoint {
        &self.module.entry_points[0]
    }
}

impl Parsed {
    fn new(module: Module, code: String, pipeline: Pipeline<'_>) -> Self {
        let entry_point = pipeline.entry_point.map(str::to_owned);
        Self { module, code, entry_point, constants: pipeline.constants.to_vec() }
    }

    fn of_wgsl(
        text: &str,
        flat_integers: bool,
        target: Target,
        pipeline: Pipeline<'_>,
    ) -> Result<Self, String> {
        let lowered = target.lowers_external_textures.then(|| lower_external_textures(text));
        let code = lowered.flatten().unwrap_or_else(|| text.to_owned());
        let flat = flat_integers.then(|| parse_with_flat_integers(&code)).flatten();
        Ok(Self::new(flat.map_or_else(|| parse_wgsl(&code), Ok)?, code, pipeline))
    }

    fn of_page(text: &str, target: Target, pipeline: Pipeline<'_>) -> Result<Self, String> {
        let whole = bridge::for_module(text, target).map_err(|why| why.to_string())?;
        match whole.has_overrides.then(|| bridge::for_pipeline(text, target, pipeline)) {
            Some(Ok(own)) => {
                Ok(Self::new(own.module, own.code, Pipeline { constants: &[], ..pipeline }))
            }
            Some(Err(why)) if why.is_invalid || whole.is_rewritten => Err(why.to_string()),
            _ => Ok(Self::new(whole.module, whole.code, pipeline)),
        }
    }

    fn renamed(code: String, renames: &Naga, pipeline: Pipeline<'_>) -> Result<Self, String> {
        let rename = |renames: &[(String, String)], name: &mut String| {
            if let Some((_, new)) = renames.iter().find(|(given, _)| given == name) {
                name.clone_from(new);
            }
        };
        let mut parsed = Self::new(parse_wgsl(&code)?, code, pipeline);
        parsed.entry_point.iter_mut().for_each(|name| rename(&renames.entry_points, name));
        parsed.constants.iter_mut().for_each(|(name, _)| rename(&renames.overrides, name));
        Ok(parsed)
    }

    fn generated(mut module: Module, pipeline: Pipeline<'_>) -> Result<Self, String> {
        let mut parsed = match to_text(&module) {
            (ShaderLanguage::Naga(renames), code) => Self::renamed(code, &renames, pipeline)?,
            (_, why) => return Err(format!("naga cannot write it as WGSL: {why}")),
        };
        // wgpu-core wants the other stage to spell each interpolation alike, and WGSL's parser
        // fills in a sampling that the others leave out.
        let given = RefCell::new(Vec::new());
        change_bindings(&mut module, |binding, _| given.borrow_mut().push(binding.clone()));
        let given = given.into_inner();
        change_bindings(&mut parsed.module, |binding, _| {
            let mut unsampled = binding.clone();
            if let Binding::Location { sampling, .. } = &mut unsampled {
                *sampling = None;
            }
            if !given.contains(binding) && given.contains(&unsampled) {
                *binding = unsampled;
            }
        });
        Ok(parsed)
    }

    /// Leaves the pipeline's entry point alone in `module`, and puts its constants in.
    fn specialized(&self, mut module: Module, stage: ShaderStage) -> Result<Module, String> {
        module.entry_points.retain(|entry| {
            entry.stage == stage.to_naga()
                && self.entry_point.as_ref().is_none_or(|name| *name == entry.name)
        });
        if module.entry_points.len() != 1 {
            return Err("the pipeline names no one entry point of it".into());
        }
        let info = validate(&module)?;
        let constants = self.constants.iter().cloned().collect();
        let resolved = process_overrides(&module, &info, None, &constants);
        let mut module = resolved.map_err(|error| with_causes(&error))?.0.into_owned();
        fix_array_lengths(&mut module);
        compact(&mut module, KeepUnused::No);
        Ok(module)
    }
}

fn line_starts(code: &str) -> Vec<usize> {
    code.match_indices('\n').map(|(at, _)| at + 1).collect()
}

fn utf8(code: &[u8]) -> Result<&str, String> {
    str::from_utf8(code).map_err(|_| "it is not UTF-8 text".to_owned())
}

fn spirv(code: &[u8]) -> Result<Module, String> {
    // What wgpu passes.
    let options = front::spv::Options { adjust_coordinate_space: false, ..Default::default() };
    front::spv::parse_u8_slice(code, &options).map_err(|error| with_causes(&error))
}

pub(super) fn parse_wgsl(code: &str) -> Result<Module, String> {
    front::wgsl::parse_str(code).map_err(|error| match error.location(code) {
        Some(place) => format!("line {}: {error}", place.line_number),
        None => error.to_string(),
    })
}

pub(super) fn validate(module: &Module) -> Result<ModuleInfo, String> {
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module);
    info.map_err(|error| format!("naga says: {}", with_causes(error.as_inner())))
}

fn fix_array_lengths(module: &mut Module) {
    for handle in Vec::from_iter(module.types.iter().map(|(handle, _)| handle)) {
        let mut ty = module.types[handle].clone();
        if let TypeInner::Array { size: size @ ArraySize::Pending(_), .. } = &mut ty.inner
            && let Ok(IndexableLength::Known(length)) = size.resolve(module.to_ctx())
            && let Ok(length) = length.try_into()
        {
            *size = ArraySize::Constant(length);
            // The arena holds no two types that are equal.
            ty.name = Some(format!("gputape_array_{}", handle.index()));
            module.types.replace(handle, ty);
        }
    }
}
