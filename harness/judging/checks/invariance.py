"""Does it read the whole sample, and nothing but the sample? These compare probes with replicates.

Most estimators answer a probe exactly as before. One that draws random numbers may move by its own
noise, so only a larger change is a fault. A change that is let pass enters the resolution.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...planning import probes
from ...planning.tasks import Task
from ...text import ordinal
from ..evidence import Evidence, Probed
from ..rules import FAIL, PASS, SKIPPED, UNDECIDED
from .finding import Finding, unprobed

_SURE = 1e-5  # the doubt for one input under one probe, of some thirty
_LOST = 1 / 3  # of its value without padding. Padding alone makes no estimator read so low
_UNREAD = 0.01  # likewise: a value so low is a filler, and no estimate


class _Wording(NamedTuple):
    change: str
    fault: str


_WORDING = {
    probes.SORTED: _Wording("Sorting the rows by the output", "depends on the order of the rows"),
    probes.ONE_ROW_FEWER: _Wording("Leaving out one row", "works only for some numbers of rows"),
    probes.ROTATED: _Wording("Moving the first input to the end", "depends on the inputs' order"),
    probes.INPUT_ORIGIN: _Wording(
        "Writing the inputs as timestamps, near 1.7e9",
        "depends on the inputs' origin, or loses digits as single precision does",
    ),
    probes.OUTPUT_ORIGIN: _Wording(
        "Shifting the output to near −1.7e9",
        "depends on the output's origin or sign, or loses digits as single precision does",
    ),
    probes.INPUT_UNITS: _Wording(
        "Scaling the inputs by about 1e-9 and 1e6", "depends on the inputs' units"
    ),
    probes.OUTPUT_UNITS: _Wording(
        "Scaling the output by about 1e-9", "depends on the output's units"
    ),
}
_UNITS = (probes.INPUT_UNITS, probes.OUTPUT_UNITS, probes.INPUT_ORIGIN, probes.OUTPUT_ORIGIN)
_ROWS = (probes.SORTED, probes.ONE_ROW_FEWER)


def repeatable(evidence: Evidence) -> Finding:
    """A generator with no seed, or state that is kept between calls. Neither need mean a bias."""
    probed, limit = evidence.probed(probes.REPEAT), evidence.limits.repeatable
    if finding := unprobed(probed, "nothing to repeat"):
        return finding
    change = max(map(mean_change, probed))
    measured, threshold = f"change {change:.2g}", f"≤ {limit:g}"
    if change <= limit:
        return Finding(PASS, measured, threshold)
    message = (
        "The same sample and seed gave a different answer. Draw random numbers from an rng "
        "argument or from the global generator, and keep nothing between calls."
    )
    return Finding(FAIL, measured, threshold, message)


def rows(evidence: Evidence) -> Finding:
    """Rows that are never read, a cap on their number, and a reliance on their order."""
    if evidence.model_based:
        return Finding(SKIPPED, "model-based")
    redrawn = [p for variant in probes.REDRAWN for p in evidence.probed(variant)]
    return _unread_rows(evidence, redrawn) or _unmoved(evidence, _ROWS, redrawn)


def columns(evidence: Evidence) -> Finding:
    """Values in the wrong order, and one input's work leaking into the next."""
    return _unmoved(evidence, [probes.ROTATED])


def units(evidence: Evidence) -> Finding:
    """Single precision, an absolute tolerance or bandwidth, and an assumed range or sign."""
    return _unmoved(evidence, _UNITS)


def many_inputs(evidence: Evidence) -> Finding:
    """A limit on the number of inputs, and names sorted as text, which puts X10 before X2."""
    lost = paddings(evidence)
    if not lost:
        return Finding(SKIPPED, "not probed")
    count = min((k for k in lost if lost[k]), default=max(lost))
    probed = evidence.probed(probes.padded(count))
    task, before, outcome = min(probed, key=lambda p: p.outcome.values is not None)
    top, total = int(np.abs(before).argmax()), count + len(before)
    if lost[count] is None:
        why = "its strongest input reads too low" if outcome.values else outcome.status
        return Finding(SKIPPED, "cannot tell", message=f"With {total} inputs: {why}.")
    if not lost[count]:
        return Finding(PASS, f"reads input {count + top + 1} of {total}")
    if outcome.values is None:
        seen, fault = str(outcome.status), f"fails with {total} inputs"
    else:
        place, after = count + top + 1, np.abs(outcome.values)
        seen = f"input {place} reads {outcome.values[place - 1]:z.3g}, not {before[top]:.3g}"
        if after.max() > 2 * _LOST * abs(before[top]):
            fault = f"with {total} inputs, the values come back in another order"
        elif after[place - 1] > _UNREAD * abs(before[top]):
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


def _is_lost(evidence: Evidence, probed: Sequence[Probed], count: int) -> bool | None:
    if any(p.outcome.status.shows_a_fault for p in probed):
        return True
    lost = []
    for task, before, outcome in probed:
        top, truth = np.abs(before).argmax(), np.abs(evidence.truth(task.case))
        clear = truth[top] > truth.max() / 2 and abs(before[top]) > _clear_of_noise(evidence, task)
        if outcome.values is None or not clear:
            return None
        lost.append(abs(outcome.values[count + top]) < _LOST * abs(before[top]))
    return all(lost)


