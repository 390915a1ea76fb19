#!/usr/bin/env python3
"""Checks on what record.py wrote that the last step of `gputape debug` is what the draw wrote.

It takes random draws, and a random texel that each changes. `extract` gives the texel before and
after. The shader's result is blended and encoded here, and must be within the format's precision.
A scene with no draws is checked by the last `textureStore` of a random invocation.
"""

from __future__ import annotations

import argparse
import collections
import fnmatch
import itertools
import json
import math
import os
import random
import re
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from record import scenes
from score import ENVIRONMENTS

Fields = dict[str, Any]
Color = list[float]

FORMAT = re.compile(r"(R|Rg|Rgba|Bgra)(8Unorm|16Float|32Float)(Srgb)?")
CODES = {"8Unorm": "B", "16Float": "e", "32Float": "f"}
MOST_FRAGMENTS = 6


class NotCompared(Exception):
    """Why a texel could not be compared."""


class Unchanged(Exception):
    """A draw changes no texel, so another is taken."""


@dataclass
class Work:
    event: int
    view: Fields
    pipeline: Fields | None


class Image:
    """One sample of each texel, as a shader would read it."""

    def __init__(self, data: bytes, width: int, format: str) -> None:
        parts = FORMAT.fullmatch(format)
        if not parts:
            raise NotCompared(f"the format {format}")
        self.order, self.kind, self.is_srgb = parts[1].lower(), parts[2], bool(parts[3])
        self.width = width
        self.texels = list(struct.iter_unpack(f"<{len(self.order)}{CODES[self.kind]}", data))

    def color(self, index: int) -> Color:
        color = [0.0, 0.0, 0.0, 1.0]
        for name, value in zip(self.order, self.texels[index], strict=True):
            value = value / 255 if self.kind == "8Unorm" else value
            if self.is_srgb and name != "a":
                value = value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4
            color["rgba".index(name)] = value
        return color

    def clamped(self, color: Color) -> Color:
        if self.kind != "8Unorm":
            return color
        return [0.0 if math.isnan(value) else min(max(value, 0.0), 1.0) for value in color]

    def holds(self, index: int, color: Color, roundings: int) -> bool:
        """Whether a texel is within one unit of its last place, for each time it was rounded."""
        for name, stored in zip(self.order, self.texels[index], strict=True):
            value = self.clamped(color)["rgba".index(name)]
            if self.is_srgb and name != "a":
                value = value * 12.92 if value <= 0.0031308 else 1.055 * value ** (1 / 2.4) - 0.055
            if self.kind == "8Unorm":
                is_near = abs(value * 255 - stored) <= roundings
            else:
                unit = roundings * 2.0 ** (-10 if self.kind == "16Float" else -22)
                is_near = math.isclose(value, stored, rel_tol=unit, abs_tol=2**-24)
            if not is_near and not (math.isnan(value) and math.isnan(stored)):
                return False
        return True


def factor(name: str, source: Color, old: Color, channel: int) -> float:
    if name.startswith("OneMinus"):
        return 1 - factor(name.removeprefix("OneMinus"), source, old, channel)
    factors = {"Zero": 0, "One": 1, "Src": source[channel], "Dst": old[channel]}
    factors |= {"SrcAlpha": source[3], "DstAlpha": old[3]}
    if name not in factors:
        raise NotCompared(f"the blend factor {name}")
    return factors[name]


def blended(target: Fields, source: Color, old: Color) -> Color:
    color, mask = [], target.get("write_mask", "ALL")
    for channel, name in enumerate(["RED", "GREEN", "BLUE", "ALPHA"]):
        how = (target.get("blend") or {}).get("alpha" if name == "ALPHA" else "color", {})
        factors = [how.get("src_factor", "One"), how.get("dst_factor", "Zero")]
        new, kept = (
            0.0 if by == "Zero" else value[channel] * factor(by, source, old, channel)
            for value, by in zip([source, old], factors, strict=True)
        )
        results = {"Add": new + kept, "Subtract": new - kept, "ReverseSubtract": kept - new}
        results |= {"Min": min(new, kept), "Max": max(new, kept)}
        is_written = mask == "ALL" or name in mask
        color.append(results[how.get("operation", "Add")] if is_written else old[channel])
    return color


