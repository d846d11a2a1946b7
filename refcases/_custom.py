"""A user's own case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from ._case import Case
from ._measures import FACTS, Measure
from .blackbox.derivation import LEAST_BUDGET, Derivation
from .blackbox.simulator import as_outputs
from .core import Array, CaseError, Group, NoReference, Reference, reference_of, unknown
from .core.parameters import array, integer, number
from .inputs.stated import stated_law
from .routes import Definition, Route

_MOST_OUTPUTS = 10**6


@dataclass
class _UsersModel(Route):
    """The model, guarded, and the one route to its truths: its author's values, or a derivation."""

    label: str
    known: dict[str, Reference]
    derivation: Derivation
    outputs: int = 1

    def model(self, x: Array) -> Array:
        y = as_outputs(self.derivation.model(x.copy()))  # which may edit its argument
        shape = (len(x),) if self.outputs == 1 else (len(x), self.outputs)
        if y.shape != shape:
            count = "one value" if self.outputs == 1 else f"{self.outputs} values"
            raise CaseError(
                f"The model of {self.label} must return {count} a row, shape {shape}, "
                f"not {y.shape}."
            )
        return y

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference:
        if not self.known:
            return self.derivation.reference(measure)
        if measure.name not in self.known:
            raise NoReference("its author gave no values for it")
        return self.known[measure.name]

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference:
        if self.known:
            raise NoReference("nothing is derived for a case whose author gave values")
        return self.derivation.of_groups(measure, groups, known)

    def floor(self, allowance: int) -> Array | None:
        return self.derivation.influence(allowance) if self.outputs == 1 else None


def custom(
    model: Callable[[Array], ArrayLike],
    inputs: Mapping[str, Any] | Sequence[Any],
    *,
    error: float = 1e-9,
    name: str = "custom",
    correlation: ArrayLike | None = None,
    from_unit: Callable[[Array], ArrayLike] | None = None,
    given: Callable[[Array, int, Array], ArrayLike] | None = None,
    hidden: Iterable[str | int] | str | None = None,
    outputs: int = 1,
    budget: float | None = None,
    jobs: int | None = None,
    progress: bool = True,
    cache: bool = True,
    **known: ArrayLike,
) -> Case:
    """Make a case from a model and SciPy distributions.

    With no known values, `reference` derives s1, st and any moment-independent measure when
    first asked; and δ, KS and Kuiper's distance of groups, or given other inputs.

    Parameters
    ----------
    model : callable
        Maps an ``(n, d)`` array to ``n`` outputs. To be derived, it must be deterministic and
        finite. The outputs may have atoms.
    inputs : mapping or sequence
        Frozen SciPy distributions, continuous or discrete, such as ``scipy.stats.norm(0, 1)``,
        with or without names. Or one joint law: ``scipy.stats.dirichlet(alpha)``, for fractions
        that sum to 1, or ``scipy.stats.multivariate_normal(mean, cov)``.
    error : float
        The absolute error of the known values.
    name : str
        The case's label in results.
    correlation : array of shape (d, d), optional
        Joins the inputs by a Gaussian copula: it is the correlation of their normal scores.
    from_unit, given : callable, optional
        Any other joint law, whose marginals `inputs` states. ``from_unit(u)`` maps ``(n, d)``
        points of the unit cube to the inputs. ``given(u, i, value)`` maps them to the inputs' law
        given that input `i` equals `value`, an array with an entry for each row. Both are tested
        against the marginals and each other. They leave out any hidden input, which is then
        independent of the rest.
    hidden : list of str, optional
        Inputs that the model gets and no estimator sees, such as a simulator's noise. The case's
        `inputs`, samples and references leave them out, and each run draws them anew.
    outputs : int
        How many values the model gives for a row, as an ``(n, outputs)`` array. Nothing is derived
        for several, so their known values must be given.
    budget : int, optional
        The most evaluations for each derivation: of the three distances, of the two variance
        indices, of each other measure, and of the floor. A larger one gives a smaller error. By
        default a derivation stops at an error of 0.001 (0.0001 for the other measures), or for
        δ at a twentieth of the largest value if that is less. It gives up after about 2**29
        evaluations, with the error that it has then.
    jobs : int, optional
        Processes for a long derivation; all cores by default. The values do not depend on it.
    progress : bool
        Print a long derivation's cost before it starts, and its progress, on standard error.
    cache : bool
        Keep derived values in the folder ``$DELTABENCH_CACHE``, or else in the user's cache.
        Either way, they are derived again once the model has changed.
    **known
        One value a shown input for each measure: ``delta=[...]``, ``s1=[...]`` and so on. If any
        are given, no measure is derived.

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
    law, unseen = stated_law(inputs, correlation, from_unit, given, hidden)
    d = len(law.names)
    references = _known_values(known, error, d)
    if integer("outputs", outputs, 1, _MOST_OUTPUTS) > 1 and not known:
        raise CaseError(
            "No reference is derived for several outputs at once. Give their known values, as "
            "wasserstein=[…], or make a case of each output."
        )
    derivation = Derivation(
        "your model" if name == "custom" else str(name),
        model,
        unseen.whole if unseen else law,
        unseen.shown if unseen else range(d),
        _budget(budget, d),
        None if jobs in (None, -1) else integer("jobs", jobs, 1, 1024),
        bool(progress),
        bool(cache),
    )
    route = _UsersModel(str(name), references, derivation, outputs)
    tags = ("custom",) if known else ("custom", "derived")
    definition = Definition(route.model, law, [route], "", "its author", tags, unseen)
    if outputs > 1:
        definition = replace(definition, outputs=tuple(f"Y{k + 1}" for k in range(outputs)))
    return Case._of(definition, str(name))


def _known_values(known: Mapping[str, ArrayLike], error: float, d: int) -> dict[str, Reference]:
    if number("error", error) < 0:
        raise CaseError(f"error must not be negative: {error!r}.")
    references = {}
    for key, given in known.items():
        if (measure := key.replace("_", "-")) not in FACTS:
            raise unknown("measure or option", key, (*FACTS, "correlation", "hidden", "budget"))
        if (values := array(key, given)).shape != (d,):
            raise CaseError(f"{key} must have one value for each of {d} inputs.")
        facts = FACTS[measure]
        if facts.moment_independent and not ((values >= facts.low) & (values <= facts.high)).all():
            raise CaseError(
                f"{key} must lie between {facts.low:g} and {facts.high:g}, not {given!r}."
            )
        references[measure] = reference_of(values, error, "given by the case's author")
    return references


def _budget(given: float | None, d: int) -> int | None:
    if given is None:
        return None
    if (budget := int(number("budget", given, 0))) < LEAST_BUDGET * d:
        raise CaseError(
            f"A budget of {budget:,} evaluations is too small for a reference: {d} inputs need at "
            f"least {LEAST_BUDGET * d:,}. For a slow model, estimate with estimators.delta."
        )
    return budget
