//! The enums that have a twin in wgpu, value for value.

/// Hands the table of enums to a macro, so that each conversion comes from this one list.
/// `as` names wgpu's type.
#[macro_export]
macro_rules! enum_table {
    ($consumer:ident) => {
        $consumer! {
            AddressMode as AddressMode { ClampToEdge, Repeat, MirrorRepeat, ClampToBorder }
            AlphaMode as CompositeAlphaMode { Auto, Opaque, PreMultiplied, PostMultiplied, Inherit }
            Backend as Backend { Noop, Vulkan, Metal, Dx12, Gl, BrowserWebGpu }
            BlendFactor as BlendFactor {
                Zero, One, Src, OneMinusSrc, SrcAlpha, OneMinusSrcAlpha, Dst, OneMinusDst,
                DstAlpha, OneMinusDstAlpha, SrcAlphaSaturated, Constant, OneMinusConstant, Src1,
                OneMinusSrc1, Src1Alpha, OneMinusSrc1Alpha,
            }
            BlendOperation as BlendOperation { Add, Subtract, ReverseSubtract, Min, Max }
            BorderColor as SamplerBorderColor { TransparentBlack, OpaqueBlack, OpaqueWhite, Zero }
            ColorSpace as SurfaceColorSpace {
                Auto, Srgb, ExtendedSrgbLinear, DisplayP3, Bt2100Pq, Bt2100Hlg, ExtendedSrgb,
                ExtendedDisplayP3,
            }
            CompareFunction as CompareFunction {
                Always, Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual,
            }
            DeviceLostReason as DeviceLostReason { Unknown, Destroyed }
            DeviceType as DeviceType { Other, IntegratedGpu, DiscreteGpu, VirtualGpu, Cpu }
            ExternalTextureFormat as ExternalTextureFormat { Rgba, Nv12, Yu12 }
            Face as Face { Front, Back }
            FilterMode as FilterMode { Nearest, Linear }
            FrontFace as FrontFace { Ccw, Cw }
            IndexFormat as IndexFormat { Uint16, Uint32 }
            MipmapFilterMode as MipmapFilterMode { Nearest, Linear }
            PolygonMode as PolygonMode { Fill, Line, Point }
            PowerPreference as PowerPreference { None, LowPower, HighPerformance }
            PresentMode as PresentMode {
                Fifo, FifoRelaxed, Immediate, Mailbox, AutoVsync, AutoNoVsync,
            }
            PrimitiveTopology as PrimitiveTopology {
                TriangleList, TriangleStrip, PointList, LineList, LineStrip,
            }
            SamplerBindingType as SamplerBindingType { Filtering, NonFiltering, Comparison }
            StencilOperation as StencilOperation {
                Keep, Zero, Replace, Invert, IncrementClamp, DecrementClamp, IncrementWrap,
                DecrementWrap,
            }
            StorageTextureAccess as StorageTextureAccess { WriteOnly, ReadOnly, ReadWrite, Atomic }
            StoreOp as StoreOp { Store, Discard }
            SurfaceStatus as SurfaceStatus {
                Good, Suboptimal, Timeout, Occluded, Outdated, Lost, Validation,
            }
            TextureAspect as TextureAspect { All, StencilOnly, DepthOnly, Plane0, Plane1, Plane2 }
            TextureDimension as TextureDimension { D2, D1, D3 }
            TextureViewDimension as TextureViewDimension { D2, D1, D2Array, Cube, CubeArray, D3 }
            UpdateMode as AccelerationStructureUpdateMode { Build, PreferUpdate }
            VertexFormat as VertexFormat {
                Uint8, Uint8x2, Uint8x4, Sint8, Sint8x2, Sint8x4, Unorm8, Unorm8x2, Unorm8x4,
                Snorm8, Snorm8x2, Snorm8x4, Uint16, Uint16x2, Uint16x4, Sint16, Sint16x2, Sint16x4,
                Unorm16, Unorm16x2, Unorm16x4, Snorm16, Snorm16x2, Snorm16x4, Float16, Float16x2,
                Float16x4, Float32, Float32x2, Float32x3, Float32x4, Uint32, Uint32x2, Uint32x3,
                Uint32x4, Sint32, Sint32x2, Sint32x3, Sint32x4, Float64, Float64x2, Float64x3,
                Float64x4, Unorm10_10_10_2, Unorm8x4Bgra,
            }
            VertexStepMode as VertexStepMode { Vertex, Instance }
        }
    };
}

enum_table!(enums);

impl Backend {
    /// The name that `--backend` and `WGPU_BACKEND` take.
    pub fn name(self) -> &'static str {
        match self {
            Self::Noop => "noop",
            Self::Vulkan => "vulkan",
            Self::Metal => "metal",
            Self::Dx12 => "dx12",
            Self::Gl => "gl",
            Self::BrowserWebGpu => "webgpu",
        }
    }
}
