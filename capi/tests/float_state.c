// Whatever floating-point state a C host is in, each call gives the same bytes, does not trap, and leaves that state
// as it was. A trap ends the program with SIGFPE.

#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <recip.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { ASSET_LEN = 24 << 10, CONTENT_LEN = 4 * ASSET_LEN, CAPACITY = 2 * CONTENT_LEN, WORKERS = 3 };

// Standard C cannot flush denormals, so that takes the control register itself.
#if defined(__x86_64__)
#include <xmmintrin.h>
enum { FLUSH_DENORMALS = 0x8040 };
static unsigned get_control(void) { return _mm_getcsr(); }
static void set_control(unsigned bits) { _mm_setcsr(bits); }
#elif defined(__aarch64__)
enum { FLUSH_DENORMALS = 1 << 24 };
static unsigned get_control(void) {
    uint64_t bits;
    __asm__ volatile("mrs %0, fpcr" : "=r"(bits));
    return (unsigned)bits;
}
static void set_control(unsigned bits) { __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)bits)); }
#else
#error "This test knows the floating-point state of x86-64 and AArch64"
#endif

typedef struct {
    const char *name;
    int rounding;
    unsigned control;
    int traps;
} host_state;

// The default comes first. Traps come last, so that a wrong result is reported before the process dies.
static const host_state STATES[] = {
    {"the default state", FE_TONEAREST, 0, 0},
    {"rounding down", FE_DOWNWARD, 0, 0},
    {"rounding up", FE_UPWARD, 0, 0},
    {"rounding towards zero", FE_TOWARDZERO, 0, 0},
    {"denormals flushed", FE_TONEAREST, FLUSH_DENORMALS, 0},
    {"traps on invalid operations and overflow", FE_TONEAREST, 0, FE_INVALID | FE_OVERFLOW},
    {"traps on every exception", FE_TONEAREST, 0, FE_ALL_EXCEPT},
};

static const host_state *state = STATES;
static const char *kernel;
static uint8_t content[CONTENT_LEN], decoded[CONTENT_LEN], coded[CAPACITY];

// A hash of all that was encoded in the current state.
static uint64_t digest;

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "With %s, on %s: %s\n", state->name, kernel, what);
        exit(1);
    }
}

// Puts this thread in the current state, and returns its control register.
static unsigned enter_state(void) {
    fesetenv(FE_DFL_ENV);
    fesetround(state->rounding);
    set_control(get_control() | state->control);
    // Most AArch64 CPUs cannot trap, and refuse this. The flags still show what would have trapped.
    feenableexcept(state->traps);
    return get_control();
}

static void require_state(unsigned control, const char *what) {
    if (get_control() != control || fetestexcept(FE_ALL_EXCEPT)) {
        fprintf(stderr, "The floating-point state changed\n");
        require(0, what);
    }
}

static unsigned main_control;

static size_t checked(int64_t result, const char *call) {
    require(result >= 0, call);
    require_state(main_control, call);
    return (size_t)result;
}

// A call that must succeed and leave the state alone.
#define CALL(call) checked(call, #call)

