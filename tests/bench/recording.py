"""Runs plain wgpu, wgpu's own tracer and gputape in turns, as whole processes, and prints a table.

Usage: recording.py FOLDER [NAME...], where FOLDER holds the built `gputape` and `programs`.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = int(os.environ.get("ROUNDS", "5"))
BUILT = Path(sys.argv[1])
# Large uploads are slow on noop itself.
CASES = {
    "draws": ("noop", "workload draws 100"),
    "shuffled": ("noop", "workload shuffled 100"),
    "writes": ("noop", "workload writes 100"),
    "stream": ("vulkan", "workload stream 100"),
    "scattered": ("vulkan", "workload scattered 100"),
    "fresh": ("vulkan", "workload fresh 100"),
    "vello": ("vulkan", "vello"),
    "demo": ("vulkan", "demo 100"),
    "eframe": ("vulkan", "eframe"),
}


def run(command, **variables):
    """Its seconds, and its peak memory in MiB."""
    start = time.perf_counter()
    child = subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def one_round(folder, program):
    traced, trace, last = folder / "traced", folder / "trace.ron.zst", folder / "last.ron.zst"
    shutil.rmtree(folder)
    traced.mkdir(parents=True)
    return {
        "plain": run(program),
        "tracer": run(program, WGPU_TRACE_FOLDER=str(traced)),
        "gputape": run(program, GPUTAPE_TRACE=str(trace)),
        "last": run(program, GPUTAPE_TRACE=str(last), GPUTAPE_LAST="30"),
        "play": run([BUILT / "gputape", "play", trace]),
    }


print("| Program | Plain | wgpu's tracer | gputape | Of its added time |", end="")
print(" `--last 30` | `play` | Size | Of its tar.zst | Added memory |\n" + "|---" * 10 + "|")
for name in sys.argv[2:] or CASES:
    backend, arguments = CASES[name]
    os.environ.update(WGPU_BACKEND=backend, WGPU_NOOP_BACKEND=str(int(backend == "noop")))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        program = [BUILT / "programs", *arguments.split()]
        rounds = [one_round(folder, program) for _ in range(ROUNDS)]
        subprocess.run(["tar", "-caf", "traced.tar.zst", "traced"], cwd=folder, check=True)
        ours, theirs = ((folder / it).stat().st_size for it in ["trace.ron.zst", "traced.tar.zst"])
    seconds, memory = (
        {kind: statistics.median(it[kind][at] for it in rounds) for kind in rounds[0]}
        for at in (0, 1)
    )
    plain = seconds["plain"]
    times = {kind: f"{it / plain:.2f}x" for kind, it in seconds.items()}
    share = (seconds["gputape"] - plain) / (seconds["tracer"] - plain)
    cells = [name, f"{plain:.2f} s", times["tracer"], times["gputape"], f"{share:.2f}"]
    cells += [times["last"], times["play"], f"{ours / 1e6:.2f} MB", f"{ours / theirs:.3f}"]
    cells += [f"{memory['gputape'] - memory['plain']:.0f} MiB"]
    print(f"| {' | '.join(cells)} |", flush=True)
