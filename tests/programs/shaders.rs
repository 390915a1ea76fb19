//! Each kind of shader source.

use std::borrow::Cow;

use wgpu::ShaderSource;

use crate::{compute::SQUARES, gpu::*};

const GLSL: &str = "#version 450
layout(local_size_x = 16) in;
layout(set = 0, binding = 0) buffer Numbers { uint numbers[]; };
void main() { numbers[gl_GlobalInvocationID.x] *= FACTOR; }
";

const SCALE: &str = "
override factor: u32;
@group(0) @binding(0) var<storage, read_write> numbers: array<u32>;

@compute @workgroup_size(16)
fn scale(@builtin(global_invocation_id) id: vec3u) {
    numbers[id.x] *= factor;
}
";

fn spirv(wgsl: &str) -> Vec<u32> {
    let module = naga::front::wgsl::parse_str(wgsl).unwrap();
    let mut validator = naga::valid::Validator::new(Default::default(), Default::default());
    let options = naga::back::spv::Options::default();
    naga::back::spv::write_vec(&module, &validator.validate(&module).unwrap(), &options, None)
        .unwrap()
}

/// What the pipeline makes of the number 3.
fn run(gpu: &Gpu, pipeline: &wgpu::ComputePipelineDescriptor<'_>) -> u32 {
    let numbers = gpu.filled("numbers", &[3_u32; 16], B::STORAGE | B::COPY_SRC);
    gpu.dispatch(&gpu.create_compute_pipeline(pipeline), &numbers, 1);
    words(&gpu.read(&numbers))[15]
}

pub fn languages(gpu: &Gpu) {
    let glsl = |shader: &'static str| {
        let (stage, defines) = (naga::ShaderStage::Compute, &[("FACTOR", "5u")]);
        gpu.shader("glsl", ShaderSource::Glsl { shader: shader.into(), stage, defines })
    };
    assert_eq!(run(gpu, &compute_pipeline("glsl", &glsl(GLSL))), 15);
    let module = gpu.shader("spirv", ShaderSource::SpirV(spirv(SQUARES).into()));
    assert_eq!(run(gpu, &compute_pipeline("spirv", &module)), 9);

    // Names that WGSL cannot keep.
    let mut ir = naga::front::wgsl::parse_str(SCALE).unwrap();
    ir.entry_points[0].name = "loop".into();
    ir.overrides.iter_mut().for_each(|(_, it)| it.name = Some("factor2".into()));
    let module = gpu.shader("ir", ShaderSource::Naga(Cow::Owned(ir.clone())));
    let options =
        wgpu::PipelineCompilationOptions { constants: &[("factor2", 7.0)], ..Default::default() };
    let pipeline = wgpu::ComputePipelineDescriptor {
        entry_point: Some("loop"),
        compilation_options: options,
        ..compute_pipeline("ir", &module)
    };
    assert_eq!(run(gpu, &pipeline), 21);

    ir.entry_points[0].workgroup_size = [0; 3];
    for broken in [
        gpu.fails("", || gpu.shader("bad ir", ShaderSource::Naga(Cow::Owned(ir)))),
        gpu.fails("parsing", || gpu.wgsl("bad wgsl", "// é\nfn f( {")),
        gpu.fails("validation", || {
            gpu.wgsl("invalid wgsl", "@compute @workgroup_size(0) fn f() {}")
        }),
        gpu.fails("", || glsl("#version 450\nvoid main() { nothing(); }")),
        gpu.fails("", || gpu.shader("bad spirv", ShaderSource::SpirV(vec![1, 2, 3, 4, 5].into()))),
    ] {
        let messages = pollster::block_on(broken.get_compilation_info()).messages;
        assert!(!messages.is_empty());
        println!("{messages:?}");
    }
    println!("{:?}", gpu.instance.wgsl_language_features());
}

/// What goes to the driver unchecked.
pub fn unchecked(gpu: &Gpu) {
    let cache = |data| {
        let descriptor =
            wgpu::PipelineCacheDescriptor { label: Some("cache"), data, fallback: true };
        // SAFETY: the data is from this device.
        unsafe { gpu.create_pipeline_cache(&descriptor) }
    };
    let (module, empty) = (gpu.wgsl("squares", SQUARES), cache(None));
    let cached = |cache| wgpu::ComputePipelineDescriptor {
        cache: Some(cache),
        ..compute_pipeline("cached", &module)
    };
    assert_eq!(run(gpu, &cached(&empty)), 9);
    let data = empty.get_data().unwrap();
    let warm = cache(Some(&data));
    assert_eq!(run(gpu, &cached(&warm)), 9);

    let entry =
        wgpu::PassthroughShaderEntryPoint { name: "square".into(), workgroup_size: (16, 1, 1) };
    let descriptor = wgpu::ShaderModuleDescriptorPassthrough {
        entry_points: vec![entry].into(),
        spirv: Some(spirv(SQUARES).into()),
        ..Default::default()
    };
    // SAFETY: naga has just made this from a valid shader.
    let passthrough = unsafe { gpu.create_shader_module_passthrough(descriptor) };
    let group = gpu.storage_layout();
    let layout = wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&group)],
        ..Default::default()
    };
    let layout = gpu.create_pipeline_layout(&layout);
    let pipeline = wgpu::ComputePipelineDescriptor {
        layout: Some(&layout),
        entry_point: Some("square"),
        ..compute_pipeline("passthrough", &passthrough)
    };
    assert_eq!(run(gpu, &pipeline), 9);

    // SAFETY: no debugger is attached, so these do nothing.
    unsafe {
        gpu.start_graphics_debugger_capture();
        gpu.stop_graphics_debugger_capture();
    }
}
