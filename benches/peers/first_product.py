"""Times the first `a @ b` of a NumPy process, for src/contestants/first_product.rs.

The arguments are the type, n, and the folder of the operands and the result.
"""

import sys
import time
from pathlib import Path

import numpy as np


def main() -> None:
    dtype = {"f32": "f4", "f64": "f8"}[sys.argv[1]]
    n = int(sys.argv[2])
    folder = Path(sys.argv[3])
    a, b = (np.fromfile(folder / name, dtype).reshape(n, n) for name in "ab")
    start = time.perf_counter()
    c = a @ b
    print(time.perf_counter() - start)
    if not (folder / "c").exists():
        c.tofile(folder / "c")


if __name__ == "__main__":
    main()
