//! `gputape_traces::vocabulary`.

use std::{
    fmt::{Debug, Display},
    hash::Hash,
    ops::BitOr,
    str::FromStr,
};

use gputape_traces::vocabulary::*;
use serde::{Serialize, de::DeserializeOwned};

growing_structs! {
    AccelerationStructureBindingLayout { vertex_return: bool }
    AdapterInfo { name: String, backend: Backend, device_type: DeviceType, driver: String,
        driver_info: String, vendor: u32, device: u32 }
    BeginComputePass { id: PassId, encoder: CommandEncoderId, label: String, timestamp_writes:
        Option<TimestampWrites> }
    BeginOcclusionQuery { query_index: u32 }
    BeginPipelineStatisticsQuery { query_set: QuerySetId, query_index: u32 }
    BeginRenderPass { id: PassId, encoder: CommandEncoderId, label: String, color_attachments:
        Vec<Option<ColorAttachment>>, depth_stencil_attachment: Option<DepthStencilAttachment>,
        timestamp_writes: Option<TimestampWrites>, occlusion_query_set: Option<QuerySetId>,
        multiview_mask: u32 }
    BeginWriteBuffer { queue: QueueId, buffer: BufferId, offset: u64, size: u64 }
    BindGroupEntry { binding: u32, resource: BindingResource }
    BindGroupLayoutEntry { binding: u32, visibility: ShaderStages, ty: BindingLayout, count:
        Option<u32> }
    BlendComponent { operation: BlendOperation, src_factor: BlendFactor, dst_factor: BlendFactor }
    BlendState { color: BlendComponent, alpha: BlendComponent }
    BufferBinding { buffer: BufferId, offset: u64, size: Option<u64> }
    BufferBindingLayout { ty: BufferBindingType, has_dynamic_offset: bool, min_binding_size: u64 }
    BufferTransition { buffer: BufferId, state: BufferState }
    ClearBuffer { encoder: CommandEncoderId, buffer: BufferId, offset: u64, size: Option<u64> }
    ClearTexture { encoder: CommandEncoderId, texture: TextureId, range: Subresources }
    ColorAttachment { view: TextureViewId, depth_slice: Option<u32>, resolve_target:
        Option<TextureViewId>, load_op: LoadOp, clear_value: [f64; 4], store_op: StoreOp }
    ColorTargetState { format: TextureFormat, blend: Option<BlendState>, write_mask: ColorWrites }
    ConfigureSurface { surface: SurfaceId, device: DeviceId, format: TextureFormat, usage:
        TextureUsage, width: u32, height: u32, view_formats: Vec<TextureFormat>, color_space:
        ColorSpace, present_mode: PresentMode, alpha_mode: AlphaMode, desired_maximum_frame_latency:
        u32 }
    CopyBufferToBuffer { encoder: CommandEncoderId, source: BufferId, source_offset: u64,
        destination: BufferId, destination_offset: u64, size: Option<u64> }
    CopyBufferToTexture { encoder: CommandEncoderId, source: BufferId, layout: TexelLayout,
        destination: TexelCopyTexture, size: Extent }
    CopyTextureToBuffer { encoder: CommandEncoderId, source: TexelCopyTexture, destination:
        BufferId, layout: TexelLayout, size: Extent }
    CopyTextureToTexture { encoder: CommandEncoderId, source: TexelCopyTexture, destination:
        TexelCopyTexture, size: Extent }
    CreateBindGroup { id: BindGroupId, device: DeviceId, label: String, layout: BindGroupLayoutId,
        entries: Vec<BindGroupEntry> }
    CreateBindGroupLayout { id: BindGroupLayoutId, device: DeviceId, label: String, entries:
        Vec<BindGroupLayoutEntry> }
    CreateBuffer { id: BufferId, device: DeviceId, label: String, size: u64, usage: BufferUsage,
        mapped_at_creation: bool }
    CreateCommandEncoder { id: CommandEncoderId, device: DeviceId, label: String }
    CreateComputePipeline { id: ComputePipelineId, device: DeviceId, label: String, layout:
        Option<PipelineLayoutId>, compute: ProgrammableStage, cache: Option<PipelineCacheId> }
    CreateExternalTexture { id: ExternalTextureId, device: DeviceId, label: String, planes:
        Vec<TextureViewId>, width: u32, height: u32, format: ExternalTextureFormat,
        yuv_conversion_matrix: [f32; 16], gamut_conversion_matrix: [f32; 9], src_transfer_function:
        TransferFunction, dst_transfer_function: TransferFunction, sample_transform: [f32; 6],
        load_transform: [f32; 6] }
    CreatePipelineCache { id: PipelineCacheId, device: DeviceId, label: String, fallback: bool,
        data: Option<Payload> }
    CreatePipelineLayout { id: PipelineLayoutId, device: DeviceId, label: String,
        bind_group_layouts: Vec<Option<BindGroupLayoutId>>, immediate_size: u32 }
    CreateQuerySet { id: QuerySetId, device: DeviceId, label: String, ty: QueryType, statistics:
        PipelineStatistics, count: u32 }
    CreateRenderBundleEncoder { id: PassId, device: DeviceId, label: String, color_formats:
        Vec<Option<TextureFormat>>, depth_stencil_format: Option<TextureFormat>, depth_read_only:
        bool, stencil_read_only: bool, sample_count: u32, multiview: u32, may_lack_targets: bool }
    CreateRenderPipeline { id: RenderPipelineId, device: DeviceId, label: String, layout:
        Option<PipelineLayoutId>, vertex: ProgrammableStage, buffers:
        Vec<Option<VertexBufferLayout>>, primitive: PrimitiveState, depth_stencil:
        Option<DepthStencilState>, multisample: MultisampleState, fragment:
        Option<ProgrammableStage>, targets: Vec<Option<ColorTargetState>>, multiview_mask: u32,
        cache: Option<PipelineCacheId> }
    CreateSampler { id: SamplerId, device: DeviceId, label: String, address_mode_u: AddressMode,
        address_mode_v: AddressMode, address_mode_w: AddressMode, mag_filter: FilterMode,
        min_filter: FilterMode, mipmap_filter: MipmapFilterMode, lod_min_clamp: f32, lod_max_clamp:
        f32, compare: Option<CompareFunction>, max_anisotropy: u16, border_color:
        Option<BorderColor> }
    CreateShaderModule { id: ShaderModuleId, device: DeviceId, label: String, language:
        ShaderLanguage, checks: ShaderChecks, code: Payload }
    CreateSurface { id: SurfaceId }
    CreateTexture { id: TextureId, device: DeviceId, label: String, size: Extent, mip_level_count:
        u32, sample_count: u32, dimension: TextureDimension, format: TextureFormat, usage:
        TextureUsage, view_formats: Vec<TextureFormat> }
    CreateView { id: TextureViewId, texture: TextureId, label: String, format:
        Option<TextureFormat>, dimension: Option<TextureViewDimension>, usage: Option<TextureUsage>,
        range: Subresources }
    DebuggerCapture { device: DeviceId, start: bool }
    DepthStencilAttachment { view: TextureViewId, depth_load_op: Option<LoadOp>, depth_clear_value:
        Option<f32>, depth_store_op: Option<StoreOp>, depth_read_only: bool, stencil_load_op:
        Option<LoadOp>, stencil_clear_value: u32, stencil_store_op: Option<StoreOp>,
        stencil_read_only: bool }
    DepthStencilState { format: TextureFormat, depth_write_enabled: Option<bool>, depth_compare:
        Option<CompareFunction>, stencil_front: StencilFaceState, stencil_back: StencilFaceState,
        stencil_read_mask: u32, stencil_write_mask: u32, depth_bias: i32, depth_bias_slope_scale:
        f32, depth_bias_clamp: f32 }
    Destroy { object: Object }
    DeviceLost { device: DeviceId, reason: DeviceLostReason, message: String }
    Diagnostic { severity: Severity, line: u32, column: u32, offset: u32, length: u32, message:
        String }
    Diagnostics { back: u64, messages: Vec<Diagnostic> }
    DiscardTexture { surface: SurfaceId }
    DispatchWorkgroups { x: u32, y: u32, z: u32 }
    DispatchWorkgroupsIndirect { buffer: BufferId, offset: u64 }
    Draw { vertex_count: u32, instance_count: u32, first_vertex: u32, first_instance: u32 }
    DrawIndexed { index_count: u32, instance_count: u32, first_index: u32, base_vertex: i32,
        first_instance: u32 }
    DrawIndexedIndirect { buffer: BufferId, offset: u64 }
    DrawIndirect { buffer: BufferId, offset: u64 }
    EncoderInsertDebugMarker { encoder: CommandEncoderId, label: String }
    EncoderPopDebugGroup { encoder: CommandEncoderId }
    EncoderPushDebugGroup { encoder: CommandEncoderId, label: String }
    EncoderTransitionResources { encoder: CommandEncoderId, buffers: Vec<BufferTransition>,
        textures: Vec<TextureTransition> }
    EncoderWriteTimestamp { encoder: CommandEncoderId, query_set: QuerySetId, query_index: u32 }
    EndFrame {}
    EndOcclusionQuery {}
    EndPass { pass: PassId }
    EndPipelineStatisticsQuery {}
    EndSnapshot { frame: u64 }
    Gap { reason: String }
    ExecuteBundles { bundles: Vec<RenderBundleId> }
    Extent { width: u32, height: u32, depth_or_array_layers: u32 }
    ExternalTextureBindingLayout {}
    Finish { id: CommandBufferId, encoder: CommandEncoderId, label: String }
    FinishRenderBundle { id: RenderBundleId, pass: PassId, label: String }
    GetBindGroupLayout { id: BindGroupLayoutId, pipeline: Object, index: u32 }
    GetCurrentTexture { id: TextureId, surface: SurfaceId }
    Glsl { stage: ShaderStage, defines: Vec<(String, String)> }
    InsertDebugMarker { label: String }
    InvalidNaga {}
    Limits { max_texture_dimension_1d: u32, max_texture_dimension_2d: u32, max_texture_dimension_3d:
        u32, max_texture_array_layers: u32, max_bind_groups: u32,
        max_bind_groups_plus_vertex_buffers: u32, max_bindings_per_bind_group: u32,
        max_dynamic_uniform_buffers_per_pipeline_layout: u32,
        max_dynamic_storage_buffers_per_pipeline_layout: u32, max_sampled_textures_per_shader_stage:
        u32, max_samplers_per_shader_stage: u32, max_storage_buffers_per_shader_stage: u32,
        max_storage_textures_per_shader_stage: u32, max_uniform_buffers_per_shader_stage: u32,
        max_binding_array_elements_per_shader_stage: u32,
        max_binding_array_acceleration_structure_elements_per_shader_stage: u32,
        max_binding_array_sampler_elements_per_shader_stage: u32, max_uniform_buffer_binding_size:
        u64, max_storage_buffer_binding_size: u64, max_vertex_buffers: u32, max_buffer_size: u64,
        max_vertex_attributes: u32, max_vertex_buffer_array_stride: u32,
        max_inter_stage_shader_variables: u32, min_uniform_buffer_offset_alignment: u32,
        min_storage_buffer_offset_alignment: u32, max_color_attachments: u32,
        max_color_attachment_bytes_per_sample: u32, max_compute_workgroup_storage_size: u32,
        max_compute_invocations_per_workgroup: u32, max_compute_workgroup_size_x: u32,
        max_compute_workgroup_size_y: u32, max_compute_workgroup_size_z: u32,
        max_compute_workgroups_per_dimension: u32, max_immediate_size: u32,
        max_non_sampler_bindings: u32, max_task_workgroup_total_count: u32,
        max_task_workgroups_per_dimension: u32, max_mesh_workgroup_total_count: u32,
        max_mesh_workgroups_per_dimension: u32, max_task_invocations_per_workgroup: u32,
        max_task_invocations_per_dimension: u32, max_mesh_invocations_per_workgroup: u32,
        max_mesh_invocations_per_dimension: u32, max_task_payload_size: u32,
        max_mesh_output_vertices: u32, max_mesh_output_primitives: u32, max_mesh_output_layers: u32,
        max_mesh_multiview_view_count: u32, max_blas_primitive_count: u32, max_blas_geometry_count:
        u32, max_tlas_instance_count: u32, max_acceleration_structures_per_shader_stage: u32,
        max_buffers_and_acceleration_structures_per_shader_stage: u32, max_multiview_view_count:
        u32, max_ray_dispatch_count: u32, max_ray_recursion_depth: u32 }
    MapAsync { buffer: BufferId, mode: MapMode, offset: u64, size: Option<u64> }
    MapDone { buffer: BufferId, status: MapStatus }
    MarkTimestamps { buffer: BufferId, offset: u64, size: u64 }
    MultiDrawIndirect { indexed: bool, buffer: BufferId, offset: u64, count: u32 }
    MultiDrawIndirectCount { indexed: bool, buffer: BufferId, offset: u64, count_buffer: BufferId,
        count_offset: u64, max_count: u32 }
    MultisampleState { count: u32, mask: u64, alpha_to_coverage_enabled: bool }
    Naga { entry_points: Vec<(String, String)>, overrides: Vec<(String, String)> }
    OnSubmittedWorkDone { queue: QueueId }
    Origin { x: u32, y: u32, z: u32 }
    Passthrough { entry_points: Vec<PassthroughEntryPoint>, spirv_bytes: Option<u64>, dxil_bytes:
        Option<u64>, metallib_bytes: Option<u64>, hlsl: Option<String>, msl: Option<String>, glsl:
        Option<String>, wgsl: Option<String> }
    PassthroughEntryPoint { name: String, workgroup_size: [u32; 3] }
    Poll { device: DeviceId }
    PollAll { wait: bool }
    PopDebugGroup {}
    PopErrorScope { scope: ErrorScopeId }
    Present { surface: SurfaceId }
    PrimitiveState { topology: PrimitiveTopology, strip_index_format: Option<IndexFormat>,
        front_face: FrontFace, cull_mode: Option<Face>, unclipped_depth: bool, polygon_mode:
        PolygonMode, conservative: bool }
    ProgrammableStage { module: ShaderModuleId, entry_point: Option<String>, constants: Vec<(String,
        f64)>, zero_initialize_workgroup_memory: bool }
    PushDebugGroup { label: String }
    PushErrorScope { id: ErrorScopeId, device: DeviceId, filter: ErrorKind, thread: u32 }
    ReadMapped { buffer: BufferId, offset: u64, data: Payload }
    RecordedError { back: u64, kind: ErrorKind, scope: Option<ErrorScopeId>, message: String }
    Refused { device: DeviceId, call: String, reason: String, kind: ErrorKind, creates:
        Option<Object>, encoder: Option<CommandEncoderId> }
    RefusedCommand { reason: String }
    Release { object: Object }
    RequestAdapter { power_preference: PowerPreference, force_fallback_adapter: bool,
        compatible_surface: Option<SurfaceId> }
    RequestDevice { id: DeviceId, queue: QueueId, label: String, adapter: Option<AdapterInfo>,
        features: Vec<String>, limits: Limits, refusal: Option<String>, memory_hints: MemoryHints,
        instance_flags: InstanceFlags }
    ResolveQuerySet { encoder: CommandEncoderId, query_set: QuerySetId, first_query: u32,
        query_count: u32, destination: BufferId, destination_offset: u64 }
    RestoreTexture { texture: TextureId, mip_level: u32, layer: u32, aspect: TextureAspect, sample:
        Option<u32>, format: TextureFormat, data: Payload }
    SamplerBindingLayout { ty: SamplerBindingType }
    Screenshot { surface: SurfaceId, data: Payload }
    SetBindGroup { index: u32, group: Option<BindGroupId>, offsets: DynamicOffsets }
    SetBlendConstant { color: [f64; 4] }
    SetComputePipeline { pipeline: ComputePipelineId }
    SetImmediates { offset: u32, data: Bytes }
    SetIndexBuffer { buffer: BufferId, format: IndexFormat, offset: u64, size: Option<u64> }
    SetLabel { object: Object, label: String }
    SetRenderPipeline { pipeline: RenderPipelineId }
    SetScissorRect { x: u32, y: u32, width: u32, height: u32 }
    SetStencilReference { reference: u32 }
    SetVertexBuffer { slot: u32, buffer: Option<BufferId>, offset: u64, size: Option<u64> }
    SetViewport { x: f32, y: f32, width: f32, height: f32, min_depth: f32, max_depth: f32 }
    ShaderChecks { bounds_checks: bool, force_loop_bounding: bool, int_div_checks: bool }
    SpirV {}
    StencilFaceState { compare: CompareFunction, fail_op: StencilOperation, depth_fail_op:
        StencilOperation, pass_op: StencilOperation }
    StorageTextureBindingLayout { access: StorageTextureAccess, format: TextureFormat,
        view_dimension: TextureViewDimension }
    Submit { id: SubmitId, queue: QueueId, command_buffers: Vec<CommandBufferId> }
    Subresources { aspect: TextureAspect, base_mip_level: u32, mip_level_count: Option<u32>,
        base_array_layer: u32, array_layer_count: Option<u32> }
    SurfaceFailed { surface: SurfaceId, status: SurfaceStatus }
    TexelCopyTexture { texture: TextureId, mip_level: u32, origin: Origin, aspect: TextureAspect }
    TexelLayout { offset: u64, bytes_per_row: Option<u32>, rows_per_image: Option<u32> }
    TextureBindingLayout { sample_type: TextureSampleType, view_dimension: TextureViewDimension,
        multisampled: bool }
    TextureSelector { mips: [u32; 2], layers: [u32; 2] }
    TextureTransition { texture: TextureId, selector: Option<TextureSelector>, state: TextureState }
    TimestampWrites { query_set: QuerySetId, beginning_of_pass_write_index: Option<u32>,
        end_of_pass_write_index: Option<u32> }
    TransferFunction { a: f32, b: f32, g: f32, k: f32 }
    TransitionResources { buffers: Vec<BufferTransition>, views: Vec<ViewTransition> }
    UnconfigureSurface { surface: SurfaceId }
    Unmap { buffer: BufferId }
    Unrestored { object: Object, reason: String }
    UnwritableNaga {}
    VertexAttribute { format: VertexFormat, offset: u64, shader_location: u32 }
    VertexBufferLayout { array_stride: u64, step_mode: VertexStepMode, attributes:
        Vec<VertexAttribute> }
    ViewTransition { view: TextureViewId, selector: Option<TextureSelector>, state: TextureState }
    Wait { device: DeviceId, submit: Option<SubmitId>, timeout_ns: Option<u64> }
    Wgsl { flat_integers: bool, browser: bool }
    WorkDone { queue: QueueId, submit: Option<SubmitId> }
    WriteBuffer { queue: QueueId, buffer: BufferId, offset: u64, staged: bool, data: Payload }
    WriteMapped { buffer: BufferId, offset: u64, data: Payload }
    WriteTexture { queue: QueueId, destination: TexelCopyTexture, layout: TexelLayout, size: Extent,
        data: Payload }
    WriteTimestamp { query_set: QuerySetId, query_index: u32 }
}

