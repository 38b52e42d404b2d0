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
 * Callbacks. They run on the calling thread, and must return: no exception or longjmp may leave them. They must not call
 * into the object that called them.
 *
 * Input. No compressed input can make a decoder crash, hang, or touch memory outside its buffers. Decoders report a lack
 * of memory for their buffers as an error. An encoder that cannot allocate its tables ends the process, so ask
 * recip_encoder_memory_bound first where memory is short. Every call fits in a stack of 64 KiB. */
