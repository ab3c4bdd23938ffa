"""Times a peer that is called from Python: NumPy, SciPy or FLINT.

It follows the protocol of src/contestants/process.rs. The arguments are the task,
the number of threads, the task's sizes and the operands' folder.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import flint
import numpy as np
from scipy.sparse import csgraph, csr_array

PRIME = 2**31 - 1


def load_raw(name: str, dtype: str, rows: int, cols: int, col_major: int) -> np.ndarray:
    entries = np.fromfile(name, dtype)
    return entries.reshape(cols, rows).T if col_major else entries.reshape(rows, cols)


def load_text(name: str, n: int, modulus: int) -> flint.fmpz_mat | flint.nmod_mat:
    entries = [int(line) for line in Path(name).read_text().split()]
    if modulus:
        return flint.nmod_mat(n, n, entries, modulus)
    return flint.fmpz_mat(n, n, entries)


def search_from_each_node(graph: csr_array, n: int) -> np.ndarray:
    reach = np.zeros((n, n), bool)
    for node in range(n):
        found = csgraph.breadth_first_order(graph, node, return_predecessors=False)
        reach[node, found] = True
    return reach


def prepare(task: str, sizes: list[int]) -> Callable[[], object]:
    """Loads the operands, and returns the call to time."""
    if task in ("f32", "f64"):
        m, k, n, a_col_major, b_col_major = sizes
        dtype = "f4" if task == "f32" else "f8"
        a = load_raw("a", dtype, m, k, a_col_major)
        b = load_raw("b", dtype, k, n, b_col_major)
        return partial(np.matmul, a, b, np.zeros((m, n), dtype))
    if task == "exact":
        left, right = (load_text(name, *sizes) for name in "ab")
        return lambda: left * right
    if task == "read CSV":
        return lambda: np.loadtxt("a.csv", delimiter=",")
    (n,) = sizes
    dtype = "?" if task == "closure" else "u8" if "mod" in task else "f8"
    a = np.fromfile("a", dtype).reshape(n, n)
    if task == "closure":
        return partial(search_from_each_node, csr_array(a.astype("f8")), n)
    if "mod" in task:
        residues = flint.nmod_mat(a.tolist(), PRIME)
        return residues.inv if task.startswith("inverse") else residues.det
    jobs: dict[str, Callable[[], object]] = {
        "paths": lambda: csgraph.floyd_warshall(a),
        "inverse f64": lambda: np.linalg.inv(a),
        "solve f64": lambda: np.linalg.solve(a, np.ones(n)),
    }
    return jobs[task]


def main() -> None:
    os.chdir(sys.argv.pop())
    task = sys.argv[1]
    flint.ctx.threads, *sizes = map(int, sys.argv[2:])
    run = prepare(task, sizes)
    result = None
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            result = run()
        print(time.perf_counter() - start, flush=True)
    if isinstance(result, np.ndarray):
        result.tofile("c")
    elif isinstance(result, flint.fmpz_mat | flint.nmod_mat | flint.nmod):
        entries = [result] if isinstance(result, flint.nmod) else result.entries()
        if task == "exact":
            Path("c").write_text("\n".join(map(str, entries)))
        else:
            np.array([int(entry) for entry in entries], "u8").tofile("c")


if __name__ == "__main__":
    main()
