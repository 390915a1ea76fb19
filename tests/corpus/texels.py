#!/usr/bin/env python3
"""Checks `gputape explain --pixel` at seeded random texels of the pictures of real scenes.

Each entry must start from what the last one left, the last must leave what `extract` gives, and
nothing may be unchecked or unexplained.
"""

from __future__ import annotations

import argparse
import collections
import json
import random
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# How `struct` reads a texel, and what stands for 1.
LAYOUTS = {
    "Rgba8Unorm": ("4B", 255),
    "Bgra8Unorm": ("4B", 255),
    "Rgba16Float": ("4e", 1),
    "Rgba32Float": ("4f", 1),
}


def ask(gputape: Path, *arguments: str | Path) -> Any:
    return json.loads(subprocess.check_output([gputape, *arguments, "--json"]))


@dataclass
class Picture:
    """What a texture holds in the end, as `extract` gives it."""

    name: str
    format: str
    width: int
    height: int
    data: bytes

    @classmethod
    def of(cls, gputape: Path, trace: Path, texture: int) -> Picture:
        name = f"texture:{texture}"
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "texels"
            said = ask(gputape, "extract", trace, "--resource", name, "-o", file)
            format = said["format"].removesuffix("Srgb")
            return cls(name, format, said["width"], said["height"], file.read_bytes())

    def texel(self, x: int, y: int) -> list[float]:
        layout, one = LAYOUTS[self.format]
        offset = (y * self.width + x) * struct.calcsize(layout)
        channels = [channel / one for channel in struct.unpack_from(layout, self.data, offset)]
        return [*channels[2::-1], channels[3]] if self.format.startswith("Bgra") else channels


def pictures(gputape: Path, trace: Path) -> list[Picture]:
    """The last picture and, as that is often a blit, what it is made from."""
    answer = ask(gputape, "explain", trace, "--pixel", "0,0")
    last = Picture.of(gputape, trace, answer["texel"]["texture"])
    fragments = [entry["fragment"] for entry in answer["history"] if entry["fragment"]]
    sampled = [
        Picture.of(gputape, trace, each) for one in fragments[:1] for each in one["sampled"][:2]
    ]
    return [last, *(one for one in sampled if one.width >= last.width and one.format in LAYOUTS)]


def faults(answer: dict[str, Any], extracted: list[float]) -> list[str]:
    found, value = [f"unchecked: {gap}" for gap in answer["unchecked"]], answer["before"]
    for entry in answer["history"]:
        if entry["before"] != value or entry["kind"] == "unexplained":
            found.append(f"event {entry['event']} does not follow from the last: {entry}")
        value = entry["after"]
    if [repr(float(channel)) for channel in value] != [repr(channel) for channel in extracted]:
        found.append(f"it ends as {value}, and extract gives {extracted}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gputape", type=Path)
    parser.add_argument("traces", type=Path, nargs="+", help="such as OUTPUT/*/original.ron.zst")
    parser.add_argument("--texels", type=int, default=4, help="for each picture")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    entries: collections.Counter[str] = collections.Counter()
    asked = wrong = 0
    for trace in arguments.traces:
        choose = random.Random(f"{arguments.seed} {trace.parent.name}")
        for picture in pictures(arguments.gputape, trace) * arguments.texels:
            # The middle of a picture has more in it than its edges.
            x, y = (int(choose.triangular() * size) for size in (picture.width, picture.height))
            flags = ["--resource", picture.name, "--pixel", f"{x},{y}"]
            answer = ask(arguments.gputape, "explain", trace, *flags)
            asked += 1
            entries.update(entry["reason"] or entry["kind"] for entry in answer["history"])
            found = faults(answer, picture.texel(x, y))
            wrong += bool(found)
            said = "; ".join(found) or f"{len(answer['history'])} entries"
            print(f"{trace} {picture.name} {x},{y}: {said}", flush=True)
    print(f"{wrong} of {asked} texels are wrong. Entries: {dict(entries.most_common())}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
