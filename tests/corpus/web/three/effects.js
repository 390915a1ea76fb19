// The three.js scenes of post-processing and procedural shaders.

import {
  AdditiveBlending,
  AgXToneMapping,
  BoxGeometry,
  CircleGeometry,
  Mesh,
  MeshBasicNodeMaterial,
  PlaneGeometry,
  SphereGeometry,
  TorusGeometry,
} from "three";
import { bloom } from "three/addons/tsl/display/BloomNode.js";
import { fxaa } from "three/addons/tsl/display/FXAANode.js";
import { color, mix, mx_fractal_noise_float, uv, vec3 } from "three/tsl";
import { random } from "../common.js";
import { ground, lit, unlit } from "./parts.js";

export const scenes = {
  embers(stage) {
    stage.look(0x100808, [0, 1, 5], [0, 0.8, 0]);
    stage.add(unlit(ground(12), { map: stage.texture("bricks", 9, 0x100808, 0x604030) }));
    const glow = { transparent: true, blending: AdditiveBlending, depthWrite: false };
    const ember = unlit(new CircleGeometry(0.06, 6), { ...glow, color: 0xff6018, opacity: 0.5 });
    for (let count = 0; count < 300; count++) {
      const height = random(0, 1.7) ** 2;
      stage.add(ember.clone(), [random(-1, 1) * (0.5 + 0.4 * height), height, random(-1, 0.5)]);
    }
    const halo = unlit(new CircleGeometry(0.6, 48), { ...glow, color: 0x80c0f0, opacity: 0.9 });
    stage.subject(halo, [0.3, 0.7, 1]);
  },

  marble(stage) {
    stage.look(0x000000, [0, 0, 4]);
    stage.daylight();
    const noise = mx_fractal_noise_float(vec3(uv().mul(6), 0), 4);
    const veins = uv().x.mul(50).add(noise.mul(9)).sin().abs().pow(0.35);
    const colorNode = mix(color(0x202838), color(0xf0ece4), veins);
    stage.add(new Mesh(new PlaneGeometry(6, 4.5), new MeshBasicNodeMaterial({ colorNode })));
    const map = stage.texture("checks", 4, 0x803020, 0xf0c080);
    stage.add(lit(new BoxGeometry(0.6, 0.6, 0.6), { map }), [-1, -0.5, 1], [0.4, 0.5, 0]);
    stage.subject(lit(new SphereGeometry(0.4), { color: 0x50d0a0, roughness: 0.2 }), [0.7, 0.3, 1]);
  },

  neon(stage) {
    stage.look(0x020206, [0, 0.6, 6]);
    stage.toneMapping = AgXToneMapping;
    stage.effect = (picture) => picture.add(bloom(picture, 0.35, 0.2, 1));
    stage.daylight(0.5, 1.5);
    const map = stage.texture("bricks", 7, 0x101010, 0x604850);
    stage.add(lit(new PlaneGeometry(9, 7), { map }), [0, 0, -1]);
    for (const [step, emissive] of [0xff2080, 0x20c0ff, 0x80ff40].entries()) {
      const tube = lit(new TorusGeometry(0.6, 0.02, 8, 64), { emissive, emissiveIntensity: 10 });
      stage.add(tube, [1.7 * step - 1.7, 1.2, 0], [0, 0.5 * step, 0]);
    }
    stage.subject(
      lit(new BoxGeometry(2.6, 1.1, 0.4), { color: 0xf0e0c0 }),
      [0, -1, 1],
      [0, 0.2, 0],
    );
  },

  slats(stage) {
    stage.look(0xe8f0f8, [3, 2, 5]);
    stage.effect = fxaa;
    stage.daylight();
    const map = stage.texture("checks", 8, 0x606870, 0xe0e0e0, { repeat: 6, anisotropy: 4 });
    stage.add(lit(ground(40), { map }), [0, -1, 0]);
    const slat = lit(new BoxGeometry(0.04, 2.5, 0.1), { color: 0x402818 });
    for (let step = 0; step < 60; step++) {
      stage.add(slat.clone(), [0.2 * step - 9, 0.2, -0.5], [0, 0, 0.1]);
    }
    stage.subject(lit(new SphereGeometry(0.6), { color: 0xff8090 }), [0.8, -0.3, 1.2]);
  },
};
