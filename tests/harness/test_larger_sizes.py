"""Which larger sizes a verdict wants, by its estimates; and which it can afford, by its times."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from harness.judging import affordable
from harness.judging.affordable import Allowance
from harness.judging.wanted import cases_to_extend, tasks_at_next_size
from harness.planning.tasks import LARGER
from tests.fixtures.made_up import evidence_of

CASE, OTHER = "gamma-ratio", "uniform-sum:n=2"


def evidence(folder, sizes, bias=lambda n: 0, seconds=lambda n: n / 1e5):
    """On two cases, of which only the first has the bias."""
    rng = np.random.default_rng(0)
    errors = {
        (case, "e", n): (bias(n) if case == CASE else 0) + rng.normal(0, 0.45 / np.sqrt(n), 12)
        for case in (CASE, OTHER)
        for n in sizes
    }
    found = evidence_of(folder, errors)
    timed = found.results.estimates.assign(seconds=lambda rows: seconds(rows["size"]))
    return replace(found, results=replace(found.results, estimates=timed))


def test_every_case_goes_to_the_usual_size_with_fewer_replicates(tmp_path):
    found = evidence(tmp_path, [1024, 8192])
    assert set(cases_to_extend(found, refine=False)) == {CASE, OTHER}
    tasks = tasks_at_next_size(found, CASE)
    assert [task[2:] for task in tasks] == [(32_768, k, LARGER) for k in range(6)]


@pytest.mark.parametrize(
    "bias, refine, wanted",
    [
        (lambda n: 0, False, []),
        (lambda n: 0.011, False, [CASE]),  # it is in doubt
        (lambda n: 0.2, True, []),  # it is a fault, which more rows would not change
    ],
)
def test_only_a_doubt_takes_a_case_further(tmp_path, bias, refine, wanted):
    assert cases_to_extend(evidence(tmp_path, [8192, 32_768, 131_072], bias), refine) == wanted


def test_minutes_go_to_the_widest_bound(tmp_path):
    found = evidence(tmp_path, [8192, 32_768, 131_072], lambda n: 0.4 * n ** (-1 / 5))
    assert cases_to_extend(found, refine=True) == [CASE]


def test_what_is_wanted_does_not_depend_on_the_times(tmp_path):
    quick, slow = (
        evidence(tmp_path, [1024, 8192], seconds=lambda n, s=s: s * n) for s in (1e-6, 1)
    )
    assert cases_to_extend(quick, refine=True) == cases_to_extend(slow, refine=True)


def chosen(found, allowance, now=0):
    wanted = [tasks_at_next_size(found, case) for case in (CASE, OTHER)]
    return list(dict.fromkeys(task.case for task in allowance.next_round(found, wanted, now)))


@pytest.mark.parametrize(
    "seconds, jobs, cases",
    [(1, 1, []), (3, 1, [CASE]), (5, 1, [CASE, OTHER]), (3, 2, [CASE, OTHER])],
)
def test_a_round_takes_what_ends_in_time(tmp_path, seconds, jobs, cases):
    """A case's next size is six replicates of about 0.39 s."""
    assert chosen(evidence(tmp_path, [1024, 8192]), Allowance(seconds, jobs, now=0)) == cases


def test_a_slow_round_makes_the_next_one_smaller(tmp_path):
    found, allowance = evidence(tmp_path, [1024, 8192]), Allowance(22, jobs=1, now=0)
    assert chosen(found, allowance) == [CASE, OTHER]
    allowance.end_round(now=14)  # three times the forecast
    assert chosen(found, allowance, now=14) == [CASE]
    assert not allowance.is_overrun(now=32) and allowance.is_overrun(now=34)


def test_a_quadratic_estimator_is_not_given_more_rows_than_memory_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(affordable.psutil, "virtual_memory", lambda: SimpleNamespace(total=16e9))
    linear = evidence(tmp_path, [1024, 8192])
    quadratic = evidence(tmp_path, [1024, 8192], seconds=lambda n: (n / 1e4) ** 2)
    assert chosen(linear, Allowance(1e6, 1, now=0)) == [CASE, OTHER]
    assert chosen(quadratic, Allowance(1e6, 1, now=0)) == []


def test_idle_workers_are_not_taken_for_a_slow_round(tmp_path):
    found = evidence(tmp_path, [1024, 8192], seconds=lambda n: n / 4000)  # 9.4 s at the next size
    allowance = Allowance(20, jobs=64, now=0)
    assert chosen(found, allowance) == [CASE, OTHER]
    allowance.end_round(now=9.4)
    assert chosen(found, allowance, now=9.4) == [CASE, OTHER]
