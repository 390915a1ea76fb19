// Babylon.js's single file is a classic script, which a module cannot import.

await new Promise((onload, onerror) => {
  const src = new URL("../../node_modules/babylonjs/babylon.js", import.meta.url);
  document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
});

export const {
  Color3,
  Constants,
  DefaultRenderingPipeline,
  DirectionalLight,
  FreeCamera,
  GlowLayer,
  HemisphericLight,
  Matrix,
  MeshBuilder,
  PBRMaterial,
  PointLight,
  RawTexture,
  Scene,
  ShadowGenerator,
  StandardMaterial,
  Texture,
  Vector3,
  WebGPUEngine,
} = globalThis.BABYLON;
