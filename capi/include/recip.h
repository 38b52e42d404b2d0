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

#ifndef RECIP_H
#define RECIP_H

/* cbindgen wrote this file from capi/src. Change those sources, then run capi/check.sh --write-header. */

#include <stddef.h>
#include <stdint.h>

// Marks each function. On Windows, define RECIP_DLL when you link the DLL, to save a jump in each call.
#ifndef RECIP_API
#if defined(_WIN32) && defined(RECIP_DLL)
#define RECIP_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define RECIP_API __attribute__((visibility("default")))
#else
#define RECIP_API
#endif
#endif

// The calling convention of each function and callback, for builds whose default is another, as with /Gz or /Gv.
#ifndef RECIP_CALL
#ifdef _WIN32
#define RECIP_CALL __cdecl
#else
#define RECIP_CALL
#endif
#endif

// The version of this header, as major * 10000 + minor * 100 + patch.
#define RECIP_VERSION_NUMBER 10100

// A content size that is not known.
#define RECIP_UNKNOWN_SIZE -1

// This many bytes always hold a frame's header.
#define RECIP_MAX_HEADER_SIZE 32

// A flag of `recip_frame_info`: the frame needs the dictionary `dictionary_id`.
#define RECIP_HAS_DICTIONARY 16

// A flag of `recip_frame_info`: the frame is skippable, and has no content.
#define RECIP_SKIPPABLE 32

// Order-0 tables, replaced where the statistics change.
#define RECIP_MODEL_STATIC 0

// Tables selected by the previous byte, or by position modulo a stride.
#define RECIP_MODEL_CONTEXT 1

// Order-0 statistics learned while decoding. No tables are sent.
#define RECIP_MODEL_ADAPTIVE 2

// Success, from a function that has no count to return.
#define RECIP_OK 0

// A pointer is null.
#define RECIP_ERROR_NULL_POINTER -1

// An argument or an option is out of range, or buffers overlap.
#define RECIP_ERROR_INVALID_ARGUMENT -2

// The output does not fit in the buffer given.
#define RECIP_ERROR_OUTPUT_TOO_SMALL -3

// The scratch memory is smaller than the input needs.
#define RECIP_ERROR_SCRATCH_TOO_SMALL -4

// The input ends before the data does.
#define RECIP_ERROR_TRUNCATED -5

// The input breaks a rule of the format.
#define RECIP_ERROR_DAMAGED -6

// The content does not match its checksum.
#define RECIP_ERROR_CHECKSUM -7

// The input uses a version or a feature that this library does not know.
#define RECIP_ERROR_UNSUPPORTED -8

// The input does not start with a recip frame.
#define RECIP_ERROR_NOT_RECIP -9

// What follows the last frame is not a frame.
#define RECIP_ERROR_TRAILING_JUNK -10

// The content is longer than `max_output`.
#define RECIP_ERROR_OUTPUT_LIMIT -11

// A frame's chunks or its long window are larger than `max_window`, or than the format allows.
#define RECIP_ERROR_WINDOW_LIMIT -12

// The range reaches past the end of the content.
#define RECIP_ERROR_OUT_OF_RANGE -13

// There is no memory for a buffer.
#define RECIP_ERROR_OUT_OF_MEMORY -14

// No kernel has the name given, in the options or in the variable `RECIP_KERNEL`.
#define RECIP_ERROR_UNKNOWN_KERNEL -15

// This CPU cannot run the kernel asked for.
#define RECIP_ERROR_KERNEL_UNAVAILABLE -16

// A symbol has no probability in its table.
#define RECIP_ERROR_ZERO_FREQUENCY -17

// A read or write callback failed.
#define RECIP_ERROR_IO -18

// A bug in recip. Destroy the object that the call was given.
#define RECIP_ERROR_INTERNAL -19

// The frame needs a dictionary, or is a patch to a file, that the decoder was not given.
#define RECIP_ERROR_WRONG_DICTIONARY -20

// The progress callback asked for the work to stop.
#define RECIP_ERROR_CANCELLED -21

// This build of the library leaves out what the call asks for.
#define RECIP_ERROR_NOT_BUILT -22

