"""A user's own case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._case import Case
from ._measures import FACTS, Measure
from .blackbox.derivation import LEAST_BUDGET, Derivation
from .blackbox.simulator import as_outputs
from .core import Array, CaseError, NoReference, Reference, reference_of, unknown
from .core.parameters import array, covariance, integer, number
from .inputs import GaussianCopula, InputLaw
from .routes import Definition, Route


@dataclass
class _UsersModel(Route):
    """The model, guarded, and the one route to its truths: its author's values, or a derivation."""

    label: str
    known: dict[str, Reference]
    derivation: Derivation

    def model(self, x: Array) -> Array:
        y = as_outputs(self.derivation.model(x.copy()))  # which may edit its argument
        if y.shape != (len(x),):
            raise CaseError(
                f"The model of {self.label} must return one value a row, shape ({len(x)},), "
                f"not {y.shape}."
            )
        return y

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference:
        if not self.known:
            return self.derivation.reference(measure.name)
        if measure.name not in self.known:
            raise NoReference("its author gave no values for it")
        return self.known[measure.name]

    def floor(self, allowance: int) -> Array:
        return self.derivation.influence(allowance)


def custom(
    model: Callable[[Array], ArrayLike],
    inputs: Mapping[str, Any] | Sequence[Any],
    *,
    error: float = 1e-9,
    name: str = "custom",
    correlation: ArrayLike | None = None,
    budget: float | None = None,
    jobs: int | None = None,
    progress: bool = True,
    cache: bool = True,
    **known: ArrayLike,
) -> Case:
    """Make a case from a model and SciPy distributions.

    With no known values, `reference` derives s1, st and any moment-independent measure when
    first asked.

    Parameters
    ----------
    model : callable
        Maps an ``(n, d)`` array to ``n`` outputs. To be derived, it must be deterministic and
        finite. The outputs may have atoms.
    inputs : mapping or sequence
        Frozen SciPy distributions, continuous or discrete, such as ``scipy.stats.norm(0, 1)``,
        with or without names.
    error : float
        The absolute error of the known values.
    name : str
        The case's label in results.
    correlation : array of shape (d, d), optional
        Joins the inputs by a Gaussian copula: it is the correlation of their normal scores.
    budget : int, optional
        The most evaluations for each derivation: of the three distances, of the two variance
        indices, of each other measure, and of the floor. A larger one gives a smaller error. By
        default a derivation stops at an error of 0.001 (0.0001 for the other measures), or gives up
        after about 2**29 evaluations with the error that it has then.
    jobs : int, optional
        Processes for a long derivation; all cores by default. The values do not depend on it.
    progress : bool
        Print a long derivation's cost before it starts, and its progress, on standard error.
    cache : bool
        Keep derived values in the folder ``$DELTABENCH_CACHE``, or else in the user's cache.
        Either way, they are derived again once the model has changed.
    **known
        One value an input for each measure: ``delta=[...]``, ``s1=[...]`` and so on. If any are
        given, no measure is derived.

    Examples
    --------
    >>> import refcases
    >>> from scipy import stats
    >>> case = refcases.custom(lambda x: x.sum(axis=1), [stats.uniform()] * 2, budget=2**21)
    >>> reference = case.reference("delta")
    >>> [bool(abs(value - 1 / 3) < reference.error < 0.01) for value in reference.values]
    [True, True]
    """
    if not callable(model):
        raise CaseError(f"model must be a function, not {model!r}.")
    law = InputLaw(inputs)
    _check_marginals(law)
    d = len(law.names)
    references = _known_values(known, error, d)
    if (matrix := _correlation(correlation, d)) is not None:
        law = GaussianCopula(dict(zip(law.names, law.marginals, strict=True)), matrix)
    derivation = Derivation(
        "your model" if name == "custom" else str(name),
        model,
        law,
        _budget(budget, d),
        None if jobs in (None, -1) else integer("jobs", jobs, 1, 1024),
        bool(progress),
        bool(cache),
    )
    route = _UsersModel(str(name), references, derivation)
    tags = ("custom",) if known else ("custom", "derived")
    return Case._of(Definition(route.model, law, [route], "", "its author", tags), str(name))


def _check_marginals(inputs: InputLaw) -> None:
    if not inputs.marginals:
        raise CaseError("A case needs at least one input.")
    for label, law in zip(inputs.names, inputs.marginals, strict=True):
        try:
            median, _ = law.ppf(0.5), law.support
        except (AttributeError, TypeError):
            raise CaseError(
                f"{label} must be a frozen SciPy distribution, such as norm(0, 1)."
            ) from None
        if np.isnan(median).any():
            raise CaseError(f"The distribution of {label} has invalid parameters.")


def _known_values(known: Mapping[str, ArrayLike], error: float, d: int) -> dict[str, Reference]:
    if number("error", error) < 0:
        raise CaseError(f"error must not be negative: {error!r}.")
    references = {}
    for key, given in known.items():
        if (measure := key.replace("_", "-")) not in FACTS:
            raise unknown("measure or option", key, (*FACTS, "correlation", "budget"))
        if (values := array(key, given)).shape != (d,):
            raise CaseError(f"{key} must have one value for each of {d} inputs.")
        facts = FACTS[measure]
        if facts.moment_independent and not ((values >= facts.low) & (values <= facts.high)).all():
            raise CaseError(
                f"{key} must lie between {facts.low:g} and {facts.high:g}, not {given!r}."
            )
        references[measure] = reference_of(values, error, "given by the case's author")
    return references


def _correlation(given: ArrayLike | None, d: int) -> Array | None:
    """The checked matrix, or None if the inputs are independent."""
    if given is None:
        return None
    if (matrix := array("correlation", given)).shape != (d, d):
        raise CaseError(f"correlation must have shape ({d}, {d}), not {matrix.shape}.")
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-9):
        raise CaseError("correlation must have ones on its diagonal; it is not a covariance.")
    matrix = covariance("correlation", matrix, d)
    np.fill_diagonal(matrix, 1)
    return matrix if np.count_nonzero(matrix) > d else None


def _budget(given: float | None, d: int) -> int | None:
    if given is None:
        return None
    if (budget := int(number("budget", given, 0))) < LEAST_BUDGET * d:
        raise CaseError(
            f"A budget of {budget:,} evaluations is too small for a reference: {d} inputs need at "
            f"least {LEAST_BUDGET * d:,}. For a slow model, estimate with estimators.delta."
        )
    return budget
