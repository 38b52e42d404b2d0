/* Compresses (-c) or decompresses (-d) standard input to standard output, in constant memory.
 *
 *     cc stream.c $(pkg-config --cflags --libs recip) -o stream
 */
#include <recip.h>
#include <stdio.h>
#include <string.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

static unsigned char buffer[1 << 16];

static int64_t RECIP_CALL write_file(void *file, const void *src, size_t len) {
    return fwrite(src, 1, len, file) == len ? (int64_t)len : RECIP_ERROR_IO;
}

static int64_t RECIP_CALL read_file(void *file, void *dst, size_t cap, uint64_t offset) {
    size_t len = fread(dst, 1, cap, file);
    (void)offset; /* A stream is read in order. */
    return ferror(file) ? RECIP_ERROR_IO : (int64_t)len;
}

static int64_t compress(FILE *in, FILE *out) {
    recip_options options = {0};
    recip_writer *writer;
    int64_t result;

    options.level = 5;
    options.jobs.workers = RECIP_ALL_CORES;
    result = recip_writer_create(&writer, &options, RECIP_UNKNOWN_SIZE, write_file, out);
    while (result >= 0 && (result = read_file(in, buffer, sizeof buffer, 0)) > 0) {
        result = recip_writer_write(writer, buffer, (size_t)result);
    }
    if (result >= 0) {
        result = recip_writer_finish(writer);
    }
    recip_writer_destroy(writer);
    return result;
}

static int64_t decompress(FILE *in, FILE *out) {
    recip_decode_options options = {0};
    recip_reader *reader;
    int64_t result;

    options.max_window = 16 << 20; /* No input can make the reader hold much more than twice this. */
    result = recip_reader_create(&reader, &options, read_file, in);
    while (result >= 0 && (result = recip_reader_read(reader, buffer, sizeof buffer)) > 0) {
        result = write_file(out, buffer, (size_t)result);
    }
    recip_reader_destroy(reader);
    return result;
}

int main(int argc, char **argv) {
    char message[256];
    int64_t result;

    if (argc != 2 || (strcmp(argv[1], "-c") != 0 && strcmp(argv[1], "-d") != 0)) {
        fprintf(stderr, "usage: stream -c|-d <input >output (recip %s, kernel %s)\n", recip_version(), recip_kernel());
        return 2;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    result = argv[1][1] == 'c' ? compress(stdin, stdout) : decompress(stdin, stdout);
    if (result == RECIP_ERROR_IO || fflush(stdout) != 0) {
        perror("stream");
        return 1;
    }
    if (result < 0) {
        recip_last_error(message, sizeof message);
        fprintf(stderr, "stream: %s\n", message);
        return 1;
    }
    return 0;
}
