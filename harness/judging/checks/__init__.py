"""Every check of a verdict. Each is a function of the evidence, and is listed here and only here.

Its name is the check's, with hyphens; its docstring says which fault it catches. To add one, write
it in the file of the question that it asks, list it below, and plant its fault in tests/planted.
"""

from collections.abc import Callable

from ..evidence import Evidence
from . import accuracy, answers, consistency, intervals, invariance
from .finding import Finding

CheckFunction = Callable[[Evidence], Finding | None]  # None leaves it out of the verdict

# Is the code right? `sound` needs each of these to pass, or not to apply.
CORRECTNESS: tuple[CheckFunction, ...] = (
    answers.runs,
    answers.shape,
    answers.finite,
    answers.budget,
    answers.digits,
    answers.cases,
    invariance.repeatable,
    invariance.rows,
    invariance.columns,
    invariance.many_inputs,
    invariance.units,
    consistency.limit,
    consistency.variance,
    intervals.coverage,
    intervals.width,
)
# Is it good enough at the planned sizes? A slow or narrow method fails these with nothing wrong.
ACCURACY: tuple[CheckFunction, ...] = (
    answers.range_,
    accuracy.accuracy,
    accuracy.convergence,
    accuracy.plateau,
    accuracy.ranking,
    accuracy.inert,
    accuracy.monotone,
    accuracy.affine,
    accuracy.row_order,
    accuracy.fresh,
    consistency.ties,
)


def name_of(check: CheckFunction) -> str:
    return check.__name__.rstrip("_").replace("_", "-")


NAMES = tuple(map(name_of, (*CORRECTNESS, *ACCURACY)))
