"""Draws on a GL device, and then on a Vulkan device, with a feature that GL lacks."""

from drawing import draw, open_device, target

for device in [open_device(backend="OpenGL"), open_device("shader-f64")]:
    if "shader-f64" in device.features:
        device.create_shader_module(code="fn twice(x: f64) -> f64 { return x + x; }")
    frame = target(device)
    draw(device, frame)
    device.queue.read_texture({"texture": frame}, {"bytes_per_row": 128}, (32, 32, 1))
