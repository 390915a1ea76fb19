// Short ways to make the objects of the three.js scenes.

import {
  BufferGeometry,
  Float32BufferAttribute,
  Mesh,
  MeshBasicMaterial,
  MeshStandardMaterial,
  PlaneGeometry,
} from "three";

export function lit(geometry, options) {
  return new Mesh(geometry, new MeshStandardMaterial(options));
}

export function unlit(geometry, options) {
  return new Mesh(geometry, new MeshBasicMaterial(options));
}

// In pieces, for SwiftShader can misplace a large triangle that passes behind the camera.
export function ground(side) {
  return new PlaneGeometry(side, side, 32, 32).rotateX(-Math.PI / 2);
}

export function through(points) {
  const positions = new Float32BufferAttribute(points.flat(), 3);
  return new BufferGeometry().setAttribute("position", positions);
}
