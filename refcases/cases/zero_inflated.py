"""An output that is exactly zero whenever a switch is off.

The atom has the same mass whatever X2 or X3 is, so their distances are those of the lognormal
part times the chance p that the switch is on. The switch moves mass p or 1 − p, so δ₁ = 2p(1 − p).
"""

from collections.abc import Sequence

import mpmath as mp
import numpy as np
from scipy import stats

from .._case import Case
from .._copula import at_score
from .._errors import NoReference
from .._parameters import number, precise
from .._reference import Array, Real, Reference
from .._supplies import Given
from ..laws.forms import Laws
from ..numerics.mixtures import Law
from ..numerics.precise import GUARD
from .lognormal_multiplicative import LognormalMultiplicative


class ZeroInflated(Case):
    formula = (
        "Y = X₁·X₂·X₃; X₁ ~ Bernoulli(p), by default p = 0.6; ln X₂ ~ N(0, 1), ln X₃ ~ N(0, 0.25)"
    )
    tags = ("awkward", "atom", "discrete-input")

    def __init__(self, p: float = 0.6) -> None:
        self._p = number("p", p, 0, 1)
        self._on = LognormalMultiplicative(log_mean=0, log_cov=(1, 0.25))
        self.marginals = [stats.bernoulli(self._p), *self._on.marginals]

    def _model(self, x: Array) -> Array:
        return x.prod(axis=1)

    def _distances(self, digits: int) -> dict[str, Reference]:
        with mp.workdps(digits + GUARD):
            p = precise(self._p)
            return {
                measure: Reference(
                    (2 * p * (1 - p), *(p * value for value in part.values)),
                    part.error,
                    "closed form for the switch; p times the lognormal value for the others",
                )
                for measure, part in self._on._distances(digits).items()
            }

    def _laws(self, i: int) -> Laws:
        def law(given: Given) -> Law:
            factor = given[1] if given and given[0] else 1
            return Law(lambda y: self._cdf(y, given), factor * np.exp(np.linspace(-9, 9, 7)), [0.0])

        def given(score: float, level: int) -> Law:
            return law((i, float(at_score(self.marginals[i], np.array(score)))))

        return Laws(self.marginals[i], lambda level: law(None), given)

    def _parts(self, given: Given) -> tuple[float, Given]:
        """The chance that the switch is on, and what is given of the lognormal part."""
        if given is None:
            return self._p, None
        return (self._p, (given[0] - 1, given[1])) if given[0] else (given[1], None)

    def _cdf(self, y: Array, given: Given) -> Array:
        on, inner = self._parts(given)
        return np.where(y < 0, 0, 1 - on + on * self._on._cdf(y, inner))

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        raise NoReference(f"The output of {self.label} has an atom, so it has no density.")

    def _separation(self, i: int, x: float) -> Real:
        return self._p * self._on._separation(i - 1, x) if i else 2 * abs(x - self._p)
