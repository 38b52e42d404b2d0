/* Decodes one golden file with the decode-only library, on every kernel, both whole and pushed. All must agree.
 * It writes the content, or else the name of the error with the status 1. With no file, it checks what is left out. */
#undef NDEBUG
#include <assert.h>
#include <recip.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FILE = 1 << 22, MAX_CONTENT = 1 << 26, PIECE = 100 };

static unsigned char file[MAX_FILE], content[MAX_CONTENT], again[MAX_CONTENT];

/* As the manifest of the golden files has them. */
static const char *name_of(int64_t error) {
    switch (error) {
        case RECIP_ERROR_CHECKSUM: return "Damaged(Checksum)";
        case RECIP_ERROR_DAMAGED: return "Damaged";
        case RECIP_ERROR_TRAILING_JUNK: return "TrailingJunk";
        case RECIP_ERROR_TRUNCATED: return "Truncated";
        case RECIP_ERROR_UNSUPPORTED: return "Unsupported";
        case RECIP_ERROR_WINDOW_LIMIT: return "WindowLimit";
        case RECIP_ERROR_WRONG_DICTIONARY: return "WrongDictionary";
        default: return recip_error_message(error);
    }
}

/* Pushes the frames in small pieces, and leaves the content in `again`. */
static int64_t push(const unsigned char *frames, size_t size, const recip_decode_options *options) {
    recip_buffers buffers = {frames, 0, again, sizeof again};
    recip_stream_decoder *stream;
    int64_t status = recip_stream_decoder_create(&stream, options);
    while (status >= 0 && buffers.src != frames + size) {
        size_t left = (size_t)(frames + size - (const unsigned char *)buffers.src);
        buffers.src_len = left < PIECE ? left : PIECE;
        status = recip_stream_decoder_push(stream, &buffers);
    }
    if (status >= 0) {
        status = recip_stream_decoder_finish(stream, &buffers);
    }
    recip_stream_decoder_destroy(stream);
    return status < 0 ? status : (int64_t)(sizeof again - buffers.dst_cap);
}

static int64_t decode(const unsigned char *frames, size_t size, recip_decode_options options) {
    int64_t result = recip_decompress_with(content, sizeof content, frames, size, &options);
    size_t length = result < 0 ? 0 : (size_t)result;
    for (size_t i = 0; (options.kernel = recip_usable_kernel(i)); i++) {
        memset(again, 0xA5, length);
        assert(recip_decompress_with(again, sizeof again, frames, size, &options) == result);
        assert(memcmp(content, again, length) == 0);
        memset(again, 0xA5, length);
        assert(push(frames, size, &options) == result && memcmp(content, again, length) == 0);
    }
    return result;
}

/* A `.with` file has the length of a dictionary as a varint, the dictionary, and frames. */
static int64_t decode_with_dictionary(size_t size) {
    size_t start = 0, length = 0;
    do {
        length |= (size_t)(file[start] & 0x7F) << 7 * start;
    } while (file[start++] & 0x80);
    recip_dictionary *dictionary;
    int64_t result = recip_dictionary_create(&dictionary, file + start, length);
    if (result >= 0) {
        result = decode(file + start + length, size - start - length, (recip_decode_options){.dictionary = dictionary});
    }
    recip_dictionary_destroy(dictionary);
    return result;
}

static int go_on(void *user, uint64_t done) {
    (void)user, (void)done;
    return 0;
}

static void *refuse(void *user, size_t size, size_t alignment) {
    (void)user, (void)size, (void)alignment;
    return NULL;
}

static void never_free(void *user, void *block, size_t size, size_t alignment) {
    (void)user, (void)block, (void)size, (void)alignment;
    abort();
}

static int64_t create_with(recip_decode_options options) {
    recip_decoder *decoder;
    int64_t result = recip_decoder_create(&decoder, &options);
    recip_decoder_destroy(decoder);
    return result;
}

static void what_is_left_out_is_reported(void) {
    assert(create_with((recip_decode_options){.jobs.workers = 1, .kernel = "avx2"}) == RECIP_OK);
    assert(create_with((recip_decode_options){.jobs.workers = 2}) == RECIP_ERROR_NOT_BUILT);
    assert(create_with((recip_decode_options){.progress.report = go_on}) == RECIP_ERROR_NOT_BUILT);
    assert(create_with((recip_decode_options){.kernel = "avx512"}) == RECIP_ERROR_KERNEL_UNAVAILABLE);
    assert(create_with((recip_decode_options){.kernel = "portable"}) == RECIP_ERROR_KERNEL_UNAVAILABLE);
    assert(create_with((recip_decode_options){.kernel = "scalar"}) == RECIP_ERROR_KERNEL_UNAVAILABLE);
    assert(recip_set_allocator(refuse, never_free, NULL) == RECIP_OK);
    assert(create_with((recip_decode_options){0}) == RECIP_ERROR_OUT_OF_MEMORY);
}

int main(int argc, char **argv) {
    if (argc < 2) {
        what_is_left_out_is_reported();
        return 0;
    }
    FILE *input = fopen(argv[1], "rb");
    assert(input);
    size_t size = fread(file, 1, sizeof file, input);
    assert(feof(input));
    int has_dictionary = strcmp(strrchr(argv[1], '.'), ".with") == 0;
    int64_t result = has_dictionary ? decode_with_dictionary(size) : decode(file, size, (recip_decode_options){0});
    if (result < 0) {
        puts(name_of(result));
        return 1;
    }
    assert(fwrite(content, 1, (size_t)result, stdout) == (size_t)result);
    return 0;
}
