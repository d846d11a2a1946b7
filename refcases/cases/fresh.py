"""A new problem with an exact δ for every seed.

A core with a known δ is drawn first: a correlated normal sum, a gamma ratio or a Cauchy sum, with
random parameters. Each input, and the output, is then seen through a random bijection, which δ
ignores. One input is cut at a random quantile and its halves are exchanged, so the dependence is
neither monotone nor Gaussian.

What a seed draws is part of the interface: changing the draws below changes stored results.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

from .._measures import Measure
from ..core import DISTANCES, Array, NoReference, Real, Reference, integer
from ..inputs import InputLaw, inside
from ..numerics.mixtures import Law
from ..routes import Conditional, Definition, FromCells, Route
from .cauchy_sum import cauchy_sum
from .gamma_ratio import gamma_ratio
from .normal_additive import normal_additive

_DIGITS = 12  # of the distances, if the user names none: they take a fraction of a second


def _normal_core(rng: np.random.Generator) -> Definition:
    d = int(rng.integers(3, 6))
    loadings = np.round(rng.uniform(-0.7, 0.7, d), 2) * rng.integers(2)
    weights = np.round(rng.uniform(0.4, 1.6, d) * rng.choice([-1, 1], d), 2)
    weights[rng.integers(d)] *= rng.integers(2)
    cov = np.where(np.eye(d, dtype=bool), 1, np.round(np.outer(loadings, loadings), 4))
    return normal_additive(weights, 0, cov)


def _gamma_core(rng: np.random.Generator) -> Definition:
    return gamma_ratio(*np.round(rng.uniform(1.5, 7, 2), 1))


def _cauchy_core(rng: np.random.Generator) -> Definition:
    return cauchy_sum(np.round(rng.uniform(0.3, 2, 3) * rng.choice([-1, 1], 3), 2))


def draw_core(rng: np.random.Generator) -> Definition:
    return (_normal_core, _normal_core, _gamma_core, _cauchy_core)[rng.integers(4)](rng)


_SHAPES: tuple[Callable[[float], Any], ...] = (
    lambda t: stats.uniform(-t, 3 * t),
    lambda t: stats.lognorm(t),
    lambda t: stats.logistic(1, t),
    lambda t: stats.weibull_min(1 + t),
    lambda t: stats.gumbel_r(0, t),
)


@dataclass(frozen=True)
class _Bijection:
    """A bijection from a variable of the core to a new law, through their quantiles."""

    law: Any
    reverse: bool
    turn: float

    @classmethod
    def draw(cls, rng: np.random.Generator, cut: bool) -> "_Bijection":
        law = _SHAPES[rng.integers(len(_SHAPES))](rng.uniform(0.5, 2))
        return cls(law, bool(rng.integers(2)), rng.uniform(0.25, 0.75) * cut)

    def show(self, u: Array) -> Array:
        return self.law.ppf(inside((inside(1 - u if self.reverse else u) + self.turn) % 1))

    def undo(self, x: Array) -> Array:
        return self.of_level(self.law.cdf(x))

    def of_level(self, level: Array) -> Array:
        """The core's quantile level for this level of the new law."""
        u = (inside(level) - self.turn) % 1
        return inside(1 - u if self.reverse else u)


class _Inputs(InputLaw):
    """The core's inputs, each seen through its bijection."""

    def __init__(self, core: InputLaw, maps: list[_Bijection]) -> None:
        super().__init__([each.law for each in maps])
        self._core, self.maps, self.independent = core, maps, core.independent

    def _shown(self, core: Array) -> Array:
        pairs = enumerate(zip(self.maps, self._core.marginals, strict=True))
        return np.column_stack([each.show(law.cdf(core[:, i])) for i, (each, law) in pairs])

    def hidden(self, i: int, x: Any) -> Any:
        return self._core.marginals[i].ppf(self.maps[i].undo(x))

    def core_rows(self, x: Array) -> Array:
        return np.column_stack([self.hidden(i, column) for i, column in enumerate(x.T)])

    def from_unit(self, u: Array) -> Array:
        return super().from_unit(u) if self.independent else self._shown(self._core.from_unit(u))

    def moved(self, x: Array, i: int, value: float) -> Array:
        if self.independent:
            return x
        return self._shown(self._core.moved(self.core_rows(x), i, self.hidden(i, value)))


class _FromCore(Route):
    """What the bijections leave unchanged. The output's is monotone, so KS holds too."""

    def __init__(self, core: Definition, law: _Inputs) -> None:
        [self._cells] = [route for route in core.routes if isinstance(route, FromCells)]
        exact = [route for route in core.routes if route is not self._cells]
        self._exact, self._law = replace(core, routes=exact), law

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if measure.moment_independent and not measure.rank_based:
            raise NoReference("it is not derived, since the bijections change it")
        if not (measure.moment_independent and measure.input_maps == "bijective"):
            return None
        default = _DIGITS if measure.name in DISTANCES else None
        return self._exact.ask("of_inputs", measure, digits or default)

    def conditional(self, i: int) -> Conditional | None:
        """Of the core's output, which serves every measure that only its ranks enter."""
        seen, core = self._law.maps[i], self._cells.conditional(i)
        if core is None:
            return None

        def given(score: float, level: int) -> Law:
            return core.given(float(special.ndtri(seen.of_level(special.ndtr(score)))), level)

        breaks = [special.ndtri(seen.turn)] if seen.turn else []
        return Conditional(seen.law, core.overall, given, breaks=breaks, has_variance=False)

    def floor(self, allowance: int) -> Array:
        return self._exact.ask("floor", allowance)

    def separation(self, i: int, x: float) -> Real:
        return self._exact.ask("separation", i, float(self._law.hidden(i, x)))


def random(seed: int = 0) -> Definition:
    rng = np.random.default_rng(integer("seed", seed, 0))
    core = draw_core(rng)
    d = len(core.law.names)
    cut = rng.integers(d)
    law = _Inputs(core.law, [_Bijection.draw(rng, i == cut) for i in range(d)])
    output, unchanged = _Bijection.draw(rng, False), _FromCore(core, law)
    return Definition(
        lambda x: output.show(core.ask("cdf", core.model(law.core_rows(x)), None)),
        law,
        [unchanged, FromCells(law, unchanged.conditional)],
        "a random normal, gamma or Cauchy core under random bijections of inputs and output",
        tags=("fresh",),
    )
