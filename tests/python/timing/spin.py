"""`spin.py N` does the same work for any N, and waits N times after each submit."""

import sys

from job import kernel, open_device

device = open_device()
data, run = kernel(device, "data[i] += i;")
for _ in range(20):
    run()
    for _ in range(int(sys.argv[1])):
        device._poll_wait()
device.queue.read_buffer(data)
