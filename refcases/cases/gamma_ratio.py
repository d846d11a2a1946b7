"""Y = X1 / (X1 + X2) for independent gamma inputs, which makes Y a Beta(α, β) variable.

Borgonovo, Castaings and Tarantola (2011), section 7; equations 54 to 56 are derived again. With
unit scale, c = α + β and t = x/y the sum of the inputs, the density given X1 = x is the overall
one times t^c e^−t Γ(α) / (Γ(c) x^α e^−x). The crossings are therefore the two real branches of
Lambert's W. X2 is the same problem for 1 − Y with the shapes exchanged. The scale cancels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import mpmath as mp
import numpy as np
from scipy import special, stats

from .. import routes
from ..core import Array, Given, Real, Row, exact, number, precise
from ..inputs import InputLaw
from ..numerics.incomplete import beta_cdf, gamma_sf, scaled_expint
from ..numerics.mixtures import Law
from ..numerics.precise import GUARD, integrate, root, two_crossing_distances
from ..routes import Conditional, Definition, Moments, Route
from .normal_additive import BCT

_METHOD = "beta and gamma CDFs at the Lambert-W crossings, integrated by tanh-sinh quadrature"
_TINY = -40.0  # a logarithm below which 1 + x is 1
_SCORES = np.array([-8.0, -3, 0, 3, 8])


def _log_weight(a: Real, u: Real) -> Real:
    """The log density of ln X at u, for X ~ Gamma(a)."""
    return a * u - mp.exp(u) - mp.loggamma(a)


def _other_at_crossings(a: Real, b: Real, u: Real) -> list[Real]:
    """The other input's values at the crossings given ln X1 = u: in rising order of y."""
    c = a + b
    argument = -mp.exp((mp.loggamma(c) + _log_weight(a, u)) / c) / c
    return [max(-c * mp.lambertw(argument, branch).real - mp.exp(u), 0) for branch in (-1, 0)]


def _gaps(a: Real, b: Real, u: Real) -> list[Real]:
    x = mp.exp(u)
    return [
        abs(beta_cdf(a, b, x, other) - gamma_sf(b, other)) if other else 0
        for other in _other_at_crossings(a, b, u)
    ]


def _log_points(a: Real, digits: int) -> list[Real]:
    """Break points in ln X, out to where the Chernoff bound on either tail is negligible."""
    centre, cut = mp.log(a), mp.ln10 * (digits + 4)

    def tail(v: Real) -> Real:
        return a * (mp.expm1(v) - v) - cut

    low, high = root(tail, -cut / a - 2, mp.mpf(0)), root(tail, mp.mpf(0), mp.log(4 + 4 * cut / a))
    return [centre + v for v in (low, low / 4, low / 16, 0, high / 2, high)]


@lru_cache(maxsize=256)
def _first_input(alpha: float, beta: float, digits: int) -> Row:
    with mp.workdps(digits + GUARD + len(str(int(alpha + beta)))):
        a, b = precise(alpha), precise(beta)
        points = _log_points(a, digits)
        # Beyond `leaves`, the upper crossing lies outside (0, 1). At `equal`, the KS distance
        # passes from one crossing to the other.
        leaves = (mp.loggamma(a + b) - mp.loggamma(a)) / b
        equal = root(lambda u: mp.fsub(*_gaps(a, b, u)), points[0], leaves)

        def integrand(u: Real) -> list[Real]:
            left, right = _gaps(a, b, u)
            return two_crossing_distances(left, right, mp.exp(_log_weight(a, u)))

        return integrate(integrand, [*points, leaves, equal], digits)


@lru_cache(maxsize=256)
def _explained(alpha: float, beta: float, digits: int) -> Real:
    """V(E(Y | X1)), where E(Y | X1 = x) = x·eˣ·E_β(x)."""
    with mp.workdps(digits + GUARD):
        a, b = precise(alpha), precise(beta)

        def integrand(u: Real) -> list[Real]:
            x = mp.exp(u)
            return [(x * scaled_expint(b, x) - a / (a + b)) ** 2 * mp.exp(_log_weight(a, u))]

        return integrate(integrand, _log_points(a, digits), digits)[0][0]


