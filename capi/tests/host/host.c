/* A program that links the static library must keep its own maths library. With NEIGHBOUR it links another Rust library,
 * which brings maths of its own, and which must still unwind. */
#undef NDEBUG
#include <assert.h>
#include <errno.h>
#include <math.h>
#include <recip.h>
#include <string.h>

int neighbour_catches_a_panic(void);

int main(void) {
    static char content[5000], frame[6000], decoded[sizeof content];
    int64_t size;

    memset(content, 'a', sizeof content / 2);
    size = recip_compress(frame, sizeof frame, content, sizeof content, 5);
    assert(size > 0 && recip_decompress(decoded, sizeof decoded, frame, (size_t)size) == sizeof content);
    assert(memcmp(content, decoded, sizeof content) == 0);

#ifdef NEIGHBOUR
    assert(neighbour_catches_a_panic());
#else
    /* These keep the compiler from working out the results itself. */
    double (*volatile root)(double) = sqrt;
    double (*volatile modulo)(double, double) = fmod;
    errno = 0;
    assert(isnan(root(-1)) && errno == EDOM);
    errno = 0;
    assert(isnan(modulo(1, 0)) && errno == EDOM);
#endif
    return 0;
}
