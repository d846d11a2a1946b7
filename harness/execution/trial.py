"""One small call before a run, to learn what an estimator's text does not say.

For a script, that is its kind, the folder that it works in, and the helpers that it really loads.
A setting that cannot work, or an argument with no value, stops the run before anything is written.
Any other failure is left for the replicates to show.
"""

import math
import os
import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import refcases

from ..errors import UsageError, require_known
from ..planning import languages, mfiles
from ..planning.plan import Plan
from ..planning.probes import LAST_OUTPUT
from ..planning.settings import COLUMN_OUTPUT, RETURNS, WEIGHTS, arguments, joined, split
from ..planning.signatures import refuse_missing, require_accepted, takes_a_model
from ..planning.status import OK, Kind, Status
from ..planning.subjects import EstimatorLike, EstimatorSubject, resolve_case, resolve_estimators
from ..planning.tasks import Job, Outcome, Task
from ..text import digest
from . import column_output, protocol
from .sandbox import Sandbox

_CASE, _SIZE, _SECONDS = "normal-additive", 256, 20
_ROOTS = ("*.Rproj", "*.prj", "DESCRIPTION", ".here", ".git")  # what marks a project's folder
_LEVELS = 3  # above a script, within which its project's folder is sought
_RETURNED = (Kind.OK, Kind.SHAPE, Kind.NON_FINITE, Kind.SKIPPED, Kind.BUDGET)
_REFUSED = (Kind.ERROR, Kind.SHAPE, Kind.NON_FINITE, Kind.SKIPPED)
_REPORT_THEIR_ARGUMENTS = ("R", "Julia")  # in their greeting
_NO_KEYWORD = re.compile(r"UndefKeywordError: keyword argument `?(\w+)")  # Julia's
_TOO_FEW = re.compile(r"(?i)not enough input arguments")


class _Tried(NamedTuple):
    subject: EstimatorSubject
    status: Status
    unset: list[str]  # the arguments that got no value, and may need one


def entrants(
    given: Iterable[EstimatorLike | EstimatorSubject],
    measure: str,
    timeout: float,
    runs_here: bool = True,
) -> list[EstimatorSubject]:
    """The estimators that these names stand for, each after any trial that it needs."""
    require_known("measure", measure, refcases.measures())
    found, seen = [], set[str]()
    with closing(Sandbox(_SECONDS)) as sandbox:
        for subject in resolve_estimators(given):
            usable = not subject.missing and subject.capabilities.estimates(measure)
            if usable and subject.code.is_foreign:
                subject = _foreign(subject, measure, timeout, runs_here)
            elif usable and (doubt := _in_doubt(subject)) and doubt not in seen:
                seen.add(doubt)
                _require_usable(_Tried(subject, _called(sandbox, subject, measure).status, []))
            found.append(subject)
    return found


def try_vector(job: Job) -> str | None:
    """Why an estimator seems unable to take this job's several outputs, if it does.

    One that is slow or crashes is given the benefit of the doubt, and left to its replicates.
    """
    tasks = [Task(job.case, job.estimator, _SIZE, 0, variant) for variant in ("", LAST_OUTPUT)]
    with closing(Sandbox(_SECONDS)) as sandbox:
        plain, changed = map(dict(sandbox.run(job, tasks)).__getitem__, tasks)
    if plain.status.kind in _REFUSED:
        return f"it gave {plain.status}"
    ignored = plain.values is not None and plain.values == changed.values and any(plain.values)
    return "its answer did not depend on the last output" if ignored else None


def _in_doubt(subject: EstimatorSubject) -> str | None:
    """What only a call of a Python function can check: our settings' values, and `returns`."""
    settings = subject.code.settings
    if subject.code.kind != "estimator":
        settings = {key: value for key, value in settings.items() if key == RETURNS}
    return joined(split(subject.spec)[0], settings) if settings else None


def _job(subject: EstimatorSubject, measure: str) -> Job:
    plan = Plan(measure, 0, "random", {_CASE: resolve_case(_CASE)}, {subject.label: subject})
    return plan.job(_CASE, subject.label)


def _called(sandbox: Sandbox, subject: EstimatorSubject, measure: str) -> Outcome:
    [(_, outcome)] = sandbox.run(_job(subject, measure), [Task(_CASE, subject.label, _SIZE, 0)])
    return outcome


def _require_usable(tried: _Tried) -> None:
    kind, reason, subject = tried.status.kind, tried.status.reason, tried.subject
    name, settings = split(subject.spec)[0], subject.code.settings
    if kind is Kind.ERROR and (missing := _blamed(tried.unset, reason)):
        refuse_missing(name, settings, missing)
    ours = kind is Kind.ERROR and subject.code.kind == "estimator"
    if ours or (kind is Kind.SHAPE and RETURNS in settings):
        raise UsageError(f"On {_CASE} at size {_SIZE}, {subject.label} fails: {reason}")


def _blamed(unset: list[str], message: str) -> list[str]:
    """R and Octave let an argument go without a value until it is used, and then name it."""
    if found := _NO_KEYWORD.match(message):
        return [found[1]]
    if _TOO_FEW.search(message):
        return unset[:1]
    return [n for n in unset if re.search(rf"(['\"‘“„«]|call to ){re.escape(n)}\b", message)]


