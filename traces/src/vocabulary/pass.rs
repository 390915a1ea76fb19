//! Passes and render bundles, and the commands in them.

use smallvec::SmallVec;

use super::*;

enums! {
    /// What an attachment holds when a pass begins.
    LoadOp { Load, Clear, DontCare }
}

/// A bind group's dynamic offsets. A few of them need no allocation.
pub type DynamicOffsets = SmallVec<[u32; 4]>;

records! {
    /// A colour target of a render pass.
    pub struct ColorAttachment {
        view: TextureViewId,
        depth_slice: Option<u32> = None,
        resolve_target: Option<TextureViewId> = None,
        load_op: LoadOp,
        clear_value: [f64; 4] = [0.0; 4],
        store_op: StoreOp = default(),
    }

    /// The depth and stencil target of a render pass.
    pub struct DepthStencilAttachment {
        view: TextureViewId,
        depth_load_op: Option<LoadOp> = None,
        depth_clear_value: Option<f32> = None,
        depth_store_op: Option<StoreOp> = None,
        depth_read_only: bool = false,
        stencil_load_op: Option<LoadOp> = None,
        stencil_clear_value: u32 = 0,
        stencil_store_op: Option<StoreOp> = None,
        stencil_read_only: bool = false,
    }

    /// The timestamps to take as a pass begins and ends.
    pub struct TimestampWrites {
        query_set: QuerySetId,
        beginning_of_pass_write_index: Option<u32> = None,
        end_of_pass_write_index: Option<u32> = None,
    }

    /// Begins a render pass.
    pub struct BeginRenderPass {
        id: PassId,
        encoder: CommandEncoderId,
        label: String = default(),
        color_attachments: Vec<Option<ColorAttachment>> = default(),
        depth_stencil_attachment: Option<DepthStencilAttachment> = None,
        timestamp_writes: Option<TimestampWrites> = None,
        occlusion_query_set: Option<QuerySetId> = None,
        multiview_mask: u32 = 0,
    }

    /// Begins a compute pass.
    pub struct BeginComputePass {
        id: PassId,
        encoder: CommandEncoderId,
        label: String = default(),
        timestamp_writes: Option<TimestampWrites> = None,
    }

    /// Ends a render or compute pass.
    pub struct EndPass {
        pass: PassId,
    }

    /// Begins a render bundle.
    pub struct CreateRenderBundleEncoder {
        id: PassId,
        device: DeviceId = default(),
        label: String = default(),
        color_formats: Vec<Option<TextureFormat>> = default(),
        depth_stencil_format: Option<TextureFormat> = None,
        depth_read_only: bool = false,
        stencil_read_only: bool = false,
        sample_count: u32 = 1,
        multiview: u32 = 0,
        /// Having no target is an error only once the bundle is run, as in wgpu-native 29.
        may_lack_targets: bool = false,
    }

    /// Ends a render bundle. The errors of its commands are raised here.
    pub struct FinishRenderBundle {
        id: RenderBundleId,
        pass: PassId,
        label: String = default(),
    }
}

family! {
    /// A command in a pass or a render bundle.
    pub enum Command {
        SetBindGroup, Draw, DrawIndexed, SetRenderPipeline, SetVertexBuffer, SetIndexBuffer,
        SetImmediates, SetViewport, SetScissorRect, SetBlendConstant, SetStencilReference,
        DrawIndirect, DrawIndexedIndirect, MultiDrawIndirect, MultiDrawIndirectCount,
        ExecuteBundles, SetComputePipeline, DispatchWorkgroups, DispatchWorkgroupsIndirect,
        TransitionResources, BeginOcclusionQuery, EndOcclusionQuery, BeginPipelineStatisticsQuery,
        EndPipelineStatisticsQuery, WriteTimestamp, PushDebugGroup, PopDebugGroup,
        InsertDebugMarker, RefusedCommand, DrawMeshTasks, DrawMeshTasksIndirect,
        MultiDrawMeshTasksIndirect, MultiDrawMeshTasksIndirectCount,
    }
}

impl Command {
    /// Whether it draws, by itself or through bundles.
    pub fn is_draw(&self) -> bool {
        matches!(
            self,
            Self::Draw(_)
                | Self::DrawIndexed(_)
                | Self::DrawIndirect(_)
                | Self::DrawIndexedIndirect(_)
                | Self::MultiDrawIndirect(_)
                | Self::MultiDrawIndirectCount(_)
                | Self::ExecuteBundles(_)
                | Self::DrawMeshTasks(_)
                | Self::DrawMeshTasksIndirect(_)
                | Self::MultiDrawMeshTasksIndirect(_)
                | Self::MultiDrawMeshTasksIndirectCount(_)
        )
    }

    /// Whether it runs a compute shader.
    pub fn is_dispatch(&self) -> bool {
        matches!(self, Self::DispatchWorkgroups(_) | Self::DispatchWorkgroupsIndirect(_))
    }
}

