"""Codebooks as arrays."""

import functools
import os
from collections.abc import Mapping
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import matrices, natural, packed
from ._files import is_npy, load_npy

Index: TypeAlias = str | Mapping[str, SupportsIndex]
Pmi: TypeAlias = SupportsIndex | Index


class Codebook:
    """The precoding matrices, or words, of a spec string or of a .npy file.

    The pmi of a word is its position among those of its rank. Its index is the same choice by name,
    as ``{"i11": 3, "i2": 1}`` or ``"i11=3,i2=1"``; a name that is left out is 0.

    >>> codebook = Codebook("nr-type1-sp:n1=4,n2=1,mode=1")
    >>> codebook.words(2).shape
    (128, 8, 2)
    >>> codebook.index(2, codebook.pmi(2, "i11=3,i2=1"))
    {'i11': 3, 'i12': 0, 'i13': 0, 'i2': 1}
    """

    _native: _native.Codebook
    _words: list[NDArray[np.complex128]] | None

    def __init__(self, spec: str | os.PathLike[str]) -> None:
        spec = os.fspath(spec)
        if is_npy(spec):
            words = load_npy(spec.removeprefix("file:path="))
            self.__setstate__((spec, Codebook.from_words(words)._words))
        else:
            self.__setstate__((spec, None))

    @classmethod
    def from_words(cls, *words: ArrayLike, name: str = "custom") -> "Codebook":
        """A codebook of your own, from arrays of shape (words, ports, rank). Nothing is normalised."""
        codebook = cls.__new__(cls)
        codebook.__setstate__((name, [matrices("words", w, "words, ports, rank").copy() for w in words]))
        return codebook

    def __getstate__(self) -> tuple[str, list[NDArray[np.complex128]] | None]:
        return str(self), self._words

    def __setstate__(self, state: tuple[str, list[NDArray[np.complex128]] | None]) -> None:
        name, words = state
        # Unpickled arrays may lie at any address, as they do in Dask's messages.
        self._words = None if words is None else [packed(array, np.complex128) for array in words]
        self._native = _parse(name) if self._words is None else _native.Codebook.from_words(self._words, name)

    def __str__(self) -> str:
        return self._native.name()

    def __repr__(self) -> str:
        return f"Codebook({str(self)!r})"

    @property
    def ports(self) -> int:
        """The rows of every word."""
        return self._native.ports()

    @property
    def ranks(self) -> tuple[int, ...]:
        """The ranks that have words."""
        return tuple(self._native.ranks())

    @property
    def is_enumerable(self) -> bool:
        """Whether the words have pmis. Those of Type II codebooks have only indices."""
        return self._native.is_enumerable()

    def count(self, rank: SupportsIndex) -> int:
        """The number of words of a rank."""
        return self._native.count(natural("rank", rank))

    def words(self, rank: SupportsIndex) -> NDArray[np.complex128]:
        """All words of a rank, with shape (words, ports, rank)."""
        rank = natural("rank", rank)
        return self._native.words(rank).reshape(-1, self.ports, rank)

    def word(self, rank: SupportsIndex, pmi: Pmi) -> NDArray[np.complex128]:
        """The word with this pmi or index, with shape (ports, rank)."""
        rank = natural("rank", rank)
        if isinstance(pmi, str | Mapping):
            return self._native.word_at(rank, _named(pmi)).reshape(-1, rank)
        return self._native.word(rank, natural("pmi", pmi)).reshape(-1, rank)

    def pmi(self, rank: SupportsIndex, index: Index) -> int:
        """The pmi of the word with this index."""
        return self._native.pmi(natural("rank", rank), _named(index))

    def index(self, rank: SupportsIndex, pmi: SupportsIndex) -> dict[str, int]:
        """The index of the word with this pmi."""
        return dict(self._native.index(natural("rank", rank), natural("pmi", pmi)))

    def index_names(self, rank: SupportsIndex) -> list[str]:
        """The names that an index of this rank can hold."""
        return self._native.index_names(natural("rank", rank))

    def pmi_bits(self, rank: SupportsIndex) -> tuple[int, int]:
        """The feedback bits of a word: those sent once for the band, and those sent for each subband."""
        return self._native.pmi_bits(natural("rank", rank))


CodebookLike: TypeAlias = Codebook | str | os.PathLike[str]


def as_codebook(codebook: CodebookLike) -> Codebook:
    if isinstance(codebook, str | os.PathLike):
        return Codebook(codebook)
    if not isinstance(codebook, Codebook):
        kind = type(codebook).__name__
        raise TypeError(f"a codebook is a spec string or a Codebook, not {kind}; see Codebook.from_words")
    return codebook


@functools.lru_cache(maxsize=32)
def _parse(spec: str) -> _native.Codebook:
    """Calls that name the same codebook share its tables."""
    return _native.Codebook(spec)


def _named(index: Index) -> str | dict[str, Any]:
    if isinstance(index, str):
        return index
    return {name: natural(f"index {name}", value) for name, value in index.items()}


class Family(NamedTuple):
    """A family of codebooks. ``keys`` maps each key of its spec string to its default and its values."""

    name: str
    summary: str
    source: str
    example: str
    keys: dict[str, tuple[str, str]]


def families() -> list[Family]:
    """Every family that a spec string can name."""
    return [
        Family(name, summary, source, example, {key: (default, values) for key, default, values in keys})
        for name, summary, source, example, keys in _native.families()
    ]
