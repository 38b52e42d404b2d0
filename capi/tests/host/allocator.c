/* The allocator hooks, in the static library. It is linked with --wrap for the system's functions, to see any other use. */
#define _POSIX_C_SOURCE 200809L
#undef NDEBUG
#include <assert.h>
#include <pthread.h>
#include <recip.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CONTENT_SIZE = 60000, LARGE_REQUEST = 16 << 10 };

static atomic_size_t system_bytes;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
int __real_posix_memalign(void **block, size_t alignment, size_t size);

void *__wrap_malloc(size_t size) {
    system_bytes += size;
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    system_bytes += count * size;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    system_bytes += size;
    return __real_realloc(block, size);
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size) {
    system_bytes += size;
    return __real_posix_memalign(block, alignment, size);
}

typedef struct heap {
    atomic_long live, requests;
    atomic_size_t widest_alignment;
    /* Of the requests for at least `counted_size` bytes, this one is refused, counting from 1. */
    long refused;
    size_t counted_size;
    /* Added to every address. */
    size_t skew;
} heap;

/* What stands just before each block. */
typedef struct record {
    heap *owner;
    void *start;
    size_t size, alignment;
} record;

/* Gives dirty memory, with no more alignment than is asked for. */
static void *take(void *user, size_t size, size_t alignment) {
    heap *owner = user;
    record note = {owner, NULL, size, alignment};
    assert(size > 0 && alignment > 0 && (alignment & (alignment - 1)) == 0);
    if (size >= owner->counted_size && ++owner->requests == owner->refused) {
        return NULL;
    }
    if (alignment > owner->widest_alignment) {
        owner->widest_alignment = alignment;
    }
    size_t margin = 4096 + alignment + owner->skew;
    assert(__real_posix_memalign(&note.start, 4096, margin + size + 1) == 0);
    unsigned char *block = (unsigned char *)note.start + margin;
    memcpy(block - sizeof note, &note, sizeof note);
    memset(block, 0xA5, size + 1);
    owner->live++;
    return block;
}

static void give_back(void *user, void *block, size_t size, size_t alignment) {
    record note;
    memcpy(&note, (unsigned char *)block - sizeof note, sizeof note);
    assert(note.owner == user && note.size == size && note.alignment == alignment);
    assert(((unsigned char *)block)[size] == 0xA5);
    note.owner->live--;
    free(note.start);
}

static unsigned char content[CONTENT_SIZE], frame[2 * CONTENT_SIZE], output[2 * CONTENT_SIZE];
static size_t frame_size;
static const recip_options options = {.level = 3, .chunk_size = 16 << 10, .long_window = 1 << 16};

static int64_t encode(int workers) {
    recip_options threaded = options;
    recip_encoder *encoder;
    threaded.jobs.workers = workers;
    int64_t result = recip_encoder_create(&encoder, &threaded);
    if (result >= 0) {
        result = recip_encoder_compress(encoder, output, sizeof output, content, sizeof content);
        int64_t size = result < 0 ? recip_encoder_compress(encoder, output, sizeof output, content, sizeof content) : result;
        assert(size == (int64_t)frame_size && memcmp(output, frame, frame_size) == 0);
    }
    recip_encoder_destroy(encoder);
    return result;
}

static int64_t decode(int workers) {
    unsigned char decoded[CONTENT_SIZE];
    recip_decode_options threaded = {.jobs.workers = workers};
    recip_buffers buffers = {frame, frame_size, decoded, sizeof decoded};
    recip_stream_decoder *stream;
    int64_t result = recip_stream_decoder_create(&stream, &threaded);
    while (result >= 0 && (result = recip_stream_decoder_push(stream, &buffers)) == RECIP_HAS_OUTPUT) {
    }
    recip_stream_decoder_destroy(stream);
    assert(result < 0 || (result == RECIP_FRAME_END && memcmp(decoded, content, sizeof content) == 0));
    return result;
}

static void use(heap *owner) {
    assert(recip_set_allocator(owner ? take : NULL, owner ? give_back : NULL, owner) == RECIP_OK);
}

