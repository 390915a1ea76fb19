// The Babylon.js scenes.

import { random, times } from "../common.js";
import {
  Color3,
  DefaultRenderingPipeline,
  GlowLayer,
  Matrix,
  MeshBuilder,
  PBRMaterial,
  PointLight,
  Scene,
  ShadowGenerator,
  Vector3,
} from "./library.js";

const { cos, sin } = Math;
const square = (side) => ({ width: side, height: side });

/** The scenes that are multisampled. */
export const SMOOTH = ["aquarium", "cage", "courtyard", "meadow"];

export const scenes = {
  aquarium(stage) {
    stage.look("#083048", [0, 1, -6]);
    stage.daylight();
    Object.assign(stage.scene, {
      fogMode: Scene.FOGMODE_EXP,
      fogDensity: 0.08,
      fogColor: Color3.FromHexString("#083048"),
    });
    const diffuseTexture = stage.texture("plasma", 6.3, 0x406060, 0xe0e0b0, { repeat: 6 });
    stage.add("Ground", square(40), [0, -1.5, 0], { diffuseTexture });
    for (let count = 0; count < 40; count++) {
      const place = [random(-3, 3), random(-1, 2.5), random(0, 4)];
      const look = { colour: "#c0f0ff", alpha: 0.3, specularColor: Color3.White() };
      stage.add("Sphere", { diameter: random(0.1, 0.5), segments: 8 }, place, look);
    }
    const bell = { diameterX: 2.2, diameterY: 1.4, diameterZ: 2 };
    stage.subject(stage.add("Sphere", bell, [0.3, 0, -1.5], { colour: "#ffb0d0", alpha: 0.8 }));
  },

  cage(stage) {
    stage.look("#f8f8f4", [0, 1.5, -6]);
    stage.daylight();
    stage.add("Sphere", { diameter: 4, segments: 10 }, [0, 0, 0], {
      colour: "#203040",
      wireframe: true,
    });
    const diffuseTexture = stage.texture("dots", 10, 0xffffff, 0x607090);
    stage.add("Ground", square(8), [0, -2, 1], { diffuseTexture });
    stage.subject(
      stage.add("Polyhedron", { type: 2, size: 0.7 }, [0, 0, 0], { colour: "#ffc040" }),
    );
  },

  contours(stage) {
    stage.look("#080810", [0, 4, -6]);
    stage.daylight();
    const lines = times(50, (row) =>
      times(80, (step) => {
        const [x, z] = [step / 8 - 5, row / 5 - 3];
        return new Vector3(x, 0.5 * sin(1.3 * x + z) * cos(1.7 * z), z);
      }),
    );
    MeshBuilder.CreateLineSystem("contours", { lines }).color = new Color3(0.5, 1, 0.7);
    const diffuseTexture = stage.texture("stripes", 3, 0xd03030, 0xffffff);
    stage.add("Box", { size: 1 }, [-2, 1, 0], { diffuseTexture });
    stage.subject(stage.add("Sphere", { diameter: 0.6 }, [1.2, 1.2, -1], { colour: "#fff0a0" }));
  },

  courtyard(stage) {
    stage.look("#a8c8f0", [-4, 4, -6]);
    const shadows = new ShadowGenerator(512, stage.daylight(0.35, 0.9));
    Object.assign(shadows.getLight(), { shadowFrustumSize: 12, shadowMinZ: 1, shadowMaxZ: 30 });
    shadows.usePercentageCloserFiltering = true;
    const diffuseTexture = stage.texture("bricks", 4, 0x807868, 0xe8dcc8, {
      repeat: 3,
      anisotropy: 4,
    });
    stage.add("Ground", square(14), [0, 0, 0], { diffuseTexture }).receiveShadows = true;
    for (let step = 0; step < 10; step++) {
      const place = [3 * cos(0.63 * step), 1, 3 * sin(0.63 * step)];
      shadows.addShadowCaster(stage.add("Cylinder", { height: 2, diameter: 0.25 }, place));
    }
    const knot = { radius: 0.6, tube: 0.2, radialSegments: 64, tubularSegments: 12 };
    shadows.addShadowCaster(
      stage.subject(stage.add("TorusKnot", knot, [0, 1.2, 0], { colour: "#70e0d0" })),
    );
  },

  lanterns(stage) {
    stage.look("#04040a", [0, 1, -6]);
    stage.daylight(0.3, 0.6);
    new GlowLayer("glow", stage.scene, { blurKernelSize: 24 }).intensity = 1.2;
    const diffuseTexture = stage.texture("checks", 10, 0x181820, 0x606070);
    stage.add("Ground", square(12), [0, -1.4, 0], { diffuseTexture });
    for (let step = 0; step < 9; step++) {
      const place = [0.7 * step - 2.8, 1 + 0.05 * (step - 4) ** 2, 0];
      const emissiveColor = Color3.FromHSV(40 * step, 0.8, 1);
      stage.add("Sphere", { diameter: 0.25, segments: 8 }, place, {
        colour: "#000000",
        emissiveColor,
      });
    }
    stage.subject(
      stage.add("Box", { size: 1.2 }, [-0.4, -0.6, -1], { colour: "#ffe8d0" }),
    ).rotation.y = 0.3;
  },

  meadow(stage) {
    stage.look("#c8e0f8", [0, 1.6, -6], [0, 0.5, 0]);
    stage.daylight(0.7, 0.6);
    const diffuseTexture = stage.texture("checks", 8, 0x504020, 0xb0a060, { repeat: 3 });
    stage.add("Ground", square(30), [0, 0, 0], { diffuseTexture });
    const shape = { height: 0.7, diameterTop: 0, diameterBottom: 0.04, tessellation: 3 };
    const places = times(5000, () => {
      const lean = Matrix.RotationZ(random(-0.3, 0.3));
      return [...lean.setTranslationFromFloats(random(-6, 6), 0.3, random(-2.5, 8)).asArray()];
    });
    const blade = stage.add("Cylinder", shape, [0, 0, 0], { colour: "#70d040" });
    blade.thinInstanceSetBuffer("matrix", new Float32Array(places.flat()));
    stage.subject(stage.add("Sphere", { diameter: 0.9 }, [1, 0.9, -2], { colour: "#ff9080" }));
  },

  pottery(stage) {
    stage.look("#282420", [0, 1, -5]);
    stage.daylight(0.6, 2);
    new PointLight("lamp", new Vector3(-2, 2, -3)).intensity = 8;
    const albedoTexture = stage.texture("stripes", 6, 0x603018, 0xc08850);
    const bumpTexture = stage.normals("dots", 12, 1);
    const glaze = (look) =>
      Object.assign(new PBRMaterial("glaze"), { metallic: 0, roughness: 0.25, ...look });
    for (const x of [-1.8, 1.8]) {
      const pot = stage.add("Sphere", { diameter: 1.4 }, [x, -0.3, 0.5]);
      pot.material = glaze({ albedoTexture, bumpTexture, metallic: 0.5 });
    }
    const shape = times(24, (step) => new Vector3(0.65 + 0.3 * sin(step / 3.5), step / 9, 0));
    const vase = stage.subject(stage.add("Lathe", { shape, tessellation: 40 }, [0, -1.3, 0]));
    vase.material = glaze({ albedoColor: Color3.FromHexString("#90c0e0").toLinearSpace() });
  },

  runway(stage) {
    stage.look("#f0c8a0", [0, 0.9, -6], [-0.5, 0.4, 0]);
    stage.daylight();
    const diffuseTexture = stage.texture("stripes", 4, 0x202024, 0xf0f0f0, {
      repeat: 60,
      anisotropy: 8,
    });
    stage.add("Ground", square(200), [0, 0, 0], { diffuseTexture });
    stage.subject(
      stage.add("Box", { width: 0.6, height: 0.4, depth: 0.1 }, [-1.4, 1.4, 0], {
        colour: "#60d0ff",
      }),
    );
  },

  vault(stage) {
    stage.look("#000000", [0, 0, -5]);
    stage.daylight(0.4, 0.3);
    new PointLight("torch", new Vector3(1, 1, -1.5)).intensity = 0.7;
    const effects = new DefaultRenderingPipeline("effects", true, stage.scene, [stage.camera]);
    Object.assign(effects, {
      fxaaEnabled: true,
      bloomEnabled: true,
      bloomThreshold: 0.7,
      bloomKernel: 16,
    });
    Object.assign(effects.imageProcessing, { vignetteEnabled: true, toneMappingEnabled: true });
    const wall = {
      diffuseTexture: stage.texture("bricks", 6, 0x303030, 0xa08870),
      bumpTexture: stage.normals("bricks", 6, 2),
      specularColor: Color3.White(),
    };
    stage.add("Plane", { size: 9 }, [0, 0, 1], wall).rotation.y = -0.3;
    const door = { width: 2, height: 3, depth: 0.2 };
    stage.subject(stage.add("Box", door, [-0.5, -0.4, -0.4], { colour: "#80b0c0" }));
  },
};