records! {
    /// Sets a bind group, or unsets it.
    pub struct SetBindGroup {
        index: u32,
        group: Option<BindGroupId>,
        offsets: DynamicOffsets = default(),
    }

    /// Draws.
    pub struct Draw {
        vertex_count: u32,
        instance_count: u32 = 1,
        first_vertex: u32 = 0,
        first_instance: u32 = 0,
    }

    /// Draws by the index buffer.
    pub struct DrawIndexed {
        index_count: u32,
        instance_count: u32 = 1,
        first_index: u32 = 0,
        base_vertex: i32 = 0,
        first_instance: u32 = 0,
    }

    /// Sets the pipeline that draws use.
    pub struct SetRenderPipeline {
        pipeline: RenderPipelineId,
    }

    /// Sets a vertex buffer, or unsets it.
    pub struct SetVertexBuffer {
        slot: u32,
        buffer: Option<BufferId>,
        offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// Sets the index buffer.
    pub struct SetIndexBuffer {
        buffer: BufferId,
        format: IndexFormat,
        offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// Sets bytes of the immediate data.
    pub struct SetImmediates {
        offset: u32 = 0,
        data: Bytes,
    }

    /// Sets the viewport.
    pub struct SetViewport {
        x: f32 = 0.0,
        y: f32 = 0.0,
        width: f32,
        height: f32,
        min_depth: f32 = 0.0,
        max_depth: f32 = 1.0,
    }

    /// Sets the scissor rectangle.
    pub struct SetScissorRect {
        x: u32 = 0,
        y: u32 = 0,
        width: u32,
        height: u32,
    }

    /// Sets the constant of blending.
    pub struct SetBlendConstant {
        color: [f64; 4],
    }

    /// Sets the value that the stencil test compares with.
    pub struct SetStencilReference {
        reference: u32,
    }

    /// Draws as a buffer says.
    pub struct DrawIndirect {
        buffer: BufferId,
        offset: u64 = 0,
    }

    /// Draws by the index buffer, as a buffer says.
    pub struct DrawIndexedIndirect {
        buffer: BufferId,
        offset: u64 = 0,
    }

    /// Makes several draws as a buffer says.
    pub struct MultiDrawIndirect {
        indexed: bool = false,
        buffer: BufferId,
        offset: u64 = 0,
        count: u32,
    }

    /// Makes as many draws as a second buffer says.
    pub struct MultiDrawIndirectCount {
        indexed: bool = false,
        buffer: BufferId,
        offset: u64 = 0,
        count_buffer: BufferId,
        count_offset: u64 = 0,
        max_count: u32,
    }

    /// Draws with workgroups of the task shader, or else of the mesh shader.
    pub struct DrawMeshTasks {
        x: u32,
        y: u32 = 1,
        z: u32 = 1,
    }

    /// Draws with as many such workgroups as a buffer says.
    pub struct DrawMeshTasksIndirect {
        buffer: BufferId,
        offset: u64 = 0,
    }

    /// Makes several such draws.
    pub struct MultiDrawMeshTasksIndirect {
        buffer: BufferId,
        offset: u64 = 0,
        count: u32,
    }

    /// Makes as many such draws as a second buffer says.
    pub struct MultiDrawMeshTasksIndirectCount {
        buffer: BufferId,
        offset: u64 = 0,
        count_buffer: BufferId,
        count_offset: u64 = 0,
        max_count: u32,
    }

    /// Runs render bundles.
    pub struct ExecuteBundles {
        bundles: Vec<RenderBundleId>,
    }

    /// Sets the pipeline that dispatches use.
    pub struct SetComputePipeline {
        pipeline: ComputePipelineId,
    }

    /// Runs a compute shader.
    pub struct DispatchWorkgroups {
        x: u32,
        y: u32 = 1,
        z: u32 = 1,
    }

    /// Runs a compute shader as a buffer says.
    pub struct DispatchWorkgroupsIndirect {
        buffer: BufferId,
        offset: u64 = 0,
    }

    /// A view and the state to put its texture in.
    pub struct ViewTransition {
        view: TextureViewId,
        selector: Option<TextureSelector> = None,
        state: TextureState,
    }

    /// Puts resources in a state, inside a compute pass.
    pub struct TransitionResources {
        buffers: Vec<BufferTransition> = default(),
        views: Vec<ViewTransition> = default(),
    }

    /// Starts counting the samples that pass.
    pub struct BeginOcclusionQuery {
        query_index: u32,
    }

    /// Stops counting them.
    pub struct EndOcclusionQuery {}

    /// Starts counting shader invocations.
    pub struct BeginPipelineStatisticsQuery {
        query_set: QuerySetId,
        query_index: u32,
    }

    /// Stops counting them.
    pub struct EndPipelineStatisticsQuery {}

    /// Takes a timestamp inside a pass.
    pub struct WriteTimestamp {
        query_set: QuerySetId,
        query_index: u32,
    }

    /// Opens a debug group.
    pub struct PushDebugGroup {
        label: String,
    }

    /// Closes a debug group.
    pub struct PopDebugGroup {}

    /// Marks a place.
    pub struct InsertDebugMarker {
        label: String,
    }

    /// A command that a door turned down. It invalidates the pass.
    pub struct RefusedCommand {
        reason: String,
    }
}
