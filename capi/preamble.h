/* recip: SIMD arithmetic coding, and a compressor for game assets built on it. MIT OR Apache-2.0.
 *
 *     int64_t size = recip_compress(frame, recip_compress_bound(asset_size), asset, asset_size, 5);
 *     int64_t got = recip_decompress(asset, asset_size, frame, (size_t)size);
 *     if (got < 0) puts(recip_error_message(got));
 *
 * Results. A function that returns int64_t gives a count or RECIP_OK, or else a negative RECIP_ERROR_ code. The codes
 * never change their values. After an error, an output buffer may hold anything.
 *
 * Buffers. A pointer must have the bytes that its length says, for the whole call. recip touches nothing outside them, and
 * needs no padding or alignment. An output or scratch must not overlap another buffer. Strings end with a NUL.
 *
 * Null. A null pointer is an error, except for a buffer of length 0, a `user` value, the argument of a _destroy function,
 * a pointer in an options struct that is left unset, and where a function says otherwise.
 *
 * Objects. A _create function copies its options and stores the new object, or null after an error. An object serves one
 * call at a time, from any thread, until its _destroy function. All other functions may run on many threads at once.
 *
 * Callbacks. They run on the calling thread, except those for progress and memory. They must return: no exception or
 * longjmp may leave them. They must not call into the object that called them.
 *
 * Input. No compressed input can make a decoder crash, hang, or touch memory outside its buffers.
 *
 * Memory. A refusal gives RECIP_ERROR_OUT_OF_MEMORY, after which an encoder, a decoder or a coder may be used again. Two
 * kinds of refusal still end the process: that of a request for under 16 KiB while encoding or while making a table or a
 * dictionary, and that of the few bytes that it takes to attach `jobs` or `progress` or to run recip's own threads. Every
 * call fits in a stack of 64 KiB.
 *
 * Decode-only builds. These have no function that encodes, no readers, no entropy coding alone, and no recip_last_error.
 * Options that ask for threads, jobs or progress give RECIP_ERROR_NOT_BUILT.
 *
 * Floating point. Results do not depend on the thread's rounding mode or flush-to-zero, no call traps on unmasked
 * exceptions, and every call leaves the modes and the flags as they were. Callbacks for input, output and jobs run under
 * your modes. */
