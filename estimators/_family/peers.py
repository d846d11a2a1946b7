"""Other libraries' estimators of these measures, called through their public interfaces."""

from typing import Any

import numpy as np
from scipy import stats

from .._data import prepare
from .._errors import EstimatorError, Unsupported
from .._peers import seed_of
from .._ranks import mid_ranks
from .._types import Array, Estimate, Seed

_MOST_KERNEL_ROWS = 2**14  # OpenTURNS keeps matrices of N² doubles, 2 GB each at this size


def _statistic(measure: str, median: str, maximum: str) -> str:
    if measure not in ("pawn", "pawn-max"):
        raise EstimatorError(f"measure must be 'pawn' or 'pawn-max', not {measure!r}.")
    return median if measure == "pawn" else maximum


def salib_pawn(x: Any, y: Any, measure: str = "pawn") -> Estimate:
    """`SALib.analyze.pawn` at its defaults: ten slices at the sample's quantiles.

    A level of a discrete input is never shared between slices, and the highest is left out. So on
    such an input it estimates something else.
    """
    from SALib.analyze import pawn

    data = prepare(x, y)
    problem = {"num_vars": len(data.names), "names": [f"x{i}" for i in range(len(data.names))]}
    result = pawn.analyze(problem, *data.numeric())
    values = np.asarray(result[_statistic(measure, "median", "maximum")])
    return Estimate(values, data.names, measure=measure)


def _unit_problem(inputs: Array) -> tuple[Any, Array]:
    """jaxgsa wants each input's law. The mid-ranks are uniform, whatever that law is."""
    import jaxgsa

    bounds = {f"x{i}": (0.0, 1.0) for i in range(inputs.shape[1])}
    return jaxgsa.Problem.from_dict(bounds), np.column_stack(list(map(mid_ranks, inputs.T)))


def jaxgsa_pawn(x: Any, y: Any, measure: str = "pawn") -> Estimate:
    """`jaxgsa.pawn.analyze` at its defaults, on the inputs' ranks.

    A level of a discrete input is never shared between slices, so on such an input it estimates
    something else.
    """
    import jaxgsa

    data = prepare(x, y)
    inputs, output = data.numeric()
    statistic = _statistic(measure, "median", "max")
    result = jaxgsa.pawn.analyze(*_unit_problem(inputs), output, statistic=statistic, verbose=False)
    return Estimate(np.asarray(result.pawn, dtype=float), data.names, measure=measure)


def jaxgsa_transport(x: Any, y: Any) -> Estimate:
    """`jaxgsa.optimal_transport.analyze` at its defaults. It uses only the inputs' ranks."""
    import jaxgsa

    data = prepare(x, y)
    inputs, output = data.numeric()
    bounds = {f"x{i}": (float(c.min()), float(c.max()) + 1) for i, c in enumerate(inputs.T)}
    problem = jaxgsa.Problem.from_dict(bounds)
    result = jaxgsa.optimal_transport.analyze(problem, inputs, output, verbose=False)
    return Estimate(np.asarray(result.ot, dtype=float), data.names, measure="wasserstein")


def scipy_xi(x: Any, y: Any, *, rng: Seed = None) -> Estimate:
    """`scipy.stats.chatterjeexi` at its defaults. It leaves ties in the input in their given order,
    so the rows are shuffled first.
    """
    data = prepare(x, y)
    inputs, output = data.numeric()
    order = np.random.default_rng(rng).permutation(len(output))
    values = stats.chatterjeexi(inputs[order].T, output[order], axis=-1).statistic
    return Estimate(np.atleast_1d(values), data.names, measure="cvm")


def sklearn_mi(x: Any, y: Any, *, rng: Seed = None) -> Estimate:
    """`sklearn.feature_selection.mutual_info_regression` at its defaults."""
    from sklearn.feature_selection import mutual_info_regression

    data = prepare(x, y)
    values = mutual_info_regression(*data.numeric(), random_state=seed_of(rng))
    return Estimate(values, data.names, measure="mutual-information")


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
