//! The headers' structs. `items[count]` joins two members into one array.

use std::{ffi::c_void, mem::offset_of};

use crate::{
    abi::*,
    handles::{
        Adapter, BindGroupLayout, Buffer, ComputePipeline, Device, ExternalTexture, PipelineLayout,
        QuerySet, RenderPipeline, Sampler, ShaderModule, Surface, Texture, TextureView,
    },
};

/// Where a member lies: its name, the count that is joined to it, its offset and its size.
pub type Member = (&'static str, Option<&'static str>, usize, usize);

macro_rules! structs {
    ($($name:ident { $($member:ident $([$count:ident])?: $ty:ty),* $(,)? })*) => {
        $(
            #[repr(C)]
            pub struct $name { $(pub $member: $ty,)* }
        )*

        /// Each struct's name, size and members.
        pub fn struct_layouts() -> Vec<(&'static str, usize, Vec<Member>)> {
            let string = ["data", "length"].into_iter().zip([offset_of!(StringView, data), offset_of!(StringView, length)]);
            vec![
                ("StringView", size_of::<StringView>(), string.map(|(name, at)| (name, None, at, size_of::<usize>())).collect()),
                ("ChainedStruct", size_of::<ChainedStruct>(), vec![("sType", None, offset_of!(ChainedStruct, sType), 4)]),
                ("Future", size_of::<Future>(), vec![]),
                ("FutureWaitInfo", size_of::<FutureWaitInfo>(), vec![
                    ("future", None, offset_of!(FutureWaitInfo, future), size_of::<Future>()),
                    ("completed", None, offset_of!(FutureWaitInfo, completed), size_of::<Bool>()),
                ]),
                $((stringify!($name), size_of::<$name>(), vec![$((
                    stringify!($member),
                    [$(stringify!($count))?].first().copied(),
                    offset_of!($name, $member),
                    size_of::<$ty>(),
                )),*]),)*
            ]
        }
    };
}

macro_rules! extensions {
    ($($name:ident,)*) => {$(
        impl Extension for $name {
            const TYPE: SType = SType::$name;
        }
    )*};
}

type Callback<A> = Option<extern "C" fn(A, StringView, Userdata, Userdata)>;
type Callback2<A, B> = Option<extern "C" fn(A, B, StringView, Userdata, Userdata)>;
type InfoCallback =
    extern "C" fn(Enum<CompilationInfoRequestStatus>, &CompilationInfo, Userdata, Userdata);

/// The members of the union in `WGPUNativeDisplayHandle`. Wayland's has no screen.
#[repr(C)]
pub struct DisplayHandle {
    pub display: *mut c_void,
    pub screen: std::mem::MaybeUninit<i32>,
}

