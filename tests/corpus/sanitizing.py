#!/usr/bin/env python3
"""Measures `gputape sanitize` on seeded mutants of the compute shaders in some traces.

A mutant is found if it has a finding that its original lacks. Not every mutant is a bug, and the
sanitizer cannot be the judge of that: missed.toml lists those that are sound, and those whose fault
this trace does not bring out, each with its reason. Any other that is not found is a miss.
"""

from __future__ import annotations

import argparse
import collections
import json
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomllib
from shader_mutants import Mutant, mutants

MISSED = tomllib.loads(Path(__file__).with_name("missed.toml").read_text())


@dataclass
class Shader:
    """A module that a trace dispatches."""

    number: int
    file: Path
    entry_points: set[str]


def dispatched(folder: Path) -> list[Shader]:
    """Those of an unpacked trace."""
    text = (folder / "trace.ron").read_text()
    files = dict(re.findall(r'CreateShaderModule\(id: (\d+),.*File\("(.*?\.wgsl)"\)', text))
    used = set(re.findall(r"SetComputePipeline\(pipeline: (\d+)\)", text))
    stages = r'CreateComputePipeline\(id: (\d+),.*module: (\d+)(?:, entry_point: Some\("(\w+)"\))?'
    shaders: dict[str, Shader] = {}
    for pipeline, module, entry_point in re.findall(stages, text):
        if pipeline in used and module in files:
            shader = shaders.setdefault(module, Shader(int(module), folder / files[module], set()))
            shader.entry_points |= {entry_point} - {""}
    return list(shaders.values())


def places(defects: list[dict[str, Any]]) -> set[tuple[Any, ...]]:
    return {(defect["kind"], defect["shader_id"], defect["line"]) for defect in defects}


class Subject:
    """A trace whose shaders are mutated."""

    def __init__(self, gputape: Path, name: str, trace: Path, work: Path) -> None:
        self.gputape, self.name, self.trace, self.work = gputape, name, trace, work
        self.originals: dict[int, dict[str, Any]] = {}
        self.run("unpack", "--output", work / "text").check_returncode()

    def run(self, verb: str, *arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
        command = [self.gputape, verb, self.trace, *arguments]
        return subprocess.run(command, capture_output=True, check=False)

    def sample(self, count: int, seed: int) -> Iterator[tuple[str, Shader, Mutant]]:
        """A larger sample begins with the smaller one."""
        every = [
            (f"{self.name} {shader.file.stem} {mutant.kind} {mutant.line}", shader, mutant)
            for shader in dispatched(self.work / "text")
            for mutant in mutants(shader.file.read_text(), shader.entry_points)
        ]
        every.sort(key=lambda named: random.Random(f"{seed} {named[0]}").random())
        return iter(every[:count])

    def sanitize(self, shader: Shader, *arguments: str) -> dict[str, Any]:
        only = ["--shader", f"shader:{shader.number}", "--timeout", "300"]
        return json.loads(self.run("sanitize", "--json", *only, *arguments).stdout or "{}")

    def outcome(self, shader: Shader, mutant: Mutant) -> tuple[str, str]:
        """`found`, `invalid` or `missed`, and what there is to say of it."""
        if shader.number not in self.originals:
            self.originals[shader.number] = self.sanitize(shader)
        file = self.work / "mutant.wgsl"
        file.write_text(mutant.code)
        replace = ["--replace-shader", f"shader:{shader.number}={file}"]
        report, original = self.sanitize(shader, *replace), self.originals[shader.number]

        def new(key: str) -> str:
            added = places(report.get(key, [])) - places(original[key])
            return ", ".join(sorted(f"{kind} at {line}" for kind, _, line in added))

        if new("findings"):
            return "found", new("findings")
        if report.get("failure"):
            return "invalid", report["failure"].splitlines()[0]
        signs = [
            f"notes: {new('notes')}" if new("notes") else "",
            "a read-back differs"
            if report.get("differing_readbacks", 0) > original["differing_readbacks"]
            else "",
            "" if "findings" in report else "no answer",
        ]
        return "missed", "; ".join(filter(None, signs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("traces", nargs="+", metavar="NAME=TRACE", help="missed.toml knows mutants by these names")
    add("--built", type=Path, required=True, help="holds gputape")
    add("--each", type=int, default=30, help="the most mutants of one trace")
    add("--seed", type=int, default=1)
    add("--only", default="", metavar="REGEX", help="the mutants of the sample to run")
    options = parser.parse_args()
    counts: collections.Counter[str] = collections.Counter()
    for name, trace in (named.split("=", 1) for named in options.traces):
        with tempfile.TemporaryDirectory() as work:
            subject = Subject(options.built / "gputape", name, Path(trace), Path(work))
            for case, shader, mutant in subject.sample(options.each, options.seed):
                if re.search(options.only, case):
                    outcome, detail = subject.outcome(shader, mutant)
                    if outcome == "missed":
                        labels = (label for label, cases in MISSED.items() if case in cases)
                        outcome = next(labels, outcome)
                    counts[outcome] += 1
                    print(f"{outcome}: {case}: {detail}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    print(f"found {counts['found']} of {counts['found'] + counts['missed']} bugs that ran")


if __name__ == "__main__":
    main()
