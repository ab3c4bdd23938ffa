"""Times NumPy's product for the race.

Each line of input is a number of repeats, and is answered with their seconds.
At the end of input, the product is written beside the operands.
"""

import sys
import time
from pathlib import Path

import numpy as np


def load(path: Path, dtype: str, rows: int, cols: int, transposed: int) -> np.ndarray:
    entries = np.fromfile(path, dtype)
    return entries.reshape(cols, rows).T if transposed else entries.reshape(rows, cols)


def main() -> None:
    folder, dtype = Path(sys.argv[1]), sys.argv[2]
    m, k, n, a_transposed, b_transposed = map(int, sys.argv[3:])
    a = load(folder / "a", dtype, m, k, a_transposed)
    b = load(folder / "b", dtype, k, n, b_transposed)
    c = np.zeros((m, n), dtype)
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            np.matmul(a, b, c)
        print(time.perf_counter() - start, flush=True)
    c.tofile(folder / "openblas")


if __name__ == "__main__":
    main()
