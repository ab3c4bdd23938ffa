"""Times FLINT's product for the race, and talks as openblas.py does.

A modulus of 0 means integers. Matrices are text, with one entry a line.
"""

import sys
import time
from pathlib import Path

import flint


def load(path: Path, n: int, modulus: int) -> flint.fmpz_mat | flint.nmod_mat:
    entries = [int(line) for line in path.read_text().split()]
    if modulus:
        return flint.nmod_mat(n, n, entries, modulus)
    return flint.fmpz_mat(n, n, entries)


def main() -> None:
    folder = Path(sys.argv[1])
    n, modulus, flint.ctx.threads = map(int, sys.argv[2:])
    a, b = load(folder / "a", n, modulus), load(folder / "b", n, modulus)
    c = a
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            c = a * b
        print(time.perf_counter() - start, flush=True)
    (folder / "c").write_text("\n".join(map(str, c.entries())))


if __name__ == "__main__":
    main()
