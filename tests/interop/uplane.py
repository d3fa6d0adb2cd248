#!/usr/bin/env python3
"""Has Wireshark read the packets of examples/uplane.rs, and compares every sample with the uncompressed slot.

Needs cargo and tshark. Arguments go to `cargo run`, such as --release.
"""

import array
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

PORTS, SYMBOLS, PRBS, WIDTH = 8, 14, 273, 9
# Wireshark 4.0 puts the symbol in the first of its two fields for it.
FIELDS = ["ru_port_id", "startSymbolId", "symbolId", "startPrbu", "iSample", "qSample"]
PREFERENCES = ["ud_comp_hdr_down:TRUE", f"iq_bitwidth_down:{WIDTH}"]


def read_prbs(pcap: Path) -> Iterator[tuple[int, list[float]]]:
    """Each PRB's place in [port][symbol][PRB], and its 24 values as Wireshark shows them."""
    command = ["tshark", "-r", str(pcap), "-T", "fields"]
    command += [f"-ooran_fh_cus.oran.{preference}" for preference in PREFERENCES]
    command += [f"-eoran_fh_cus.{field}" for field in FIELDS]
    for line in subprocess.check_output(command, text=True).splitlines():
        port, start_symbol, symbol, first, i, q = line.split("\t")
        values = [float(part) for pair in zip(i.split(","), q.split(","), strict=True) for part in pair]
        place = (int(port, 0) * SYMBOLS + int(start_symbol or symbol)) * PRBS + int(first)
        for prb in range(len(values) // 24):
            yield place + prb, values[24 * prb : 24 * prb + 24]


def after_compression(prb: Sequence[int]) -> list[int]:
    """The values that BFP keeps: O-RAN WG4 CUS annex A.1."""
    exponent = max(0, max((x if x >= 0 else ~x).bit_length() for x in prb) - (WIDTH - 1))
    return [x >> exponent << exponent for x in prb]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        pcap, raw = Path(folder, "slot.pcap"), Path(folder, "slot.ci16")
        command = ["cargo", "run", "--quiet", "--example", "uplane", *sys.argv[1:], "--", str(pcap), str(raw)]
        subprocess.run(command, cwd=Path(__file__).resolve().parents[2], check=True)
        samples = array.array("h", raw.read_bytes())
        prbs = sorted(read_prbs(pcap))
    if [place for place, _ in prbs] != list(range(PORTS * SYMBOLS * PRBS)):
        sys.exit(f"tshark read {len(prbs)} PRBs, which are not each PRB of the slot once")

    expected = [x for place, _ in prbs for x in after_compression(samples[24 * place : 24 * place + 24])]
    shown = [value for _, values in prbs for value in values]
    # Each version of Wireshark scales by its own power of two; 4.0 divides by 2^(WIDTH + 14).
    scale = 2.0 ** round(math.log2(max(expected) / max(shown)))
    wrong = sum(round(value * scale) != x for value, x in zip(shown, expected, strict=True))
    filled = sum(x != 0 for x in expected)
    print(f"tshark read {len(shown)} values, {filled} of them not zero; {wrong} are wrong")
    if wrong or filled < len(shown) / 2:
        sys.exit(1)


if __name__ == "__main__":
    main()
