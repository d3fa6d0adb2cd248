"""Random data, and precoding in plain NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

NR = "nr-type1-sp:n1=4,n2=1,mode=1"
TWO_PORTS = "nr-type1-sp:n1=1,n2=1"


def random(*shape: int, seed: int = 0) -> NDArray[np.complex64]:
    return (
        np.random.default_rng([seed, *shape])
        .standard_normal((*shape, 2), np.float32)
        .view(np.complex64)[..., 0]
    )


def precoded(x: NDArray[Any], w: NDArray[Any], prbs: int = 1, first_crb: int = 0) -> NDArray[np.complex128]:
    prg = (first_crb + np.arange(x.shape[-1]) // 12) // prbs - first_crb // prbs
    each = w[prg] if w.ndim == 3 else np.broadcast_to(w, (len(prg), *w.shape))
    return np.asarray(np.einsum("kpl,l...k->p...k", each.astype(complex), x))


def assert_close(found: NDArray[Any], expected: NDArray[Any], tolerance: float = 2e-5) -> None:
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
