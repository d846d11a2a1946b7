"""A new problem with an exact δ for every seed.

A core with a known δ is drawn first: a correlated normal sum, a gamma ratio or a Cauchy sum, with
random parameters. Each input, and the output, is then seen through a random bijection, which δ
ignores. One input is cut at a random quantile and its halves are exchanged, so the dependence is
neither monotone nor Gaussian.

What a seed draws is part of the interface: changing the draws below changes stored results.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from .._case import Case
from .._errors import NoReference
from .._measures import FACTS
from .._parameters import whole
from .._reference import DISTANCES, Array, Reference
from ..laws.forms import Laws
from ..numerics.mixtures import Law
from .cauchy_sum import CauchySum
from .gamma_ratio import GammaRatio
from .normal_additive import NormalAdditive


def _normal_core(rng: np.random.Generator) -> Case:
    d = int(rng.integers(3, 6))
    loadings = np.round(rng.uniform(-0.7, 0.7, d), 2) * rng.integers(2)
    weights = np.round(rng.uniform(0.4, 1.6, d) * rng.choice([-1, 1], d), 2)
    weights[rng.integers(d)] *= rng.integers(2)
    cov = np.where(np.eye(d, dtype=bool), 1, np.round(np.outer(loadings, loadings), 4))
    return NormalAdditive(weights, 0, cov)


def _gamma_core(rng: np.random.Generator) -> Case:
    return GammaRatio(*np.round(rng.uniform(1.5, 7, 2), 1))


def _cauchy_core(rng: np.random.Generator) -> Case:
    return CauchySum(np.round(rng.uniform(0.3, 2, 3) * rng.choice([-1, 1], 3), 2))


_CORES = (_normal_core, _normal_core, _gamma_core, _cauchy_core)
_SHAPES: tuple[Callable[[float], Any], ...] = (
    lambda t: stats.uniform(-t, 3 * t),
    lambda t: stats.lognorm(t),
    lambda t: stats.logistic(1, t),
    lambda t: stats.weibull_min(1 + t),
    lambda t: stats.gumbel_r(0, t),
)


def _inside(u: Array) -> Array:
    return np.clip(u, 2.0**-53, 1 - 2.0**-53)


@dataclass(frozen=True)
class _Disguise:
    """A bijection from a variable of the core to a new law, through their quantiles."""

    law: Any
    reverse: bool
    turn: float

    @classmethod
    def draw(cls, rng: np.random.Generator, cut: bool) -> "_Disguise":
        law = _SHAPES[rng.integers(len(_SHAPES))](rng.uniform(0.5, 2))
        return cls(law, bool(rng.integers(2)), rng.uniform(0.25, 0.75) * cut)

    def show(self, u: Array) -> Array:
        return self.law.ppf(_inside((_inside(1 - u if self.reverse else u) + self.turn) % 1))

    def undo(self, x: Array) -> Array:
        return self.of_level(self.law.cdf(x))

    def of_level(self, level: Array) -> Array:
        """The core's quantile level for this level of the new law."""
        u = (_inside(level) - self.turn) % 1
        return _inside(1 - u if self.reverse else u)


class Fresh(Case):
    formula = "a random normal, gamma or Cauchy core under random bijections of inputs and output"
    tags = ("fresh",)

    _default_digits = 12

    def __init__(self, seed: int = 0) -> None:
        self.seed = whole("seed", seed, 0)
        rng = np.random.default_rng(self.seed)
        self._core = _CORES[rng.integers(len(_CORES))](rng)
        cut = rng.integers(len(self._core.inputs))
        self._masks = [_Disguise.draw(rng, i == cut) for i in range(len(self._core.inputs))]
        self._output = _Disguise.draw(rng, False)
        self.marginals = [mask.law for mask in self._masks]
        self.independent = self._core.independent

    def _shown(self, core: Array) -> Array:
        pairs = enumerate(zip(self._masks, self._core.marginals, strict=True))
        return np.column_stack([mask.show(law.cdf(core[:, i])) for i, (mask, law) in pairs])

    def _hidden(self, i: int, x: Array) -> Array:
        return self._core.marginals[i].ppf(self._masks[i].undo(x))

    def _core_rows(self, x: Array) -> Array:
        return np.column_stack([self._hidden(i, column) for i, column in enumerate(x.T)])

    def from_unit(self, u: Array) -> Array:
        return super().from_unit(u) if self.independent else self._shown(self._core.from_unit(u))

    def _model(self, x: Array) -> Array:
        return self._output.show(self._core.cdf(self._core.model(self._core_rows(x))))

    def _condition(self, x: Array, i: int, value: float) -> Array:
        if self.independent:
            return x
        fixed = float(self._hidden(i, np.array(value)))
        return self._shown(self._core._condition(self._core_rows(x), i, fixed))

    def _distances(self, digits: int) -> dict[str, Reference]:
        return self._core._distances(digits)  # the output's bijection is monotone, so KS holds too

    def _supplied(self, measure: str) -> Reference | None:
        facts = FACTS[measure]
        if not facts.moment_independent or measure in DISTANCES:
            return None
        if not facts.rank_based:
            raise NoReference("it is not derived, since the bijections change it")
        if facts.input_maps == "bijective" and (
            self._core._normal_pairs() or measure in self._core._closed_forms()
        ):
            return self._core.reference(measure)
        return None

    def _laws(self, i: int) -> Laws | None:
        """Of the core's output, which serves every measure that only its ranks enter."""
        mask, core = self._masks[i], self._core._laws(i)
        if core is None:
            return None

        def given(score: float, level: int) -> Law:
            return core.given(float(special.ndtri(mask.of_level(special.ndtr(score)))), level)

        breaks = [special.ndtri(mask.turn)] if mask.turn else []
        return Laws(mask.law, core.overall, given, breaks=breaks, has_variance=False)

    def _influence(self, allowance: int) -> Array:
        return self._core._influence(allowance)

    def _separation(self, i: int, x: float) -> float:
        return self._core.separation(i, float(self._hidden(i, np.array(x))))
