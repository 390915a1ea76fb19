// Goes to another site, goes back in its history and reloads. It makes calls all the while, and
// last of all as it is hidden.

import { B, buffer, echo, forever } from "./gpu.js";

const isAway = location.hostname === "localhost";
const stop = () => (isAway ? 1 : Number(sessionStorage.stop ?? 0));
let current;

async function visit() {
  current = stop();
  await echo(`stop ${current}`, current + 1);
  if (current === 3) return;
  sessionStorage.stop = Math.max(current + 1, 2);
  // Before the page has loaded, going elsewhere would take its place in the history.
  while (document.readyState !== "complete") await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  if (current === 0) location.hostname = "localhost";
  else if (current === 1) history.back();
  else location.reload();
  await forever;
}

setInterval(() => buffer(4, B.VERTEX).destroy(), 4);
addEventListener("pagehide", () => buffer(4, B.VERTEX, { label: `leaving ${current}` }));
addEventListener("pageshow", ({ persisted }) => persisted && visit());
await visit();
