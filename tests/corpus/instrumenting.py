#!/usr/bin/env python3
"""Runs `gputape sanitize` on what record.py wrote, and on any other traces of real programs.

It prints each finding, each part that is unchecked, and each result that instrumenting changes,
and fails for the last, or if under 99% of the shaders are instrumented.
"""

from __future__ import annotations

import argparse
import collections
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from record import originals
from score import DRIVERS, ENVIRONMENTS

LEAST_INSTRUMENTED = 0.99


class Sweep:
    """Adds up the answers for one trace after another."""

    def __init__(self, gputape: Path, driver: str) -> None:
        self.gputape = gputape
        self.environment = {**os.environ, **ENVIRONMENTS[driver]}
        self.counts: collections.Counter[str] = collections.Counter()

    def sanitize(self, name: str, trace: Path) -> dict[str, Any]:
        command = [self.gputape, "sanitize", trace, "--compare", "--json"]
        ran = subprocess.run(command, env=self.environment, capture_output=True, check=False)
        report: dict[str, Any] = json.loads(ran.stdout)
        compared = report.get("compared") or {}
        lines = {
            "findings": [
                f"{found['kind']}, {found['shader']}, line {found['line']}: {found['message']}"
                for found in report["findings"]
            ],
            "unchecked": [f"{part['shader']}: {part['reason']}" for part in report["unchecked"]],
            "changed": compared.get("changed", []),
            "failed": [report.get("failure") or report["summary"]]
            if report.get("failure") or not compared
            else [],
        }
        for kind, texts in lines.items():
            self.counts[kind] += len(texts)
            for text in texts:
                print(f"{kind}: {name}: {text}", flush=True)
        self.counts.update(report.get("shaders", {}), traces=1, notes=len(report["notes"]))
        self.counts.update({key: compared.get(key, 0) for key in ["results", "identical"]})
        return report

    def conclude(self) -> bool:
        counts = self.counts
        print(f"{counts['traces']} traces: {counts['findings']} findings, {counts['notes']} notes")
        print(f"{counts['instrumented']} of {counts['total']} shaders instrumented")
        print(
            f"{counts['identical']} of {counts['results']} results are a plain replay's bit for "
            f"bit, and {counts['changed']} differ by more than two drivers may"
        )
        is_covered = counts["instrumented"] >= LEAST_INSTRUMENTED * counts["total"] > 0
        return is_covered and counts["changed"] + counts["failed"] == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("corpus", type=Path, help="what record.py wrote")
    add("others", type=Path, nargs="*", metavar="TRACE")
    add("--built", type=Path, required=True, help="holds gputape")
    add("--split", choices=["design", "held-out"], default="held-out")
    add("--driver", choices=DRIVERS, default="lavapipe")
    add("--only", default="", metavar="TEXT", help="the traces whose names hold this")
    add("--reports", type=Path, metavar="DIR", help="keeps each trace's JSON")
    options = parser.parse_args()
    traces = originals(options.corpus, options.split, options.others)
    sweep = Sweep(options.built / "gputape", options.driver)
    for name, trace in traces.items():
        if options.only in name:
            report = sweep.sanitize(name, trace)
            if options.reports:
                options.reports.mkdir(parents=True, exist_ok=True)
                (options.reports / f"{name}.json").write_text(json.dumps(report, indent=1))
    sys.exit(0 if sweep.conclude() else 1)


if __name__ == "__main__":
    main()
