"""Sobol's g-function, Y = Π (|4Xᵢ − 2| + aᵢ)/(1 + aᵢ) (Saltelli and Sobol' 1995).

The factors are independent and uniform on 1 ± wᵢ, with wᵢ = 1/|1 + aᵢ|, so ln|Y| is a sum. A factor
with wᵢ > 1 can be negative. The masses of the two signs then follow from convolving their sums and
their differences.
"""

from functools import cache, lru_cache
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

from ..core import Array, CaseError, NoReference, array, precise
from ..inputs import InputLaw
from ..numerics.mixtures import Law, convolved, hat_masses, normal_law, on_grid, uniform_law
from ..routes import Cdfs, Definition, FromMoments, Moments

_SMALLEST = 1e-8  # a factor's size is raised to this, which moves less mass than that
_NARROWEST = 5e-10  # of the widest factor. Doubles then give its law only six digits
_CELLS = 2**16  # at level 1; they grow until two levels agree
_MOST_INPUTS = 20  # all of them share those cells
_METHOD = "the law of a product of uniforms by convolution, adaptive quadrature, two resolutions"


def _log_size(low: float, high: float, ends: tuple[float, float]) -> Law:
    """Of the logarithm of a uniform on (low, high), on a grid with these ends."""
    law = uniform_law(low, high)
    return Law(lambda t: law.cdf(np.exp(t)), ends)


@lru_cache(maxsize=16)
def _product(widths: tuple[float, ...], level: int) -> Law:
    """The law of a product of uniforms on 1 ± these widths."""
    if len(widths) == 1:
        return uniform_law(1 - widths[0], 1 + widths[0])
    ends = [(np.log(max(1 - w, _SMALLEST)), np.log1p(w)) for w in widths]
    step = sum(high - low for low, high in ends) / (_CELLS * level)
    sums, differences = [], []
    for w, span in zip(widths, ends, strict=True):
        below = max(w - 1, 0) / (2 * w)
        plus = (1 - below) * hat_masses(_log_size(max(1 - w, 0), 1 + w, span), step)
        minus = below * hat_masses(_log_size(0, w - 1, span), step) if below else 0
        sums.append(plus + minus)
        differences.append(plus - minus)
    total, excess = convolved(sums), convolved(differences)
    start = sum(low for low, _ in ends) - step / 2
    plus_law, minus_law = (
        on_grid(start, step, np.r_[0, np.cumsum(total + sign * excess) / 2]) for sign in (1, -1)
    )
    negative = (1 - excess.sum()) / 2

    def cdf(y: Array) -> Array:
        logs = np.log(np.maximum(np.abs(y), 1e-300))
        return negative + np.where(y > 0, plus_law.cdf(logs), -minus_law.cdf(logs))

    knots = np.exp(np.asarray(plus_law.knots))
    return Law(
        cdf, np.r_[-np.exp(np.asarray(minus_law.knots)), knots] if max(widths) > 1 else knots
    )


def sobol_g(a: Any = (0, 1, 4.5, 9, 99, 99, 99, 99)) -> Definition:
    c = array("a", a)
    c = c if c.ndim else np.full(8, c)
    if c.ndim != 1 or not 2 <= len(c) <= _MOST_INPUTS or (c == -1).any():
        raise CaseError(
            f"a must be one number or a list of 2 to {_MOST_INPUTS}, none of them -1: {a!r}."
        )
    law, widths = InputLaw([stats.uniform()] * len(c), np.copy), 1 / np.abs(1 + c)

    def overall(level: int) -> Law:
        if widths.max() < _NARROWEST:
            raise NoReference(
                f"every |a| is over {1 / _NARROWEST:.0e}, so the output hardly differs from 1, and "
                "double precision cannot resolve its law"
            )
        return _product(tuple(widths), level)

    def given(i: int, x: float, level: int) -> Law:
        others = _product(tuple(np.delete(widths, i)), level)
        if not (factor := (abs(4 * x - 2) + c[i]) / (1 + c[i])):
            return normal_law(0, 0)
        return Law(
            lambda y: (factor < 0) + np.sign(factor) * others.cdf(y / factor),
            factor * np.asarray(others.knots),
        )

    def moments() -> Moments:
        parts = [1 / (3 * (1 + precise(each)) ** 2) for each in c]
        square = mp.fprod(1 + part for part in parts)
        return Moments(square - 1, parts, total=[square * part / (1 + part) for part in parts])

    # The upper half of a range mirrors the lower. The factor is 1 at ¼, and 0 at (2 + a)/4.
    zeros = np.clip((2 + c) / 4, 0, 0.5).tolist()
    ranges = {i: sorted({0, 0.25, zero, 0.5}) for i, zero in enumerate(zeros)}
    cdfs = Cdfs(law, overall, given, tabulate=False, ranges=ranges)
    first = cache(cdfs.of_input)  # of the inputs with one coefficient, which share their values
    routes = cdfs.routes(5, _METHOD, lambda i, digits: first(int(np.argmax(c == c[i])), digits))
    return Definition(
        lambda x: ((np.abs(4 * x - 2) + c) / (1 + c)).prod(axis=1),
        law,
        [*routes, FromMoments(moments)],
        "Y = Π (|4Xᵢ − 2| + aᵢ)/(1 + aᵢ), Xᵢ ~ U(0, 1); by default "
        "a = (0, 1, 4.5, 9, 99, 99, 99, 99)",
        "Saltelli and Sobol' (1995)",
        ("engineering", "non-monotone", "ties"),
    )