closed_structs! {
    BindGroupId { 0: u64 }
    BindGroupLayoutId { 0: u64 }
    BufferId { 0: u64 }
    BufferState { 0: u64 }
    BufferUsage { 0: u64 }
    Bytes { 0: Vec<u8> }
    ColorWrites { 0: u64 }
    CommandBufferId { 0: u64 }
    CommandEncoderId { 0: u64 }
    ComputePipelineId { 0: u64 }
    DeviceId { 0: u64 }
    ErrorScopeId { 0: u64 }
    ExternalTextureId { 0: u64 }
    InstanceFlags { 0: u64 }
    PassId { 0: u64 }
    PipelineCacheId { 0: u64 }
    PipelineLayoutId { 0: u64 }
    PipelineStatistics { 0: u64 }
    QuerySetId { 0: u64 }
    QueueId { 0: u64 }
    RenderBundleId { 0: u64 }
    RenderPipelineId { 0: u64 }
    SamplerId { 0: u64 }
    ShaderModuleId { 0: u64 }
    ShaderStages { 0: u64 }
    SubmitId { 0: u64 }
    SurfaceId { 0: u64 }
    TextureId { 0: u64 }
    TextureState { 0: u64 }
    TextureUsage { 0: u64 }
    TextureViewId { 0: u64 }
}

