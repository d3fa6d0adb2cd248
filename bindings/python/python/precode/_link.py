"""The closed-loop link simulator."""

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._codebook import Codebook, CodebookLike, as_codebook
from ._convert import Prg, Ranks, matrices, natural, numeric, optional, packed, prg_text, rank_list
from ._files import is_npy, load_npy

if TYPE_CHECKING:
    from distributed import Client


class Estimate(NamedTuple):
    """For each SNR, a mean over trials and half the width of its 95 % confidence interval."""

    mean: NDArray[np.float64]
    margin: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Curve:
    """The results of one codebook or bound.

    Attributes:
        scheme: Its name.
        snr_db: The total transmit power over the noise power of one receive antenna.
        rate: Bits per resource element.
        difference: The rate less that of the first curve, on the same channels.
        rank: The number of layers.
        gain: The power that all receive antennas collect.
        relative_gain: Each trial's gain over that of ideal single-layer beams.
        pmi_bits: The bits that report the PMIs of a trial; None for a bound.
        ser: The uncoded symbol error rate; None with ``symbols=0``.
        ber: The uncoded bit error rate; None with ``symbols=0``.
    """

    scheme: str
    snr_db: NDArray[np.float64]
    rate: Estimate
    difference: Estimate
    rank: Estimate
    gain: Estimate
    relative_gain: Estimate
    pmi_bits: Estimate | None = None
    ser: Estimate | None = None
    ber: Estimate | None = None


class _Options(NamedTuple):
    bound: str | None
    snr_db: list[float]
    ports: int | None
    receive_antennas: int | None
    subcarriers: int | None
    symbols: int | None
    prg: str
    ranks: tuple[int, ...] | None
    metric: str
    modulation: str
    seed: int
    backend: str | None


@dataclass
class _Job:
    """A simulation that can be pickled. Each process prepares it once."""

    codebooks: list[Codebook]
    channel: str | NDArray[np.complex128]
    options: _Options

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, (self.codebooks, self.channel, self.options)

    @functools.cached_property
    def simulation(self) -> _native.Simulation:
        if isinstance(self.channel, str):
            model = _native.ChannelModel(self.channel)
        else:
            model = _native.ChannelModel.recorded(packed(self.channel, np.complex128))
        return _native.Simulation([codebook._native for codebook in self.codebooks], model, self.options)

    def run_part(self, start: int, end: int, threads: int) -> bytes:
        return self.simulation.run(start, end, threads, None).to_bytes()


