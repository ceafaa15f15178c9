// Imitates the lookup cache of NFS in one process, when it is loaded with LD_PRELOAD. Once the process
// has found a path missing below $REMEMBER_MISSES_IN, that path stays missing until the process makes
// it itself, whatever other processes do.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define REAL(name) ((int (*)())dlsym(RTLD_NEXT, #name))

static char *misses[1 << 16];
static size_t count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// Tells whether `path` is remembered as missing, and sets errno as a failed lookup would.
static int is_hidden(const char *path) {
    int found = 0;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; path && i < count; i++) found |= misses[i] && !strcmp(misses[i], path);
    pthread_mutex_unlock(&lock);
    if (found) errno = ENOENT;
    return found;
}

// Remembers `path` if the `result` of a lookup says that it is missing, and returns the result.
static int looked_up(const char *path, int result) {
    const char *folder = getenv("REMEMBER_MISSES_IN");
    if (result < 0 && errno == ENOENT && path && folder && !strncmp(path, folder, strlen(folder))) {
        pthread_mutex_lock(&lock);
        if (count < sizeof misses / sizeof *misses) misses[count++] = strdup(path);
        pthread_mutex_unlock(&lock);
        errno = ENOENT;
    }
    return result;
}

// Forgets that `path`, and anything below it, was missing.
static void made(const char *path) {
    size_t length = strlen(path);
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < count; i++) {
        int is_below = misses[i] && !strncmp(misses[i], path, length);
        if (is_below && (!misses[i][length] || misses[i][length] == '/')) misses[i] = NULL;
    }
    pthread_mutex_unlock(&lock);
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (flags & O_CREAT) made(path);
    return is_hidden(path) ? -1 : looked_up(path, REAL(open64)(path, flags, mode));
}

int stat64(const char *path, struct stat64 *status) {
    return is_hidden(path) ? -1 : looked_up(path, REAL(stat64)(path, status));
}

int statx(int folder, const char *path, int flags, unsigned mask, struct statx *status) {
    return is_hidden(path) ? -1 : looked_up(path, REAL(statx)(folder, path, flags, mask, status));
}

int mkdir(const char *path, mode_t mode) {
    made(path);
    return REAL(mkdir)(path, mode);
}

int rename(const char *from, const char *to) {
    made(to);
    return REAL(rename)(from, to);
}
