// One instance of the module in src/lib.rs. Its memory goes when it is collected, so nothing needs to be freed.
import { RecipError } from "./error.js";
import { loadModule } from "./module.js";

const FAILED = -1;
export const DONE = 0;
export const NEEDS_INPUT = 1;
/** No buffer in a 32-bit memory is longer. A larger length would wrap on its way in. */
const MAX_LENGTH = 2 ** 31;

/**
 * @typedef {(state: number, ...rest: number[]) => number} Call
 * @typedef {"reserve" | "input" | "output" | "output_len" | "configure" | "set_dictionary" | "decompress" | "step"} Name
 * @typedef {Record<Name, Call> & { memory: WebAssembly.Memory, create(): number }} Exports
 */

export class Session {
  #wasm;
  #state;

  /** @param {WebAssembly.Instance} instance */
  constructor(instance) {
    this.#wasm = /** @type {Exports} */ (instance.exports);
    this.#state = this.#wasm.create();
  }

  /** @returns {Promise<Session>} */
  static async create() {
    return new Session(await WebAssembly.instantiate(await loadModule()));
  }

  /** @param {import("./options.js").Settings} settings */
  configure({ history, isPatch, maxOutput, maxWindow }) {
    this.#wasm.configure(this.#state, maxOutput, maxWindow);
    if (history) {
      this.give(history);
      this.#check(this.#wasm.set_dictionary(this.#state, Number(isPatch)));
    }
  }

  /** @param {Uint8Array} bytes The input of the next calls, which is copied. */
  give(bytes) {
    this.#check(this.#wasm.reserve(this.#state, Math.min(bytes.length, MAX_LENGTH)));
    this.#view(this.#wasm.input(this.#state), bytes.length).set(bytes);
  }

  /**
   * @param {Uint8Array} bytes
   * @returns {Uint8Array<ArrayBuffer>}
   */
  decompress(bytes) {
    this.give(bytes);
    this.#check(this.#wasm.decompress(this.#state));
    return this.#output();
  }

  /**
   * @param {boolean} hasEnded Whether all of the stream's input has been taken.
   * @returns {{ status: number, content: Uint8Array<ArrayBuffer> }}
   */
  step(hasEnded) {
    return { status: this.#check(this.#wasm.step(this.#state, Number(hasEnded))), content: this.#output() };
  }

  /** @type {(address: number, length: number) => Uint8Array} */
  #view = (address, length) => new Uint8Array(this.#wasm.memory.buffer, address >>> 0, length);

  /** @returns {Uint8Array<ArrayBuffer>} A copy of the latest result. */
  #output() {
    return this.#view(this.#wasm.output(this.#state), this.#wasm.output_len(this.#state)).slice();
  }

  /**
   * @param {number} status
   * @returns {number} The same, unless it tells of a failure.
   */
  #check(status) {
    if (status !== FAILED) return status;
    const [code, offset, message] = new TextDecoder().decode(this.#output()).split("\n");
    const known = /** @type {import("./error.js").RecipErrorCode} */ (code);
    throw new RecipError(known, message, offset ? Number(offset) : undefined);
  }
}
