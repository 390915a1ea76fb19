"""Times a late picture beside an early one, and a step in the viewer beside its frame's replay.

Usage: seeking.py FOLDER PYTHON [TRACES], where FOLDER holds the built `gputape`, its C library
and the example `stepping`, PYTHON has pygfx, and TRACES is a folder to keep the traces in.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BUILT, PYTHON = Path(sys.argv[1]), sys.argv[2]
TESTS = Path(__file__).resolve().parent.parent
ROUNDS = 7
PAGE = ["--headless", "--seconds", "300", "--browser-arg=--allow-file-access-from-files"]
PROGRAMS = {
    "pygfx": ["--", PYTHON, TESTS / "python/pygfx_scene.py", "300"],
    "three.js": ["--url", f"{(TESTS / 'web/page.html').as_uri()}?scene#300", *PAGE],
}
PICTURE = re.compile(
    r"(?:GetCurrentTexture\(id|CopyTextureToBuffer\(.*?texture): (\d+)(?s:.*?)(\d+) +Submit"
)


def run(program, *arguments):
    drivers = {"WGPU_BACKEND": "vulkan", "WGPU_BACKEND_TYPE": "Vulkan"}
    return subprocess.check_output(
        [BUILT / program, *arguments], env={**os.environ, **drivers}, text=True
    )


def extract(trace, picture, output):
    texture, event = picture
    flags = ["--resource", f"texture:{texture}", "--event", event, "-o", output]
    start = time.perf_counter()
    run("gputape", "extract", trace, *flags)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as temporary:
    folder = Path(sys.argv[3] if sys.argv[3:] else temporary)
    for name, program in PROGRAMS.items():
        trace = folder / f"{name}.ron.zst"
        if not trace.exists():
            run("gputape", "record", "-o", trace, *program)
        pictures = PICTURE.findall(run("gputape", "dump", trace))
        assert len(pictures) == 300, len(pictures)
        ends = pictures[2], pictures[-1]
        rounds = [
            [extract(trace, it, folder / "picture.png") for it in ends] for _ in range(ROUNDS)
        ]
        early, late = map(statistics.median, zip(*rounds, strict=True))
        print(f"{name}: extract takes {early:.2f} s, then {late:.2f} s: {late / early:.2f} times")
        print(run("examples/stepping", trace, pictures[280][1]), end="")
