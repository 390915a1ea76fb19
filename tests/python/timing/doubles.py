"""Ten frames of f64 work, which GL cannot do."""

from job import kernel, open_device

device = open_device("shader-f64")
data, run = kernel(device, "data[i] = f32(f64(data[i]) * 0.999 + 1.0);", "f32")
for _ in range(10):
    run()
device.queue.read_buffer(data)
