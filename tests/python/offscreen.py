"""Programs with no window that submit twice for each picture. `offscreen.py NAME` runs one."""

import ctypes
import os
import sys

import wgpu

device = wgpu.gpu.request_adapter_sync().request_device_sync()
USAGE = "RENDER_ATTACHMENT|TEXTURE_BINDING|COPY_SRC"
scene, screen = (
    device.create_texture(size=(64, 2, 1), format="rgba8unorm", usage=USAGE) for _ in range(2)
)


def bind_scene() -> wgpu.GPUBindGroup:
    layout = device.create_bind_group_layout(
        entries=[{"binding": 0, "visibility": "FRAGMENT", "texture": {}}]
    )
    return device.create_bind_group(
        layout=layout, entries=[{"binding": 0, "resource": scene.create_view()}]
    )


def draw() -> None:
    for texture in (scene, screen):
        encoder = device.create_command_encoder()
        target = {"view": texture.create_view(), "load_op": "clear", "store_op": "store"}
        encoder.begin_render_pass(color_attachments=[target]).end()
        device.queue.submit([encoder.finish()])


def read() -> None:
    device.queue.read_texture({"texture": screen}, {"bytes_per_row": 256}, screen.size)


def stages() -> None:
    """The scene is bound, so it is a stage of the picture."""
    bind_scene()
    apart()


def apart() -> None:
    """It is not, so it is a picture of its own."""
    for _ in range(3):
        draw()
        read()


def unread() -> None:
    """Only the last picture is read."""
    bind_scene()
    for _ in range(3):
        draw()
    read()


def own_ends() -> None:
    """It ends its frames itself, and the second has two pictures."""
    bind_scene()
    for pictures in (1, 2):
        for _ in range(pictures):
            draw()
            read()
        ctypes.CDLL(os.environ["WGPU_LIB_PATH"]).gputapeEndFrame()


globals()[sys.argv[1]]()
