"""Points in the open unit cube."""

from typing import TypeAlias

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..core import Array, CaseError, integer, unknown
from .marginals import inside

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

_REPEATS = 4  # runs at each point of the design "repeated"
_EFFECTIVE = 0.5  # of the rows of the design "importance"
_STEP = 2.38  # over √d, the random walk's best step (Roberts, Gelman and Gilks 1997)


def _random(n: int, d: int, rng: np.random.Generator) -> Array:
    return rng.random((n, d))


def _latin_hypercube(n: int, d: int, rng: np.random.Generator) -> Array:
    return qmc.LatinHypercube(d, rng=rng).random(n)


def _sobol(n: int, d: int, rng: np.random.Generator) -> Array:
    # SciPy's points are multiples of 2**-30. Centring them in their cells keeps them off zero.
    return qmc.Sobol(d, rng=rng).random_base2((n - 1).bit_length())[:n] + 2.0**-31


def _halton(n: int, d: int, rng: np.random.Generator) -> Array:
    return qmc.Halton(d, rng=rng).random(n)


def _saltelli(n: int, d: int, rng: np.random.Generator) -> Array:
    """Blocks of 2d + 2 rows on a Sobol' base (Saltelli 2002). The last may be cut short.

    A block holds A, A with each input in turn from B, B with each in turn from A, and B.
    """
    swaps = np.eye(d, dtype=bool)
    from_b = np.vstack([np.zeros(d, dtype=bool), swaps, ~swaps, np.ones(d, dtype=bool)])
    base = _sobol(-(-n // len(from_b)), 2 * d, rng)[:, None]
    return np.where(from_b, base[..., d:], base[..., :d]).reshape(-1, d)[:n]


def _repeated(n: int, d: int, rng: np.random.Generator) -> Array:
    return np.repeat(rng.random((-(-n // _REPEATS), d)), _REPEATS, axis=0)[:n]


def _chain(n: int, d: int, rng: np.random.Generator) -> Array:
    """A random-walk Metropolis chain on normal scores, started from its stationary law.

    From z, a step s is taken if ln U < −z·s − |s|²/2. Most are refused, and the row repeats.
    """
    here = rng.standard_normal(d)
    walk = rng.standard_normal((n, d)) * (_STEP / np.sqrt(d))
    limits = rng.standard_exponential(n) - np.einsum("ij,ij->i", walk, walk) / 2
    for step, limit in zip(walk, limits.tolist(), strict=True):
        if here.dot(step) < limit:
            here = here + step
        step[:] = here
    return special.ndtr(walk, out=walk)


def _importance(n: int, d: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Independent points whose first, third, … normal scores have a standard deviation s > 1.

    Each such input leaves the share e = √(2s² − 1)/s² of the rows effective.
    """
    scores = rng.standard_normal((n, d))
    widened = scores[:, ::2]
    each = _EFFECTIVE ** (2 / widened.shape[1])  # e²
    spread = np.sqrt((1 + np.sqrt(1 - each)) / each)
    logs = np.log(spread) - widened**2 * (spread**2 - 1) / 2
    widened *= spread
    return inside(special.ndtr(scores)), np.exp(logs.sum(axis=1))


WEIGHTED = {"importance": _importance}  # which give points and their weights
DESIGNS = {
    "random": _random,
    "lhs": _latin_hypercube,
    "sobol": _sobol,
    "halton": _halton,
    "saltelli": _saltelli,
    "repeated": _repeated,
    "chain": _chain,
}


def designs(weighted: bool = False) -> list[str]:
    """The designs that `Case.sample` knows; if `weighted`, also those of `Case.weighted_runs`.

    Examples
    --------
    >>> import refcases
    >>> refcases.designs()
    ['random', 'lhs', 'sobol', 'halton', 'saltelli', 'repeated', 'chain']
    """
    return [*DESIGNS, *WEIGHTED] if weighted else list(DESIGNS)


def unit_sample(n: int, d: int, rng: Seed, design: str) -> Array:
    """An ``(n, d)`` design with no coordinate at 0 or 1, where quantiles may be infinite."""
    if design in WEIGHTED:
        raise CaseError(f"The rows of the design {design} need their weights: use weighted_runs.")
    if design not in DESIGNS:
        raise unknown("design", design, designs(weighted=True))
    points = DESIGNS[design](integer("The sample size", n, 1), d, np.random.default_rng(rng))
    return inside(points)
