"""How a replicate ended, and which endings are the machine's and not the estimator's."""

import numpy as np
import pytest

from harness.planning.status import OK, Kind, Status


@pytest.mark.parametrize("kind", Kind)
def test_a_status_is_read_as_it_was_written(kind):
    status = OK if kind is Kind.OK else Status(kind, "a reason: with a colon")
    assert Status.parse(str(status)) == status
    assert [status.is_ok, status.is_declined, status.is_failure].count(True) == 1


def test_an_unknown_kind_is_a_failure():
    assert Status.parse("exploded: loudly") == Status(Kind.ERROR, "exploded: loudly")


def test_a_timeout_knows_its_limit():
    status = Status.parse(str(Status.timed_out_after(0.5)))
    assert status.seconds_waited == 0.5 and status.lacked_resources and not status.shows_a_fault


def test_numpys_failure_to_allocate_is_no_fault():
    with pytest.raises(MemoryError) as raised:
        np.empty(2**58)
    assert Status.of_exception(raised.value).lacked_resources
    assert Status.of_exception(raised.value, during="loading").lacked_resources


@pytest.mark.parametrize(
    "text",
    [
        "error: cannot allocate vector of size 74.5 Gb",
        "error: out of memory or dimension too large for Octave's index type",
        "error: OSError: [Errno 12] Cannot allocate memory",
        "error: XlaRuntimeError: RESOURCE_EXHAUSTED: Out of memory allocating 8 bytes.",
        "crash: the process died: Killed",
    ],
)
def test_a_runtimes_failure_to_allocate_is_no_fault(text):
    assert Status.parse(text).lacked_resources


@pytest.mark.parametrize(
    "text",
    [
        "error: ValueError: cannot allocate 3 rows to 10 classes",
        "error: cannot allocate 3 rows to 10 classes",
        "error: ValueError: out of memory cells for this class",
        "error: KeyError: 'MemoryError'",
        "error: RuntimeError: timeout: no answer within 5 s",
        "crash: the process died: Segmentation fault",
    ],
)
def test_an_estimators_own_words_excuse_nothing(text):
    assert Status.parse(text).shows_a_fault


@pytest.mark.parametrize(
    "error, is_a_fault",
    [(ValueError("cannot allocate 3 rows to 10 classes"), True), (MemoryError(), False)],
    ids=["its own", "the machine's"],
)
def test_a_verdict_excuses_only_the_machine(remember, error, is_a_fault):
    def estimator(x, y):
        if len(y) == 512:
            raise error
        return np.abs(np.corrcoef(x.T, y)[-1, :-1])

    verdict = remember.verdict(estimator, "gamma-ratio", sizes=[128, 512], replicates=2, fresh=0)
    assert ("runs" in [check.name for check in verdict.faults]) == is_a_fault