growing_enums! {
    AddressMode { ClampToEdge, Repeat, MirrorRepeat, ClampToBorder }
    AlphaMode { Auto, Opaque, PreMultiplied, PostMultiplied, Inherit }
    Backend { Noop, Vulkan, Metal, Dx12, Gl, BrowserWebGpu }
    BindingLayout { Buffer(BufferBindingLayout), Sampler(SamplerBindingLayout),
        Texture(TextureBindingLayout), StorageTexture(StorageTextureBindingLayout),
        ExternalTexture(ExternalTextureBindingLayout),
        AccelerationStructure(AccelerationStructureBindingLayout) }
    BindingResource { Buffer(BufferBinding), Sampler(SamplerId), TextureView(TextureViewId),
        ExternalTexture(ExternalTextureId), BufferArray(Vec<BufferBinding>),
        SamplerArray(Vec<SamplerId>), TextureViewArray(Vec<TextureViewId>) }
    BlendFactor { Zero, One, Src, OneMinusSrc, SrcAlpha, OneMinusSrcAlpha, Dst, OneMinusDst,
        DstAlpha, OneMinusDstAlpha, SrcAlphaSaturated, Constant, OneMinusConstant, Src1,
        OneMinusSrc1, Src1Alpha, OneMinusSrc1Alpha }
    BlendOperation { Add, Subtract, ReverseSubtract, Min, Max }
    BorderColor { TransparentBlack, OpaqueBlack, OpaqueWhite, Zero }
    BufferBindingType { Uniform, Storage, ReadOnlyStorage }
    Call { RequestAdapter(RequestAdapter), RequestDevice(RequestDevice), DeviceLost(DeviceLost),
        PushErrorScope(PushErrorScope), PopErrorScope(PopErrorScope), Poll(Poll), Wait(Wait),
        PollAll(PollAll), DebuggerCapture(DebuggerCapture), Destroy(Destroy), Release(Release),
        Refused(Refused), EndFrame(EndFrame), CreateBuffer(CreateBuffer), MapAsync(MapAsync),
        MapDone(MapDone), ReadMapped(ReadMapped), WriteMapped(WriteMapped), Unmap(Unmap),
        CreateTexture(CreateTexture), CreateView(CreateView),
        CreateExternalTexture(CreateExternalTexture), CreateSampler(CreateSampler),
        CreateBindGroupLayout(CreateBindGroupLayout), GetBindGroupLayout(GetBindGroupLayout),
        CreatePipelineLayout(CreatePipelineLayout), CreateBindGroup(CreateBindGroup),
        CreateShaderModule(CreateShaderModule), CreateRenderPipeline(CreateRenderPipeline),
        CreateComputePipeline(CreateComputePipeline), CreatePipelineCache(CreatePipelineCache),
        CreateQuerySet(CreateQuerySet), CreateCommandEncoder(CreateCommandEncoder),
        CopyBufferToBuffer(CopyBufferToBuffer), CopyBufferToTexture(CopyBufferToTexture),
        CopyTextureToBuffer(CopyTextureToBuffer), CopyTextureToTexture(CopyTextureToTexture),
        ClearBuffer(ClearBuffer), ClearTexture(ClearTexture), ResolveQuerySet(ResolveQuerySet),
        EncoderWriteTimestamp(EncoderWriteTimestamp), EncoderPushDebugGroup(EncoderPushDebugGroup),
        EncoderPopDebugGroup(EncoderPopDebugGroup),
        EncoderInsertDebugMarker(EncoderInsertDebugMarker),
        EncoderTransitionResources(EncoderTransitionResources), Finish(Finish),
        BeginRenderPass(BeginRenderPass), BeginComputePass(BeginComputePass), EndPass(EndPass),
        CreateRenderBundleEncoder(CreateRenderBundleEncoder),
        FinishRenderBundle(FinishRenderBundle), WriteBuffer(WriteBuffer),
        BeginWriteBuffer(BeginWriteBuffer), WriteTexture(WriteTexture), Submit(Submit),
        OnSubmittedWorkDone(OnSubmittedWorkDone), WorkDone(WorkDone), CreateSurface(CreateSurface),
        ConfigureSurface(ConfigureSurface), GetCurrentTexture(GetCurrentTexture),
        SurfaceFailed(SurfaceFailed), Present(Present), DiscardTexture(DiscardTexture),
        UnconfigureSurface(UnconfigureSurface), SetLabel(SetLabel), Screenshot(Screenshot),
        RestoreTexture(RestoreTexture), MarkTimestamps(MarkTimestamps), Unrestored(Unrestored),
        EndSnapshot(EndSnapshot) }
    Call { Gap(Gap) }
    ColorSpace { Auto, Srgb, ExtendedSrgbLinear, DisplayP3, Bt2100Pq, Bt2100Hlg, ExtendedSrgb,
        ExtendedDisplayP3 }
    Command { SetBindGroup(SetBindGroup), Draw(Draw), DrawIndexed(DrawIndexed),
        SetRenderPipeline(SetRenderPipeline), SetVertexBuffer(SetVertexBuffer),
        SetIndexBuffer(SetIndexBuffer), SetImmediates(SetImmediates), SetViewport(SetViewport),
        SetScissorRect(SetScissorRect), SetBlendConstant(SetBlendConstant),
        SetStencilReference(SetStencilReference), DrawIndirect(DrawIndirect),
        DrawIndexedIndirect(DrawIndexedIndirect), MultiDrawIndirect(MultiDrawIndirect),
        MultiDrawIndirectCount(MultiDrawIndirectCount), ExecuteBundles(ExecuteBundles),
        SetComputePipeline(SetComputePipeline), DispatchWorkgroups(DispatchWorkgroups),
        DispatchWorkgroupsIndirect(DispatchWorkgroupsIndirect),
        TransitionResources(TransitionResources), BeginOcclusionQuery(BeginOcclusionQuery),
        EndOcclusionQuery(EndOcclusionQuery),
        BeginPipelineStatisticsQuery(BeginPipelineStatisticsQuery),
        EndPipelineStatisticsQuery(EndPipelineStatisticsQuery), WriteTimestamp(WriteTimestamp),
        PushDebugGroup(PushDebugGroup), PopDebugGroup(PopDebugGroup),
        InsertDebugMarker(InsertDebugMarker), RefusedCommand(RefusedCommand) }
    CompareFunction { Always, Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual }
    DeviceLostReason { Unknown, Destroyed }
    DeviceType { Other, IntegratedGpu, DiscreteGpu, VirtualGpu, Cpu }
    ErrorKind { Validation, OutOfMemory, Internal, Operation }
    ExternalTextureFormat { Rgba, Nv12, Yu12 }
    Face { Front, Back }
    FilterMode { Nearest, Linear }
    FrontFace { Ccw, Cw }
    IndexFormat { Uint16, Uint32 }
    Kind { Device, Queue, Buffer, Texture, TextureView, ExternalTexture, Sampler, BindGroupLayout,
        PipelineLayout, BindGroup, ShaderModule, RenderPipeline, ComputePipeline, PipelineCache,
        QuerySet, CommandEncoder, CommandBuffer, Pass, RenderBundle, Surface, Submit, ErrorScope }
    LoadOp { Load, Clear, DontCare }
    MapMode { Read, Write }
    MapStatus { Mapped, Aborted, Failed }
    MemoryHints { Performance, MemoryUsage, Manual(u64, u64) }
    MipmapFilterMode { Nearest, Linear }
    Object { Device(DeviceId), Queue(QueueId), Buffer(BufferId), Texture(TextureId),
        TextureView(TextureViewId), ExternalTexture(ExternalTextureId), Sampler(SamplerId),
        BindGroupLayout(BindGroupLayoutId), PipelineLayout(PipelineLayoutId),
        BindGroup(BindGroupId), ShaderModule(ShaderModuleId), RenderPipeline(RenderPipelineId),
        ComputePipeline(ComputePipelineId), PipelineCache(PipelineCacheId), QuerySet(QuerySetId),
        CommandEncoder(CommandEncoderId), CommandBuffer(CommandBufferId), Pass(PassId),
        RenderBundle(RenderBundleId), Surface(SurfaceId), Submit(SubmitId), ErrorScope(ErrorScopeId)
        }
    Outcome { Error(RecordedError), Diagnostics(Diagnostics) }
    Payload { Stored(u64), Text(String), File(String), Zeros(u64), Hex(Bytes), U8(Vec<u8>),
        U16(Vec<u16>), U32(Vec<u32>), I32(Vec<i32>), F32(Vec<f32>) }
    PolygonMode { Fill, Line, Point }
    PowerPreference { None, LowPower, HighPerformance }
    PresentMode { Fifo, FifoRelaxed, Immediate, Mailbox, AutoVsync, AutoNoVsync }
    PrimitiveTopology { TriangleList, TriangleStrip, PointList, LineList, LineStrip }
    QueryType { Occlusion, Timestamp, PipelineStatistics }
    SamplerBindingType { Filtering, NonFiltering, Comparison }
    Severity { Error, Warning, Info }
    ShaderLanguage { Wgsl(Wgsl), Glsl(Glsl), SpirV(SpirV), Naga(Naga), InvalidNaga(InvalidNaga),
        UnwritableNaga(UnwritableNaga), Passthrough(Passthrough) }
    ShaderStage { Vertex, Fragment, Compute, Other }
    StencilOperation { Keep, Zero, Replace, Invert, IncrementClamp, DecrementClamp, IncrementWrap,
        DecrementWrap }
    StorageTextureAccess { WriteOnly, ReadOnly, ReadWrite, Atomic }
    StoreOp { Store, Discard }
    SurfaceStatus { Good, Suboptimal, Timeout, Occluded, Outdated, Lost, Validation }
    TextureAspect { All, StencilOnly, DepthOnly, Plane0, Plane1, Plane2 }
    TextureDimension { D2, D1, D3 }
    TextureFormat { R8Unorm, R8Snorm, R8Uint, R8Sint, R16Uint, R16Sint, R16Unorm, R16Snorm,
        R16Float, Rg8Unorm, Rg8Snorm, Rg8Uint, Rg8Sint, R32Uint, R32Sint, R32Float, Rg16Uint,
        Rg16Sint, Rg16Unorm, Rg16Snorm, Rg16Float, Rgba8Unorm, Rgba8UnormSrgb, Rgba8Snorm,
        Rgba8Uint, Rgba8Sint, Bgra8Unorm, Bgra8UnormSrgb, Rgb9e5Ufloat, Rgb10a2Uint, Rgb10a2Unorm,
        Rg11b10Ufloat, R64Uint, Rg32Uint, Rg32Sint, Rg32Float, Rgba16Uint, Rgba16Sint, Rgba16Unorm,
        Rgba16Snorm, Rgba16Float, Rgba32Uint, Rgba32Sint, Rgba32Float, Stencil8, Depth16Unorm,
        Depth24Plus, Depth24PlusStencil8, Depth32Float, Depth32FloatStencil8, NV12, P010,
        Bc1RgbaUnorm, Bc1RgbaUnormSrgb, Bc2RgbaUnorm, Bc2RgbaUnormSrgb, Bc3RgbaUnorm,
        Bc3RgbaUnormSrgb, Bc4RUnorm, Bc4RSnorm, Bc5RgUnorm, Bc5RgSnorm, Bc6hRgbUfloat, Bc6hRgbFloat,
        Bc7RgbaUnorm, Bc7RgbaUnormSrgb, Etc2Rgb8Unorm, Etc2Rgb8UnormSrgb, Etc2Rgb8A1Unorm,
        Etc2Rgb8A1UnormSrgb, Etc2Rgba8Unorm, Etc2Rgba8UnormSrgb, EacR11Unorm, EacR11Snorm,
        EacRg11Unorm, EacRg11Snorm, Astc4x4Unorm, Astc4x4UnormSrgb, Astc4x4Hdr, Astc5x4Unorm,
        Astc5x4UnormSrgb, Astc5x4Hdr, Astc5x5Unorm, Astc5x5UnormSrgb, Astc5x5Hdr, Astc6x5Unorm,
        Astc6x5UnormSrgb, Astc6x5Hdr, Astc6x6Unorm, Astc6x6UnormSrgb, Astc6x6Hdr, Astc8x5Unorm,
        Astc8x5UnormSrgb, Astc8x5Hdr, Astc8x6Unorm, Astc8x6UnormSrgb, Astc8x6Hdr, Astc8x8Unorm,
        Astc8x8UnormSrgb, Astc8x8Hdr, Astc10x5Unorm, Astc10x5UnormSrgb, Astc10x5Hdr, Astc10x6Unorm,
        Astc10x6UnormSrgb, Astc10x6Hdr, Astc10x8Unorm, Astc10x8UnormSrgb, Astc10x8Hdr,
        Astc10x10Unorm, Astc10x10UnormSrgb, Astc10x10Hdr, Astc12x10Unorm, Astc12x10UnormSrgb,
        Astc12x10Hdr, Astc12x12Unorm, Astc12x12UnormSrgb, Astc12x12Hdr }
    TextureSampleType { Float, UnfilterableFloat, Depth, Sint, Uint }
    TextureViewDimension { D2, D1, D2Array, Cube, CubeArray, D3 }
    VertexFormat { Uint8, Uint8x2, Uint8x4, Sint8, Sint8x2, Sint8x4, Unorm8, Unorm8x2, Unorm8x4,
        Snorm8, Snorm8x2, Snorm8x4, Uint16, Uint16x2, Uint16x4, Sint16, Sint16x2, Sint16x4, Unorm16,
        Unorm16x2, Unorm16x4, Snorm16, Snorm16x2, Snorm16x4, Float16, Float16x2, Float16x4, Float32,
        Float32x2, Float32x3, Float32x4, Uint32, Uint32x2, Uint32x3, Uint32x4, Sint32, Sint32x2,
        Sint32x3, Sint32x4, Float64, Float64x2, Float64x3, Float64x4, Unorm10_10_10_2, Unorm8x4Bgra
        }
    VertexStepMode { Vertex, Instance }
}

