// Renders a scene of three.js, and makes its mutants.

import {
  AdditiveBlending,
  AmbientLight,
  Box3,
  Color,
  DataTexture,
  DirectionalLight,
  LinearFilter,
  LinearMipmapLinearFilter,
  NormalBlending,
  PerspectiveCamera,
  RenderPipeline,
  RepeatWrapping,
  Scene,
  SRGBColorSpace,
  Vector3,
  WebGPURenderer,
} from "three";
import { pass } from "three/tsl";
import { inFrame, normalTexels, patternIn, shift, TEXTURE_SIZE, texels } from "../common.js";
import { scenes as effects } from "./effects.js";
import { scenes as shapes } from "./shapes.js";
import { scenes as surfaces } from "./surfaces.js";

// The levels are made here, for three.js makes them through a view that wgpu's GL backend lacks.
function levels(data, side) {
  const level = { data, width: side, height: side };
  if (side === 1) return [level];
  const half = side / 2;
  const smaller = new Uint8Array(4 * half * half).map((_, index) => {
    const [x, y] = [(index >> 2) % half, Math.floor((index >> 2) / half)];
    const corner = 8 * (y * side + x) + (index % 4);
    const below = corner + 4 * side;
    return (data[corner] + data[corner + 4] + data[below] + data[below + 4] + 2) >> 2;
  });
  return [level, ...levels(smaller, half)];
}

function mipmapped(data) {
  return Object.assign(new DataTexture(data, TEXTURE_SIZE, TEXTURE_SIZE), {
    mipmaps: levels(data, TEXTURE_SIZE),
    magFilter: LinearFilter,
    minFilter: LinearMipmapLinearFilter,
    wrapS: RepeatWrapping,
    wrapT: RepeatWrapping,
    needsUpdate: true,
  });
}

class Stage {
  scene = new Scene();
  camera = new PerspectiveCamera(45, 4 / 3, 0.1, 300);
  antialias = false;
  toneMapping;
  /** Gives the node to show, from that of the scene's picture. */
  effect;
  #subject;

  constructor(variant) {
    this.variant = variant;
  }

  look(background, position, target = [0, 0, 0]) {
    this.scene.background = new Color(background);
    this.camera.position.set(...position);
    this.camera.lookAt(...target);
  }

  daylight(ambient = 0.9, sun = 2.2) {
    this.add(new AmbientLight(0xffffff, ambient));
    return this.add(new DirectionalLight(0xffffff, sun), [3, 5, 4]);
  }

  add(object, position = [0, 0, 0], turn = [0, 0, 0]) {
    object.position.set(...position);
    object.rotation.set(...turn);
    this.scene.add(object);
    return object;
  }

  /** Adds the object that the mutants act on. */
  subject(object, position, turn) {
    this.#subject = object;
    return this.add(object, position, turn);
  }

  /** The texture that the `texture` mutant swaps. */
  texture(pattern, cells, low, high, { repeat = 1, anisotropy = 1, cutOut = false } = {}) {
    const map = mipmapped(texels(patternIn(this.variant, pattern), cells, low, high, cutOut));
    map.repeat.setScalar(repeat);
    return Object.assign(map, { anisotropy, colorSpace: SRGBColorSpace });
  }

  normals(pattern, cells, depth) {
    return mipmapped(normalTexels(pattern, cells, depth));
  }

  mutate(offset) {
    const { material, position } = this.#subject;
    if (this.variant === "dropped") {
      this.#subject.visible = false;
    } else if (this.variant === "colour") {
      material.color.convertLinearToSRGB().multiplyScalar(0.9).convertSRGBToLinear();
    } else if (this.variant === "moved") {
      this.camera.updateMatrixWorld();
      const centre = new Box3().setFromObject(this.#subject).getCenter(new Vector3());
      const projected = centre
        .clone()
        .project(this.camera)
        .add(new Vector3(...offset));
      position.add(projected.unproject(this.camera).sub(centre));
    } else if (this.variant === "blend" && material.transparent) {
      material.blending = material.blending === NormalBlending ? AdditiveBlending : NormalBlending;
    } else if (this.variant === "blend") {
      Object.assign(material, { transparent: true, opacity: 0.6 });
    }
  }
}

export async function draw(canvas, name, variant) {
  const stage = new Stage(variant);
  ({ ...effects, ...shapes, ...surfaces })[name](stage);
  stage.mutate(shift(canvas, name));

  const { scene, camera, antialias, effect } = stage;
  const renderer = new WebGPURenderer({ canvas, antialias });
  renderer.shadowMap.enabled = true;
  renderer.toneMapping = stage.toneMapping ?? renderer.toneMapping;
  await renderer.init();
  const pipeline =
    effect && new RenderPipeline(renderer, effect(pass(scene, camera).getTextureNode()));
  await inFrame(() => (pipeline ? pipeline.render() : renderer.render(scene, camera)));
}
