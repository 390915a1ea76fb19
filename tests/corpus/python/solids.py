"""The pygfx scenes of lit meshes."""

import numpy as np
import patterns
import pygfx as gfx
import pylinalg as la
from pygfx.renderers.wgpu import FogPass, PhysicalBasedBloomPass
from stage import Stage

FLAT = (-np.pi / 2, 0, 0)


def phong(geometry: gfx.Geometry, colour: str = "#fff", **options: object) -> gfx.Mesh:
    return gfx.Mesh(geometry, gfx.MeshPhongMaterial(color=colour, **options))


def unlit(geometry: gfx.Geometry, colour: str = "#fff", **options: object) -> gfx.Mesh:
    return gfx.Mesh(geometry, gfx.MeshBasicMaterial(color=colour, **options))


def tiled(side: float, repeats: float) -> gfx.Geometry:
    plane = gfx.plane_geometry(side, side)
    plane.texcoords.data[:] *= repeats
    return plane


def bloom(stage: Stage) -> None:
    stage.look((0, 1.5, 6))
    stage.background("#020208")
    stage.daylight(0.3, 1.5)
    stage.effects.append(PhysicalBasedBloomPass(bloom_strength=0.15, max_mip_levels=4))
    stage.add(phong(tiled(9, 1), map=stage.texture("checks", 8, "#223", "#778")), (0, -1, 0), FLAT)
    for step, glow in enumerate(["#f42", "#2f6", "#48f"]):
        material = gfx.MeshStandardMaterial(emissive=glow, emissive_intensity=12)
        stage.add(gfx.Mesh(gfx.sphere_geometry(0.16), material), (1.7 * step - 1.7, 1.2, 0))
    stage.subject(phong(gfx.box_geometry(1.3, 1.3, 1.3), "#fec"), (0.3, -0.3, 1), (0, 0.5, 0))


def bumps(stage: Stage) -> None:
    stage.look((0, 0, 5))
    stage.add(gfx.AmbientLight(intensity=0.5))
    stage.add(gfx.PointLight(intensity=2.5), (1.5, 1, 2.5))
    wall = gfx.MeshStandardMaterial(
        map=stage.texture("bricks", 8, "#aaa", "#a53", size=256),
        normal_map=patterns.normals("bricks", 256, 8, 3),
        roughness=0.35,
    )
    stage.add(gfx.Mesh(tiled(7, 1), wall), (0, 0, -1), (0, 0.35, 0))
    ball = gfx.MeshStandardMaterial(
        color="#bde", normal_map=patterns.normals("dots", 256, 24, 2), roughness=0.25
    )
    stage.subject(gfx.Mesh(gfx.sphere_geometry(0.9, 48, 24), ball), (-0.4, 0, 0.8))


