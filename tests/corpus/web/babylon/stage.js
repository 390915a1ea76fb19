// Renders a scene of Babylon.js, and makes its mutants.

import { inFrame, normalTexels, patternIn, shift, TEXTURE_SIZE, texels } from "../common.js";
import {
  Color3,
  Constants,
  DirectionalLight,
  FreeCamera,
  HemisphericLight,
  MeshBuilder,
  RawTexture,
  Scene,
  StandardMaterial,
  Texture,
  Vector3,
  WebGPUEngine,
} from "./library.js";
import { SMOOTH, scenes } from "./scenes.js";

class Stage {
  #subject;

  constructor(engine, variant) {
    this.variant = variant;
    this.scene = new Scene(engine);
  }

  look(background, position, target = [0, 0, 0]) {
    this.scene.clearColor = Color3.FromHexString(background).toColor4();
    this.camera = new FreeCamera("camera", new Vector3(...position));
    this.camera.setTarget(new Vector3(...target));
  }

  daylight(sky = 0.5, sun = 0.6) {
    new HemisphericLight("sky", new Vector3(0, 1, -0.5)).intensity = sky;
    const light = new DirectionalLight("sun", new Vector3(-3, -5, 4));
    return Object.assign(light, { intensity: sun, position: new Vector3(6, 10, -8) });
  }

  /** `shape` is one of `MeshBuilder`'s, and `look` has the fields of a standard material. */
  add(shape, options, position, { colour = "#ffffff", ...look } = {}) {
    const mesh = MeshBuilder[`Create${shape}`](shape, options);
    mesh.position.set(...position);
    mesh.material = Object.assign(new StandardMaterial(shape), {
      diffuseColor: Color3.FromHexString(colour),
      specularColor: new Color3(0.2, 0.2, 0.2),
      ...look,
    });
    return mesh;
  }

  /** Names the mesh that the mutants act on. */
  subject(mesh) {
    this.#subject = mesh;
    return mesh;
  }

  /** The texture that the `texture` mutant swaps. */
  texture(pattern, cells, low, high, { repeat = 1, anisotropy = 1 } = {}) {
    const texture = this.#mipmapped(texels(patternIn(this.variant, pattern), cells, low, high));
    return Object.assign(texture, {
      uScale: repeat,
      vScale: repeat,
      anisotropicFilteringLevel: anisotropy,
    });
  }

  normals(pattern, cells, depth) {
    return this.#mipmapped(normalTexels(pattern, cells, depth));
  }

  #mipmapped(data) {
    const texture = RawTexture.CreateRGBATexture(data, TEXTURE_SIZE, TEXTURE_SIZE, this.scene);
    texture.wrapU = texture.wrapV = Texture.WRAP_ADDRESSMODE;
    return texture;
  }

  mutate(offset) {
    const { material, position } = this.#subject;
    if (this.variant === "dropped") {
      this.#subject.isVisible = false;
    } else if (this.variant === "colour" && material.albedoColor) {
      material.albedoColor = material.albedoColor.toGammaSpace().scale(0.9).toLinearSpace();
    } else if (this.variant === "colour") {
      material.diffuseColor.scaleInPlace(0.9);
    } else if (this.variant === "moved") {
      const toClip = this.camera.getViewMatrix().multiply(this.camera.getProjectionMatrix());
      const projected = Vector3.TransformCoordinates(position, toClip).add(new Vector3(...offset));
      position.copyFrom(Vector3.TransformCoordinates(projected, toClip.invert()));
    } else if (this.variant === "blend" && material.alpha < 1) {
      material.alphaMode = Constants.ALPHA_ADD;
    } else if (this.variant === "blend") {
      material.alpha = 0.6;
    }
  }
}

export async function draw(canvas, name, variant) {
  const engine = new WebGPUEngine(canvas, { antialias: SMOOTH.includes(name) });
  await engine.initAsync();
  const stage = new Stage(engine, variant);
  scenes[name](stage);
  stage.mutate(shift(canvas, name));
  await stage.scene.whenReadyAsync(true);
  await inFrame(() => {
    engine.beginFrame();
    stage.scene.render();
    engine.endFrame();
  });
}
