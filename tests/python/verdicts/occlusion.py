"""`occlusion.py STEPS` writes a ring of occlusion queries, and reads all of it after each draw.

Every third draw is empty. So wherever a trace starts, it needs counts from before its start.
"""

import sys

from drawing import draw, open_device, target

SLOTS = 4

device = open_device()
ring, frame = device.create_query_set(type="occlusion", count=SLOTS), target(device)
counts = device.create_buffer(label="counts", size=8 * SLOTS, usage="QUERY_RESOLVE|COPY_SRC")
for step in range(int(sys.argv[1])):
    draw(device, frame, query=(ring, step % SLOTS), vertices=0 if step % 3 == 2 else 3)
    if step >= SLOTS - 1:
        encoder = device.create_command_encoder()
        encoder.resolve_query_set(ring, 0, SLOTS, counts, 0)
        device.queue.submit([encoder.finish()])
        device.queue.read_buffer(counts)
