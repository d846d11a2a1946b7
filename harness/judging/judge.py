"""From the evidence to a verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from ..errors import UsageError, abbreviate, require_known
from ..planning.languages import is_foreign
from ..planning.probes import LAST_ROWS
from ..planning.question import Question
from ..planning.settings import split
from ..reporting.writing import write_report, write_tables
from ..scoring.results import Results, load, restricted
from ..storage import evidence as records
from ..storage.estimates import ESTIMATES
from ..storage.evidence import Request
from ..storage.files import write_json
from ..storage.folders import PathLike
from ..storage.journal import VERDICT
from ..storage.manifest import method_of
from . import parts
from .checks.consistency import cases_with_ties, trends_of
from .checks.finding import Finding
from .checks.invariance import largest_change
from .conventions import CONVENTIONS, is_a_matter_of_convention
from .designs import on_awkward_case, on_design
from .efficiency import efficiency
from .evidence import Evidence
from .rules import FAIL, INCONCLUSIVE, PASS, SKIPPED, UNDECIDED
from .suite import TELLING, require_fine_references
from .trends import trends
from .verdict import REQUIREMENTS, Check, Verdict

_WHAT = {  # that a check leaves unchecked, if it was not made
    "columns": "the inputs' order",
    "many-inputs": "many inputs",
    "units": "units and origins",
    "signs": "negative inputs",
    "types": "arrays of integers",
    "long-tails": "long tails",
    "ties": "ties",
}


def judge(
    folder: PathLike,
    *,
    require: str | None = None,
    strict: bool | None = None,
    thresholds: Mapping[str, float] | None = None,
) -> Verdict:
    """Give the verdict on the evidence that `validate` or `score` stored in a folder.

    Nothing is run and nothing is written, so the estimator's code is not needed. The sizes are
    those that were run at the time, and a stricter threshold may find them too small to decide.

    Parameters
    ----------
    folder : path
        The folder of a verdict.
    require, strict : optional
        As for `validate`. By default they are as they were.
    thresholds : mapping, optional
        Changes to the thresholds, on top of any that were made then.

    Examples
    --------
    >>> import harness
    >>> settings = {"sizes": [256], "fresh": 0, "report": False, "out": "study"}
    >>> "accuracy" in harness.validate("copula", "gamma-ratio", **settings).failed
    False
    >>> "accuracy" in harness.judge("study", thresholds={"accuracy": 0.001}).failed
    True
    """
    evidence = stored_evidence(folder)
    then = evidence.record.request
    request = Request(
        then.require if require is None else require,
        then.strict if strict is None else bool(strict),
        {**then.thresholds, **(thresholds or {})},
    )
    require_known("requirement", request.require, REQUIREMENTS)
    evidence = replace(evidence, record=replace(evidence.record, request=request))
    require_fine_references(evidence.results.run, evidence.limits)
    return replace(verdict_on(evidence), _is_reported=request == then)


def stored_evidence(folder: PathLike) -> Evidence:
    stored = load(folder)
    record = records.read(stored.folder, stored.run)
    evidence = Evidence(restricted(stored, record.cells), record)
    if missing := evidence.results.missing:
        raise UsageError(
            f"{stored.folder / ESTIMATES} lacks {missing:,} of the verdict's replicates."
        )
    return evidence


def conclude(stored: Results, evidence: Evidence, report: bool, jobs: int | None) -> Verdict:
    """Store the evidence and its verdict with the whole run, `stored`, and write the report."""
    records.write(stored.folder, evidence.record)
    verdict = verdict_on(evidence)
    write_json(stored.folder / VERDICT, verdict.to_dict())
    if report:
        suite = evidence.suite
        write_report(stored, jobs, brief=suite.telling + suite.drawn + suite.awkward)
    else:
        write_tables(stored)
    return verdict


def verdict_on(evidence: Evidence) -> Verdict:
    """Apply every check. This reads no file and no clock, and runs no estimator."""
    record, trials, found = evidence.record, evidence.record.designs, parts.findings(evidence)
    shown = {each.name: each for each in found}.values()
    checks = [_named(each.name, each.finding, evidence, each.part) for each in shown]
    awkward = tuple(
        _named(c, on_awkward_case(evidence, c), evidence) for c in evidence.suite.awkward
    )
    if evidence.strict and awkward:
        checks.append(_all_handled("awkward", awkward))
    designs = tuple(_named(trial.design, on_design(evidence, trial), evidence) for trial in trials)
    if named := [check for check, trial in zip(designs, trials, strict=True) if trial.counts]:
        checks.append(_all_handled("designs", named))
    answers = {part: parts.answer(part, found) for part in parts.PARTS}
    correctness = parts.worst_of(answers.values())
    still_open = {
        part: tuple(each.name for each in found if each.part == part and each.is_open)
        for part in parts.PARTS
        if answers[part] == UNDECIDED
    }
    open_checks = dict.fromkeys(name for names in still_open.values() for name in names)
    return Verdict(
        evidence.estimator,
        tuple(checks),
        awkward,
        evidence.results.folder,
        designs,
        f"{_scope(evidence)} {record.resumed}".strip(),
        record.resumed.reused,
        correctness=correctness,
        resolution=_resolution(evidence),
        efficiency=efficiency(evidence.results, evidence.estimator, evidence.suite.counted),
        require=record.request.require,
        unchecked=tuple(_unchecked(evidence, checks)),
        open_checks=tuple(open_checks) if correctness == UNDECIDED else (),
        trends=tuple(_trend_rows(evidence)),
        notes=tuple(_notes(evidence)),
        parts=answers,
        summary=_summary(evidence, found),
        _open=still_open,
    )


def _summary(evidence: Evidence, found: Sequence[parts.Judged]) -> str:
    if evidence.never_answers and parts.answer(parts.VALUES, found) != parts.FAULTY:
        return "no answer to any trial call"
    return "; ".join(parts.in_plain_words(part, found) for part in parts.PARTS)


def _notes(evidence: Evidence) -> Iterator[str]:
    entry, measure = evidence.results.run["estimators"][evidence.estimator], evidence.measure.name
    yield from entry.get("notes", [])
    if (method := method_of(entry)) and method.variant:
        yield "This is our variant of a published method, and not its authors' code."
    built_in = filter(evidence.is_built_in, evidence.stored)
    if disputed := [case for case in built_in if is_a_matter_of_convention(measure, case)]:
        yield (
            f"Definitions of {measure} differ on {' and '.join(disputed)}, so a miss there need "
            f"not be a fault: {CONVENTIONS[measure].reason}."
        )


def _named(name: str, finding: Finding, evidence: Evidence, part: str = "") -> Check:
    lead = "The sample is" if evidence.is_a_sheet else "Rerun it with"
    again = f" {lead}: {finding.replay}" if finding.replay else ""
    fault = finding.fault
    if fault and finding.cause:
        fault += f", {finding.cause}"
    figures = finding.status, finding.measured, finding.threshold
    message = finding.message + again
    return Check(name, *figures, message, fault, finding.replay, part, finding.cause)


def _all_handled(name: str, checks: Sequence[Check]) -> Check:
    missed = [check for check in checks if check.status != PASS]
    unsure = all(check.status == INCONCLUSIVE for check in missed)
    status = PASS if not missed else INCONCLUSIVE if unsure else FAIL
    message = f"It is not shown to handle {abbreviate(c.name for c in missed)}." if missed else ""
    measured = f"{len(checks) - len(missed)} of {len(checks)} handled"
    return Check(name, status, measured, "all", message)


def _resolution(evidence: Evidence) -> float:
    """The largest bound on an ordinary case, rounded up; the measure's range, if one has none."""
    ordinary = evidence.ordinary
    found = trends_of(evidence, ordinary.cases)
    if not found or not trends(evidence).keys() >= set(ordinary.answered(ordinary.cases)):
        return float(evidence.measure.high - evidence.measure.low)
    bound = max(largest_change(evidence), *(trend.bias_bound.max() for trend in found))
    bound = min(bound, evidence.measure.high - evidence.measure.low)
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float(float(bound)))


