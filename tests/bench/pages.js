// Runs 300 frames of three.js with no recorder, with gputape's and with webgpu_recorder, in turns,
// and prints the script time that Chromium counts and the size of each file.
//
// Usage: node tests/bench/pages.js GPUTAPE, where GPUTAPE is the built command.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { chromium, median } from "./chromium.js";

const ROUNDS = 3;
const page = new URL("../web/page.html", import.meta.url);
const folder = mkdtempSync(join(tmpdir(), "gputape-"));

async function measure(recorder) {
  const keyOf = (params) => params.name ?? params.args?.[0]?.value;
  const { send, wait, close } = await chromium(folder, keyOf);
  let saved = "";
  wait("keep").then(({ payload }) => {
    saved = payload;
  });
  for (const name of ["send", "keep"]) await send("Runtime.addBinding", { name });
  await send("Page.enable");
  await send("Page.addScriptToEvaluateOnNewDocument", {
    source: `globalThis.recorder = "${recorder}"`,
  });
  await send("Performance.enable", { timeDomain: "threadTicks" });
  await Promise.all([wait("done"), send("Page.navigate", { url: `${page}?recorded#300` })]);
  const { metrics } = await send("Performance.getMetrics");
  await close();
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
  const middle = (key) => median(all.map((run) => run[key]));
  const bytes = { none: 0, gputape: statSync(trace).size }[recorder] ?? middle("bytes");
  console.log(
    `${recorder}: script ${middle("script").toFixed(2)} s, all tasks ${middle("tasks").toFixed(2)} s, ${bytes} bytes`,
  );
}
rmSync(folder, { recursive: true });
