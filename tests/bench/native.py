"""Times tests/c/workloads.c on gputape's library, with recording off, and on wgpu-native.

Run it with the Python of tests/install, after `cargo build --release`.
"""

import os
import statistics
import subprocess
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

ROUNDS = 21
FRAMES = "100"
ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WHEEL = Path(find_spec("wgpu").origin).parent / "resources"
LIBRARIES = [WHEEL / "libwgpu_native-release.so", TARGET / "release/libgputape_native.so"]


def build(library, folder):
    folder.mkdir()
    (folder / "libwgpu_native.so").symlink_to(library)
    link = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lwgpu_native"]
    source, program = ROOT / "tests/c/workloads.c", folder / "workloads"
    subprocess.run(
        ["cc", "-std=gnu2x", "-O2", f"-I{WHEEL}", source, "-o", program, *link], check=True
    )
    return program


def seconds(*command):
    start = time.perf_counter()
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as folder:
    programs = [build(library, Path(folder, library.stem)) for library in LIBRARIES]
    for workload in ["draws", "writes"]:
        rounds = []
        for turn in range(ROUNDS):
            order = programs if turn % 2 else programs[::-1]
            times = {program: seconds(program, workload, FRAMES) for program in order}
            rounds.append([times[program] for program in programs])
        stock, ours = (statistics.median(times) for times in zip(*rounds))
        low, ratio, high = statistics.quantiles(b / a for a, b in rounds)
        print(f"{workload}: wgpu-native {stock:.3f} s, gputape {ours:.3f} s, ", end="")
        print(f"ratio {ratio:.2f} (quartiles {low:.2f} to {high:.2f})")
