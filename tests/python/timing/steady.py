"""Runs the pygfx scene with no chance and no clock, for pygfx uploads random ids and the time."""

import random
import runpy
import time
from pathlib import Path

random.seed(0)
time.perf_counter = lambda: 1.0
runpy.run_path(str(Path(__file__).parent.parent / "pygfx_scene.py"))
