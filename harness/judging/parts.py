"""The three questions of correctness, and which of them each check's finding answers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..planning.probes import LOGARITHM
from ..text import in_words
from . import checks, experiments
from .checks import CheckFunction
from .checks.finding import Finding
from .diagnosis import LONG_TAIL
from .evidence import Evidence
from .rules import FAIL, INCONCLUSIVE, PASS, SKIPPED, UNDECIDED

VALUES, INTERVALS, ROBUSTNESS = PARTS = ("values", "intervals", "robustness")
SOUND, FAULTY, NOT_CHECKED = "sound", "faulty", "not checked"
NO_INTERVALS = "no intervals"
_WORST_FIRST = (FAULTY, UNDECIDED, SOUND)


class Judged(NamedTuple):
    name: str  # the check's
    part: str  # empty if the finding bears only on accuracy
    finding: Finding

    @property
    def is_open(self) -> bool:
        return bool(self.part) and self.finding.status not in (PASS, SKIPPED)


def findings(evidence: Evidence) -> list[Judged]:
    """Those of every check that applies. If a check has two, the later is the one to show."""
    groups = (checks.OF_VALUES, checks.OF_INTERVALS, checks.OF_ROBUSTNESS, checks.ACCURACY)
    found = [
        judged
        for part, group in zip((*PARTS, ""), groups, strict=True)
        for check in group
        for judged in _applied(check, part, evidence)
    ]
    return _with_shared_cause(found, evidence)


def _applied(check: CheckFunction, part: str, evidence: Evidence) -> Iterator[Judged]:
    """What goes wrong only on long tails or ties counts against the robustness alone."""
    name, overall = checks.name_of(check), check(evidence)
    if overall is None:
        return

    def judged(finding: Finding, part: str) -> Judged:
        return Judged(name, part or (VALUES if finding.fault else ""), finding)

    if check not in checks.OF_EVERY_CASE or overall.status in (PASS, SKIPPED):
        yield judged(overall, part)
        return
    ordinary = check(evidence.ordinary) or Finding(SKIPPED)
    is_special = overall.case in (*evidence.long_tailed, *evidence.suite.awkward)
    if _severity(ordinary) >= _severity(overall):
        yield judged(ordinary, part)
    elif not is_special or ordinary.status == INCONCLUSIVE:
        yield judged(overall, part)
    else:
        yield judged(ordinary, part)
        brief = "long tails" if overall.case in evidence.long_tailed else "ties"
        yield judged(overall._replace(brief=brief), ROBUSTNESS if part or overall.fault else "")


def _severity(finding: Finding) -> tuple[bool, bool, bool]:
    return bool(finding.fault), finding.status == FAIL, finding.status not in (PASS, SKIPPED)


def _with_shared_cause(found: list[Judged], evidence: Evidence) -> list[Judged]:
    """If the logarithm mends a long-tailed case, it explains every failure on that case."""
    if not experiments.mends(evidence, LOGARITHM):
        return found
    case = evidence.tasks_of(LOGARITHM)[0].case
    return [
        each._replace(finding=each.finding._replace(cause=LONG_TAIL))
        if each.finding.status == FAIL and each.finding.case == case and not each.finding.cause
        else each
        for each in found
    ]


def answer(part: str, found: Sequence[Judged]) -> str:
    own = [each for each in found if each.part == part]
    if any(each.finding.fault for each in own):
        return FAULTY
    if any(each.is_open for each in own):
        return UNDECIDED
    return SOUND if any(each.finding.status == PASS for each in own) else NOT_CHECKED


def worst_of(answers: Iterable[str]) -> str:
    given = set(answers)
    return next((word for word in _WORST_FIRST if word in given), UNDECIDED)


def in_plain_words(part: str, found: Sequence[Judged]) -> str:
    """Such as "values sound", "intervals too narrow" or "breaks on long tails"."""
    word = answer(part, found)
    own = (each.finding for each in found if each.part == part)
    briefs = list(dict.fromkeys(each.brief for each in own if each.fault and each.brief))
    if part == INTERVALS and word == NOT_CHECKED:
        return NO_INTERVALS
    if part == INTERVALS and briefs:
        return f"intervals {in_words(briefs)}"
    if part == ROBUSTNESS and briefs:
        return f"breaks on {in_words(briefs)}"
    return "robust" if (part, word) == (ROBUSTNESS, SOUND) else f"{part} {word}"
