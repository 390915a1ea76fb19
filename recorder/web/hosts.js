// What `gputape record` has Node and Deno load before the program.

import { join, start } from "./index.js";
import { flushBeforeMessages, streamSink } from "./stream.js";
import { lose, tape } from "./tape.js";

/** The command removes each file once the next is there. */
const SPOOL_FILE_BYTES = 32 << 20;

/**
 * Gives a function that adds a message to the files STEM.0, STEM.1 and on.
 * @param {any} fs
 * @param {string} stem
 */
function spooler({ openSync, writeSync, closeSync }, stem) {
  let [file, number, size] = [-1, 0, SPOOL_FILE_BYTES];
  return (/** @type {Uint8Array} */ message) => {
    if (size >= SPOOL_FILE_BYTES) {
      if (file >= 0) closeSync(file);
      [file, size] = [openSync(`${stem}.${number++}`, "wx"), 0];
    }
    for (let at = 0; at < message.length; ) at += writeSync(file, message, at);
    size += message.length;
  };
}

/** Deno loads nothing before a worker's module, so another module imports both. @param {string} source */
function recordDenoWorkers(source) {
  const asModule = (/** @type {string} */ code) =>
    URL.createObjectURL(new Blob([code], { type: "text/javascript" }));
  globalThis.Worker = new Proxy(Worker, {
    construct(type, given, target) {
      const [address, options] = given;
      const rights = options?.deno?.permissions ?? "inherit";
      if (options?.type !== "module" || !URL.canParse(address) || rights !== "inherit") {
        const worker = Reflect.construct(type, given, target);
        lose(`the worker ${address} is not recorded`);
        return worker;
      }
      const both = [asModule(source), address].map((name) => `import ${JSON.stringify(name)};`);
      return Reflect.construct(type, [asModule(both.join("")), options], target);
    },
  });
}

/**
 * @param {{ folder: string, screenshots: boolean, stacks: boolean }} settings
 * @param {string} source All of this script.
 * @param {(name: string) => any} [require]
 */
export function injectInHost({ folder, screenshots, stacks }, source, require) {
  const [Deno, process] = ["Deno", "process"].map((name) => Reflect.get(globalThis, name));
  const realm = `${process.pid}-${Math.random().toString(16).slice(2)}`;
  const fs = (require ?? process.getBuiltinModule)("node:fs");
  const spool = spooler(fs, `${folder}/${realm}`);
  const sink = streamSink({
    realm,
    send(message) {
      if (!tape.sink) return;
      try {
        // Deno would ask the user.
        const right = Deno?.permissions.querySync({ name: "write", path: folder });
        if (right && right.state !== "granted") throw new Error("give deno --allow-write");
        spool(message);
      } catch (error) {
        tape.sink = undefined;
        console.error(`gputape: error: RECORDING HAS STOPPED. Cannot write to ${folder}: ${error}`);
      }
    },
  });
  let isFirst = true;
  const record = (/** @type {typeof globalThis} */ scope) => {
    if (!isFirst) return join(scope);
    isFirst = false;
    start({ screenshots, stacks, sink, scope });
    if (Deno) globalThis.addEventListener("unload", sink.exit);
    else process.on("exit", sink.exit);
  };

  if (Deno && "GPU" in globalThis) {
    record(globalThis);
    recordDenoWorkers(source);
    flushBeforeMessages(sink);
  }
  // Dawn's addon, which the package `webgpu` holds.
  process.dlopen = new Proxy(process.dlopen, {
    apply(load, self, given) {
      const loaded = Reflect.apply(load, self, given);
      const { globals } = given[0].exports ?? {};
      if (globals?.GPUDevice) record(globals);
      return loaded;
    },
  });
}
