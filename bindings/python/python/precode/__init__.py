"""MIMO precoding on SIMD kernels, with LTE, 5G NR and patent codebooks.

A precoder has one row per port and one column per layer, and ``y = W x``. A channel has one row per
receive antenna and one column per port. Indices start at 0.
"""

from . import _native
from ._apply import ClippingWarning, apply, backends
from ._codebook import Codebook, Family, families
from ._csi import Beams, Report, Subband, compute_weights, select
from ._link import Curve, Estimate, cubic_metric, draw_channel, simulate

__version__: str = _native.VERSION

__all__ = [
    "Beams",
    "ClippingWarning",
    "Codebook",
    "Curve",
    "Estimate",
    "Family",
    "Report",
    "Subband",
    "apply",
    "backends",
    "compute_weights",
    "cubic_metric",
    "draw_channel",
    "families",
    "select",
    "simulate",
]
