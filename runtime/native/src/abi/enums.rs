//! The headers' enums and flags. Each row gives a value, and the names that count up from it.

use std::marker::PhantomData;

use gputape_traces::vocabulary as ours;

use crate::Converted;

/// A type that has a twin among the headers' enums.
pub trait Listed: Copy + PartialEq + 'static {
    const NAME: &str;
    /// The value that stands for none, if there is one.
    const UNDEFINED: Option<u32>;
    const ROWS: &[(u32, &[(&str, Self)])];

    fn values() -> impl Iterator<Item = (u32, &'static str, Self)> {
        let rows = Self::ROWS.iter();
        rows.flat_map(|(first, row)| (*first..).zip(*row).map(|(at, (name, it))| (at, *name, *it)))
    }
}

/// An enum as C passes it, which may be any number.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq)]
pub struct Enum<T>(pub u32, PhantomData<T>);

impl<T: Listed> Enum<T> {
    #[inline]
    pub fn get(self) -> Converted<T> {
        let found =
            T::ROWS.iter().find_map(|(first, row)| row.get(self.0.checked_sub(*first)? as usize));
        found.map(|(_, value)| *value).ok_or_else(|| match T::UNDEFINED == Some(self.0) {
            true => format!("a WGPU{} is undefined, and has no default", T::NAME),
            false => format!("{:#x} is not a WGPU{}", self.0, T::NAME),
        })
    }

    pub fn optional(self) -> Converted<Option<T>> {
        (T::UNDEFINED != Some(self.0)).then(|| self.get()).transpose()
    }

    pub fn or(self, default: T) -> Converted<T> {
        Ok(self.optional()?.unwrap_or(default))
    }

    /// Its value, where the vocabulary's default is the header's.
    pub fn or_default(self) -> Converted<T>
    where
        T: Default,
    {
        self.or(T::default())
    }

    /// `None` for a value that the header does not have.
    pub fn of(value: T) -> Option<Self> {
        T::values().find(|(.., it)| *it == value).map(|(number, ..)| Self(number, PhantomData))
    }
}

impl<T: Listed> From<T> for Enum<T> {
    fn from(value: T) -> Self {
        Self::of(value).unwrap_or_default()
    }
}

/// Zero, which is no status, and so no success.
impl<T> Default for Enum<T> {
    fn default() -> Self {
        Self(0, PhantomData)
    }
}

macro_rules! first {
    ($value:expr $(, $fallback:expr)?) => {
        $value
    };
}

/// `= Type` names a type of the vocabulary; without it, the enum is defined here. `as` gives the
/// header's name where it differs by more than case.
macro_rules! enums {
    ($($name:ident $(= $ours:ident)? $(, undefined $undefined:literal)? { $($rows:tt)* })*) => {
        $(enums!(@type $name ($($ours)?) ($($undefined)?) { $($rows)* });)*

        pub(super) fn table_values() -> Vec<Values> {
            vec![$(values_of::<$name>(),)*]
        }
    };
    (@type $name:ident () $undefined:tt { $($first:literal: $($value:ident $(as $c:literal)?),+;)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($($value,)+)+ }

        enums!(@list $name $undefined { $($first: $($value $(as $c)?),+;)+ });
    };
    (@type $name:ident ($ours:ident) $undefined:tt $rows:tt) => {
        pub type $name = ours::$ours;

        enums!(@list $name $undefined $rows);
    };
    (@list $name:ident ($($undefined:literal)?) { $($first:literal: $($value:ident $(as $c:literal)?),+;)+ }) => {
        impl Listed for $name {
            const NAME: &str = stringify!($name);
            const UNDEFINED: Option<u32> = first!($(Some($undefined),)? None);
            const ROWS: &[(u32, &[(&str, Self)])] =
                &[$(($first, &[$((first!($($c,)? stringify!($value)), Self::$value)),+])),+];
        }
    };
}

