"""A lit, textured and shadowed pygfx scene, for 3 frames or so many. It prints a hash of each."""

import hashlib
import sys

import numpy as np
import pygfx as gfx
import pylinalg as la
from rendercanvas.offscreen import RenderCanvas

canvas = RenderCanvas(size=(320, 240), pixel_ratio=1)
renderer = gfx.WgpuRenderer(canvas)
scene = gfx.Scene()
scene.add(gfx.Background.from_color("#203050", "#101018"), gfx.AmbientLight(intensity=0.4))

chequers = (np.indices((8, 8)).sum(axis=0) % 2 * 130 + 125).astype(np.uint8)
pattern = gfx.TextureMap(gfx.Texture(chequers, dim=2), filter="nearest")
floor = gfx.Mesh(gfx.box_geometry(8, 0.2, 8), gfx.MeshPhongMaterial(map=pattern))
floor.local.y = -1.8
floor.receive_shadow = True
knot = gfx.Mesh(gfx.torus_knot_geometry(1, 0.3, 96, 12), gfx.MeshPhongMaterial(color="#e08020"))
knot.cast_shadow = True
scene.add(floor, knot)
# Two, for wgpu's GL backend cannot view a shadow map of one layer as an array.
for position in [(3, 8, 4), (-5, 6, 2)]:
    light = gfx.DirectionalLight(intensity=1.4, cast_shadow=True)
    light.local.position = position
    light.shadow.camera.width = light.shadow.camera.height = 12
    scene.add(light)

camera = gfx.PerspectiveCamera(50, 4 / 3)
camera.local.position = (0, 2.5, 7)
camera.look_at((0, -0.3, 0))
canvas.request_draw(lambda: renderer.render(scene, camera))

for frame in range(int(sys.argv[1]) if sys.argv[1:] else 3):
    knot.local.rotation = la.quat_from_euler((0.2 * frame, 0.5 * frame, 0))
    pixels = np.asarray(canvas.draw())
    assert len(np.unique(pixels.reshape(-1, 4), axis=0)) > 500
    print(frame, pixels.shape, hashlib.sha256(pixels.tobytes()).hexdigest())
