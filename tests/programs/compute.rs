//! Compute passes and queries.

use crate::gpu::*;

pub const SQUARES: &str = "
@group(0) @binding(0) var<storage, read_write> numbers: array<u32>;

@compute @workgroup_size(16)
fn square(@builtin(global_invocation_id) id: vec3u) {
    numbers[id.x] *= numbers[id.x];
}
";

const ADD: &str = "
override scale: u32 = 1;
var<immediate> amount: u32;
@group(0) @binding(0) var<storage, read_write> sums: array<u32>;

@compute @workgroup_size(1)
fn add(@builtin(global_invocation_id) id: vec3u) {
    sums[id.x] += scale * amount;
}
";

pub fn dispatches(gpu: &Gpu) {
    let group_layout = gpu.storage_layout();
    let layout = gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(&group_layout)],
        immediate_size: 4,
    });
    let module = gpu.wgsl("add", ADD);
    let add = gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        layout: Some(&layout),
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[("scale", 10.0)],
            ..Default::default()
        },
        ..compute_pipeline("add", &module)
    });
    let sums = gpu.buffer("sums", 16, B::STORAGE | B::COPY_SRC);
    let two = gpu.filled("two groups", &[2_u32, 1, 1], B::INDIRECT);
    gpu.submit(|encoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.push_debug_group("sums");
        pass.set_pipeline(&add);
        // The group is dropped long before the pass ends.
        pass.set_bind_group(
            0,
            &bind_group(gpu, &group_layout, [(0, sums.as_entire_binding())]),
            &[],
        );
        pass.set_immediates(0, &3_u32.to_le_bytes());
        pass.dispatch_workgroups(3, 1, 1);
        pass.insert_debug_marker("indirect");
        let indirect = wgpu::BufferTransition { buffer: &two, state: wgpu::BufferUses::INDIRECT };
        pass.transition_resources([indirect].into_iter(), [].into_iter());
        pass.set_immediates(0, &4_u32.to_le_bytes());
        pass.dispatch_workgroups_indirect(&two, 0);
        pass.pop_debug_group();
    });
    assert_eq!(words(&gpu.read(&sums)), [70, 70, 30, 0]);
}

pub fn queries(gpu: &Gpu) {
    let set = |ty, count| {
        gpu.create_query_set(&wgpu::QuerySetDescriptor { label: Some("set"), ty, count })
    };
    let times = set(wgpu::QueryType::Timestamp, 4);
    let invocations = wgpu::PipelineStatisticsTypes::COMPUTE_SHADER_INVOCATIONS;
    let counts = set(wgpu::QueryType::PipelineStatistics(invocations), 1);
    let pipeline =
        gpu.create_compute_pipeline(&compute_pipeline("squares", &gpu.wgsl("squares", SQUARES)));
    let numbers = gpu.buffer("numbers", 256, B::STORAGE);
    let group =
        bind_group(gpu, &pipeline.get_bind_group_layout(0), [(0, numbers.as_entire_binding())]);
    let results = gpu.buffer("results", 264, B::QUERY_RESOLVE | B::COPY_SRC);
    let submit = gpu.submit(|encoder| {
        encoder.write_timestamp(&times, 0);
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: Some("timed"),
            timestamp_writes: Some(wgpu::ComputePassTimestampWrites {
                query_set: &times,
                beginning_of_pass_write_index: Some(1),
                end_of_pass_write_index: Some(3),
            }),
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.begin_pipeline_statistics_query(&counts, 0);
        pass.dispatch_workgroups(4, 1, 1);
        pass.end_pipeline_statistics_query();
        pass.write_timestamp(&times, 2);
        drop(pass);
        encoder.resolve_query_set(&times, 0..4, &results, 0);
        encoder.resolve_query_set(&counts, 0..1, &results, 256);
    });
    gpu.poll(crate::version::wait_for(submit)).unwrap();
    let results: Vec<u64> = bytemuck::pod_collect_to_vec(&gpu.read_quietly(&results));
    assert!(results[0] > 0 && results[..4].is_sorted(), "{results:?}");
    println!("invocations: {}, period: {}", results[32], gpu.queue.get_timestamp_period());
    assert!(results[32] > 0);
}
