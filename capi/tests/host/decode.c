/* A program that only decodes: standard input to standard output. With -DBARE it is the same without recip. */
#include <recip.h>
#include <stdio.h>

static unsigned char input[1 << 22], output[1 << 26];

int main(void) {
    size_t size = fread(input, 1, sizeof input, stdin);
#ifdef BARE
    int64_t result = (int64_t)size;
#else
    int64_t result = recip_decompress(output, sizeof output, input, size);
#endif
    return result < 0 || fwrite(output, 1, (size_t)result, stdout) != (size_t)result;
}
