// Uploads fresh bytes from a page: unrecorded, with gputape and with webgpu_recorder, each until
// its file is written. Also sends the same bytes out of the browser to nowhere, in three ways.
//
// Usage: node tests/bench/uploads.js GPUTAPE [MIB [ROUNDS [WAY...]]]

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { chromium, median } from "./chromium.js";

/** A recorder that has given no file after so many milliseconds has failed. */
const PATIENCE = 60_000;
const PIPES = ["request", "blob", "socket"];
const [gputape, mib = 256, rounds = 3, ...chosen] = process.argv.slice(2);
const ways = chosen.length > 0 ? chosen : ["none", ...PIPES, "peer-html", "peer-binary"];

const server = createServer((request, response) => {
  const path = /^\/(bench\/uploads.html|node_modules\/webgpu_recorder\/\w+.js)/.exec(
    request.url,
  )?.[0];
  response.setHeader("Content-Type", path?.endsWith(".js") ? "text/javascript" : "text/html");
  const body = path && readFileSync(new URL(`..${path}`, import.meta.url));
  request.on("end", () => response.end(body)).resume();
});
server.on("upgrade", ({ headers }, socket) => {
  const key = `${headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  const accept = `Sec-WebSocket-Accept: ${createHash("sha1").update(key).digest("base64")}`;
  socket.write(`HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n${accept}\r\n\r\n`);
  socket
    .on("error", () => {})
    .on("end", () => socket.end())
    .resume();
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
const url = (way) =>
  `http://127.0.0.1:${server.address().port}/bench/uploads.html?way=${way}&mib=${mib}`;

/** Gives when the page began, when it ended, and when the file was written. */
async function recorded(folder) {
  const trace = join(folder, "trace.ron.zst");
  const words = ["record", "-o", trace, "--headless", "--url", url("gputape")];
  const { stderr } = await promisify(execFile)(gputape, words);
  const { size, mtimeMs } = statSync(trace);
  if (size < mib * 2 ** 20 || !stderr.includes(", complete")) throw new Error(stderr);
  return [.../times (\d+) (\d+)/.exec(stderr).slice(1).map(Number), mtimeMs];
}

async function unrecorded(folder, way) {
  const keyOf = (params) =>
    params.exceptionDetails ? "threw" : (params.args?.[0]?.value ?? params.state);
  const { send, wait, close } = await chromium(folder, keyOf);
  await send("Page.enable");
  await send("Page.setDownloadBehavior", { behavior: "allow", downloadPath: folder });
  const failed = Promise.race([wait("threw"), setTimeout(PATIENCE, 0, { ref: false })]);
  const written = Promise.race([wait("completed").then(Date.now), failed.then(() => NaN)]);
  const [{ args }] = await Promise.all([wait("times"), send("Page.navigate", { url: url(way) })]);
  const [start, end] = args.slice(1).map(({ value }) => value);
  const times = [start, end, way.startsWith("peer") ? await written : end];
  await close();
  return times;
}

const runs = new Map(["gputape", ...ways].map((way) => [way, []]));
for (let round = 0; round < rounds; round++) {
  for (const [way, all] of runs) {
    const folder = mkdtempSync(join(tmpdir(), "gputape-"));
    const [start, end, written] = await (way === "gputape" ? recorded : unrecorded)(folder, way);
    all.push({ page: (end - start) / 1000, whole: (Math.max(end, written) - start) / 1000 });
    rmSync(folder, { recursive: true, maxRetries: 5 });
  }
}
server.close();

const seconds = (way, key = "whole") => median(runs.get(way).map((run) => run[key]));
for (const way of runs.keys()) {
  const times = `page ${seconds(way, "page").toFixed(2)} s, whole ${seconds(way).toFixed(2)} s`;
  const ratio = (seconds("gputape") / seconds(way)).toFixed(2);
  console.log(
    `${way}: ${Number.isNaN(seconds(way)) ? "it gave no file" : `${times}; gputape takes ${ratio} times that`}`,
  );
}
