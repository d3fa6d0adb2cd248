"""Turns what users pass into what the extension module takes."""

import itertools
import operator
from collections.abc import Iterable
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Prg: TypeAlias = SupportsIndex | Literal["wideband", "subcarrier"]
Ranks: TypeAlias = SupportsIndex | Iterable[SupportsIndex]


def natural(name: str, value: SupportsIndex) -> int:
    """A whole number that fits 64 bits."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= number < 1 << 64:
        raise ValueError(f"{name} must be from 0 to 2**64 - 1, not {number}")
    return number


def real(name: str, value: SupportsFloat) -> float:
    if isinstance(value, (complex, np.complexfloating)) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)


def optional(name: str, value: SupportsIndex | None) -> int | None:
    return None if value is None else natural(name, value)


def prg_text(name: str, prg: Prg) -> str:
    return prg if isinstance(prg, str) else str(natural(name, prg))


def rank_list(ranks: Ranks | None) -> tuple[int, ...] | None:
    if ranks is None:
        return None
    if isinstance(ranks, str):
        raise TypeError(f"ranks must be a number or numbers, such as range(1, 5), not {ranks!r}")
    listed = ranks if isinstance(ranks, Iterable) else [ranks]
    # The start of a huge range is enough to have it refused.
    return tuple(natural("a rank", rank) for rank in itertools.islice(listed, 1000))


def numeric(name: str, values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "cfiu":
        raise TypeError(f"{name} must hold complex, real or integer numbers, not {array.dtype}")
    return array


def packed(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """The array in C order, aligned and of this type; a copy only if it is not that already."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def matrices(name: str, values: ArrayLike, axes: str) -> NDArray[np.complex128]:
    """A stack of complex matrices, from a stack or from one matrix."""
    array = numeric(name, values)
    if array.ndim not in (2, 3):
        raise ValueError(f"{name} must have the axes ({axes}) or the last two, not shape {array.shape}")
    return packed(array if array.ndim == 3 else array[np.newaxis], np.complex128)
