"""Arrays of samples as the extension module sees them: bytes with axes (rows, planes, symbols, bytes)."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._convert import packed
from ._native import Grid, to_cache_line

# NumPy aligns to 16 bytes only.
_CACHE_LINE = 64


class Layout(NamedTuple):
    """A grid with what NumPy needs of it. A slot takes microseconds, so these are worked out once."""

    native: Grid
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    lines: tuple[int, int, int]
    is_compressed: bool

    @classmethod
    def of(cls, grid: Grid) -> "Layout":
        return cls(grid, tuple(grid.shape), np.dtype(grid.dtype), grid.lines, grid.is_compressed)


@functools.lru_cache(maxsize=64)
def input_layout(shape: tuple[int, ...], dtype: np.dtype[Any], in_format: str | None) -> Layout:
    return Layout.of(Grid(shape, f"{dtype.kind}{dtype.itemsize}", in_format))


def allocate(grid: Layout) -> NDArray[Any]:
    shape, dtype = grid.shape, grid.dtype
    memory = np.empty(math.prod(shape) * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, to_cache_line(memory))


def view(array: NDArray[Any], grid: Layout) -> NDArray[np.uint8] | None:
    """The array's own memory, if it has the grid's type and the samples of each symbol are contiguous."""
    flags = array.flags
    if array.dtype != grid.dtype or not flags.aligned:
        return None
    if array.size == 0:
        return np.empty((*grid.lines, 0), np.uint8)
    lines = array.reshape(*grid.lines, -1)
    if flags.c_contiguous:
        return lines.view(np.uint8)
    # `reshape` copies where it must.
    contiguous = lines.shape[-1] == 1 or lines.strides[-1] == array.itemsize
    return lines.view(np.uint8) if contiguous and np.may_share_memory(lines, array) else None


def readable(x: NDArray[Any], grid: Layout) -> NDArray[np.uint8]:
    """The bytes of the input, converted if they cannot be read where they lie."""
    if x.ndim > len(grid.shape):
        # Real numbers with I and Q on the last axis.
        x = packed(x, np.float32).view(np.complex64)[..., 0]
    data = view(x, grid)
    return readable(packed(x, grid.dtype.type), grid) if data is None else data


def writable(out: NDArray[Any], grid: Layout, x: NDArray[Any], w: NDArray[Any]) -> NDArray[np.uint8] | None:
    """The bytes of ``out``, unless it can only be filled from a copy."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    shape, dtype = grid.shape, grid.dtype
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if out.dtype != dtype and (out.dtype.kind != dtype.kind or out.dtype.itemsize < dtype.itemsize):
        raise TypeError(f"out must hold {dtype}, not {out.dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if _may_overlap_itself(out) or np.may_share_memory(out, x) or np.may_share_memory(out, w):
        return None
    return view(np.asarray(out), grid)


def _may_overlap_itself(array: NDArray[Any]) -> bool:
    if array.flags.c_contiguous:
        return False
    extent = array.itemsize
    for stride, size in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if size > 1 and stride < extent:
            return True
        extent += stride * (size - 1)
    return False