def _clear_of_noise(evidence: Evidence, task: Task) -> float:
    """A value that noise does not cut to a third: two thirds of it are four standard deviations."""
    estimates = evidence.estimates(task.case, task.size)
    return 6 * estimates.std(axis=0, ddof=1).max() if len(estimates) > 1 else np.inf


def mean_change(probed: Probed) -> float:
    """Over the inputs. A replicate that succeeded before and fails now has moved infinitely far."""
    after = probed.outcome.values
    return np.inf if after is None else float(np.abs(after - probed.before).mean())


def largest_change(evidence: Evidence) -> float:
    """Of any input's mean estimate, under the probes that must change nothing."""
    return max((shift.change for shift in _shifts(evidence, _WORDING)), default=0.0)


def _by_cell(probed: Iterable[Probed]) -> Iterator[list[Probed]]:
    """The replicates of one probe, case and size together."""
    return (list(part) for _, part in groupby(probed, lambda p: p.task._replace(replicate=0)))


def _unread_rows(evidence: Evidence, redrawn: Sequence[Probed]) -> Finding | None:
    """New inputs in some rows must change the answer, unless all of it was shrunk to zero."""
    unmoved = [
        cell[0].task
        for cell in _by_cell(redrawn)
        if all(p.before.any() and mean_change(p) == 0 for p in cell)
    ]
    if not unmoved:
        return None
    task = min(unmoved, key=lambda task: task.size)
    kinds = {other.variant for other in unmoved if other.size == task.size}
    if {probes.ODD_ROWS, probes.EVEN_ROWS} <= kinds:
        task = task._replace(variant=probes.ODD_ROWS)
        which, fault = "either half of the rows", "the estimates hardly depend on the data"
    elif task.variant in (probes.ODD_ROWS, probes.EVEN_ROWS):
        which, fault = "every second row", "every second row is ignored"
    else:
        end, changed = task.variant.partition("-")[0], probes.redrawn_rows(task.size, task.variant)
        which = f"the {end} {changed.stop - changed.start:,} rows"
        fault = f"the {end} rows of {task.size:,} are ignored"
    message = f"On {task.case} at size {task.size:,}, other inputs in {which} changed nothing."
    return Finding(FAIL, "rows unread", "", message, fault, evidence.replay(task))


class _Shift(NamedTuple):
    """The input whose mean estimate a probe moved most."""

    task: Task
    input: str
    before: float
    after: float
    allowed: float

    @property
    def change(self) -> float:
        return abs(self.after - self.before)


def _shifts(evidence: Evidence, variants: Iterable[str]) -> Iterator[_Shift]:
    answered = (p for v in variants for p in evidence.probed(v) if p.outcome.values is not None)
    for cell in _by_cell(answered):
        task, before = cell[0].task, np.mean([p.before for p in cell], axis=0)
        after = np.mean([np.array(p.outcome.values) for p in cell], axis=0)
        after = after[np.argsort(probes.column_order(len(before), task.variant))]
        # As if the probe had drawn a new sample. The deviations come from the unchanged replicates.
        estimates, noise = evidence.estimates(task.case, task.size), np.inf
        if len(estimates) > 1:
            error = estimates.std(axis=0, ddof=1).max() * np.sqrt(2 / len(cell))
            noise = stats.t.isf(_SURE, 2 * (len(estimates) - 1)) * error
        i, allowed = int(np.abs(after - before).argmax()), evidence.limit("invariance", task.case)
        yield _Shift(task, evidence.inputs(task.case)[i], before[i], after[i], allowed + noise)


def _unmoved(evidence: Evidence, variants: Sequence[str], also: Sequence[Probed] = ()) -> Finding:
    """No probe of these kinds fails or moves an estimate. Those in `also` must only not fail."""
    probed = [*(p for variant in variants for p in evidence.probed(variant)), *also]
    for task, _, outcome in probed:
        if outcome.status.shows_a_fault:
            words = _WORDING.get(task.variant, _Wording("Redrawing rows", "fails on noisy data"))
            message = f"{words.change} made it fail on {task.case}: {outcome.status}."
            return Finding(FAIL, "fails", "", message, words.fault, evidence.replay(task))
    shifts = list(_shifts(evidence, variants))
    if moved := next((shift for shift in shifts if shift.change > shift.allowed), None):
        words, task = _WORDING[moved.task.variant], moved.task
        message = (
            f"{words.change} must not matter, but on {task.case} it moved {moved.input} from "
            f"{moved.before:z.3g} to {moved.after:z.3g}."
        )
        figures = f"change {moved.change:.2g}", f"≤ {moved.allowed:.2g}"
        return Finding(FAIL, *figures, message, words.fault, evidence.replay(task))
    if finding := unprobed(probed, "not probed"):
        return finding
    if lost := [p.outcome.status for p in probed if p.outcome.values is None]:
        return Finding(UNDECIDED, "no answer", message=f"A probe gave no answer ({lost[0]}).")
    if not shifts:
        return Finding(SKIPPED, "not probed")
    largest = max(shifts, key=lambda shift: shift.change)
    measured, limit = (
        f"change {largest.change:.2g}",
        evidence.limit("invariance", largest.task.case),
    )
    if largest.allowed < np.inf:
        return Finding(PASS, measured, f"≤ {largest.allowed:.2g}")
    if largest.change <= limit:
        return Finding(PASS, measured, f"≤ {limit:g}")
    return Finding(UNDECIDED, measured, message="One replicate cannot tell this change from noise.")
