"""Draws one pygfx scene of the corpus: main.py NAME VARIANT."""

import sys

import plots
import solids
from stage import Stage

name, variant = sys.argv[1:]
stage = Stage(name, variant)
getattr(solids if hasattr(solids, name) else plots, name)(stage)
stage.draw()
