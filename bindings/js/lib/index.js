import { RecipError } from "./error.js";
import { loadModule } from "./module.js";
import { settingsOf, viewOf } from "./options.js";
import { Session } from "./session.js";

export { RecipError };
export { RecipDecompressionStream } from "./stream.js";

/**
 * @typedef {import("./options.js").Bytes} Bytes
 * @typedef {import("./options.js").DecodeOptions} DecodeOptions
 * @typedef {import("./module.js").ModuleSource} ModuleSource
 * @typedef {import("./error.js").RecipErrorCode} RecipErrorCode
 */

/**
 * @typedef {object} Decoder Keeps its dictionary and its memory from one call to the next.
 * @property {(frames: Bytes) => Uint8Array<ArrayBuffer>} decompress Decompresses all the frames, and joins their contents.
 */

/**
 * Loads the WebAssembly module now, or from another place. Without this call, the first use loads the package's own.
 *
 * @param {ModuleSource | Promise<ModuleSource>} [source]
 * @returns {Promise<void>}
 */
export async function init(source) {
  await loadModule(source);
}

/** @type {WeakRef<Promise<Session>> | undefined} The instance that calls of `decompress` share, until it is collected. */
let shared;

/**
 * Decompresses all the frames in a buffer, and joins their contents. The buffer must not change until this settles.
 *
 * @param {Bytes} frames
 * @param {DecodeOptions} [options]
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
export async function decompress(frames, options = {}) {
  const [input, settings] = [viewOf(frames), settingsOf(options)];
  const pending = shared?.deref() ?? Session.create();
  shared = new WeakRef(pending);
  try {
    const session = await pending;
    session.configure(settings);
    return session.decompress(input);
  } catch (error) {
    // It may have failed to load, or have trapped.
    if (!(error instanceof RecipError)) shared = undefined;
    throw error;
  }
}

/**
 * Makes a decoder for many buffers. It prepares a dictionary once, and its calls are synchronous.
 *
 * @param {DecodeOptions} [options]
 * @returns {Promise<Decoder>}
 */
export async function createDecoder(options = {}) {
  const settings = settingsOf(options);
  const session = await Session.create();
  session.configure(settings);
  return { decompress: (frames) => session.decompress(viewOf(frames)) };
}
