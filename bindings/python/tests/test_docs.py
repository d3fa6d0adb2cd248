"""The examples of the docstrings and of the manual."""

import doctest
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1]


@pytest.mark.parametrize("module", ["_apply", "_codebook", "_csi", "_link"])
def test_docstrings(module: str) -> None:
    failed, attempted = doctest.testmod(importlib.import_module(f"precode.{module}"))
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("page", ["README.md", "../../docs/python.md"])
def test_manual(page: str, tmp_path: Path) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        (tmp_path / "example.py").write_text(block)
        subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
