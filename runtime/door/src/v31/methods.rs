//! The methods of each interface that only wgpu 31 has, or has in this form.

/// Each arm is expanded inside its `impl`, in `common/`.
macro_rules! own_methods {
    (Adapter) => {
        fn ray_tracing_invocation_reorder_mode(&self) -> wgpu::RayTracingInvocationReorderMode {
            wgpu::RayTracingInvocationReorderMode::None
        }
    };
    (Device) => {
        fn queue(&self) -> DispatchQueue {
            DispatchQueue::custom(Door(self.0.facts.clone().expect("a device holds its queue")))
        }

        fn is_surface_supported(&self, surface: &DispatchSurface) -> bool {
            let (executor, surface) =
                (&self.0.context().session.executor, super::Wrapper::inner(surface));
            executor.is_surface_supported(surface.id, &self.0.adapter).unwrap_or(false)
        }

        fn create_ray_tracing_pipeline(
            &self,
            _: &wgpu::RayTracingPipelineDescriptor<'_>,
        ) -> DispatchRayTracingPipeline {
            super::version::ray_tracing::invalid_pipeline(self.0.context())
        }
    };
    (Buffer) => {
        fn size(&self) -> u64 {
            self.0.facts.size
        }

        fn usage(&self) -> wgpu::BufferUsages {
            self.0.facts.usage
        }
    };
    (Texture) => {
        own_methods! {
            fields size: wgpu::Extent3d, mip_level_count: u32, sample_count: u32,
            dimension: wgpu::TextureDimension, format: wgpu::TextureFormat,
            usage: wgpu::TextureUsages,
            texture_binding_view_dimension: Option<wgpu::TextureViewDimension>
        }
    };
    (fields $($field:ident: $ty:ty),*) => {$(
        fn $field(&self) -> $ty {
            self.0.facts.as_ref().expect("only a configured surface gives a texture").$field
        }
    )*};
    (QuerySet) => {
        fn ty(&self) -> wgpu::QueryType {
            self.0.facts.ty
        }

        fn count(&self) -> u32 {
            self.0.facts.count
        }
    };
    (ComputePipeline) => {
        // Only a feature that is not offered can tell.
        fn get_subgroup_size(&self) -> Option<u32> {
            None
        }
    };
    (CommandEncoder) => {
        fn begin_ray_tracing_pass(
            &self,
            _: &wgpu::RayTracingPassDescriptor<'_>,
        ) -> DispatchRayTracingPass {
            use super::version::ray_tracing::{InvalidPass, NOT_OFFERED};

            self.refuse("CommandEncoder::begin_ray_tracing_pass", NOT_OFFERED);
            DispatchRayTracingPass::custom(InvalidPass)
        }
    };
    (RenderBundleEncoder) => {
        debug_commands!();
    };
    (Surface) => {
        fn get_current_texture(
            &self,
            expected: Option<wgpu::TextureDescriptor<'static>>,
        ) -> (Option<DispatchTexture>, wgpu::SurfaceStatus, DispatchSurfaceOutputDetail) {
            self.acquire(expected)
        }
    };
    (BufferMappedRange) => {};
}
