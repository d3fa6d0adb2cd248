"""Codebooks as arrays."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import NR, assert_close, random

import precode

VECTORS = Path(__file__).parents[3] / "tests" / "vectors"


def test_words_equal_the_reference_vectors() -> None:
    checked = 0
    for path in VECTORS.glob("*.jsonl"):
        header, *lines = map(json.loads, path.read_text().splitlines())
        if "codebook" in header:
            book = precode.Codebook(header["codebook"])
            for line in lines:
                expected = np.array(line["re"]) + 1j * np.array(line["im"])
                assert_close(book.word(line["rank"], line["index"]), expected, 1e-8)
                checked += 1
    assert checked > 500


def test_arrays_pmis_and_indices_agree() -> None:
    book = precode.Codebook(NR)
    assert (str(book), book.ports, book.ranks) == (NR, 8, (1, 2, 3, 4, 5, 6, 7, 8))
    assert (book.count(3), book.pmi_bits(3)) == (96, (6, 1))
    for pmi, word in enumerate(book.words(3)):
        assert book.pmi(3, book.index(3, pmi)) == pmi
        assert np.array_equal(word, book.word(3, pmi))
    assert all(precode.Codebook(family.example).ranks for family in precode.families())


def test_your_own_words_from_arrays_and_files(tmp_path: Path) -> None:
    one, two = random(5, 4, 1).astype(complex), random(3, 4, 2)
    book = precode.Codebook.from_words(one, np.asfortranarray(two), name="mine")
    kept, one[:] = one.copy(), 0
    for copy in (book, pickle.loads(pickle.dumps(book))):
        assert (str(copy), copy.ranks) == ("mine", (1, 2))
        assert np.array_equal(copy.words(1), kept)
        assert np.array_equal(copy.words(2), two)
    np.save(tmp_path / "w.npy", two)
    assert np.array_equal(precode.Codebook(tmp_path / "w.npy").words(2), two)


def test_bad_input() -> None:
    with pytest.raises(ValueError, match="no words of rank 9"):
        precode.Codebook(NR).words(9)
    with pytest.raises(ValueError, match="past the limit"):
        precode.Codebook("multipol:groups=4+4+4+4,bits=4,tie=free").words(8)
    with pytest.raises(ValueError, match="empty"):
        precode.Codebook.from_words(np.zeros((10**12, 0, 1)))
    with pytest.raises(ValueError, match="finite"):
        precode.Codebook.from_words([[np.nan]])


def test_bad_files_are_named(tmp_path: Path) -> None:
    (tmp_path / "empty.npy").touch()
    np.save(tmp_path / "pickle.npy", np.array([[1], [2, 3]], object))
    with (tmp_path / "zip.npy").open("wb") as file:
        np.savez(file, random(4, 2))
    with (tmp_path / "terabytes.npy").open("wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": (10**12, 4, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match=path.name):
            precode.Codebook(path)
        with pytest.raises(ValueError, match=path.name):
            precode.simulate(NR, channel=path)


def test_words_unpickled_from_misaligned_buffers() -> None:
    words = random(3, 4, 2).astype(complex)
    buffers: list[pickle.PickleBuffer] = []
    data = pickle.dumps(precode.Codebook.from_words(words), protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
    assert shifted
    assert_close(pickle.loads(data, buffers=shifted).words(2), words)
