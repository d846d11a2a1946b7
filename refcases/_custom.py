"""A user's own case."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath as mp
import numpy as np
from numpy.typing import ArrayLike

from ._case import MEASURES, Case
from ._errors import CaseError, NoReference, unknown
from ._parameters import array, number
from ._reference import DISTANCES, Array, Reference


class _Custom(Case):
    source = "its author"
    tags = ("custom",)

    _function: Callable[[Array], ArrayLike]
    _known: dict[str, Reference]

    def _model(self, x: Array) -> Array:
        y = np.asarray(self._function(x), dtype=float)
        if y.shape != (len(x),):
            raise CaseError(
                f"The model of {self.label} must return one value a row, shape ({len(x)},), "
                f"not {y.shape}."
            )
        return y

    def _derive(self, measure: str, digits: int | None) -> Reference:
        if measure not in self._known:
            raise NoReference("its author gave no values for it")
        return self._known[measure]


def custom(
    model: Callable[[Array], ArrayLike],
    inputs: Mapping[str, Any] | Sequence[Any],
    *,
    error: float = 1e-9,
    name: str = "custom",
    **known: ArrayLike,
) -> Case:
    """Make a case from a model, independent SciPy distributions and known values.

    Parameters
    ----------
    model : callable
        Maps an ``(n, d)`` array to ``n`` outputs.
    inputs : mapping or sequence
        Frozen SciPy distributions, such as ``scipy.stats.norm(0, 1)``, with or without names.
    error : float
        The absolute error of the known values.
    name : str
        The case's label in results.
    **known
        One value an input for each measure: ``delta=[...]``, ``s1=[...]`` and so on.
    """
    if not callable(model):
        raise CaseError(f"model must be a function, not {model!r}.")
    case = _Custom()
    case.label, case._function, case._known = str(name), model, {}
    case.marginals = list(inputs.values() if isinstance(inputs, Mapping) else inputs)
    if isinstance(inputs, Mapping):
        case.inputs = tuple(map(str, inputs))
    if not case.marginals:
        raise CaseError("A case needs at least one input.")
    for label, law in zip(case.inputs, case.marginals, strict=True):
        if not (hasattr(law, "ppf") and hasattr(law, "support")):
            raise CaseError(f"{label} must be a frozen SciPy distribution, such as norm(0, 1).")
        if np.isnan(law.ppf(0.5)).any():
            raise CaseError(f"The distribution of {label} has invalid parameters.")
    if number("error", error) < 0:
        raise CaseError(f"error must not be negative: {error!r}.")
    for key, given in known.items():
        measure, values = key.replace("_", "-"), array(key, given)
        if measure not in MEASURES:
            raise unknown("measure", key, MEASURES)
        if values.shape != (len(case.inputs),):
            raise CaseError(f"{key} must have one value for each of {len(case.inputs)} inputs.")
        if measure in DISTANCES and not ((values >= 0) & (values <= 1)).all():
            raise CaseError(f"{key} must lie between 0 and 1, not {given!r}.")
        case._known[measure] = Reference(
            tuple(map(mp.mpf, values.tolist())), mp.mpf(error), "given by the case's author"
        )
    return case
