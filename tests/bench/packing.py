"""Packs the payloads of some traces with gputape and with `zstd -3`, and prints their sizes.

Usage: packing.py FOLDER TRACE..., where FOLDER holds the built `gputape`. The payloads are those
of over 1 KiB, each once. Those of buffers and those of textures each get a row.
"""

from __future__ import annotations

import random
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

GPUTAPE = Path(sys.argv[1]) / "gputape"
KINDS = {"Buffers": "WriteBuffer|WriteMapped", "Textures": "WriteTexture"}


def gputape(*arguments: str | Path) -> None:
    subprocess.run([GPUTAPE, *arguments], check=True, stdout=subprocess.DEVNULL)


def sizes(folder: Path, files: list[str]) -> list[int]:
    """In bytes: as they are, with zstd, packed without planes, and packed."""
    writes = [f'WriteBuffer(buffer: {at}, data: File("{file}"))\n' for at, file in enumerate(files)]
    text, packed = folder / "payloads.ron", folder / "payloads.ron.zst"
    text.write_text("".join(["Trace(format: 1)\n", *writes]))
    payloads = b"".join((folder / file).read_bytes() for file in files)
    found = [len(payloads), len(subprocess.check_output(["zstd", "-3"], input=payloads))]
    for flags in [["--no-planes"], []]:
        gputape("pack", text, "-o", packed, *flags)
        found.append(packed.stat().st_size)
    return found


def row(name: str, found: list[int]) -> None:
    cells = [f"{size / 1e6:.2f} MB" for size in found]
    print(f"| {name} | {' | '.join(cells)} | {found[3] / found[1]:.2f} |")


def few_floats(folder: Path) -> list[int]:
    random.seed(1)
    values = [struct.pack("<f", random.random()) for _ in range(2000)]
    (folder / "floats").write_bytes(b"".join(random.choices(values, k=2 << 20)))
    return sizes(folder, ["floats"])


print("| Payloads | Raw | `zstd -3` | `--no-planes` | gputape | Share of `zstd -3` |")
print("|---" * 6 + "|")
with tempfile.TemporaryDirectory() as scratch:
    row("Floats with 2,000 values", few_floats(Path(scratch)))
totals: dict[str, list[list[int]]] = {}
for trace in sys.argv[2:]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "unpacked"
        gputape("unpack", trace, "-o", folder)
        lines = (folder / "trace.ron").read_text()
        for kind, calls in KINDS.items():
            files = re.findall(rf'^(?:{calls})\(.*File\("(.+?)"\)', lines, re.MULTILINE)
            if files:
                totals.setdefault(kind, []).append(sizes(folder, list(dict.fromkeys(files))))
for kind, found in totals.items():
    row(kind, [sum(column) for column in zip(*found)])
