"""Builds what the wheel holds. `record` looks for the library beside the command."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path
from platform import machine
from typing import Any

from hatchling.builders.config import BuilderConfig
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY_ENDINGS = (".so", ".dylib", ".dll")


def build(source: str) -> list[Path]:
    """The commands and the library."""
    if not shutil.which("cargo"):
        raise RuntimeError("building gputape needs Rust 1.95 or later: see https://rustup.rs")
    cargo = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    lines = subprocess.run(cargo, cwd=source, check=True, stdout=subprocess.PIPE).stdout
    built = []
    for message in map(json.loads, lines.splitlines()):
        if message.get("executable"):
            built.append(message["executable"])
        elif message.get("target", {}).get("name") == "gputape_native":
            built += [name for name in message["filenames"] if name.endswith(LIBRARY_ENDINGS)]
    return [Path(name) for name in built]


class CargoHook(BuildHookInterface[BuilderConfig]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Cargo builds for one architecture, even under a Python that has two.
        platform = sysconfig.get_platform().replace("universal2", machine())
        platform = platform.replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["shared_scripts"].update({str(path): path.name for path in build(self.root)})