fn dynamic_offsets(offsets: &[u32]) -> Vec<u32> {
    DynamicOffsets::from_slice(offsets).into_vec()
}

members! {
    AdapterInfo;
    fn title(this: &AdapterInfo) -> String;
}

members! {
    Backend;
    let ALL: &'static [Backend];
    fn name(this: Backend) -> &'static str;
}

members! {
    BindingLayout;
    let NAMES: &'static [&'static str];
    fn name(this: &BindingLayout) -> &'static str;
}

members! {
    BufferState;
    let MAP_READ: BufferState;
    let MAP_WRITE: BufferState;
    let COPY_SRC: BufferState;
    let COPY_DST: BufferState;
    let INDEX: BufferState;
    let VERTEX: BufferState;
    let UNIFORM: BufferState;
    let STORAGE_READ_ONLY: BufferState;
    let STORAGE_READ_WRITE: BufferState;
    let INDIRECT: BufferState;
    let QUERY_RESOLVE: BufferState;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: BufferState, other: BufferState) -> bool;
    fn intersects(this: BufferState, other: BufferState) -> bool;
    fn unknown_bits(this: BufferState) -> u64;
}

members! {
    BufferUsage;
    let MAP_READ: BufferUsage;
    let MAP_WRITE: BufferUsage;
    let COPY_SRC: BufferUsage;
    let COPY_DST: BufferUsage;
    let INDEX: BufferUsage;
    let VERTEX: BufferUsage;
    let UNIFORM: BufferUsage;
    let STORAGE: BufferUsage;
    let INDIRECT: BufferUsage;
    let QUERY_RESOLVE: BufferUsage;
    let BLAS_INPUT: BufferUsage;
    let TLAS_INPUT: BufferUsage;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: BufferUsage, other: BufferUsage) -> bool;
    fn intersects(this: BufferUsage, other: BufferUsage) -> bool;
    fn unknown_bits(this: BufferUsage) -> u64;
}