// A call that must restore the content in `decoded`.
#define DECODE(call) \
    (memset(decoded, 0, CONTENT_LEN), CALL(call), require(!memcmp(decoded, content, CONTENT_LEN), #call))

// Adds the first `len` bytes of `coded` to the digest, by FNV-1a.
static size_t note(size_t len) {
    for (size_t i = 0; i < len; i++) digest = (digest ^ coded[i]) * 0x100000001B3u;
    return len;
}

static uint32_t random_below(uint32_t bound) {
    static uint64_t seed = 1;
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(seed >> 33) % bound;
}

// Records of `width` floats that end in a unit vector of `unit_len`, with a few NaNs, infinities and denormals.
static void make_records(uint8_t *out, size_t width, size_t unit_len) {
    static const uint32_t AWKWARD[] = {0x7FC00000, 0x7F800001, 0x7F800000, 0xFF800000, 1, 0x807FFFFF, 0x7F7FFFFF};
    for (size_t row = 0; row < ASSET_LEN / (4 * width); row++) {
        float rest = 1;
        for (size_t column = 0; column < width; column++, out += 4) {
            float value = (float)(row >> column) / 32;
            if (column == width - 1) {
                value = sqrtf(rest);
            } else if (column >= width - unit_len) {
                value = (float)random_below(1 << 20) / 1000003 - 0.5f;
                rest -= value * value;
            }
            memcpy(out, &value, 4);
            if (random_below(200) == 0) memcpy(out, &AWKWARD[random_below(COUNT(AWKWARD))], 4);
        }
    }
}

// A mesh, an animation, an image and a sound.
static void make_content(void) {
    make_records(content, 6, 3);
    make_records(content + ASSET_LEN, 5, 4);
    for (size_t i = 0; i < ASSET_LEN; i++) {
        size_t x = i / 3 % 128, y = i / 3 / 128;
        content[2 * ASSET_LEN + i] = (uint8_t)(x * y / 64 + x * (i % 3) / 4 + random_below(3));
    }
    for (size_t i = 0; i < ASSET_LEN / 2; i++) {
        int16_t sample = (int16_t)(9000 * sin((double)i / 11) + 2000 * sin((double)i / 3) + random_below(40));
        memcpy(content + 3 * ASSET_LEN + 2 * i, &sample, 2);
    }
}

typedef struct {
    void (*run)(void *context);
    void *context;
} job_call;

static void *run_job(void *argument) {
    const job_call *job = argument;
    unsigned control = enter_state();
    job->run(job->context);
    require_state(control, "a job");
    return NULL;
}

static void run_jobs(void *user, size_t count, void (*run)(void *context), void *context) {
    (void)user;
    job_call job = {run, context};
    pthread_t threads[WORKERS];
    require(count <= WORKERS, "too many jobs");
    for (size_t i = 0; i < count; i++) require(!pthread_create(&threads[i], NULL, run_job, &job), "pthread_create");
    for (size_t i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

// For both callbacks, `user` points to the length of what is in `coded`.
static int64_t write_coded(void *user, const void *src, size_t len) {
    size_t *coded_len = user;
    if (len > CAPACITY - *coded_len) return -1;
    memcpy(coded + *coded_len, src, len);
    *coded_len += len;
    return (int64_t)len;
}

static int64_t read_coded(void *user, void *dst, size_t cap, uint64_t offset) {
    size_t left = *(size_t *)user - (size_t)offset, len = cap < left ? cap : left;
    memcpy(dst, coded + offset, len);
    return (int64_t)len;
}

static int64_t read_all(recip_reader *reader, recip_seek_reader *seeker) {
    size_t done = 0, len = 1;
    for (; len > 0 && done < CONTENT_LEN; done += len) {
        len = reader ? CALL(recip_reader_read(reader, decoded + done, CONTENT_LEN - done))
                     : CALL(recip_seek_reader_read(seeker, decoded + done, CONTENT_LEN - done, done));
    }
    return (int64_t)done;
}

static void code_frames(recip_jobs jobs) {
    // Without checksums, so that a wrong result shows as wrong bytes.
    const recip_options options = {
        .flags = RECIP_NO_CHECKSUM | RECIP_SEEKABLE, .chunk_size = ASSET_LEN, .kernel = kernel, .jobs = jobs};
    const recip_decode_options decoding = {.kernel = kernel, .jobs = jobs};

    recip_encoder *encoder;
    CALL(recip_encoder_create(&encoder, &options));
    digest += CALL(recip_encoder_memory_bound(encoder, CONTENT_LEN));
    size_t len = note(CALL(recip_encoder_compress(encoder, coded, CAPACITY, content, CONTENT_LEN)));
    recip_encoder_destroy(encoder);

    recip_decoder *decoder;
    DECODE(recip_decompress_with(decoded, CONTENT_LEN, coded, len, &decoding));
    CALL(recip_decoder_create(&decoder, &decoding));
    DECODE(recip_decoder_decompress(decoder, decoded, CONTENT_LEN, coded, len));
    DECODE(recip_decoder_decompress_range(decoder, decoded, CONTENT_LEN, coded, len, 0));
    recip_decoder_destroy(decoder);

    recip_writer *writer;
    len = 0;
    CALL(recip_writer_create(&writer, &options, RECIP_UNKNOWN_SIZE, write_coded, &len));
    CALL(recip_writer_write(writer, content, CONTENT_LEN));
    CALL(recip_writer_finish(writer));
    recip_writer_destroy(writer);
    note(len);

    recip_reader *reader;
    CALL(recip_reader_create(&reader, &decoding, read_coded, &len));
    DECODE(read_all(reader, NULL));
    recip_reader_destroy(reader);

    recip_seek_reader *seeker;
    CALL(recip_seek_reader_create(&seeker, &decoding, len, read_coded, &len));
    DECODE(read_all(NULL, seeker));
    recip_seek_reader_destroy(seeker);
}

static void code_symbols(void) {
    static uint32_t counts[256], context_counts[4 * 256];
    static uint8_t contexts[CONTENT_LEN];
    memset(counts, 0, sizeof counts);
    memset(context_counts, 0, sizeof context_counts);
    for (size_t i = 0; i < CONTENT_LEN; i++) {
        contexts[i] = i % 4;
        counts[content[i]]++;
        context_counts[256 * contexts[i] + content[i]]++;
    }
    recip_entropy_coder *coder;
    CALL(recip_entropy_coder_create(&coder, kernel));
    for (int model = RECIP_MODEL_STATIC; model <= RECIP_MODEL_ADAPTIVE; model++) {
        size_t len = note(CALL(recip_entropy_coder_encode(coder, coded, CAPACITY, content, CONTENT_LEN, model)));
        DECODE(recip_entropy_coder_decode(coder, decoded, CONTENT_LEN, coded, len));
    }
    recip_table *tables[2];
    CALL(recip_table_create(&tables[0], counts, 256));
    CALL(recip_table_create_with_contexts(&tables[1], context_counts, 4));
    for (size_t i = 0; i < COUNT(tables); i++) {
        const uint8_t *given = i == 0 ? NULL : contexts;
        size_t len =
            CALL(recip_entropy_coder_encode_symbols(coder, coded, CAPACITY, content, CONTENT_LEN, tables[i], given));
        DECODE(recip_entropy_coder_decode_symbols(coder, decoded, CONTENT_LEN, coded, note(len), tables[i], given));
        recip_table_destroy(tables[i]);
    }
    recip_entropy_coder_destroy(coder);
}

// The calls that choose their own kernel.
static void code_in_one_call(void) {
    for (int level = 1; level <= 9; level += 4) {
        size_t len = note(CALL(recip_compress(coded, CAPACITY, content, CONTENT_LEN, level)));
        DECODE(recip_decompress(decoded, CONTENT_LEN, coded, len));
    }
    size_t len = note(CALL(recip_entropy_encode(coded, CAPACITY, content, CONTENT_LEN, RECIP_MODEL_CONTEXT)));
    DECODE(recip_entropy_decode(decoded, CONTENT_LEN, coded, len));
}

int main(void) {
    make_content();
    uint64_t expected = 0;
    for (state = STATES; state < STATES + COUNT(STATES); state++) {
        main_control = enter_state();
        digest = 0;
        kernel = recip_kernel();
        code_in_one_call();
        code_frames((recip_jobs){.workers = WORKERS});
        code_frames((recip_jobs){.workers = WORKERS, .run = run_jobs});
        for (size_t i = 0; recip_usable_kernel(i); i++) {
            kernel = recip_usable_kernel(i);
            code_frames((recip_jobs){0});
            code_symbols();
        }
        kernel = "some kernel";
        require_state(main_control, "destroying an object");
        if (state == STATES) expected = digest;
        require(digest == expected, "the encoded bytes differ from those of the default state");
    }
    fesetenv(FE_DFL_ENV);
    printf("Kernels run:");
    for (size_t i = 0; recip_usable_kernel(i); i++) printf(" %s", recip_usable_kernel(i));
    printf("; any others are skipped\n");
    return 0;
}
