"""Measures how quickly the command refuses bad input under a 2 GB cap, and how its time and memory grow.

Usage: python limits.py PATH/TO/precode   (a release build; needs NumPy, Linux and GNU time)
"""

import json
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

CAP_KB = 2_000_000
NR = "--codebook nr-type1-sp:n1=4,n2=1,mode=1"
LARGE = "--codebook nr-type1-sp:n1=4,n2=4,mode=2"
APPLY = "apply x.npy -o y.npy"

# The arguments, and words that the message must hold.
REFUSALS = [
    ("apply empty.npy -o y.npy --weights w.npy", "empty"),
    ("apply cut.npy -o y.npy --weights w.npy", "truncated"),
    ("apply terabytes.npy -o y.npy --weights w.npy", "truncated"),
    ("apply objects.npy -o y.npy --weights w.npy", "pickle"),
    ("apply x.pkl -o y.npy --weights w.npy", "pickle"),
    ("apply 17-layers.npy -o y.npy --identity", "17 layers"),
    ("apply deep.sigmf-meta -o y.npy --identity", "recursion limit"),
    ("apply long.sigmf-meta -o y.npy --identity", "values"),
    (f"{APPLY} --weights terabytes.npy", "truncated"),
    (f"{APPLY} --weights transposed.npy", "transposed"),
    (f"{APPLY} --weights 65-ports.npy", "65 ports"),
    (f"{APPLY} --weights many-prgs.npy --prg 4", "PRGs"),
    (f"{APPLY} --codebook many-words.npy --pmi pmi=0", "words"),
    (f"{APPLY} --codebook nr-type1-sp:n1=4000000000,n2=1 --pmi i2=0", "n1"),
    (f"{APPLY} {NR} --pmi-file long.csv", "lines"),
    (f"{APPLY} {NR} --pmi-file wide.csv", "line"),
    (f"{APPLY} {NR} --pmi-file many-prgs.csv --prg 4", "PRGs"),
    (f"{APPLY} {NR} --pmi-file terabyte.csv", "32 MiB"),
    (f"select terabytes.npy {NR} --noise-var 1", "truncated"),
    (f"select objects.npy {NR} --noise-var 1", "pickle"),
    (f"select many-prgs.npy {NR} --noise-var 1", "ports"),
    (f"select many-antennas.npy {NR} --noise-var 1", "antennas"),
    (f"select many-values.npy {NR} --noise-var 1", "limit"),
    (f"simulate {NR} --channel terabytes.npy", "truncated"),
    (f"simulate {NR} --channel many-prgs.npy", "ports"),
    (f"simulate {NR} --channel many-antennas.npy", "antennas"),
    (f"simulate {NR} --channel many-values.npy", "limit"),
    ("simulate --channel many-prgs.npy --receive-antennas 2", "antennas"),
    ("simulate --channel many-prgs.npy --subcarriers 12", "subcarriers"),
    (f"simulate {LARGE} --trials 0", "trial"),
    (f"simulate {LARGE} --trials {1 << 40}", "trials"),
    (f"simulate {LARGE} --threads 0", "threads"),
]


class Run(NamedTuple):
    """Milliseconds in all and on the CPU, the peak resident megabytes, and the message of a failure."""

    wall: float
    cpu: float
    peak: float
    error: str

    def __str__(self) -> str:
        return f"{self.wall:6.0f} ms, {self.cpu:5.0f} on the CPU, {self.peak:4.0f} MB"


def run(precode: Path, folder: Path, arguments: str) -> Run:
    command = f'ulimit -v {CAP_KB}; exec /usr/bin/time --quiet --format=%M --output=peak "$0" {arguments}'
    start, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(
        ["sh", "-c", command, precode], cwd=folder, capture_output=True, text=True, check=False
    )
    wall, cpu = time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu
    assert done.returncode in (0, 1), f"{arguments}: {done.stderr}"
    peak = int((folder / "peak").read_text()) / 1e3
    return Run(1e3 * wall, 1e3 * cpu, peak, done.stderr if done.returncode else "")