members! {
    Call;
    let NAMES: &'static [&'static str];
    fn name(this: &Call) -> &'static str;
    fn payload(this: &Call) -> Option<&Payload>;
    fn with_payload(this: &Call, payload: Payload) -> Call;
    fn creates(this: &Call) -> Option<(Object, &str)>;
    fn begins(this: &Call) -> Option<PassId>;
    fn ends(this: &Call) -> Option<PassId>;
    fn encoder(this: &Call) -> Option<CommandEncoderId>;
    fn is_upload(this: &Call) -> bool;
}

members! {
    ColorWrites;
    let RED: ColorWrites;
    let GREEN: ColorWrites;
    let BLUE: ColorWrites;
    let ALPHA: ColorWrites;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: ColorWrites, other: ColorWrites) -> bool;
    fn intersects(this: ColorWrites, other: ColorWrites) -> bool;
    fn unknown_bits(this: ColorWrites) -> u64;
}

members! {
    Command;
    let NAMES: &'static [&'static str];
    fn name(this: &Command) -> &'static str;
    fn is_draw(this: &Command) -> bool;
    fn is_dispatch(this: &Command) -> bool;
}

members! {
    ConfigureSurface;
    fn texture(this: &ConfigureSurface, id: TextureId) -> CreateTexture;
}

