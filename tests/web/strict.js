// Uploads 1 MiB from a page and from its worker, and tells what it can see of the recorder.

import { B, buffer, equal, queue, read } from "./gpu.js";

let violations = 0;
addEventListener("securitypolicyviolation", () => violations++);
const words = Uint32Array.from({ length: 1 << 18 }, (_, at) => at * at);
const target = buffer(words.byteLength, B.COPY_DST | B.COPY_SRC);
queue.writeBuffer(target, 0, words);
equal((await read(target)).at(-1), words.at(-1));
const requests = performance.getEntriesByType("resource");
const posts = requests.filter((it) => it.initiatorType === "xmlhttprequest" && it.responseStatus);
let mayEvaluate = true;
try {
  new Function("");
} catch {
  mayEvaluate = false;
}
const place = globalThis.document ? "page" : location.pathname.split("/").at(-1);
const seen = `${violations} violations, posted ${posts.length > 0}, eval ${mayEvaluate}`;
console.log(`${place}: ${seen}`);
if (location.hash === "#leave") location.assign("/web/page.html?gpu");
else if (globalThis.document) new Worker("strict.js", { type: "module" }).onmessage = () => close();
else postMessage("done");
