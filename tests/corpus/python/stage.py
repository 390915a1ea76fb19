"""Renders a pygfx scene with no window, and makes its mutants."""

import ctypes
import os
from typing import Any

import numpy as np
import patterns
import pygfx as gfx
import pylinalg as la
from rendercanvas.offscreen import RenderCanvas

SIZE = (256, 192)
Point = tuple[float, float, float]


class Stage:
    def __init__(self, name: str, variant: str) -> None:
        self.variant = variant
        self.scene = gfx.Scene()
        self.random = np.random.default_rng(1)
        # In pixels, with the origin at the lower left. `look` gives a perspective.
        self.camera = gfx.OrthographicCamera(*SIZE, depth_range=(-100, 100))
        self.camera.local.position = (SIZE[0] / 2, SIZE[1] / 2, 0)
        self.options: dict[str, Any] = {"pixel_scale": 1, "ppaa": "none", "pixel_filter": "nearest"}
        self.effects: list[gfx.renderers.wgpu.EffectPass] = []
        # 4 to 8 pixels, so that scenes differ in it.
        self._shift = (4 + len(name) % 5) * np.array([0.8, -0.6])
        self._subject: gfx.WorldObject | None = None

    def look(self, position: Point, target: Point = (0, 0, 0), far: float = 100) -> None:
        self.camera = gfx.PerspectiveCamera(45, 4 / 3, depth_range=(0.1, far))
        self.camera.local.position = position
        self.camera.look_at(target)

    def background(self, *colours: str) -> None:
        self.scene.add(gfx.Background.from_color(*colours))

    def daylight(self, ambient: float = 0.8, sun: float = 2.2) -> None:
        self.add(gfx.AmbientLight(intensity=ambient))
        self.add(gfx.DirectionalLight(intensity=sun), (3, 5, 6))

    def add(self, thing: Any, position: Point = (0, 0, 0), turn: Point = (0, 0, 0)) -> Any:
        thing.local.position = position
        thing.local.rotation = la.quat_from_euler(turn)
        self.scene.add(thing)
        return thing

    def subject(self, thing: Any, position: Point = (0, 0, 0), turn: Point = (0, 0, 0)) -> Any:
        """Adds the object that the mutants act on."""
        self._subject = thing
        return self.add(thing, position, turn)

    def pattern(self, name: str) -> str:
        return patterns.SWAPS[name] if self.variant == "texture" else name

    def texture(
        self, pattern: str, cells: float, *colours: str, size: int = 128, mipmaps: bool = False
    ) -> gfx.Texture:
        """The texture that the `texture` mutant swaps."""
        data = patterns.texels(self.pattern(pattern), size, cells, colours)
        return gfx.Texture(data, dim=2, generate_mipmaps=mipmaps)

    def draw(self) -> None:
        self._mutate(self._subject)
        canvas = RenderCanvas(size=SIZE, pixel_ratio=1)
        renderer = gfx.WgpuRenderer(canvas, **self.options)
        renderer.effect_passes = [*self.effects, *renderer.effect_passes]

        failures = []

        def render() -> None:
            # The canvas would only log the error, and leave a blank picture.
            try:
                renderer.render(self.scene, self.camera)
            except Exception as error:
                failures.append(error)
                raise

        canvas.request_draw(render)
        canvas.draw()
        if failures:
            raise failures[0]
        # Else each submit is a frame, and a mutant could have fewer than its original.
        if "GPUTAPE_TRACE" in os.environ:
            ctypes.CDLL(os.environ["WGPU_LIB_PATH"]).gputapeEndFrame()

    def _mutate(self, subject: gfx.WorldObject) -> None:
        material = subject.material
        if self.variant == "dropped":
            subject.visible = False
        elif self.variant == "colour" and hasattr(material, "color"):
            material.color = (*(0.9 * value for value in material.color.rgb), material.color.a)
        elif self.variant == "colour":
            colours = (material.map.texture if material.map else subject.geometry.grid).data[
                ..., :3
            ]
            colours[:] = (0.9 * colours).round()
        elif self.variant == "moved":
            place = subject.get_world_bounding_box().mean(axis=0)
            projected = la.vec_transform(place, self.camera.camera_matrix)
            projected[:2] += 2 * self._shift / SIZE
            moved = la.vec_transform(projected, np.linalg.inv(self.camera.camera_matrix))
            subject.world.position = subject.world.position + moved - place
        elif self.variant == "blend" and material.alpha_mode == "add":
            material.alpha_mode = "blend"
        elif self.variant == "blend" and material.opacity < 1:
            material.alpha_mode = "add"
        elif self.variant == "blend":
            material.alpha_mode, material.opacity = "blend", 0.6
