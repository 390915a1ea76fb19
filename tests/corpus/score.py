#!/usr/bin/env python3
"""Measures `gputape check` on what record.py wrote: false alarms, and mutants that are caught.

Each scene is blessed on each driver, and checked on the other two. Each mutant stands in for its
original beside those frames: on the next driver, in turn, or with --every-pair on both others.
Each is also checked against its original on lavapipe, and the original against itself.
"""

from __future__ import annotations

import argparse
import collections
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import tomllib
from record import HERE, VARIANTS, scenes

DRIVERS = ["lavapipe", "swiftshader", "gl"]
UNSUPPORTED = tomllib.loads((HERE / "unsupported.toml").read_text())
UNNOTICED = tomllib.loads((HERE / "unnoticed.toml").read_text())


def vulkan_driver(package: str, name: str) -> str:
    files = subprocess.check_output(["dpkg", "--listfiles", package], text=True).split()
    return next(file for file in files if name in file)


ENVIRONMENTS = {
    "lavapipe": {
        "WGPU_BACKEND": "vulkan",
        "VK_ICD_FILENAMES": vulkan_driver("mesa-vulkan-drivers", "lvp_icd"),
    },
    "swiftshader": {
        "WGPU_BACKEND": "vulkan",
        "VK_ICD_FILENAMES": vulkan_driver("chromium-common", "swiftshader_icd"),
    },
    "gl": {"WGPU_BACKEND": "gl"},
}


class Score:
    """Counts cases by their kind, and prints those that went wrong."""

    def __init__(self, gputape: Path) -> None:
        self.gputape = gputape
        self.cases: collections.Counter[str] = collections.Counter()
        self.wrong: collections.Counter[str] = collections.Counter()

    def check(self, driver: str, *arguments: str | Path) -> dict[str, Any]:
        command = [self.gputape, "check", "--json", "--no-search", *arguments]
        environment = {**os.environ, **ENVIRONMENTS[driver]}
        ran = subprocess.run(command, env=environment, capture_output=True, check=False)
        return json.loads(ran.stdout)["traces"][0]

    def count(self, kind: str, case: str, is_right: bool, report: dict[str, Any]) -> None:
        self.cases[kind] += 1
        if not is_right:
            self.wrong[kind] += 1
            told = [difference["message"] for difference in report["differences"][:1]]
            print(f"{kind}: {case}: {report['status']}", *told, flush=True)

    def across_drivers(self, scene: str, traces: Path, work: Path, every_pair: bool) -> None:
        drivers = [driver for driver in DRIVERS if scene not in UNSUPPORTED[driver]]
        for driver in drivers:
            (work / driver).mkdir()
            trace = shutil.copy(traces / "original.ron.zst", work / driver / "scene.ron.zst")
            report = self.check(driver, trace, "--bless")
            case = f"{scene}, beside its recording, on {driver}"
            self.count("correct scenes", case, report["status"] == "blessed", report)
        pairs = list(itertools.permutations(drivers, 2))
        for turn, variant in enumerate(VARIANTS):
            is_original = variant == "original"
            if variant in UNNOTICED.get(scene, {}):
                continue
            one_pair = [pairs[(turn + len(scene)) % len(pairs)]]
            for blessed, driver in pairs if is_original or every_pair else one_pair:
                trace = shutil.copy(traces / f"{variant}.ron.zst", work / blessed / "scene.ron.zst")
                report = self.check(driver, trace)
                case = f"{scene} {variant}, blessed on {blessed}, on {driver}"
                if is_original:
                    is_right = report["status"] == "passed" and report["frames_compared"] > 0
                    self.count("correct scenes", case, is_right, report)
                else:
                    kinds = [difference["kind"] for difference in report["differences"]]
                    self.count("mutants", case, "frame" in kinds, report)

    def against(self, scene: str, traces: Path) -> None:
        for variant in VARIANTS:
            new, old = traces / f"{variant}.ron.zst", traces / "original.ron.zst"
            report = self.check("lavapipe", new, "--against", old)
            kind, right = ("correct scenes", "passed") if new == old else ("mutants", "failed")
            self.count(
                f"--against, {kind}", f"{scene} {variant}", report["status"] == right, report
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="what record.py wrote")
    parser.add_argument("--built", type=Path, required=True, help="holds gputape")
    parser.add_argument("--split", choices=["design", "held-out"], default="held-out")
    parser.add_argument("--every-pair", action="store_true")
    options = parser.parse_args()
    score = Score(options.built / "gputape")
    for split, scene in scenes():
        if split == options.split:
            traces = options.corpus / split / scene
            if not all((traces / f"{variant}.ron.zst").exists() for variant in VARIANTS):
                sys.exit(f"{traces} lacks a trace; record.py writes them")
            with tempfile.TemporaryDirectory() as work:
                score.across_drivers(scene, traces, Path(work), options.every_pair)
            score.against(scene, traces)
    for kind, cases in score.cases.items():
        print(f"{kind}: {cases - score.wrong[kind]} of {cases} right")


if __name__ == "__main__":
    main()
