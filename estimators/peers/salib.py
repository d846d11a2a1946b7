"""SALib's estimators."""

from typing import Any

import numpy as np

from ..shared import Data, Estimate, Seed, choose, prepare
from . import seed_of


def _problem(data: Data) -> dict[str, Any]:
    return {"num_vars": len(data.names), "names": [f"x{i}" for i in range(len(data.names))]}


def salib(
    x: Any, y: Any, *, confidence: float | None = None, rng: Seed = None, resamples: int = 10
) -> Estimate:
    """`SALib.analyze.delta`.

    Two settings are not its defaults: 10 resamples instead of 100, and ``method="delta"``, which
    leaves out the Sobol' indices. Both only save time. SALib seeds NumPy's global generator.
    """
    from SALib.analyze import delta

    data = prepare(x, y)
    result = delta.analyze(
        _problem(data),
        *data.numeric(),
        num_resamples=resamples,
        conf_level=confidence or 0.95,
        seed=seed_of(rng),
        method="delta",
    )
    key = "delta_raw" if "delta_raw" in result else "delta"  # renamed in SALib 1.6
    values, margin = np.asarray(result[key]), np.asarray(result[f"{key}_conf"])
    if confidence is None:
        return Estimate(values, data.names)
    return Estimate(values, data.names, values - margin, values + margin)


def salib_pawn(x: Any, y: Any, measure: str = "pawn") -> Estimate:
    """`SALib.analyze.pawn` at its defaults: ten slices at the sample's quantiles.

    A level of a discrete input is never shared between slices, and the highest is left out. So on
    such an input it estimates something else.
    """
    from SALib.analyze import pawn

    data = prepare(x, y)
    statistic = choose(measure, {"pawn": "median", "pawn-max": "maximum"})
    values = np.asarray(pawn.analyze(_problem(data), *data.numeric())[statistic])
    return Estimate(values, data.names, measure=measure)
