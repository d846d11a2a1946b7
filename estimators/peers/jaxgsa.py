"""jaxgsa's estimators."""

import re
from typing import Any

import jaxgsa as library
import numpy as np

from ..shared import Data, Estimate, Seed, Unsupported, choose, prepare
from ..shared.ranks import mid_ranks
from . import contained, seed_of

_REFUSALS = re.compile("supports a continuous output distribution only|estimate left that range")


def _arguments(data: Data) -> tuple[Any, Any, Any]:
    """JAX casts to single precision, which would merge values that lie far from zero.

    These methods use only the inputs' order, so they get the mid-ranks. They ignore the output's
    origin, so one that is further off than the output's range is removed.
    """
    inputs, output = data.numeric()
    problem = library.Problem.from_dict({f"x{i}": (0.0, 1.0) for i in range(inputs.shape[1])})
    output = output if data.vector is None else data.vector
    origin = np.median(output, axis=0) * (np.abs(output).min(axis=0) > np.ptp(output, axis=0))
    return problem, np.column_stack(list(map(mid_ranks, inputs.T))), output - origin


@contained()
def jaxgsa(
    x: Any, y: Any, *, confidence: float | None = None, rng: Seed = None, **settings: Any
) -> Estimate:
    """`jaxgsa.borgonovo.analyze` at its defaults, with 100 bootstraps if an interval is wanted.

    It documents two refusals, which are passed on as such: of a discrete output, and of an
    estimate that has left [0, 1].
    """
    data = prepare(x, y)
    if confidence:
        settings = {"n_bootstrap": 100, "conf_level": confidence, "key": seed_of(rng)} | settings
    try:
        result: Any = library.borgonovo.analyze(*_arguments(data), verbose=False, **settings)
    except ValueError as error:
        if _REFUSALS.search(str(error)):
            raise Unsupported(str(error)) from error
        raise
    low, high = np.asarray(result.delta_conf, dtype=float) if confidence else (None, None)
    return Estimate(np.asarray(result.delta, dtype=float), data.names, low, high)


@contained()
def jaxgsa_pawn(x: Any, y: Any, measure: str = "pawn", **settings: Any) -> Estimate:
    """`jaxgsa.pawn.analyze` at its defaults. It wants each input's law, so it gets the mid-ranks.

    A level of a discrete input is never shared between slices, so on such an input it estimates
    something else.
    """
    data = prepare(x, y)
    statistic: Any = choose(measure, {"pawn": "median", "pawn-max": "max"})
    result: Any = library.pawn.analyze(
        *_arguments(data), statistic=statistic, verbose=False, **settings
    )
    return Estimate(np.asarray(result.pawn, dtype=float), data.names, measure=measure)


@contained()
def jaxgsa_transport(x: Any, y: Any, **settings: Any) -> Estimate:
    """`jaxgsa.optimal_transport.analyze` at its defaults; for a vector, jointly and unscaled."""
    data = prepare(x, y, vectors=True)
    if data.vector is not None:
        settings = {"mode": "multivariate", "standardize_outputs": False} | settings
    result: Any = library.optimal_transport.analyze(*_arguments(data), verbose=False, **settings)
    return Estimate(np.asarray(result.ot, dtype=float), data.names, measure="wasserstein")
