//! A device's limits.

/// Hands the table of limits, with the value that a trace leaves out, to a macro.
#[macro_export]
macro_rules! limit_table {
    ($consumer:ident) => {
        $consumer! {
            max_texture_dimension_1d: u32 = 8192,
            max_texture_dimension_2d: u32 = 8192,
            max_texture_dimension_3d: u32 = 2048,
            max_texture_array_layers: u32 = 256,
            max_bind_groups: u32 = 4,
            max_bind_groups_plus_vertex_buffers: u32 = 24,
            max_bindings_per_bind_group: u32 = 1000,
            max_dynamic_uniform_buffers_per_pipeline_layout: u32 = 8,
            max_dynamic_storage_buffers_per_pipeline_layout: u32 = 4,
            max_sampled_textures_per_shader_stage: u32 = 16,
            max_samplers_per_shader_stage: u32 = 16,
            max_storage_buffers_per_shader_stage: u32 = 8,
            max_storage_textures_per_shader_stage: u32 = 4,
            max_uniform_buffers_per_shader_stage: u32 = 12,
            max_binding_array_elements_per_shader_stage: u32 = 0,
            max_binding_array_acceleration_structure_elements_per_shader_stage: u32 = 0,
            max_binding_array_sampler_elements_per_shader_stage: u32 = 0,
            max_uniform_buffer_binding_size: u64 = 64 << 10,
            max_storage_buffer_binding_size: u64 = 128 << 20,
            max_vertex_buffers: u32 = 8,
            max_buffer_size: u64 = 256 << 20,
            max_vertex_attributes: u32 = 16,
            max_vertex_buffer_array_stride: u32 = 2048,
            max_inter_stage_shader_variables: u32 = 16,
            min_uniform_buffer_offset_alignment: u32 = 256,
            min_storage_buffer_offset_alignment: u32 = 256,
            max_color_attachments: u32 = 8,
            max_color_attachment_bytes_per_sample: u32 = 32,
            max_compute_workgroup_storage_size: u32 = 16384,
            max_compute_invocations_per_workgroup: u32 = 256,
            max_compute_workgroup_size_x: u32 = 256,
            max_compute_workgroup_size_y: u32 = 256,
            max_compute_workgroup_size_z: u32 = 64,
            max_compute_workgroups_per_dimension: u32 = 65535,
            max_immediate_size: u32 = 0,
            max_non_sampler_bindings: u32 = 1_000_000,
            max_task_workgroup_total_count: u32 = 0,
            max_task_workgroups_per_dimension: u32 = 0,
            max_mesh_workgroup_total_count: u32 = 0,
            max_mesh_workgroups_per_dimension: u32 = 0,
            max_task_invocations_per_workgroup: u32 = 0,
            max_task_invocations_per_dimension: u32 = 0,
            max_mesh_invocations_per_workgroup: u32 = 0,
            max_mesh_invocations_per_dimension: u32 = 0,
            max_task_payload_size: u32 = 0,
            max_mesh_output_vertices: u32 = 0,
            max_mesh_output_primitives: u32 = 0,
            max_mesh_output_layers: u32 = 0,
            max_mesh_multiview_view_count: u32 = 0,
            max_blas_primitive_count: u32 = 0,
            max_blas_geometry_count: u32 = 0,
            max_tlas_instance_count: u32 = 0,
            max_acceleration_structures_per_shader_stage: u32 = 0,
            max_buffers_and_acceleration_structures_per_shader_stage: u32 = 28,
            max_multiview_view_count: u32 = 0,
            max_ray_dispatch_count: u32 = 0,
            max_ray_recursion_depth: u32 = 0,
        }
    };
}

macro_rules! limits {
    ($($limit:ident: $ty:ident = $default:expr,)*) => {
        records! {
            /// The limits that a device was asked for, or that an adapter offers.
            pub struct Limits { $($limit: $ty = $default,)* }
        }

        impl Limits {
            /// Each limit's name and value.
            pub fn values(&self) -> Vec<(&'static str, u64)> {
                vec![$((stringify!($limit), self.$limit.into())),*]
            }
        }
    };
}

limit_table!(limits);

impl Limits {
    /// The limits that ask for more than `offered` has: the name, what is asked, what is offered.
    pub fn beyond(&self, offered: &Self) -> Vec<(&'static str, u64, u64)> {
        let pairs = self.values().into_iter().zip(offered.values());
        pairs
            .map(|((name, asked), (_, offered))| (name, asked, offered))
            .filter(|(name, asked, offered)| match name.starts_with("min_") {
                true => asked < offered,
                false => asked > offered,
            })
            .collect()
    }
}