members! {
    CreateTexture;
    fn mip_size(this: &CreateTexture, level: u32) -> Extent;
    fn memory_bytes(this: &CreateTexture) -> u64;
}

members! {
    ErrorKind;
    let ALL: &'static [ErrorKind];
    fn words(this: ErrorKind) -> &'static str;
}

members! {
    InstanceFlags;
    let VALIDATION_INDIRECT_CALL: InstanceFlags;
    let AUTOMATIC_TIMESTAMP_NORMALIZATION: InstanceFlags;
    let STRICT_WEBGPU_COMPLIANCE: InstanceFlags;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: InstanceFlags, other: InstanceFlags) -> bool;
    fn intersects(this: InstanceFlags, other: InstanceFlags) -> bool;
    fn unknown_bits(this: InstanceFlags) -> u64;
}

members! {
    Kind;
    let ALL: &'static [Kind];
    fn words(this: Kind) -> &'static str;
}

members! {
    Limits;
    fn values(this: &Limits) -> Vec<(&'static str, u64)>;
}

members! {
    Object;
    fn new(kind: Kind, number: u64) -> Object;
    fn kind(this: Object) -> Kind;
    fn number(this: Object) -> u64;
    fn with_label(this: Object, label: &str) -> String;
}

members! {
    Outcome;
    let NAMES: &'static [&'static str];
    fn name(this: &Outcome) -> &'static str;
    fn back_mut(this: &mut Outcome) -> &mut u64;
}

members! {
    Payload;
    fn of(bytes: &[u8]) -> Payload;
    fn readable(bytes: &[u8]) -> Payload;
}

members! {
    PipelineStatistics;
    let VERTEX_SHADER_INVOCATIONS: PipelineStatistics;
    let CLIPPER_INVOCATIONS: PipelineStatistics;
    let CLIPPER_PRIMITIVES_OUT: PipelineStatistics;
    let FRAGMENT_SHADER_INVOCATIONS: PipelineStatistics;
    let COMPUTE_SHADER_INVOCATIONS: PipelineStatistics;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: PipelineStatistics, other: PipelineStatistics) -> bool;
    fn intersects(this: PipelineStatistics, other: PipelineStatistics) -> bool;
    fn unknown_bits(this: PipelineStatistics) -> u64;
}

members! {
    ShaderLanguage;
    let NAMES: &'static [&'static str];
    fn name(this: &ShaderLanguage) -> &'static str;
    fn is_text(this: &ShaderLanguage) -> bool;
}

members! {
    ShaderStages;
    let VERTEX: ShaderStages;
    let FRAGMENT: ShaderStages;
    let COMPUTE: ShaderStages;
    let TASK: ShaderStages;
    let MESH: ShaderStages;
    let RAY_GENERATION: ShaderStages;
    let ANY_HIT: ShaderStages;
    let CLOSEST_HIT: ShaderStages;
    let MISS: ShaderStages;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: ShaderStages, other: ShaderStages) -> bool;
    fn intersects(this: ShaderStages, other: ShaderStages) -> bool;
    fn unknown_bits(this: ShaderStages) -> u64;
}

members! {
    TextureFormat;
    let ALL: &'static [TextureFormat];
    fn name(this: TextureFormat) -> &'static str;
    fn block(this: TextureFormat) -> (u32, u32, u32);
    fn has_depth(this: TextureFormat) -> bool;
    fn is_srgb(this: TextureFormat) -> bool;
    fn has_stencil(this: TextureFormat) -> bool;
}

members! {
    TextureState;
    let UNINITIALIZED: TextureState;
    let PRESENT: TextureState;
    let COPY_SRC: TextureState;
    let COPY_DST: TextureState;
    let RESOURCE: TextureState;
    let COLOR_TARGET: TextureState;
    let DEPTH_STENCIL_READ: TextureState;
    let DEPTH_STENCIL_WRITE: TextureState;
    let STORAGE_READ_ONLY: TextureState;
    let STORAGE_WRITE_ONLY: TextureState;
    let STORAGE_READ_WRITE: TextureState;
    let STORAGE_ATOMIC: TextureState;
    let TRANSIENT: TextureState;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: TextureState, other: TextureState) -> bool;
    fn intersects(this: TextureState, other: TextureState) -> bool;
    fn unknown_bits(this: TextureState) -> u64;
}

members! {
    TextureUsage;
    let COPY_SRC: TextureUsage;
    let COPY_DST: TextureUsage;
    let TEXTURE_BINDING: TextureUsage;
    let STORAGE_BINDING: TextureUsage;
    let RENDER_ATTACHMENT: TextureUsage;
    let TRANSIENT_ATTACHMENT: TextureUsage;
    let STORAGE_ATOMIC: TextureUsage;
    let BITS: &'static [(&'static str, u64)];
    fn contains(this: TextureUsage, other: TextureUsage) -> bool;
    fn intersects(this: TextureUsage, other: TextureUsage) -> bool;
    fn unknown_bits(this: TextureUsage) -> u64;
}

macro_rules! lists_of_values {
    ($($name:ident),*) => {$(const _: &[$name] = $name::ALL;)*};
}

