"""Times `precode.apply` against the best NumPy formulation on the standard slot, on one core.

The slot has 273 PRBs, 14 symbols and 8 ports, and each PRG of 4 PRBs has its own matrix. Every contestant
reads and writes the same complex64 arrays, and they take turns.
"""

import os

# This must come before NumPy loads its BLAS.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import precode

Array = NDArray[np.complex64]
PORTS, SYMBOLS, SUBCARRIERS, PRG = 8, 14, 273 * 12, 4 * 12
FULL_PRGS = SUBCARRIERS // PRG
EDGE = FULL_PRGS * PRG


def by_prg(grid: Array) -> Array:
    """A view of the full PRGs, with axes (PRGs, symbols, rows, subcarriers)."""
    return grid[..., :EDGE].reshape(-1, SYMBOLS, FULL_PRGS, PRG).transpose(2, 1, 0, 3)


def last_prg(x: Array, w: Array, y: Array) -> None:
    np.matmul(w[-1], x[..., EDGE:].swapaxes(0, 1), out=y[..., EDGE:].swapaxes(0, 1))


def matmul_on_views(x: Array, w: Array, y: Array) -> None:
    np.matmul(w[:-1, np.newaxis], by_prg(x), out=by_prg(y))
    last_prg(x, w, y)


def matmul_by_symbol(x: Array, w: Array, y: Array) -> None:
    np.matmul(w[:-1], by_prg(x).swapaxes(0, 1), out=by_prg(y).swapaxes(0, 1))
    last_prg(x, w, y)


def matmul_on_copies(x: Array, w: Array, y: Array) -> None:
    products = w[:-1] @ by_prg(x).swapaxes(1, 2).reshape(FULL_PRGS, len(x), -1)
    by_prg(y).swapaxes(1, 2)[...] = products.reshape(FULL_PRGS, PORTS, SYMBOLS, PRG)
    last_prg(x, w, y)


def loop_over_prgs(x: Array, w: Array, y: Array) -> None:
    for prg, matrix in enumerate(w):
        band = slice(prg * PRG, (prg + 1) * PRG)
        y[..., band] = (matrix @ x[..., band].reshape(len(x), -1)).reshape(PORTS, SYMBOLS, -1)


def einsum(x: Array, w: Array, y: Array) -> None:
    np.einsum("gpl,gslk->gspk", w[:-1], by_prg(x), out=by_prg(y), optimize=True)
    last_prg(x, w, y)


def broadcast(x: Array, w: Array, y: Array) -> None:
    each = np.repeat(w.transpose(2, 1, 0), PRG, axis=2)[:, :, np.newaxis, :SUBCARRIERS]
    np.multiply(each[0], x[0], out=y)
    for weights, layer in zip(each[1:], x[1:], strict=True):
        y += weights * layer


FORMULATIONS = [matmul_on_views, matmul_by_symbol, matmul_on_copies, loop_over_prgs, einsum, broadcast]


def race(layers: int, repeats: int) -> dict[str, float]:
    """The best microseconds of each contestant, once its result has been checked."""
    rng = np.random.default_rng(layers)
    x = rng.standard_normal((layers, SYMBOLS, 2 * SUBCARRIERS), np.float32).view(np.complex64)
    w = rng.standard_normal((FULL_PRGS + 1, PORTS, 2 * layers), np.float32).view(np.complex64)
    y = precode.apply(x, w, prg=4)
    expected = np.einsum("kpl,lsk->psk", w[np.arange(SUBCARRIERS) // PRG].astype(complex), x)
    contestants: dict[str, Callable[[], object]] = {f.__name__: partial(f, x, w, y) for f in FORMULATIONS}
    contestants["out"] = partial(precode.apply, x, w, prg=4, out=y)
    for run in contestants.values():
        y.fill(np.nan)
        run()
        np.testing.assert_allclose(y, expected, atol=1e-4)
    contestants["new"] = partial(precode.apply, x, w, prg=4)

    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(repeats):
        for name, run in contestants.items():
            # Each is timed with its own code and arrays in cache.
            run()
            start = time.perf_counter()
            run()
            best[name] = min(best[name], (time.perf_counter() - start) * 1e6)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=100)
    repeats = parser.parse_args().repeats
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(f"precode {precode.__version__} on {precode.backends()[-1]}, NumPy {np.__version__}; microseconds")
    print("layers  apply  with out=  best NumPy  ratio  formulation")
    for layers in (1, 2, 4, 8):
        times = race(layers, repeats)
        new, out = times.pop("new"), times.pop("out")
        best, name = min((taken, name) for name, taken in times.items())
        print(f"{layers:6}  {new:5.0f}  {out:9.0f}  {best:10.0f}  {best / out:5.1f}  {name}")


if __name__ == "__main__":
    main()
