"""Does it read the whole sample, and nothing but the sample? These compare probes with replicates.

Most estimators answer a probe exactly as before. One that draws random numbers may move by its own
noise, which `shifts.py` tells from a fault. A change that is let pass enters the resolution.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...planning import probes
from ...text import apart
from ..evidence import Evidence, Probed
from ..rules import FAIL, INCONCLUSIVE, PASS, SKIPPED, UNDECIDED
from ..shifts import Shift, by_cell, shifts
from .finding import Finding, unprobed


class _Wording(NamedTuple):
    change: str
    fault: str
    breaks_on: str = ""  # for a check of robustness


_WORDING = {
    probes.SORTED: _Wording("Sorting the rows by the output", "depends on the order of the rows"),
    probes.ONE_ROW_FEWER: _Wording("Leaving out one row", "works only for some numbers of rows"),
    probes.ROTATED: _Wording("Moving the first input to the end", "depends on the inputs' order"),
    probes.INPUT_UNITS: _Wording(
        "Scaling the inputs by about 1e-9 and 1e6", "depends on the inputs' units", "units"
    ),
    probes.OUTPUT_UNITS: _Wording(
        "Scaling the output by about 1e-9", "depends on the output's units", "units"
    ),
    probes.INPUT_ORIGIN: _Wording(
        "Writing the inputs as timestamps, near 1.7e9",
        "depends on the inputs' origin, or loses digits as single precision does",
        "origins",
    ),
    probes.OUTPUT_ORIGIN: _Wording(
        "Shifting the output to near −1.7e9",
        "depends on the output's origin or sign, or loses digits as single precision does",
        "origins",
    ),
    probes.NEGATIVE_INPUTS: _Wording(
        "Shifting the inputs below zero", "goes wrong when an input is negative", "negative inputs"
    ),
    probes.INTEGER_INPUTS: _Wording(
        "Giving the inputs as an array of integers", "goes wrong on integer inputs", "integers"
    ),
    probes.INTEGER_OUTPUTS: _Wording(
        "Giving the output as an array of integers", "goes wrong on an integer output", "integers"
    ),
    probes.TRANSFORMED: _Wording("An increasing map of the output", ""),
    probes.RESCALED: _Wording("A change of units", ""),
}
_REDRAWING = _Wording("Redrawing rows", "fails on noisy data")
_UNITS = (probes.INPUT_UNITS, probes.OUTPUT_UNITS, probes.INPUT_ORIGIN, probes.OUTPUT_ORIGIN)
_ROWS = (probes.SORTED, probes.ONE_ROW_FEWER)
_TYPES = (probes.INTEGER_INPUTS, probes.INTEGER_OUTPUTS)
_SEVERITY = (PASS, INCONCLUSIVE, FAIL)


def repeatable(evidence: Evidence) -> Finding:
    """A generator with no seed, or state that is kept between calls. Neither need mean a bias."""
    probed, limit = evidence.probed(probes.REPEAT), evidence.limits.repeatable
    if finding := unprobed(probed, "nothing to repeat"):
        return finding
    change = max(map(mean_change, probed))
    measured, threshold = f"change {apart(change, limit, 2)}", f"≤ {limit:g}"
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
    finding, found = _unmoved(evidence, [probes.ROTATED]), shifts(evidence, probes.ROTATED)
    if finding.fault and found and found[0].status == FAIL:
        truth = evidence.truth(found[0].tasks[0].case)
        return finding._replace(cause=_by_its_place(found[0], truth))
    return finding


def _by_its_place(shift: Shift, truth: np.ndarray) -> str:
    """The probe puts the first input last, and moves each of the others one place forward."""
    before, after = (np.median(values, axis=0) for values in (shift.before, shift.after))
    gain = np.abs(before - truth) - np.abs(after - truth)
    is_better, is_worse = gain > shift.allowed, gain < -shift.allowed
    if len(truth) < 3 or not is_worse[0] or is_worse[1:].any():
        return ""
    if is_better[1] and (before[1] - after[1]) * (truth[0] - truth[1]) > 0:
        return "as when work is not cleared between inputs: the second takes after the first"
    if is_better[-1] and np.abs(before - after)[1:-1].max() <= shift.allowed:
        return "as when a loop ends one input early: only the last column is wrong"
    return ""


def units(evidence: Evidence) -> Finding:
    """Single precision, an absolute tolerance or bandwidth, and an assumed range or origin."""
    return _unmoved(evidence, _UNITS)


def signs(evidence: Evidence) -> Finding:
    """A range that is widened by multiplying its ends, and classes that start from zero."""
    finding = _unmoved_unless_refused(evidence, [probes.NEGATIVE_INPUTS])
    # A shift upwards that does harm too shows that the origin matters, and not the sign.
    if finding.fault and (upwards := _unmoved(evidence, [probes.INPUT_ORIGIN])).fault:
        return finding._replace(fault=upwards.fault, brief=upwards.brief)
    return finding


def types(evidence: Evidence) -> Finding:
    """Fractions that are cut off because they are written into an array of integers."""
    finding = _unmoved_unless_refused(evidence, _TYPES)
    # The whole numbers are in other units too, which may be all that matters.
    if finding.fault and units(evidence).fault:
        return Finding(SKIPPED, "cannot tell from units")
    return finding


def mean_change(probed: Probed) -> float:
    """Over the inputs. A replicate that succeeded before and fails now has moved infinitely far."""
    after = probed.outcome.values
    return np.inf if after is None else float(np.abs(after - probed.before).mean())


def largest_change(evidence: Evidence) -> float:
    """Of any input's median estimate, under the probes of correctness that passed."""
    found = (s for variant in (*_ROWS, probes.ROTATED, *_UNITS) for s in shifts(evidence, variant))
    return max((shift.change for shift in found if shift.status == PASS), default=0.0)


