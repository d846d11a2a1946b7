"""An output that is exactly zero whenever a switch is off.

The atom has the same mass whatever X2 or X3 is, so their distances are those of the lognormal
part times the chance p that the switch is on. The switch moves mass p or 1 − p, so δ₁ = 2p(1 − p).
"""

from dataclasses import dataclass
from fractions import Fraction

import mpmath as mp
import numpy as np
from scipy import stats

from ..core import Array, Given, NoReference, Real, Row, number, precise
from ..inputs import InputLaw, at_score
from ..numerics import gaussian
from ..numerics.mixtures import Law
from ..numerics.precise import GUARD
from ..routes import Conditional, Definition, Distances, FromCells, Route
from .lognormal_multiplicative import lognormal_multiplicative

_ON = lognormal_multiplicative(log_mean=0, log_cov=(1, 0.25))
_SHARES = (Fraction(4, 5), Fraction(1, 5))  # of the variance of its logarithm
_METHOD = "closed form for the switch; p times the lognormal value for the others"


@dataclass
class _Output(Route):
    law: InputLaw
    p: float

    def distances(self, i: int, digits: int) -> Row:
        with mp.workdps(digits + GUARD):
            p = precise(self.p)
            if i == 0:
                return [p * (2 - 2 * p)] * 3, 0
            values, error = gaussian.distances(_SHARES[i - 1], digits)
            return [p * value for value in values], error

    def conditional(self, i: int) -> Conditional:
        def law(given: Given) -> Law:
            factor = given[1] if given and given[0] else 1
            return Law(lambda y: self.cdf(y, given), factor * np.exp(np.linspace(-9, 9, 7)), [0.0])

        def given(score: float, level: int) -> Law:
            return law((i, float(at_score(self.law.marginals[i], score))))

        return Conditional(self.law.marginals[i], lambda level: law(None), given)

    def cdf(self, y: Array, given: Given) -> Array:
        on = given[1] if given and not given[0] else self.p
        inner = (given[0] - 1, given[1]) if given and given[0] else None
        return np.where(y < 0, 0, 1 - on + on * _ON.ask("cdf", y, inner))

    def crossings(self, i: int, x: float) -> None:
        raise NoReference("the output has an atom, so it has no density")

    def separation(self, i: int, x: float) -> Real:
        return self.p * _ON.ask("separation", i - 1, x) if i else 2 * abs(x - self.p)


def zero_inflated(p: float = 0.6) -> Definition:
    p = number("p", p, 0, 1)
    law = InputLaw([stats.bernoulli(p), *_ON.law.marginals])
    output = _Output(law, p)
    return Definition(
        lambda x: x.prod(axis=1),
        law,
        [Distances(law, output.distances, _METHOD), FromCells(law, output.conditional), output],
        "Y = X₁·X₂·X₃; X₁ ~ Bernoulli(p), by default p = 0.6; ln X₂ ~ N(0, 1), ln X₃ ~ N(0, 0.25)",
        tags=("awkward", "atom", "discrete-input"),
    )
