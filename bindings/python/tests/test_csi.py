"""Selection and computed weights against NumPy's linear algebra."""

from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from support import NR, assert_close, random

import precode


def mmse_rates(h: NDArray[Any], words: NDArray[Any], noise_var: float) -> NDArray[np.float64]:
    """For each word and subcarrier."""
    g = h @ words[:, np.newaxis]
    inverse = np.linalg.inv(np.eye(g.shape[-1]) + g.conj().swapaxes(-1, -2) @ g / noise_var)
    return np.asarray(-np.log2(np.einsum("...ii->...i", inverse).real).sum(-1))


@pytest.mark.parametrize("noise_var", [30, 3, 0.01])
def test_select_equals_a_brute_force_and_feeds_apply(noise_var: float) -> None:
    h, book = random(36, 4, 8), precode.Codebook("nested-8tx")
    # From block 1, subbands of 2 PRBs split at subcarrier 12.
    sums = [np.add.reduceat(mmse_rates(h, book.words(r), noise_var), [0, 12], 1) for r in (1, 2, 3, 4)]
    best = int(np.argmax([rank.max(0).sum() for rank in sums]))
    report = precode.select(np.asfortranarray(h), "nested-8tx", noise_var, subband=2, first_crb=1)
    assert (report.rank, report.pmis) == (best + 1, sums[best].argmax(0).tolist())
    assert report.rate == pytest.approx(sums[best].max(0).sum() / 36)
    assert [subband.subcarriers for subband in report.subbands] == [range(12), range(12, 36)]
    assert report.subbands[1].index == {"pmi": report.pmis[1]}
    y = precode.apply(np.ones((report.rank, 36)), codebook=book, pmi=report.pmis, prg=2, first_crb=1)
    assert_close(y[:, -1], book.word(report.rank, report.pmis[1]).sum(1))


def test_select_options() -> None:
    h = random(2, 8)
    report = precode.select(h, NR, 1e-6, ranks=1, metric="capacity", cqi_table="qam256")
    gains = np.linalg.norm(h @ precode.Codebook(NR).words(1), axis=(1, 2)) ** 2
    assert (report.rank, report.pmis, report.cqi) == (1, [gains.argmax()], [15])
    assert precode.select(h, NR, 1, ranks=[1], subset_bitmap="x0020").subbands[0].index["i11"] == 5
    zero = precode.select(0 * h, NR, 1)
    assert (zero.rank, zero.rate, zero.cqi) == (1, 0, [0])


def test_weights_equal_numpy() -> None:
    h = random(6, 3, 8).astype(complex)
    h[2, 1], h[4] = h[2, 0], 0
    adjoint = h.conj().swapaxes(1, 2)
    batch: dict[str, Any] = {"prg": "subcarrier", "normalization": "none"}
    zf = precode.compute_weights(h, "zf", **batch)
    assert zf.status.tolist() == ["ok", "ok", "singular", "ok", "zero", "ok"]
    assert_close(zf.weights, np.linalg.pinv(h, 1e-9), 1e-12)
    assert_close(precode.compute_weights(h, "mf", **batch).weights, adjoint, 1e-12)
    rzf = precode.compute_weights(h, "rzf", noise_var=0.1, **batch).weights
    assert_close(rzf, adjoint @ np.linalg.inv(h @ adjoint + 0.3 * np.eye(3)), 1e-12)
    svd = precode.compute_weights(h, "svd", rank=2).weights[0]
    assert_close(abs(np.linalg.svd(h.reshape(-1, 8))[2][:2] @ svd), np.eye(2) / np.sqrt(2), 1e-12)


def test_bad_input() -> None:
    h = random(2, 8)
    with pytest.raises(ValueError, match="NaN"):
        precode.select(h * np.nan, NR, 1)
    with pytest.raises(ValueError, match="8 ports, but the channel has 2"):
        precode.select(h.T, NR, 1)
    with pytest.raises(ValueError, match="positive"):
        precode.select(h, NR, 0)
    with pytest.raises(ValueError, match="rank"):
        precode.select(h, NR, 1, ranks=range(1, 10**18))
    with pytest.raises(ValueError, match="axes"):
        precode.select(h[0], NR, 1)
    with pytest.raises(ValueError, match="needs noise_var"):
        precode.compute_weights(h, "rzf")
