// The scene under the recorder that tests/bench/pages.js names, up to the end of its output.

let ended;
if (globalThis.recorder === "gputape") {
  const { inject } = await import("../../recorder/web/injected.js");
  inject({ binding: "send", takesBytes: false, screenshots: false, isTab: false });
} else if (globalThis.recorder === "webgpu_recorder") {
  const { WebGPURecorder } = await import("../node_modules/webgpu_recorder/webgpu_recorder.js");
  const peer = new WebGPURecorder({ frames: 300 });
  ended = new Promise((resolve) => {
    peer._downloadFile = (html) => resolve(globalThis.keep(html));
  });
}
globalThis.close = () => {};
await import("./scene.js");
await (ended ?? new Promise((resolve) => setTimeout(resolve, 200)));
