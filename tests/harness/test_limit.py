"""The limit of the mean error, on estimates whose bias is known; and the forecast of time."""

import time

import numpy as np
import pytest

from harness.execution import progress
from harness.judging.checks.consistency import limit
from harness.judging.trends import trends
from harness.planning.status import OK
from harness.planning.tasks import Outcome, Task
from tests.fixtures.made_up import evidence_of

CASE, REPLICATES = "gamma-ratio", {1024: 12, 8192: 12, 32_768: 6, 131_072: 3}


def judged(folder, bias, seed):
    """`bias` is a function of the size. The noise is δ's usual one."""
    rng = np.random.default_rng(seed)
    errors = {
        (CASE, "e", n): bias(n) + rng.normal(0, 0.45 / np.sqrt(n), count)
        for n, count in REPLICATES.items()
    }
    evidence = evidence_of(folder, errors)
    return limit(evidence).status, trends(evidence)[CASE].bias_bound.max()


@pytest.mark.parametrize(
    "bias, in_the_limit, allowed",
    [
        (lambda n: 0, 0, {"pass"}),
        (lambda n: 0.4 * n ** (-1 / 6), 0, {"pass"}),
        (lambda n: 0.4 * n ** (-1 / 10), 0, {"pass", "undecided"}),
        (lambda n: 5 * n**-0.5 - 0.4 * n**-0.25, 0, {"pass", "undecided"}),  # it rests at −0.008
        (lambda n: 0.01, 0.01, {"pass", "undecided"}),
        (lambda n: 0.025, 0.025, {"undecided", "fail"}),
        (lambda n: 0.02 + 0.4 * n ** (-1 / 6), 0.02, {"pass", "undecided"}),
        (lambda n: 0.06, 0.06, {"fail"}),
        (lambda n: 0.15 + 1 / np.sqrt(n), 0.15, {"fail"}),
    ],
)
def test_slow_is_never_convicted_and_the_bound_holds(tmp_path, bias, in_the_limit, allowed):
    for seed in range(5):
        status, bound = judged(tmp_path, bias, seed)
        assert status in allowed
        assert in_the_limit <= bound < abs(bias(131_072)) + 0.035


def test_the_time_left_follows_the_sizes_and_not_the_count(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    cells = {("p", "e", size): 2 for size in (100, 200, 800)} | {("wide", "e", 100): 1}
    forecast = progress.Forecast(cells, {"p": 1, "wide": 10})
    assert "waiting" in str(forecast)
    for size in (100, 100, 200, 200):  # a quadratic estimator, on one core
        clock[0] += (seconds := (size / 100) ** 2)
        forecast.record(Task("p", "e", size, 0), Outcome(OK, seconds=seconds))
    assert forecast.seconds_left() == pytest.approx(2 * 64 + 10, rel=0.01)


def test_a_log_hears_of_a_replicate_that_has_not_ended(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0.01)
    heard = ""
    with progress.shown("Replicates", progress.Forecast({("p", "e", 1): 3}, {"p": 1})):
        for _ in range(2000):
            time.sleep(0.01)
            if heard := capsys.readouterr().err:
                break
    assert heard.startswith("Replicates: 0 of 3")
