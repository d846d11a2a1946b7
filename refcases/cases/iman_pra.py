"""The fault tree of Iman (1987): two initiating events and five component failures.

As given in Borgonovo (2007), equation 36 and Table 3, with σ = ln(error factor)/1.645 as printed
in Borgonovo (2006), footnote 8.

Y is homogeneous of degree 1 in (X1, X2) and of degree 2 in (X3, …, X7). The mean log-deviation of
a block is normal and independent of everything else, so ln Y is an exact Gaussian plus a smooth
remainder. Fixing an input breaks one block and leaves the other's Gaussian, and five dimensions
for quasi-Monte Carlo. That Gaussian belongs to the model: it is not a bandwidth.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache

import mpmath as mp
import numpy as np
from scipy import linalg, special, stats
from scipy.interpolate import BarycentricInterpolator, CubicSpline

from ..core import Array, Real, Row, number, precise
from ..inputs import InputLaw, unit_sample
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition, FromMoments, Moments
from ..routes.cdfs import distances

_MEANS = (2, 3, 1e-3, 2e-3, 4e-3, 5e-3, 3e-3)
_CUT_SETS = [
    frozenset(int(i) - 1 for i in term)
    for term in ("135", "136", "145", "146", "234", "235", "245", "256", "247", "267")
]
_BLOCKS = (([0, 1], 1), ([2, 3, 4, 5, 6], 2))  # members, and the degree of Y in them

_REACH = 6.0  # normal scores of the fixed input; the mass beyond is 2e-9
_SCRAMBLES = 8  # whose spread, with Student's t, gives the sampling error
_BINS = 32  # a standard deviation of the exact Gaussian
_METHOD = (
    "exact Gaussian kernel from the model's homogeneity, scrambled Sobol' points for the rest; "
    "the error is a 99.9% bound over scrambles plus the discretisation error"
)


def _top_event(x: Array) -> Array:
    columns = np.ascontiguousarray(x.T)
    return sum((columns[i] * columns[j] * columns[k] for i, j, k in _CUT_SETS), np.zeros(len(x)))


def _mixture_cdf(centres: Array, spread: float, grid: Array) -> Array:
    """The CDF on a regular grid of an equal mixture of normals, by linear binning."""
    step = grid[1] - grid[0]
    position = np.clip((centres - grid[0]) / step, 0, len(grid) - 1.5)
    cell = position.astype(np.intp)
    upper = np.bincount(cell, position - cell, len(grid))
    mass = np.bincount(cell, minlength=len(grid)) - upper + np.roll(upper, 1)
    narrowed = np.sqrt(spread**2 - step**2 / 6)  # binning has added this much variance
    kernel = special.ndtr(np.arange(1 - len(grid), len(grid)) * step / narrowed)
    return np.convolve(kernel, mass / len(centres), mode="valid")


class _Tree:
    def __init__(self, error_factor: float) -> None:
        self._error_factor, self._sigma = error_factor, np.log(error_factor) / 1.645
        self._medians = np.array(_MEANS) * np.exp(-(self._sigma**2) / 2)
        marginals = [stats.lognorm(self._sigma, scale=median) for median in self._medians]
        self.law = InputLaw(marginals, lambda u: self._at_scores(special.ndtri(u)))
        centre = np.log(_top_event(self._medians[None])[0])
        self._grid = centre + self._sigma * np.arange(-13, 15, 0.5**0.5 / _BINS)
        # By the input and the level. The points grow with the level's square.
        scores = cache(lambda level: _scores(12 + 2 * level.bit_length(), 0))
        self._at_level = lru_cache(7)(lambda i, level: self._conditional(i, scores(level)))

    def _at_scores(self, z: Array) -> Array:
        return self._medians * np.exp(self._sigma * z)

    def _conditional(self, i: int, scores: Array) -> Callable[[float], Array]:
        """The CDF of ln Y on the grid as a function of input i's normal score."""
        (intact, degree), (broken, _) = _BLOCKS[::-1] if i < 2 else _BLOCKS
        z = np.zeros((len(scores), 7))
        z[:, intact] = scores[:, : len(intact) - 1] @ linalg.helmert(len(intact))
        z[:, [j for j in broken if j != i]] = scores[:, len(intact) - 1 :]
        x = self._at_scores(z)
        at_median = _top_event(x)
        x[:, i] = 0
        without = _top_event(x)
        share, spread = at_median - without, self._sigma * degree / np.sqrt(len(intact))
        return lambda score: _mixture_cdf(
            np.log(without + share * np.exp(self._sigma * score)), spread, self._grid
        )

    def _table(self, i: int, scores: Array, nodes: int) -> BarycentricInterpolator:
        """`_conditional` as a Chebyshev interpolant."""
        points = _REACH * np.cos(np.linspace(0, np.pi, nodes))
        weights = (-1.0) ** np.arange(nodes) * np.r_[0.5, np.ones(nodes - 2), 0.5]
        rows = np.array(list(map(self._conditional(i, scores), points)))
        return BarycentricInterpolator(points, rows, wi=weights)

    def _integrate(self, table: BarycentricInterpolator, refine: int) -> Array:
        z = np.linspace(-_REACH, _REACH, 400 * refine + 1)
        weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
        mesh = np.linspace(self._grid[0], self._grid[-1], len(self._grid) * refine)
        basis = BarycentricInterpolator(table.xi, np.eye(len(table.xi)), wi=table.wi)(z)
        gaps = (weights @ basis - basis) @ CubicSpline(self._grid, table.yi, axis=1)(mesh)
        return weights @ distances(gaps)

    def of_input(self, i: int, digits: int) -> Row:
        nodes = 25 + 2 * int(8 * self._sigma)
        for power in (15, 17, 19, 21):
            tables = [self._table(i, _scores(power, seed), nodes) for seed in range(_SCRAMBLES)]
            spread = np.std([self._integrate(table, 1) for table in tables], axis=0, ddof=1).max()
            noise = stats.t.ppf(0.9995, _SCRAMBLES - 1) * spread / np.sqrt(_SCRAMBLES)
            if noise < 0.6 / 10**digits:
                break
        pooled = tables[0]
        pooled.set_yi(np.mean([table.yi for table in tables], axis=0))
        fine = self._integrate(pooled, 4)
        mesh_error = np.abs(fine - self._integrate(pooled, 2)).max()
        few, many = (self._integrate(self._table(i, _scores(12, 0), k * nodes), 1) for k in (1, 2))
        return fine.tolist(), float(noise + mesh_error + np.abs(few - many).max() + 1e-7)

    def _on_grid(self, values: Array) -> Law:
        spline, (low, high) = CubicSpline(self._grid, values), self._grid[[0, -1]]
        return Law(lambda t: spline(np.clip(t, low, high)), np.linspace(low, high, 9))

    def overall(self, level: int) -> Law:
        z, weights = special.roots_hermitenorm(40)
        return self._on_grid(weights / weights.sum() @ list(map(self._at_level(0, level), z)))

    def given(self, i: int, x: float, level: int) -> Law:
        score = np.log(x / self._medians[i]) / self._sigma
        return self._on_grid(self._at_level(i, level)(score))

    def moments(self) -> Moments:
        means = [precise(mean) for mean in _MEANS]
        growth = mp.exp((mp.log(precise(self._error_factor)) / precise(Fraction("1.645"))) ** 2)
        terms = [(cut, mp.fprod(means[i] for i in cut)) for cut in _CUT_SETS]

        def explained(known: set[int]) -> Real:  # V(E(Y | known)): Y is multilinear
            return mp.fsum(
                p * q * (growth ** len(a & b & known) - 1) for a, p in terms for b, q in terms
            )

        everything = set(range(7))
        variance, variances = explained(everything), [m * m * (growth - 1) for m in means]
        gradient = [mp.fsum(p for cut, p in terms if i in cut) / means[i] for i in range(7)]
        return Moments(
            variance,
            first=[explained({i}) for i in range(7)],
            total=[variance - explained(everything - {i}) for i in range(7)],
            input_cov=mp.diag(variances),
            output_cov=[g * v for g, v in zip(gradient, variances, strict=True)],
            gradient=gradient,
        )


def _scores(power: int, seed: int) -> Array:
    return special.ndtri(unit_sample(2**power, 5, seed, "sobol"))


def iman_pra(error_factor: float = 2) -> Definition:
    tree = _Tree(number("error_factor", error_factor, 1))
    cdfs = Cdfs(tree.law, tree.overall, tree.given, log_scale=True)
    # The level after 4 takes minutes an input.
    routes = cdfs.routes(
        5, _METHOD, tree.of_input, lambda i: replace(cdfs.conditional(i), finest=4)
    )
    return Definition(
        _top_event,
        tree.law,
        [*routes, FromMoments(tree.moments)],
        "Y = X₁X₃X₅ + X₁X₃X₆ + X₁X₄X₅ + X₁X₄X₆ + X₂X₃X₄ + X₂X₃X₅ + X₂X₄X₅ + X₂X₅X₆ + X₂X₄X₇ "
        "+ X₂X₆X₇; lognormal inputs with means 2, 3, 0.001, 0.002, 0.004, 0.005, 0.003 and, by "
        "default, error factor 2",
        "Iman (1987), as given in Borgonovo (2007), section 5",
        ("base", "smooth"),
    )
