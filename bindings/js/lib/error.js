/**
 * @typedef {"truncated" | "damaged" | "checksum" | "unsupported" | "not-recip" | "trailing-junk" | "output-limit"
 *   | "window-limit" | "wrong-dictionary" | "out-of-memory"} RecipErrorCode
 */

/** Input that is damaged, passes a limit or needs another dictionary, or memory that is refused. */
export class RecipError extends Error {
  /**
   * @param {RecipErrorCode} code
   * @param {string} message
   * @param {number} [offset]
   */
  constructor(code, message, offset) {
    super(message);
    this.name = "RecipError";
    /** What went wrong. */
    this.code = code;
    /** The byte of the compressed input at which it did, if the fault is there. */
    this.offset = offset;
  }
}
