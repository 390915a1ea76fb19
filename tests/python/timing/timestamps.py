"""`timestamps.py START` reads results and their timing back in one piece, three times."""

import sys

from job import kernel, open_device

device = open_device("timestamp-query")
data, run = kernel(device, "data[i] += 1u;")
device.queue.write_buffer(data, 1020, int(sys.argv[1]).to_bytes(4, "little"))
times = device.create_query_set(type="timestamp", count=2)
both = device.create_buffer(label="both", size=1024 + 16, usage="QUERY_RESOLVE|COPY_SRC|COPY_DST")
writes = {"query_set": times, "beginning_of_pass_write_index": 0, "end_of_pass_write_index": 1}
for _ in range(3):
    run(timestamp_writes=writes)
    encoder = device.create_command_encoder()
    encoder.copy_buffer_to_buffer(data, 0, both, 0, 1024)
    encoder.resolve_query_set(times, 0, 2, both, 1024)
    device.queue.submit([encoder.finish()])
    device.queue.read_buffer(both)
