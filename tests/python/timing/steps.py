"""`steps.py [FACTOR]` takes 200 small steps, and reads each one's result."""

import sys

from job import kernel, open_device

device = open_device()
data, run = kernel(device, "data[i] = data[i] * 3u + i;")
for step in range(200):
    factor = int(sys.argv[1]) if step == 190 and sys.argv[1:] else 1
    device.queue.write_buffer(data, 0, (step * factor).to_bytes(4, "little"))
    run()
    device.queue.read_buffer(data)
