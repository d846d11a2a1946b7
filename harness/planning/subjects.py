"""What a user means by a case or an estimator."""

import ast
import math
import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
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
from .modules import locate
from .settings import EXEC, VECTOR, joined, parsed, variants
from .signatures import checked_kind, takes_weights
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
    notes: tuple[str, ...] = ()  # what was guessed in loading it
    weighted: bool = False  # whether it takes the rows' weights
    outputs: float | None = None  # the most that it takes at once; None if only a trial can tell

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
    return case.runs(256, rng=0)


def behaves_as(case: refcases.Case, outputs: ArrayLike) -> bool:
    """Whether its `fixed_runs` give these outputs, up to single precision of their spread."""
    y = fixed_runs(case)[1].ravel()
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
        return CaseSubject(label, label, given, code, tuple(y.ravel().tolist()) if repeats else ())
    if not isinstance(given, str):
        raise UsageError(f"A case is a name or a refcases.Case, not {given!r}.")
    where, _, name = given.rpartition(":")
    in_module = (
        name.isidentifier()
        and where not in (*refcases.names(), *refcases.names("vector"))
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


def resolve_estimators(given: Iterable[EstimatorLike | EstimatorSubject]) -> list[EstimatorSubject]:
    """A name that sweeps a setting stands for several."""
    each = ([*variants(item)] if isinstance(item, str) else [item] for item in given)
    return [resolve_estimator(variant) for items in each for variant in items]


def resolve_estimator(given: EstimatorLike | EstimatorSubject) -> EstimatorSubject:
    """Only a trial shows the kind of one in another language: see `execution/trial.py`."""
    if isinstance(given, EstimatorSubject):
        return given
    if callable(given):
        name = one_line(getattr(given, "__name__", type(given).__name__))
        model_based = checked_kind(given, name, {})
        code, weighted = snapshot.of_object(given), takes_weights(given, {})
        return EstimatorSubject(name, name, model_based, code, function=given, weighted=weighted)
    if not isinstance(given, str):
        raise UsageError(f"An estimator is a name or a function, not {given!r}.")
    name, settings = parsed(given)
    plain = _named(name)
    return replace(
        plain,
        label=one_line(joined(plain.label, settings)),
        spec=joined(name, settings),
        model_based=plain.function is not None and checked_kind(plain.function, name, settings),
        code=replace(plain.code, settings=settings),
        weighted=plain.function is not None and takes_weights(plain.function, settings),
        outputs={True: math.inf, False: 1}.get(settings.get(VECTOR, ""), plain.outputs),
    )


def _named(name: str) -> EstimatorSubject:
    """Without its settings, on which its kind may depend."""
    where, _, last = name.rpartition(":")
    after_a_file = re.fullmatch(r"(?i).*\.(py|r|m):[\w.]+", where) and not name.startswith(EXEC)
    if (after_a_file or where in estimators.names(None)) and not _exists(where):
        raise UsageError(f"The setting {last!r} of {where} has no value: write {last}=VALUE.")
    if where == "R" and not _exists(where):
        raise UsageError(f"{name!r} does not name a function: write R:package::name.")
    if languages.is_foreign(name):
        label, code = languages.of_spec(name)
        return EstimatorSubject(label, name, False, code, missing=languages.missing(code))
    if name in estimators.names(None):
        return _built_in(name)
    if ":" in name or name.endswith(".py"):
        function, room, code = first_look(snapshot.of_name(name), name)
        if not callable(function):
            raise UsageError(f"{name} is not a function.")
        return EstimatorSubject(_short(name), name, False, code, function=function, room=room)
    raise UsageError(
        f"{unknown('estimator', name, estimators.names(None))} Your own is given as "
        "file.py:function, file.R:function, R:package::function, file.m:function or exec:COMMAND."
    )


def _exists(where: str) -> bool:
    """As a file, or as a module."""
    return Path(where).is_file() or bool(
        where.isidentifier() and locate(where, last=str(Path.cwd()))
    )


def _built_in(name: str) -> EstimatorSubject:
    method = estimators.describe(name)
    missing = method.missing()
    code = snapshot.of_builtin_estimator(name, method.package)
    function = None if missing else estimators.get(name)
    facts = (method.measures, method.independent_only, missing, function)
    return EstimatorSubject(name, name, False, code, *facts, outputs=method.outputs)


def _short(spec: str) -> str:
    """Without the folder, so that runs from different checkouts can be compared."""
    where, _, name = spec.rpartition(":")
    return one_line(f"{Path(where).name}:{name}")
