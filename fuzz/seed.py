"""Writes a starting corpus for each fuzz target into fuzz/corpus. Needs NumPy."""

import io
import json
import tarfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
META = {
    "global": {
        "core:datatype": "ci16_le",
        "core:num_channels": 2,
        "core:trailing_bytes": 0,
        "core:dataset": "x.sigmf-data",
        "core:extensions": [{"name": "precode", "version": "1.0.0", "optional": True}],
        "precode:subcarriers": 12,
    },
    "captures": [{"core:sample_start": 0, "core:header_bytes": 0}],
    "annotations": [],
}


def arrays() -> Iterator[bytes]:
    shapes = [(12,), (2, 3), (2, 2, 3), (1, 3, 2), (1, 2, 1, 28)]
    for dtype in ["<c8", ">c16", "<f4", "<i2", "i1", "u1"]:
        for shape in shapes:
            array = np.zeros(shape, dtype)
            for ordered in [array, np.asfortranarray(array)]:
                file = io.BytesIO()
                np.save(file, ordered)
                yield file.getvalue() + bytes(3)


def archives() -> Iterator[bytes]:
    members = {"x/x.sigmf-data": bytes(96), "x/x.sigmf-meta": json.dumps(META).encode()}
    for style in [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT]:
        file = io.BytesIO()
        with tarfile.open(fileobj=file, mode="w", format=style) as archive:
            for name, data in members.items():
                member = tarfile.TarInfo(name)
                member.size, member.pax_headers = len(data), {"size": str(len(data))}
                archive.addfile(member, io.BytesIO(data))
        yield file.getvalue().rstrip(b"\0") + bytes(1536)


def main() -> None:
    corpus: dict[str, list[bytes]] = {
        "npy": list(arrays()),
        "sigmf_archive": list(archives()),
        "sigmf_meta": [json.dumps(META).encode()],
        "channel_spec": [
            b"exponential:rho=0.9,pols=2,kappa=0.1,eta=1,phase=0.25",
            b"cross-pol:chi=0.1,slant=45,rho=0.5,groups=2+2,rx-groups=1+1",
            b"planar:pols=2,paths=10,spread-v=0.02,spread-h=0.04,nv=2",
        ],
        "flags": [b"0-3,8", b"-5:0.5:25,30", b"wideband", b"qam256", b"avx512", b"capacity", b"low-rate"],
        "tally": [bytes(512)],
        "codebook_spec": [],
        "index": [],
        "pmi_table": [b"prg,i2,remarks\n0,1,ok\n1,0,\n" + bytes([choice]) for choice in range(0, 128, 4)],
    }
    for path in (HERE.parent / "tests" / "vectors").glob("*.jsonl"):
        lines = [json.loads(line) for line in path.read_text().splitlines()]
        if "codebook" not in lines[0]:
            continue
        index = lines[1]["index"]
        corpus["codebook_spec"].append(lines[0]["codebook"].encode())
        corpus["index"].append(",".join(f"{name}={value}" for name, value in index.items()).encode() + b"\0")
        table = f"Title\n{';'.join(index)}\n{';'.join(f'{value}.0' for value in index.values())}\n"
        corpus["pmi_table"] += [table.encode(encoding) + b"\0" for encoding in ["utf-8", "utf-16"]]
    for target, inputs in corpus.items():
        folder = HERE / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        for n, data in enumerate(inputs):
            (folder / f"seed-{n}").write_bytes(data)


if __name__ == "__main__":
    main()