def _unread_rows(evidence: Evidence, redrawn: Sequence[Probed]) -> Finding | None:
    """New inputs in some rows must change the answer, unless all of it was shrunk to zero."""
    unmoved = [
        cell[0].task
        for cell in by_cell(redrawn)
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


def _unmoved_unless_refused(evidence: Evidence, variants: Sequence[str]) -> Finding:
    """An estimator may say that it is not meant for such data."""
    finding = _unmoved(evidence, variants)
    return finding._replace(status=SKIPPED) if finding.status == INCONCLUSIVE else finding


def _unmoved(evidence: Evidence, variants: Sequence[str], also: Sequence[Probed] = ()) -> Finding:
    """No probe of these kinds fails or moves an estimate. Those in `also` must only not fail."""
    probed = [*(p for variant in variants for p in evidence.probed(variant)), *also]
    if finding := _broken_by_a_probe(evidence, probed):
        return finding
    found = [shift for variant in variants for shift in shifts(evidence, variant)]
    moved = of_the_worst(evidence, found) if found else Finding(SKIPPED, "not probed")
    if moved.status == FAIL:
        words = _WORDING[next(shift for shift in found if shift.status == FAIL).tasks[0].variant]
        return moved._replace(fault=words.fault, brief=words.breaks_on)
    if finding := unprobed(probed, "not probed"):
        return finding
    if lost := [p.outcome.status for p in probed if p.outcome.status.lacked_resources]:
        return Finding(UNDECIDED, "no answer", message=f"A probe gave no answer ({lost[0]}).")
    return moved._replace(status=UNDECIDED) if moved.status == INCONCLUSIVE else moved


def _broken_by_a_probe(evidence: Evidence, probed: Sequence[Probed]) -> Finding | None:
    """The change is blamed for an error only if it always brings one, and nothing else does."""
    for cell in by_cell(probed):
        failed = [p for p in cell if p.outcome.status.shows_a_fault]
        if not failed or evidence.ever_fails_on(cell[0].task.case):  # which `runs` reports
            continue
        task, _, outcome = failed[0]
        words = _WORDING.get(task.variant, _REDRAWING)
        if len(failed) < len(cell):
            words = words._replace(fault="gives no answer on some samples")
        message = (
            f"After {words.change[0].lower()}{words.change[1:]}, {len(failed)} of {len(cell)} "
            f"replicates on {task.case} failed: {outcome.status}."
        )
        replay = evidence.replay(task)
        return Finding(FAIL, "fails", "", message, words.fault, replay, brief=words.breaks_on)
    return None


def of_the_worst(evidence: Evidence, found: Sequence[Shift]) -> Finding:
    """What the first shift to fail shows; or else the largest one. It names no fault."""
    shift = next((each for each in found if each.status == FAIL), None)
    shift = shift or max(found, key=lambda s: (_SEVERITY.index(s.status), s.change))
    k, i = shift.place
    task, allowed = shift.tasks[k], float(f"{shift.allowed:.2g}")
    change = _WORDING[task.variant].change
    if shift.status == PASS:
        return Finding(PASS, f"change {min(shift.change, allowed):.2g}", f"≤ {allowed:g}")
    if shift.status == INCONCLUSIVE:
        message = (
            f"{change} moved the estimates on {task.case}, and {len(shift.tasks)} replicates "
            "cannot tell that from the estimator's own noise. Use more replicates."
        )
        return Finding(INCONCLUSIVE, "within its noise", f"≤ {allowed:g}", message)
    message = (
        f"{change} must not matter, but on {task.case} it moved {evidence.inputs(task.case)[i]} "
        f"from {shift.before[k, i]:z.3g} to {shift.after[k, i]:z.3g}, which is typical of "
        f"{len(shift.tasks)} replicates."
    )
    if allowed >= shift.change:
        allowed = shift.allowed
    figures = f"change {apart(shift.change, allowed, 2)}", f"≤ {allowed:g}"
    return Finding(FAIL, *figures, message, replay=evidence.replay(task))
