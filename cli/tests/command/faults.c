/* Preloaded into the command to make system calls fail. Each variable holds the errno for one kind of call. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int fails(const char *variable) {
    const char *value = getenv(variable);
    if (value) {
        errno = atoi(value);
    }
    return value != NULL;
}

int fsync(int fd) {
    struct stat status;
    int is_folder = fstat(fd, &status) == 0 && S_ISDIR(status.st_mode);
    return fails(is_folder ? "FAIL_FOLDER_SYNC" : "FAIL_FILE_SYNC") ? -1 : (int)syscall(SYS_fsync, fd);
}

int open64(const char *path, int flags, ...) {
    int nameless = (flags & O_TMPFILE) == O_TMPFILE;
    va_list rest;
    va_start(rest, flags);
    mode_t mode = nameless || flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return nameless && fails("FAIL_NAMELESS") ? -1 : (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