def _scope(evidence: Evidence) -> str:
    stored = sorted(set(evidence.rows["size"]))
    scope = (
        f"Judged on up to {evidence.rows['replicate'].max() + 1} replicates at sizes "
        f"{', '.join(f'{size:,}' for size in stored)}."
    )
    scope = " ".join([*Question.of_run(evidence.results.run).sentences(), scope])
    reached = [trend.step.size for trend in trends_of(evidence, evidence.cases)]
    if reached and max(reached) > stored[-1]:
        scope += f" The limit was followed to {min(reached):,}"
        if max(reached) > min(reached):
            scope += f", and on some cases to {max(reached):,}"
        with_ties = [trend.step.size for trend in trends_of(evidence, cases_with_ties(evidence))]
        if with_ties and min(with_ties) < min(reached):
            scope += f"; with ties, only to {min(with_ties):,}"
        scope += "."
    return scope


def _unchecked(evidence: Evidence, checks: Sequence[Check]) -> Iterator[str]:
    suite = evidence.suite
    if not evidence.is_plain:
        yield "sharp edges, ties and point masses, and biases as small as single inputs' would show"
    elif not set(TELLING) <= set(evidence.cases):
        yield "other cases than these, which may not tell it from a neighbouring measure"
    elif not (evidence.strict and suite.awkward):
        yield "small biases with ties and point masses, which --strict adds"
    if unanswered := [c for c in evidence.cases if not evidence.answered([c])]:
        yield f"{abbreviate(unanswered)}, with no answer"
    if not (evidence.model_based or evidence.probed(LAST_ROWS)):
        yield "that every row is read"
    skipped = {c.name for c in checks if c.status == SKIPPED}
    yield from (what for name, what in _WHAT.items() if name in skipped)
    spec = evidence.results.run["estimators"][evidence.estimator]["spec"]
    if is_foreign(split(spec)[0]):
        yield "integer types, since whole numbers reach it as doubles"
    if evidence.is_a_sheet:
        yield "larger sizes than the export's"


def _trend_rows(evidence: Evidence) -> Iterator[dict[str, Any]]:
    for case, trend in trends(evidence).items():
        i, sizes = trend.worst_input, list(trend.estimates)
        means = np.array([values[:, i].mean() for values in trend.estimates.values()])
        yield {
            "case": case,
            "input": evidence.inputs(case)[i],
            "truth": float(trend.truth[i]),
            "sizes": sizes,
            "biases": (means - trend.truth[i]).tolist(),
            "bound": float(trend.bias_bound.max()),
            "status": trend.status(evidence.limit("resolution", case)),
        }
