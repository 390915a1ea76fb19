#!/usr/bin/env python3
"""Times `explain` and `debug` beside `extract`, and `sanitize` beside `play`, on real scenes.

Each scene gives one seeded random draw and a texel that it changes, or else a dispatch. Each command
is a whole process, and runs twice with a shader cache of its own: first empty, and then as it left it.
"""

from __future__ import annotations

import argparse
import collections
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from record import originals
from steps import NotCompared, Scene, Unchanged

CACHES = ["empty", "warm"]
Commands = dict[str, list[object]]


def seconds(scene: Scene, verb: object, *flags: object) -> list[float]:
    """One time for each of `CACHES`."""
    command, times = [str(word) for word in (scene.gputape, verb, scene.trace, *flags)], []
    with tempfile.TemporaryDirectory() as folder:
        environment = {**scene.environment, "MESA_SHADER_CACHE_DIR": folder}
        for _ in CACHES:
            start = time.perf_counter()
            ran = subprocess.run(
                command, env=environment, cwd=folder, capture_output=True, check=False
            )
            times.append(time.perf_counter() - start)
            if ran.returncode not in (0, 1):
                raise NotCompared(f"{verb} says: {ran.stderr.decode().strip()}")
    return times


def about_one_event(scene: Scene) -> Commands:
    """The `extract` comes first."""
    works = scene.works()
    for work in scene.chance.sample(works, min(len(works), 16)):
        event = ["--event", work.event]
        commands: Commands = {
            "extract": [
                "extract",
                *event,
                f"--resource=texture:{work.view['texture']}",
                "-otexels",
            ],
            "explain": ["explain", *event],
        }
        if not work.pipeline:
            return commands | {"debug": ["debug", *event, "--invocation", scene.invocation()]}
        try:
            images = [scene.image(work, work.event - back) for back in (1, 0)]
            texel = [*event, "--pixel", scene.changed_texel(*images)[1]]
        except (NotCompared, Unchanged):
            continue
        return commands | {"explain --pixel": ["explain", *texel], "debug": ["debug", *texel]}
    raise NotCompared("no draw was found that changes a texel")


def about_all(_: Scene) -> Commands:
    without_races: list[object] = ["sanitize", "--skip", "race"]
    return {"play": ["play"], "sanitize --skip race": without_races, "sanitize": ["sanitize"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("corpus", type=Path, help="what record.py wrote")
    add("others", type=Path, nargs="*", metavar="TRACE")
    add("--built", type=Path, required=True, help="holds gputape")
    add("--split", choices=["design", "held-out"], default="held-out")
    add("--only", default="", metavar="TEXT", help="the traces whose names hold this")
    add("--seed", type=int, default=0)
    options = parser.parse_args()
    traces = originals(options.corpus, options.split, options.others)
    ratios: dict[str, dict[str, float]] = collections.defaultdict(dict)
    for name, trace in traces.items():
        if options.only not in name:
            continue
        chance = random.Random(f"{options.seed} {name}")
        scene = Scene(options.built.resolve() / "gputape", trace.resolve(), "lavapipe", chance)
        for commands in [about_one_event, about_all]:
            try:
                times = {key: seconds(scene, *words) for key, words in commands(scene).items()}
            except NotCompared as why:
                print(f"{name}: not timed: {why}", flush=True)
                continue
            (base, plain), *others = times.items()
            for at, cache in enumerate(CACHES):
                line = f"{name}, {cache} cache: {base} {plain[at]:.2f} s"
                for key, own in others:
                    ratios[f"{key}, {cache} cache"][name] = own[at] / plain[at]
                    line += f", {key} {own[at] / plain[at]:.1f}"
                print(line, flush=True)
    for key, all_ratios in sorted(ratios.items()):
        worst = max(all_ratios, key=all_ratios.__getitem__)
        median = statistics.median(all_ratios.values())
        print(
            f"{key}: median {median:.1f} of {len(all_ratios)}, most {all_ratios[worst]:.1f} ({worst})"
        )


if __name__ == "__main__":
    main()
