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
// Binaryen takes another 3% off. These are the features that .cargo/config.toml enables.
const features = ["simd", "bulk-memory", "sign-ext", "nontrapping-float-to-int", "mutable-globals"];
const enabled = features.map((feature) => `--enable-${feature}`);
execFileSync("wasm-opt", ["-O2", ...enabled, built, "-o", "recip.wasm"], { stdio: "inherit" });
for (const licence of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(`../../${licence}`, licence);
