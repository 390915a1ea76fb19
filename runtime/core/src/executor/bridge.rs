//! Shaders in a replay. A page's go through the bridge, and a panic in naga names its shader.

use std::borrow::Cow;

use gputape_shaders::{
    bridge::{self, Bridged, Pipeline, Target, Unbridged},
    without_panic,
};
use gputape_traces::vocabulary::*;
use wgpu_core::pipeline::{
    CreateComputePipelineError, CreateRenderPipelineError, CreateShaderModuleError,
    ShaderModuleDescriptor, ShaderModuleSource,
};

use super::{
    Done, Executor, Fault, Uncompiled, label,
    objects::{PageShader, ShaderInfo, Shared},
    own_work::OwnWork,
    refuse,
    result::Executed,
    shader::compiled,
};
use crate::translate::Translate;

const CREATE_MODULE: &str = "Device::create_shader_module";

fn shader_name(id: ShaderModuleId, label: &str) -> String {
    let object = Object::from(id);
    if label.is_empty() { object.to_string() } else { format!("{object} {label:?}") }
}

fn uncompiled(shader: String, why: Unbridged) -> Uncompiled {
    Uncompiled { shader, line: why.line, reason: why.reason }
}

fn stages(call: &mut Call) -> (DeviceId, Vec<(ShaderStage, &mut ProgrammableStage)>) {
    match call {
        Call::CreateComputePipeline(call) => {
            (call.device, vec![(ShaderStage::Compute, &mut call.compute)])
        }
        Call::CreateRenderPipeline(call) => {
            let fragment = call.fragment.as_mut().map(|stage| (ShaderStage::Fragment, stage));
            (
                call.device,
                [(ShaderStage::Vertex, &mut call.vertex)].into_iter().chain(fragment).collect(),
            )
        }
        Call::CreateMeshPipeline(call) => {
            let task = call.task.as_mut().map(|stage| (ShaderStage::Task, stage));
            let fragment = call.fragment.as_mut().map(|stage| (ShaderStage::Fragment, stage));
            let mesh = (ShaderStage::Mesh, &mut call.mesh);
            (call.device, task.into_iter().chain([mesh]).chain(fragment).collect())
        }
        _ => Default::default(),
    }
}

impl Executor {
    /// Runs a call of a replay that compiles shaders. `run` does so as it would for a live program.
    pub(super) fn compile(
        &self,
        call: &Call,
        code: &[u8],
        run: impl FnOnce(&Call) -> Executed,
    ) -> Executed {
        let Call::CreateShaderModule(module) = call else {
            return self.compile_pipeline(call.clone(), run);
        };
        match (&module.language, str::from_utf8(code)) {
            (ShaderLanguage::Wgsl(wgsl), Ok(code)) if wgsl.browser => {
                self.compile_page_shader(module, code)
            }
            _ => without_panic(|| run(call)).unwrap_or_else(|reason| {
                Err(Fault::Impossible(format!(
                    "{}: {reason}",
                    shader_name(module.id, &module.label)
                )))
            }),
        }
    }

    /// Leaves an invalid object, and raises `cause`.
    fn fail(
        &self,
        device: DeviceId,
        object: Object,
        operation: &'static str,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Executed {
        refuse(self, &Refused { device, creates: Some(object), ..Default::default() })?;
        Ok(Done::raising(ErrorKind::Validation, cause, operation, ""))
    }

    pub(super) fn target(&self, device: &Shared<DeviceId>) -> Target {
        let limits = self.global.device_limits(device.id);
        Target {
            lowers_external_textures: device.lowers_external_textures,
            clamps_accesses: device.clamps_accesses,
            max_bind_groups: limits.max_bind_groups,
            max_compute_workgroup_size_x: limits.max_compute_workgroup_size_x,
        }
    }

    fn compile_page_shader(&self, call: &CreateShaderModule, code: &str) -> Executed {
        let (device, name) = (self.get(call.device)?, shader_name(call.id, &call.label));
        if self.options.refused_shaders.contains(&call.id) {
            let cause = format!("the browser refused {name}");
            return self.fail(call.device, call.id.into(), CREATE_MODULE, cause);
        }
        let created = bridge::for_module(code, self.target(&device)).and_then(|bridged| {
            let code = bridged.has_overrides.then(|| code.to_owned());
            let page = PageShader {
                device,
                code,
                is_rewritten: bridged.is_rewritten,
                demands: Vec::new(),
            };
            self.create_bridged(call.id, &call.label, page, bridged)
        });
        created.or_else(|why| {
            self.fail(call.device, call.id.into(), CREATE_MODULE, uncompiled(name, why))
        })
    }

