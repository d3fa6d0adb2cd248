"""Compares cmp16 with qpsk16 on a cross-polarised array whose ports 0 and 2 share a polarisation.

The channel model gives one polarisation to ports 0 and 1, so rows 1 and 2 of every word change places.
"""

import precode

SETS = ["qpsk16", "cmp16"]
CHANNEL = "cross-pol:chi=0.1,rho=0.5"


def main() -> None:
    words = (precode.Codebook(f"ul-rank3:set={name}").words(3) for name in SETS)
    books = [precode.Codebook.from_words(each[:, [0, 2, 1, 3]]) for each in words]
    curve = precode.simulate(books, channel=CHANNEL, snr_db=[0, 10, 20], trials=20000, symbols=0)[1]
    print(*(f"{mean:+.4f} ± {margin:.4f}" for mean, margin in zip(*curve.difference, strict=True)))


if __name__ == "__main__":
    main()
