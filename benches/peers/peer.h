/* What the peers in C and C++ share: their files, and the protocol of src/contestants/process.rs. */

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static inline void fail(const char *what) {
    perror(what);
    exit(1);
}

/* The memory is on huge pages if the system has any, like that of the other contestants. */
static inline void *allocate(size_t bytes) {
    void *memory;
    if (posix_memalign(&memory, 2 << 20, bytes) != 0) fail("posix_memalign");
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

static inline void *read_file(const char *path, size_t bytes) {
    void *memory = allocate(bytes);
    FILE *file = fopen(path, "rb");
    if (!file || fread(memory, 1, bytes, file) != bytes || fclose(file) != 0) fail(path);
    return memory;
}

static inline void write_file(const char *path, const void *memory, size_t bytes) {
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(memory, 1, bytes, file) != bytes || fclose(file) != 0) fail(path);
}

static inline double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

/* Answers each number of repeats on the input with the time that so many products take. */
#define TAKE_TURNS(product)                                         \
    for (int repeats; scanf("%d", &repeats) == 1; fflush(stdout)) { \
        double start = seconds();                                   \
        while (repeats-- > 0) product;                              \
        printf("%.9f\n", seconds() - start);                        \
    }
