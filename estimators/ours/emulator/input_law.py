"""The inputs' law, as far as the rows show it: smooth marginals, and perhaps a Gaussian copula."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import special, stats

from ...shared import Array

Quantiles = Callable[[Array], Array]
FromUnit = Callable[[Array], Array]

_SCORES = np.linspace(-4.5, 4.5, 181)  # at which a quantile function is kept
_MOST_VALUES = 1024  # order statistics that it is smoothed from
_WIDTHS = (np.inf, 0.5, 0.25, 0.12, 0.06, 0.03, 0.015)  # in quantiles
_TYPICAL_GAP = 0.85  # over √n: the median Kolmogorov distance of a sample from its own law
_RANDOM_ROUGHNESS = 0.75  # the spread of ln(a/b) for sums a and b of four random spacings
_FALSE_ALARM = 0.005  # for each of the two tests of dependence, over all pairs of inputs
_HINT = 2.0  # standard errors of a correlation
_CLASSES = 4  # of each input in the χ² test: the fewest rows then give two a cell
_ROWS_AN_INPUT, _NEARLY_SINGULAR = 4, 0.01  # short of these, a correlation matrix is not trusted


def _is_discrete(values: Array) -> bool:
    counts = np.unique(values, return_counts=True)[1]
    return bool(counts.max() >= max(3, 0.04 * len(values)))


def smooth_quantiles(values: Array, categorical: bool = False) -> Quantiles:
    """The smoothest quantile function that stays as near the sample as chance would leave it.

    The raw one has a lumpy density, and every lump would add to the δs of the other inputs. Values
    that recur are kept as they are.
    """
    ordered, n = np.sort(values), len(values)
    if categorical or _is_discrete(ordered):
        return lambda u: ordered[np.minimum((u * n).astype(np.intp), n - 1)]
    tolerance = max(_TYPICAL_GAP * _roughness(ordered) ** 2 / np.sqrt(n), 1.5 / n)
    kept = _kept(n)
    levels, grid = (kept + 0.5) / n, special.ndtr(_SCORES)
    for width in _WIDTHS:
        curves = _curves(ordered[kept], _lines(n, width))
        gaps = [np.abs(np.interp(ordered[kept], curve, grid) - levels).max() for curve in curves]
        if min(gaps) <= tolerance:
            break
    curve = curves[int(np.argmin(gaps))]
    return lambda u: np.interp(u, grid, curve)


def _roughness(ordered: Array) -> float:
    """1 for a random sample, and far less for a stratified one."""
    spacings = np.diff(ordered[::4])
    ratios = np.diff(np.log(spacings[spacings > 0]))
    return min(np.median(np.abs(ratios)) / special.ndtri(0.75) / _RANDOM_ROUGHNESS, 1.0)


@lru_cache(maxsize=32)
def _lines(n: int, width: float) -> Array:
    """From order statistics to local lines against each of three standard laws."""
    levels, grid = (_kept(n) + 0.5) / n, special.ndtr(_SCORES)
    weights = np.exp(-0.5 * np.minimum(((grid[:, None] - levels) / width) ** 2, 200))
    matrices = []
    for standard in (stats.uniform, stats.norm, stats.cauchy):
        at, new = standard.ppf(levels), standard.ppf(grid)
        # An order statistic's error goes as one over the density, which is small in a long tail.
        shares = weights * standard.pdf(at) ** 2
        shares /= shares.sum(axis=1, keepdims=True)
        centres = shares @ at
        leans = shares * (at - centres[:, None])
        matrices.append(shares + leans * ((new - centres) / (leans @ at))[:, None])
    return np.array(matrices)


def _kept(n: int) -> Array:
    return np.linspace(0, n - 1, min(n, _MOST_VALUES)).round().astype(int)


def _curves(values: Array, lines: Array) -> Array:
    """Rising curves through the values; for positive ones, also through their logarithms."""
    curves = np.sort(lines @ values)
    if values[0] <= 0:
        return curves
    logarithmic = np.exp(np.clip(np.sort(lines @ np.log(values)), -700, 700))
    return np.vstack([np.maximum(curves, values[0] / 10), logarithmic])


@dataclass(frozen=True, eq=False)
class SampledLaw:
    """The law of these rows: independent, or else with the correlation of their normal scores."""

    x: Array
    categorical: list[bool]
    independent: bool

    @cached_property
    def _marginals(self) -> list[Quantiles]:
        return list(map(smooth_quantiles, self.x.T, self.categorical))

    def on(self, rows: Array) -> "SampledLaw":
        return replace(self, x=self.x[rows])

    def from_unit(self, u: Array) -> Array:
        return self._joined(u, None if self.independent else _correlation(_scores(self.x)))

    def rival(self, active: Array) -> FromUnit | None:
        """The law if the correlations with these inputs that the rows only hint at are real."""
        n, d = self.x.shape
        seen, involved = _correlation(_scores(self.x)), np.isin(np.arange(d), active)
        hinted = (np.abs(seen) > _HINT / np.sqrt(n)) & (involved | involved[:, None])
        np.fill_diagonal(hinted, False)
        if not (self.independent and hinted.any()):
            return None
        links = seen * hinted
        links /= max(-2 * np.linalg.eigvalsh(links)[0], 1)  # which keeps it positive definite
        return partial(self._joined, correlation=np.eye(d) + links)

    def _joined(self, u: Array, correlation: Array | None) -> Array:
        if correlation is not None:
            u = special.ndtr(special.ndtri(u) @ np.linalg.cholesky(correlation).T)
        return np.column_stack([f(column) for f, column in zip(self._marginals, u.T, strict=True)])


@dataclass(frozen=True)
class KnownLaw:
    """A problem's own law, which no rows make doubtful."""

    from_unit: FromUnit
    independent: bool

    def on(self, rows: Array) -> "KnownLaw":
        return self

    def rival(self, active: Array) -> None:
        return None


