"""Counts how often `gputape bench --work` is right, while every core is kept busy.

Usage: work.py BUILT PYTHON [--runs N] [TRACE…]. BUILT holds `gputape`, and PYTHON has wgpu. Each
further trace is only counted again and again.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from load import busy

PROGRAM = Path(__file__).parent.parent / "python/why/work.py"

parser = argparse.ArgumentParser(usage=__doc__)
parser.add_argument("built", type=Path)
parser.add_argument("python")
parser.add_argument("traces", type=Path, nargs="*")
parser.add_argument("--runs", type=int, default=20)
options = parser.parse_intermixed_args()


def gputape(*arguments: Any) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([options.built / "gputape", *arguments], capture_output=True, check=False)


def record(folder: str, case: str) -> Path:
    trace = Path(folder, f"{case}.ron.zst")
    gputape("record", "-o", trace, "--", options.python, "-B", PROGRAM, case).check_returncode()
    return trace


def work(trace: Path) -> Any:
    """Each draw's and each line's counts."""
    ran = gputape("bench", trace, "--work", "--json")
    ran.check_returncode()
    return json.loads(ran.stdout)["new"]["work"]


def status(new: Path, old: Path, threshold: str) -> int:
    return gputape("bench", new, "--work", "--against", old, "--threshold", threshold).returncode


def score(name: str, is_right: Callable[[], bool], runs: int = options.runs) -> bool:
    right = sum(is_right() for _ in range(runs))
    print(f"{name}: {right} of {runs}", flush=True)
    return right == runs


def is_steady(trace: Path) -> bool:
    first = work(trace)
    with busy(os.cpu_count() or 1):
        return score(f"{trace}: the same counts", lambda: work(trace) == first)


def counts_past_32_bits(trace: Path) -> bool:
    turns, invocations = 60_000, 1200 * 64
    # A turn has 9 operations. The last test of the loop has 2, and the store's index 1.
    return work(trace)["draws"][0]["counts"]["operations"] == invocations * (9 * turns + 3)


with tempfile.TemporaryDirectory() as temporary:
    cases = ("known", "plain", "heavier", "vast")
    known, plain, heavier, vast = (record(temporary, case) for case in cases)
    scores = [is_steady(trace) for trace in [known, *options.traces]]
    with busy(os.cpu_count() or 1):
        scores.append(score("passes against itself at 0%", lambda: status(plain, plain, "0") == 0))
        scores.append(score("2% more work fails at 1%", lambda: status(heavier, plain, "1") == 1))
    scores.append(score("a counter passes 32 bits", lambda: counts_past_32_bits(vast), runs=1))
sys.exit(not all(scores))