def simulate(
    codebooks: CodebookLike | Iterable[CodebookLike] = (),
    *,
    channel: str | os.PathLike[str] | ArrayLike = "iid",
    bound: Literal["svd", "water-filling", "none"] | None = "svd",
    snr_db: ArrayLike = (-5, 0, 5, 10, 15, 20, 25),
    trials: SupportsIndex | None = None,
    ports: SupportsIndex | None = None,
    receive_antennas: SupportsIndex | None = None,
    subcarriers: SupportsIndex | None = None,
    symbols: SupportsIndex | None = None,
    prg: Prg = "wideband",
    ranks: Ranks | None = None,
    metric: Literal["mmse", "capacity"] = "mmse",
    modulation: str = "qpsk",
    seed: SupportsIndex = 0,
    backend: str | None = None,
    threads: SupportsIndex | None = None,
    client: "Client | None" = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[Curve]:
    """Compares codebooks on a closed-loop link. Neither ``threads`` nor ``client`` changes the numbers.

    Args:
        codebooks: One or more spec strings or `Codebook` objects.
        channel: A model such as ``"cross-pol:chi=0.1,slant=45"``; or an array or .npy file of shape
            (draws, subcarriers, receive antennas, ports) or (draws, receive antennas, ports).
        bound: The ideal precoder whose curve comes last.
        snr_db: The SNRs.
        trials: The channels to draw; by default those of the array, or 1000.
        ports: Needed only if no codebook or array gives it.
        receive_antennas: By default those of the array, or the number of ports but at most 4.
        subcarriers: Those of one trial; by default those of the array, or 1.
        symbols: Per trial, layer and subcarrier; by default 128 / subcarriers. 0 skips the error rates.
        prg: The PRBs that share a word, or ``"wideband"``, or ``"subcarrier"``.
        ranks: The ranks to choose from; by default all that the array can carry.
        metric: The rate to maximise and report.
        modulation: ``"qpsk"``, ``"qam16"``, ``"qam64"``, ``"qam256"`` or ``"qam1024"``.
        seed: The seed of all random numbers.
        backend: One of `backends`; the fastest by default.
        threads: By default all cores; with a client, 1 for each task.
        client: A ``dask.distributed.Client``, whose workers then run the trials.
        progress: Called now and then with the trials done and their total.

    >>> nested, svd = simulate("nested-8tx", snr_db=[0, 10], trials=20)
    >>> bool(np.all(nested.rate.mean < svd.rate.mean))
    True
    """
    if bound not in ("svd", "water-filling", "none", None):
        raise ValueError(f"unknown bound {bound!r}; expected one of svd, water-filling, none")
    snrs = np.array(snr_db, np.float64).ravel()
    options = _Options(
        bound=None if bound == "none" else bound,
        snr_db=snrs.tolist(),
        ports=optional("ports", ports),
        receive_antennas=optional("receive_antennas", receive_antennas),
        subcarriers=optional("subcarriers", subcarriers),
        symbols=optional("symbols", symbols),
        prg=prg_text("prg", prg),
        ranks=rank_list(ranks),
        metric=metric,
        modulation=modulation,
        seed=natural("seed", seed),
        backend=backend,
    )
    listed = [codebooks] if isinstance(codebooks, Codebook | str | os.PathLike) else codebooks
    job = _Job([as_codebook(codebook) for codebook in listed], _channel(channel), options)
    simulation, threads = job.simulation, optional("threads", threads)
    total = simulation.default_trials() if trials is None else natural("trials", trials)

    def report(done: int) -> None:
        if progress is not None:
            progress(done, total)

    if client is None:
        tally = simulation.run(0, total, threads, report)
        report(total)
    else:
        from ._dask import run_on_cluster

        # The last trial, run here, has a bad count or option refused before the cluster gets any work.
        simulation.run(max(total - 1, 0), total, threads, None)
        tally = run_on_cluster(client, job.run_part, total, threads or 1, report)
    return [_curve(scheme, snrs, points) for scheme, points in simulation.curves(tally)]


def _channel(channel: str | os.PathLike[str] | ArrayLike) -> str | NDArray[np.complex128]:
    """A file is read here, so that the workers of a cluster do not need it."""
    if isinstance(channel, str) and not is_npy(channel):
        return channel
    values = load_npy(channel) if isinstance(channel, str | os.PathLike) else channel
    return packed(numeric("channel", values), np.complex128)


def _curve(scheme: str, snr_db: NDArray[np.float64], points: list[list[tuple[str, float, float]]]) -> Curve:
    estimates = {}
    for column in zip(*points, strict=True):
        names, means, margins = zip(*column, strict=True)
        estimates[names[0]] = Estimate(np.array(means), np.array(margins))
    return Curve(scheme, snr_db, **estimates)


def draw_channel(
    channel: str, shape: tuple[int, int, int], *, seed: SupportsIndex = 0, trial: SupportsIndex = 0
) -> NDArray[np.complex128]:
    """The channel that `simulate` meets in one trial, with shape (subcarriers, receive antennas, ports)."""
    sizes = [natural("a size", size) for size in shape]
    return (
        _native.ChannelModel(channel)
        .draw(sizes, natural("seed", seed), natural("trial", trial))
        .reshape(sizes)
    )


def cubic_metric(
    weights: ArrayLike,
    modulation: str = "qpsk",
    *,
    subcarriers: SupportsIndex = 72,
    clusters: SupportsIndex = 1,
    gap: SupportsIndex = 0,
) -> NDArray[np.float64]:
    """The exact cubic metric in dB of each precoder's worst port, on an SC-FDMA uplink.

    ``weights`` has the shape (words, ports, layers) or (ports, layers). One DFT fills ``clusters`` blocks of
    ``subcarriers`` each, with ``gap`` unused subcarriers between them.

    >>> cubic_metric([[[1, 0]], [[1, 1]]]).round(1).tolist()
    [1.2, 2.6]
    """
    words = matrices("weights", weights, "words, ports, layers")
    sizes = natural("clusters", clusters), natural("subcarriers", subcarriers), natural("gap", gap)
    return np.reshape(_native.cubic_metric(words, modulation, *sizes), np.shape(weights)[:-2])