def write_bad_files(folder: Path) -> None:
    np.save(folder / "x.npy", np.ones((4, 14, 3276), np.complex64))
    np.save(folder / "w.npy", np.ones((8, 4)))
    np.save(folder / "transposed.npy", np.ones((4, 8)))
    np.save(folder / "65-ports.npy", np.ones((65, 4)))
    np.save(folder / "objects.npy", np.array([[1], [2, 3]], object))
    (folder / "x.pkl").write_bytes(pickle.dumps(np.ones((4, 12))))
    (folder / "empty.npy").touch()
    (folder / "cut.npy").write_bytes((folder / "x.npy").read_bytes()[:-1])
    with (folder / "terabytes.npy").open("wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": (4, 10**11, 8)}
        np.lib.format.write_array_header_1_0(file, header)
    # These files are sparse.
    for name, shape in {
        "17-layers": (17, 1 << 24),
        "many-prgs": (1 << 20, 8, 4),
        "many-words": (1 << 21, 4, 4),
        "many-antennas": (1 << 12, 1 << 10, 8),
        "many-values": (1 << 24, 2, 8),
    }.items():
        np.lib.format.open_memmap(folder / f"{name}.npy", "w+", np.complex128, shape).flat[0] = 1
    with (folder / "terabyte.csv").open("wb") as file:
        file.truncate(1 << 40)
    (folder / "long.csv").write_text("i11,i2\n" + "1,1\n" * (1 << 22))
    (folder / "many-prgs.csv").write_text("i11,i2\n" + "1,1\n" * 260_000)
    (folder / "wide.csv").write_text(("abc," * 8000 + "\n") * 1000)
    (folder / "deep.sigmf-meta").write_text("[" * 100_000)
    (folder / "long.sigmf-meta").write_text(json.dumps({"annotations": [{}] * (1 << 22)}))


def measure_refusals(precode: Path, folder: Path) -> None:
    write_bad_files(folder)
    for arguments, cause in REFUSALS:
        best = min(run(precode, folder, arguments) for _ in range(3))
        print(f"{best}  {arguments}")
        assert cause in best.error, best.error
        assert not (folder / "y.npy").exists()


def measure_growth(precode: Path, folder: Path) -> None:
    random = np.random.default_rng(0)
    jobs = {
        "weights": f"{APPLY} --weights w.npy --prg 4",
        "PMI table": f"{APPLY} {NR} --pmi-file pmi.csv --prg 4",
        "complex128, Fortran order": "apply f.npy -o y.npy --weights w.npy --prg 4",
        "to a SigMF archive": "apply x.npy -o y.sigmf --weights w.npy --prg 4",
        "select": f"select h.npy {NR} --noise-var 0.1 --subband 4",
    }
    for symbols, prbs in [(14, 273), (140, 273), (14, 2730)]:
        print(f"{symbols} symbols of {prbs} PRBs")
        prgs = -(-prbs // 4)
        x = random.standard_normal((4, symbols, 24 * prbs)).view(complex)
        np.save(folder / "x.npy", x.astype(np.complex64))
        np.save(folder / "f.npy", np.asfortranarray(x))
        np.save(folder / "w.npy", random.standard_normal((prgs, 8, 8)).view(complex))
        np.save(folder / "h.npy", random.standard_normal((12 * prbs, 4, 16)).view(complex))
        np.savetxt(folder / "pmi.csv", random.integers(0, 2, (prgs, 2)), header="i11 i2")
        for name, arguments in jobs.items():
            best = min(run(precode, folder, arguments) for _ in range(5))
            assert not best.error, best.error
            print(f"{best}  {name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure_refusals(Path(sys.argv[1]).resolve(), Path(name))
        measure_growth(Path(sys.argv[1]).resolve(), Path(name))
