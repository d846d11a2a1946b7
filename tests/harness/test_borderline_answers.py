"""The checks on made-up answers, which can lie exactly on a border that no estimator would hit."""

from types import SimpleNamespace

import numpy as np
import pytest

from harness.judging.checks import accuracy, answers, intervals
from harness.judging.evidence import Evidence
from harness.planning.status import OK, Status
from harness.planning.tasks import Outcome
from harness.storage.evidence import Request, Suite

TRUTH = [0.5, 0.0]
RIGHT = Outcome(OK, TRUTH)
DECLINED = Outcome(Status.parse("unsupported: not for me"))


def evidence_of(counted, fresh=()):
    """Each outcome is that of all 40 replicates of a case of its own."""
    outcomes = {f"case {k}": outcome for k, outcome in enumerate([*counted, *fresh])}
    labels = list(outcomes)

    class MadeUp(Evidence):
        stored = {case: {256: dict.fromkeys(range(40), each)} for case, each in outcomes.items()}

        def truth(self, case):
            return np.array(TRUTH)

    case = {"inputs": ["a", "b"], "error": 0}
    run = {"settings": {"measure": "delta"}, "cases": dict.fromkeys(labels, case)}
    run["estimators"] = {"mine": {"spec": ""}}
    suite = Suite(labels[: len(counted)], labels[len(counted) :], [])
    record = SimpleNamespace(estimator="mine", suite=suite, probes={})
    record.request = Request("accurate", False, {})
    return MadeUp(SimpleNamespace(run=run), record)


@pytest.mark.parametrize(
    "low, high, status",
    [([0.4, 0], [0.6, 0.1], "pass"), (TRUTH, TRUTH, "pass"), ([0.4, 1e-9], [0.6, 0.1], "fail")],
)
def test_an_interval_holds_its_ends(low, high, status):
    answer = Outcome(OK, TRUTH, low, high)
    assert intervals.coverage(evidence_of([answer])).status == status


@pytest.mark.parametrize("values, status", [([0.3, 0.29], "pass"), ([0.3, 0.3], "fail")])
def test_a_tie_is_not_the_right_order(values, status):
    assert accuracy.ranking(evidence_of([Outcome(OK, values)] * 3)).status == status


@pytest.mark.parametrize(
    "of_counted, of_fresh, status",
    [(1, 2, "skipped"), (2, 0, "inconclusive"), (0, 3, "inconclusive")],
)
def test_a_quarter_of_the_counted_cases_and_half_the_fresh_may_be_declined(
    of_counted, of_fresh, status
):
    counted, fresh = ([DECLINED] * n + [RIGHT] * (4 - n) for n in (of_counted, of_fresh))
    assert answers.cases(evidence_of(counted, fresh)).status == status