def _information(a: Real, b: Real) -> Real:
    """I(X1; Y) = h(T) − h(ln X2), where T = ln X1 − ln X2 is the logit of Y."""
    c = a + b
    return mp.loggamma(a) - mp.loggamma(c) - a * mp.digamma(a) + c * mp.digamma(c) - b


def _log_gamma_cdf(a: float, t: Array) -> Array:
    """P(ln X ≤ t). Where X would underflow, the series has only its first term."""
    first_term = np.exp(np.minimum(a * t - special.gammaln(a + 1), 0))
    return np.where(t < _TINY, first_term, special.gammainc(a, np.exp(np.minimum(t, 700))))


def _log_gamma_at(a: float, score: Array | float) -> Array:
    """ln X at these normal scores."""
    first_term = (special.log_ndtr(score) + special.gammaln(a + 1)) / a
    x = special.gammainccinv(a, special.ndtr(-np.abs(score)))
    x = np.where(np.less(score, 0), special.gammaincinv(a, special.ndtr(score)), x)
    return np.where(first_term < _TINY, first_term, np.log(np.maximum(x, 1e-300)))


def _logit_law(a: float, b: float) -> Law:
    def tail(a: float, b: float, t: Array) -> Array:
        first_term = np.exp(np.minimum(a * t - np.log(a) - special.betaln(a, b), 0))
        return np.where(t < _TINY, first_term, special.betainc(a, b, special.expit(t)))

    knots = np.subtract.outer(_log_gamma_at(a, _SCORES), _log_gamma_at(b, _SCORES[::2]))
    return Law(lambda t: np.where(t < 0, tail(a, b, t), 1 - tail(b, a, -t)), knots.ravel())


class _Ratio(Route):
    def __init__(self, alpha: float, beta: float, scale: float) -> None:
        self._shapes, self._scale = (alpha, beta), scale

    def distances(self, i: int, digits: int) -> Row:
        return _first_input(self._shapes[i], self._shapes[1 - i], digits)

    def conditional(self, i: int) -> Conditional:
        """Of the logit of Y, in which small shapes lose no digits."""
        own, other = self._shapes[i], self._shapes[1 - i]
        knots, sign = _log_gamma_at(other, _SCORES), 1 if i else -1

        def given(score: float, level: int) -> Law:
            fixed = float(_log_gamma_at(own, score))
            return Law(
                lambda t: (sign < 0) + sign * _log_gamma_cdf(other, fixed + sign * t),
                sign * (knots - fixed),
            )

        overall = _logit_law(*self._shapes)
        return Conditional(stats.gamma(own), lambda level: overall, given, special.expit, digits=6)

    def formulas(self) -> dict[str, Sequence[Real]]:
        a, b = map(precise, self._shapes)
        return {"mutual-information": [_information(a, b), _information(b, a)]}

    def moments(self) -> Moments:
        a, b, scale = map(precise, (*self._shapes, self._scale))
        c, first = a + b, [_explained(*self._shapes[::step], mp.mp.dps) for step in (1, -1)]
        variance = a * b / (c * c * (c + 1))
        return Moments(
            variance,
            first,
            total=[variance - first[1], variance - first[0]],
            input_cov=mp.diag([a * scale**2, b * scale**2]),
            output_cov=[c * scale * variance, -c * scale * variance],  # X1 = Y·(X1 + X2)
            gradient=[b / (c * c * scale), -a / (c * c * scale)],
        )

    def _other(self, y: Array, i: int, x: float) -> tuple[float, Array, Array]:
        """The free input's shape, and the value and slope that make the output `y`."""
        y = np.clip(y, 1e-150, 1 - 2.0**-53)
        own, rest = (1 - y, y) if i else (y, 1 - y)
        return self._shapes[1 - i], x / self._scale * rest / own, x / self._scale / own**2

    def cdf(self, y: Array, given: Given) -> Array:
        if given is None:
            return stats.beta.cdf(y, *self._shapes)
        shape, other, _ = self._other(y, *given)
        inside = (special.gammainc if given[0] else special.gammaincc)(shape, other)
        return np.where(y >= 1, 1, np.where(y <= 0, 0, inside))

    def pdf(self, y: Array, given: Given) -> Array:
        if given is None:
            return stats.beta.pdf(y, *self._shapes)
        shape, other, slope = self._other(y, *given)
        return np.where((y > 0) & (y < 1), stats.gamma.pdf(other, shape) * slope, 0)

    def _standard(self, i: int, x: float) -> tuple[Real, Real, Real]:
        return precise(self._shapes[i]), precise(self._shapes[1 - i]), mp.log(x / self._scale)

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        with mp.workdps(30):
            own = mp.mpf(x) / self._scale
            others = [other for other in _other_at_crossings(*self._standard(i, x)) if other]
            return sorted((other if i else own) / (own + other) for other in others)

    def separation(self, i: int, x: float) -> Real:
        with mp.workdps(30):
            return 2 * mp.fsum(_gaps(*self._standard(i, x)))


