// Holds the wasm32 build of the C interface to the native command: the same result for each golden file, valid or not,
// and the same frames from the encoder.
//
//   node .ci/wasm.mjs LIBRARY.wasm EXPECTED_KERNEL RECIP GOLDEN_FOLDER
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

const [library, kernel, recip, golden] = process.argv.slice(2);
const PAGE = 1 << 16;
const CAPACITY = 64 << 20;

/**
 * @typedef {(dst: number, capacity: number, src: number, length: number, ...rest: number[]) => bigint} Coder
 * @typedef {{ memory: WebAssembly.Memory, recip_kernel(): number, recip_compress: Coder, recip_decompress: Coder }} Library
 */

const { instance } = await WebAssembly.instantiate(readFileSync(library));
const wasm = /** @type {Library} */ (instance.exports);
/** @type {(at: number, length: number) => Buffer} */
const bytes = (at, length) => Buffer.from(wasm.memory.buffer, at, length);
// The library's allocator uses only the pages that it adds itself.
const [src, dst] = [CAPACITY, CAPACITY].map((size) => wasm.memory.grow(size / PAGE) * PAGE);

/**
 * @param {Coder} call
 * @param {Buffer} input
 * @param {number[]} rest
 * @returns {Buffer | null} The output, or null for a refusal.
 */
function inWasm(call, input, ...rest) {
  bytes(src, input.length).set(input);
  const length = Number(call(dst, CAPACITY, src, input.length, ...rest));
  return length < 0 ? null : Buffer.from(bytes(dst, length));
}

/**
 * @param {string[]} args
 * @returns {Buffer | null} The output, or null for a refusal.
 */
function natively(...args) {
  const { status, stdout } = spawnSync(recip, ["-c", `--max-output=${CAPACITY}`, ...args], { maxBuffer: 2 * CAPACITY });
  assert(status === 0 || status === 1, `recip ${args.join(" ")} ended with ${status}`);
  return status === 0 ? stdout : null;
}

/** @type {(a: Buffer | null, b: Buffer | null) => boolean} */
const same = (a, b) => (a && b ? a.equals(b) : a === b);
/** @type {(folder: string) => string[]} */
const filesIn = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(join(folder, entry.name)) : [join(folder, entry.name)],
  );

assert.equal(bytes(wasm.recip_kernel(), kernel.length + 1).toString(), `${kernel}\0`);

let [decoded, refused] = [0, 0];
for (const file of filesIn(golden).filter((name) => name.endsWith(".rcp"))) {
  const content = inWasm(wasm.recip_decompress, readFileSync(file));
  assert(same(content, natively("-d", file)), `${file} decodes differently`);
  if (content) decoded++;
  else refused++;
}
assert(decoded > 0, `${golden} holds no valid frame`);

const sample = readFileSync("Cargo.lock");
for (let level = 1; level <= 9; level++) {
  const frame = inWasm(wasm.recip_compress, sample, level);
  assert(frame && same(frame, natively(`-${level}`, "Cargo.lock")), `level ${level} encodes differently`);
  assert(same(inWasm(wasm.recip_decompress, frame), sample), `level ${level} does not round-trip`);
}
console.log(`wasm32, ${kernel} kernel: ${decoded} golden files decoded, ${refused} refused, 9 levels encoded`);
