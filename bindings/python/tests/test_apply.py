"""`apply` against plain NumPy, on arrays as users have them."""

import sys
import threading
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from support import NR, assert_close, precoded, random

import precode

Array = NDArray[Any]


def as_complex(pairs: Array) -> Array:
    return np.asarray(pairs[..., 0] + 1j * pairs[..., 1])


@pytest.mark.parametrize("backend", precode.backends())
@pytest.mark.parametrize("shape", [(3, 100), (3, 5, 100)])
def test_weights_per_band_prg_and_subcarrier(backend: str, shape: tuple[int, ...]) -> None:
    x, w = random(*shape), random(100, 8, 3)
    y = precode.apply(x, weights=w[0], prg=4, gain=-0.5, backend=backend)
    assert y.dtype == np.complex64
    assert_close(y, -0.5 * precoded(x, w[0]))
    assert_close(precode.apply(x, w[:3], prg=4, first_crb=7, backend=backend), precoded(x, w, 4, 7))
    assert_close(precode.apply(x, w, prg="subcarrier", backend=backend), np.einsum("kpl,l...k->p...k", w, x))


def test_every_way_to_name_words() -> None:
    x, book = random(2, 3, 36), precode.Codebook(NR)
    pmis = [book.pmi(2, {"i11": 3, "i2": i2}) for i2 in (1, 0, 1)]
    words = book.words(2)[pmis]
    singles: list[Any] = [pmis[0], np.int8(pmis[0]), np.array(pmis[0]), "i11=3,i2=1", {"i11": 3, "i2": 1}]
    for pmi in singles:
        assert_close(precode.apply(x, codebook=NR, pmi=pmi, prg=1), precoded(x, words[0]))
    lists: list[Any] = [
        pmis,
        np.array(pmis),
        ["i11=3,i2=1", {"i11": 3}, pmis[2]],
        {"i11": 3, "i2": [1, 0, 1]},
    ]
    for pmi in lists:
        assert_close(precode.apply(x, codebook=book, pmi=pmi, prg=1), precoded(x, words))


def test_type_two_reports() -> None:
    x, book = random(1, 24), precode.Codebook("nr-type2:n1=2,n2=1,l=2,psk=4,sbamp=off")
    full = {name: 7 if name[:2] == "k1" else 1 for name in book.index_names(1) if name[0] == "k"}
    indices = [{"q1": value, **full} for value in (1, 2)]
    words = np.array([book.word(1, index) for index in indices])
    assert_close(precode.apply(x, codebook=book, pmi=indices, prg=1), precoded(x, words))
    assert_close(precode.apply(x, codebook=book, pmi=indices[1]), precoded(x, words[1]))


def unaligned(x: Array) -> Array:
    return np.frombuffer(bytearray(b"\0" + x.tobytes()), x.dtype, offset=1).reshape(x.shape)