// A flag of `recip_options`: write no checksums.
#define RECIP_NO_CHECKSUM 1

// A flag of `recip_options`: end a frame of several chunks with a seek table.
#define RECIP_SEEKABLE 2

// A flag of `recip_options`: code the bytes under `model` alone, with no filter and no LZ.
#define RECIP_ENTROPY_ONLY 4

// A flag of `recip_options`: end chunks where the content says, so that an edit changes only those around it.
#define RECIP_RSYNCABLE 8

// A flag of `recip_decode_options`: skip the checksums. Decoding stays safe, but damage may go unnoticed.
#define RECIP_IGNORE_CHECKSUMS 256

// For `space_speed`: give decode time no price.
#define RECIP_SIZE_ONLY -1

// For `recip_jobs.workers`, when recip starts the threads: one for each core.
#define RECIP_ALL_CORES -1

// From a stream: a frame has ended, and all its output is given. Any input that is left comes after that frame.
#define RECIP_FRAME_END 0

// From a stream: all the input is taken, and all the output that is ready is given.
#define RECIP_NEEDS_INPUT 1

// From a stream: there is more to give. Call again, with room for it and with the input that is left.
#define RECIP_HAS_OUTPUT 2

// A skippable frame is this much longer than its payload.
#define RECIP_SKIPPABLE_OVERHEAD 12

// Decompresses frames, and keeps its scratch memory and its threads.
typedef struct recip_decoder recip_decoder;

// History that an encoder and a decoder both hold. It never changes, so unlike other objects it may serve many threads at
// once. An object that is given it shares its memory, and keeps that even after `recip_dictionary_destroy`.
typedef struct recip_dictionary recip_dictionary;

// Compresses one frame after another, and keeps its buffers. A frame never depends on those before it.
typedef struct recip_encoder recip_encoder;

// An entropy encoder and decoder that keeps its buffers from one call to the next.
typedef struct recip_entropy_coder recip_entropy_coder;

// Decompresses a stream of frames of any length, in constant memory.
typedef struct recip_reader recip_reader;

// Reads ranges of the content of a compressed file. It decodes and verifies only the chunks that hold them.
typedef struct recip_seek_reader recip_seek_reader;

// Decompresses frames that you push, in constant memory. It gives only verified bytes, and all of those before a fault.
// After an error in decoding, every call gives it again, until a reset.
typedef struct recip_stream_decoder recip_stream_decoder;

// Compresses content that you push, in constant memory. Frames do not depend on the sizes of the buffers. After an
// error in encoding, every call gives it again, until a reset.
typedef struct recip_stream_encoder recip_stream_encoder;

// Fixed probabilities for byte values, alone or in contexts, that the encoder and the decoder both hold. Many threads
// may use one table at once. The same counts give the same table on every machine and in every release.
typedef struct recip_table recip_table;

// Compresses a stream of any length into one frame, in constant memory. The frame does not depend on the sizes of writes.
typedef struct recip_writer recip_writer;

// Returns `size` bytes at a multiple of `alignment`, or null to refuse. The size is never 0, and need not be a multiple
// of the alignment, which is a power of two.
typedef void *(RECIP_CALL *recip_alloc_fn)(void *user, size_t size, size_t alignment);

// Takes back a block, with the size and the alignment that were asked for.
typedef void (RECIP_CALL *recip_free_fn)(void *user, void *block, size_t size, size_t alignment);

// Where chunks are encoded or decoded. If all is zero, that is on the calling thread.
typedef struct recip_jobs {
    // The most chunks to work on at once. If `run` is null, recip starts one thread fewer than this, when it first has
    // several chunks, and keeps them until the object is destroyed, which waits for them to end. In a forked child, the
    // calling thread does all the work.
    int32_t workers;
    // Your job system. It must call `job(context)` `count` times, on any threads, and return when all the calls have.
    // Each call takes chunks until none is left, so the calls may also run one after another.
    void (RECIP_CALL *run)(void *user, size_t count, void (RECIP_CALL *job)(void *context), void *context);
    // Passed to `run`.
    void *user;
} recip_jobs;

