// A convolution of TensorFlow.js.

for (const file of [
  "tfjs-core/dist/tf-core.min.js",
  "tfjs-backend-webgpu/dist/tf-backend-webgpu.min.js",
]) {
  await new Promise((onload, onerror) => {
    const src = `../node_modules/@tensorflow/${file}`;
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
}
const { tf } = globalThis;
await tf.setBackend("webgpu");
const numbers = (count) => Float32Array.from({ length: count }, (_, at) => 1 + Math.sin(at));
const image = tf.tensor4d(numbers(32 * 32 * 3), [1, 32, 32, 3]);
const result = tf.relu(
  tf.conv2d(image, tf.tensor4d(numbers(3 * 3 * 3 * 8), [3, 3, 3, 8]), 1, "same"),
);
console.log(`${tf.getBackend()} gave ${(await result.data()).length} numbers`);
