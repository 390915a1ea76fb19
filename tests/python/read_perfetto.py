"""Reads a file by Perfetto's own schema, and prints each track's slices, instants and counts.

It fails at a field that the schema lacks, and at what Perfetto's trace processor would drop.
"""

import json
import sys
from pathlib import Path
from typing import Any

from perfetto.protos.perfetto.trace.perfetto_trace_pb2 import Trace, TrackEvent

trace = Trace.FromString(Path(sys.argv[1]).read_bytes())
size = trace.ByteSize()
trace.DiscardUnknownFields()
assert trace.ByteSize() == size, "a field is not in the schema"

tracks: dict[int, Any] = {}
open_slices: dict[int, list[dict[str, Any]]] = {}
last_ns: dict[int, int] = {}
found: dict[str, list[dict[str, Any]]] = {}
for packet in trace.packet:
    assert packet.trusted_packet_sequence_id
    if packet.HasField("track_descriptor"):
        track = packet.track_descriptor
        assert track.uuid not in tracks and (not track.parent_uuid or track.parent_uuid in tracks)
        tracks[track.uuid] = track
        continue
    event, ns = packet.track_event, packet.timestamp
    track, stack = tracks[event.track_uuid], open_slices.setdefault(event.track_uuid, [])
    assert packet.HasField("timestamp") and ns >= last_ns.get(track.uuid, 0), packet
    assert track.HasField("counter") == (event.type == TrackEvent.TYPE_COUNTER), packet
    last_ns[track.uuid] = ns
    if event.type == TrackEvent.TYPE_SLICE_END:
        stack.pop()["end"] = ns
        continue
    notes = {note.name: getattr(note, note.WhichOneof("value")) for note in event.debug_annotations}
    entry = {"name": event.name, "start": ns, "depth": len(stack), "flows": list(event.flow_ids)}
    entry |= notes | {"value": event.counter_value}
    found.setdefault(track.name or track.thread.thread_name, []).append(entry)
    if event.type == TrackEvent.TYPE_SLICE_BEGIN:
        stack.append(entry)
assert not any(open_slices.values()), "a slice has no end"
print(json.dumps(found))
