"""Calls whose lines the tests look for, by the comments on them."""

import contextlib
import threading

import wgpu

device = wgpu.gpu.request_adapter_sync().request_device_sync()


def create(usage: int) -> wgpu.GPUBuffer:
    return device.create_buffer(size=4, usage=usage)  # the creation


written = create(wgpu.BufferUsage.COPY_DST)  # the call above it
refusing = create(wgpu.BufferUsage.VERTEX)
device.queue.write_buffer(written, 0, b"word")  # the upload
device.queue.submit([])  # the submit
with contextlib.suppress(wgpu.GPUValidationError):
    device.queue.write_buffer(refusing, 0, b"word")  # the error


def keep_calling(has_begun: threading.Event) -> None:
    while True:
        device.create_sampler()
        has_begun.set()


# Python ends this thread wherever it next wants the interpreter's lock.
has_begun = threading.Event()
threading.Thread(target=keep_calling, args=[has_begun], daemon=True).start()
has_begun.wait()
