"""Codebooks and channels in .npy files."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

# As for the command.
_MAX_VALUES = 1 << 25


def is_npy(name: str) -> bool:
    return name.lower().endswith(".npy")


def load_npy(path: str | os.PathLike[str]) -> NDArray[Any]:
    """Maps the file first, so that no memory is set aside for values that its header only claims."""
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path} is truncated, a pickle or not a .npy file: {error}") from None
    if mapped.size > _MAX_VALUES:
        raise ValueError(f"{path}: shape {mapped.shape} is past the limit of {_MAX_VALUES} values")
    return np.array(mapped)