enums! {
    AdapterType = DeviceType { 1: DiscreteGpu, IntegratedGpu, Cpu, Other as "Unknown"; }
    AddressMode = AddressMode, undefined 0 { 1: ClampToEdge, Repeat, MirrorRepeat, ClampToBorder; }
    BackendType, undefined 0 { 1: Null, WebGpu, D3d11, D3d12, Metal, Vulkan, OpenGl, OpenGles; }
    BlendFactor = BlendFactor, undefined 0 {
        1: Zero, One, Src, OneMinusSrc, SrcAlpha, OneMinusSrcAlpha, Dst, OneMinusDst, DstAlpha,
            OneMinusDstAlpha, SrcAlphaSaturated, Constant, OneMinusConstant, Src1, OneMinusSrc1,
            Src1Alpha, OneMinusSrc1Alpha;
    }
    BlendOperation = BlendOperation, undefined 0 { 1: Add, Subtract, ReverseSubtract, Min, Max; }
    BufferBindingType = BufferBindingType, undefined 1 { 2: Uniform, Storage, ReadOnlyStorage; }
    BufferMapState { 1: Unmapped, Pending, Mapped; }
    CallbackMode { 1: WaitAnyOnly, AllowProcessEvents, AllowSpontaneous; }
    CompareFunction = CompareFunction, undefined 0 {
        1: Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always;
    }
    CompilationInfoRequestStatus { 1: Success, CallbackCancelled; }
    CompilationMessageType = Severity { 1: Error, Warning, Info; }
    ComponentSwizzle, undefined 0 { 1: Zero, One, R, G, B, A; }
    CompositeAlphaMode = AlphaMode {
        0: Auto, Opaque, PreMultiplied, PostMultiplied as "Unpremultiplied", Inherit;
    }
    CreatePipelineAsyncStatus { 1: Success, CallbackCancelled, ValidationError, InternalError; }
    CullMode, undefined 0 { 1: None, Front, Back; }
    DeviceLostReason { 1: Unknown, Destroyed, CallbackCancelled, FailedCreation; }
    ErrorFilter = ErrorKind { 1: Validation, OutOfMemory, Internal; }
    ErrorType { 1: NoError, Validation, OutOfMemory, Internal, Unknown; }
    FeatureLevel, undefined 0 { 1: Compatibility, Core; }
    FilterMode = FilterMode, undefined 0 { 1: Nearest, Linear; }
    FrontFace = FrontFace, undefined 0 { 1: Ccw, Cw; }
    IndexFormat = IndexFormat, undefined 0 { 1: Uint16, Uint32; }
    InstanceFeatureName { 1: TimedWaitAny, ShaderSourceSpirv, MultipleDevicesPerAdapter; }
    LoadOp = LoadOp, undefined 0 { 1: Load, Clear; }
    MapAsyncStatus { 1: Success, CallbackCancelled, Error, Aborted; }
    MipmapFilterMode = MipmapFilterMode, undefined 0 { 1: Nearest, Linear; }
    OptionalBool, undefined 2 { 0: False, True; }
    PopErrorScopeStatus { 1: Success, CallbackCancelled, Error; }
    PowerPreference = PowerPreference { 0: None as "Undefined", LowPower, HighPerformance; }
    PredefinedColorSpace { 1: Srgb, DisplayP3; }
    PresentMode = PresentMode, undefined 0 { 1: Fifo, FifoRelaxed, Immediate, Mailbox; }
    PrimitiveTopology = PrimitiveTopology, undefined 0 {
        1: PointList, LineList, LineStrip, TriangleList, TriangleStrip;
    }
    QueryType = QueryType { 1: Occlusion, Timestamp; 0x30000: PipelineStatistics; }
    QueueWorkDoneStatus { 1: Success, CallbackCancelled, Error; }
    RequestAdapterStatus { 1: Success, CallbackCancelled, Unavailable, Error; }
    RequestDeviceStatus { 1: Success, CallbackCancelled, Error; }
    SamplerBindingType = SamplerBindingType, undefined 1 { 2: Filtering, NonFiltering, Comparison; }
    Status { 1: Success, Error; }
    StencilOperation = StencilOperation, undefined 0 {
        1: Keep, Zero, Replace, Invert, IncrementClamp, DecrementClamp, IncrementWrap,
            DecrementWrap;
    }
    StorageTextureAccess = StorageTextureAccess, undefined 1 { 2: WriteOnly, ReadOnly, ReadWrite; }
    StoreOp = StoreOp, undefined 0 { 1: Store, Discard; }
    SType {
        1: ShaderSourceSPIRV, ShaderSourceWGSL, RenderPassMaxDrawCount, SurfaceSourceMetalLayer,
            SurfaceSourceWindowsHWND, SurfaceSourceXlibWindow, SurfaceSourceWaylandSurface,
            SurfaceSourceAndroidNativeWindow, SurfaceSourceXCBWindow, SurfaceColorManagement,
            RequestAdapterWebXROptions, TextureComponentSwizzleDescriptor,
            ExternalTextureBindingLayout, ExternalTextureBindingEntry, CompatibilityModeLimits,
            TextureBindingViewDimension;
        0x30001: DeviceExtras, NativeLimits, ShaderSourceGLSL, InstanceExtras, BindGroupEntryExtras,
            BindGroupLayoutEntryExtras, QuerySetDescriptorExtras, SurfaceConfigurationExtras,
            SurfaceSourceSwapChainPanel, PrimitiveStateExtras, SamplerDescriptorExtras;
    }
    SurfaceGetCurrentTextureStatus = SurfaceStatus {
        1: Good as "SuccessOptimal", Suboptimal as "SuccessSuboptimal", Timeout, Outdated, Lost,
            Validation as "Error";
        0x30001: Occluded;
    }
    TextureAspect = TextureAspect, undefined 0 { 1: All, StencilOnly, DepthOnly; }
    TextureDimension = TextureDimension, undefined 0 { 1: D1 as "1D", D2 as "2D", D3 as "3D"; }
    TextureFormat = TextureFormat, undefined 0 {
        1: R8Unorm, R8Snorm, R8Uint, R8Sint, R16Unorm, R16Snorm, R16Uint, R16Sint, R16Float,
            Rg8Unorm, Rg8Snorm, Rg8Uint, Rg8Sint, R32Float, R32Uint, R32Sint, Rg16Unorm, Rg16Snorm,
            Rg16Uint, Rg16Sint, Rg16Float, Rgba8Unorm, Rgba8UnormSrgb, Rgba8Snorm, Rgba8Uint,
            Rgba8Sint, Bgra8Unorm, Bgra8UnormSrgb, Rgb10a2Uint, Rgb10a2Unorm, Rg11b10Ufloat,
            Rgb9e5Ufloat, Rg32Float, Rg32Uint, Rg32Sint, Rgba16Unorm, Rgba16Snorm, Rgba16Uint,
            Rgba16Sint, Rgba16Float, Rgba32Float, Rgba32Uint, Rgba32Sint, Stencil8, Depth16Unorm,
            Depth24Plus, Depth24PlusStencil8, Depth32Float, Depth32FloatStencil8, Bc1RgbaUnorm,
            Bc1RgbaUnormSrgb, Bc2RgbaUnorm, Bc2RgbaUnormSrgb, Bc3RgbaUnorm, Bc3RgbaUnormSrgb,
            Bc4RUnorm, Bc4RSnorm, Bc5RgUnorm, Bc5RgSnorm, Bc6hRgbUfloat, Bc6hRgbFloat, Bc7RgbaUnorm,
            Bc7RgbaUnormSrgb, Etc2Rgb8Unorm, Etc2Rgb8UnormSrgb, Etc2Rgb8A1Unorm,
            Etc2Rgb8A1UnormSrgb, Etc2Rgba8Unorm, Etc2Rgba8UnormSrgb, EacR11Unorm, EacR11Snorm,
            EacRg11Unorm, EacRg11Snorm, Astc4x4Unorm, Astc4x4UnormSrgb, Astc5x4Unorm,
            Astc5x4UnormSrgb, Astc5x5Unorm, Astc5x5UnormSrgb, Astc6x5Unorm, Astc6x5UnormSrgb,
            Astc6x6Unorm, Astc6x6UnormSrgb, Astc8x5Unorm, Astc8x5UnormSrgb, Astc8x6Unorm,
            Astc8x6UnormSrgb, Astc8x8Unorm, Astc8x8UnormSrgb, Astc10x5Unorm, Astc10x5UnormSrgb,
            Astc10x6Unorm, Astc10x6UnormSrgb, Astc10x8Unorm, Astc10x8UnormSrgb, Astc10x10Unorm,
            Astc10x10UnormSrgb, Astc12x10Unorm, Astc12x10UnormSrgb, Astc12x12Unorm,
            Astc12x12UnormSrgb;
        0x30007: NV12, P010;
    }
    TextureSampleType = TextureSampleType, undefined 1 {
        2: Float, UnfilterableFloat, Depth, Sint, Uint;
    }
    TextureViewDimension = TextureViewDimension, undefined 0 {
        1: D1 as "1D", D2 as "2D", D2Array as "2DArray", Cube, CubeArray, D3 as "3D";
    }
    ToneMappingMode { 1: Standard, Extended; }
    VertexFormat = VertexFormat {
        1: Uint8, Uint8x2, Uint8x4, Sint8, Sint8x2, Sint8x4, Unorm8, Unorm8x2, Unorm8x4, Snorm8,
            Snorm8x2, Snorm8x4, Uint16, Uint16x2, Uint16x4, Sint16, Sint16x2, Sint16x4, Unorm16,
            Unorm16x2, Unorm16x4, Snorm16, Snorm16x2, Snorm16x4, Float16, Float16x2, Float16x4,
            Float32, Float32x2, Float32x3, Float32x4, Uint32, Uint32x2, Uint32x3, Uint32x4, Sint32,
            Sint32x2, Sint32x3, Sint32x4, Unorm10_10_10_2, Unorm8x4Bgra;
    }
    VertexStepMode = VertexStepMode, undefined 0 { 1: Vertex, Instance; }
    WaitStatus { 1: Success, TimedOut, Error; }
    WGSLLanguageFeatureName {
        1: ReadOnlyAndReadWriteStorageTextures, Packed4x8IntegerDotProduct,
            UnrestrictedPointerParameters, PointerCompositeAccess, UniformBufferStandardLayout,
            SubgroupId, TextureAndSamplerLet, SubgroupUniformity, TextureFormatsTier1,
            LinearIndexing;
    }

    Dx12Compiler, undefined 0 { 1: Fxc, Dxc; }
    Dx12SwapchainKind, undefined 0 { 1: DxgiFromHwnd, DxgiFromVisual; }
    Gles3MinorVersion { 0: Automatic, Version0, Version1, Version2; }
    GLFenceBehaviour { 0: Normal, AutoFinish; }
    LogLevel { 0: Off, Error, Warn, Info, Debug, Trace; }
    NativeDisplayHandleType { 0: None, Xlib, Xcb, Wayland; }
    PipelineStatisticName {
        0: VertexShaderInvocations, ClipperInvocations, ClipperPrimitivesOut,
            FragmentShaderInvocations, ComputeShaderInvocations;
    }
    PolygonMode = PolygonMode { 0: Fill, Line, Point; }
    SamplerBorderColor = BorderColor, undefined 0 {
        1: TransparentBlack, OpaqueBlack, OpaqueWhite, Zero;
    }
}