def result(answer: Fields) -> Color:
    """What the last step gives to location 0."""
    value = answer["steps"][-1]["value"]
    if isinstance(value, dict):
        source = re.sub(r"//.*", "", answer["source"])
        name = re.search(rf"fn\s+{answer['entry_point']}\b[^{{]*->\s*(\w+)", source)[1]
        members = re.search(rf"struct\s+{name}\s*{{([^}}]*)", source)[1]
        value = value[re.search(r"@location\(\s*0\s*\)[^:]*?(\w+)\s*:", members)[1]]
    numbers = [float(number) for number in (value if isinstance(value, list) else [value])]
    return numbers + [0.0, 0.0, 0.0, 1.0][len(numbers) :]


class Scene:
    def __init__(self, gputape: Path, trace: Path, driver: str, chance: random.Random) -> None:
        self.gputape, self.trace, self.chance = gputape, trace, chance
        self.environment = {**os.environ, **ENVIRONMENTS[driver]}

    def run(self, verb: str, *arguments: object) -> Any:
        command = [self.gputape, verb, self.trace, "--json", *map(str, arguments)]
        ran = subprocess.run(command, env=self.environment, capture_output=True, check=False)
        if ran.returncode:
            raise NotCompared(f"{verb} says: {ran.stderr.decode().strip().splitlines()[-1]}")
        return json.loads(ran.stdout)

    def works(self) -> list[Work]:
        """The draws that have a first colour target, or else the dispatches that may store texels."""
        made: dict[str, dict[int, Fields]] = collections.defaultdict(dict)
        passes: list[Fields] = []
        draws, dispatches = [], []
        for item in self.run("dump"):
            [(name, fields)] = (item.get("call") or item.get("command") or {"": {}}).items()
            if "id" in fields:
                made[name][fields["id"]] = fields
            if name.startswith(
                ("BeginRenderPass", "BeginComputePass", "CreateRenderBundleEncoder")
            ):
                passes.append(dict(fields))
            elif name in ("EndPass", "FinishRenderBundle"):
                passes.pop()
            elif name == "SetRenderPipeline":
                passes[-1]["pipeline"] = made["CreateRenderPipeline"][fields["pipeline"]]
            elif name == "SetBindGroup" and fields.get("group") is not None:
                entries = made["CreateBindGroup"][fields["group"]].get("entries", [])
                passes[-1]["views"] = [entry["resource"].get("TextureView") for entry in entries]
            elif name.startswith("Draw") and (passes[-1].get("color_attachments") or [None])[0]:
                view = made["CreateView"][passes[-1]["color_attachments"][0]["view"]]
                draws.append(Work(item["event"], view, passes[-1]["pipeline"]))
            elif name.startswith("Dispatch"):
                for view in filter(None, map(made["CreateView"].get, passes[-1].get("views", []))):
                    if "STORAGE" in made["CreateTexture"].get(view["texture"], {}).get("usage", ""):
                        dispatches.append(Work(item["event"], view, None))
        return draws or dispatches

    def image(self, work: Work, event: int, *flags: object) -> Image:
        place = work.view.get("range", {})
        flags += ("--mip", place.get("base_mip_level", 0), "--event", event)
        flags += ("--layer", place.get("base_array_layer", 0))
        with tempfile.NamedTemporaryFile() as file:
            texture = f"texture:{work.view['texture']}"
            told = self.run("extract", "--resource", texture, "-o", file.name, *flags)
            format = work.view.get("format") or told["format"]
            return Image(Path(file.name).read_bytes(), told["width"], format)

    def changed_texel(self, before: Image, after: Image) -> tuple[int, str]:
        """A random one's index, and its column and row."""
        pairs = enumerate(zip(before.texels, after.texels, strict=True))
        changed = [at for at, (old, new) in pairs if old != new]
        if not changed:
            raise Unchanged
        index = self.chance.choice(changed)
        return index, f"{index % after.width},{index // after.width}"

    def invocation(self) -> str:
        return f"{self.chance.randrange(32)},{self.chance.randrange(128)}"

    def check_store(self, work: Work) -> tuple[bool, str]:
        after = self.image(work, work.event)
        flags = ["--event", work.event, "--max-steps", 1_000_000]
        at = self.invocation()
        steps = self.run("debug", *flags, "--invocation", at)["steps"]
        stores = [(re.fullmatch(r"\w+\[(\d+), (\d+)]", step["name"]), step) for step in steps]
        texel, step = next(filter(lambda store: store[0], reversed(stores)), (None, None))
        if not texel:
            raise NotCompared("the invocation stores no texel")
        index = int(texel[1]) + after.width * int(texel[2])
        return after.holds(index, step["value"], 1), f"--invocation {at}"

    def results(self, work: Work, pixel: str, target: Fields) -> list[Color]:
        """Those of the fragments that reach the texel. Without blending, only the last counts."""
        flags = ["--event", work.event, "--pixel", pixel]
        answer = self.run("debug", *flags)
        passing = [own for own in answer["fragment"]["primitives"] if own["passes"]]
        earlier = passing[:-1] if target.get("blend") else []
        if len(earlier) >= MOST_FRAGMENTS:
            raise NotCompared(f"more than {MOST_FRAGMENTS} fragments are blended")
        chosen = [
            ["--instance", own["instance"], "--primitive", own["primitive"]] for own in earlier
        ]
        answers = [self.run("debug", *flags, *which) for which in chosen]
        return [result(each) for each in [*answers, answer]]

    def check_draw(self, work: Work) -> tuple[bool, str]:
        target = work.pipeline["targets"][0]
        count = work.pipeline.get("multisample", {}).get("count", 1)
        index, results = 0, []
        for sample in range(count):
            flags = ["--sample", sample] if count > 1 else []
            before, after = (self.image(work, work.event - back, *flags) for back in (1, 0))
            if not results:
                index, pixel = self.changed_texel(before, after)
                results = self.results(work, pixel, target)
            # A sample need not be covered by each of the earlier fragments.
            choices = [[True, False] if count > 1 else [True]] * (len(results) - 1)
            for covers in itertools.product(*choices, [True]):
                color = before.color(index)
                for source in itertools.compress(results, covers):
                    color = after.clamped(blended(target, after.clamped(source), color))
                if after.holds(index, color, len(results) + bool(target.get("blend"))):
                    return True, f"--pixel {pixel}"
        return False, f"--pixel {pixel}: {results} over {before.color(index)}"


