// The three.js scenes of textures, lights and shadows.

import {
  ACESFilmicToneMapping,
  BoxGeometry,
  ConeGeometry,
  DoubleSide,
  FogExp2,
  Mesh,
  MeshPhysicalMaterial,
  PlaneGeometry,
  PointLight,
  SphereGeometry,
  TorusGeometry,
  TorusKnotGeometry,
} from "three";
import { random } from "../common.js";
import { ground, lit, unlit } from "./parts.js";

export const scenes = {
  anisotropy(stage) {
    stage.look(0x90b8e8, [0, 0.7, 6], [0.6, 0.2, 0]);
    stage.daylight();
    const map = stage.texture("bricks", 4, 0xf0f0e0, 0x403838, { repeat: 50, anisotropy: 16 });
    stage.add(lit(ground(160), { map }));
    stage.subject(lit(new ConeGeometry(0.25, 0.8), { color: 0xff9040 }), [0.9, 0.4, 1.5]);
  },

  foliage(stage) {
    stage.look(0xd0e4f0, [0, 1.5, 6], [0, 1, 0]);
    stage.daylight();
    const map = stage.texture("dots", 6, 0x306020, 0x60b040, { cutOut: true });
    const leaves = lit(new PlaneGeometry(1.4, 1.4), { map, alphaTest: 0.5, side: DoubleSide });
    for (let count = 0; count < 70; count++) {
      const place = [random(-4, 4), random(0.3, 3), random(-6, 1)];
      stage.add(leaves.clone(), place, [random(-1, 1), random(-1, 1), random(0, 3)]);
    }
    stage.add(lit(ground(40), { color: 0x706040 }));
    stage.subject(lit(new SphereGeometry(0.18), { color: 0xffc040 }), [0.5, 1.4, 2.5]);
  },

  lacquer(stage) {
    stage.look(0x08080c, [0, 1, 5]);
    stage.antialias = true;
    stage.toneMapping = ACESFilmicToneMapping;
    stage.daylight(0.4, 1.5);
    stage.add(new PointLight(0xffd0a0, 30), [-2, 2, 2]);
    const map = stage.texture("checks", 10, 0x202028, 0x707080);
    const normalMap = stage.normals("rings", 12, 1.5);
    stage.add(lit(ground(10), { map, normalMap, roughness: 0.2, metalness: 0.6 }), [0, -1.3, 0]);
    const paint = new MeshPhysicalMaterial({ color: 0x40a0d0, roughness: 0.4, clearcoat: 1 });
    stage.subject(new Mesh(new TorusKnotGeometry(0.85, 0.3, 128, 20), paint), [0, 0.2, 0]);
  },

  mist(stage) {
    stage.look(0x9098a8, [2, 2.2, 8], [0, 1, 0]);
    stage.scene.fog = new FogExp2(0x9098a8, 0.07);
    stage.daylight();
    const map = stage.texture("checks", 8, 0x202838, 0xf0e0a0);
    const tower = lit(new BoxGeometry(1, 4, 1), { map });
    for (let index = 0; index < 48; index++) {
      stage.add(tower.clone(), [3 * (index % 6) - 9, random(-1, 2), -3 * Math.floor(index / 6)]);
    }
    stage.add(lit(ground(80), { color: 0x404048 }));
    stage.subject(lit(new BoxGeometry(1.2, 0.5, 0.6), { color: 0xffe070 }), [1.2, 0.5, 3]);
  },

  sundial(stage) {
    stage.look(0xf0e8dc, [0, 4, 6]);
    stage.antialias = true;
    const sun = stage.daylight(0.7, 2.6);
    sun.position.set(-5, 4, 2);
    sun.castShadow = true;
    const map = stage.texture("rings", 5, 0xc0b090, 0xffffff);
    stage.add(lit(ground(12), { map })).receiveShadow = true;
    const post = lit(new BoxGeometry(0.08, 1.2, 0.08), { color: 0x604030 });
    post.castShadow = true;
    for (let angle = 0; angle < 6.2; angle += Math.PI / 12) {
      stage.add(post.clone(), [2.5 * Math.cos(angle), 0.6, 2.5 * Math.sin(angle)]);
    }
    const ring = lit(new TorusGeometry(0.7, 0.25, 16, 48), { color: 0xf08070 });
    Object.assign(stage.subject(ring, [0, 1, 0], [-0.5, -0.4, 0]), {
      castShadow: true,
      receiveShadow: true,
    });
  },

  veils(stage) {
    stage.look(0x202020, [0, 0, 5]);
    stage.daylight();
    const map = stage.texture("stripes", 9, 0x202030, 0x707080);
    stage.add(unlit(new PlaneGeometry(9, 7), { map }), [0, 0, -2]);
    for (let count = 0; count < 24; count++) {
      const look = { color: Math.floor(random(0, 0xffffff)), transparent: true, opacity: 0.35 };
      const place = [random(-2.5, 2.5), random(-2, 2), random(-1.5, -0.5)];
      stage.add(lit(new SphereGeometry(random(0.2, 0.6)), { ...look, roughness: 0.15 }), place);
    }
    const veil = { color: 0xb0e0ff, transparent: true, opacity: 0.7 };
    stage.subject(unlit(new PlaneGeometry(2.6, 1.7), veil), [0.3, -0.2, 1], [0, 0.3, 0.1]);
  },
};
