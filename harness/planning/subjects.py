"""What a user means by a case or an estimator."""

import ast
import math
import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import estimators
import refcases

from ..errors import UsageError, unknown
from ..text import digest, one_line
from . import languages, snapshot
from .capabilities import Capabilities, declared_by
from .importing import UserModules, import_named
from .modules import locate
from .question import GIVEN
from .settings import EXEC, MOST_CASES, VECTOR, WEIGHTS, joined, parsed, variants
from .signatures import read_signature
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
    code: Snapshot
    capabilities: Capabilities = Capabilities()
    missing: str | None = None  # why it cannot run here, if it cannot
    function: Callable[..., Any] | None = None  # for use in this process
    imports: UserModules | None = None  # of a function that the user named
    notes: tuple[str, ...] = ()  # what was guessed in loading it

    def able_to(self, **capabilities: Any) -> "EstimatorSubject":
        """The same estimator, with these of its capabilities changed."""
        return replace(self, capabilities=replace(self.capabilities, **capabilities))

    def here(self) -> AbstractContextManager[None]:
        """Lets `function` import its own modules in this process."""
        return self.imports.visible() if self.imports else nullcontext()


@lru_cache(maxsize=256)  # a case remembers the references that it has derived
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
    imports = UserModules(code)
    with imports.visible():
        return imports.wrap_case(imports.load())


def fixed_runs(case: refcases.Case) -> tuple[np.ndarray, np.ndarray]:
    return case.runs(256, rng=0)


def behaves_as(case: refcases.Case, outputs: ArrayLike) -> bool:
    """Whether its `fixed_runs` give these outputs, up to single precision of their spread."""
    y = fixed_runs(case)[1].ravel()
    spread = np.ptp(np.quantile(np.nan_to_num(y), [0.25, 0.75]))
    return bool(np.allclose(y, outputs, 1e-14, 1e-6 * spread, equal_nan=True))


def swept_cases(given: Iterable[CaseLike]) -> list[CaseLike]:
    """A name that sweeps a parameter, as uniform-sum:n={2,4,8} does, stands for several."""
    found: list[CaseLike] = []
    for case in given:
        is_swept = isinstance(case, str) and "={" in case.replace(" ", "")
        found += variants(str(case), MOST_CASES) if is_swept else [case]
    return found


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
        case, imports, code = import_named(snapshot.of_name(given), given)
        if not isinstance(case, refcases.Case):
            raise UsageError(f"{given} is not a case. Make one with refcases.custom(...).")
        label = _short(given) if case.label in ("", "custom") else one_line(case.label)
        return CaseSubject(label, given, imports.wrap_case(case), code)
    if len(several := swept_cases([given])) > 1:
        raise UsageError(
            f"{given} stands for {len(several)} cases. Name one, such as {several[0]}."
        )
    case = builtin_case(str(several[0]))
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
        capabilities = read_signature(given, name, {})
        return EstimatorSubject(name, name, snapshot.of_object(given), capabilities, function=given)
    if not isinstance(given, str):
        raise UsageError(f"An estimator is a name or a function, not {given!r}.")
    name, settings = parsed(given)
    plain = _named(name)
    subject = replace(
        plain,
        label=one_line(joined(plain.label, settings)),
        spec=joined(name, settings),
        code=replace(plain.code, settings=settings),
    )
    if subject.function is not None:
        shown = read_signature(subject.function, name, settings)  # which also checks the settings
        if subject.code.kind != "estimator":
            subject = replace(subject, capabilities=shown)
        elif GIVEN in settings:
            raise UsageError(f"{GIVEN} changes the truth too, so pass --given, and not a setting.")
    if WEIGHTS in settings:
        subject = subject.able_to(weighted=False)
    if settings.get(VECTOR) in (True, False):
        subject = subject.able_to(outputs=math.inf if settings[VECTOR] else 1)
    return subject


def _named(name: str) -> EstimatorSubject:
    """Without its settings, on which its kind may depend."""
    where, _, last = name.rpartition(":")
    after_a_file = re.fullmatch(r"(?i).*\.(py|r|m|jl):[\w.]+", where) and not name.startswith(EXEC)
    if (after_a_file or where in estimators.names(None)) and not _exists(where):
        raise UsageError(f"The setting {last!r} of {where} has no value: write {last}=VALUE.")
    if where == "R" and not _exists(where):
        raise UsageError(f"{name!r} does not name a function: write R:package::name.")
    if languages.is_foreign(name):
        label, code = languages.of_spec(name)
        return EstimatorSubject(label, name, code, missing=languages.missing(code))
    if name in estimators.names(None):
        return _built_in(name)
    if ":" in name or name.endswith(".py"):
        function, imports, code = import_named(snapshot.of_name(name), name)
        if not callable(function):
            raise UsageError(f"{name} is not a function.")
        return EstimatorSubject(_short(name), name, code, function=function, imports=imports)
    raise UsageError(
        f"{unknown('estimator', name, estimators.names(None))} Your own is given as "
        "file.py:function, file.R:function, R:package::function, file.m:function, "
        "file.jl:function or exec:COMMAND."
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
    return EstimatorSubject(name, name, code, declared_by(method), missing, function)


def _short(spec: str) -> str:
    """Without the folder, so that runs from different checkouts can be compared."""
    where, _, name = spec.rpartition(":")
    return one_line(f"{Path(where).name}:{name}")