LAYOUTS: dict[str, Callable[[Array], Array]] = {
    "complex128": lambda x: x.astype(np.complex128),
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "fortran": np.asfortranarray,
    "unaligned": unaligned,
    "every other row": lambda x: np.repeat(x, 2, axis=0)[::2],
    "every other symbol": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "every other subcarrier": lambda x: np.repeat(x, 2, axis=2)[..., ::2],
    "part of the band": lambda x: np.tile(x, 2)[..., : x.shape[-1]],
    "symbols first": lambda x: x.swapaxes(0, 1).copy().swapaxes(0, 1),
    "rows backwards": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "subcarriers backwards": lambda x: x[..., ::-1].copy()[..., ::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_dtype_and_order(layout: str) -> None:
    x, w, convert = random(2, 3, 30), random(3, 4, 2), LAYOUTS[layout]
    out = convert(np.zeros((4, 3, 30), np.complex64))
    assert precode.apply(convert(x), convert(w), prg=1, out=out) is out
    assert_close(out, precoded(x, w))


def test_real_integer_broadcast_and_empty_input() -> None:
    assert precode.apply([[1, 2], [3, 4]], [[1, -1]]).tolist() == [[-2, -2]]
    x, w = random(2, 3, 5), random(4, 2)
    assert_close(precode.apply(x.real, w.real), precoded(x.real, w.real))
    assert_close(precode.apply(np.stack([x.real, x.imag], -1), w, in_format="cf32"), precoded(x, w))
    repeated = np.broadcast_to(x[:1, :1], x.shape)
    assert_close(precode.apply(repeated, w), precoded(repeated, w))
    assert precode.apply(x[..., :0], w).shape == (4, 3, 0)
    assert precode.apply(x[:, :0], w).shape == (4, 0, 5)


@pytest.mark.parametrize("layout", ["every other row", "part of the band", "symbols first", "rows backwards"])
def test_strided_rows_are_not_copied(layout: str) -> None:
    x, out, w = LAYOUTS[layout](random(2, 14, 3276)), LAYOUTS[layout](random(4, 14, 3276)), random(4, 2)
    tracemalloc.start()
    precode.apply(x, w, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x[0].nbytes / 10
    assert_close(out, precoded(x, w))


def test_out_may_overlap_the_input_or_the_weights() -> None:
    w = random(4, 4)
    for shift in (0, 1, 50, 399):
        memory = random(800)
        x, out = memory[:400].reshape(4, 100), memory[shift : shift + 400].reshape(4, 100)
        expected = precoded(x, w)
        assert_close(precode.apply(x, w, out=out), expected)
    x, expected = random(4, 4, seed=1), precoded(random(4, 4, seed=1), w)
    assert_close(precode.apply(x, w, out=w), expected)


def test_out_may_overlap_the_input_through_another_object() -> None:
    memory, w = bytearray(random(800).tobytes()), random(4, 4)
    x, out = (np.frombuffer(memoryview(memory)[at : at + 3200], "c8").reshape(4, 100) for at in (0, 400))
    expected = precoded(x, w)
    assert_close(precode.apply(x, w, out=out), expected)


def test_threads_fill_parts_of_one_array() -> None:
    x, w = random(4, 14, 4000), random(4, 4)
    expected = precoded(x, w)
    for out in (np.zeros_like(x), x):
        bands = [np.s_[..., k : k + 250] for k in range(0, 4000, 250)]
        with ThreadPoolExecutor(4) as pool:
            for done in [pool.submit(precode.apply, x[band], w, out=out[band]) for band in bands]:
                done.result()
        assert_close(out, expected)


def test_the_gil_is_released() -> None:
    x, w = random(8, 100_000), random(8, 8)
    out, go, ran = np.empty_like(x), threading.Event(), threading.Event()

    def run_when_let() -> None:
        go.wait()
        ran.set()

    other = threading.Thread(target=run_when_let)
    other.start()
    interval = sys.getswitchinterval()
    # With no forced switch, the other thread runs only when a call lets go.
    sys.setswitchinterval(1000)
    try:
        go.set()
        released = any(precode.apply(x, w, out=out) is out and ran.is_set() for _ in range(200))
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert released


def test_integer_formats() -> None:
    x = np.random.default_rng(0).integers(-32768, 32768, (2, 3, 24, 2)).astype(np.int16)
    w = np.array([[0.25, -0.5j], [0.125j, 0.25]])
    exact = precoded(as_complex(x), w)
    for layers in (x, np.asfortranarray(x), x.astype(">i2")):
        y = precode.apply(layers, w)
        assert y.dtype == np.int16
        assert np.array_equal(y, np.floor(np.stack([exact.real, exact.imag], -1) + 0.5))
    assert_close(precode.apply(x, w, out_format="cf32"), exact / 32768)
    levels = (x >> 8).astype(np.int8)
    assert_close(precode.apply(levels, w, gain=1 / 128), precoded(as_complex(levels), w) / 128)
    with pytest.warns(precode.ClippingWarning):
        assert precode.apply(x, np.eye(2), gain=4).max() == 32767


def test_planar_bfloat16_and_bfp() -> None:
    x, w = random(2, 3, 24) / 32, random(4, 2)
    exact = precoded(x, w)
    planar = precode.apply(np.stack([x.real, x.imag], 1), w, in_format="planar", out_format="planar")
    assert_close(planar[:, 0] + 1j * planar[:, 1], exact)
    halves = precode.apply(x, w, out_format="cbf16")
    assert halves.dtype == np.uint16
    assert_close(as_complex((halves.astype(np.uint32) << 16).view(np.float32)), exact, 2e-3)
    blocks = precode.apply(x, w, out_format="bfp16")
    assert (blocks.dtype.name, blocks.shape) == ("uint8", (4, 3, 2, 49))
    assert_close(as_complex(blocks[..., 1:].copy().view(">i2").reshape(4, 3, 24, 2)) / 32768, exact, 3e-5)
    assert_close(precode.apply(blocks, np.eye(4), out_format="cf32"), exact, 3e-5)
    assert precode.apply(x[:, 0], w, out_format="bfp9").shape == (4, 1, 2, 28)


def test_packed_bits_start_each_symbol_on_a_byte() -> None:
    # Five 64QAM symbols fill 30 bits of 4 bytes.
    bits = np.random.default_rng(0).integers(0, 2, (2, 3, 30))
    s = 1 - 2 * bits.reshape(2, 3, 5, 3, 2)
    x = as_complex(s[..., 0, :] * (4 - s[..., 1, :] * (2 - s[..., 2, :]))) / np.sqrt(42)
    w = random(4, 2)
    assert_close(precode.apply(np.packbits(bits, -1), w, in_format="qam64"), precoded(x, w))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, TypeError, "either weights"),
        ({"codebook": NR}, TypeError, "codebook and pmi"),
        ({"weights": random(8, 2), "codebook": NR, "pmi": 0}, TypeError, "either weights"),
        ({"weights": random(2, 8)}, ValueError, "transposed"),
        ({"weights": random(3, 8, 2), "prg": 1}, ValueError, "3 PRGs"),
        ({"weights": random(65, 2)}, ValueError, "65 ports"),
        ({"weights": np.full((8, 2), np.nan)}, ValueError, "not finite"),
        ({"weights": [["a", "b"]]}, TypeError, "must hold"),
        ({"weights": random(8, 2), "prg": 0}, ValueError, "PRG"),
        ({"weights": random(8, 2), "prg": 2.5}, TypeError, "prg must be a whole number"),
        ({"weights": random(8, 2), "first_crb": -1}, ValueError, "first_crb"),
        ({"weights": random(8, 2), "gain": np.inf}, ValueError, "gain"),
        ({"weights": random(8, 2), "gain": np.complex64(1j)}, TypeError, "gain must be a real"),
        ({"weights": random(8, 2), "out": [0] * 24}, TypeError, "NumPy array"),
        (
            {"weights": random(8, 2), "out": np.frombuffer(bytes(1536), "c8").reshape(8, 24)},
            ValueError,
            "read-only",
        ),
        ({"weights": random(8, 2), "out": random(24, 8)}, ValueError, "out must have shape"),
        ({"weights": random(8, 2), "backend": "sse"}, ValueError, "unknown back end"),
        ({"weights": random(8, 2), "out_format": "qpsk"}, ValueError, "input format"),
        ({"weights": random(8, 2), "out_format": "ci16"}, ValueError, "out must have shape"),
        ({"weights": random(8, 2), "out": np.zeros((8, 24))}, TypeError, "complex64"),
        ({"weights": random(8, 2), "out": np.broadcast_to(random(24), (8, 24))}, ValueError, "read-only"),
        ({"codebook": "nested8tx", "pmi": 0}, ValueError, "did you mean nested-8tx"),
        ({"codebook": NR, "pmi": 128}, ValueError, "out of range"),
        ({"codebook": NR, "pmi": np.array([0, -1]), "prg": 1}, ValueError, "not -1"),
        ({"codebook": NR, "pmi": [0, 1.5], "prg": 1}, TypeError, "whole number"),
        ({"codebook": NR, "pmi": "i3=1"}, ValueError, "unknown index name"),
        ({"codebook": NR, "pmi": []}, ValueError, "0 PRGs"),
    ],
)
def test_bad_input(options: dict[str, Any], error: type[Exception], words: str) -> None:
    out = random(8, 24)
    with pytest.raises(error, match=words):
        precode.apply(random(2, 24), **{"out": out, **options})
    assert np.array_equal(out, random(8, 24))
