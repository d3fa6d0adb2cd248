"""Compares nested-8tx with a 16-word Kronecker codebook that is trained to do its best.

The Kronecker design does not say which parents and columns to use. Here each rank gets the 16 of all column
subsets of all 64 parents that a greedy search finds best, on other draws of the four channels of the test.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

import precode

CHANNELS = ["iid", "exponential:rho=0.9", "cross-pol:chi=0.1,slant=45,rho=0.9", "cross-pol:chi=0.1,slant=45"]
# Each rank is trained near the SNR at which it is chosen.
TRAINING_SNR_DB = {1: 0, 2: 5, 3: 10, 4: 20}


def trained(rank: int, channels: list[NDArray[np.complex128]]) -> NDArray[np.complex128]:
    parents = precode.Codebook("extended-8tx:method=kron").words(8) * np.sqrt(8 / rank)
    pool = np.concatenate([parents[..., list(columns)] for columns in itertools.combinations(range(8), rank)])
    rates = np.empty((len(pool), len(channels)))
    for draw, h in enumerate(channels):
        g = h @ pool * 10 ** (TRAINING_SNR_DB[rank] / 20)
        errors = np.linalg.inv(np.eye(rank) + g.conj().swapaxes(1, 2) @ g)
        rates[:, draw] = -np.log2(np.einsum("wii->wi", errors).real).sum(1)
    chosen, best = [], np.zeros(len(channels))
    for _ in range(16):
        chosen.append(np.maximum(rates, best).mean(1).round(9).argmax())
        best = np.maximum(best, rates[chosen[-1]])
    return pool[chosen]


def main() -> None:
    draws = [precode.draw_channel(c, (1, 4, 8), seed=1, trial=t)[0] for c in CHANNELS for t in range(250)]
    kronecker = precode.Codebook.from_words(*(trained(rank, draws) for rank in TRAINING_SNR_DB))
    for channel in CHANNELS:
        books: list[precode.Codebook | str] = ["nested-8tx", kronecker]
        curve = precode.simulate(books, channel=channel, snr_db=[0, 10, 20], trials=4000, symbols=0)[1]
        print(
            channel, *(f"{mean:+.2f} ± {margin:.2f}" for mean, margin in zip(*curve.difference, strict=True))
        )


if __name__ == "__main__":
    main()
