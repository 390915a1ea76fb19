// Takes a replay's steps from a socket, and answers with errors and bytes. `link.rs` has the format.

import { attempt, devices, get, losses, mappedBytes, objects, runCommands } from "./calls.js";
import { snakeCase, variant } from "./names.js";

/** @import { Fields } from "./names.js" */

/** The errors of the calls since the last answer. @type {Promise<object | undefined>[]} */
const caught = [];
/** The ends of each queue's newest submits. @type {WeakMap<GPUQueue, Promise<unknown>[]>} */
const inFlight = new WeakMap();
const clock = { start: 0, waiting: 0 };

/** @param {unknown} promise */
async function waited(promise) {
  const start = performance.now();
  await promise;
  clock.waiting += performance.now() - start;
}

async function describeAdapter() {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) throw new Error("it has no WebGPU adapter");
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  const [, family, version] = navigator.userAgent.match(/(Firefox|Chrome)\/(\d+)/) ?? [];
  const name = [
    family === "Chrome" ? "Chromium" : family,
    vendor,
    architecture,
    device,
    description,
  ];
  /** @type {Record<string, unknown>} */
  const limits = {};
  for (const limit in adapter.limits) limits[snakeCase(limit)] = Reflect.get(adapter.limits, limit);
  return {
    name: name.filter(Boolean).join(" "),
    version: version ?? "",
    is_software: Boolean(isFallbackAdapter),
    writes_timestamps: "writeTimestamp" in GPUCommandEncoder.prototype,
    features: [...adapter.features],
    limits,
  };
}

/** The steps that have no answer. @type {Record<string, (step: Fields) => unknown>} */
const ORDERS = {
  call({ call, data, tag }) {
    const [name, fields] = variant(call);
    const { ran, error } = attempt(name, fields, data, tag !== null);
    if (tag !== null) caught.push(error().then((found) => found && { tag, ...found }));
    return ran && waited(ran);
  },
  commands: ({ pass, commands }) => runCommands(pass, commands),
  alias: ({ of, alias }) => void objects.set(variant(alias).join(" "), get(...variant(of))),
  pace({ queue: id, most }) {
    const queue = get("Queue", id);
    const ends = [...(inFlight.get(queue) ?? []), queue.onSubmittedWorkDone().catch(String)];
    const awaited = ends.splice(0, ends.length - most);
    inFlight.set(queue, ends);
    return waited(awaited.at(-1));
  },
  finish: () =>
    waited(Promise.allSettled([...devices].map((it) => it.queue.onSubmittedWorkDone()))),
  collect: () => void Reflect.get(globalThis, "gc")?.(),
  go: () => void Object.assign(clock, { start: performance.now(), waiting: 0 }),
};

/** Those that have one. @type {Record<string, (step: Fields) => Promise<Fields>>} */
const QUESTIONS = {
  settle: async () => ({ busy_ms: performance.now() - clock.start - clock.waiting }),
  read: async (step) => ({ bytes: await mappedBytes(step, step.size) }),
  async reset() {
    for (const gpu of devices) gpu.destroy();
    devices.clear();
    objects.clear();
    return { offer: await describeAdapter() };
  },
};

/** @param {WebSocket} socket @param {Fields} fields */
function answer(socket, { bytes = new Uint8Array(), ...fields }) {
  const json = new TextEncoder().encode(JSON.stringify(fields));
  const message = new Uint8Array(4 + json.length + bytes.length);
  new DataView(message.buffer).setUint32(0, json.length, true);
  message.set(json, 4);
  message.set(bytes, 4 + json.length);
  socket.send(message);
}

/** @param {WebSocket} socket @param {Fields[]} steps */
async function runSteps(socket, steps) {
  for (const step of steps) {
    if (step.step in QUESTIONS) {
      const fields = await QUESTIONS[step.step](step).catch((why) => ({ refusal: why.message }));
      const errors = (await Promise.all(caught.splice(0))).filter(Boolean);
      answer(socket, { ...fields, errors, lost: losses.splice(0) });
    } else {
      const waiting = ORDERS[step.step](step);
      if (waiting) await waiting;
    }
  }
}

/** @param {ArrayBuffer} message @returns {Fields[]} */
function stepsIn(message) {
  let at = 4 + new DataView(message).getUint32(0, true);
  const steps = JSON.parse(new TextDecoder().decode(new Uint8Array(message, 4, at - 4)));
  for (const step of steps) {
    step.data = new Uint8Array(message, at, step.bytes ?? 0);
    at += step.data.length;
  }
  return steps;
}

/** @param {string} address */
export function serve(address) {
  const socket = Object.assign(new WebSocket(address), { binaryType: "arraybuffer" });
  let [running, isHolding] = [Promise.resolve(), false];
  /** @type {Fields[]} */
  const waiting = [];
  const run = () => {
    const steps = waiting.splice(0);
    // The other end takes a closed socket for a crash, and so never waits in vain.
    running = running.then(() => runSteps(socket, steps)).catch(() => socket.close());
  };
  socket.onmessage = ({ data }) => {
    for (const step of stepsIn(data)) {
      if (step.step === "hold") run();
      else if (step.step === "echo") running = running.then(() => answer(socket, {}));
      else waiting.push(step);
      isHolding = step.step === "hold" || (isHolding && step.step !== "go");
    }
    if (!isHolding) run();
  };
  socket.onclose = () => close();
}
