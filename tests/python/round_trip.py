"""Prints four bytes that have been to the GPU and back: in a forked worker, with `fork`."""

import multiprocessing
import sys

import wgpu
import wgpu.backends.wgpu_native


def work():
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    data = bytes([1, 2, 3, 4])
    buffer = device.create_buffer_with_data(data=data, usage=wgpu.BufferUsage.COPY_SRC)
    print(list(device.queue.read_buffer(buffer)))


if "fork" in sys.argv:
    worker = multiprocessing.get_context("fork").Process(target=work)
    worker.start()
    worker.join()
else:
    work()
