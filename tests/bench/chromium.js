// A Chromium with WebGPU and one tab, for the benchmarks of pages.

import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";

const FLAGS =
  `--headless --remote-debugging-pipe --allow-file-access-from-files --enable-unsafe-webgpu
  --enable-features=Vulkan --use-vulkan=swiftshader --use-angle=swiftshader --disable-quic --no-first-run
  --disable-background-networking --disable-component-update --disable-sync`.split(/\s+/);

export const median = (all) => all.toSorted((a, b) => a - b)[all.length >> 1];

/**
 * `send` gives the answer to a command for the tab. `wait` gives the next event whose `keyOf` is
 * this key.
 */
export async function chromium(folder, keyOf) {
  const flags = [
    ...FLAGS,
    `--user-data-dir=${mkdtempSync(join(folder, "profile-"))}`,
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const browser = spawn("chromium", flags, {
    stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
  });
  const waiting = new Map();
  let [text, id, sessionId] = ["", 0, undefined];
  browser.stdio[4].setEncoding("utf8").on("data", (more) => {
    text += more;
    if (!more.includes("\0")) return;
    const messages = text.split("\0");
    text = messages.pop();
    for (const { id, result, params } of messages.map((message) => JSON.parse(message)))
      waiting.get(id ?? keyOf(params))?.(result ?? params);
  });
  const wait = (key) => new Promise((resolve) => waiting.set(key, resolve));
  const send = (method, params) => {
    browser.stdio[3].write(`${JSON.stringify({ id: ++id, method, params, sessionId })}\0`);
    return wait(id);
  };
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  ({ sessionId } = await send("Target.attachToTarget", { targetId, flatten: true }));
  await send("Runtime.enable");
  async function close() {
    sessionId = undefined;
    send("Browser.close");
    await new Promise((resolve) => browser.on("exit", resolve));
  }
  return { send, wait, close };
}