// A callback that follows the work, and can cancel it. If all is zero, there is none.
typedef struct recip_progress {
    // Gets the bytes of content that are done, about once for each 256 KiB: in the frame when encoding, and in the call or
    // the stream when decoding. The count never falls. Return 0 to go on. Any other value stops every worker at its next
    // block, with `RECIP_ERROR_CANCELLED`; an encoder or a decoder can then be used again.
    //
    // It may run on any worker, but for one object never on two at once. It runs under the default floating-point modes.
    int (RECIP_CALL *report)(void *user, uint64_t done);
    // Passed to `report`.
    void *user;
} recip_progress;

// How to decompress. Start from zeros, which mean the defaults.
typedef struct recip_decode_options {
    // Refuses content that is longer than this, over all frames; 0 means no limit.
    uint64_t max_output;
    // Refuses frames with larger chunks or a larger long window, which bounds the memory of readers and range reads; 0
    // means 128 MiB.
    size_t max_window;
    // Your memory for the decoder to work in, in place of its own. It may hold anything and have any alignment. It must
    // outlive the object that is given it. With several workers, as many run as it has `recip_scratch_size` bytes for.
    void *scratch;
    // The bytes in `scratch`.
    size_t scratch_size;
    // The name of a kernel to force.
    const char *kernel;
    // Threads or a job system.
    struct recip_jobs jobs;
    // 0 or `RECIP_IGNORE_CHECKSUMS`.
    uint32_t flags;
    // The dictionary that frames may name, or the file that they patch.
    const struct recip_dictionary *dictionary;
    // Progress and cancelling.
    struct recip_progress progress;
    // For later options. It must be zero.
    uint64_t reserved[5];
} recip_decode_options;

// What the headers of one frame claim.
typedef struct recip_frame_info {
    // The bytes in the content, or `RECIP_UNKNOWN_SIZE`.
    int64_t content_size;
    // The bytes in the frame, or `RECIP_UNKNOWN_SIZE`.
    int64_t compressed_size;
    // The number of chunks, or `RECIP_UNKNOWN_SIZE`.
    int64_t chunk_count;
    // The most content in one chunk. Unless there is a long one, this is the window that a decoder needs.
    size_t chunk_size;
    // `RECIP_NO_CHECKSUM` if the frame has no checksums, `RECIP_SEEKABLE` if it has a seek table, `RECIP_RSYNCABLE`,
    // `RECIP_HAS_DICTIONARY` and `RECIP_SKIPPABLE`.
    uint32_t flags;
    // How far back chunks may repeat earlier ones, or 0. A reader holds that much content.
    uint64_t long_window;
    // The version of the format.
    uint32_t format;
    // With `RECIP_HAS_DICTIONARY`, what `recip_dictionary_id` gives for the one needed.
    uint32_t dictionary_id;
    // For later fields.
    uint64_t reserved[2];
} recip_frame_info;

// How to compress. Start from zeros, which mean the defaults.
typedef struct recip_options {
    // 1 (fastest) to 9 (smallest); 0 means 5.
    int level;
    // Any of `RECIP_NO_CHECKSUM`, `RECIP_SEEKABLE`, `RECIP_ENTROPY_ONLY` and `RECIP_RSYNCABLE`.
    uint32_t flags;
    // A `RECIP_MODEL_` value, for `RECIP_ENTROPY_ONLY`.
    int model;
    // The bytes of output worth spending to save 65,536 cycles of decode time, or `RECIP_SIZE_ONLY`. 0 means
    // the default of the level or the model.
    int32_t space_speed;
    // The content in one chunk, 1 KiB to 64 MiB. A chunk is the LZ window, and the unit of threads and of range reads.
    // The default is 16 MiB, or 2 MiB for a frame that is rsyncable, or else 1 MiB for one that is seekable or entropy-only.
    size_t chunk_size;
    // What the data holds, which skips the analysis: a name and its parameters, such as "none", "bc7" or "records:32".
    // They are those of the command's `--filter`.
    const char *filter;
    // The name of a kernel to force. The bytes are the same on all.
    const char *kernel;
    // Threads or a job system. The bytes do not depend on them.
    struct recip_jobs jobs;
    // The version of the format to write: 1 for what recip 1.0 decodes; 0 means the newest.
    uint32_t format;
    // Finds long repeats up to this many bytes apart, across chunks: at most 1 GiB; 0 means none. Encoders and readers
    // hold that much content, and beyond 128 MiB decoders must raise `max_window`. Not with `RECIP_SEEKABLE`.
    uint32_t long_window;
    // A dictionary that frames may refer to, or the older file that they are to be a patch to.
    const struct recip_dictionary *dictionary;
    // Progress and cancelling.
    struct recip_progress progress;
    // For later options. It must be zero.
    uint64_t reserved[4];
} recip_options;

