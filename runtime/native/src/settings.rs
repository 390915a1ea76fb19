//! How an instance is set up.

use std::ptr::NonNull;

use gputape_core::wgt::{self, Backends, InstanceFlags};
use raw_window_handle as handles;

use crate::{
    Converted,
    abi::{
        Dx12Compiler, Dx12SwapchainKind, GLFenceBehaviour, Gles3MinorVersion, InstanceBackend,
        InstanceFlag, NativeDisplayHandleType, SType,
    },
    structs::{InstanceDescriptor, InstanceExtras, NativeDisplayHandle},
};

/// The environment chooses the backends, unless the program does.
pub fn instance_settings(
    descriptor: Option<&InstanceDescriptor>,
) -> Converted<wgt::InstanceDescriptor> {
    let mut settings = wgt::InstanceDescriptor::new_without_display_handle().with_env();
    let Some(descriptor) = descriptor else { return Ok(settings) };
    descriptor.requiredFeatures.map(|feature| feature.get())?;
    let Some(extras) =
        descriptor.nextInChain.only(&[SType::InstanceExtras])?.find::<InstanceExtras>()
    else {
        return Ok(settings);
    };
    if extras.backends != 0 {
        settings.backends = backends(extras.backends);
    }
    settings.flags = flags(extras.flags);
    settings.memory_budget_thresholds = wgt::MemoryBudgetThresholds {
        for_resource_creation: extras.budgetForDeviceCreation.optional().copied(),
        for_device_loss: extras.budgetForDeviceLoss.optional().copied(),
    };
    settings.display = display(&extras.displayHandle)?.map(|it| Box::new(it) as _);
    set_backend_options(&mut settings.backend_options, extras)?;
    Ok(settings)
}

/// No bit means all.
pub fn backends(mask: u64) -> Backends {
    let known = [
        (InstanceBackend::Vulkan, Backends::VULKAN),
        (InstanceBackend::GL, Backends::GL),
        (InstanceBackend::Metal, Backends::METAL),
        (InstanceBackend::DX12, Backends::DX12),
    ];
    let asked = known.into_iter().filter(|(bit, _)| mask & bit != 0).map(|(_, backend)| backend);
    if mask == 0 { Backends::all() } else { asked.collect() }
}

fn flags(mask: u64) -> InstanceFlags {
    use {InstanceFlag as C, InstanceFlags as W};

    let known = [
        (C::Debug, W::DEBUG),
        (C::Validation, W::VALIDATION),
        (C::DiscardHalLabels, W::DISCARD_HAL_LABELS),
        (C::AllowUnderlyingNoncompliantAdapter, W::ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER),
        (C::GPUBasedValidation, W::GPU_BASED_VALIDATION),
        (C::ValidationIndirectCall, W::VALIDATION_INDIRECT_CALL),
        (C::AutomaticTimestampNormalization, W::AUTOMATIC_TIMESTAMP_NORMALIZATION),
        (C::Default, W::default()),
        (C::Debugging, W::debugging()),
        (C::AdvancedDebugging, W::advanced_debugging()),
    ];
    let flags: W =
        known.into_iter().filter(|(bit, _)| mask & bit != 0).map(|(_, flag)| flag).collect();
    if mask & C::WithEnv == 0 { flags } else { flags.with_env() }
}

fn set_backend_options(
    options: &mut wgt::BackendOptions,
    extras: &InstanceExtras,
) -> Converted<()> {
    options.gl.gles_minor_version = match extras.gles3MinorVersion.get()? {
        Gles3MinorVersion::Automatic => options.gl.gles_minor_version,
        Gles3MinorVersion::Version0 => wgt::Gles3MinorVersion::Version0,
        Gles3MinorVersion::Version1 => wgt::Gles3MinorVersion::Version1,
        Gles3MinorVersion::Version2 => wgt::Gles3MinorVersion::Version2,
    };
    if extras.glFenceBehaviour.get()? == GLFenceBehaviour::AutoFinish {
        options.gl.fence_behavior = wgt::GlFenceBehavior::AutoFinish;
    }
    match (extras.dx12ShaderCompiler.optional()?, extras.dxcPath.text()) {
        (None, _) => {}
        (Some(Dx12Compiler::Fxc), _) => options.dx12.shader_compiler = wgt::Dx12Compiler::Fxc,
        (Some(Dx12Compiler::Dxc), dxc_path) => {
            options.dx12.shader_compiler = match dxc_path.is_empty() {
                true => wgt::Dx12Compiler::default_dynamic_dxc(),
                false => wgt::Dx12Compiler::DynamicDxc { dxc_path },
            };
        }
    }
    if extras.dx12PresentationSystem.optional()? == Some(Dx12SwapchainKind::DxgiFromVisual) {
        options.dx12.presentation_system = wgt::Dx12SwapchainKind::DxgiFromVisual;
    }
    Ok(())
}

#[derive(Debug)]
struct Display(handles::RawDisplayHandle);

// SAFETY: wgpu.h asks that the display outlives the instance, which any thread may use.
unsafe impl Send for Display {}
// SAFETY: as above.
unsafe impl Sync for Display {}

impl handles::HasDisplayHandle for Display {
    fn display_handle(&self) -> Result<handles::DisplayHandle<'_>, handles::HandleError> {
        // SAFETY: as above.
        Ok(unsafe { handles::DisplayHandle::borrow_raw(self.0) })
    }
}

fn display(handle: &NativeDisplayHandle) -> Converted<Option<Display>> {
    let display = NonNull::new(handle.data.display);
    // SAFETY: it is read only for the two members of the union that have a screen.
    let screen = || unsafe { handle.data.screen.assume_init() };
    Ok(Some(Display(match handle.r#type.get()? {
        NativeDisplayHandleType::None => return Ok(None),
        NativeDisplayHandleType::Xlib => handles::XlibDisplayHandle::new(display, screen()).into(),
        NativeDisplayHandleType::Xcb => handles::XcbDisplayHandle::new(display, screen()).into(),
        NativeDisplayHandleType::Wayland => {
            handles::WaylandDisplayHandle::new(display.ok_or("the Wayland display is null")?).into()
        }
    })))
}