def crowd(stage: Stage) -> None:
    stage.look((0, 7, 11))
    stage.background("#d8e4f0")
    stage.daylight()
    material = gfx.MeshPhongMaterial(map=stage.texture("stripes", 1, "#246", "#8ac", size=16))
    boxes = gfx.InstancedMesh(gfx.box_geometry(0.3, 0.3, 0.3), material, 1600)
    for index in range(1600):
        x, z = 0.45 * (index % 40 - 20), 0.45 * (index // 40 - 26)
        turn = la.quat_from_euler(stage.random.uniform(0, 3, 3))
        boxes.set_matrix_at(index, la.mat_compose((x, 0.5 * np.sin(x + z), z), turn, (1, 1, 1)))
    stage.add(boxes)
    stage.subject(phong(gfx.sphere_geometry(0.6), "#ffb030"), (1.5, 2, 3))


def fog(stage: Stage) -> None:
    stage.look((0.4, 1.2, 6), (0, 1, 0), far=30)
    stage.background("#c8ccd0")
    stage.daylight()
    stage.options["ppaa"] = "fxaa"
    stage.effects.append(FogPass("#c8ccd0", power=70))
    stage.add(phong(tiled(50, 8), map=stage.texture("plasma", 6, "#241", "#9a5")), turn=FLAT)
    for x, z in stage.random.uniform((-9, -20), (9, 0), (60, 2)):
        stage.add(phong(gfx.cylinder_geometry(0.12, 0.05, 5), "#432"), (x, 2.5, z), FLAT)
    stage.subject(phong(gfx.box_geometry(0.7, 0.9, 0.7), "#f84"), (0.8, 0.45, 2.5), (0, 0.4, 0))


def glass(stage: Stage) -> None:
    stage.look((1, 1, 5))
    stage.background("#303038")
    stage.add(unlit(tiled(9, 1), map=stage.texture("dots", 12, "#334", "#99a")), (0, 0, -2))
    for step, colour in enumerate(["#f33", "#3f3", "#36f", "#f3f"]):
        pane = unlit(tiled(1.8, 1), colour, opacity=0.4, alpha_mode="blend")
        stage.add(pane, (0.7 * step - 1.6, 0.4, 0.2 * step - 1), (0, 0.3, 0.4 * step))
    pane = unlit(gfx.plane_geometry(3, 1.5), "#ffe9a0", opacity=0.75, alpha_mode="blend")
    stage.subject(pane, (0.4, -0.3, 1), (0, 0, 0.15))


def grazing(stage: Stage) -> None:
    stage.look((0, 0.8, 6), (0.5, 0.3, 0), far=300)
    stage.background("#e0e8f0", "#5080c0")
    floor = stage.texture("checks", 8, "#111", "#eee", size=256, mipmaps=True)
    stage.add(unlit(tiled(200, 50), map=floor), turn=FLAT)
    stage.subject(unlit(gfx.cone_geometry(0.4, 1.1, 24), "#ff8030"), (1, 0.55, 1), FLAT)


def lamps(stage: Stage) -> None:
    stage.look((0, 4, 6))
    stage.add(gfx.AmbientLight(intensity=0.05))
    floor = phong(tiled(14, 2), map=stage.texture("bricks", 5, "#444", "#bbb"))
    stage.add(floor, (0, -0.6, 0), FLAT).receive_shadow = True
    for x, colour in [(-3, "#fdb"), (3, "#9bf")]:
        light = gfx.SpotLight(colour, 2, angle=0.42, penumbra=0.4, cast_shadow=True)
        stage.add(light, (x, 5, 3))
    for x in [-1.5, 1.4]:
        stage.add(phong(gfx.box_geometry(0.3, 2, 0.3), "#a66"), (x, 0.4, -0.3)).cast_shadow = True
    stage.subject(phong(gfx.icosahedron_geometry(0.7), "#eee"), (0, 0.1, 0.5)).cast_shadow = True


def metals(stage: Stage) -> None:
    stage.look((0, 0, 7))
    stage.add(gfx.AmbientLight(intensity=0.6))
    for position in [(4, 4, 5), (-5, 1, 4), (0, -4, 3)]:
        stage.add(gfx.PointLight(intensity=1.2), position)
    stage.add(unlit(tiled(12, 1), map=stage.texture("rings", 7, "#112", "#446")), (0, 0, -2))
    ball = gfx.sphere_geometry(0.42, 32, 16)
    for index in range(15):
        row, column = divmod(index, 5)
        material = gfx.MeshStandardMaterial(
            color="#fc8", metalness=row / 2, roughness=0.08 + 0.16 * column
        )
        add = stage.subject if index == 3 else stage.add
        add(gfx.Mesh(ball, material), (1.1 * column - 2.2, 1.2 - 1.2 * row, 0))


def moire(stage: Stage) -> None:
    stage.look((0, 1.5, 5), far=200)
    stage.background("#000")
    stage.daylight()
    floor = gfx.TextureMap(stage.texture("stripes", 8, "#024", "#8df", size=64), filter="nearest")
    stage.add(unlit(tiled(80, 24), map=floor), (0, -0.8, 0), FLAT)
    stage.subject(phong(gfx.torus_knot_geometry(0.8, 0.22, 96, 12), "#f8d060"), (0, 0.4, 0))


def shadows(stage: Stage) -> None:
    stage.look((4, 4, 6))
    stage.background("#b0c8e8")
    stage.options["ppaa"] = "ddaa"
    stage.add(gfx.AmbientLight(intensity=0.5))
    floor = phong(tiled(10, 1), map=stage.texture("checks", 6, "#b8b0a0", "#fff"))
    stage.add(floor, turn=FLAT).receive_shadow = True
    # Two, for wgpu's GL backend cannot view a shadow map of one layer as an array.
    for position, intensity in [((-4, 6, 3), 2), ((5, 7, 2), 0.8)]:
        light = stage.add(gfx.DirectionalLight(intensity=intensity, cast_shadow=True), position)
        light.shadow.camera.width = light.shadow.camera.height = 14
    for step in range(14):
        post = phong(gfx.box_geometry(0.1, 1.6, 0.1), "#854")
        stage.add(post, (0.4 * step - 3, 0.8, -1)).cast_shadow = True
    knot = phong(gfx.torus_knot_geometry(0.8, 0.22, 80, 10), "#60d0b0")
    stage.subject(knot, (0.8, 1.2, 1.2)).cast_shadow = True


def shards(stage: Stage) -> None:
    stage.look((0, 0, 5))
    stage.background("#101010")
    centres = stage.random.normal(0, 1, (12000, 1, 3)) * (1.4, 1, 0.4)
    corners = (centres + stage.random.normal(0, 0.025, (12000, 3, 3))).astype(np.float32)
    geometry = gfx.Geometry(
        positions=corners.reshape(-1, 3),
        indices=np.arange(36000, dtype=np.int32).reshape(-1, 3),
        colors=stage.random.uniform(0.2, 1, (12000, 3)).astype(np.float32),
    )
    stage.add(unlit(geometry, color_mode="face"))
    stage.add(unlit(tiled(0.6, 1), map=stage.texture("rings", 3, "#003", "#fff")), (-1, -0.6, 2))
    stage.subject(unlit(gfx.plane_geometry(0.3, 0.22), "#c0f0ff"), (0.5, 0.3, 2))


def stipple(stage: Stage) -> None:
    stage.look((0, 0.5, 5))
    stage.background("#f4f0e8")
    stage.daylight()
    stage.add(unlit(tiled(3, 1), map=stage.texture("stripes", 4, "#fff", "#579")), (0, 0, -1.5))
    for x, mode in [(-1.3, "dither"), (1.3, "bayer")]:
        stage.add(
            phong(gfx.sphere_geometry(0.9), "#c03050", opacity=0.5, alpha_mode=mode), (x, 0, 0)
        )
    toon = gfx.Mesh(gfx.sphere_geometry(0.55), gfx.MeshToonMaterial(color="#80e080"))
    stage.subject(toon, (0, -0.5, 1))


def terrain(stage: Stage) -> None:
    stage.look((0, 3, 6))
    stage.background("#f0d8b8", "#6088c8")
    stage.daylight(0.5, 2.5)
    stage.options.update(pixel_scale=2, pixel_filter="mitchell")
    land = gfx.plane_geometry(10, 10, 120, 120)
    x, y, height = land.positions.data.T
    for octave in [1, 2.3, 5.1, 11.7]:
        height += 0.5 / octave * np.sin(octave * x + octave) * np.cos(octave * (y + 0.4 * x))
    soil = stage.texture("plasma", 9, "#363", "#cb9")
    stage.add(phong(land, map=soil, flat_shading=True), turn=FLAT)
    stage.subject(phong(tiled(10, 1), "#60b0f0"), (0, -0.08, 0), FLAT)


def wireframe(stage: Stage) -> None:
    stage.look((0, 0, 6))
    stage.background("#fff")
    stage.daylight()
    stage.add(
        unlit(gfx.torus_knot_geometry(1.2, 0.3, 90, 10), "#124", wireframe=True), (-0.8, 0, 0)
    )
    crate = phong(gfx.box_geometry(), map=stage.texture("checks", 3, "#840", "#fc8"))
    stage.add(crate, (1.8, -1, 0), (0.4, 0.5, 0))
    stage.subject(phong(gfx.octahedron_geometry(0.5), "#50c0ff"), (1.8, 1.1, 0), (0.3, 0.4, 0))
