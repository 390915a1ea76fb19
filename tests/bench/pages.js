// Runs 300 frames of three.js with no recorder, with gputape's and with webgpu_recorder, in turns,
// and prints the script time that Chromium counts and the size of each file.
//
// Usage: node tests/bench/pages.js GPUTAPE, where GPUTAPE is the built command.

import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

const ROUNDS = 3;
const page = new URL("../web/page.html", import.meta.url);
const folder = mkdtempSync(join(tmpdir(), "gputape-"));
const FLAGS =
  `--headless --remote-debugging-pipe --allow-file-access-from-files --enable-unsafe-webgpu
  --enable-features=Vulkan --use-vulkan=swiftshader --use-angle=swiftshader --disable-quic --no-first-run
  --disable-background-networking --disable-component-update --disable-sync`.split(/\s+/);

async function measure(recorder) {
  const flags = [
    ...FLAGS,
    `--user-data-dir=${mkdtempSync(join(folder, "profile-"))}`,
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const browser = spawn("chromium", flags, {
    stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
  });
  const waiting = new Map();
  let [text, id, sessionId, saved] = ["", 0, undefined, ""];
  browser.stdio[4].setEncoding("utf8").on("data", (more) => {
    const messages = (text + more).split("\0");
    text = messages.pop();
    for (const { id, result, params } of messages.map((it) => JSON.parse(it))) {
      if (params?.name === "keep") saved = params.payload;
      waiting.get(id ?? params?.args?.[0]?.value)?.(result);
    }
  });
  const wait = (key) => new Promise((resolve) => waiting.set(key, resolve));
  const send = (method, params) => {
    browser.stdio[3].write(`${JSON.stringify({ id: ++id, method, params, sessionId })}\0`);
    return wait(id);
  };
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  ({ sessionId } = await send("Target.attachToTarget", { targetId, flatten: true }));
  await send("Runtime.enable");
  for (const name of ["send", "keep"]) await send("Runtime.addBinding", { name });
  await send("Page.enable");
  await send("Page.addScriptToEvaluateOnNewDocument", {
    source: `globalThis.recorder = "${recorder}"`,
  });
  await send("Performance.enable", { timeDomain: "threadTicks" });
  await Promise.all([wait("done"), send("Page.navigate", { url: `${page}?recorded#300` })]);
  const { metrics } = await send("Performance.getMetrics");
  sessionId = undefined;
  await Promise.all([send("Browser.close"), new Promise((resolve) => browser.on("exit", resolve))]);
  const seconds = (name) => metrics.find((it) => it.name === name).value;
  return {
    script: seconds("ScriptDuration"),
    tasks: seconds("TaskDuration"),
    bytes: gzipSync(saved).length,
  };
}

const runs = { none: [], gputape: [], webgpu_recorder: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [recorder, all] of Object.entries(runs)) all.push(await measure(recorder));
}
const trace = join(folder, "scene.ron.zst");
execFileSync(process.argv[2], [
  "record",
  "-o",
  trace,
  "--headless",
  "--url",
  `${page}?scene#300`,
  "--browser-arg=--allow-file-access-from-files",
]);
for (const [recorder, all] of Object.entries(runs)) {
  const median = (key) => all.map((it) => it[key]).sort((a, b) => a - b)[ROUNDS >> 1];
  const bytes = { none: 0, gputape: statSync(trace).size }[recorder] ?? median("bytes");
  console.log(
    `${recorder}: script ${median("script").toFixed(2)} s, all tasks ${median("tasks").toFixed(2)} s, ${bytes} bytes`,
  );
}
rmSync(folder, { recursive: true });