static void every_allocation_goes_to_the_hooks_and_comes_back(void) {
    static heap alone, threaded;
    recip_dictionary *dictionary;
    assert(system_bytes > 0);
    system_bytes = 0;
    use(&alone);
    assert(recip_dictionary_create(&dictionary, content, 5000) == RECIP_OK);
    recip_dictionary_destroy(dictionary);
    assert(encode(1) >= 0 && decode(1) >= 0);
    assert(recip_entropy_encode(output, sizeof output, content, sizeof content, RECIP_MODEL_CONTEXT) > 0);
    assert(alone.live == 1); /* The spare scratch. */
    use(&threaded);
    assert(alone.live == 0 && alone.requests > 0 && system_bytes == 0);
    assert(encode(3) >= 0 && decode(3) >= 0);
    use(NULL);
    /* Rust's runtime takes the record of each of those four threads straight from the system. */
    assert(system_bytes < 4096 && threaded.widest_alignment >= 64);
}

static void a_block_goes_back_to_where_it_came_from(void) {
    static heap heaps[2];
    heap *order[] = {NULL, &heaps[0], &heaps[1], NULL};
    recip_stream_encoder *stream;
    recip_buffers buffers = {content, 0, output, sizeof output};
    assert(recip_stream_encoder_create(&stream, &options) == RECIP_OK);
    assert(recip_stream_encoder_set_content_size(stream, sizeof content) == RECIP_OK);
    /* Its buffer for content grows under each allocator in turn. */
    for (size_t i = 0; i < 4; i++) {
        use(order[i]);
        buffers.src_len = (size_t)500 << i;
        assert(recip_stream_encoder_push(stream, &buffers) == RECIP_NEEDS_INPUT);
    }
    use(&heaps[0]);
    buffers.src_len = (size_t)(content + sizeof content - (const unsigned char *)buffers.src);
    assert(recip_stream_encoder_finish(stream, &buffers) == RECIP_FRAME_END && memcmp(output, frame, frame_size) == 0);
    use(NULL);
    assert(heaps[0].live > 0 && heaps[1].requests > 0);
    recip_stream_encoder_destroy(stream);
    assert(heaps[0].live == 0 && heaps[1].live == 0);
}

static void *keep_decoding(void *running) {
    for (int i = 0; i < 20; i++) {
        assert(decode(1) >= 0);
    }
    --*(atomic_int *)running;
    return NULL;
}

static void hooks_can_change_while_threads_allocate(void) {
    static heap heaps[2];
    heap *order[] = {NULL, &heaps[0], &heaps[1]};
    atomic_int running = 2;
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++) {
        assert(pthread_create(&threads[i], NULL, keep_decoding, &running) == 0);
    }
    for (size_t i = 0; running > 0; i++) {
        use(order[i % 3]);
    }
    for (size_t i = 0; i < 2; i++) {
        assert(pthread_join(threads[i], NULL) == 0);
    }
    use(NULL);
    assert(heaps[0].live == 0 && heaps[1].live == 0);
}

/* Refuses each request of at least `size` bytes in turn. */
static void refusals_are_reported(int64_t (*work)(int workers), size_t size) {
    for (long refused = 1;; refused++) {
        heap scarce = {.refused = refused, .counted_size = size};
        use(&scarce);
        int64_t result = work(1);
        use(NULL);
        assert(scarce.live == 0);
        if (scarce.requests < refused) {
            assert(result >= 0 && refused > 3);
            return;
        }
        assert(result == RECIP_ERROR_OUT_OF_MEMORY);
    }
}

static void a_misaligned_block_counts_as_a_refusal(void) {
    heap skewed = {.skew = 1};
    use(&skewed);
    assert(decode(1) == RECIP_ERROR_OUT_OF_MEMORY && skewed.live == 0);
    use(NULL);
}

int main(void) {
    recip_encoder *encoder;
    for (size_t i = 0; i < sizeof content; i++) {
        content[i] = (unsigned char)('a' + (i * i / 1000 + i / 7) % 13);
    }
    assert(recip_encoder_create(&encoder, &options) == RECIP_OK);
    frame_size = (size_t)recip_encoder_compress(encoder, frame, sizeof frame, content, sizeof content);
    recip_encoder_destroy(encoder);
    assert(frame_size < sizeof content && recip_set_allocator(take, NULL, NULL) == RECIP_ERROR_NULL_POINTER);

    every_allocation_goes_to_the_hooks_and_comes_back();
    a_block_goes_back_to_where_it_came_from();
    hooks_can_change_while_threads_allocate();
    refusals_are_reported(decode, 0);
    refusals_are_reported(encode, LARGE_REQUEST);
    a_misaligned_block_counts_as_a_refusal();
    puts("The allocator hooks pass");
    return 0;
}
