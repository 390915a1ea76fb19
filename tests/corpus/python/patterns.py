"""Procedural textures."""

import numpy as np
import pygfx as gfx

# What the `texture` mutant shows in place of each pattern.
SWAPS = {
    "checks": "dots",
    "dots": "stripes",
    "stripes": "rings",
    "rings": "bricks",
    "bricks": "plasma",
    "plasma": "checks",
}


def shares(pattern: str, size: int, cells: float) -> np.ndarray:
    """A square of values from 0 to 1, in which the pattern repeats `cells` times."""
    y, x = (np.indices((size, size)) + 0.5) * cells / size
    return {
        "checks": (np.floor(x) + np.floor(y)) % 2,
        "dots": np.hypot(x % 1 - 0.5, y % 1 - 0.5) < 0.3,
        "stripes": (x + y) % 1 < 0.5,
        "rings": 0.5 + 0.5 * np.cos(6 * np.hypot(x - cells / 2, y - cells / 2)),
        "bricks": ((x + np.floor(2 * y) / 2) % 1 > 0.08) & (2 * y % 1 > 0.16),
        "plasma": 0.5 + 0.25 * (np.sin(2 * x + np.sin(y)) + np.sin(1.7 * y + np.cos(x))),
    }[pattern].astype(np.float32)


def texels(pattern: str, size: int, cells: float, colours: tuple[str, str]) -> np.ndarray:
    low, high = (np.array(gfx.Color(colour).rgba) for colour in colours)
    return (255 * (low + shares(pattern, size, cells)[..., None] * (high - low))).astype(np.uint8)


def normals(pattern: str, size: int, cells: float, depth: float) -> gfx.TextureMap:
    """The normal map of a pattern that is taken as a height."""
    down, across = np.gradient(depth * shares(pattern, size, cells))
    normal = np.dstack([-across, -down, np.ones_like(down)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    data = (127.5 * (np.dstack([normal, np.ones_like(down)]) + 1)).astype(np.uint8)
    return gfx.TextureMap(gfx.Texture(data, dim=2, colorspace="physical"))