def _foreign(
    subject: EstimatorSubject, measure: str, timeout: float, runs_here: bool
) -> EstimatorSubject:
    """In the first folder from which it loads and runs; or else the first from which it loads."""
    loading, reasons = list[_Tried](), dict[str, None]()
    for folder in _working_folders(subject):
        try:
            tried = _tried(
                replace(subject, code=replace(subject.code, folder=folder)), measure, timeout
            )
        except UsageError as error:
            reasons[re.sub(r"\S*deltabench-\w+/code", "…", str(error))] = None
            continue
        loading.append(tried)
        if tried.status.kind in _RETURNED or _blamed(tried.unset, tried.status.reason):
            loading = [tried]
            break
        if tried.status.kind is not Kind.ERROR:  # another folder is no cure for a hang or a crash
            break
    if loading:
        _require_usable(loading[0])
        return _with_folder_noted(_as_it_wants_the_output(loading[0], measure, timeout))
    if not runs_here and not subject.code.package:
        return _as_written(subject, measure)[0]  # a cluster's workers may have what it needs
    raise UsageError(". From the folder above: ".join(reasons))


def _as_it_wants_the_output(tried: _Tried, measure: str, timeout: float) -> EstimatorSubject:
    """An R function that fails on a plain vector gets a column, if it answers to that."""
    subject, code = tried.subject, tried.subject.code
    may_help = code.module == "R" and tried.status.kind in column_output.SYMPTOMS
    if not may_help or subject.capabilities.model_based or COLUMN_OUTPUT in code.settings:
        return subject
    code = replace(code, settings={**code.settings, COLUMN_OUTPUT: True})
    again = _tried(replace(subject, code=code), measure, timeout)
    if not again.status.is_ok:
        return subject
    return replace(again.subject, notes=(*again.subject.notes, column_output.NOTE))


def _tried(subject: EstimatorSubject, measure: str, timeout: float) -> _Tried:
    subject, unset = _as_written(subject, measure)
    with closing(Sandbox(_SECONDS)) as sandbox:
        foreign = sandbox.start_foreign(_job(subject, measure), timeout)
        if subject.code.kind == "exec":
            subject = subject.able_to(
                model_based=protocol.MODEL_BASED in foreign.greeting,
                weighted=protocol.WEIGHTS in foreign.greeting,
                outputs=math.inf if protocol.VECTORS in foreign.greeting else 1,
            )
            return _Tried(subject, OK, [])
        if subject.code.module in _REPORT_THEIR_ARGUMENTS:
            subject, unset = _as_reported(subject, foreign.greeting)
        status = _called(sandbox, subject, measure).status
    code = languages.with_files(subject.code, foreign.loaded if subject.code.sources else ())
    return _Tried(replace(subject, code=code), status, unset)


def _working_folders(subject: EstimatorSubject) -> list[str]:
    """The script's own; then those above it, up to its project's root or to the user's folder."""
    if not subject.code.sources:
        return [subject.code.folder]
    own, *above = languages.script_of(subject.code).parents[: _LEVELS + 1]
    here = Path.cwd()
    roots = (f for f in (own, *above) if f == here or any(any(f.glob(mark)) for mark in _ROOTS))
    root = next(roots, above[0] if above else own)
    return ["", *(str(folder) for folder in above if folder.is_relative_to(root))]


def _with_folder_noted(subject: EstimatorSubject) -> EstimatorSubject:
    if not (subject.code.sources and subject.code.folder):
        return subject
    way = os.path.relpath(subject.code.folder, languages.script_of(subject.code).parent)
    note = f"It fails in its own folder, so it is run from {way}/ instead."
    return replace(subject, notes=(*subject.notes, note))


def _as_written(subject: EstimatorSubject, measure: str) -> tuple[EstimatorSubject, list[str]]:
    """An .m function's arguments are read from its text. With those that get no value."""
    code, name = subject.code, split(subject.spec)[0]
    if code.kind == "exec" or code.module in _REPORT_THEIR_ARGUMENTS:
        return subject, []
    function = mfiles.function_of(code) or mfiles.UNSEEN
    model_based = takes_a_model(function.inputs)
    known = [*function.inputs, *function.options]
    require_accepted(name, code.settings, known, function.open_ended, model_based)
    passed = partial(mfiles.passed, function, name, code.settings, measure)
    unset = function.inputs[2 + len(passed(weighted=False)) :]
    notes = []
    if "measure" in unset:
        notes.append(f"It is not told the measure, since {unset[0]} comes first and has no value.")
    takes_weights = WEIGHTS in (*passed(weighted=True), *function.options)
    weighted = takes_weights and WEIGHTS not in code.settings
    subject = subject.able_to(model_based=model_based, weighted=weighted)
    return replace(subject, notes=tuple(notes)), [n for n in unset if n not in function.defaulted]


def _as_reported(
    subject: EstimatorSubject, greeting: list[str]
) -> tuple[EstimatorSubject, list[str]]:
    """With the arguments that have neither a value nor a default."""
    code, name = subject.code, split(subject.spec)[0]
    names, undefaulted, (package, *build) = (field.split(" ") for field in greeting)
    model_based = takes_a_model(names)
    named = [n for n in names if n != "..."]
    data = [] if "..." in names[:2] else named[:2]
    known = [*[*data, "", ""][:2], *named[len(data) :]]
    require_accepted(name, code.settings, known, "..." in names, model_based)
    filled = {"", "...", *data, *arguments(code.settings), *mfiles.OFFERED}
    notes = []
    if package and code.sources:
        notes.append(f"Its file does not define it: it is that of the package {package}.")
    if code.package:
        code = replace(code, identity=digest(code.identity, *build))
    weighted = WEIGHTS in known[2:] and WEIGHTS not in code.settings
    subject = subject.able_to(model_based=model_based, weighted=weighted)
    subject = replace(subject, code=code, notes=tuple(notes))
    return subject, [n for n in undefaulted if n not in filled]
