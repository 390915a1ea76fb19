//! Between wgpu 31's types and wgpu 30's, for what a trace does not hold: an instance's options,
//! and what an adapter or a device says of itself.

use super::{translate as new_words, wgpu::wgt as new};
use crate::{translate as old_words, wgt as old};
use gputape_traces::vocabulary as ours;

pub(super) trait Convert<To> {
    fn convert(self) -> To;
}

/// The other version's twin of a value.
pub(super) fn convert<To>(value: impl Convert<To>) -> To {
    value.convert()
}

impl<A: Convert<B>, B> Convert<Option<B>> for Option<A> {
    fn convert(self) -> Option<B> {
        self.map(convert)
    }
}

impl<A: Convert<B>, B> Convert<Vec<B>> for Vec<A> {
    fn convert(self) -> Vec<B> {
        self.into_iter().map(convert).collect()
    }
}

macro_rules! convert {
    ($from:ident -> $to:ident $name:ident, |$value:pat_param| $body:expr) => {
        impl Convert<$to::$name> for $from::$name {
            fn convert(self) -> $to::$name {
                let $value = self;
                $body
            }
        }
    };
}

/// The fields before the semicolon have the same type in both. Those after it are converted.
macro_rules! structs {
    ($from:ident -> $to:ident: $($name:ident {
        $($same:ident),*; $($twin:ident),* $(; $($own:ident: $value:expr),*)?
    })*) => {$(
        convert!($from -> $to $name, |value| $to::$name {
            $($same: value.$same,)*
            $($twin: convert(value.$twin),)*
            $($($own: $value,)*)?
        });
    )*};
}

macro_rules! enums {
    ($from:ident -> $to:ident: $($name:ident { $($variant:ident $({ $($field:ident),* })?),* })*) => {$(
        convert!($from -> $to $name, |value| match value {
            $($from::$name::$variant $({ $($field),* })? => $to::$name::$variant $({ $($field),* })?,)*
        });
    )*};
}

/// A flag that the other version does not have is left out.
macro_rules! flags {
    ($from:ident -> $to:ident: $($name:ident),*) => {$(
        convert!($from -> $to $name, |flags| {
            let twins = flags.iter_names().filter_map(|(name, _)| $to::$name::from_name(name));
            twins.fold($to::$name::empty(), $to::$name::union)
        });
    )*};
}

macro_rules! by_way_of_ours {
    ($($name:ident as $ours:ident),*) => {$(
        convert!(old -> new $name, |value| {
            new_words::Translate::wgpu(&old_words::ours::<ours::$ours>(&value))
        });
        convert!(new -> old $name, |value| {
            old_words::Translate::wgpu(&new_words::ours::<ours::$ours>(&value))
        });
    )*};
}

by_way_of_ours! {
    Backend as Backend, CompositeAlphaMode as AlphaMode, DeviceType as DeviceType, Limits as Limits,
    PresentMode as PresentMode, TextureFormat as TextureFormat, TextureUsages as TextureUsage
}

flags!(new -> old: Backends, Features, InstanceFlags);
flags!(old -> new: Backends, DownlevelFlags, Features, SurfaceColorSpaces, TextureFormatFeatureFlags);

convert!(new -> old InstanceDescriptor, |descriptor| old::InstanceDescriptor {
    backends: convert(descriptor.backends),
    flags: convert(descriptor.flags),
    memory_budget_thresholds: convert(descriptor.memory_budget_thresholds),
    backend_options: convert(descriptor.backend_options),
    display: descriptor.display.map(|display| Box::new(display) as _),
});

structs! { new -> old:
    MemoryBudgetThresholds { for_resource_creation, for_device_loss; }
    BackendOptions { ; gl, dx12, noop }
    GlBackendOptions { ; gles_minor_version, fence_behavior, debug_fns }
    Dx12BackendOptions {
        ; shader_compiler, presentation_system, latency_waitable_object, agility_sdk;
        force_shader_model: Default::default()
    }
    Dx12AgilitySDK { sdk_version, sdk_path; on_load_failure }
    NoopBackendOptions { enable, subgroup_min_size, subgroup_max_size; limits, features, device_type }
}

