// Compute shaders for sanitizing.py to mutate: page.html?scene=kernels-tensorflow, or kernels-three.
// No size is a multiple of a workgroup's, so that guards have work to do.

import { random } from "../common.js";

const numbers = (count, low, high) => Array.from({ length: count }, () => random(low, high));

async function tensorflow() {
  for (const file of ["tfjs-core/dist/tf-core", "tfjs-backend-webgpu/dist/tf-backend-webgpu"]) {
    await new Promise((onload, onerror) => {
      const src = `../../node_modules/@tensorflow/${file}.min.js`;
      document.head.append(
        Object.assign(document.createElement("script"), { src, onload, onerror }),
      );
    });
  }
  const { tf } = globalThis;
  tf.env().set("WEBGPU_CPU_FORWARD", false);
  await tf.setBackend("webgpu");
  const size = (shape) => shape.reduce((all, length) => all * length);
  const tensor = (...shape) => tf.tensor(numbers(size(shape), 0.5, 1.5), shape);
  const indices = (count, end) => tf.tensor1d(numbers(count, 0, end).map(Math.floor), "int32");
  const results = [
    tf.matMul(tensor(70, 100), tensor(100, 520)),
    tf.matMul(tensor(3, 300), tensor(300, 5)),
    tf.matMul(tensor(9, 70), tensor(70, 45)),
    tf.conv2d(tensor(1, 18, 18, 7), tensor(3, 3, 7, 10), 1, "same"),
    tf.depthwiseConv2d(tensor(1, 3, 20, 20), tensor(3, 3, 3, 1), 1, "same", "NCHW"),
    tf.sum(tensor(5, 700), 1),
    tf.argMax(tensor(5, 700), 1),
    tf.softmax(tensor(5, 150)),
    tf.transpose(tensor(37, 21)),
    tf.add(tensor(50, 9), tensor(9)),
    tf.scatterND(tf.reshape(indices(90, 20), [90, 1]), indices(90, 9), [20]),
  ];
  await Promise.all(results.map((result) => result.data()));
}

async function three(canvas) {
  const { WebGPURenderer } = await import("three/webgpu");
  const { instancedArray, instanceIndex } = await import("three/tsl");
  const { BitonicSort } = await import("three/addons/gpgpu/BitonicSort.js");
  const { CountingSort } = await import("three/addons/gpgpu/CountingSort.js");
  const renderer = await new WebGPURenderer({ canvas }).init();
  const keys = instancedArray(Uint32Array.from(numbers(1024, 0, 50)), "uint");
  const counting = new CountingSort(1000, { binCount: 50, workgroupSize: 64 });
  counting.setBinNode(() => keys.element(instanceIndex));
  counting.compute(renderer);
  await renderer.getArrayBufferAsync(keys.value);
  new BitonicSort(renderer, keys).compute(renderer);
  await renderer.getArrayBufferAsync(keys.value);
}

export const draw = (canvas, name) => ({ tensorflow, three })[name](canvas);
