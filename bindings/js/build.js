// Builds recip.wasm, and puts the licences beside it. The variable RECIP_CARGO may name another program than cargo.
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const messages = execFileSync(
  process.env.RECIP_CARGO ?? "cargo",
  ["build", "--locked", "--release", "--message-format=json-render-diagnostics"],
  { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] },
);
/** @type {string[]} */
const products = messages
  .trim()
  .split("\n")
  .flatMap((line) => JSON.parse(line).filenames ?? []);
const built = products.find((path) => path.endsWith(".wasm"));
if (!built) throw new Error("cargo built no WebAssembly module");
copyFileSync(built, "recip.wasm");
for (const licence of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(`../../${licence}`, licence);
