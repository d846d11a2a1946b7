"""The estimators of libraries that have only one here."""

import contextlib
import io
from typing import Any

import numpy as np
from scipy import stats

from ..shared import Estimate, Seed, Unsupported, choose, prepare
from . import contained, seed_of

_MOST_KERNEL_ROWS = 2**14  # OpenTURNS keeps matrices of N² doubles, 2 GB each at this size


def scipy_xi(x: Any, y: Any, *, rng: Seed = None) -> Estimate:
    """`scipy.stats.chatterjeexi` at its defaults. It leaves ties in the input in their given order,
    so the rows are shuffled first.
    """
    data = prepare(x, y)
    inputs, output = data.numeric()
    order = np.random.default_rng(rng).permutation(len(output))
    values = stats.chatterjeexi(inputs[order].T, output[order], axis=-1).statistic
    return Estimate(np.atleast_1d(values), data.names, measure="cvm")


@contained()
def sklearn_mi(x: Any, y: Any, *, rng: Seed = None, n_neighbors: int = 3) -> Estimate:
    """`sklearn.feature_selection.mutual_info_regression` at its defaults."""
    from sklearn.feature_selection import mutual_info_regression

    data = prepare(x, y)
    values = mutual_info_regression(
        *data.numeric(), n_neighbors=n_neighbors, random_state=seed_of(rng)
    )
    return Estimate(values, data.names, measure="mutual-information")


@contained()
def openturns_hsic(x: Any, y: Any) -> Estimate:
    """The R2-HSIC indices of `openturns.HSICEstimatorGlobalSensitivity`.

    It has no default kernel or statistic. These are squared exponentials as wide as each standard
    deviation, and the V-statistic, whose time grows with N² where its U-statistic's grows with N³.
    """
    import openturns as ot

    data = prepare(x, y)
    inputs, output = data.numeric()
    if len(output) > _MOST_KERNEL_ROWS:
        raise Unsupported(
            f"OpenTURNS' memory grows with N², so it gets at most {_MOST_KERNEL_ROWS:,} rows."
        )
    kernels = [ot.SquaredExponential([float(v.std(ddof=1)) or 1.0]) for v in (*inputs.T, output)]
    estimator = ot.HSICEstimatorGlobalSensitivity(
        kernels,
        ot.Sample(np.ascontiguousarray(inputs)),
        ot.Sample(output[:, None].copy()),
        ot.HSICVStat(),
    )
    return Estimate(np.array(estimator.getR2HSICIndices()), data.names, measure="hsic")


@contained()
def safe_pawn(x: Any, y: Any, measure: str = "pawn", *, rng: Seed = None, n: int = 10) -> Estimate:
    """`safepython.PAWN.pawn_indices`. The number of slices has no default, and its example has 10.

    It draws subsamples from NumPy's global generator, which is therefore seeded.
    """
    from safepython import PAWN

    data = prepare(x, y)
    np.random.seed(seed_of(rng))  # noqa: NPY002
    median, _, largest = PAWN.pawn_indices(*data.numeric(), n)
    values = choose(measure, {"pawn": median, "pawn-max": largest})
    return Estimate(np.ravel(values), data.names, measure=measure)


@contained()
def shapleyx_pawn(x: Any, y: Any, measure: str = "pawn", *, slices: int = 10) -> Estimate:
    """`shapleyx.rshdmr.get_pawn` at its defaults, which fits no surrogate."""
    import pandas as pd
    from shapleyx import rshdmr

    data = prepare(x, y)
    inputs, output = data.numeric()
    table = pd.DataFrame(inputs).add_prefix("X").assign(Y=output)
    with contextlib.redirect_stdout(io.StringIO()):
        found = rshdmr(table).get_pawn(slices)
    values = found[choose(measure, {"pawn": "median", "pawn-max": "maximum"})]
    return Estimate(values.to_numpy(), data.names, measure=measure)


@contained()
def ennemi_mi(x: Any, y: Any, *, k: int = 3) -> Estimate:
    """`ennemi.estimate_mi` at its defaults, on one thread as every other estimator is."""
    from ennemi import estimate_mi

    data = prepare(x, y)
    inputs, output = data.numeric()
    values = np.ravel(estimate_mi(output, inputs, k=k, max_threads=1))
    return Estimate(values, data.names, measure="mutual-information")
