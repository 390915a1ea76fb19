// Run by Node: serves the tests on the loopback address, and prints the port. With a key and a
// certificate it speaks https. What is asked for under /strict/ has a strict policy.

import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import http from "node:http";
import https from "node:https";

const POLICY = "default-src 'none'; script-src 'self'; worker-src 'self'";

async function answer(request, response) {
  const { pathname } = new URL(request.url, "http://localhost");
  const path = pathname.replace(/^\/strict/, "");
  const body = await readFile(new URL(`..${path}`, import.meta.url)).catch(() => undefined);
  if (path !== pathname) response.setHeader("Content-Security-Policy", POLICY);
  response.setHeader("Content-Type", path.endsWith(".js") ? "text/javascript" : "text/html");
  response.writeHead(body ? 200 : 404).end(body);
}

const [key, cert] = process.argv.slice(2).map((path) => readFileSync(path));
const server = key ? https.createServer({ key, cert }, answer) : http.createServer(answer);
server.listen(0, "127.0.0.1", () => console.log(String(server.address().port)));
process.stdin.on("end", () => process.exit()).resume();
