#!/usr/bin/env python3
"""Records the corpus: each scene and its five mutants, as OUT/SPLIT/ENGINE-NAME/VARIANT.ron.zst.

It needs Python 3.11, what tests/install installs, and `npm install --no-package-lock` in this
folder. Native programs run on the first Vulkan adapter, which should be lavapipe.
"""

from __future__ import annotations

import argparse
import fnmatch
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import tomllib

HERE = Path(__file__).resolve().parent
VARIANTS = ["original", "dropped", "colour", "moved", "blend", "texture"]
PAGES = ["babylon", "three"]


def scenes() -> Iterator[tuple[str, str]]:
    """Each scene's split, and its name."""
    for engine, names in tomllib.loads((HERE / "scenes.toml").read_text()).items():
        for index, name in enumerate(sorted(names)):
            yield "held-out" if index % 3 == 2 else "design", f"{engine}-{name}"


def originals(corpus: Path, split: str, others: list[Path]) -> dict[str, Path]:
    """The recorded scenes of one split, and other traces, by name."""
    names = [name for own, name in scenes() if own == split]
    traces = {name: corpus / split / name / "original.ron.zst" for name in names}
    return traces | {trace.name.split(".")[0]: trace for trace in others}


def source(scene: str, variant: str, options: argparse.Namespace) -> list[str | Path]:
    """The arguments that tell `gputape record` what to run."""
    engine, name = scene.split("-")
    if engine in PAGES:
        page = f"{(HERE / 'web/page.html').as_uri()}?scene={scene}&variant={variant}"
        flags = ["--headless", "--screenshots", "--browser-arg=--allow-file-access-from-files"]
        return ["--url", page, "--seconds", "120", *flags]
    if engine == "pygfx":
        return ["--", options.python, HERE / "python/main.py", name, variant]
    return ["--", options.built / "programs", "corpus", scene, variant]


def record(scene: str, variant: str, trace: Path, options: argparse.Namespace) -> bool:
    trace.parent.mkdir(parents=True, exist_ok=True)
    # Under another name until it is whole, so that --keep never keeps a broken one.
    partial = trace.with_name("partial.ron.zst")
    ran = subprocess.run(
        [options.built / "gputape", "record", "-o", partial, *source(scene, variant, options)],
        env={**os.environ, "WGPU_BACKEND": "vulkan", "WGPU_BACKEND_TYPE": "Vulkan"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    is_page = scene.split("-")[0] in PAGES
    if ran.returncode != 0 or (is_page and "page: done" not in ran.stdout):
        partial.unlink(missing_ok=True)
        print(f"{scene} {variant} failed:\n{ran.stdout}", file=sys.stderr)
        return False
    partial.replace(trace)
    print(trace, flush=True)
    return True


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("out", type=Path)
    add("--built", type=Path, required=True, help="holds gputape, programs and the C library")
    add("--python", type=Path, help="one that has pygfx; by default that of tests/install")
    add("--scenes", nargs="+", default=["*"], metavar="GLOB", help="such as 'three-*'")
    add("--variants", nargs="+", default=VARIANTS, choices=VARIANTS)
    add("--split", choices=["design", "held-out"])
    add("--keep", action="store_true", help="skip the traces that exist")
    options = parser.parse_args()
    options.built = options.built.resolve()
    options.python = options.python or options.built.parent / "python/bin/python"
    return options


def main() -> None:
    options = arguments()
    chosen = [
        (scene, variant, options.out / split / scene / f"{variant}.ron.zst")
        for split, scene in scenes()
        if options.split in (None, split)
        if any(fnmatch.fnmatch(scene, glob) for glob in options.scenes)
        for variant in options.variants
    ]
    if not chosen:
        sys.exit("no scene matches; scenes.toml lists them")
    failures = sum(
        not record(scene, variant, trace, options)
        for scene, variant, trace in chosen
        if not (options.keep and trace.exists())
    )
    if failures:
        sys.exit(f"{failures} of {len(chosen)} traces were not recorded")


if __name__ == "__main__":
    main()
