"""The scales on which a surrogate is tried. δ is the same on any of them, so none is undone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special, stats

from ...shared import Array
from ...shared.ranks import normal_scores

Map = Callable[[Array], Array]
_TINY = 1e-300
_CLEARLY_TAMER = 0.5  # a scale must take away this much of the wildness, and half of it


def _same(values: Array) -> Array:
    return values


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, _TINY))


def _arcsinh(values: Array, centre: float, width: float) -> Array:
    return np.arcsinh((values - centre) / width)


def _wildness(values: Array) -> float:
    """Skewness and heavy tails, as in the Jarque–Bera statistic. Light tails do no harm."""
    values = values / np.abs(values).max()
    return float(stats.skew(values) ** 2 + max(stats.kurtosis(values), 0) ** 2 / 4)


def _drawn_in(values: Array) -> Map:
    low, centre, high = np.quantile(values, [0.25, 0.5, 0.75])
    return partial(_arcsinh, centre=centre, width=(high - low) or np.ptp(values))


def tamest(values: Array) -> Map:
    """The scale on which a variable has the least skew and the lightest tails."""
    if len(np.unique(values)) < 3:
        return _same
    maps = [*([_log] if values.min() > 0 else []), _drawn_in(values)]
    best, plain = min(maps, key=lambda f: _wildness(f(values))), _wildness(values)
    return best if _wildness(best(values)) < min(plain - _CLEARLY_TAMER, plain / 2) else _same


@dataclass(frozen=True, eq=False)
class Features:
    """Inputs as standardised numbers. A category becomes a column for each of its levels."""

    name: str
    maps: tuple[Map | Array, ...]  # of each input: its scale, or its levels
    centre: Array | float = 0.0
    spread: Array | float = 1.0

    def __call__(self, x: Array) -> Array:
        pairs = zip(self.maps, x.T, strict=True)
        columns = [f(column) if callable(f) else column[:, None] == f for f, column in pairs]
        return (np.column_stack(columns) - self.centre) / self.spread

    def of(self, i: int) -> Array:
        """Which columns input `i` has."""
        widths = [1 if callable(f) else len(f) for f in self.maps]
        return np.repeat(np.arange(len(widths)) == i, widths)


def input_scales(x: Array, categorical: list[bool]) -> list[Features]:
    """Tamed first; then plain and logarithmic, where those are different."""
    choices: dict[str, Callable[[Array], Map]] = {
        "tamed": tamest,
        "plain": lambda values: _same,
        "logarithmic": lambda values: _log if values.min() > 0 else tamest(values),
    }
    found: list[Features] = []
    for name, choose in choices.items():
        pairs = zip(x.T, categorical, strict=True)
        maps = tuple(np.unique(column) if is_text else choose(column) for column, is_text in pairs)
        raw = Features(name, maps)(x)
        scale = np.maximum(np.abs(raw).max(axis=0), _TINY)  # so that squares cannot overflow
        spread = (raw / scale).std(axis=0) * scale
        features = Features(name, maps, raw.mean(axis=0), np.where(spread > 0, spread, np.inf))
        if not any(np.allclose(features(x), other(x)) for other in found):
            found.append(features)
    return found


def output_scales(y: Array) -> dict[str, Array]:
    """The output, standardised, on each rising scale that its values allow."""
    scales = {"plain": y / np.abs(y).max()}
    if y.min() > 0 or y.max() < 0:
        scales["logarithmic"] = np.sign(y) * np.log(np.abs(y))
    if y.min() > 0 and 0.5 < y.max() < 1:
        scales["logit"] = special.logit(y)
    if _wildness(y) > _CLEARLY_TAMER:
        scales["arcsinh"] = _drawn_in(y)(y)
    scales["normal-score"] = normal_scores(y)
    return {name: (values - values.mean()) / values.std() for name, values in scales.items()}
