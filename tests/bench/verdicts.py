"""Counts how often `gputape bench` is right.

Usage: verdicts.py FOLDER [RUNS], where FOLDER holds the built `gputape` and `programs`.
"""

import collections
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BUILT = Path(sys.argv[1])
RUNS = int(sys.argv[2]) if sys.argv[2:] else 20


def gputape(*arguments, check=True):
    return subprocess.run([BUILT / "gputape", *arguments], capture_output=True, check=check)


def record(folder, groups):
    trace = folder / f"{groups}.ron.zst"
    gputape("record", "-o", trace, "--", BUILT / "programs", "spin", str(groups))
    return trace


def edit(trace, name, pattern, replacement):
    folder = trace.with_name(name)
    gputape("unpack", trace, "-o", folder)
    text, edits = re.subn(pattern, replacement, (folder / "trace.ron").read_text())
    assert edits, f"{pattern} is not in {trace}"
    (folder / "trace.ron").write_text(text)
    return folder


def verdict(new, old):
    ran = gputape("bench", new, "--against", old, "--json", check=False)
    if ran.returncode == 2:
        return "refused" if b"new error" in ran.stderr and not ran.stdout else "failed to run"
    return json.loads(ran.stdout)["verdict"]


with tempfile.TemporaryDirectory() as temporary:
    plain, heavier = (record(Path(temporary), groups) for groups in (500, 600))
    # As many as a program that spins left in a trace before they were folded.
    waiting = edit(plain, "waiting", r"(?m)^Submit\(.*\n", r"\g<0>" + "Poll()\nWait()\n" * 20_000)
    failing = edit(plain, "failing", r'(CreateBuffer\(.*usage: )"STORAGE"', r'\1"UNIFORM"')
    for name, new, old, right in [
        ("against itself", plain, plain, "no_slower"),
        ("the same work with more waits", waiting, plain, "no_slower"),
        ("the same work with no waits", plain, waiting, "no_slower"),
        ("20% more work", heavier, plain, "slower"),
        ("a replay with new errors", failing, plain, "refused"),
    ]:
        verdicts, longest = collections.Counter(), 0
        for _ in range(RUNS):
            start = time.perf_counter()
            verdicts[verdict(new, old)] += 1
            longest = max(longest, time.perf_counter() - start)
        score = f"{verdicts[right]} of {RUNS} right {dict(verdicts)}"
        print(f"{name}: {score}; the longest took {longest:.1f} s", flush=True)
