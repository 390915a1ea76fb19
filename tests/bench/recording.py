"""Runs plain wgpu, other recorders and gputape in turns, as whole processes, and prints tables.

Usage: recording.py FOLDER [NAME...], where FOLDER holds the built `gputape` and `programs`, and
each NAME is a program to run. ONLY names the tables to print, with commas: stacks, times, peer and
memory. The peer is GFXReconstruct, and for its table a NAME may also be the path of a program that
`gputape record -- cargo run` has built.
"""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ROUNDS = int(os.environ.get("ROUNDS", "5"))
BUILT = Path(sys.argv[1])
GPUTAPE = BUILT / "gputape"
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

Command = list[str | Path]
Rounds = list[dict[str, float]]


class Cost(NamedTuple):
    seconds: float
    peak_mib: float


def run(*command: str | Path, **variables: str) -> Cost:
    start = time.perf_counter()
    child = subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def use_backend(backend: str) -> None:
    os.environ.update(WGPU_BACKEND=backend, WGPU_NOOP_BACKEND=str(int(backend == "noop")))


def program(name: str, scale: int = 1) -> Command:
    backend, arguments, frames = CASES[name]
    use_backend(backend)
    return [BUILT / "programs", *arguments.split(), str(frames * scale)]


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.2f} MB"


def median_ratio(rounds: Rounds, kind: str, base: str = "plain") -> float:
    return statistics.median(times[kind] / times[base] for times in rounds)


def median_seconds(rounds: Rounds, kind: str) -> str:
    return f"{statistics.median(times[kind] for times in rounds):.2f} s"


def record(command: Command, output: Path, variable: str, **variables: str) -> float:
    """Its seconds. `variable` names the output, which is in a folder of its own or is that folder.

    The last round's output goes just before. A virtual machine may hand memory that has been free
    for a while back to its host, and whoever writes to it next would pay to fetch it.
    """
    folder = output.parent if output.suffix else output
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return run(*command, **{variable: str(output)}, **variables).seconds


def in_rounds(one_round: Callable[[], dict[str, float]]) -> Rounds:
    """One more comes first, and is not counted."""
    return [one_round() for _ in range(ROUNDS + 1)][1:]


def times(name: str, folder: Path) -> None:
    command, trace, last = program(name), folder / "whole/t.ron.zst", folder / "last/t.ron.zst"
    rounds = in_rounds(
        lambda: {
            "plain": run(*command).seconds,
            "gputape": record(command, trace, "GPUTAPE_TRACE"),
            "play": run(GPUTAPE, "play", trace).seconds,
            "last": record(command, last, "GPUTAPE_TRACE", GPUTAPE_LAST="30"),
            "tracer": record(command, folder / "traced", "WGPU_TRACE_FOLDER"),
        }
    )
    subprocess.run(["tar", "-caf", "traced.tar.zst", "traced"], cwd=folder, check=True)
    ours, theirs = median_ratio(rounds, "gputape"), median_ratio(rounds, "tracer")
    row(
        name,
        median_seconds(rounds, "plain"),
        f"{theirs:.2f}",
        f"{ours:.2f}",
        f"{(ours - 1) / (theirs - 1):.2f}" if theirs - 1 > NOISE else "-",
        f"{median_ratio(rounds, 'last', 'gputape'):.2f}",
        f"{median_ratio(rounds, 'play'):.2f}",
        megabytes(trace),
        f"{trace.stat().st_size / (folder / 'traced.tar.zst').stat().st_size:.3f}",
    )


def peer(name: str, folder: Path) -> None:
    """All on Vulkan, and GFXReconstruct as it comes: with LZ4, and guarding mapped pages."""
    trace, capture = folder / "ours/t.ron.zst", folder / "theirs/t.gfxr"
    command = program(name) if name in CASES else [name]
    use_backend("vulkan")
    layer = {
        "VK_INSTANCE_LAYERS": "VK_LAYER_LUNARG_gfxreconstruct",
        "GFXRECON_CAPTURE_FILE_TIMESTAMP": "false",
    }
    rounds = in_rounds(
        lambda: {
            "plain": run(*command).seconds,
            "ours": record(command, trace, "GPUTAPE_TRACE"),
            "play": run(GPUTAPE, "play", "--trust", trace).seconds,
            "theirs": record(command, capture, "GFXRECON_CAPTURE_FILE", **layer),
            # Without `--sync`, 0.9.18 crashes on these.
            "replay": run("gfxrecon-replay", "--sync", capture).seconds,
        }
    )
    cells = [f"{median_ratio(rounds, kind):.2f}" for kind in ["ours", "theirs", "play", "replay"]]
    row(
        Path(name).name,
        median_seconds(rounds, "plain"),
        *cells,
        megabytes(trace),
        megabytes(capture),
    )


def memory(name: str, folder: Path) -> None:
    """At ten times the frames. What the plain program holds stands for the GPU objects."""
    trace = folder / "trace.ron.zst"
    plain = run(*program(name, 10)).peak_mib
    recorded = run(*program(name, 10), GPUTAPE_TRACE=str(trace)).peak_mib
    peaks = [recorded - plain, run(GPUTAPE, "play", trace).peak_mib - plain]
    peaks += [run(GPUTAPE, verb, trace).peak_mib for verb in ["info", "dump"]]
    size, summary = trace.stat().st_size, run(GPUTAPE, "info", "--summary", trace).seconds
    cells = [f"{mib:.0f}" for mib in [*peaks, size / 2**20]]
    row(name, *cells, f"{summary * 1000:.0f} ms")


def stacks(name: str, folder: Path) -> None:
    """Recording with stacks, as a multiple of recording without."""
    traces = {setting: folder / f"{setting}.ron.zst" for setting in "01"}

    def cost(setting: str) -> Cost:
        traces[setting].unlink(missing_ok=True)
        return run(*program(name), GPUTAPE_TRACE=str(traces[setting]), GPUTAPE_STACKS=setting)

    rounds = [(cost("0"), cost("1")) for _ in range(ROUNDS)]
    row(
        name,
        f"{statistics.median(off.seconds for off, _ in rounds):.2f} s",
        f"{statistics.median(on.seconds / off.seconds for off, on in rounds):.2f}",
        f"{statistics.median(on.peak_mib - off.peak_mib for off, on in rounds):.0f} MiB",
        f"{(traces['1'].stat().st_size - traces['0'].stat().st_size) / 1e3:.1f} kB",
    )


TABLES = {
    stacks: "Recorded | With `--stacks` | Added memory | Added size",
    times: "Plain | wgpu's tracer | gputape | Share of the tracer's added time | `--last 30` "
    "| `play` | Size | Share of the tracer's tar.zst",
    peer: "Plain | Recording: gputape | GFXReconstruct | Replay: gputape | GFXReconstruct "
    "| Size: gputape | GFXReconstruct",
    memory: "Recording adds | `play` adds | `info` | `dump` | Trace | `info --summary`",
}

for measure, heads in TABLES.items():
    if measure.__name__ not in os.environ.get("ONLY", measure.__name__).split(","):
        continue
    if measure is peer and not shutil.which("gfxrecon-replay"):
        print("\nFor the peer's table, install the package gfxreconstruct.")
        continue
    print()
    row("Program", heads)
    print("|---" * (heads.count("|") + 2) + "|")
    for name in sys.argv[2:] or CASES:
        if name in CASES or measure is peer:
            with tempfile.TemporaryDirectory() as folder:
                measure(name, Path(folder))
