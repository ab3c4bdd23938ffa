"""Times a peer at one of the jobs beyond a product, and talks as openblas.py does.

The operands and the result are raw entries, by rows.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import flint
import numpy as np
from scipy.sparse import csgraph, csr_array

PRIME = 2**31 - 1


def search_from_each(edges: np.ndarray) -> Callable[[], np.ndarray]:
    graph = csr_array(edges.astype("f8"))

    def run() -> np.ndarray:
        reach = np.zeros(edges.shape, bool)
        for node in range(len(edges)):
            found = csgraph.breadth_first_order(graph, node, return_predecessors=False)
            reach[node, found] = True
        return reach

    return run


def prepare(job: str, folder: Path, n: int) -> Callable[[], object]:
    if job == "read CSV":
        return lambda: np.loadtxt(folder / "a.csv", delimiter=",")
    entry = "?" if job == "closure" else "u8" if "mod" in job else "f8"
    a = np.fromfile(folder / "a", entry).reshape(n, n)
    if job == "closure":
        return search_from_each(a)
    if entry == "u8":
        residues = flint.nmod_mat(a.tolist(), PRIME)
        return residues.inv if job.startswith("inverse") else residues.det
    jobs: dict[str, Callable[[], object]] = {
        "paths": lambda: csgraph.floyd_warshall(a),
        "inverse f64": lambda: np.linalg.inv(a),
        "solve f64": lambda: np.linalg.solve(a, np.ones(n)),
    }
    return jobs[job]


def main() -> None:
    folder, job = Path(sys.argv[1]), sys.argv[2]
    n, flint.ctx.threads = map(int, sys.argv[3:])
    run = prepare(job, folder, n)
    result = None
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            result = run()
        print(time.perf_counter() - start, flush=True)
    if isinstance(result, flint.nmod_mat | flint.nmod):
        entries = result.entries() if isinstance(result, flint.nmod_mat) else [result]
        result = np.array([int(entry) for entry in entries], "u8")
    np.asarray(result).tofile(folder / "c")


if __name__ == "__main__":
    main()
