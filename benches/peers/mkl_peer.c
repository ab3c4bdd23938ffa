/* Times MKL's gemm. The arguments are the path of libmkl_rt, the bytes of a float, m, k, n, whether A and
   whether B is column-major, and the operands' folder. */

#include <dlfcn.h>

#include "peer.h"

/* The constants and signatures of CBLAS. PyPI's package has no headers. */
enum { ROW_MAJOR = 101, AS_STORED = 111, TRANSPOSED = 112 };
typedef void Sgemm(int, int, int, int, int, int, float, void *, int, void *, int, float, void *, int);
typedef void Dgemm(int, int, int, int, int, int, double, void *, int, void *, int, double, void *, int);

int main(int count, char **arguments) {
    if (count != 9) return 2;
    void *mkl = dlopen(arguments[1], RTLD_NOW | RTLD_GLOBAL);
    Sgemm *sgemm = mkl ? (Sgemm *)dlsym(mkl, "cblas_sgemm") : NULL;
    Dgemm *dgemm = sgemm ? (Dgemm *)dlsym(mkl, "cblas_dgemm") : NULL;
    if (!dgemm) {
        fprintf(stderr, "%s\n", dlerror());
        return 1;
    }
    if (chdir(arguments[8]) != 0) fail(arguments[8]);
    size_t bytes = atoi(arguments[2]);
    int m = atoi(arguments[3]), k = atoi(arguments[4]), n = atoi(arguments[5]);
    int a_order = atoi(arguments[6]) ? TRANSPOSED : AS_STORED, lda = a_order == TRANSPOSED ? m : k;
    int b_order = atoi(arguments[7]) ? TRANSPOSED : AS_STORED, ldb = b_order == TRANSPOSED ? k : n;
    void *a = read_file("a", bytes * m * k), *b = read_file("b", bytes * k * n), *c = allocate(bytes * m * n);
    if (bytes == sizeof(float)) {
        TAKE_TURNS(sgemm(ROW_MAJOR, a_order, b_order, m, n, k, 1, a, lda, b, ldb, 0, c, n));
    } else {
        TAKE_TURNS(dgemm(ROW_MAJOR, a_order, b_order, m, n, k, 1, a, lda, b, ldb, 0, c, n));
    }
    write_file("c", c, bytes * m * n);
}