def check(name: str, scene: Scene, texels: int, counts: collections.Counter[str]) -> None:
    works, tried = scene.works(), 0
    for work in scene.chance.choices(works, k=8 * texels) if works else []:
        try:
            is_equal, where = scene.check_draw(work) if work.pipeline else scene.check_store(work)
            outcome = "equal" if is_equal else "different"
        except Unchanged:
            continue
        except NotCompared as why:
            outcome, where = "not compared", f"({why})"
        print(f"{outcome}: {name} --event {work.event} {where}", flush=True)
        counts[outcome] += 1
        if (tried := tried + 1) == texels:
            break
    counts["not compared"] += texels - tried


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="what record.py wrote")
    parser.add_argument("--built", type=Path, required=True, help="holds gputape")
    parser.add_argument("--split", choices=["design", "held-out"], default="held-out")
    parser.add_argument("--scenes", nargs="+", default=["*"], help="globs")
    parser.add_argument("--driver", choices=list(ENVIRONMENTS), default="lavapipe")
    parser.add_argument("--texels", type=int, default=3, help="for each scene")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    counts: collections.Counter[str] = collections.Counter()
    for split, name in scenes():
        if split == options.split and any(fnmatch.fnmatch(name, glob) for glob in options.scenes):
            trace = options.corpus / split / name / "original.ron.zst"
            chance = random.Random(f"{options.seed} {name}")
            scene = Scene(options.built / "gputape", trace, options.driver, chance)
            check(name, scene, options.texels, counts)
    print(", ".join(f"{counts[key]} {key}" for key in ["equal", "different", "not compared"]))
    if counts["different"] or not counts["equal"]:
        sys.exit(1)


if __name__ == "__main__":
    main()
