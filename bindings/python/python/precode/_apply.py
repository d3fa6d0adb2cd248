"""Precoding."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _buffers, _native
from ._codebook import Codebook, CodebookLike, Pmi, as_codebook
from ._convert import Prg, natural, numeric, packed, prg_text

Pmis: TypeAlias = Pmi | Sequence[Pmi] | NDArray[np.integer[Any]] | Mapping[str, ArrayLike]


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
        grid, samples = source.native.decompress(packed(x, np.uint8))
        source = _buffers.Layout.of(grid)
        x = samples.reshape(source.shape)
    layers = x.shape[0]

    if weights is not None:
        book, values = None, numeric("weights", weights)
        values = packed(values, np.complex64 if values.dtype == np.complex64 else np.complex128)
    else:
        assert codebook is not None
        book, values = _words(as_codebook(codebook), layers, pmi)
    target = _buffers.output_layout(
        source.native, (book.ports(), layers) if book else values.shape, out_format
    )
    options = prg_text("prg", prg), natural("first_crb", first_crb), gain, backend

    # Quoted, because subscripting NDArray on every call would cost microseconds.
    def run(data: "NDArray[np.uint8]", ports: "NDArray[np.uint8]") -> None:
        matrices = (book, values) if book else values
        if _native.apply((source.native, data), (target.native, ports), matrices, *options):
            warnings.warn("samples clipped at full scale; lower the gain", ClippingWarning, stacklevel=3)

    data = _buffers.readable(x, source)
    direct = None if out is None else _buffers.writable(out, target, data, values)
    if out is not None and direct is not None:
        try:
            run(data, direct)
            return out
        except BufferError:
            pass
    y = _buffers.allocate(target)
    try:
        run(data, _buffers.readable(y, target))
    except BufferError:
        # Threads that work on interleaved parts of one array can look as if they collide.
        values = values.copy()
        run(data.copy(), _buffers.readable(y, target))
    if out is None:
        return y
    out[...] = y
    return out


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
