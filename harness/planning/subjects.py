"""What a user means by a case or an estimator."""

import ast
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import estimators
import refcases

from ..errors import UsageError, unknown
from ..text import digest, one_line
from . import user_code
from .user_code import Recipe

CaseLike = str | refcases.Case
EstimatorLike = str | Callable[..., Any]


@dataclass(frozen=True)
class CaseSubject:
    label: str
    spec: str  # as it would be typed on the command line
    case: refcases.Case
    recipe: Recipe


@dataclass(frozen=True)
class EstimatorSubject:
    label: str
    spec: str
    model_based: bool
    recipe: Recipe
    measures: tuple[str, ...] | None = None  # None: whichever measure the run is about
    independent_only: bool = False
    missing: str | None = None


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


def resolve_case(given: CaseLike) -> CaseSubject:
    if isinstance(given, refcases.Case):
        if type(given).__module__.startswith("refcases.cases.") and given.label:
            return resolve_case(given.label)
        label = one_line(given.label or type(given).__name__)
        # SciPy's distributions pickle a random state, so the case is known by its behaviour.
        x = given.sample(256, rng=0)
        behaviour = " ".join(f"{v:.9g}" for v in np.append(x, given.model(x.copy())))
        return CaseSubject(
            label, label, given, Recipe(user_code.pack(given).build, digest(behaviour))
        )
    if not isinstance(given, str):
        raise UsageError(f"A case is a name or a refcases.Case, not {given!r}.")
    where, _, name = given.rpartition(":")
    in_module = (
        name.isidentifier()
        and where not in refcases.names()
        and where.replace(".", "").isidentifier()
    )
    if given.endswith(".py") or where.endswith(".py") or in_module:
        case, recipe = user_code.load(given)
        if not isinstance(case, refcases.Case):
            raise UsageError(f"{given} is not a case. Make one with refcases.custom(...).")
        label = _short(given) if case.label in ("", "custom") else one_line(case.label)
        return CaseSubject(label, given, case, recipe)
    case = builtin_case(given)
    return CaseSubject(case.label, case.label, case, Recipe(partial(builtin_case, case.label), ""))


def resolve_estimator(given: EstimatorLike) -> EstimatorSubject:
    if callable(given):
        name = one_line(getattr(given, "__name__", type(given).__name__))
        return EstimatorSubject(name, name, _model_based(given, name), user_code.pack(given))
    if not isinstance(given, str):
        raise UsageError(f"An estimator is a name or a function, not {given!r}.")
    if ":" in given or given.endswith(".py"):
        function, recipe = user_code.load(given)
        return EstimatorSubject(_short(given), given, _model_based(function, given), recipe)
    if given not in estimators.names(None):
        error = unknown("estimator", given, estimators.names(None))
        raise UsageError(f"{error} Your own is given as file.py:function.")
    method = estimators.describe(given)
    missing = method.missing()
    version = metadata.version(method.package) if method.package and not missing else ""
    recipe = Recipe(
        partial(estimators.get, given), digest(user_code.package_digest(estimators), version)
    )
    model_based = not missing and _model_based(estimators.get(given), given)
    return EstimatorSubject(
        given, given, model_based, recipe, method.measures, method.independent_only, missing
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
