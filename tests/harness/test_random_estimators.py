"""Probes of estimators that are random, heavy-tailed or out of range. See results/alarms.md."""

import numpy as np
import pytest

from harness.judging.shifts import FAULT_LEVEL, Shift
from harness.planning import probes
from harness.planning.status import OK
from harness.planning.tasks import LARGER, Outcome, Task
from tests.planted import noisy

OF_PROBES = ("rows", "columns", "many-inputs", "units", "signs", "types", "monotone", "row-order")


def shift_of(before, after, is_final=False):
    tasks = [Task("case", "mine", 8192, k, probes.SORTED) for k in range(len(before))]
    return Shift(tasks, before, after, before, 0.02, FAULT_LEVEL, is_final)


@pytest.mark.parametrize("law", noisy.LAWS)
def test_a_random_estimator_is_not_accused_and_its_probes_are_settled(law):
    verdict = noisy.verdict_on_noise(law, seed=100)
    assert not verdict.faults, verdict
    assert {c.status for c in verdict.checks if c.name in OF_PROBES} == {"pass"}, verdict
    allowed = [c.threshold for c in verdict.checks if c.name in OF_PROBES and c.threshold]
    assert max(float(text.removeprefix("≤ ")) for text in allowed) <= 0.06


def test_three_wild_draws_in_a_row_at_the_largest_size_are_no_fault():
    evidence = noisy.evidence_on("normal", 0)
    truth, name = evidence.truth("spread-only"), evidence.estimator

    def with_wild_sizes(*sizes):
        tasks = [Task("spread-only", name, size, k, LARGER) for size in sizes for k in range(3)]
        wild = Outcome(OK, (truth + 1e4).tolist())
        return noisy.verdict_on(evidence.with_probes(dict.fromkeys(tasks, wild)))

    assert with_wild_sizes(2**25).parts["values"] == "undecided"
    assert with_wild_sizes(2**25, 2**27).parts["values"] == "faulty"


def test_a_real_shift_is_found_through_heavy_tails():
    verdict = noisy.verdict_on_noise("Cauchy", 0, {probes.SORTED: lambda values: values + 0.06})
    assert [check.fault for check in verdict.faults] == ["depends on the order of the rows"]


def test_one_low_draw_among_many_inputs_is_not_taken_for_a_lost_input():
    calls = iter(range(10**6))
    unlucky = {probes.padded(127): lambda values: values * (next(calls) >= 2)}
    assert not noisy.verdict_on_noise("normal", 0, unlucky).faults


@pytest.mark.parametrize("count", [3, 16, 64])
@pytest.mark.parametrize("is_final", [False, True])
def test_the_sign_test_holds_its_level_whatever_the_law(count, is_final):
    rng = np.random.default_rng(count)
    draws = rng.standard_cauchy((300, 2, count, 3)) ** 3
    assert sum(shift_of(*pair, is_final).status == "fail" for pair in draws) <= 1


def test_one_wild_draw_decides_nothing_and_more_replicates_settle_it():
    before, after = np.full((2, 16, 1), 0.4)
    after[0] = 1e7
    assert shift_of(before[:4], after[:4]).status == "inconclusive"
    assert (shift_of(before, after).status, shift_of(before, after).change) == ("pass", 0)
    assert shift_of(before[:4], before[:4] + 0.1).status == "inconclusive"
    assert shift_of(before, before + 0.1).status == "fail"


def test_a_sheet_with_few_replicates_can_still_show_a_gross_shift():
    before = 0.4 + 0.005 * np.random.default_rng(0).normal(size=(4, 1))
    assert shift_of(before, before - 0.3, is_final=True).status == "fail"
    all_but_one = before - 0.3 * (np.arange(4) > 0)[:, None]
    assert shift_of(before, all_but_one, is_final=True).status == "inconclusive"