// The input and the output of a stream. A call moves each pointer past the bytes that it has used, and lowers its count.
// After an error, they are as they were.
typedef struct recip_buffers {
    // The next byte to read.
    const void *src;
    // The bytes left there.
    size_t src_len;
    // Where to write next.
    void *dst;
    // The room left there.
    size_t dst_cap;
} recip_buffers;

// Writes up to `len` bytes. Returns how many, at least 1, or a negative value for a failure.
typedef int64_t (RECIP_CALL *recip_write_fn)(void *user, const void *src, size_t len);

// Reads up to `cap` bytes of the compressed input, from `offset` on. Returns how many, or 0 at the end, or a negative
// value for a failure. A `recip_reader` reads in order, so its callback may ignore `offset`.
typedef int64_t (RECIP_CALL *recip_read_fn)(void *user, void *dst, size_t cap, uint64_t offset);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes all later allocations, on every thread, go to `alloc`. Two null functions mean the system's allocator again. It
// may be called at any time: each block goes back to the `free` and the `user` that were set when it was made.
//
// The functions may run on many threads at once, and must not call recip. To get all memory back, destroy every object
// and then set null functions, which frees the scratch that the library keeps. Once recip's own threads have run, a few
// kilobytes stay until the process ends; your `jobs.run` leaves none.
//
// A library that is built without `--cfg recip_own_allocator` gives `RECIP_ERROR_NOT_BUILT`.
RECIP_API int64_t RECIP_CALL recip_set_allocator(recip_alloc_fn alloc,
                                                 recip_free_fn free,
                                                 void *user);

// The version of the library, in the form of `RECIP_VERSION_NUMBER`.
RECIP_API uint32_t RECIP_CALL recip_version_number(void);

// The version of the library, such as "1.1.0".
RECIP_API const char *RECIP_CALL recip_version(void);

// The name of the kernel that runs unless options force one: the best for this CPU, or the one that the variable
// `RECIP_KERNEL` names. If that one cannot run, this gives "none", and calls that need a kernel give an error.
RECIP_API const char *RECIP_CALL recip_kernel(void);

// The names of the kernels that this CPU can run, best first, and then null.
RECIP_API const char *RECIP_CALL recip_usable_kernel(size_t index);

// Decompresses all the frames in `src` and joins their contents. Returns the bytes written. It allocates its scratch
// memory. The library keeps one such buffer, of at most 1 MiB, for the next call.
RECIP_API int64_t RECIP_CALL recip_decompress(void *dst,
                                              size_t dst_cap,
                                              const void *src,
                                              size_t src_len);

// `recip_decompress` with options. Given `scratch`, and no `jobs` or `progress`, it allocates nothing. For those, keep a
// `recip_decoder`.
RECIP_API int64_t RECIP_CALL recip_decompress_with(void *dst,
                                                   size_t dst_cap,
                                                   const void *src,
                                                   size_t src_len,
                                                   const struct recip_decode_options *options);

// The scratch that one worker needs to decode any content of at most `content_size` bytes. It is at most 1 MiB, and
// that for `SIZE_MAX` serves every frame.
RECIP_API size_t RECIP_CALL recip_scratch_size(size_t content_size);

// The scratch that `recip_decoder_decompress_range` needs for chunks of at most `chunk_size` bytes. A frame with a long
// window needs that many bytes more.
RECIP_API size_t RECIP_CALL recip_range_scratch_size(size_t chunk_size);

// The length of the joined contents of the frames in `src`, as their headers claim. If the input is not trusted, check
// it before allocating.
RECIP_API int64_t RECIP_CALL recip_decompressed_size(const void *src,
                                                     size_t src_len);

