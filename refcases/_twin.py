"""A case's twin: the same model and marginals, with no dependence."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._case import Case
from .core import CaseError
from .inputs import Hidden, InputLaw
from .routes import Definition
from .routes.simulation import Derived

_CHECK_ROWS = 4096
_SINGULAR = 1e-9  # an eigenvalue of the inputs' correlation matrix


class _Twin(Case):
    _original: Case

    def __reduce__(self) -> tuple[Any, ...]:
        return as_independent, (self._original,)


def as_independent(case: Case) -> Case:
    """The case that an analyst has in mind who ignores the dependence between its inputs.

    A case with independent inputs is its own twin. The references of a normal or lognormal twin are
    exact, and those of any other are derived as for a `custom` model.

    Raises
    ------
    CaseError
        The inputs are bound by an equation, as fractions that sum to 1 are; or the model fails
        where independent inputs go; or the marginals are not stated.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.get("correlation-only")
    >>> case.reference().text(2)[2], refcases.as_independent(case).reference().text(2)[2]
    ('0.25', '0')
    """
    if not isinstance(case, Case):
        raise CaseError(f"as_independent takes a case, as refcases.get gives, not {case!r}.")
    definition, hidden = case._definition, case._definition.hidden
    if case.independent and (hidden is None or hidden.whole.independent):
        return case
    if len(case.marginals) != len(case.inputs) or not case.inputs:
        raise _no_twin(case, "it does not state its inputs' marginals")
    if _is_constrained(case):
        raise _no_twin(case, "its inputs are bound by an equation, as fractions that sum to 1 are")
    label = f"{case.label}, as if independent"
    own = definition.twin() if definition.twin else _as_a_black_box(case, label)
    formula = f"{case.formula}; but with independent inputs" if case.formula else ""
    twin = _Twin._of(replace(own, formula=formula, source=case.source), label)
    twin._original = case
    _require_defined(twin, case)
    return twin


def _no_twin(case: Case, reason: str) -> CaseError:
    return CaseError(f"{case.label} has no independent twin: {reason}.")


def _is_constrained(case: Case) -> bool:
    x = case.sample(max(_CHECK_ROWS, 2 * len(case.inputs)), rng=0)
    varying = x[:, np.ptp(x, axis=0) > 0]
    return bool(np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(varying.T)))[0] < _SINGULAR)


def _as_a_black_box(case: Case, label: str) -> Definition:
    definition = case._definition
    whole = law = InputLaw(dict(zip(case.inputs, case.marginals, strict=True)))
    hidden = None
    if definition.hidden:
        every = definition.hidden.whole
        whole = InputLaw(dict(zip(every.names, every.marginals, strict=True)))
        hidden = Hidden(whole, case.hidden)
    if len(case.outputs) > 1:
        return Definition(definition.model, law, [], hidden=hidden, outputs=case.outputs)
    route = Derived(label, definition.model, whole, hidden.shown if hidden else None, True)
    return Definition(definition.model, law, [route], tags=("derived",), hidden=hidden)


def _require_defined(twin: Case, case: Case) -> None:
    try:
        with np.errstate(all="ignore"):
            y = twin.runs(_CHECK_ROWS, rng=0)[1]
    except Exception as error:  # a user's model can raise anything
        raise _no_twin(case, f"on independent inputs, its model fails with {error!r}") from error
    if not np.isfinite(y).all():
        raise _no_twin(case, "on independent inputs, its model is not always finite")
