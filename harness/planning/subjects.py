"""What a user means by a case or an estimator."""

import ast
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import estimators
import refcases

from ..errors import UsageError, unknown
from ..text import digest, one_line
from . import languages, snapshot
from .importing import Room, first_look
from .snapshot import Snapshot

DERIVED = "derived"  # the tag of a user's case that derives its own references

CaseLike = str | refcases.Case
EstimatorLike = str | Callable[..., Any]


@dataclass(frozen=True)
class CaseSubject:
    label: str
    spec: str  # as it would be typed on the command line
    case: refcases.Case
    code: Snapshot
    outputs: tuple[float, ...] = ()  # `fixed_runs` of a live object, unless its model is random


@dataclass(frozen=True)
class EstimatorSubject:
    label: str
    spec: str
    model_based: bool
    code: Snapshot
    measures: tuple[str, ...] | None = None  # None: whichever measure the run is about
    independent_only: bool = False
    missing: str | None = None
    function: Callable[..., Any] | None = None  # for use in this process
    room: Room | None = None  # of a function that the user named

    def here(self) -> AbstractContextManager[None]:
        """Lets `function` import its own modules in this process."""
        return self.room.visited() if self.room else nullcontext()


def builtin_case(spec: str) -> refcases.Case:
    """The case that ``NAME`` or ``NAME:key=value,…`` stands for."""
    name, _, settings = spec.partition(":")
    try:
        call = ast.parse(f"f({settings})", mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise ValueError
        parameters = {str(item.arg): ast.literal_eval(item.value) for item in call.keywords}
        if len(parameters) < len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError):
        raise UsageError(
            f"Cannot read the parameters {settings!r}. Write each once as key=value, with numbers "
            "or lists, as in gamma-ratio:alpha=2,beta=5 or normal-additive:cov=[[2,1],[1,2]]."
        ) from None
    return refcases.get(name.strip(), **parameters)


def build_case(code: Snapshot) -> refcases.Case:
    """The case of a job, in whichever process needs it."""
    if code.kind == "case":
        return builtin_case(code.target)
    room = Room(code)
    with room.visited():
        return room.housed(room.build())


def fixed_runs(case: refcases.Case) -> tuple[np.ndarray, np.ndarray]:
    x = case.sample(256, rng=0)
    return x, case.model(x.copy())


def behaves_as(case: refcases.Case, outputs: ArrayLike) -> bool:
    """Whether its `fixed_runs` give these outputs, up to single precision of their spread."""
    y = fixed_runs(case)[1]
    spread = np.ptp(np.quantile(np.nan_to_num(y), [0.25, 0.75]))
    return bool(np.allclose(y, outputs, 1e-14, 1e-6 * spread, equal_nan=True))


def resolve_case(given: CaseLike) -> CaseSubject:
    if isinstance(given, refcases.Case):
        if type(given).__module__ == "refcases._registry":
            return resolve_case(given.label)
        label = one_line(given.label or type(given).__name__)
        # SciPy's distributions pickle a random state, so the case is known by its behaviour.
        x, y = fixed_runs(given)
        code = snapshot.of_object(given, digest(" ".join(f"{v:.9g}" for v in np.append(x, y))))
        repeats = behaves_as(given, y)
        return CaseSubject(label, label, given, code, tuple(y.tolist()) if repeats else ())
    if not isinstance(given, str):
        raise UsageError(f"A case is a name or a refcases.Case, not {given!r}.")
    where, _, name = given.rpartition(":")
    in_module = (
        name.isidentifier()
        and where not in refcases.names()
        and where.replace(".", "").isidentifier()
    )
    if given.endswith(".py") or where.endswith(".py") or in_module:
        case, room, code = first_look(snapshot.of_name(given), given)
        if not isinstance(case, refcases.Case):
            raise UsageError(f"{given} is not a case. Make one with refcases.custom(...).")
        label = _short(given) if case.label in ("", "custom") else one_line(case.label)
        return CaseSubject(label, given, room.housed(case), code)
    case = builtin_case(given)
    return CaseSubject(case.label, case.label, case, Snapshot("case", case.label, ""))


def resolve_estimator(given: EstimatorLike | EstimatorSubject) -> EstimatorSubject:
    if isinstance(given, EstimatorSubject):
        return given
    if callable(given):
        name = one_line(getattr(given, "__name__", type(given).__name__))
        model_based = _model_based(given, name)
        return EstimatorSubject(name, name, model_based, snapshot.of_object(given), function=given)
    if not isinstance(given, str):
        raise UsageError(f"An estimator is a name or a function, not {given!r}.")
    if languages.is_foreign(given):
        label, code = languages.of_spec(given)
        return EstimatorSubject(label, given, False, code, missing=languages.missing(code))
    if ":" in given or given.endswith(".py"):
        function, room, code = first_look(snapshot.of_name(given), given)
        model_based = _model_based(function, given)
        return EstimatorSubject(
            _short(given), given, model_based, code, function=function, room=room
        )
    if given not in estimators.names(None):
        error = unknown("estimator", given, estimators.names(None))
        raise UsageError(
            f"{error} Your own is given as file.py:function, "
            "file.R:function, file.m:function or exec:COMMAND."
        )
    method = estimators.describe(given)
    missing = method.missing()
    code = snapshot.of_builtin_estimator(given, method.package)
    function = None if missing else estimators.get(given)
    model_based = function is not None and _model_based(function, given)
    return EstimatorSubject(
        given, given, model_based, code, method.measures, method.independent_only, missing, function
    )


def _short(spec: str) -> str:
    """Without the folder, so that runs from different checkouts can be compared."""
    where, _, name = spec.rpartition(":")
    return one_line(f"{Path(where).name}:{name}")


def _model_based(function: Any, label: str) -> bool:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise UsageError(f"{label} is not a function whose arguments can be inspected.") from None
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    names = [p.name for p in positional]
    required = [p.name for p in positional if p.default is p.empty and p.name != "measure"]
    open_ended = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    if (len(names) < 2 and not open_ended) or len(required) > 3:
        raise UsageError(
            f"{label} takes ({', '.join(names)}), but an estimator takes (x, y) "
            "or (problem, budget, rng)."
        )
    if names[:1] == ["problem"] or names[1:2] == ["budget"]:
        return True
    if len(required) == 3 and names[0].lower() == "x" and required[2] != "rng":
        raise UsageError(
            f"{label} needs a value for {required[2]!r}; give that argument a default."
        )
    return len(required) == 3 and names[1].lower() != "y" and names[0].lower() != "x"
