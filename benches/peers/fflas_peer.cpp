// Times FFLAS-FFPACK's fgemm. The arguments are n, a prime and the operands' folder. Files hold 64-bit
// residues. Converting them to the field's floats, and back, is not timed. The threads are OpenBLAS's.

#include <fflas-ffpack/fflas/fflas.h>
#include <givaro/modular-balanced.h>

#include "peer.h"

template <class Float> static void run(size_t n, int64_t prime) {
    Givaro::ModularBalanced<Float> field(prime);
    auto load = [&](const char *path) {
        auto *residues = static_cast<int64_t *>(read_file(path, n * n * sizeof(int64_t)));
        auto *matrix = static_cast<Float *>(allocate(n * n * sizeof(Float)));
        for (size_t at = 0; at < n * n; at++) field.init(matrix[at], residues[at]);
        free(residues);
        return matrix;
    };
    Float *a = load("a"), *b = load("b"), *c = static_cast<Float *>(allocate(n * n * sizeof(Float)));
    auto as_stored = FFLAS::FflasNoTrans;
    TAKE_TURNS(FFLAS::fgemm(field, as_stored, as_stored, n, n, n, field.one, a, n, b, n, field.zero, c, n));
    auto *residues = static_cast<int64_t *>(allocate(n * n * sizeof(int64_t)));
    for (size_t at = 0; at < n * n; at++) residues[at] = c[at] < 0 ? c[at] + prime : c[at];
    write_file("c", residues, n * n * sizeof(int64_t));
}

int main(int count, char **arguments) {
    if (count != 4 || chdir(arguments[3]) != 0) return 2;
    int64_t prime = atoll(arguments[2]);
    (prime < 256 ? run<float> : run<double>)(atoi(arguments[1]), prime);
}
