"""Other libraries' δ estimators, called through their public interfaces."""

from typing import Any

import numpy as np

from ._data import prepare
from ._types import Estimate, Seed


def seed_of(rng: Seed) -> int:
    return int(np.random.default_rng(rng).integers(1, 2**31))


def salib(
    x: Any, y: Any, *, confidence: float | None = None, rng: Seed = None, resamples: int = 10
) -> Estimate:
    """`SALib.analyze.delta`.

    Two settings are not its defaults: 10 resamples instead of 100, and ``method="delta"``, which
    leaves out the Sobol' indices. Both only save time. SALib seeds NumPy's global generator.
    """
    from SALib.analyze import delta

    data = prepare(x, y)
    inputs, output = data.numeric()
    d = inputs.shape[1]
    result = delta.analyze(
        {"num_vars": d, "names": [f"x{i}" for i in range(d)]},
        inputs,
        output,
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


def jaxgsa(x: Any, y: Any, *, confidence: float | None = None, rng: Seed = None) -> Estimate:
    """`jaxgsa.borgonovo.analyze` at its defaults, with 100 bootstraps if an interval is wanted.

    It partitions on ranks, so the bounds that its problem description requires play no part.
    """
    import jaxgsa as library

    data = prepare(x, y)
    inputs, output = data.numeric()
    bounds = {f"x{i}": (float(c.min()), float(c.max()) + 1) for i, c in enumerate(inputs.T)}
    options = (
        {"n_bootstrap": 100, "conf_level": confidence, "key": seed_of(rng)} if confidence else {}
    )
    result = library.borgonovo.analyze(
        library.Problem.from_dict(bounds), inputs, output, verbose=False, **options
    )
    low, high = np.asarray(result.delta_conf, dtype=float) if confidence else (None, None)
    return Estimate(np.asarray(result.delta, dtype=float), data.names, low, high)
