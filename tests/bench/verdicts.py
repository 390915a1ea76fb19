"""Counts how often `gputape bench` is right: for a trace against itself, and for 20% more work.

Usage: verdicts.py FOLDER, where FOLDER holds the built `gputape` and `programs`.
"""

import collections
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 20
BUILT = Path(sys.argv[1])

with tempfile.TemporaryDirectory() as folder:
    old, new = (Path(folder, f"{groups}.ron.zst") for groups in (500, 600))
    for trace in (old, new):
        program = [BUILT / "programs", "spin", trace.name.split(".")[0]]
        subprocess.run([BUILT / "gputape", "record", "-o", trace, "--", *program], check=True)
    for name, trace in [("against itself", old), ("20% more work", new)]:
        verdicts, longest = collections.Counter(), 0
        for _ in range(RUNS):
            start = time.perf_counter()
            command = [BUILT / "gputape", "bench", trace, "--against", old, "--json"]
            report = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
            verdicts[report["verdict"]] += 1
            longest = max(longest, time.perf_counter() - start)
        print(f"{name}: {dict(verdicts)}; the longest took {longest:.1f} s")
