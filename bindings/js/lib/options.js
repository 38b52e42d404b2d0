// Checking what callers give.

/** @typedef {ArrayBufferLike | ArrayBufferView} Bytes */

/**
 * @typedef {object} DecodeOptions
 * @property {Bytes} [dictionary] The dictionary that frames may name, as for the command's `-D`.
 * @property {Bytes} [patchFrom] The older file that frames patch, as for `--patch-from`.
 * @property {number} [maxOutput] Refuses longer content, over all frames. By default a stream has no limit, and a buffer
 *   has 1 GiB or 64 times its length, whichever is more.
 * @property {number} [maxWindow] Refuses frames with larger chunks or a larger long window, which bounds a stream's
 *   memory. The default is 128 MiB.
 */

/** @typedef {{ history?: Uint8Array, isPatch: boolean, maxOutput: number, maxWindow: number }} Settings */

/**
 * @param {Bytes} bytes
 * @returns {Uint8Array} A view of them.
 */
export function viewOf(bytes) {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  // Unlike the constructor of Uint8Array, which takes a number or a string as a length, this one refuses all else.
  return new Uint8Array(new DataView(bytes).buffer);
}

/**
 * @param {string} name
 * @param {number | undefined} value
 * @returns {number} The limit, or -1 for the default.
 */
function limitOf(name, value) {
  if (value === undefined) return -1;
  if (typeof value !== "number" || !(value >= 0)) throw new RangeError(`${name} must be a number of bytes`);
  return value;
}

/**
 * @param {DecodeOptions} options
 * @returns {Settings}
 */
export function settingsOf({ dictionary, patchFrom, maxOutput, maxWindow }) {
  if (dictionary !== undefined && patchFrom !== undefined) throw new TypeError("give dictionary or patchFrom, not both");
  const history = dictionary ?? patchFrom;
  return {
    history: history === undefined ? undefined : viewOf(history),
    isPatch: patchFrom !== undefined,
    maxOutput: limitOf("maxOutput", maxOutput),
    maxWindow: limitOf("maxWindow", maxWindow),
  };
}
