// A compute kernel of three.js, which puts `enable subgroups;` in its shader.

import * as THREE from "three";
import { Fn, float, instancedArray, instanceIndex } from "three/tsl";

const renderer = await new THREE.WebGPURenderer().init();
const values = instancedArray(256, "float");
const kernel = Fn(() => {
  values.element(instanceIndex).assign(float(instanceIndex).sqrt());
})().compute(256);
renderer.compute(kernel);
const roots = new Float32Array(await renderer.getArrayBufferAsync(values.value));
console.log(`root ${roots[81].toFixed(3)}`);
