"""What a case supplies. `Case` builds the public interface on it, and `_deriving` the references.

Only `marginals` and `_model` are required. Whatever else is left out is reported as not derived.

==========================  ====================================================================
To have                     Supply
==========================  ====================================================================
dependent inputs            `independent = False`, `from_unit`, and `_condition` or `_draw_given`
delta, ks, kuiper           `_distances`; or subclass `NumericalCase`, which needs only the CDFs
their group values          `_grouped`
pawn, cvm, hsic and so on   `_laws`, which `NumericalCase` has too; or `_normal_pairs`
s1, st, correlations        `_moments`; `_closed_index` for groups
other exact measures        `_closed_forms`
values by any other route   `_supplied`
cdf, pdf, crossings         `_cdf`, `_pdf`, `_crossings`; `_separation` if they do not give it
the floor                   nothing if the inputs are independent, and otherwise `_influence`
==========================  ====================================================================
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ._errors import NoReference
from ._moments import Moments
from ._reference import Array, Real, Reference
from .blackbox.box import Box
from .blackbox.floor import influence
from .blackbox.pool import Pool
from .laws.forms import Laws, NormalPair

MAX_DIGITS = 100

Given = tuple[int, float] | None
Group = tuple[int, ...]


class Supplies:
    label = ""
    formula = ""
    source = "deltabench"
    tags: tuple[str, ...] = ()
    independent = True
    marginals: Sequence[Any] = ()  # frozen SciPy distributions

    _default_digits = 20  # that `_distances` is asked for, if the user names none
    _max_digits = MAX_DIGITS
    _also_stored: tuple[str, ...] = ()  # measures that are slow, beside the distances
    _cached = False  # set by the registry: a user's case never reads the stored values

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(f"X{i + 1}" for i in range(len(self.marginals)))

    # The model and its inputs.

    def _model(self, x: Array) -> Array:
        """The output for each row of a float array of shape (n, d)."""
        raise NotImplementedError

    def from_unit(self, u: Array) -> Array:
        """Map ``(n, d)`` points of the open unit cube to the input law.

        Examples
        --------
        >>> import numpy as np, refcases
        >>> refcases.get("ishigami").from_unit(np.array([[0.25, 0.5, 0.75]])).round(3)
        array([[-1.571,  0.   ,  1.571]])
        """
        return np.column_stack([law.ppf(u[:, i]) for i, law in enumerate(self.marginals)])

    def _condition(self, x: Array, i: int, value: float) -> Array:
        """Turn a free sample into one given input `i`. Independent inputs need no change."""
        return x

    def _draw_given(self, u: Array, i: int, value: float) -> Array:
        """Map points of the unit cube to the law of the other inputs, given input `i`."""
        return self._condition(self.from_unit(u), i, value)

    # References.

    def _supplied(self, measure: str) -> Reference | None:
        """A finished reference, which takes the place of all that follows."""
        return None

    def _distances(self, digits: int) -> dict[str, Reference]:
        """δ, KS and Kuiper, with errors of at most ``10**-digits``."""
        raise NoReference("it is not derived")

    def _grouped(self, groups: list[Group], known: Group, digits: int) -> dict[str, Reference]:
        """The same for each group, once the inputs `known` are known."""
        raise NoReference("group and conditional values are not derived")

    def _laws(self, i: int) -> Laws | None:
        """The output's law, and its law given input `i`. None if that input has no effect.

        Inputs that play the same part may share one object, and are then derived once.
        """
        raise NoReference("it is not derived")

    def _normal_pairs(self) -> Sequence[NormalPair]:
        """Each input with the output, if they are jointly normal or lognormal."""
        return ()

    def _moments(self) -> Moments:
        """Second moments, exact at mpmath's working precision."""
        raise NoReference("it is not derived")

    def _closed_index(self, group: Group) -> Real:
        """V(E(Y | the group)) / V(Y), likewise."""
        raise NoReference("group values are not derived")

    def _closed_forms(self) -> dict[str, Sequence[Real]]:
        """Measures that are neither distances nor functions of `_moments`, likewise."""
        return {}

    def _influence(self, allowance: int) -> Array:
        """The floor at one row, from at most so many evaluations an input."""
        if not self.independent:
            raise NoReference("it is not derived for these dependent inputs")
        return influence(Pool(self._box()), allowance)

    def _box(self) -> Box:
        """The case as a black box, if its inputs are independent."""
        return Box(self._model, self.inputs, self.marginals)

    # The output's law in double precision, overall or given one input.

    def _cdf(self, y: Array, given: Given) -> Array:
        raise NoReference(f"The output law of {self.label} is not derived.")

    def _pdf(self, y: Array, given: Given) -> Array:
        raise NoReference(f"The output of {self.label} has no density, or none is derived.")

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        raise NoReference(f"The output of {self.label} has no density, or none is derived.")

    def _separation(self, i: int, x: float) -> Real:
        points = np.array(self._crossings(i, x), dtype=float)
        gaps = self._cdf(points, None) - self._cdf(points, (i, x))
        return np.abs(np.diff(gaps, prepend=0, append=0)).sum()
