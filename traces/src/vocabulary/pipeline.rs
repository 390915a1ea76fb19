//! Render and compute pipelines.

use super::*;

records! {
    /// A shader's part in a pipeline.
    pub struct ProgrammableStage {
        module: ShaderModuleId,
        entry_point: Option<String> = None,
        constants: Vec<(String, f64)> = default(),
        zero_initialize_workgroup_memory: bool = true,
    }

    /// One value of a vertex.
    pub struct VertexAttribute {
        format: VertexFormat,
        offset: u64 = 0,
        shader_location: u32,
    }

    /// How a vertex buffer is laid out.
    pub struct VertexBufferLayout {
        array_stride: u64,
        step_mode: VertexStepMode = default(),
        attributes: Vec<VertexAttribute>,
    }

    /// How vertices become primitives.
    pub struct PrimitiveState {
        topology: PrimitiveTopology = default(),
        strip_index_format: Option<IndexFormat> = None,
        front_face: FrontFace = default(),
        cull_mode: Option<Face> = None,
        unclipped_depth: bool = false,
        polygon_mode: PolygonMode = default(),
        conservative: bool = false,
    }

    /// The stencil test of one face.
    pub struct StencilFaceState {
        compare: CompareFunction = default(),
        fail_op: StencilOperation = default(),
        depth_fail_op: StencilOperation = default(),
        pass_op: StencilOperation = default(),
    }

    /// The depth and stencil tests.
    pub struct DepthStencilState {
        format: TextureFormat,
        depth_write_enabled: Option<bool> = None,
        depth_compare: Option<CompareFunction> = None,
        stencil_front: StencilFaceState = default(),
        stencil_back: StencilFaceState = default(),
        stencil_read_mask: u32 = u32::MAX,
        stencil_write_mask: u32 = u32::MAX,
        depth_bias: i32 = 0,
        depth_bias_slope_scale: f32 = 0.0,
        depth_bias_clamp: f32 = 0.0,
    }

    /// Multisampling.
    pub struct MultisampleState {
        count: u32 = 1,
        mask: u64 = u64::MAX,
        alpha_to_coverage_enabled: bool = false,
    }

    /// How colour or alpha is blended.
    pub struct BlendComponent {
        operation: BlendOperation = default(),
        src_factor: BlendFactor = BlendFactor::One,
        dst_factor: BlendFactor = BlendFactor::Zero,
    }

    /// How a fragment is blended with its target.
    pub struct BlendState {
        color: BlendComponent,
        alpha: BlendComponent,
    }

    /// One colour target of a pipeline.
    pub struct ColorTargetState {
        format: TextureFormat,
        blend: Option<BlendState> = None,
        write_mask: ColorWrites = ColorWrites(0xf),
    }

    /// Makes a render pipeline. With no layout, one is derived from the shaders.
    pub struct CreateRenderPipeline {
        id: RenderPipelineId,
        device: DeviceId = default(),
        label: String = default(),
        layout: Option<PipelineLayoutId> = None,
        vertex: ProgrammableStage,
        buffers: Vec<Option<VertexBufferLayout>> = default(),
        primitive: PrimitiveState = default(),
        depth_stencil: Option<DepthStencilState> = None,
        multisample: MultisampleState = default(),
        fragment: Option<ProgrammableStage> = None,
        targets: Vec<Option<ColorTargetState>> = default(),
        multiview_mask: u32 = 0,
        cache: Option<PipelineCacheId> = None,
    }

    /// Makes a render pipeline whose primitives come from a mesh shader.
    pub struct CreateMeshPipeline {
        id: RenderPipelineId,
        device: DeviceId = default(),
        label: String = default(),
        layout: Option<PipelineLayoutId> = None,
        task: Option<ProgrammableStage> = None,
        mesh: ProgrammableStage,
        primitive: PrimitiveState = default(),
        depth_stencil: Option<DepthStencilState> = None,
        multisample: MultisampleState = default(),
        fragment: Option<ProgrammableStage> = None,
        targets: Vec<Option<ColorTargetState>> = default(),
        multiview_mask: u32 = 0,
        cache: Option<PipelineCacheId> = None,
    }

    /// Makes a compute pipeline. With no layout, one is derived from the shader.
    pub struct CreateComputePipeline {
        id: ComputePipelineId,
        device: DeviceId = default(),
        label: String = default(),
        layout: Option<PipelineLayoutId> = None,
        compute: ProgrammableStage,
        cache: Option<PipelineCacheId> = None,
    }

    /// Makes a pipeline cache, perhaps from what an earlier one held.
    pub struct CreatePipelineCache {
        id: PipelineCacheId,
        device: DeviceId = default(),
        label: String = default(),
        fallback: bool = true,
        data: Option<Payload> = None,
    }
}

impl DepthStencilState {
    /// Whether a fragment that passes stores its depth.
    pub fn writes_depth(&self) -> bool {
        self.depth_write_enabled == Some(true)
    }

    /// Whether a fragment of either face can change the stencil.
    pub fn writes_stencil(&self) -> bool {
        let faces = [&self.stencil_front, &self.stencil_back];
        let operations = faces.map(|face| [face.fail_op, face.depth_fail_op, face.pass_op]);
        self.stencil_write_mask & 0xff != 0
            && operations.as_flattened().iter().any(|&own| own != StencilOperation::Keep)
    }
}
