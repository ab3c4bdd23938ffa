/* Times M4RI's product, with the protocol of src/contestants/process.rs. Files hold one byte per entry. */

#include <m4ri/m4ri.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static FILE *open_or_exit(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        exit(1);
    }
    return file;
}

static mzd_t *load(const char *path, rci_t n) {
    FILE *file = open_or_exit(path, "rb");
    mzd_t *matrix = mzd_init(n, n);
    for (rci_t row = 0; row < n; row++)
        for (rci_t col = 0; col < n; col++) mzd_write_bit(matrix, row, col, getc(file) == 1);
    fclose(file);
    return matrix;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

int main(int count, char **arguments) {
    if (count != 3 || chdir(arguments[2]) != 0) return 2;
    rci_t n = atoi(arguments[1]);
    mzd_t *a = load("a", n), *b = load("b", n), *c = mzd_init(n, n);
    for (int repeats; scanf("%d", &repeats) == 1; fflush(stdout)) {
        double start = seconds();
        while (repeats-- > 0) mzd_mul(c, a, b, 0);
        printf("%.9f\n", seconds() - start);
    }
    FILE *file = open_or_exit("c", "wb");
    for (rci_t row = 0; row < n; row++)
        for (rci_t col = 0; col < n; col++) putc(mzd_read_bit(c, row, col), file);
    return fclose(file) != 0;
}
