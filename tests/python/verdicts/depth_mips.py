"""A depth texture has two mip levels and only RENDER_ATTACHMENT.

wgpu's GL backend makes it one renderbuffer, so the clear of level 1 lands in level 0, and hides
the triangle. With any more usage it is a real texture, and the triangle shows.
"""

from drawing import draw, open_device, target

device = open_device()
depth = target(device, "depth32float", "RENDER_ATTACHMENT", mip_level_count=2)
frame = target(device)


def level(number, load, value=1.0):
    return {
        "view": depth.create_view(base_mip_level=number, mip_level_count=1),
        "depth_load_op": load,
        "depth_store_op": "store",
        "depth_clear_value": value,
    }


for cleared in [level(0, "clear", 1.0), level(1, "clear", 0.0)]:
    encoder = device.create_command_encoder()
    encoder.begin_render_pass(color_attachments=[], depth_stencil_attachment=cleared).end()
    device.queue.submit([encoder.finish()])
draw(device, frame, depth=level(0, "load"))
device.queue.read_texture({"texture": frame}, {"bytes_per_row": 128}, (32, 32, 1))
