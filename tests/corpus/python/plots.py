"""The pygfx scenes of lines, points, text, images and volumes."""

from __future__ import annotations

import numpy as np
import patterns
import pygfx as gfx
from solids import phong, tiled, unlit
from stage import Stage


def through(x: np.ndarray, y: np.ndarray, z: np.ndarray | float = 0) -> gfx.Geometry:
    return gfx.Geometry(positions=np.column_stack(np.broadcast_arrays(x, y, z)).astype(np.float32))


def ramp(*colours: str) -> gfx.TextureMap:
    data = (255 * np.array([gfx.Color(colour).rgba for colour in colours])).astype(np.uint8)
    return gfx.TextureMap(gfx.Texture(data, dim=1), wrap="clamp")


def cloud(stage: Stage) -> gfx.Geometry:
    """A ball of 40 voxels a side, whose density follows a pattern."""
    radius = np.linalg.norm(np.indices((40, 40, 40)) - 19.5, axis=0) / 20
    shares = patterns.shares(stage.pattern("plasma"), 40, 7)
    density = np.clip(1.3 - radius**2 * 1.3, 0, 1) * shares * (0.4 + 0.6 * shares.T[..., None])
    return gfx.Geometry(grid=gfx.Texture((255 * density).astype(np.uint8), dim=3))


def galaxy(stage: Stage) -> None:
    stage.look((0, 3.5, 5))
    stage.background("#000004")
    radius = stage.random.exponential(0.9, 9000)
    angle = 2 * radius + np.pi * (np.arange(9000) % 2) + stage.random.normal(0, 0.3, 9000)
    arms = through(
        radius * np.cos(angle), stage.random.normal(0, 0.06, 9000), radius * np.sin(angle)
    )
    glow = gfx.PointsGaussianBlobMaterial(size=4, color="#68f", opacity=0.5, alpha_mode="add")
    stage.add(gfx.Points(arms, glow))
    stars = through(*stage.random.uniform(-7, 7, (3, 2500)))
    stage.add(gfx.Points(stars, gfx.PointsMaterial(size=1, color="#fff")))
    planet = unlit(gfx.sphere_geometry(0.4), map=stage.texture("stripes", 3, "#642", "#fda"))
    stage.subject(planet, (1.3, 0.9, 2.2))


def heatmap(stage: Stage) -> None:
    stage.background("#fff")
    field = stage.texture("plasma", 7, "#405", "#fe6", size=24)
    for x, interpolation in [(8, "nearest"), (134, "linear")]:
        material = gfx.ImageBasicMaterial(clim=(0, 255), interpolation=interpolation)
        add = stage.subject if interpolation == "linear" else stage.add
        own = gfx.Texture(field.data.copy(), dim=2)
        add(gfx.Image(gfx.Geometry(grid=own), material), (x, 52, 0)).local.scale = 4.9
        ink = gfx.TextMaterial(color="#000", aa=True)
        stage.add(gfx.Text(text=interpolation, font_size=14, material=ink), (x + 56, 28, 0))


def isosurface(stage: Stage) -> None:
    stage.look((55, 45, 70), (22, 20, 20), far=300)
    stage.background("#e8e8f0", "#a0a8c0")
    stage.daylight()
    material = gfx.VolumeIsoMaterial(clim=(0, 255), threshold=0.3)
    stage.add(gfx.Volume(cloud(stage), material))
    stage.subject(phong(gfx.sphere_geometry(4), "#40d0ff"), (44, 27, 30))


def labels(stage: Stage) -> None:
    stage.look((0, 0, 6))
    stage.background("#182028")
    stage.add(unlit(tiled(1.2, 1), map=stage.texture("dots", 4, "#234", "#8bd")), (2, -1.3, 0))
    for row in range(9):
        ink = gfx.TextMaterial(color="#dde", aa=row % 2 == 0)
        line = gfx.Text(text="Soundings in fathoms, 1:25000", font_size=0.25, material=ink)
        stage.add(line, (-0.6, 0.6 - 0.3 * row, -0.3 * row), (0, 0.09 * row, 0.02))
    ink = gfx.TextMaterial(color="#ffe080", aa=True, weight_offset=300)
    stage.subject(gfx.Text(text="North Sea", font_size=0.95, material=ink), (0, 1.4, 0))


def markers(stage: Stage) -> None:
    stage.background("#fafafa")
    stage.options["ppaa"] = "ddaa"
    grid = gfx.GridMaterial(major_step=25, major_thickness=1, major_color="#bbb")
    stage.add(gfx.Grid(None, grid, orientation="xy"), (0, 0, -5))
    for step, marker in enumerate(["ring", "cross", "triangle_up", "diamond"]):
        places = through(*stage.random.normal((45 + 55 * step, 75), (18, 26), (45, 2)).T)
        colour = ["#d44", "#48d", "#4a4", "#a5c"][step]
        material = gfx.PointsMarkerMaterial(size=8, marker=marker, color=colour, aa=True)
        stage.add(gfx.Points(places, material))
    sprite = gfx.PointsSpriteMaterial(size=26, sprite=stage.texture("checks", 4, "#333", "#fc4"))
    stage.add(gfx.Points(through(np.array([25, 60, 95]), 168), sprite))
    pin = gfx.PointsMarkerMaterial(size=24, marker="circle", color="#ffa040", aa=True)
    stage.subject(gfx.Points(through(np.array([200]), 160, 1), pin))


def signals(stage: Stage) -> None:
    stage.background("#061008")
    x = np.linspace(0, 256, 900)
    for row in range(5):
        y = 70 + 26 * row + 9 * np.sin(x / (2 + 3 * row)) + stage.random.normal(0, 1.5, 900)
        material = gfx.LineMaterial(thickness=0.5 + 0.3 * row, color="#6f8", aa=row % 2 == 1)
        stage.add(gfx.Line(through(x, y), material))
    dashes = gfx.LineMaterial(thickness=1.5, color="#aaa", dash_pattern=(3, 3))
    stage.add(gfx.Line(through(x[::50], 52 + x[::50] / 60), dashes))
    stage.add(unlit(tiled(36, 1), map=stage.texture("rings", 3, "#021", "#6c8")), (232, 24, 1))
    pulse = gfx.LineMaterial(thickness=6, color="#ffe060", aa=True)
    stage.subject(gfx.Line(through(0.75 * x[::10] + 6, 26 + 14 * np.sin(x[::10] / 14)), pulse))


def threads(stage: Stage) -> None:
    stage.look((0, 0, 6))
    stage.background("#0c0c18", "#282040")
    stage.daylight()
    time = np.linspace(0, 60, 3000)
    for phase, colour in enumerate(["#f88", "#8cf"]):
        curve = through(2.6 * np.sin(1.01 * time + phase), 1.8 * np.sin(1.5 * time), np.cos(time))
        stage.add(gfx.Line(curve, gfx.LineThinMaterial(color=colour)))
    bead = phong(gfx.box_geometry(), "#fda", map=stage.texture("bricks", 2, "#555", "#fff"))
    stage.subject(bead, (0.3, 0, 1.6), (0.5, 0.6, 0))


def volume(stage: Stage) -> None:
    stage.look((52, 40, 66), (20, 19, 20), far=300)
    stage.background("#000")
    material = gfx.VolumeMipMaterial(clim=(0, 220), map=ramp("#000", "#26a", "#7dc", "#fff"))
    stage.subject(gfx.Volume(cloud(stage), material))
