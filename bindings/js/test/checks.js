// The checks that run alike in Node and in a browser, on the packed package.

/**
 * @import { Case } from "./cases.js"
 * @import { DecodeOptions } from "../lib/index.js"
 * @typedef {Uint8Array<ArrayBuffer>} Bytes
 */

/**
 * @param {unknown} holds
 * @param {string} message
 * @returns {asserts holds}
 */
function assert(holds, message) {
  if (!holds) throw new Error(message);
}

/** @type {(a: Uint8Array, b: Uint8Array) => boolean} */
const equal = (a, b) => a.length === b.length && a.every((byte, index) => byte === b[index]);
/** @type {(work: () => unknown) => Promise<unknown>} What it throws or rejects with, if anything. */
const failureOf = async (work) => Promise.resolve().then(work).then(() => undefined, (error) => error);
/** @type {(pieces: Bytes[]) => Promise<Bytes>} */
const joined = async (pieces) => new Uint8Array(await new Blob(pieces).arrayBuffer());
/** @type {() => Promise<void>} */
const settle = () => new Promise((resolve) => setTimeout(resolve, 100));

/**
 * @param {Bytes} bytes
 * @param {number[]} lengths
 * @returns {ReadableStream<Bytes>} The bytes, in pieces whose lengths go round.
 */
function piecesOf(bytes, lengths) {
  let [at, turn] = [0, 0];
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) controller.close();
      else controller.enqueue(bytes.subarray(at, (at += lengths[turn++ % lengths.length])));
    },
  });
}

/**
 * @param {ReadableStream<Bytes>} stream
 * @param {Bytes[]} pieces Keeps what came before any error.
 * @returns {Promise<Bytes>}
 */
async function gather(stream, pieces = []) {
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) pieces.push(next.value);
  return joined(pieces);
}

/**
 * @param {typeof import("../lib/index.js")} recip
 * @param {(name: string) => Promise<Bytes>} read Gives a file that cases.js has made.
 * @returns {Promise<string>} A summary, unless a check fails.
 */
export async function check(recip, read) {
  const { RecipDecompressionStream, RecipError, createDecoder, decompress, init } = recip;
  /** @type {(bytes: Bytes, options?: DecodeOptions) => ReadableStream<Bytes>} */
  const stream = (bytes, options) =>
    piecesOf(bytes, [1, 0, 7, 300, 70_000]).pipeThrough(new RecipDecompressionStream(options));
  /** @type {Record<string, (bytes: Bytes, options?: DecodeOptions) => Promise<Bytes>>} */
  const ways = {
    decompress,
    decoder: async (bytes, options) => (await createDecoder(options)).decompress(bytes),
    stream: (bytes, options) => gather(stream(bytes, options)),
  };
  /** @type {(name: string, code: string, bytes: Bytes, options?: DecodeOptions) => Promise<void>} */
  async function refused(name, code, bytes, options) {
    for (const [way, decode] of Object.entries(ways)) {
      const error = await failureOf(() => decode(bytes, options));
      assert(error instanceof RecipError && error.code === code, `${name}, by ${way}: ${code} was due, not ${error}`);
    }
  }

  // A load that fails is reported, and the next use tries the package's own module.
  assert((await failureOf(() => init(new Uint8Array(8)))) instanceof WebAssembly.CompileError, "a bad module loads");

  /** @type {Case[]} */
  const cases = JSON.parse(new TextDecoder().decode(await read("cases.json")));
  for (const { name, frame, content, code, ...histories } of cases) {
    const bytes = await read(frame);
    /** @type {Record<string, Bytes>} */
    const options = {};
    for (const [option, file] of Object.entries(histories)) options[option] = await read(file);
    if (code) {
      await refused(name, code, bytes, options);
      continue;
    }
    assert(content, `${name} has no verdict`);
    const expected = await read(content);
    for (const [way, decode] of Object.entries(ways)) {
      assert(equal(await decode(bytes, options), expected), `${name} decodes differently by ${way}`);
    }
  }

  const [chunked, primed] = ["chunks", "dictionary"].map((name) => cases.find((entry) => entry.name === name));
  assert(chunked?.content && primed, "a case is missing");
  const [frame, text] = [await read(chunked.frame), await read(chunked.content)];
  await refused("no input", "truncated", new Uint8Array());
  await refused("text", "not-recip", text);
  await refused("a long content", "output-limit", frame, { maxOutput: text.length - 1 });
  await refused("a wide window", "window-limit", frame, { maxWindow: 1024 });
  await refused("a lost dictionary", "wrong-dictionary", await read(primed.frame));
  assert(equal(await decompress(frame, { maxOutput: text.length, maxWindow: Infinity }), text), "a limit is too tight");

  const padded = new Uint8Array([9, ...frame, 9]);
  const forms = [frame.slice().buffer, new DataView(padded.buffer, 1, frame.length)];
  const results = await Promise.all(forms.map((bytes) => decompress(bytes)));
  assert(results.every((result) => equal(result, text)), "a buffer or a view decodes differently");
  for (const bad of /** @type {any[]} */ (["text", 5, null, [1]])) {
    const source = new ReadableStream({ pull: (controller) => controller.enqueue(bad) });
    for (const work of [() => decompress(bad), () => gather(source.pipeThrough(new RecipDecompressionStream()))]) {
      assert((await failureOf(work)) instanceof TypeError, `${bad} passes for bytes`);
    }
  }
  for (const maxOutput of /** @type {any[]} */ ([-1, NaN, "5"])) {
    const error = await failureOf(() => decompress(frame, { maxOutput }));
    assert(error instanceof RangeError, `${maxOutput} passes for a limit`);
  }

  // A decoder outlives an error, and its results are the caller's own.
  const decoder = await createDecoder();
  const [first, cut] = [decoder.decompress(frame), frame.subarray(0, -1)];
  const error = await failureOf(() => decoder.decompress(cut));
  assert(error instanceof RecipError && error.offset === cut.length, "an error has no offset");
  assert(equal(decoder.decompress(frame), text) && equal(first, text), "a decoder is not reusable");

  // A stream gives what it has verified before it fails.
  /** @type {Bytes[]} */
  const given = [];
  await failureOf(() => gather(stream(cut), given));
  const start = await joined(given);
  assert(start.length > 0 && equal(start, text.subarray(0, start.length)), "content before a fault is lost");

  // One piece stands for 64 GiB, so this ends only if the stream decodes no more than is read.
  const zeros = await read("zeros.rcp");
  const bomb = await joined(Array(4096).fill(zeros));
  const transform = new RecipDecompressionStream();
  assert(transform instanceof TransformStream, "the stream is no TransformStream");
  const [writer, reader] = [transform.writable.getWriter(), transform.readable.getReader()];
  await writer.write(bomb);
  bomb.fill(0);
  assert((await reader.read()).value?.length, "a stream gives nothing");
  await settle();
  await reader.cancel("enough");
  assert((await failureOf(() => writer.closed)) === "enough", "the writer does not hear of a cancel");

  return `${cases.filter(({ code }) => !code).length} inputs decoded, ${cases.filter(({ code }) => code).length} refused`;
}
