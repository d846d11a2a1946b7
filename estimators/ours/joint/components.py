"""Principal components of a vector of outputs."""

import numpy as np

from ...shared import Array

_ROUNDING = 1e-12  # of the largest variance


def principal_components(y: Array) -> Array:
    """Centred scores, the most variable first, in units of the largest output.

    They are a rotation of the outputs, without the directions in which those do not vary. Constant
    outputs give one column of zeros.
    """
    y = y / (np.abs(y).max() or 1)
    y = (y - y.mean(axis=0)) * (np.ptp(y, axis=0) > 0)
    variances, axes = np.linalg.eigh(y.T @ y)
    axes = axes[:, ::-1][:, : max(np.sum(variances > _ROUNDING * variances[-1]), 1)]
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return y @ (axes * signs)
