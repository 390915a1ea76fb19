// A disc of 20,000 triangles, each about 3 pixels across. Only their edges are left to the driver.

import { device, submit } from "./gpu.js";

const code = `
  struct Corner { @builtin(position) at: vec4f, @location(0) colour: vec3f }
  @vertex fn place(@builtin(vertex_index) corner: u32, @builtin(instance_index) index: u32) -> Corner {
    let turn = f32(index * 40503 % 65536) / 65536;
    let radius = sqrt(f32(index) / 20000);
    let angles = 6.2831853 * vec2f(turn, fract(7 * turn + f32(corner) / 3));
    let at = radius * vec2f(cos(angles.x), sin(angles.x)) + 0.012 * vec2f(cos(angles.y), sin(angles.y));
    return Corner(vec4f(at, 0, 1), vec3f(1, turn, radius));
  }
  @fragment fn paint(corner: Corner) -> @location(0) vec4f { return vec4f(corner.colour, 1); }`;
const format = "rgba8unorm";
const module = device.createShaderModule({ code });
const fragment = { module, targets: [{ format }] };
const pipeline = device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment });
const screen = document.body.appendChild(document.createElement("canvas")).getContext("webgpu");
screen.configure({ device, format });

await new Promise(requestAnimationFrame);
submit((encoder) => {
  const view = screen.getCurrentTexture().createView();
  const colorAttachments = [
    { view, clearValue: [0, 0, 0.1, 1], loadOp: "clear", storeOp: "store" },
  ];
  const pass = encoder.beginRenderPass({ colorAttachments });
  pass.setPipeline(pipeline);
  pass.draw(3, 20000);
  pass.end();
});
