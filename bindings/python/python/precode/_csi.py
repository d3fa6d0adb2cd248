"""From a channel to a report, or to weights."""

import functools
from dataclasses import dataclass
from typing import Literal, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._codebook import CodebookLike, as_codebook
from ._convert import Prg, Ranks, matrices, natural, optional, prg_text, rank_list

_AXES = "subcarriers, receive antennas, ports"


@dataclass(frozen=True)
class Subband:
    """One subband of a `Report`. ``sinr`` is linear; it and ``cqi`` have a value for each codeword."""

    subcarriers: range
    pmi: int
    index: dict[str, int]
    rate: float
    sinr: list[float]
    cqi: list[int]


@dataclass(frozen=True)
class Report:
    """What a terminal reports. ``rate`` is in bits per resource element, and ``cqi`` is wideband."""

    rank: int
    rate: float
    cqi: list[int]
    subbands: list[Subband]

    @property
    def pmis(self) -> list[int]:
        """The pmi of each subband, for `apply`."""
        return [subband.pmi for subband in self.subbands]


class _Search(NamedTuple):
    receive_antennas: int
    ranks: tuple[int, ...] | None
    subband: str
    first_crb: int
    metric: str
    cqi_table: str
    subset_bitmap: str | None
    backend: str | None


# A loop over channels prepares the words once.
_selector = functools.lru_cache(maxsize=8)(_native.Selector)


def select(
    h: ArrayLike,
    codebook: CodebookLike,
    noise_var: float,
    *,
    ranks: Ranks | None = None,
    subband: Prg = "wideband",
    first_crb: SupportsIndex = 0,
    metric: Literal["mmse", "capacity"] = "mmse",
    cqi_table: Literal["qam64", "qam256", "qam1024", "low-rate"] = "qam64",
    subset_bitmap: str | None = None,
    backend: str | None = None,
) -> Report:
    """Finds the rank, words and CQIs that give a channel its highest rate.

    Args:
        h: The channel, with shape (subcarriers, receive antennas, ports) or (receive antennas, ports).
        codebook: A spec string or a `Codebook`.
        noise_var: The noise variance per receive antenna, with unit-power layers.
        ranks: The ranks to search; by default all up to the number of receive antennas.
        subband: The PRBs of a subband, or ``"wideband"``, or ``"subcarrier"``.
        first_crb: The common resource block at which the channel starts.
        metric: The rate behind an MMSE receiver, or log2 det.
        cqi_table: The table of TS 38.214 5.2.2.1.
        subset_bitmap: A codebook subset restriction, in binary digits or as ``x`` and hex digits.
        backend: One of `backends`. All give the same report.

    >>> report = select([[1, -1j]], "nr-type1-sp:n1=1,n2=1", noise_var=2 / 15)
    >>> report.rank, report.pmis, round(report.rate, 9)
    (1, [1], 4.0)
    """
    h, book = matrices("h", h, _AXES), as_codebook(codebook)
    band = prg_text("subband", subband), natural("first_crb", first_crb)
    search = _Search(h.shape[1], rank_list(ranks), *band, metric, cqi_table, subset_bitmap, backend)
    rank, rate, cqi, parts = _selector(book._native, search).select(h, noise_var)
    subbands = [
        Subband(range(start, end), pmi, book.index(rank, pmi), own_rate, sinr, list(own_cqi))
        for start, end, pmi, own_rate, sinr, own_cqi in parts
    ]
    return Report(rank, rate, list(cqi), subbands)


class Beams(NamedTuple):
    """Weights for `apply`, and for each PRG the status ``"ok"``, ``"singular"`` or ``"zero"``."""

    weights: NDArray[np.complex128]
    status: NDArray[np.str_]


def compute_weights(
    h: ArrayLike,
    method: Literal["mf", "zf", "rzf", "svd"],
    *,
    noise_var: float | None = None,
    rank: SupportsIndex | None = None,
    normalization: Literal["none", "layer", "total", "antenna"] = "total",
    prg: Prg = "wideband",
    first_crb: SupportsIndex = 0,
) -> Beams:
    """Computes a matrix for each PRG. A singular channel gets finite weights and its own status.

    Args:
        h: The channel, with shape (subcarriers, users or receive antennas, ports), or one such matrix.
        method: Matched filter, zero forcing or regularised zero forcing, with a layer for each row of the
            PRG's mean channel; or the strongest singular vectors of the PRG.
        noise_var: For ``"rzf"``: the noise variance per receive antenna, at a total transmit power of 1.
        rank: For ``"svd"``: the number of layers.
        normalization: None; power 1 / layers for each layer; a total power of 1; or power 1 / ports on the
            strongest antenna.
        prg: The PRBs that share a matrix, or ``"wideband"``, or ``"subcarrier"`` for a batch of matrices.
        first_crb: The common resource block at which the channel starts.

    Returns:
        Weights of shape (PRGs, ports, layers), or (ports, layers) if ``h`` is one matrix, and their status.

    >>> weights, status = compute_weights([[2, 0], [0, 4]], "zf", normalization="none")
    >>> weights.real.tolist(), status.tolist()
    ([[0.5, 0.0], [0.0, 0.25]], ['ok'])
    """
    stack, band = matrices("h", h, _AXES), (prg_text("prg", prg), natural("first_crb", first_crb))
    flat, status = _native.compute_weights(
        stack, method, noise_var, optional("rank", rank), normalization, *band
    )
    weights = flat.reshape(len(status), stack.shape[2], -1)
    return Beams(weights[0] if np.ndim(h) == 2 else weights, np.array(status))
