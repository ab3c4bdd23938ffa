/* Times M4RI's product. The arguments are n and the operands' folder. Files hold one byte per entry. */

#include <m4ri/m4ri.h>

#include "peer.h"

static mzd_t *load(const char *path, size_t n) {
    char *entries = read_file(path, n * n);
    mzd_t *matrix = mzd_init(n, n);
    for (size_t row = 0; row < n; row++)
        for (size_t col = 0; col < n; col++) mzd_write_bit(matrix, row, col, entries[row * n + col]);
    free(entries);
    return matrix;
}

int main(int count, char **arguments) {
    if (count != 3 || chdir(arguments[2]) != 0) return 2;
    size_t n = atoi(arguments[1]);
    mzd_t *a = load("a", n), *b = load("b", n), *c = mzd_init(n, n);
    TAKE_TURNS(mzd_mul(c, a, b, 0));
    char *entries = allocate(n * n);
    for (size_t row = 0; row < n; row++)
        for (size_t col = 0; col < n; col++) entries[row * n + col] = mzd_read_bit(c, row, col);
    write_file("c", entries, n * n);
}
