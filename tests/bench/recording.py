"""Runs plain wgpu, wgpu's own tracer and gputape in turns, as whole processes, and prints tables.

Usage: recording.py FOLDER [NAME...], where FOLDER holds the built `gputape` and `programs`.
With ONLY=stacks, it prints only the first table, of what `--stacks` costs.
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
# A share of less added time than this says nothing.
NOISE = 0.2
# The backend, the program and its frames. Large uploads are slow on noop itself.
CASES = {
    "draws": ("noop", "workload draws", 100),
    "shuffled": ("noop", "workload shuffled", 100),
    "writes": ("noop", "workload writes", 100),
    "stream": ("vulkan", "workload stream", 100),
    "scattered": ("vulkan", "workload scattered", 100),
    "fresh": ("vulkan", "workload fresh", 100),
    "vello": ("vulkan", "vello", 30),
    "demo": ("vulkan", "demo", 100),
    "eframe": ("vulkan", "eframe", 100),
}


def run(*command, **variables):
    """Its seconds, and its peak memory in MiB."""
    start = time.perf_counter()
    child = subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def program(name, scale=1):
    backend, arguments, frames = CASES[name]
    os.environ.update(WGPU_BACKEND=backend, WGPU_NOOP_BACKEND=str(int(backend == "noop")))
    return [BUILT / "programs", *arguments.split(), str(frames * scale)]


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def table(*heads):
    print()
    row(*heads)
    print("|---" * len(heads) + "|")


def one_round(folder, program):
    traced, trace, last = folder / "traced", folder / "trace.ron.zst", folder / "last.ron.zst"
    shutil.rmtree(folder)
    traced.mkdir(parents=True)
    return {
        "plain": run(*program)[0],
        "gputape": run(*program, GPUTAPE_TRACE=str(trace))[0],
        "play": run(BUILT / "gputape", "play", trace)[0],
        "last": run(*program, GPUTAPE_TRACE=str(last), GPUTAPE_LAST="30")[0],
        "tracer": run(*program, WGPU_TRACE_FOLDER=str(traced))[0],
    }


def time_and_size(name, folder):
    rounds = [one_round(folder, program(name)) for _ in range(ROUNDS)]
    subprocess.run(["tar", "-caf", "traced.tar.zst", "traced"], cwd=folder, check=True)
    ours, theirs = ((folder / it).stat().st_size for it in ["trace.ron.zst", "traced.tar.zst"])
    ratio = {kind: statistics.median(it[kind] / it["plain"] for it in rounds) for kind in rounds[0]}
    added = ratio["tracer"] - 1
    row(
        name,
        f"{statistics.median(it['plain'] for it in rounds):.2f} s",
        *(f"{ratio[kind]:.2f}" for kind in ["tracer", "gputape"]),
        f"{(ratio['gputape'] - 1) / added:.2f}" if added > NOISE else "-",
        *(f"{ratio[kind]:.2f}" for kind in ["last", "play"]),
        f"{ours / 1e6:.2f} MB",
        f"{ours / theirs:.3f}",
    )


def memory(name, folder):
    """At ten times the frames. What the plain program holds stands for the GPU objects."""
    trace, gputape = folder / "trace.ron.zst", BUILT / "gputape"
    plain = run(*program(name, 10))[1]
    recorded = run(*program(name, 10), GPUTAPE_TRACE=str(trace))[1]
    peaks = [recorded - plain, run(gputape, "play", trace)[1] - plain]
    peaks += [run(gputape, verb, trace)[1] for verb in ["info", "dump"]]
    size, summary = trace.stat().st_size, run(gputape, "info", "--summary", trace)[0]
    row(name, *(f"{it:.0f}" for it in peaks), f"{size / 2**20:.0f}", f"{summary * 1000:.0f} ms")


def stacks(name, folder):
    """Recording with stacks, as a multiple of recording without."""
    traces = {setting: folder / f"{setting}.ron.zst" for setting in "01"}

    def record(setting):
        traces[setting].unlink(missing_ok=True)
        return run(*program(name), GPUTAPE_TRACE=str(traces[setting]), GPUTAPE_STACKS=setting)

    rounds = [(record("0"), record("1")) for _ in range(ROUNDS)]
    row(
        name,
        f"{statistics.median(off[0] for off, _ in rounds):.2f} s",
        f"{statistics.median(on[0] / off[0] for off, on in rounds):.2f}",
        f"{statistics.median(on[1] - off[1] for off, on in rounds):.0f} MiB",
        f"{(traces['1'].stat().st_size - traces['0'].stat().st_size) / 1e3:.1f} kB",
    )


def for_each_case(measure):
    for name in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            measure(name, Path(folder))


table("Program", "Recorded", "With `--stacks`", "Added memory", "Added size")
for_each_case(stacks)
if os.environ.get("ONLY") == "stacks":
    sys.exit()
table(
    *["Program", "Plain", "wgpu's tracer", "gputape", "Share of the tracer's added time"],
    *["`--last 30`", "`play`", "Size", "Share of the tracer's tar.zst"],
)
for_each_case(time_and_size)
table("Program", "Recording adds", "`play` adds", "`info`", "`dump`", "Trace", "`info --summary`")
for_each_case(memory)
