"""Checks `precode apply` against sigmf-python and NumPy, in both directions.

Usage: python sigmf_python.py PATH/TO/precode   (needs `pip install numpy sigmf`)
"""

import json
import subprocess
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import sigmf  # type: ignore
from numpy.typing import NDArray

LAYERS, PORTS, SYMBOLS, SUBCARRIERS = 2, 4, 3, 36
SAMPLE_RATE = 30.72e6


def apply(precode: str, *args: str | Path) -> None:
    subprocess.run([precode, "apply", *args], check=True)


def read(path: Path, expected: NDArray[Any], tolerance: float) -> Any:
    """Has sigmf-python validate a recording, and compares its samples with a (ports, ...) array."""
    recording = sigmf.fromfile(str(path))
    recording.validate()
    samples = recording.read_samples()
    np.testing.assert_allclose(samples, expected.reshape(PORTS, -1).T, rtol=0, atol=tolerance)
    return recording


def check_what_we_write(precode: str, folder: Path, x: NDArray[Any], y: NDArray[Any]) -> None:
    np.save(folder / "x.npy", x)
    for name in ["y.sigmf-meta", "y.sigmf", "long-é-" * 20 + ".sigmf"]:
        for out_format, tolerance in [("cf32", 1e-6), ("ci16", 1 / 32768)]:
            flags: list[str | Path] = ["--weights", folder / "w.npy", "--out-format", out_format]
            apply(precode, folder / "x.npy", "-o", folder / name, *flags)
            recording = read(folder / name, y, tolerance)
            assert recording.get_global_field("precode:subcarriers") == SUBCARRIERS
    # The reader fills in defaults, so the schema also gets the text as it was written.
    with tarfile.open(folder / "y.sigmf") as archive:
        assert archive.getnames() == ["y/y.sigmf-data", "y/y.sigmf-meta"]
    sigmf.validate.validate(json.loads((folder / "y.sigmf-meta").read_text()))


def check_what_we_read(precode: str, folder: Path, x: NDArray[Any], y: NDArray[Any]) -> None:
    x.reshape(LAYERS, -1).T.astype("<c8").tofile(folder / "theirs.sigmf-data")
    info = {"core:datatype": "cf32_le", "core:num_channels": LAYERS, "core:sample_rate": SAMPLE_RATE}
    theirs = sigmf.SigMFFile(data_file=str(folder / "theirs.sigmf-data"), global_info=info)
    theirs.add_capture(0, {"core:frequency": 3.5e9})
    theirs.add_annotation(4, 8, {"core:label": "DM-RS"})
    theirs.tofile(str(folder / "theirs.sigmf-meta"))
    theirs.archive(str(folder / "packed.sigmf"))
    for name in ["theirs.sigmf-meta", "packed.sigmf"]:
        apply(precode, folder / name, "-o", folder / "z.sigmf-meta", "--weights", folder / "w.npy")
        recording = read(folder / "z.sigmf-meta", y, 1e-6)
        assert recording.get_global_field("core:sample_rate") == SAMPLE_RATE
        assert recording.get_captures()[0]["core:frequency"] == 3.5e9
        assert recording.get_annotations()[0]["core:label"] == "DM-RS"
        apply(precode, folder / name, "-o", folder / "z.npy", "--weights", folder / "w.npy")
        np.testing.assert_allclose(np.load(folder / "z.npy"), y.reshape(PORTS, -1), rtol=0, atol=1e-6)


def main() -> None:
    # sigmf-python only warns of an undeclared extension or a wrong length.
    warnings.simplefilter("error")
    random = np.random.default_rng(1)
    x, w = (
        random.uniform(-0.4, 0.4, shape) + 1j * random.uniform(-0.4, 0.4, shape)
        for shape in [(LAYERS, SYMBOLS, SUBCARRIERS), (PORTS, LAYERS)]
    )
    y = np.einsum("pl,lsk->psk", w, x)
    with tempfile.TemporaryDirectory() as name:
        np.save(Path(name) / "w.npy", w)
        check_what_we_write(sys.argv[1], Path(name), x, y)
        check_what_we_read(sys.argv[1], Path(name), x, y)
    print(f"sigmf-python {sigmf.__version__} and precode read each other's recordings")


if __name__ == "__main__":
    main()
