// Replays the trace that the page holds, and checks it against the recording.

import { added, attempt, get, mappedBytes, runCommands, viewed } from "./calls.js";
import { difference } from "./compare.js";
import { variant } from "./names.js";
import { read, show } from "./screen.js";

/**
 * @typedef {object} Step
 * @property {number} event
 * @property {number} frame
 * @property {import("./names.js").Fields} [call]
 * @property {string} [stack] Where the program made its call.
 * @property {number} [pass]
 * @property {import("./names.js").Fields[]} [commands]
 * @property {[number, number]} [data] Its payload's start and end.
 * @property {import("./compare.js").Span[]} [spans]
 * @property {{ device: number, texture: number, view: number, level: number, layer: number }} [picture]
 */

const tally = { checked: 0, differing: 0, reproduced: 0, missing: 0, new: 0 };

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Step} step @param {string} text */
function note(step, text) {
  const line = `event ${step.event} (frame ${step.frame}): ${text}${step.stack ? `\n${step.stack}` : ""}`;
  if (element("differences").childElementCount >= 100) return;
  element("differences").append(Object.assign(document.createElement("li"), { textContent: line }));
  console.log(line);
}

/** @param {string} id */
async function unpacked(id) {
  const packed = await fetch(`data:application/octet-stream;base64,${element(id).textContent}`);
  return new Response(packed.body?.pipeThrough(new DecompressionStream("gzip")));
}

/** @param {Step} step @param {string} name @param {import("./names.js").Fields} call @param {Uint8Array} expected */
async function checkReadback(step, name, call, expected) {
  const { picture } = step;
  const bytes =
    name === "Screenshot" && picture
      ? read(get("Device", picture.device), get("Texture", picture.texture), expected.length)
      : mappedBytes(call, expected.length);
  const found = await bytes.then(
    (actual) => difference(expected, actual, step.spans ?? []),
    String,
  );
  tally.checked++;
  tally.differing += Number(found !== undefined);
  if (found) note(step, `the read-back differs: ${found}`);
}

/** @param {Step} step @param {Uint8Array<ArrayBuffer>} payloads @param {string | undefined} recorded */
async function runCall(step, payloads, recorded) {
  const [name, call] = variant(step.call ?? {});
  const data = payloads.subarray(...(step.data ?? [0, 0]));
  if (name === "ReadMapped" || name === "Screenshot")
    return checkReadback(step, name, call, data).then(() => []);
  if (name === "Release" && "Device" in call.object) return [];
  const { ran, error } = attempt(name, call, data, true);
  await ran;
  if (step.picture) {
    const { device, texture, view, level, layer } = step.picture;
    const drawn = get("Texture", texture) ?? viewed.get(get("TextureView", view));
    if (drawn) show(get("Device", device), drawn, level, layer);
  }
  const judge = (/** @type {string | undefined} */ message) => {
    if (recorded === undefined && message === undefined) return;
    const verdict =
      recorded === undefined ? "new" : message === undefined ? "missing" : "reproduced";
    tally[verdict]++;
    if (verdict !== "reproduced" || step.stack)
      note(step, `${name}: a ${verdict} error: ${message ?? recorded}`);
  };
  return [error().then((found) => judge(found?.message))];
}

async function replay() {
  if (!navigator.gpu) throw new Error("this browser has no WebGPU");
  /** @type {{ steps: Step[], errors: Record<number, string>, added: [number, number][], frames: number,
   *   stacks: string[], callers: Record<number, number> }} */
  const trace = await (await unpacked("steps")).json();
  const payloads = new Uint8Array(await (await unpacked("payloads")).arrayBuffer());
  for (const [texture, usage] of trace.added) added.set(texture, usage);
  const judged = [];
  let frame = 0;
  for (const step of trace.steps) {
    if (step.frame !== frame) {
      frame = step.frame;
      element("verdict").textContent = `Frame ${frame} of ${trace.frames}`;
      await Promise.all([...judged.splice(0), new Promise((resolve) => setTimeout(resolve, 16))]);
    }
    step.stack = trace.stacks[trace.callers[step.event]];
    if (step.commands) runCommands(step.pass ?? 0, step.commands);
    if (step.call) judged.push(...(await runCall(step, payloads, trace.errors[step.event])));
  }
  await Promise.all(judged);
  const verdict = tally.differing + tally.missing + tally.new === 0 ? "matches" : "differs from";
  return `The replay ${verdict} the recording. Read-backs: ${tally.checked} checked, ${tally.differing} differing. Errors: ${tally.reproduced} reproduced, ${tally.missing} missing, ${tally.new} new.`;
}

replay()
  .catch((error) => `The replay could not run: ${error.message}`)
  .then((verdict) => {
    element("verdict").textContent = verdict;
    console.log(verdict);
    if (location.hash === "#close") close();
  });
