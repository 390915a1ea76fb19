// A lit, textured and shadowed scene of three.js.

import * as THREE from "three";

const canvas = document.querySelector("canvas");
const renderer = new THREE.WebGPURenderer({ canvas, antialias: true });
renderer.shadowMap.enabled = true;
await renderer.init();

const paint = new OffscreenCanvas(64, 64).getContext("2d");
for (let at = 0; at < 16; at++) {
  paint.fillStyle = (at + (at >> 2)) % 2 ? "#f08020" : "#ffffff";
  paint.fillRect(16 * (at % 4), 16 * (at >> 2), 16, 16);
}
const map = new THREE.CanvasTexture(paint.canvas);
map.colorSpace = THREE.SRGBColorSpace;

const box = new THREE.Mesh(new THREE.BoxGeometry(), new THREE.MeshStandardMaterial({ map }));
const floor = new THREE.Mesh(
  new THREE.PlaneGeometry(6, 6).rotateX(-Math.PI / 2),
  new THREE.MeshStandardMaterial({ color: 0x6080c0 }),
);
const sun = new THREE.DirectionalLight(0xffffff, 3);
box.position.y = 1;
sun.position.set(2, 4, 1);
box.castShadow = sun.castShadow = floor.receiveShadow = true;
const scene = new THREE.Scene().add(box, floor, sun, new THREE.AmbientLight(0xffffff, 0.4));
const camera = new THREE.PerspectiveCamera(50, 4 / 3, 0.1, 20);
camera.position.set(0, 2.5, 4);
camera.lookAt(0, 0.5, 0);

for (let frame = 0; frame < Number(location.hash.slice(1) || 6); frame++) {
  box.rotation.set(frame / 7, frame / 5, 0);
  await new Promise((done) => requestAnimationFrame(() => done(renderer.render(scene, camera))));
}
