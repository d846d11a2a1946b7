"""What a check returns, and the ways of reaching it that several checks share."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...errors import abbreviate
from ...text import apart
from ..evidence import Probed
from ..rules import FAIL, INCONCLUSIVE, PASS, SKIPPED, Figure

MORE = "Inconclusive, use more replicates"
_SEVERITY = (PASS, INCONCLUSIVE, FAIL)


class Finding(NamedTuple):
    """A `Check`, but for its name and its part. Its `fault` is without the `cause`."""

    status: str
    measured: str = ""
    threshold: str = ""
    message: str = ""
    fault: str = ""
    replay: str = ""
    cause: str = ""
    brief: str = ""  # a fault in a word or two, for the line that sums the parts up
    case: str = ""  # that shows it


def worst(
    measured: Mapping[str, Figure],
    limit_on: Callable[[str], float],
    label: str,
    explain: Callable[[str], str],
    absent: str = "no answers",
) -> Finding:
    """Hold every case's figure to at most its limit. `explain` gets the worst case."""
    if not measured:
        return Finding(SKIPPED, absent)
    limits = {case: limit_on(case) for case in measured}
    statuses = {case: m.at_most(limits[case]) for case, m in measured.items()}
    shares = {case: m.value / (abs(limits[case]) or 1) for case, m in measured.items()}
    case = max(measured, key=lambda c: (_SEVERITY.index(statuses[c]), shares[c]))
    status, value, limit, message = statuses[case], measured[case].value, limits[case], ""
    if status == INCONCLUSIVE:
        message = f"{MORE}: on {case}, noise could put {value:.3g} either side of {limit:g}."
    elif status == FAIL:
        others = [other for other in measured if statuses[other] == FAIL and other != case]
        message = explain(case) + (f" It also fails on {abbreviate(others)}." if others else "")
    figure = f"{label} {apart(value, limit)} ({case})"
    return Finding(status, figure, f"≤ {limit:g}", message, case=case)


def unprobed(probed: Sequence[Probed], absent: str = "does not apply") -> Finding | None:
    """The finding, if these probes leave nothing to measure. Declining one is no way to pass."""
    if declined := [p.outcome.status for p in probed if p.outcome.status.is_declined]:
        message = f"It declined {len(declined)} of {len(probed)} probes ({declined[0]})."
        return Finding(INCONCLUSIVE, "declined", message=message)
    return None if probed else Finding(SKIPPED, absent)
