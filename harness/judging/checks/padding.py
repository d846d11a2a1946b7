"""Does it read every input? A probe puts inputs with no effect before a case's own."""

from collections.abc import Sequence

import numpy as np

from ...planning import probes
from ...text import ordinal
from ..evidence import Evidence, Probed
from ..rules import FAIL, PASS, SKIPPED, robust_deviation
from .finding import Finding

_LOST = 1 / 3  # of its value without padding. Padding alone makes no estimator read so low
_UNREAD = 0.01  # likewise: a value so low is a filler, and no estimate
_CLEAR = 6  # standard deviations, of which two thirds must go for a value to count as lost


def many_inputs(evidence: Evidence) -> Finding:
    """A limit on the number of inputs, and names sorted as text, which puts X10 before X2."""
    lost = paddings(evidence)
    if not lost:
        return Finding(SKIPPED, "not probed")
    count = min((k for k in lost if lost[k]), default=max(lost))
    probed = evidence.probed(probes.padded(count))
    task, _, outcome = min(probed, key=lambda p: p.outcome.values is not None)
    top, usual = _strongest(evidence, probed)
    total = count + len(evidence.inputs(task.case))
    if lost[count] is None:
        why = "its strongest input reads too low" if outcome.values else outcome.status
        return Finding(SKIPPED, "cannot tell", message=f"With {total} inputs: {why}.")
    if not lost[count]:
        return Finding(PASS, f"reads input {count + top + 1} of {total}")
    if outcome.values is None:
        seen, fault = str(outcome.status), f"fails with {total} inputs"
    else:
        place, after = count + top + 1, np.abs(outcome.values)
        seen = f"input {place} reads {outcome.values[place - 1]:z.3g}, not {usual:.3g}"
        if after.max() > 2 * _LOST * usual:
            fault = f"with {total} inputs, the values come back in another order"
        elif after[place - 1] > _UNREAD * usual:
            fault = "an input's value shrinks as other inputs are added"
        elif count == 1 or lost.get(count - 1) is False:
            fault = f"inputs after the {ordinal(place - 1)} are ignored"
        else:
            fault = f"the {ordinal(place)} of {total} inputs is ignored"
    message = f"On {task.case}, after {count} inputs that the model does not read: {seen}."
    return Finding(FAIL, f"lost among {total}", "", message, fault, evidence.replay(task))


def paddings(evidence: Evidence) -> dict[int, bool | None]:
    """For each padding tried, whether it lost the strongest input. None if that cannot be told."""
    counts = {probes.padding(task.variant) for task in evidence.probes} - {0}
    found = {count: evidence.probed(probes.padded(count)) for count in sorted(counts)}
    return {count: _is_lost(evidence, probed, count) for count, probed in found.items() if probed}


def _strongest(evidence: Evidence, probed: Sequence[Probed]) -> tuple[int, float]:
    """The input with the largest median estimate without padding, and that median's size."""
    medians = np.abs(np.median(evidence.estimates(probed[0].task.case, probed[0].task.size), 0))
    return int(medians.argmax()), float(medians.max())


def _is_lost(evidence: Evidence, probed: Sequence[Probed], count: int) -> bool | None:
    """It must be lost in every replicate, since a random estimator may read low in one."""
    case, size = probed[0].task.case, probed[0].task.size
    if all(p.outcome.status.shows_a_fault for p in probed):
        return None if evidence.ever_fails_on(case) else True
    top, usual = _strongest(evidence, probed)
    truth, unpadded = np.abs(evidence.truth(case)), evidence.estimates(case, size)
    is_clear = len(unpadded) > 1 and usual > _CLEAR * robust_deviation(unpadded).max()
    values = [p.outcome.values[count + top] for p in probed if p.outcome.values is not None]
    if len(values) < len(probed) or not is_clear or truth[top] <= truth.max() / 2:
        return None
    return all(abs(value) < _LOST * usual for value in values)
