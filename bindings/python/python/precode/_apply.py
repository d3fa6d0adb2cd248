"""Precoding."""

import contextlib
import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _buffers, _native
from ._codebook import Codebook, CodebookLike, Pmi, as_codebook
from ._convert import Prg, natural, numeric, packed, prg_text, real

Pmis: TypeAlias = Pmi | Sequence[Pmi] | NDArray[np.integer[Any]] | Mapping[str, ArrayLike]

_SINGLE = np.dtype(np.complex64)


class ClippingWarning(RuntimeWarning):
    """Some ``ci16`` or BFP samples saturated."""


def backends() -> list[str]:
    """The back ends that run on this CPU, slowest first. The last is the default."""
    return _native.backends()


def apply(
    x: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    codebook: CodebookLike | None = None,
    pmi: Pmis | None = None,
    prg: Prg = "wideband",
    first_crb: SupportsIndex = 0,
    gain: float = 1.0,
    in_format: str | None = None,
    out_format: str | None = None,
    backend: str | None = None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Computes ``y = gain W x``, with a matrix ``W`` for each PRG.

    Args:
        x: The layers, with shape (layers, symbols, subcarriers) or (layers, subcarriers). int16 (``ci16``)
            and int8 (``ci8``) arrays have a last axis of 2. Other numbers become complex64.
        weights: Matrices of shape (ports, layers) or (PRGs, ports, layers), at face value.
        codebook: In place of ``weights``: a spec string or a `Codebook`. The rank is the number of layers.
        pmi: One word for all PRGs, as a pmi or an index such as ``"i11=3,i2=1"``; a sequence with one for
            each PRG; or an index whose values are sequences, such as ``{"i11": 3, "i2": [0, 1, 1]}``.
        prg: The PRBs that share a matrix, or ``"wideband"``, or ``"subcarrier"``.
        first_crb: The common resource block at which the grid starts; PRGs are counted from block 0.
        gain: A real factor on every weight.
        in_format: The format of ``x`` where its dtype does not tell it, such as ``"planar"`` or ``"qam64"``.
        out_format: ``"cf32"``, ``"planar"``, ``"cbf16"``, ``"ci16"``, or BFP such as ``"bfp9"``. The default
            is ``"ci16"`` for ``ci16`` and BFP input, and ``"cf32"`` otherwise.
        backend: One of `backends`; the fastest by default.
        out: An array to write and return. It may overlap ``x``. After an error it is unchanged.

    Returns:
        The ports: an array like ``x`` with ports in place of layers. BFP has the shape
        (ports, symbols, PRBs, 1 + 3 x width).

    >>> apply([[1, 2j]], weights=[[1], [1j]]).tolist()
    [[(1+0j), 2j], [1j, (-2+0j)]]
    """
    if (weights is None) == (codebook is None) or (codebook is None) != (pmi is None):
        raise TypeError("apply needs either weights, or codebook and pmi")
    x = numeric("x", x)
    source = _buffers.input_layout(x.shape, x.dtype, in_format)
    if source.is_compressed:
        x = source.native.decompress(packed(x, np.uint8)).reshape(*x.shape[:-2], x.shape[-2] * 12, 2)
        source = _buffers.input_layout(x.shape, x.dtype, None)

    if weights is not None:
        book, matrices = None, numeric("weights", weights)
        matrices = packed(matrices, _SINGLE if matrices.dtype == _SINGLE else np.complex128)
    else:
        assert codebook is not None
        book, matrices = _words(as_codebook(codebook), len(x), pmi)
    band = prg_text("prg", prg), natural("first_crb", first_crb)
    call = _prepare(source.native, book, matrices.shape, out_format, band, real("gain", gain), backend)

    y = _buffers.allocate(call.target) if out is None else out
    clipped = call.precoder.run_packed(x, matrices, y)
    if clipped is None:
        clipped = _run_any_layout(call, _buffers.readable(x, source), matrices, y)
    if clipped:
        warnings.warn("samples clipped at full scale; lower the gain", ClippingWarning, stacklevel=2)
    return y


class _Call(NamedTuple):
    precoder: _native.Precoder
    target: _buffers.Layout


@functools.lru_cache(maxsize=16)
def _prepare(
    source: _native.Grid,
    book: _native.Codebook | None,
    shape: tuple[int, ...],
    out_format: str | None,
    band: tuple[str, int],
    gain: float,
    backend: str | None,
) -> _Call:
    """``shape`` is that of the weights, or of the pmis of ``book``."""
    if book is not None:
        shape = (*shape, book.ports(), source.lines[0])
    target = source.output(shape, out_format)
    prgs = shape[0] if len(shape) == 3 else None
    return _Call(
        _native.Precoder(source, target, book, prgs, band, gain, backend), _buffers.Layout.of(target)
    )


def _run_any_layout(call: _Call, data: NDArray[np.uint8], matrices: NDArray[Any], out: NDArray[Any]) -> bool:
    """Writes ``out`` where it lies if it can, and otherwise through a new array."""
    direct = _buffers.writable(out, call.target, data, matrices)
    # Threads that work on interleaved parts of one array can look as if they collide, which is a BufferError.
    if direct is not None:
        with contextlib.suppress(BufferError):
            return call.precoder.run(data, matrices, direct)
    y = _buffers.allocate(call.target)
    ports = _buffers.readable(y, call.target)
    try:
        clipped = call.precoder.run(data, matrices, ports)
    except BufferError:
        clipped = call.precoder.run(data.copy(), matrices.copy(), ports)
    out[...] = y
    return clipped


def _words(codebook: Codebook, rank: int, pmi: Any) -> tuple[_native.Codebook | None, NDArray[Any]]:
    """The codebook and its pmis; or, for Type II, no codebook and dense weights."""
    if isinstance(pmi, Mapping) and any(np.ndim(value) for value in pmi.values()):
        columns = np.broadcast_arrays(*pmi.values())
        pmi = [dict(zip(pmi, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(pmi, np.ndarray):
        if pmi.dtype.kind in "iu" and pmi.ndim <= 1 and codebook.is_enumerable and pmi.min(initial=0) >= 0:
            return codebook._native, packed(pmi, np.uint64)
        pmi = pmi.tolist()
    is_list = isinstance(pmi, Sequence) and not isinstance(pmi, str)
    listed = pmi if is_list else [pmi]
    if codebook.is_enumerable:
        pmis = [codebook.pmi(rank, p) if isinstance(p, str | Mapping) else natural("pmi", p) for p in listed]
        return codebook._native, np.array(pmis if is_list else pmis[0], np.uint64)
    words = np.array([codebook.word(rank, p) for p in listed], np.complex128).reshape(
        -1, codebook.ports, rank
    )
    return None, words if is_list else words[0]
