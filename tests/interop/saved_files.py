"""Checks `precode apply` on arrays and PMI tables as NumPy and pandas really save them, in every combination.

Usage: python saved_files.py PATH/TO/precode   (needs `pip install numpy pandas`)
"""

import io
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd  # type: ignore
from numpy.typing import NDArray

NR = "nr-type1-sp:n1=4,n2=1,mode=1"
PMIS = {"i11": [3, 12, 7], "i2": [1, 0, 2]}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1251", "cp932", "gbk"]


def apply(precode: Path, folder: Path, flags: str) -> NDArray[Any]:
    command: list[str | Path] = [precode, "apply", "x.npy", "-o", "y.npy", "--prg", "1", *flags.split()]
    subprocess.run(command, cwd=folder, check=True)
    return np.asarray(np.load(folder / "y.npy"))


def save(path: Path, array: NDArray[Any], dtype: str, order: Any, version: int) -> None:
    with path.open("wb") as file:
        np.lib.format.write_array(file, array.astype(dtype, order=order), (version, 0))


def check_arrays(precode: Path, folder: Path) -> int:
    random = np.random.default_rng(1)
    x, w = (random.integers(-9, 9, (*shape, 2)) @ [1, 1j] for shape in [(2, 5, 36), (3, 4, 2)])
    types = ["c8", "c16", "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u8"]
    cases = list(itertools.product(types, "<>", "CF", [1, 2, 3]))
    for code, byte_order, order, version in cases:
        weights = {"c": w, "u": abs(w.real)}.get(code[0], w.real)
        save(folder / "w.npy", weights, byte_order + code, order, version)
        save(folder / "x.npy", x, byte_order + ("c8" if code == "c8" else "c16"), order, version)
        expected = np.einsum("kpl,lsk->psk", weights.repeat(12, axis=0), x)
        assert np.array_equal(apply(precode, folder, "--weights w.npy"), expected), (code, byte_order, order)
    return len(cases)


def tables() -> Iterator[str]:
    frame = pd.DataFrame(PMIS)
    yield frame.to_string()
    yield frame.astype(float).to_csv(sep=";", decimal=",")
    yield pd.read_csv(io.StringIO(frame.to_csv())).to_csv()
    yield frame.rename_axis("PRG").assign(remarks=["a, b", None, "c"]).to_csv()
    for delimiter in ",;\t ":
        yield frame.astype(float).to_csv(sep=delimiter)
        yield frame[["i2", "i11"]].rename(columns=str.upper).to_csv(sep=delimiter, index=False, quoting=1)
        for between, comments in [(delimiter, "# "), (delimiter, ""), (",", "# "), (" ", "# ")]:
            text = io.StringIO()
            np.savetxt(text, frame, delimiter=delimiter, header=between.join(PMIS), comments=comments)
            yield text.getvalue()


def check_tables(precode: Path, folder: Path) -> int:
    np.save(folder / "x.npy", np.ones((1, 36), complex))
    # TS 38.214 5.2.2.2.1 at rank 1: a beam of 4 columns oversampled 4 times, and a co-phase.
    beams = np.exp(2j * np.pi * np.outer(np.arange(4), PMIS["i11"]) / 16)
    expected = (np.vstack([beams, beams * 1j ** np.array(PMIS["i2"])]) / np.sqrt(8)).repeat(12, axis=1)
    layouts = [("", "\n"), ("Cell 7, Größe Ячейка 表\n\n", "\r\n"), ("PMIs\n", "\r\n\r\n")]
    cases = list(itertools.product(tables(), layouts, ENCODINGS))
    for table, (title, line_end), encoding in cases:
        (folder / "pmi.csv").write_bytes((title + table).replace("\n", line_end).encode(encoding, "ignore"))
        y = apply(precode, folder, f"--codebook {NR} --pmi-file pmi.csv")
        np.testing.assert_allclose(y, expected, atol=1e-6, err_msg=f"{title + table!r} in {encoding}")
    return len(cases)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        paths = Path(sys.argv[1]).resolve(), Path(name)
        print(f"{check_arrays(*paths)} pairs of arrays and {check_tables(*paths)} tables read as clean ones")