// Describes a frame from its header alone, which is in its first `RECIP_MAX_HEADER_SIZE` bytes. The compressed size and
// the chunk count are then unknown, as is the content size of a long stream that declared none.
RECIP_API int64_t RECIP_CALL recip_peek_frame(struct recip_frame_info *info,
                                              const void *src,
                                              size_t src_len);

// Describes the whole frame at the start of `src`, without decoding it. Anything may follow the frame.
RECIP_API int64_t RECIP_CALL recip_measure_frame(struct recip_frame_info *info,
                                                 const void *src,
                                                 size_t src_len);

// Prepares a copy of what `recip_dictionary_train` wrote. Any other bytes, under 2 GiB, become a dictionary of plain
// content. They need not be trusted.
RECIP_API int64_t RECIP_CALL recip_dictionary_create(struct recip_dictionary **dictionary,
                                                     const void *src,
                                                     size_t src_len);

// The same, but takes the bytes as plain content however they start. With an older version of a file as the dictionary,
// the frame of the newer one is a patch.
RECIP_API int64_t RECIP_CALL recip_dictionary_create_from_content(struct recip_dictionary **dictionary,
                                                                  const void *src,
                                                                  size_t src_len);

// The 32-bit hash by which frames name this dictionary.
RECIP_API int64_t RECIP_CALL recip_dictionary_id(const struct recip_dictionary *dictionary);

// Frees a dictionary, once no object that was given it is left.
RECIP_API void RECIP_CALL recip_dictionary_destroy(struct recip_dictionary *dictionary);

// The most bytes that `recip_compress` can write for `src_len` bytes, at any level.
RECIP_API size_t RECIP_CALL recip_compress_bound(size_t src_len);

// Compresses `src` into one frame, at a `level` from 1 (fastest) to 9 (smallest); 0 means 5. Returns the bytes written.
RECIP_API int64_t RECIP_CALL recip_compress(void *dst,
                                            size_t dst_cap,
                                            const void *src,
                                            size_t src_len,
                                            int level);

// Makes an encoder. It allocates its tables when it is first used, and no more than the input needs.
RECIP_API int64_t RECIP_CALL recip_encoder_create(struct recip_encoder **encoder,
                                                  const struct recip_options *options);

// Sets the dictionary of later frames; null means none. The first encoder for a dictionary indexes it, for all others.
// After an error, the encoder is as it was.
RECIP_API int64_t RECIP_CALL recip_encoder_set_dictionary(struct recip_encoder *encoder,
                                                          const struct recip_dictionary *dictionary);

// Frees an encoder.
RECIP_API void RECIP_CALL recip_encoder_destroy(struct recip_encoder *encoder);

// The most bytes that this encoder can write for `src_len` bytes.
RECIP_API int64_t RECIP_CALL recip_encoder_compress_bound(const struct recip_encoder *encoder, size_t src_len);

// The most heap memory that this encoder holds, on all its threads, for inputs of at most `src_len` bytes.
RECIP_API int64_t RECIP_CALL recip_encoder_memory_bound(const struct recip_encoder *encoder,
                                                        size_t src_len);

// Compresses `src` into one frame. Returns the bytes written.
RECIP_API int64_t RECIP_CALL recip_encoder_compress(struct recip_encoder *encoder,
                                                    void *dst,
                                                    size_t dst_cap,
                                                    const void *src,
                                                    size_t src_len);

// Trains a dictionary of at most `dst_cap` bytes, at least 256, for assets that will be compressed at `level`. Returns the
// bytes written. `samples` holds `count` such assets end to end, with these `sizes`. At least 8 must have content; give
// hundreds, and ten times `dst_cap` bytes or more. 110 KiB is a good `dst_cap`. The result is the same on every machine.
RECIP_API int64_t RECIP_CALL recip_dictionary_train(void *dst,
                                                    size_t dst_cap,
                                                    const void *samples,
                                                    const size_t *sizes,
                                                    size_t count,
                                                    int level);