structs! {
    BufferMapCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback<Enum<MapAsyncStatus>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    CompilationInfoCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Option<InfoCallback>,
        userdata1: Userdata, userdata2: Userdata,
    }
    CreateComputePipelineAsyncCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<Enum<CreatePipelineAsyncStatus>, Ref<ComputePipeline>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    CreateRenderPipelineAsyncCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<Enum<CreatePipelineAsyncStatus>, Ref<RenderPipeline>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    DeviceLostCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<*const Ref<Device>, Enum<DeviceLostReason>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    PopErrorScopeCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<Enum<PopErrorScopeStatus>, Enum<ErrorType>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    QueueWorkDoneCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback<Enum<QueueWorkDoneStatus>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    RequestAdapterCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<Enum<RequestAdapterStatus>, Ref<Adapter>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    RequestDeviceCallbackInfo {
        nextInChain: Chain, mode: Enum<CallbackMode>,
        callback: Callback2<Enum<RequestDeviceStatus>, Ref<Device>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    UncapturedErrorCallbackInfo {
        nextInChain: Chain,
        callback: Callback2<*const Ref<Device>, Enum<ErrorType>>,
        userdata1: Userdata, userdata2: Userdata,
    }
    NativeDisplayHandle { r#type: Enum<NativeDisplayHandleType>, data: DisplayHandle }
    AdapterInfo {
        nextInChain: Chain, vendor: StringView, architecture: StringView, device: StringView,
        description: StringView, backendType: Enum<BackendType>, adapterType: Enum<AdapterType>,
        vendorID: u32, deviceID: u32, subgroupMinSize: u32, subgroupMaxSize: u32,
    }
    BlendComponent {
        operation: Enum<BlendOperation>, srcFactor: Enum<BlendFactor>, dstFactor: Enum<BlendFactor>,
    }
    BufferBindingLayout {
        nextInChain: Chain, r#type: Enum<BufferBindingType>, hasDynamicOffset: Bool,
        minBindingSize: u64,
    }
    BufferDescriptor {
        nextInChain: Chain, label: StringView, usage: u64, size: u64, mappedAtCreation: Bool,
    }
    Color { r: f64, g: f64, b: f64, a: f64 }
    CommandBufferDescriptor { nextInChain: Chain, label: StringView }
    CommandEncoderDescriptor { nextInChain: Chain, label: StringView }
    CompatibilityModeLimits {
        chain: ChainedStruct, maxStorageBuffersInVertexStage: u32,
        maxStorageTexturesInVertexStage: u32, maxStorageBuffersInFragmentStage: u32,
        maxStorageTexturesInFragmentStage: u32,
    }
    CompilationMessage {
        nextInChain: Chain, message: StringView, r#type: Enum<CompilationMessageType>, lineNum: u64,
        linePos: u64, offset: u64, length: u64,
    }
    ConstantEntry { nextInChain: Chain, key: StringView, value: f64 }
    Extent3D { width: u32, height: u32, depthOrArrayLayers: u32 }
    ExternalTextureBindingEntry { chain: ChainedStruct, externalTexture: Ref<ExternalTexture> }
    ExternalTextureBindingLayout { chain: ChainedStruct }
    InstanceLimits { nextInChain: Chain, timedWaitAnyMaxCount: usize }
    MultisampleState { nextInChain: Chain, count: u32, mask: u32, alphaToCoverageEnabled: Bool }
    Origin3D { x: u32, y: u32, z: u32 }
    PassTimestampWrites {
        nextInChain: Chain, querySet: Ref<QuerySet>, beginningOfPassWriteIndex: u32,
        endOfPassWriteIndex: u32,
    }
    PipelineLayoutDescriptor {
        nextInChain: Chain, label: StringView,
        bindGroupLayouts[bindGroupLayoutCount]: Array<Ref<BindGroupLayout>>, immediateSize: u32,
    }
    PrimitiveState {
        nextInChain: Chain, topology: Enum<PrimitiveTopology>, stripIndexFormat: Enum<IndexFormat>,
        frontFace: Enum<FrontFace>, cullMode: Enum<CullMode>, unclippedDepth: Bool,
    }
    QuerySetDescriptor {
        nextInChain: Chain, label: StringView, r#type: Enum<QueryType>, count: u32,
    }
    QueueDescriptor { nextInChain: Chain, label: StringView }
    RenderBundleDescriptor { nextInChain: Chain, label: StringView }
    RenderBundleEncoderDescriptor {
        nextInChain: Chain, label: StringView,
        colorFormats[colorFormatCount]: Array<Enum<TextureFormat>>,
        depthStencilFormat: Enum<TextureFormat>, sampleCount: u32, depthReadOnly: Bool,
        stencilReadOnly: Bool,
    }
    RenderPassDepthStencilAttachment {
        nextInChain: Chain, view: Ref<TextureView>, depthLoadOp: Enum<LoadOp>,
        depthStoreOp: Enum<StoreOp>, depthClearValue: f32, depthReadOnly: Bool,
        stencilLoadOp: Enum<LoadOp>, stencilStoreOp: Enum<StoreOp>, stencilClearValue: u32,
        stencilReadOnly: Bool,
    }
    RenderPassMaxDrawCount { chain: ChainedStruct, maxDrawCount: u64 }
    RequestAdapterWebXROptions { chain: ChainedStruct, xrCompatible: Bool }
    SamplerBindingLayout { nextInChain: Chain, r#type: Enum<SamplerBindingType> }
    SamplerDescriptor {
        nextInChain: Chain, label: StringView, addressModeU: Enum<AddressMode>,
        addressModeV: Enum<AddressMode>, addressModeW: Enum<AddressMode>,
        magFilter: Enum<FilterMode>, minFilter: Enum<FilterMode>,
        mipmapFilter: Enum<MipmapFilterMode>, lodMinClamp: f32, lodMaxClamp: f32,
        compare: Enum<CompareFunction>, maxAnisotropy: u16,
    }
    ShaderSourceSPIRV { chain: ChainedStruct, code[codeSize]: Array<u32, u32> }
    ShaderSourceWGSL { chain: ChainedStruct, code: StringView }
    StencilFaceState {
        compare: Enum<CompareFunction>, failOp: Enum<StencilOperation>,
        depthFailOp: Enum<StencilOperation>, passOp: Enum<StencilOperation>,
    }
    StorageTextureBindingLayout {
        nextInChain: Chain, access: Enum<StorageTextureAccess>, format: Enum<TextureFormat>,
        viewDimension: Enum<TextureViewDimension>,
    }
    SupportedFeatures { features[featureCount]: Array<Enum<Feature>> }
    SupportedInstanceFeatures { features[featureCount]: Array<Enum<InstanceFeatureName>> }
    SupportedWGSLLanguageFeatures { features[featureCount]: Array<Enum<WGSLLanguageFeatureName>> }
    SurfaceCapabilities {
        nextInChain: Chain, usages: u64, formats[formatCount]: Array<Enum<TextureFormat>>,
        presentModes[presentModeCount]: Array<Enum<PresentMode>>,
        alphaModes[alphaModeCount]: Array<Enum<CompositeAlphaMode>>,
    }
    SurfaceColorManagement {
        chain: ChainedStruct, colorSpace: Enum<PredefinedColorSpace>,
        toneMappingMode: Enum<ToneMappingMode>,
    }
    SurfaceConfiguration {
        nextInChain: Chain, device: Ref<Device>, format: Enum<TextureFormat>, usage: u64,
        width: u32, height: u32, viewFormats[viewFormatCount]: Array<Enum<TextureFormat>>,
        alphaMode: Enum<CompositeAlphaMode>, presentMode: Enum<PresentMode>,
    }
    SurfaceSourceAndroidNativeWindow { chain: ChainedStruct, window: *mut c_void }
    SurfaceSourceMetalLayer { chain: ChainedStruct, layer: *mut c_void }
    SurfaceSourceWaylandSurface { chain: ChainedStruct, display: *mut c_void, surface: *mut c_void }
    SurfaceSourceWindowsHWND { chain: ChainedStruct, hinstance: *mut c_void, hwnd: *mut c_void }
    SurfaceSourceXCBWindow { chain: ChainedStruct, connection: *mut c_void, window: u32 }
    SurfaceSourceXlibWindow { chain: ChainedStruct, display: *mut c_void, window: u64 }
    SurfaceTexture {
        nextInChain: Chain, texture: Ref<Texture>, status: Enum<SurfaceGetCurrentTextureStatus>,
    }
    TexelCopyBufferLayout { offset: u64, bytesPerRow: u32, rowsPerImage: u32 }
    TextureBindingLayout {
        nextInChain: Chain, sampleType: Enum<TextureSampleType>,
        viewDimension: Enum<TextureViewDimension>, multisampled: Bool,
    }
    TextureBindingViewDimension {
        chain: ChainedStruct, textureBindingViewDimension: Enum<TextureViewDimension>,
    }
    TextureComponentSwizzle {
        r: Enum<ComponentSwizzle>, g: Enum<ComponentSwizzle>, b: Enum<ComponentSwizzle>,
        a: Enum<ComponentSwizzle>,
    }
    VertexAttribute {
        nextInChain: Chain, format: Enum<VertexFormat>, offset: u64, shaderLocation: u32,
    }
    BindGroupEntry {
        nextInChain: Chain, binding: u32, buffer: Ref<Buffer>, offset: u64, size: u64,
        sampler: Ref<Sampler>, textureView: Ref<TextureView>,
    }
    BindGroupLayoutEntry {
        nextInChain: Chain, binding: u32, visibility: u64, bindingArraySize: u32,
        buffer: BufferBindingLayout, sampler: SamplerBindingLayout, texture: TextureBindingLayout,
        storageTexture: StorageTextureBindingLayout,
    }
    BlendState { color: BlendComponent, alpha: BlendComponent }
    CompilationInfo { nextInChain: Chain, messages[messageCount]: Array<CompilationMessage> }
    ComputePassDescriptor {
        nextInChain: Chain, label: StringView, timestampWrites: Ref<PassTimestampWrites>,
    }
    ComputeState {
        nextInChain: Chain, module: Ref<ShaderModule>, entryPoint: StringView,
        constants[constantCount]: Array<ConstantEntry>,
    }
    DepthStencilState {
        nextInChain: Chain, format: Enum<TextureFormat>, depthWriteEnabled: Enum<OptionalBool>,
        depthCompare: Enum<CompareFunction>, stencilFront: StencilFaceState,
        stencilBack: StencilFaceState, stencilReadMask: u32, stencilWriteMask: u32, depthBias: i32,
        depthBiasSlopeScale: f32, depthBiasClamp: f32,
    }
    InstanceDescriptor {
        nextInChain: Chain,
        requiredFeatures[requiredFeatureCount]: Array<Enum<InstanceFeatureName>>,
        requiredLimits: Ref<InstanceLimits>,
    }
    Limits {
        nextInChain: Chain, maxTextureDimension1D: u32, maxTextureDimension2D: u32,
        maxTextureDimension3D: u32, maxTextureArrayLayers: u32, maxBindGroups: u32,
        maxBindGroupsPlusVertexBuffers: u32, maxBindingsPerBindGroup: u32,
        maxDynamicUniformBuffersPerPipelineLayout: u32,
        maxDynamicStorageBuffersPerPipelineLayout: u32, maxSampledTexturesPerShaderStage: u32,
        maxSamplersPerShaderStage: u32, maxStorageBuffersPerShaderStage: u32,
        maxStorageTexturesPerShaderStage: u32, maxUniformBuffersPerShaderStage: u32,
        maxUniformBufferBindingSize: u64, maxStorageBufferBindingSize: u64,
        minUniformBufferOffsetAlignment: u32, minStorageBufferOffsetAlignment: u32,
        maxVertexBuffers: u32, maxBufferSize: u64, maxVertexAttributes: u32,
        maxVertexBufferArrayStride: u32, maxInterStageShaderVariables: u32,
        maxColorAttachments: u32, maxColorAttachmentBytesPerSample: u32,
        maxComputeWorkgroupStorageSize: u32, maxComputeInvocationsPerWorkgroup: u32,
        maxComputeWorkgroupSizeX: u32, maxComputeWorkgroupSizeY: u32, maxComputeWorkgroupSizeZ: u32,
        maxComputeWorkgroupsPerDimension: u32, maxImmediateSize: u32,
    }
    RenderPassColorAttachment {
        nextInChain: Chain, view: Ref<TextureView>, depthSlice: u32,
        resolveTarget: Ref<TextureView>, loadOp: Enum<LoadOp>, storeOp: Enum<StoreOp>,
        clearValue: Color,
    }
    RequestAdapterOptions {
        nextInChain: Chain, featureLevel: Enum<FeatureLevel>,
        powerPreference: Enum<PowerPreference>, forceFallbackAdapter: Bool,
        backendType: Enum<BackendType>, compatibleSurface: Ref<Surface>,
    }
    ShaderModuleDescriptor { nextInChain: Chain, label: StringView }
    SurfaceDescriptor { nextInChain: Chain, label: StringView }
    TexelCopyBufferInfo { layout: TexelCopyBufferLayout, buffer: Ref<Buffer> }
    TexelCopyTextureInfo {
        texture: Ref<Texture>, mipLevel: u32, origin: Origin3D, aspect: Enum<TextureAspect>,
    }
    TextureComponentSwizzleDescriptor { chain: ChainedStruct, swizzle: TextureComponentSwizzle }
    TextureDescriptor {
        nextInChain: Chain, label: StringView, usage: u64, dimension: Enum<TextureDimension>,
        size: Extent3D, format: Enum<TextureFormat>, mipLevelCount: u32, sampleCount: u32,
        viewFormats[viewFormatCount]: Array<Enum<TextureFormat>>,
    }
    VertexBufferLayout {
        nextInChain: Chain, stepMode: Enum<VertexStepMode>, arrayStride: u64,
        attributes[attributeCount]: Array<VertexAttribute>,
    }
    BindGroupDescriptor {
        nextInChain: Chain, label: StringView, layout: Ref<BindGroupLayout>,
        entries[entryCount]: Array<BindGroupEntry>,
    }
    BindGroupLayoutDescriptor {
        nextInChain: Chain, label: StringView, entries[entryCount]: Array<BindGroupLayoutEntry>,
    }
    ColorTargetState {
        nextInChain: Chain, format: Enum<TextureFormat>, blend: Ref<BlendState>, writeMask: u64,
    }
    ComputePipelineDescriptor {
        nextInChain: Chain, label: StringView, layout: Ref<PipelineLayout>, compute: ComputeState,
    }
    DeviceDescriptor {
        nextInChain: Chain, label: StringView,
        requiredFeatures[requiredFeatureCount]: Array<Enum<Feature>>, requiredLimits: Ref<Limits>,
        defaultQueue: QueueDescriptor, deviceLostCallbackInfo: DeviceLostCallbackInfo,
        uncapturedErrorCallbackInfo: UncapturedErrorCallbackInfo,
    }
    RenderPassDescriptor {
        nextInChain: Chain, label: StringView,
        colorAttachments[colorAttachmentCount]: Array<RenderPassColorAttachment>,
        depthStencilAttachment: Ref<RenderPassDepthStencilAttachment>,
        occlusionQuerySet: Ref<QuerySet>, timestampWrites: Ref<PassTimestampWrites>,
    }
    TextureViewDescriptor {
        nextInChain: Chain, label: StringView, format: Enum<TextureFormat>,
        dimension: Enum<TextureViewDimension>, baseMipLevel: u32, mipLevelCount: u32,
        baseArrayLayer: u32, arrayLayerCount: u32, aspect: Enum<TextureAspect>, usage: u64,
    }
    VertexState {
        nextInChain: Chain, module: Ref<ShaderModule>, entryPoint: StringView,
        constants[constantCount]: Array<ConstantEntry>,
        buffers[bufferCount]: Array<VertexBufferLayout>,
    }
    FragmentState {
        nextInChain: Chain, module: Ref<ShaderModule>, entryPoint: StringView,
        constants[constantCount]: Array<ConstantEntry>,
        targets[targetCount]: Array<ColorTargetState>,
    }
    RenderPipelineDescriptor {
        nextInChain: Chain, label: StringView, layout: Ref<PipelineLayout>, vertex: VertexState,
        primitive: PrimitiveState, depthStencil: Ref<DepthStencilState>,
        multisample: MultisampleState, fragment: Ref<FragmentState>,
    }
    InstanceExtras {
        chain: ChainedStruct, backends: u64, flags: u64, dx12ShaderCompiler: Enum<Dx12Compiler>,
        gles3MinorVersion: Enum<Gles3MinorVersion>, glFenceBehaviour: Enum<GLFenceBehaviour>,
        dxcPath: StringView, dxcMaxShaderModel: u32,
        dx12PresentationSystem: Enum<Dx12SwapchainKind>, budgetForDeviceCreation: Ref<u8>,
        budgetForDeviceLoss: Ref<u8>, displayHandle: NativeDisplayHandle,
    }
    DeviceExtras { chain: ChainedStruct, tracePath: StringView }
    NativeLimits {
        chain: ChainedStruct, maxNonSamplerBindings: u32,
        maxBindingArrayElementsPerShaderStage: u32,
        maxBindingArraySamplerElementsPerShaderStage: u32, maxMultiviewViewCount: u32,
    }
    ShaderDefine { name: StringView, value: StringView }
    ShaderSourceGLSL {
        chain: ChainedStruct, stage: u64, code: StringView,
        defines[defineCount]: Array<ShaderDefine, u32>,
    }
    ShaderModuleDescriptorSpirV { label: StringView, source[sourceSize]: Array<u32, u32> }
    RegistryReport {
        numAllocated: usize, numKeptFromUser: usize, numReleasedFromUser: usize, elementSize: usize,
    }
    HubReport {
        adapters: RegistryReport, devices: RegistryReport, queues: RegistryReport,
        pipelineLayouts: RegistryReport, shaderModules: RegistryReport,
        bindGroupLayouts: RegistryReport, bindGroups: RegistryReport,
        commandBuffers: RegistryReport, renderBundles: RegistryReport,
        renderPipelines: RegistryReport, computePipelines: RegistryReport,
        pipelineCaches: RegistryReport, querySets: RegistryReport, buffers: RegistryReport,
        textures: RegistryReport, textureViews: RegistryReport, samplers: RegistryReport,
    }
    GlobalReport { surfaces: RegistryReport, hub: HubReport }
    InstanceEnumerateAdapterOptions { nextInChain: Chain, backends: u64 }
    BindGroupEntryExtras {
        chain: ChainedStruct, buffers[bufferCount]: ArrayThenCount<Ref<Buffer>>,
        samplers[samplerCount]: ArrayThenCount<Ref<Sampler>>,
        textureViews[textureViewCount]: ArrayThenCount<Ref<TextureView>>,
    }
    BindGroupLayoutEntryExtras { chain: ChainedStruct, count: u32 }
    QuerySetDescriptorExtras {
        chain: ChainedStruct,
        pipelineStatistics[pipelineStatisticCount]: ArrayThenCount<Enum<PipelineStatisticName>>,
    }
    SurfaceConfigurationExtras { chain: ChainedStruct, desiredMaximumFrameLatency: u32 }
    SurfaceSourceSwapChainPanel { chain: ChainedStruct, panelNative: *mut c_void }
    PrimitiveStateExtras {
        chain: ChainedStruct, polygonMode: Enum<PolygonMode>, conservative: Bool,
    }
    ImageSubresourceRange {
        aspect: Enum<TextureAspect>, baseMipLevel: u32, mipLevelCount: u32, baseArrayLayer: u32,
        arrayLayerCount: u32,
    }
    SamplerDescriptorExtras { chain: ChainedStruct, samplerBorderColor: Enum<SamplerBorderColor> }
}

extensions! {
    CompatibilityModeLimits, ExternalTextureBindingEntry, ExternalTextureBindingLayout,
    RenderPassMaxDrawCount, RequestAdapterWebXROptions, ShaderSourceSPIRV, ShaderSourceWGSL,
    SurfaceColorManagement, SurfaceSourceAndroidNativeWindow, SurfaceSourceMetalLayer,
    SurfaceSourceWaylandSurface, SurfaceSourceWindowsHWND, SurfaceSourceXCBWindow,
    SurfaceSourceXlibWindow, TextureBindingViewDimension, TextureComponentSwizzleDescriptor,
    InstanceExtras, DeviceExtras, NativeLimits, ShaderSourceGLSL, BindGroupEntryExtras,
    BindGroupLayoutEntryExtras, QuerySetDescriptorExtras, SurfaceConfigurationExtras,
    SurfaceSourceSwapChainPanel, PrimitiveStateExtras, SamplerDescriptorExtras,
}