enums! { new -> old:
    Gles3MinorVersion { Automatic, Version0, Version1, Version2 }
    GlFenceBehavior { Normal, AutoFinish }
    GlDebugFns { Auto, ForceEnabled, Disabled }
    Dx12Compiler { Fxc, DynamicDxc { dxc_path }, StaticDxc, Auto }
    Dx12SwapchainKind { DxgiFromHwnd, DxgiFromVisual }
    Dx12UseFrameLatencyWaitableObject { None, Wait, DontWait }
    Dx12AgilitySDKLoadFailure { Fallback, Error }
}

structs! { old -> new:
    AdapterInfo {
        name, vendor, device, device_pci_bus_id, driver, driver_info, subgroup_min_size,
        subgroup_max_size, transient_saves_memory; device_type, backend; limit_bucket: None
    }
    TextureFormatFeatures { ; allowed_usages, flags }
    SurfaceCapabilities { ; formats, format_capabilities, present_modes, alpha_modes, usages }
    SurfaceFormatCapabilities { ; format, color_spaces }
    DisplayHdrInfo { bits_per_color; luminance, headroom, chromaticity, coarse }
    DisplayLuminance { max_nits, max_full_frame_nits, min_nits, sdr_white_nits; }
    DisplayHeadroom { current, potential, reference; }
    DisplayChromaticity { red, green, blue, white; }
    DisplayCoarseRange { high_dynamic_range; gamut }
    CooperativeMatrixProperties { m_size, n_size, k_size, saturating_accumulation; ab_type, cr_type }
    AllocatorReport { total_allocated_bytes, total_reserved_bytes; allocations, blocks }
    AllocationReport { name, offset, size; }
    MemoryBlockReport { size, allocations; }
}

enums! { old -> new:
    CooperativeScalarType { F32, F16, I32, U32 }
    PollStatus { QueueEmpty, WaitSucceeded, Poll }
    ShaderModel { Sm2, Sm4, Sm5 }
}

convert!(old -> new DisplayGamut, |gamut| match gamut {
    old::DisplayGamut::Rec2020 => new::DisplayGamut::Rec2020,
    old::DisplayGamut::DisplayP3 => new::DisplayGamut::DisplayP3,
    _ => new::DisplayGamut::Srgb,
});

convert!(old -> new PresentationTimestamp, |time| new::PresentationTimestamp(time.0));

// wgpu 31's `counters` feature does not reach wgpu-core 30.
convert!(old -> new InternalCounters, |_| Default::default());

convert!(old -> new DownlevelCapabilities, |capabilities| {
    let mut flags: new::DownlevelFlags = convert(capabilities.flags);
    if capabilities.is_webgpu_compliant() {
        flags |= new::DownlevelFlags::compliant();
    }
    let shader_model = convert(capabilities.shader_model);
    new::DownlevelCapabilities { flags, limits: Default::default(), shader_model }
});

convert!(old -> new PollError, |error| match error {
    old::PollError::Timeout => new::PollError::Timeout,
    old::PollError::WrongSubmissionIndex(asked, last) => {
        new::PollError::WrongSubmissionIndex(asked, last)
    }
});

convert!(old -> new RequestAdapterError, |error| match error {
    old::RequestAdapterError::NotFound {
        active_backends,
        requested_backends,
        supported_backends,
        no_fallback_backends,
        no_adapter_backends,
        incompatible_surface_backends,
    } => new::RequestAdapterError::NotFound {
        active_backends: convert(active_backends),
        requested_backends: convert(requested_backends),
        supported_backends: convert(supported_backends),
        no_fallback_backends: convert(no_fallback_backends),
        no_adapter_backends: convert(no_adapter_backends),
        incompatible_surface_backends: convert(incompatible_surface_backends),
    },
    _ => new::RequestAdapterError::EnvNotSet,
});
