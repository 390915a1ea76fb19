// The three.js scenes of lines, points, instances and meshes that bend.

import {
  Bone,
  BoxGeometry,
  Color,
  CylinderGeometry,
  Float32BufferAttribute,
  GridHelper,
  IcosahedronGeometry,
  InstancedMesh,
  LineBasicMaterial,
  LineSegments,
  Matrix4,
  MeshStandardMaterial,
  Points,
  PointsMaterial,
  Skeleton,
  SkinnedMesh,
  SphereGeometry,
  TetrahedronGeometry,
  TorusKnotGeometry,
  Uint16BufferAttribute,
} from "three";
import { random, times } from "../common.js";
import { ground, lit, through, unlit } from "./parts.js";

const { cos, sin } = Math;

export const scenes = {
  asteroids(stage) {
    stage.look(0x000008, [0, 3, 8]);
    stage.antialias = true;
    stage.daylight(0.3, 3);
    const rocks = new InstancedMesh(
      new TetrahedronGeometry(0.05),
      new MeshStandardMaterial(),
      6000,
    );
    for (let index = 0; index < rocks.count; index++) {
      const [angle, radius] = [random(0, 6.3), random(2.2, 4.6)];
      const matrix = new Matrix4().makeRotationY(random(0, 6.3));
      matrix.setPosition(radius * cos(angle), random(-0.1, 0.1), radius * sin(angle));
      rocks.setMatrixAt(index, matrix);
      rocks.setColorAt(index, new Color().setHSL(random(0.05, 0.15), 0.4, random(0.3, 0.8)));
    }
    stage.add(rocks, [0, 0, 0], [0, 0, 0.25]);
    const map = stage.texture("plasma", 9, 0xa06840, 0xffe8c0);
    stage.subject(lit(new SphereGeometry(1.5, 48, 24), { map }));
  },

  blueprint(stage) {
    stage.look(0x103060, [3, 3, 5]);
    stage.daylight();
    stage.add(new GridHelper(18, 45, 0xffffff, 0x6090d0), [-5.5, -1, -5.5]);
    const wire = { color: 0xe0f0ff, wireframe: true };
    stage.add(unlit(new TorusKnotGeometry(1, 0.3, 64, 8), wire), [-1, 0.5, 0]);
    const map = stage.texture("checks", 4, 0x204080, 0xffffff);
    stage.add(lit(new BoxGeometry(), { map }), [2.2, -0.4, 0]);
    stage.subject(lit(new SphereGeometry(0.3), { color: 0xffd060 }), [1.2, 0, 2.2]);
  },

  dust(stage) {
    stage.look(0x040404, [0, 0, 6]);
    const motes = times(20000, (index) => {
      const [around, tube] = [index * 0.0173, random(0, 6.3)];
      const reach = 2 + random(0.4, 0.6) * cos(tube);
      return [reach * cos(around), reach * sin(around), 0.5 * sin(tube)];
    });
    const material = new PointsMaterial({ color: 0xa0e0ff });
    stage.add(new Points(through(motes), material), [0, 0, 0], [-0.7, 0.3, 0]);
    const map = stage.texture("checks", 3, 0xc06030, 0xffe0b0);
    stage.subject(unlit(new BoxGeometry(0.8, 0.8, 0.8), { map }), [0, 0.1, 0.8], [0.5, 0.6, 0]);
  },

  rigging(stage) {
    stage.look(0xffffff, [0, 1, 6]);
    stage.antialias = true;
    stage.daylight();
    const ends = times(240, (index) => {
      const angle = (Math.floor(index / 2) * Math.PI) / 60 + 2.2 * (index % 2);
      return [2.2 * cos(angle), 3.4 * (index % 2) - 1.6, 2.2 * sin(angle) - 1];
    });
    stage.add(new LineSegments(through(ends), new LineBasicMaterial({ color: 0x202020 })));
    const map = stage.texture("stripes", 8, 0xffffff, 0xc09060);
    stage.add(lit(ground(6), { map }), [0, -1.6, -1]);
    stage.subject(lit(new IcosahedronGeometry(0.5), { color: 0x70e0a0 }), [1.4, 0.4, 1.8]);
  },

  tentacle(stage) {
    stage.look(0x184048, [0, 0.5, 6]);
    stage.daylight();
    const limb = new CylinderGeometry(0.15, 0.5, 4, 24, 32).translate(0, 2, 0);
    const heights = times(limb.attributes.position.count, (index) =>
      Math.min(Math.max(limb.attributes.position.getY(index), 0), 3.999),
    );
    const joints = heights.flatMap((y) => [Math.floor(y), Math.floor(y) + 1, 0, 0]);
    const weights = heights.flatMap((y) => [1 - (y % 1), y % 1, 0, 0]);
    limb.setAttribute("skinIndex", new Uint16BufferAttribute(joints, 4));
    limb.setAttribute("skinWeight", new Float32BufferAttribute(weights, 4));
    const map = stage.texture("dots", 8, 0xf090a0, 0xfff0e0);
    const arm = new SkinnedMesh(limb, new MeshStandardMaterial({ map, roughness: 0.3 }));
    const bones = times(5, () => new Bone());
    for (const [index, bone] of bones.entries()) {
      bone.position.y = Math.min(index, 1);
      (bones[index - 1] ?? arm).add(bone);
    }
    arm.bind(new Skeleton(bones));
    for (const [index, bone] of bones.entries()) bone.rotation.z = 0.35 - 0.35 * index;
    stage.subject(arm, [-1, -2, 0]);

    const ball = new SphereGeometry(0.7, 48, 32);
    const spiky = ball.attributes.position.array.map((part) => part * (1 + 0.4 * sin(14 * part)));
    ball.morphAttributes.position = [new Float32BufferAttribute(spiky, 3)];
    const urchin = lit(ball, { color: 0x9070e0, flatShading: true });
    stage.add(urchin, [1.6, -1, 0]).morphTargetInfluences[0] = 0.7;
  },
};
