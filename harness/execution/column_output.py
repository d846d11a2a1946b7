"""Some functions want one output as a column of shape (n, 1), and fail on a plain vector.

A Python function is asked only once it has failed, so one that works is never called an extra
time. An R function is asked in its trial, and a .m function always gets a column.
"""

from collections.abc import Callable

from ..planning.status import Kind, Status

SYMPTOMS = (Kind.ERROR, Kind.SHAPE)
NOTE = "It fails on a plain vector of outputs, so it gets them as a column, of shape (n, 1)."

_found: dict[str, bool] = {}  # in this process, by the fingerprint of each function that was asked


def is_known_to_be_wanted(fingerprint: str) -> bool:
    return _found.get(fingerprint, False)


def is_wanted(fingerprint: str, on_a_plain_sample: Callable[[bool], Status]) -> bool:
    """`on_a_plain_sample` calls the function, with a column or without."""
    if fingerprint not in _found:
        fails_on_a_vector = on_a_plain_sample(False).kind in SYMPTOMS
        _found[fingerprint] = fails_on_a_vector and on_a_plain_sample(True).is_ok
    return _found[fingerprint]