lists_of_values! {
    AddressMode, AlphaMode, BlendFactor, BlendOperation, BorderColor, BufferBindingType, ColorSpace,
    CompareFunction, DeviceLostReason, DeviceType, ExternalTextureFormat, Face, FilterMode,
    FrontFace, IndexFormat, LoadOp, MapMode, MapStatus, MipmapFilterMode, PolygonMode,
    PowerPreference, PresentMode, PrimitiveTopology, QueryType, SamplerBindingType, Severity,
    ShaderStage, StencilOperation, StorageTextureAccess, StoreOp, SurfaceStatus, TextureAspect,
    TextureDimension, TextureSampleType, TextureViewDimension, VertexFormat, VertexStepMode
}

conversions! {
    BindGroupId from u64;
    BindGroupLayoutId from u64;
    BufferId from u64;
    Call from RequestAdapter, RequestDevice, DeviceLost, PushErrorScope, PopErrorScope, Poll, Wait,
        PollAll, DebuggerCapture, Destroy, Release, Refused, EndFrame, CreateBuffer, MapAsync,
        MapDone, ReadMapped, WriteMapped, Unmap, CreateTexture, CreateView, CreateExternalTexture,
        CreateSampler, CreateBindGroupLayout, GetBindGroupLayout, CreatePipelineLayout,
        CreateBindGroup, CreateShaderModule, CreateRenderPipeline, CreateComputePipeline,
        CreatePipelineCache, CreateQuerySet, CreateCommandEncoder, CopyBufferToBuffer,
        CopyBufferToTexture, CopyTextureToBuffer, CopyTextureToTexture, ClearBuffer, ClearTexture,
        ResolveQuerySet, EncoderWriteTimestamp, EncoderPushDebugGroup, EncoderPopDebugGroup,
        EncoderInsertDebugMarker, EncoderTransitionResources, Finish, BeginRenderPass,
        BeginComputePass, EndPass, CreateRenderBundleEncoder, FinishRenderBundle, WriteBuffer,
        BeginWriteBuffer, WriteTexture, Submit, OnSubmittedWorkDone, WorkDone, CreateSurface,
        ConfigureSurface, GetCurrentTexture, SurfaceFailed, Present, DiscardTexture,
        UnconfigureSurface, SetLabel, Screenshot, RestoreTexture, MarkTimestamps, Unrestored,
        EndSnapshot;
    Command from SetBindGroup, Draw, DrawIndexed, SetRenderPipeline, SetVertexBuffer,
        SetIndexBuffer, SetImmediates, SetViewport, SetScissorRect, SetBlendConstant,
        SetStencilReference, DrawIndirect, DrawIndexedIndirect, MultiDrawIndirect,
        MultiDrawIndirectCount, ExecuteBundles, SetComputePipeline, DispatchWorkgroups,
        DispatchWorkgroupsIndirect, TransitionResources, BeginOcclusionQuery, EndOcclusionQuery,
        BeginPipelineStatisticsQuery, EndPipelineStatisticsQuery, WriteTimestamp, PushDebugGroup,
        PopDebugGroup, InsertDebugMarker, RefusedCommand;
    CommandBufferId from u64;
    CommandEncoderId from u64;
    ComputePipelineId from u64;
    DeviceId from u64;
    ErrorScopeId from u64;
    ExternalTextureId from u64;
    Object from DeviceId, QueueId, BufferId, TextureId, TextureViewId, ExternalTextureId, SamplerId,
        BindGroupLayoutId, PipelineLayoutId, BindGroupId, ShaderModuleId, RenderPipelineId,
        ComputePipelineId, PipelineCacheId, QuerySetId, CommandEncoderId, CommandBufferId, PassId,
        RenderBundleId, SurfaceId, SubmitId, ErrorScopeId;
    PassId from u64;
    PipelineCacheId from u64;
    PipelineLayoutId from u64;
    QuerySetId from u64;
    QueueId from u64;
    RenderBundleId from u64;
    RenderPipelineId from u64;
    SamplerId from u64;
    ShaderLanguage from Wgsl, Glsl, SpirV, Naga, InvalidNaga, UnwritableNaga, Passthrough;
    ShaderModuleId from u64;
    SubmitId from u64;
    SurfaceId from u64;
    TextureId from u64;
    TextureViewId from u64;
}

implementations! {
    [Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync] for
        AccelerationStructureBindingLayout, AdapterInfo, BeginComputePass, BeginOcclusionQuery,
        BeginPipelineStatisticsQuery, BeginRenderPass, BeginWriteBuffer, BindGroupEntry,
        BindGroupLayoutEntry, BindingLayout, BindingResource, BlendComponent, BlendState,
        BufferBinding, BufferBindingLayout, BufferTransition, ClearBuffer, ClearTexture,
        ColorAttachment, ColorTargetState, ConfigureSurface, CopyBufferToBuffer,
        CopyBufferToTexture, CopyTextureToBuffer, CopyTextureToTexture, CreateBindGroup,
        CreateBindGroupLayout, CreateBuffer, CreateCommandEncoder, CreateComputePipeline,
        CreateExternalTexture, CreatePipelineCache, CreatePipelineLayout, CreateQuerySet,
        CreateRenderBundleEncoder, CreateRenderPipeline, CreateSampler, CreateShaderModule,
        CreateSurface, CreateTexture, CreateView, DebuggerCapture, DepthStencilAttachment,
        DepthStencilState, Destroy, DeviceLost, Diagnostic, Diagnostics, DiscardTexture,
        DispatchWorkgroups, DispatchWorkgroupsIndirect, Draw, DrawIndexed, DrawIndexedIndirect,
        DrawIndirect, EncoderInsertDebugMarker, EncoderPopDebugGroup, EncoderPushDebugGroup,
        EncoderTransitionResources, EncoderWriteTimestamp, EndFrame, EndOcclusionQuery, EndPass,
        EndPipelineStatisticsQuery, EndSnapshot, ExecuteBundles, ExternalTextureBindingLayout,
        Finish, FinishRenderBundle, GetBindGroupLayout, GetCurrentTexture, Glsl, InsertDebugMarker,
        InvalidNaga, Limits, MapAsync, MapDone, MarkTimestamps, MultiDrawIndirect,
        MultiDrawIndirectCount, MultisampleState, Naga, OnSubmittedWorkDone, Passthrough,
        PassthroughEntryPoint, Poll, PollAll, PopDebugGroup, PopErrorScope, Present, PrimitiveState,
        ProgrammableStage, PushDebugGroup, PushErrorScope, ReadMapped, RecordedError, Refused,
        RefusedCommand, Release, RequestAdapter, RequestDevice, ResolveQuerySet, RestoreTexture,
        SamplerBindingLayout, Screenshot, SetBindGroup, SetBlendConstant, SetComputePipeline,
        SetImmediates, SetIndexBuffer, SetLabel, SetRenderPipeline, SetScissorRect,
        SetStencilReference, SetVertexBuffer, SetViewport, ShaderLanguage, SpirV, StencilFaceState,
        StorageTextureBindingLayout, Submit, SurfaceFailed, TextureBindingLayout, TextureSelector,
        TextureTransition, TimestampWrites, TransitionResources, UnconfigureSurface, Unmap,
        Unrestored, UnwritableNaga, VertexAttribute, VertexBufferLayout, ViewTransition, Wait, Wgsl,
        WorkDone, WriteBuffer, WriteMapped, WriteTexture, WriteTimestamp;
    [Clone + Copy + Debug + Default + DeserializeOwned + Eq + Hash + PartialEq + Send + Serialize +
        Sync] for AddressMode, AlphaMode, Backend, BlendFactor, BlendOperation, BorderColor,
        BufferBindingType, ColorSpace, CompareFunction, DeviceLostReason, DeviceType, ErrorKind,
        ExternalTextureFormat, Face, FilterMode, FrontFace, IndexFormat, LoadOp, MapMode, MapStatus,
        MipmapFilterMode, PolygonMode, PowerPreference, PresentMode, PrimitiveTopology, QueryType,
        SamplerBindingType, Severity, ShaderStage, StencilOperation, StorageTextureAccess, StoreOp,
        SurfaceStatus, TextureAspect, TextureDimension, TextureFormat, TextureSampleType,
        TextureViewDimension, VertexFormat, VertexStepMode;
    [Clone + Copy + Debug + Default + DeserializeOwned + Eq + Hash + Id + Ord + PartialEq +
        PartialOrd + Send + Serialize + Sync] for BindGroupId, BindGroupLayoutId, BufferId,
        CommandBufferId, CommandEncoderId, ComputePipelineId, DeviceId, ErrorScopeId,
        ExternalTextureId, PassId, PipelineCacheId, PipelineLayoutId, QuerySetId, QueueId,
        RenderBundleId, RenderPipelineId, SamplerId, ShaderModuleId, SubmitId, SurfaceId, TextureId,
        TextureViewId;
    [BitOr + Clone + Copy + Debug + Default + DeserializeOwned + Display + Eq + FromStr + Hash +
        PartialEq + Send + Serialize + Sync] for BufferState, BufferUsage, ColorWrites,
        InstanceFlags, PipelineStatistics, ShaderStages, TextureState, TextureUsage;
    [Clone + Debug + Default + DeserializeOwned + Eq + PartialEq + Send + Serialize + Sync] for
        Bytes, MemoryHints;
    [Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync] for Call, Command,
        Outcome;
    [Clone + Copy + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync] for
        Extent, Origin, ShaderChecks, Subresources, TexelCopyTexture, TexelLayout, TransferFunction;
    [Clone + Copy + Debug + DeserializeOwned + Eq + Hash + Ord + PartialEq + PartialOrd + Send +
        Serialize + Sync] for Kind;
    [Clone + Copy + Debug + Default + DeserializeOwned + Display + Eq + FromStr + Hash + Ord +
        PartialEq + PartialOrd + Send + Serialize + Sync] for Object;
    [Clone + Debug + Default + DeserializeOwned + Send + Serialize + Sync] for Payload;
}

