"""The Ishigami function (Ishigami and Homma 1990).

Borgonovo (2007, section 4) uses a = 5; Borgonovo, Castaings and Tarantola (2011, equation 7) use
a = 7. Y − a/2 is the sum of two independent terms: c·sin X1 with c = 1 + b·X3⁴, and an arcsine
variable of half-width |a|/2. Each conditional CDF is then one integral of the arcsine CDF, which
is split wherever its argument reaches ±1.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import mpmath as mp
import numpy as np
from scipy import stats

from ..core import Array, Row, integer, number, precise
from ..inputs import InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.precise import DECISIVE, INERT
from ..numerics.rules import graded_rule
from ..routes import Cdfs, Conditional, Definition, FromMoments, Moments, PairCdfs

_NODES = 24  # at level 1, where the CDFs are already right to seven digits
_MOST_DUMMIES = 100


def _arcsine(y: Array, width: Array | float) -> Array:
    """P(width·sin θ ≤ y), for a uniform angle θ and width ≥ 0."""
    width = np.maximum(width, 1e-300)
    return 0.5 + np.arcsin(np.clip(y, -width, width) / width) / np.pi


def _mean(f: Callable[[Array], Array], breaks: list[Array], level: int) -> Array:
    """The mean of f(t) over [0, π] for each entry of the break points, which it is split at."""
    ends = np.sort(np.stack([0 * breaks[0], *breaks, 0 * breaks[0] + np.pi], axis=-1), axis=-1)
    nodes, weights = graded_rule(_NODES * level)
    widths = np.diff(ends)
    return (f(ends[..., :-1, None] + widths[..., None] * nodes) @ weights * widths).sum(-1) / np.pi


def _two_arcsines(y: Array, first: Array | float, second: float, level: int) -> Array:
    """The CDF of a sum of two arcsine variables. The narrower one is integrated over."""
    y, narrow, wide = np.broadcast_arrays(y, np.minimum(first, second), np.maximum(first, second))
    low, high = (np.pi * _arcsine(y + sign * wide, narrow) for sign in (-1, 1))
    nodes, weights = graded_rule(_NODES * level)
    angles = low[..., None] + (high - low)[..., None] * nodes
    inside = _arcsine(y[..., None] + narrow[..., None] * np.cos(angles), wide[..., None])
    return (low + (high - low) * (inside @ weights)) / np.pi


class _Ishigami:
    def __init__(self, a: float, b: float) -> None:
        self._a, self._b = a, b
        self._width = abs(self._a) / 2
        self._ends = np.array([1, 1 + self._b * np.pi**4])  # c at X3 = 0 and at X3 = ±π
        self._amplitudes = np.append(self._ends, [0] if self._ends[1] < 0 else [])

    def model(self, x: Array) -> Array:
        return np.sin(x[:, 0]) * self._amplitude(x[:, 2]) + self._a * np.sin(x[:, 1]) ** 2

    def _amplitude(self, x3: Array | float) -> Array:
        return np.asarray(1 + self._b * np.square(np.square(x3)))

    def _reaches(self, values: list[Array]) -> list[Array]:
        """The X3 in [0, π] at which c takes each value, or the nearer end."""
        return [np.clip((c - 1) / (self._b or 1), 0, np.pi**4) ** 0.25 for c in values]

    def _signs(self, sizes: list[Array]) -> list[Array]:
        """The values of c with these absolute values: both signs only if c changes sign."""
        return sizes + [-c for c in sizes] + [0 * sizes[0]] if self._ends[1] < 0 else sizes

    def _knots(self, amplitudes: Array) -> Array:
        return np.add.outer(np.append(amplitudes, -amplitudes), [0, self._a]).ravel()

    def overall(self, level: int) -> Law:
        def cdf(y: Array) -> Array:
            centred = y - self._a / 2
            sizes = [np.abs(centred + sign * self._width) for sign in (-1, 1)]
            return _mean(
                lambda t: _two_arcsines(
                    centred[:, None, None], np.abs(self._amplitude(t)), self._width, level
                ),
                self._reaches(self._signs(sizes)),
                level,
            )

        return Law(cdf, self._knots(self._amplitudes))

    def given(self, i: int, x: float, level: int) -> Law:
        if i >= 3:
            return self.overall(level)
        return (self._given_x1, self._given_x2, self._given_x3)[i](x, level)

    def _given_x1(self, x: float, level: int) -> Law:
        sine = np.sin(x)
        if not self._a and not (self._b and sine):
            return normal_law(sine, 0)

        def cdf(y: Array) -> Array:
            centred = y - self._a / 2
            values = [(centred + sign * self._width) / (sine or 1) for sign in (-1, 1)]
            return _mean(
                lambda t: _arcsine(centred[:, None, None] - sine * self._amplitude(t), self._width),
                self._reaches(values),
                level,
            )

        return Law(cdf, np.add.outer(sine * self._ends, [0, self._a]).ravel())

    def _given_x2(self, x: float, level: int) -> Law:
        shift = self._a * np.sin(x) ** 2

        def cdf(y: Array) -> Array:
            return _mean(
                lambda t: _arcsine((y - shift)[:, None, None], np.abs(self._amplitude(t))),
                self._reaches(self._signs([np.abs(y - shift)])),
                level,
            )

        return Law(cdf, shift + np.append(self._amplitudes, -self._amplitudes))

    def _given_x3(self, x: float, level: int) -> Law:
        c = np.abs(self._amplitude(x))
        return Law(lambda y: _two_arcsines(y - self._a / 2, c, self._width, level), self._knots(c))

    def given_two(self, fixed: Mapping[int, float]) -> Law:
        """The input that is left free gives an arcsine law, or a power of a uniform one."""
        if 1 not in fixed:
            centre, width = np.sin(fixed[0]) * self._amplitude(fixed[2]) + self._a / 2, self._width
        elif 0 not in fixed:
            centre, width = self._a * np.sin(fixed[1]) ** 2, float(abs(self._amplitude(fixed[2])))
        else:
            start, end = self._a * np.sin(fixed[1]) ** 2 + np.sin(fixed[0]) * self._ends

            def share(y: Array) -> Array:
                return np.clip((y - start) / (end - start), 0, 1) ** 0.25

            return Law(share if start < end else lambda y: 1 - share(y), sorted([start, end]))
        return Law(lambda y: _arcsine(y - centre, width), [centre - width, centre + width])

    def moments(self, dummies: int) -> Moments:
        a, b, pi = precise(self._a), precise(self._b), mp.pi
        amplitude = 1 + b * pi**4 / 5
        v1, v2, v13 = amplitude**2 / 2, a * a / 8, b * b * pi**8 * 8 / 225
        zeros = [0] * dummies
        return Moments(
            v1 + v2 + v13,
            first=[v1, v2, 0, *zeros],
            total=[v1 + v13, v2, v13, *zeros],
            input_cov=mp.eye(3 + dummies) * pi**2 / 3,
            output_cov=[amplitude, 0, 0, *zeros],  # E(X sin X) = 1
            gradient=[1, 0, 0, *zeros],
        )


def ishigami(a: float = 7, b: float = 0.1, dummies: int = 0) -> Definition:
    """The `dummies` are further inputs, which the model does not read."""
    dummies = integer("dummies", dummies, 0, _MOST_DUMMIES)
    function = _Ishigami(number("a", a), number("b", b))
    law = InputLaw([stats.uniform(-np.pi, 2 * np.pi)] * (3 + dummies))
    acts = (1, a, b, *[0] * dummies)
    # Mirror images of the output make the rest of each range repeat this part.
    ranges = {0: (0, np.pi / 2), 1: (0, np.pi / 4), 2: (0, np.pi)}
    cdfs = Cdfs(law, function.overall, function.given, ranges=ranges)

    def of_input(i: int, digits: int) -> Row:
        if not acts[i]:
            return INERT
        return cdfs.of_input(i, digits) if a or b else DECISIVE

    def conditional(i: int) -> Conditional | None:
        """Only the mesh and the nodes grow with the level."""
        pair = cdfs.conditional(i)
        return replace(pair, given=lambda score, level: pair.given(score, 1)) if acts[i] else None

    truths = cdfs.routes(of_input=of_input, conditional=conditional)
    truths.append(FromMoments(lambda: function.moments(dummies)))
    if a and b:  # with two inputs fixed, fewer mirror images are left
        ends = (np.pi / 2, np.pi / 2, np.pi)
        truths.append(PairCdfs(cdfs, function.given_two, lambda i, level, _: ends[i] * level))
    return Definition(
        function.model,
        law,
        truths,
        "Y = sin X₁ + a·sin²X₂ + b·X₃⁴·sin X₁, Xᵢ ~ U(−π, π); by default a = 7, b = 0.1",
        "Ishigami and Homma (1990), as given in Borgonovo (2007), section 4",
        ("base", "non-monotone", "sharp"),
        actual=f"a = {a:g}, b = {b:g}" + (f", and {dummies} more not read" if dummies else ""),
    )
