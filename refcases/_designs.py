"""Points in the open unit cube."""

from typing import TypeAlias

import numpy as np
from scipy.stats import qmc

from ._errors import unknown
from ._parameters import whole
from ._reference import Array

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def _random(n: int, d: int, rng: np.random.Generator) -> Array:
    return rng.random((n, d))


def _latin_hypercube(n: int, d: int, rng: np.random.Generator) -> Array:
    return qmc.LatinHypercube(d, rng=rng).random(n)


def _sobol(n: int, d: int, rng: np.random.Generator) -> Array:
    # SciPy's points are multiples of 2**-30. Centring them in their cells keeps them off zero.
    return qmc.Sobol(d, rng=rng).random_base2((n - 1).bit_length())[:n] + 2.0**-31


DESIGNS = {"random": _random, "lhs": _latin_hypercube, "sobol": _sobol}


def unit_sample(n: int, d: int, rng: Seed, design: str) -> Array:
    """An ``(n, d)`` design with no coordinate at 0 or 1, where quantiles may be infinite."""
    if design not in DESIGNS:
        raise unknown("design", design, DESIGNS)
    points = DESIGNS[design](whole("The sample size", n, 1), d, np.random.default_rng(rng))
    return np.clip(points, 2.0**-53, 1 - 2.0**-53, out=points)
