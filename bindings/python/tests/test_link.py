"""The simulator, here and on a Dask cluster."""

import _thread
import contextlib
import dataclasses
import math
import os
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from support import TWO_PORTS, assert_close, random

import precode


def assert_same(found: list[precode.Curve], expected: list[precode.Curve]) -> None:
    np.testing.assert_equal(list(map(dataclasses.asdict, found)), list(map(dataclasses.asdict, expected)))


def test_qpsk_in_white_noise() -> None:
    (curve,) = precode.simulate(ports=1, channel="awgn", snr_db=[0, 6], trials=200)
    expected = [math.erfc(math.sqrt(10 ** (db / 10) / 2)) / 2 for db in curve.snr_db]
    assert curve.ber is not None
    assert np.all(abs(curve.ber.mean - expected) < 2 * curve.ber.margin)
    assert curve.pmi_bits is None


def test_the_rate_is_that_of_selecting_on_the_drawn_channels() -> None:
    options: dict[str, Any] = {"snr_db": 10, "trials": 5, "subcarriers": 3, "seed": 7, "symbols": 0}
    (curve,) = precode.simulate(TWO_PORTS, channel="exponential", bound=None, **options)
    drawn = [precode.draw_channel("exponential", (3, 2, 2), seed=7, trial=trial) for trial in range(5)]
    rates = [precode.select(h, TWO_PORTS, 0.1).rate for h in drawn]
    assert curve.rate.mean == pytest.approx(np.mean(rates))
    assert curve.rate.margin == pytest.approx(1.96 * np.std(rates, ddof=1) / np.sqrt(5))
    assert curve.ber is None


def test_channels_from_an_array_or_a_file(tmp_path: Path) -> None:
    h = random(9, 4, 3, 2).astype(complex)
    np.save(tmp_path / "h.npy", np.asfortranarray(h))
    curves = precode.simulate(channel=h, ranks=1, snr_db=0)
    strongest = np.linalg.svd(h, compute_uv=False)[..., 0] ** 2 / np.mean(abs(h) ** 2)
    assert curves[0].rate.mean == pytest.approx(np.log2(1 + strongest).mean())
    assert_same(precode.simulate(channel=tmp_path / "h.npy", ranks=1, snr_db=0, threads=3), curves)


def test_ctrl_c_and_a_failing_callback_stop_a_long_run() -> None:
    # A shell starts background jobs with SIGINT ignored, and then nothing would end this run.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        precode.simulate(TWO_PORTS, trials=10**9)
    signal.signal(signal.SIGINT, inherited)
    with pytest.raises(ZeroDivisionError):
        precode.simulate(TWO_PORTS, trials=10**9, progress=lambda done, total: done / 0)


def test_cubic_metric() -> None:
    words = precode.Codebook("ul-rank3:set=cmf16").words(3)
    assert_close(
        precode.cubic_metric(words, "qam16", subcarriers=36, clusters=2, gap=72), np.full(16, 3.07), 0.02
    )


@pytest.fixture
def client() -> Iterator[Client]:
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_numbers_of_one_core(client: Client) -> None:
    books = [precode.Codebook.from_words(random(4, 2, 1)), precode.Codebook(TWO_PORTS)]
    options: dict[str, Any] = {"channel": random(7, 12, 2, 2), "snr_db": [0, 10], "trials": 101, "seed": 3}
    assert_same(
        precode.simulate(books, client=client, **options), precode.simulate(books, threads=1, **options)
    )
    with pytest.raises(ValueError, match="at least one trial"):
        precode.simulate(books, client=client, trials=0)
    with pytest.raises(ValueError, match="past the limit"):
        precode.simulate(books, client=client, trials=2**37)


class DieHalfway(WorkerPlugin):
    """Kills the first worker that starts its 16th task. Two workers share 64, so that is about halfway."""

    def __init__(self, marker: Path) -> None:
        self.marker, self.started = marker, 0

    def transition(self, key: object, start: str, finish: str, **kwargs: Any) -> None:
        self.started += finish == "executing"
        if self.started == 16:
            with contextlib.suppress(FileExistsError):
                self.marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)


def test_a_worker_may_die_halfway(client: Client, tmp_path: Path) -> None:
    client.register_plugin(DieHalfway(tmp_path / "died"))
    options: dict[str, Any] = {"channel": "cross-pol", "snr_db": [0, 10], "trials": 640}
    done: list[int] = []
    found = precode.simulate(TWO_PORTS, client=client, progress=lambda n, _: done.append(n), **options)
    assert (tmp_path / "died").exists()
    assert done == list(range(10, 641, 10))
    assert_same(found, precode.simulate(TWO_PORTS, threads=1, **options))