// Writes a frame that holds `src`, such as a pack's metadata, and adds nothing to the content. It may stand before, between
// or after other frames, and needs format 2. `kind` is yours to choose; padding has 0. Returns the bytes written.
RECIP_API int64_t RECIP_CALL recip_write_skippable(void *dst,
                                                   size_t dst_cap,
                                                   const void *src,
                                                   size_t src_len,
                                                   uint8_t kind);

// Writes the shortest skippable frame that takes a file of `file_size` bytes to a multiple of `alignment`, 1 byte to 1 GiB.
// Returns the bytes written: 0 if it is one already, and fewer than `alignment + RECIP_SKIPPABLE_OVERHEAD`.
RECIP_API int64_t RECIP_CALL recip_write_padding(void *dst,
                                                 size_t dst_cap,
                                                 uint64_t file_size,
                                                 size_t alignment);

// Starts a stream, with a frame whose length is not known yet.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_create(struct recip_stream_encoder **stream,
                                                         const struct recip_options *options);

// Declares the exact length of the next frame's content, before any of it. That frame is then the one that
// `recip_encoder_compress` gives.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_set_content_size(struct recip_stream_encoder *stream,
                                                                   uint64_t size);

// Takes content and gives output, until either buffer runs out. Returns `RECIP_NEEDS_INPUT` or `RECIP_HAS_OUTPUT`.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_push(struct recip_stream_encoder *stream,
                                                       struct recip_buffers *buffers);

// Takes the content that is left in `buffers`, and gives all that a decoder needs for the content so far. Call it until it
// returns `RECIP_FRAME_END`. It ends the frame, unless that is empty, and later content starts another. Decoders join
// them, but cannot tell a stream that is cut just there from a whole one.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_flush(struct recip_stream_encoder *stream,
                                                        struct recip_buffers *buffers);

// Takes the content that is left in `buffers`, and ends the frame. Call it until it returns `RECIP_FRAME_END`; the next
// call then starts another frame. Just after a flush, there is nothing to write.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_finish(struct recip_stream_encoder *stream,
                                                         struct recip_buffers *buffers);

// Forgets the frame, any output that is not given yet and any error, to start another stream.
RECIP_API int64_t RECIP_CALL recip_stream_encoder_reset(struct recip_stream_encoder *stream);

// Frees a stream encoder.
RECIP_API void RECIP_CALL recip_stream_encoder_destroy(struct recip_stream_encoder *stream);

// The most bytes in the blob for `src_len` bytes, under any model.
RECIP_API size_t RECIP_CALL recip_entropy_encode_bound(size_t src_len);

// Codes `src` as a blob, under a `RECIP_MODEL_` value. Returns the bytes written. A blob holds its tables and the
// length of `src`. It does not hold its own length, and has no checksum.
RECIP_API int64_t RECIP_CALL recip_entropy_encode(void *dst,
                                                  size_t dst_cap,
                                                  const void *src,
                                                  size_t src_len,
                                                  int model);

// Decodes the blob that is the whole of `src`. Returns the bytes written.
RECIP_API int64_t RECIP_CALL recip_entropy_decode(void *dst, size_t dst_cap, const void *src, size_t src_len);

// The number of bytes that a blob claims to hold.
RECIP_API int64_t RECIP_CALL recip_entropy_decoded_size(const void *src, size_t src_len);

// Makes a coder. `kernel` names a kernel to force, or is null.
RECIP_API int64_t RECIP_CALL recip_entropy_coder_create(struct recip_entropy_coder **coder, const char *kernel);

// Frees a coder.
RECIP_API void RECIP_CALL recip_entropy_coder_destroy(struct recip_entropy_coder *coder);

// `recip_entropy_encode` on a coder.
RECIP_API int64_t RECIP_CALL recip_entropy_coder_encode(struct recip_entropy_coder *coder,
                                                        void *dst,
                                                        size_t dst_cap,
                                                        const void *src,
                                                        size_t src_len,
                                                        int model);

// `recip_entropy_decode` on a coder.
RECIP_API int64_t RECIP_CALL recip_entropy_coder_decode(struct recip_entropy_coder *coder,
                                                        void *dst,
                                                        size_t dst_cap,
                                                        const void *src,
                                                        size_t src_len);