    fn create_bridged(
        &self,
        id: ShaderModuleId,
        name: &str,
        page: PageShader,
        bridged: Bridged,
    ) -> Result<Done, Unbridged> {
        let descriptor = ShaderModuleDescriptor {
            label: label(name),
            runtime_checks: ShaderChecks::default().wgpu(),
        };
        let source = ShaderModuleSource::Naga(Cow::Owned(bridged.module));
        let create =
            || self.global.device_create_shader_module(page.device.id, &descriptor, source, None);
        let (module, error) =
            without_panic(create).map_err(|reason| Unbridged::by_naga(None, reason))?;
        // It is valid, but needs of naga what this device does not give.
        if let Some(CreateShaderModuleError::Validation(error)) = &error {
            self.global.shader_module_drop(module);
            return Err(Unbridged::by_validator(&error.inner, &bridged.code));
        }
        let page = error.is_none().then_some(PageShader { demands: bridged.demands, ..page });
        self.insert(id, module, ShaderInfo { page, ..ShaderInfo::labeled(name) });
        Ok(compiled(error, CREATE_MODULE, name))
    }

    /// Puts a module that is made for this stage alone in the place of one with overrides.
    fn specialize(
        &self,
        work: &mut OwnWork<'_>,
        (kind, stage): (ShaderStage, &mut ProgrammableStage),
        shader: &ShaderInfo,
    ) -> Result<(), Unbridged> {
        let Some(PageShader { device, code: Some(code), is_rewritten, .. }) = &shader.page else {
            return Ok(());
        };
        let pipeline = Pipeline {
            stage: kind,
            entry_point: stage.entry_point.as_deref(),
            constants: &stage.constants,
        };
        let bridged = match bridge::for_pipeline(code, self.target(device), pipeline) {
            // naga took it whole, so its own overrides may serve.
            Err(why) if !why.is_invalid && !is_rewritten => return Ok(()),
            bridged => bridged?,
        };
        (stage.module, stage.constants) = (work.id(), Vec::new());
        let page = PageShader {
            device: device.clone(),
            code: None,
            is_rewritten: true,
            demands: Vec::new(),
        };
        self.create_bridged(stage.module, &shader.label, page, bridged).map(drop)
    }

    fn compile_pipeline(&self, mut call: Call, run: impl FnOnce(&Call) -> Executed) -> Executed {
        const OPERATION: &str = "Device::create_pipeline";
        let Some((pipeline, _)) = call.creates() else { return run(&call) };
        let (mut work, mut names, mut is_page) = (OwnWork::new(self), Vec::new(), false);
        let (device, stages) = stages(&mut call);
        for stage in stages {
            let shader = self.get(stage.1.module)?;
            let name = shader_name(stage.1.module, &shader.label);
            match self.specialize(&mut work, stage, &shader) {
                Err(why) if why.is_invalid => {
                    return self.fail(device, pipeline, OPERATION, format!("{name}: {why}"));
                }
                Err(why) => return self.fail(device, pipeline, OPERATION, uncompiled(name, why)),
                Ok(()) => names.push(name),
            }
            is_page |= shader.page.is_some();
        }
        if let Some(why) = self.fault_in_pipeline(&call) {
            return self.fail(device, pipeline, OPERATION, why);
        }
        names.dedup();
        let by_back_end = |reason| Uncompiled { shader: names.join(" or "), line: None, reason };
        match without_panic(|| run(&call)) {
            Err(reason) if is_page => self.fail(device, pipeline, OPERATION, by_back_end(reason)),
            Err(reason) => Err(Fault::Impossible(format!("{}: {reason}", names.join(" or ")))),
            Ok(Ok(Done { error: Some(error), .. }))
                if is_page
                    && (matches!(
                        error.downcast(),
                        Some(CreateComputePipelineError::Internal(_))
                    ) || matches!(
                        error.downcast(),
                        Some(CreateRenderPipelineError::Internal { .. })
                    )) =>
            {
                Ok(Done::raising(error.kind, by_back_end(error.cause()), error.operation(), ""))
            }
            Ok(done) => done,
        }
    }
}
