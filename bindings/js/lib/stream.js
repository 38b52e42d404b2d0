import { settingsOf, viewOf } from "./options.js";
import { DONE, NEEDS_INPUT, Session } from "./session.js";

/** @import { Bytes, DecodeOptions, Settings } from "./options.js" */

/**
 * Decodes only as fast as it is read. A transformer could not: it must give all the content of a piece at once, and a
 * small piece can stand for gigabytes.
 *
 * @param {ReadableStreamDefaultReader<Bytes>} input
 * @param {Settings} settings
 * @returns {ReadableStream<Uint8Array<ArrayBuffer>>}
 */
function contentOf(input, settings) {
  /** @type {Session | undefined} */
  let session;
  let [needsInput, hasEnded, isCancelled] = [true, false, false];

  /** @returns {Promise<Uint8Array<ArrayBuffer> | undefined>} The next piece, unless there are no more. */
  async function next() {
    if (!session) (session = await Session.create()).configure(settings);
    for (;;) {
      if (needsInput) {
        const { done, value } = await input.read();
        if (done) hasEnded = true;
        else session.give(viewOf(value));
      }
      const { status, content } = session.step(hasEnded);
      needsInput = status === NEEDS_INPUT;
      if (content.length > 0) return content;
      if (status === DONE) return undefined;
    }
  }

  return new ReadableStream({
    async pull(controller) {
      try {
        const content = await next();
        if (isCancelled) return;
        if (content) controller.enqueue(content);
        else controller.close();
      } catch (error) {
        // This tells the writer. It fails in turn if the error came from there.
        input.cancel(error).catch(() => {});
        throw error;
      }
    },
    cancel(reason) {
      isCancelled = true;
      return input.cancel(reason);
    },
  });
}

/**
 * Decompresses a stream of frames in constant memory, and gives only bytes that it has verified. Input that is cut short
 * is an error.
 *
 * @extends {TransformStream<Bytes, Uint8Array<ArrayBuffer>>}
 */
export class RecipDecompressionStream extends TransformStream {
  /** @param {DecodeOptions} [options] */
  constructor(options = {}) {
    const settings = settingsOf(options);
    // The stream that this extends passes the input on. It copies each piece, since the writer may then reuse its buffer.
    super({ transform: (piece, controller) => controller.enqueue(viewOf(piece).slice()) });
    Object.defineProperty(this, "readable", { value: contentOf(this.readable.getReader(), settings) });
  }
}
