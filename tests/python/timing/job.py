"""A small compute job, for the programs in this folder."""

import wgpu


def open_device(*features):
    adapters = wgpu.gpu.enumerate_adapters_sync()
    adapter = next(each for each in adapters if each.info["backend_type"] == "Vulkan")
    return adapter.request_device_sync(required_features=list(features))


def kernel(device, body, element="u32", count=256):
    """A buffer `data`, and a function that submits `body` for each index `i` of it."""
    code = f"""@group(0) @binding(0) var<storage, read_write> data: array<{element}>;
@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
    let i = id.x;
    {body}
}}"""
    data = device.create_buffer(label="data", size=4 * count, usage="STORAGE|COPY_SRC|COPY_DST")
    module = device.create_shader_module(code=code)
    pipeline = device.create_compute_pipeline(layout="auto", compute={"module": module})
    entries = [{"binding": 0, "resource": {"buffer": data}}]
    group = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)

    def submit(**options):
        encoder = device.create_command_encoder()
        compute = encoder.begin_compute_pass(**options)
        compute.set_pipeline(pipeline)
        compute.set_bind_group(0, group)
        compute.dispatch_workgroups(count // 64)
        compute.end()
        device.queue.submit([encoder.finish()])

    return data, submit