fn kind_of<K: Id>(number: u64) -> (Kind, Object) {
    (K::KIND, K::from(number).into())
}

// Ray queries and mesh shaders.

growing_structs! {
    AabbGeometries { geometries: Vec<AabbGeometry> }
    AabbGeometry { size: AabbSize, aabb_buffer: BufferId, primitive_offset: u32, stride: u64 }
    AabbSize { primitive_count: u32, flags: GeometryFlags }
    AabbSizes { geometries: Vec<AabbSize> }
    BlasBuild { blas: BlasId, from: BlasGeometries }
    BuildAccelerationStructures { encoder: CommandEncoderId, blas: Vec<BlasBuild>, tlas:
        Vec<TlasBuild> }
    CompactBlas { id: BlasId, queue: QueueId, blas: BlasId, too_early: bool }
    CreateBlas { id: BlasId, device: DeviceId, label: String, flags: AccelerationStructureFlags,
        update_mode: UpdateMode, sizes: BlasSizes }
    CreateMeshPipeline { id: RenderPipelineId, device: DeviceId, label: String, layout:
        Option<PipelineLayoutId>, task: Option<ProgrammableStage>, mesh: ProgrammableStage,
        primitive: PrimitiveState, depth_stencil: Option<DepthStencilState>, multisample:
        MultisampleState, fragment: Option<ProgrammableStage>, targets:
        Vec<Option<ColorTargetState>>, multiview_mask: u32, cache: Option<PipelineCacheId> }
    CreateTlas { id: TlasId, device: DeviceId, label: String, max_instances: u32, flags:
        AccelerationStructureFlags, update_mode: UpdateMode }
    DrawMeshTasks { x: u32, y: u32, z: u32 }
    DrawMeshTasksIndirect { buffer: BufferId, offset: u64 }
    MultiDrawMeshTasksIndirect { buffer: BufferId, offset: u64, count: u32 }
    MultiDrawMeshTasksIndirectCount { buffer: BufferId, offset: u64, count_buffer: BufferId,
        count_offset: u64, max_count: u32 }
    PrepareCompaction { blas: BlasId }
    RestoreBlas { blas: BlasId, sizes: BlasSizes, strides: Vec<u64>, compacted: bool, data: Payload
        }
    RestoreTlas { tlas: TlasId, instances: Vec<TlasInstance> }
    TlasBuild { tlas: TlasId, instances: Vec<TlasInstance> }
    TlasInstance { blas: BlasId, transform: [f32; 12], custom_data: u32, mask: u8 }
    TriangleGeometries { geometries: Vec<TriangleGeometry> }
    TriangleGeometry { size: TriangleSize, vertex_buffer: BufferId, first_vertex: u32,
        vertex_stride: u64, index_buffer: Option<BufferId>, first_index: Option<u32>,
        transform_buffer: Option<BufferId>, transform_buffer_offset: Option<u64> }
    TriangleSize { vertex_format: VertexFormat, vertex_count: u32, index_format:
        Option<IndexFormat>, index_count: Option<u32>, flags: GeometryFlags }
    TriangleSizes { geometries: Vec<TriangleSize> }
}

growing_enums! {
    BindingResource { AccelerationStructure(TlasId), AccelerationStructureArray(Vec<TlasId>) }
    BlasGeometries { Triangles(TriangleGeometries), Aabbs(AabbGeometries) }
    BlasSizes { Triangles(TriangleSizes), Aabbs(AabbSizes) }
    Call { CreateMeshPipeline(CreateMeshPipeline), CreateBlas(CreateBlas), CreateTlas(CreateTlas),
        BuildAccelerationStructures(BuildAccelerationStructures),
        PrepareCompaction(PrepareCompaction), CompactBlas(CompactBlas), RestoreBlas(RestoreBlas),
        RestoreTlas(RestoreTlas) }
    Command { DrawMeshTasks(DrawMeshTasks), DrawMeshTasksIndirect(DrawMeshTasksIndirect),
        MultiDrawMeshTasksIndirect(MultiDrawMeshTasksIndirect),
        MultiDrawMeshTasksIndirectCount(MultiDrawMeshTasksIndirectCount) }
    Kind { Blas, Tlas }
    Object { Blas(BlasId), Tlas(TlasId) }
    ShaderStage { Task, Mesh }
    UpdateMode { Build, PreferUpdate }
}
