"""What every case offers: a model, an input law, and the truth about them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import mpmath as mp
import numpy as np
from numpy.typing import ArrayLike

from . import _stored
from ._designs import Seed, unit_sample
from ._errors import CaseError, NoReference, unknown
from ._moments import FROM_MOMENTS, Moments
from ._parameters import number, whole
from ._reference import DISTANCES, Array, Real, Reference

MEASURES = (*DISTANCES, *FROM_MOMENTS, "log-iman-hora", "spearman", "cht", "park-ahn")
MAX_DIGITS = 100

Given = tuple[int, float] | None
Group = tuple[int, ...]


class Case:
    """A model with its input law and reference values. Get one from `refcases.get`.

    Attributes
    ----------
    label : str
        The name, with any parameter that is not at its default.
    inputs : tuple of str
        The names of the inputs. Wherever an input is asked for, its index or its name will do.
    independent : bool
        Whether the inputs are independent.
    formula, source, tags
        What the case is, where it was published, and what it stresses.
    """

    label = ""
    formula = ""
    source = "deltabench"
    tags: tuple[str, ...] = ()
    independent = True
    marginals: Sequence[Any] = ()  # frozen SciPy distributions

    _default_digits = 20
    _max_digits = MAX_DIGITS
    _cached = False  # set by the registry: a user's case never reads the stored values
    _moments_are_slow = False  # whether the measures that follow from them are stored too

    def __repr__(self) -> str:
        return f"<Case {self.label}>"

    @property
    def name(self) -> str:
        """The label without its parameters."""
        return self.label.partition(":")[0]

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(f"X{i + 1}" for i in range(len(self.marginals)))

    def model(self, x: ArrayLike) -> Array:
        """The output for each row of the ``(n, d)`` array `x`."""
        rows = np.asarray(x, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.inputs):
            raise CaseError(f"x must have shape (n, {len(self.inputs)}), not {rows.shape}.")
        return self._model(rows)

    def from_unit(self, u: Array) -> Array:
        """Map ``(n, d)`` points of the open unit cube to the input law."""
        return np.column_stack([law.ppf(u[:, i]) for i, law in enumerate(self.marginals)])

    def sample(self, n: int, rng: Seed = None, design: str = "random") -> Array:
        """Draw `n` rows of inputs by one of `refcases.designs()`. Each row has the input law.

        ``"lhs"``, ``"sobol"`` and ``"halton"`` spread the rows evenly. Under ``"saltelli"``,
        ``"repeated"`` and ``"chain"``, rows have relatives that share their values.

        Raises
        ------
        CaseError
            The design is unknown, or this case cannot take it.
        """
        if design == "saltelli" and not self.independent:
            raise CaseError(
                "The saltelli design swaps single inputs between rows, which needs independent "
                f"inputs; {self.label} is correlated."
            )
        return self.from_unit(unit_sample(n, len(self.inputs), rng, design))

    def sample_given(
        self, i: int | str, value: float, n: int, rng: Seed = None, design: str = "random"
    ) -> Array:
        """Draw `n` rows from the exact law of the inputs given that input `i` equals `value`."""
        index, value = self._fix((i, value))
        x = self._condition(self.sample(n, rng, design), index, value)
        x[:, index] = value
        return x

    def reference(
        self,
        measure: str = "delta",
        digits: int | None = None,
        *,
        groups: Sequence[Sequence[int | str]] | None = None,
        given: int | str | Sequence[int | str] | None = None,
    ) -> Reference:
        """The true values of a measure.

        Parameters
        ----------
        measure : str
            One of `refcases.measures()`.
        digits : int, optional
            Require an error of at most ``10**-digits`` (relative, for values above one). By
            default: the stored value, or else what the case's method gives quickly.
        groups : sequence of sequences of inputs, optional
            Return one value a group instead of one an input.
        given : input or sequence of inputs, optional
            Return the conditional δ that remains once these inputs are known.

        Raises
        ------
        NoReference
            The measure is undefined for this case, or not derived.
        CaseError
            The method cannot give that many digits.
        """
        if measure not in MEASURES:
            raise unknown("measure", measure, MEASURES)
        if digits is not None:
            digits = whole("digits", digits, 1, MAX_DIGITS)
        try:
            if groups is None and given is None:
                result = self._whole_reference(measure, digits)
            else:
                result = self._group_reference(measure, digits, groups, given)
        except NoReference as reason:
            raise NoReference(f"No {measure} reference for {self.label}: {reason}.") from None
        if not _meets(result, digits):
            raise CaseError(
                f"The {measure} reference of {self.label} has an error of "
                f"{mp.nstr(result.error, 2)}, so it cannot give {digits} digits."
            )
        return result

    def cdf(self, y: ArrayLike, given: tuple[int | str, float] | None = None) -> Any:
        """The output's CDF at `y`; with ``given=(i, x)``, its CDF when input `i` equals `x`."""
        return self._evaluate(self._cdf, y, given)

    def pdf(self, y: ArrayLike, given: tuple[int | str, float] | None = None) -> Any:
        """The output's density at `y`; with ``given=(i, x)``, when input `i` equals `x`."""
        return self._evaluate(self._pdf, y, given)

    def crossings(self, i: int | str, x: float) -> tuple[float, ...]:
        """Where the output's density given that input `i` equals `x` crosses its overall one."""
        return tuple(float(y) for y in self._crossings(*self._fix((i, x))))

    def separation(self, i: int | str, x: float) -> float:
        """s_i(x): the L1 distance, from 0 to 2, between the output's law and its law given `x`."""
        return float(self._separation(*self._fix((i, x))))

    # What a case implements. Only _model is required.

    def _model(self, x: Array) -> Array:
        raise NotImplementedError

    def _condition(self, x: Array, i: int, value: float) -> Array:
        """Turn a free sample into one given input `i`. Independent inputs need no change."""
        return x

    def _distances(self, digits: int) -> dict[str, Reference]:
        raise NoReference("it is not derived")

    def _grouped(self, groups: list[Group], known: Group, digits: int) -> dict[str, Reference]:
        raise NoReference("group and conditional values are not derived")

    def _moments(self) -> Moments:
        raise NoReference("it is not derived")

    def _closed_index(self, group: Group) -> Real:
        """V(E(Y | the group)) / V(Y)."""
        raise NoReference("group values are not derived")

    def _closed_forms(self) -> dict[str, Sequence[Real]]:
        """Measures that are neither distances nor functions of `_moments`."""
        return {}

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

    # Shared machinery.

    def _whole_reference(self, measure: str, digits: int | None) -> Reference:
        stored = _stored.lookup(self.label, measure) if self._cached else None
        if stored is not None and _meets(stored, digits):
            return stored
        return self._derive(measure, digits)

    def _derive(self, measure: str, digits: int | None) -> Reference:
        if measure in DISTANCES:
            digits = self._within_reach(digits)
            derived = self.__dict__.setdefault("_derived", {})
            if digits not in derived:
                derived[digits] = self._distances(digits)
            return derived[digits][measure]
        if measure in FROM_MOMENTS:
            return _twice(lambda: FROM_MOMENTS[measure](self._moments()), digits or 20)
        if measure not in self._closed_forms():
            raise NoReference("it is not derived")
        return _twice(lambda: self._closed_forms()[measure], digits or 20)

    def _group_reference(
        self, measure: str, digits: int | None, groups: Any, given: Any
    ) -> Reference:
        if groups is None:
            groups = range(len(self.inputs))
        members = [self._group(group) for group in groups]
        if not members or not all(members):
            raise CaseError("groups must hold at least one group, and every group an input.")
        known = () if given is None else self._group(given)
        if measure == "s1" and not known:
            return _twice(lambda: [self._closed_index(group) for group in members], digits or 20)
        if measure not in DISTANCES:
            raise NoReference("group and conditional values of this measure are not derived")
        return self._grouped(members, known, self._within_reach(digits))[measure]

    def _within_reach(self, digits: int | None) -> int:
        if digits is not None and digits > self._max_digits:
            raise CaseError(
                f"The method for {self.label} gives at most {self._max_digits} digits, "
                f"not {digits}."
            )
        return digits or self._default_digits

    def _group(self, group: Any) -> Group:
        members: Any = [group] if np.isscalar(group) else group
        return tuple(sorted({self._index(i) for i in members}))

    def _index(self, i: int | str) -> int:
        if not isinstance(i, str):
            return whole("An input's index", i, 0, len(self.inputs) - 1)
        if i not in self.inputs:
            raise unknown("input", i, self.inputs)
        return self.inputs.index(i)

    def _fix(self, given: tuple[int | str, float]) -> tuple[int, float]:
        i = self._index(given[0])
        value, law = number("The fixed value", given[1]), self.marginals[i]
        low, high = law.support()
        inside = low <= value <= high and not (value == 0 == low and high == np.inf)
        if not (law.pmf(value) > 0 if hasattr(law, "pmf") else inside):
            raise CaseError(f"{self.inputs[i]} of {self.label} cannot take the value {value:g}.")
        return i, value

    def _evaluate(self, function: Callable[[Array, Given], Array], y: Any, given: Any) -> Any:
        points = np.asarray(y, dtype=float)
        values = function(points.ravel(), None if given is None else self._fix(given))
        return np.asarray(values, dtype=float).reshape(points.shape)[()]


def _meets(reference: Reference, digits: int | None) -> bool:
    scale = max(1, *map(abs, reference.values))
    return digits is None or reference.error <= scale * mp.mpf(10) ** -digits


def _twice(formula: Callable[[], Sequence[Real]], digits: int) -> Reference:
    """Evaluate a formula at two precisions. Their difference bounds the error of the finer."""
    for guard in (10, 40, 160):
        with mp.workdps(digits + guard):
            rough = list(formula())
        with mp.workdps(digits + guard + 10):
            values = tuple(mp.mpf(value) for value in formula())
            rounding = max(map(abs, values)) * mp.mpf(10) ** -(digits + 2)
            gap = max(abs(a - b) for a, b in zip(rough, values, strict=True))
            if gap <= rounding:
                break
    return Reference(values, gap + rounding, "exact formula, evaluated at two precisions")
