// Replays the trace that the page holds, and checks it against the recording.

import { added, CALLS, COMMANDS, get, mappedBytes, objects, viewed } from "./calls.js";
import { difference } from "./compare.js";
import { variant } from "./names.js";
import { read, show } from "./screen.js";

/**
 * @typedef {object} Step
 * @property {number} event
 * @property {number} frame
 * @property {import("./names.js").Fields} [call]
 * @property {number} [pass]
 * @property {import("./names.js").Fields[]} [commands]
 * @property {[number, number]} [data] Its payload's start and end.
 * @property {import("./compare.js").Span[]} [spans]
 * @property {{ device: number, texture: number, view: number, level: number, layer: number }} [picture]
 */

/** @type {GPUErrorFilter[]} */
const FILTERS = ["internal", "out-of-memory", "validation"];
const tally = { checked: 0, differing: 0, reproduced: 0, missing: 0, new: 0 };

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Step} step @param {string} text */
function note(step, text) {
  const line = `event ${step.event} (frame ${step.frame}): ${text}`;
  if (element("differences").childElementCount >= 100) return;
  element("differences").append(Object.assign(document.createElement("li"), { textContent: line }));
  console.log(line);
}

/** @param {string} id */
async function unpacked(id) {
  const packed = await fetch(`data:application/octet-stream;base64,${element(id).textContent}`);
  return new Response(packed.body?.pipeThrough(new DecompressionStream("gzip")));
}

/**
 * Runs a call, and gives the promise of its error's message.
 * @param {() => unknown} run
 */
async function attempt(run) {
  /** @type {GPUDevice[]} */
  const devices = [...alive].map((id) => get("Device", id));
  for (const gpu of devices) for (const filter of FILTERS) gpu.pushErrorScope(filter);
  /** @type {Error | undefined} */
  let thrown;
  try {
    await run();
  } catch (error) {
    thrown = error instanceof Error ? error : new Error(String(error));
  }
  const errors = Promise.all(devices.flatMap((gpu) => FILTERS.map(() => gpu.popErrorScope())));
  return { error: errors.then((all) => (all.find(Boolean) ?? thrown)?.message) };
}

/** The ids of the devices. They are kept to the end, for their objects may outlive them. @type {Set<number>} */
const alive = new Set();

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
  const { error } = await attempt(() => CALLS[name](call, data));
  if (name === "RequestDevice" && objects.has(`Device ${call.id ?? 0}`)) alive.add(call.id ?? 0);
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
    if (verdict !== "reproduced") note(step, `${name}: a ${verdict} error: ${message ?? recorded}`);
  };
  return [error.then(judge)];
}

async function replay() {
  if (!navigator.gpu) throw new Error("this browser has no WebGPU");
  /** @type {{ steps: Step[], errors: Record<number, string>, added: [number, number][], frames: number }} */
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
    for (const [name, command] of (step.commands ?? []).map(variant))
      COMMANDS[name](get("Pass", step.pass), command);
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