Law = KnownLaw | SampledLaw


def _scores(x: Array) -> Array:
    return special.ndtri((stats.rankdata(x, axis=0) - 0.5) / len(x))


def _correlation(scores: Array) -> Array:
    centred = scores - scores.mean(axis=0)
    units = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12)
    matrix = units.T @ units
    np.fill_diagonal(matrix, 1)
    return matrix


def law_of(x: Array, categorical: list[bool], rng: np.random.Generator) -> SampledLaw | None:
    """None if the inputs depend on each other in a way that no Gaussian copula describes."""
    (n, d), scores = x.shape, _scores(x)
    if d == 1:
        return SampledLaw(x, categorical, True)
    if not _are_correlated(scores):
        return None if _are_related(scores, rng) else SampledLaw(x, categorical, True)
    values, vectors = np.linalg.eigh(_correlation(scores))
    discrete = any(categorical) or any(map(_is_discrete, x.T))
    if discrete or n < _ROWS_AN_INPUT * d or values[0] < _NEARLY_SINGULAR:
        return None
    whitened = scores @ (vectors / np.sqrt(values)) @ vectors.T
    return None if _are_related(_scores(whitened), rng) else SampledLaw(x, categorical, False)


def faint_delta(x: Array, y: Array, confidence: float) -> Array:
    """The δ that each input could have through correlations too faint for the rows to show.

    It is that of a normal pair, about |ρ|/π, at the upper confidence limit of the input's
    correlation with the output.
    """
    seen = _correlation(_scores(np.column_stack([x, y])))[-1, :-1]
    return (np.abs(seen) + special.ndtri((1 + confidence) / 2) / np.sqrt(len(y))) / np.pi


def _are_correlated(scores: Array) -> bool:
    """One pair clearly, or all of them a little."""
    n, pairs = len(scores), np.triu_indices(scores.shape[1], 1)
    squares = (n - 1) * _correlation(scores)[pairs] ** 2
    one, together = stats.chi2.sf(squares.max(), 1), stats.chi2.sf(squares.sum(), len(squares))
    return bool(min(one * len(squares), together) < _FALSE_ALARM / 2)


def _are_related(scores: Array, rng: np.random.Generator) -> bool:
    """Pearson's χ² for each pair, on a grid of quartiles. Ties fall into them at random."""
    n, d = scores.shape
    ranks = stats.rankdata(scores + 1e-9 * rng.random(scores.shape), "ordinal", axis=0) - 1
    cells = (ranks[..., None] * _CLASSES // n == np.arange(_CLASSES)).reshape(n, -1).astype("f4")
    expected = np.outer(cells.sum(axis=0), cells.sum(axis=0)) / n
    terms = ((cells.T @ cells - expected) ** 2 / expected).reshape(d, _CLASSES, d, _CLASSES)
    statistics = terms.sum(axis=(1, 3))[np.triu_indices(d, 1)]
    return bool(
        stats.chi2.sf(statistics.max(), (_CLASSES - 1) ** 2) * len(statistics) < _FALSE_ALARM
    )