// Makes the table that codes symbols with these counts in the fewest bits. `counts[s]` is for the symbol `s`, and there
// are 1 to 256 of them. A symbol whose count is 0 cannot be coded.
RECIP_API int64_t RECIP_CALL recip_table_create(struct recip_table **table,
                                                const uint32_t *counts,
                                                size_t symbol_count);

// Makes a table for symbols in 1 to 256 contexts. `counts[256 * c + s]` is for the symbol `s` in the context `c`. The
// counts must sum to 1 to 2^30.
RECIP_API int64_t RECIP_CALL recip_table_create_with_contexts(struct recip_table **table,
                                                              const uint32_t *counts,
                                                              size_t context_count);

// Frees a table.
RECIP_API void RECIP_CALL recip_table_destroy(struct recip_table *table);

// Codes `count` symbols with `table`. `contexts` has one byte for each, or is null for none. Returns the bytes written,
// which hold neither the table nor the count. A symbol takes at most 12 bits, and `2 * count + 2048` bytes always suffice.
RECIP_API int64_t RECIP_CALL recip_entropy_coder_encode_symbols(struct recip_entropy_coder *coder,
                                                                void *dst,
                                                                size_t dst_cap,
                                                                const uint8_t *symbols,
                                                                size_t count,
                                                                const struct recip_table *table,
                                                                const uint8_t *contexts);

// Decodes the whole of `src`, given the `count`, `table` and `contexts` that it was coded with. Returns `count`.
RECIP_API int64_t RECIP_CALL recip_entropy_coder_decode_symbols(struct recip_entropy_coder *coder,
                                                                uint8_t *symbols,
                                                                size_t count,
                                                                const void *src,
                                                                size_t src_len,
                                                                const struct recip_table *table,
                                                                const uint8_t *contexts);

// A static message for any value that a function returns.
RECIP_API const char *RECIP_CALL recip_error_message(int64_t code);

// Describes the latest failure on this thread in full: what went wrong and, for bad input, at which byte. Writes at
// most `dst_cap` bytes, the last of them a NUL; 256 hold any message. Returns the length written, without the NUL.
RECIP_API int64_t RECIP_CALL recip_last_error(char *dst,
                                              size_t dst_cap);

// Makes a decoder. Given `scratch`, it allocates nothing after this call, unless it is to start threads.
RECIP_API int64_t RECIP_CALL recip_decoder_create(struct recip_decoder **decoder,
                                                  const struct recip_decode_options *options);

// Sets the dictionary that later frames may name; null means none. It takes constant time, and allocates nothing.
RECIP_API int64_t RECIP_CALL recip_decoder_set_dictionary(struct recip_decoder *decoder,
                                                          const struct recip_dictionary *dictionary);

// Frees a decoder.
RECIP_API void RECIP_CALL recip_decoder_destroy(struct recip_decoder *decoder);

// Decompresses all the frames in `src` and joins their contents. Returns the bytes written.
RECIP_API int64_t RECIP_CALL recip_decoder_decompress(struct recip_decoder *decoder,
                                                      void *dst,
                                                      size_t dst_cap,
                                                      const void *src,
                                                      size_t src_len);

// Fills `dst` with exactly `len` bytes of the content, from `offset` on, and returns `len`. It decodes and verifies only
// the chunks that hold them. Any frames will do; in one seekable frame it finds those chunks in constant time. A frame
// with a long window is decoded from its start.
RECIP_API int64_t RECIP_CALL recip_decoder_decompress_range(struct recip_decoder *decoder,
                                                            void *dst,
                                                            size_t len,
                                                            const void *src,
                                                            size_t src_len,
                                                            uint64_t offset);

// Starts a stream. It will allocate room for the content and the payload of one chunk for each worker, and for a frame's
// long window. `max_output` counts all its frames.
RECIP_API int64_t RECIP_CALL recip_stream_decoder_create(struct recip_stream_decoder **stream,
                                                         const struct recip_decode_options *options);

// Takes input and gives content, until either buffer runs out or a frame ends. A skippable frame counts as one. It takes
// no byte past that end, and the next call starts the next frame. Returns `RECIP_NEEDS_INPUT`, `RECIP_HAS_OUTPUT` or
// `RECIP_FRAME_END`.
RECIP_API int64_t RECIP_CALL recip_stream_decoder_push(struct recip_stream_decoder *stream,
                                                       struct recip_buffers *buffers);

