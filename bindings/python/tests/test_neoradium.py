"""Every NR Type I single-panel word against NeoRadium, an independent implementation of TS 38.214."""

import numpy as np
import pytest

import precode

antenna = pytest.importorskip("neoradium.antenna")
type_one = pytest.importorskip("neoradium.cbtype1sp")

# Table 5.2.2.2.1-2, and two ports.
WIDTHS = {1: [1, 2, 4, 6, 8, 12, 16], 2: [2, 3, 4, 6, 8], 3: [4], 4: [4]}
PANELS = [f"{n1}x{n2}" for n2, widths in WIDTHS.items() for n1 in widths]


@pytest.mark.parametrize("mode", [1, 2])
@pytest.mark.parametrize("panel", PANELS)
def test_words_and_indices_agree(panel: str, mode: int) -> None:
    n1, n2 = map(int, panel.split("x"))
    ours = precode.Codebook(f"nr-type1-sp:n1={n1},n2={n2},mode={mode}")
    theirs = type_one.PmiCbT1Sp(txAntenna=antenna.AntennaPanel([n2, n1], polarization="x"), cbMode=mode)
    assert ours.ranks == tuple(range(1, min(8, 2 * n1 * n2) + 1))
    for rank in ours.ranks:
        indices, words = theirs.getCodebookInfo(rank)
        # Two ports have one index, which NeoRadium keeps in the place of i11.
        names = ["i2"] if panel == "1x1" else ["i11", "i12", "i13", "i2"]
        named = [{n: v for n, v in zip(names, [*i1, i2], strict=False) if v} for i1, i2 in indices]
        pmis = [ours.pmi(rank, index) for index in named]
        assert sorted(pmis) == list(range(ours.count(rank)))
        # NeoRadium scales in single precision.
        np.testing.assert_allclose(ours.words(rank)[pmis], words, rtol=0, atol=1e-7, err_msg=f"rank {rank}")
