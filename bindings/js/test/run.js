// Packs the package, installs it in an empty project, and checks it there: in TypeScript, in Node and in Chromium.
//
//   npm test -- PATH_OF_THE_RECIP_COMMAND
//
// The variable CHROMIUM may name another browser than the `chromium` on the path.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

import { writeCases } from "./cases.js";
import { check } from "./checks.js";

const MAX_GZIPPED = 130_000;
/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript" };
const BROWSER_TIMEOUT_MS = 300_000;
const PAGE = `<!doctype html>
<script type="importmap">{ "imports": { "recip-codec": "./node_modules/recip-codec/lib/index.js" } }</script>
<script type="module">
  const read = async (name) => new Uint8Array(await (await fetch("cases/" + name)).arrayBuffer());
  const report = (path) => (outcome) => fetch(path, { method: "POST", body: outcome.stack ?? outcome });
  Promise.all([import("./checks.js"), import("recip-codec")])
    .then(([{ check }, recip]) => check(recip, read))
    .then(report("passed"), report("failed"));
</script>`;

const here = fileURLToPath(new URL(".", import.meta.url));
/** @type {(cwd: string, program: string, ...args: string[]) => unknown} */
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, stdio: "inherit" });

/**
 * Serves a folder to Chromium, on the loopback address.
 *
 * @param {string} folder
 * @returns {Promise<string>} What its page reports.
 */
async function inChromium(folder) {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url ?? "/", "http://localhost").pathname;
    if (request.method === "POST") server.emit("report", path, await text(request));
    try {
      const type = TYPES[extname(path)] ?? "application/octet-stream";
      const body = readFileSync(join(folder, path));
      response.writeHead(200, { "content-type": type }).end(body);
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const flags = [
    ...["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"],
    ...["--disable-component-update", "--disable-sync", `--user-data-dir=${join(folder, "profile")}`],
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  const page = `http://127.0.0.1:${port}/index.html`;
  const browser = spawn(process.env.CHROMIUM ?? "chromium", [...flags, page], { stdio: "ignore" });
  const ended = once(browser, "exit");
  try {
    const report = once(server, "report", { signal: AbortSignal.timeout(BROWSER_TIMEOUT_MS) });
    const [path, outcome] = await Promise.race([report, ended.then(() => ["/failed", "the browser ended early"])]);
    assert(path === "/passed", outcome);
    return outcome;
  } finally {
    browser.kill();
    server.closeAllConnections();
    server.close();
    await ended;
  }
}

assert(process.argv.length === 3, "usage: npm test -- PATH_OF_THE_RECIP_COMMAND");
const project = mkdtempSync(join(tmpdir(), "recip-js-"));
try {
  const { name, version } = JSON.parse(readFileSync(join(here, "../package.json"), "utf8"));
  run(join(here, ".."), "npm", "pack", "--loglevel=error", "--pack-destination", project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  run(project, "npm", "install", "--offline", "--no-audit", "--no-fund", "--loglevel=error", `./${name}-${version}.tgz`);

  const gzipped = gzipSync(readFileSync(join(project, "node_modules", name, "recip.wasm")), { level: 9 }).length;
  console.log(`recip.wasm: ${gzipped} bytes gzipped, of the ${MAX_GZIPPED} allowed`);
  assert(gzipped <= MAX_GZIPPED);

  for (const file of ["checks.js", "usage.ts"]) copyFileSync(join(here, file), join(project, file));
  const tsc = join(here, "../node_modules/typescript/bin/tsc");
  run(project, process.execPath, tsc, "--strict", "--noEmit", "--module", "nodenext", "usage.ts");

  mkdirSync(join(project, "cases"));
  writeCases(join(project, "cases"), resolve(process.argv[2]), join(here, "../../.."));
  writeFileSync(join(project, "entry.js"), `export * from "${name}";`);
  const recip = await import(pathToFileURL(join(project, "entry.js")).href);
  console.log("Node:", await check(recip, async (file) => new Uint8Array(readFileSync(join(project, "cases", file)))));

  writeFileSync(join(project, "index.html"), PAGE);
  console.log("Chromium:", await inChromium(project));
} finally {
  rmSync(project, { recursive: true, force: true, maxRetries: 5 });
}