@dataclass
class _Odds(Route):
    """X1/X2, which is Y/(1 − Y) for the Y of the `ratio`."""

    ratio: _Ratio

    def cdf(self, y: Array, given: Given) -> Array:
        odds = np.maximum(y, 0)
        return self.ratio.cdf(odds / (1 + odds), given)

    def pdf(self, y: Array, given: Given) -> Array:
        odds = np.maximum(y, 0)
        return self.ratio.pdf(odds / (1 + odds), given) / (1 + odds) ** 2

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        return [y / (1 - y) for y in self.ratio.crossings(i, x)]

    def separation(self, i: int, x: float) -> Real:
        return self.ratio.separation(i, x)


def _proof(alpha: float, beta: float) -> routes.Proved:
    shapes = exact(alpha), exact(beta)
    return routes.Proved("gamma", 2, lambda i: (shapes[i], shapes[1 - i]))


def gamma_odds(alpha: float, beta: float, scale: float) -> Definition:
    """For Y = X1/X2, with a `beta` above 2, so that Y has a variance."""
    ratio = _Ratio(alpha, beta, scale)
    law = InputLaw([stats.gamma(shape, scale=scale) for shape in (alpha, beta)])

    def moments() -> Moments:
        a, b, unit = map(precise, (alpha, beta, scale))
        mean, square = 1 / (b - 1), 1 / ((b - 1) * (b - 2))  # of 1/X2, at a scale of 1
        variance = a * (a + 1) * square - (a * mean) ** 2
        first = [a * mean**2, a * a * (square - mean**2)]
        return Moments(
            variance,
            first,
            total=[variance - first[1], variance - first[0]],
            input_cov=mp.diag([a * unit**2, b * unit**2]),
            output_cov=[unit * a * mean, -unit * a * mean],
            gradient=[1 / (b * unit), -a / (b * b * unit)],
        )

    truths = [
        routes.Distances(law, ratio.distances, _METHOD),
        _proof(alpha, beta),
        routes.Formulas(ratio.formulas),
        routes.FromCells(law, lambda i: replace(ratio.conditional(i), output=np.exp, digits=5)),
        routes.FromMoments(moments),
        _Odds(ratio),
    ]
    return Definition(lambda x: x[:, 0] / x[:, 1], law, truths)


def gamma_ratio(alpha: float = 3, beta: float = 3, scale: float = 1) -> Definition:
    shapes = number("The shape alpha", alpha, 0), number("The shape beta", beta, 0)
    ratio = _Ratio(*shapes, number("scale", scale, 0))
    law = InputLaw([stats.gamma(shape, scale=float(scale)) for shape in shapes])
    truths = [
        routes.Distances(law, ratio.distances, _METHOD),
        _proof(*shapes),
        routes.Formulas(ratio.formulas),
        routes.FromCells(law, ratio.conditional),
        routes.FromMoments(ratio.moments, slow=True),
        ratio,
    ]
    return Definition(
        lambda x: x[:, 0] / x.sum(axis=1),
        law,
        truths,
        "Y = X₁/(X₁ + X₂), X₁ ~ Gamma(α), X₂ ~ Gamma(β); by default α = β = 3",
        f"{BCT}, section 7",
        ("base", "smooth", "ties"),
    )