macro_rules! flags {
    ($($name:ident { $($flag:ident = $value:expr),* $(,)? })*) => {
        $(
            pub struct $name;

            #[allow(non_upper_case_globals, reason = "they have the header's names")]
            impl $name {
                $(pub const $flag: u64 = $value;)*
            }
        )*

        /// The flags that are not the vocabulary's own masks, each with its type.
        pub const FLAG_VALUES: &[(&str, &str, u64)] =
            &[$($((stringify!($name), stringify!($flag), $value),)*)*];
    };
}

flags! {
    MapMode { Read = 1, Write = 2 }
    InstanceBackend { Vulkan = 1, GL = 2, Metal = 4, DX12 = 8 }
    InstanceFlag {
        Debug = 1, Validation = 2, DiscardHalLabels = 4, AllowUnderlyingNoncompliantAdapter = 8,
        GPUBasedValidation = 16, ValidationIndirectCall = 32, AutomaticTimestampNormalization = 64,
        Default = 1 << 24, Debugging = 1 << 25, AdvancedDebugging = 1 << 26, WithEnv = 1 << 27,
    }
    ShaderRuntimeChecks { BoundsChecks = 1, ForceLoopBounding = 2 }
}

/// An enum's name, its undefined value, and its other values with their names.
pub type Values = (&'static str, Option<u32>, Vec<(u32, &'static str)>);

pub(super) fn values_of<T: Listed>() -> Values {
    (T::NAME, T::UNDEFINED, T::values().map(|(number, name, _)| (number, name)).collect())
}
