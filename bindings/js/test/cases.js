// Makes the inputs of checks.js, with the native command's verdict on each.
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * @typedef {object} Case Each string but the name and the code is the name of a file.
 * @property {string} name
 * @property {string} frame
 * @property {string} [dictionary]
 * @property {string} [patchFrom]
 * @property {string} [content] What a valid frame holds.
 * @property {string} [code] The error of an invalid one.
 */

/** Its line in the manifest is the verdict of a decoder that knows only format 1. */
const OUTGROWN = "invalid/version-2.rcp";

/** For the start of each error in the golden files' manifest. */
const CODES = {
  "Damaged(Checksum)": "checksum",
  Damaged: "damaged",
  Truncated: "truncated",
  TrailingJunk: "trailing-junk",
  Unsupported: "unsupported",
  WindowLimit: "window-limit",
  WrongDictionary: "wrong-dictionary",
};

/**
 * A `.with` file has the length of a dictionary as a varint, the dictionary, and frames.
 *
 * @param {Uint8Array} bytes
 * @returns {[Uint8Array, Uint8Array]}
 */
function halvesOf(bytes) {
  const start = bytes.findIndex((byte) => byte < 0x80) + 1;
  const end = start + bytes.subarray(0, start).reduceRight((length, byte) => length * 128 + (byte & 0x7f), 0);
  return [bytes.subarray(start, end), bytes.subarray(end)];
}

/**
 * Writes cases.json, and the files that it names.
 *
 * @param {string} folder
 * @param {string} command The path of the recip command.
 * @param {string} root The path of the checkout.
 */
export function writeCases(folder, command, root) {
  /** @type {(input: Uint8Array, ...args: string[]) => Uint8Array} */
  const recip = (input, ...args) => execFileSync(command, ["-q", ...args], { input, cwd: folder, maxBuffer: 1 << 28 });
  let count = 0;
  /** @type {(bytes: Uint8Array | string, name?: string) => string} */
  const save = (bytes, name = `${count++}.bin`) => {
    writeFileSync(join(folder, name), bytes);
    return name;
  };

  const manifest = readFileSync(join(root, "tests/golden/manifest.tsv"), "utf8").trim().split("\n");
  const lines = manifest.map((line) => line.split("\t"));
  const golden = lines.filter(([name]) => /\.(rcp|with)$/.test(name) && name !== OUTGROWN);
  if (golden.length < 100) throw new Error("the golden files are missing");
  /** @type {Case[]} */
  const cases = golden.map(([name, , verdict]) => {
    const bytes = readFileSync(join(root, "tests/golden", name));
    const [history, frames] = name.endsWith(".with") ? halvesOf(bytes) : [undefined, bytes];
    const entry = { name, frame: save(frames), dictionary: history && save(history) };
    if (name.startsWith("invalid/")) {
      const known = Object.entries(CODES).find(([start]) => verdict.startsWith(start));
      if (!known) throw new Error(`${verdict} has no code`);
      return { ...entry, code: known[1] };
    }
    return { ...entry, content: save(recip(frames, "-d", ...(entry.dictionary ? ["-D", entry.dictionary] : []))) };
  });

  const [text, older] = ["docs/format.md", "README.md"].map((name) => readFileSync(join(root, name)));
  const mixed = Buffer.concat([text, readFileSync(command).subarray(0, 600_000), older, text]);
  const [content, history] = [save(mixed), save(older)];
  /** @type {(name: string, flags: string[], histories?: Partial<Case>) => unknown} */
  const add = (name, flags, histories) => cases.push({ name, frame: save(recip(mixed, ...flags)), content, ...histories });
  for (const flag of ["-1", "-2", "-5", "-9", "--entropy=adaptive", "--rsyncable"]) add(flag, [flag]);
  add("chunks", ["--chunk-size=64K", "--seekable"]);
  add("far repeats", ["--chunk-size=64K", "--long=20"]);
  add("dictionary", ["-D", history], { dictionary: history });
  add("patch", ["--patch-from", history], { patchFrom: history });
  save(recip(Buffer.alloc(16 << 20), "-1"), "zeros.rcp");
  save(JSON.stringify(cases), "cases.json");
}