// Says that the input has ended, once all of it has been taken, and gives any content that is left. Call it until it
// returns `RECIP_FRAME_END`. Input that was cut short gives `RECIP_ERROR_TRUNCATED`.
RECIP_API int64_t RECIP_CALL recip_stream_decoder_finish(struct recip_stream_decoder *stream,
                                                         struct recip_buffers *buffers);

// Forgets the stream and any error, to start another.
RECIP_API int64_t RECIP_CALL recip_stream_decoder_reset(struct recip_stream_decoder *stream);

// Frees a stream decoder.
RECIP_API void RECIP_CALL recip_stream_decoder_destroy(struct recip_stream_decoder *stream);

// Copies the payload of the skippable frame that starts `src`, and returns its length. Stores its kind, unless `kind` is
// null. `recip_measure_frame` tells whether a frame is skippable, and how long it is.
RECIP_API int64_t RECIP_CALL recip_read_skippable(void *dst,
                                                  size_t dst_cap,
                                                  const void *src,
                                                  size_t src_len,
                                                  uint8_t *kind);

// Starts a frame, whose bytes go to `write`. `content_size` is `RECIP_UNKNOWN_SIZE`, or exactly the bytes to come; the
// frame is then the one that `recip_encoder_compress` gives.
RECIP_API int64_t RECIP_CALL recip_writer_create(struct recip_writer **writer,
                                                 const struct recip_options *options,
                                                 int64_t content_size,
                                                 recip_write_fn write,
                                                 void *user);

// Adds all of `src` to the frame, and returns `src_len`. Once a callback has failed, every later call does.
RECIP_API int64_t RECIP_CALL recip_writer_write(struct recip_writer *writer,
                                                const void *src,
                                                size_t src_len);

// Ends the frame. Without this call, decoders refuse it as truncated. The writer must still be destroyed.
RECIP_API int64_t RECIP_CALL recip_writer_finish(struct recip_writer *writer);

// Frees a writer. It writes nothing.
RECIP_API void RECIP_CALL recip_writer_destroy(struct recip_writer *writer);

// Makes a reader of the frames that `read` gives. It allocates room for the content and the payload of one chunk for
// each worker.
RECIP_API int64_t RECIP_CALL recip_reader_create(struct recip_reader **reader,
                                                 const struct recip_decode_options *options,
                                                 recip_read_fn read,
                                                 void *user);

// Gives the next bytes of the content, all verified. Returns how many: at least 1, perhaps fewer than `dst_cap`, or 0 if
// the input ended just after a frame. After an error, every later call gives it again.
RECIP_API int64_t RECIP_CALL recip_reader_read(struct recip_reader *reader,
                                               void *dst,
                                               size_t dst_cap);

// Frees a reader.
RECIP_API void RECIP_CALL recip_reader_destroy(struct recip_reader *reader);

// Opens the `compressed_size` bytes that `read` gives. Any frames will do; in one seekable frame it finds a range in
// constant time. It allocates room for the content and the payload of one chunk, and decodes on the calling thread.
RECIP_API int64_t RECIP_CALL recip_seek_reader_create(struct recip_seek_reader **reader,
                                                      const struct recip_decode_options *options,
                                                      uint64_t compressed_size,
                                                      recip_read_fn read,
                                                      void *user);

// The length of the content, as the seek table or the headers claim.
RECIP_API int64_t RECIP_CALL recip_seek_reader_content_size(struct recip_seek_reader *reader);

// Reads the content from `offset` on. Returns the bytes written, which are fewer than `dst_cap` only where the content
// ends. After an error, other ranges can still be read.
RECIP_API int64_t RECIP_CALL recip_seek_reader_read(struct recip_seek_reader *reader,
                                                    void *dst,
                                                    size_t dst_cap,
                                                    uint64_t offset);

// Frees a seek reader.
RECIP_API void RECIP_CALL recip_seek_reader_destroy(struct recip_seek_reader *reader);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RECIP_H */
