"""SALib's estimators."""

import inspect
from typing import Any

import numpy as np

from ..shared import Array, Data, Estimate, Seed, choose, prepare
from ..shared.ranks import mid_ranks
from . import contained, seed_of

_OF_OTHER_INDICES = r"balanced|\[step\]"  # its warnings about the two that we discard


def _problem(data: Data) -> dict[str, Any]:
    return {"num_vars": len(data.names), "names": [f"x{i}" for i in range(len(data.names))]}


@contained(irrelevant=_OF_OTHER_INDICES)
def salib(
    x: Any, y: Any, *, confidence: float | None = None, rng: Seed = None, resamples: int = 10
) -> Estimate:
    """`SALib.analyze.delta`.

    Two settings are not its defaults: 10 resamples instead of 100, and ``method="delta"``, which
    leaves out the Sobol' indices. Both only save time.

    Since 1.6 it first computes a `delta_balanced`, in bins of equal width, and gives up on an input
    whose bins are too empty. Such a sample is passed again as the inputs' ranks, which δ ignores.
    """
    from SALib.analyze import delta

    data, seed = prepare(x, y), seed_of(rng)
    problem, (inputs, output) = _problem(data), data.numeric()

    def analysed(inputs: Array, **options: Any) -> Array:
        level = confidence or 0.95
        result = delta.analyze(
            problem, inputs, output, resamples, level, seed=seed, method="delta", **options
        )
        key = "delta_raw" if "delta_raw" in result else "delta"  # renamed in SALib 1.6
        return np.array([result[key], result[f"{key}_conf"]])

    values, margin = analysed(inputs)
    if np.isnan(values).any() and "bins_specs" in inspect.signature(delta.analyze).parameters:
        ranks = np.column_stack(list(map(mid_ranks, inputs.T)))
        values, margin = analysed(ranks, bins_specs=dict.fromkeys(problem["names"], 2))
    if confidence is None:
        return Estimate(values, data.names)
    return Estimate(values, data.names, values - margin, values + margin)


@contained()
def salib_pawn(x: Any, y: Any, measure: str = "pawn", *, slices: int = 10) -> Estimate:
    """`SALib.analyze.pawn` at its defaults: ten slices at the sample's quantiles.

    A level of a discrete input is never shared between slices, and the highest is left out. So on
    such an input it estimates something else.
    """
    from SALib.analyze import pawn

    data = prepare(x, y)
    statistic = choose(measure, {"pawn": "median", "pawn-max": "maximum"})
    values = np.asarray(pawn.analyze(_problem(data), *data.numeric(), S=slices)[statistic])
    return Estimate(values, data.names, measure=measure)
