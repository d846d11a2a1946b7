"""Every check of a verdict. Each is a function of the evidence, and is listed here and only here.

Its name is the check's, with hyphens; its docstring says which fault it catches. To add one, write
it in the file of the question that it asks, list it below, and plant its fault in tests/planted.
"""

from collections.abc import Callable

from ..evidence import Evidence
from . import accuracy, answers, consistency, intervals, invariance, padding
from .finding import Finding

CheckFunction = Callable[[Evidence], Finding | None]  # None leaves it out of the verdict

# Is the code right? A part is `sound` if each of its checks passes, or does not apply.
OF_VALUES: tuple[CheckFunction, ...] = (
    answers.runs,
    answers.shape,
    answers.finite,
    answers.budget,
    answers.digits,
    answers.cases,
    invariance.repeatable,
    invariance.rows,
    invariance.columns,
    padding.many_inputs,
    consistency.limit,
    consistency.design_limit,
    consistency.variance,
)
OF_INTERVALS: tuple[CheckFunction, ...] = (intervals.coverage, intervals.width)
OF_ROBUSTNESS: tuple[CheckFunction, ...] = (
    invariance.units,
    invariance.signs,
    invariance.types,
    consistency.long_tails,
    consistency.ties,
)
CORRECTNESS = (*OF_VALUES, *OF_INTERVALS, *OF_ROBUSTNESS)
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
)
# These look at every case. Where one fails only on long tails or ties, that is about robustness.
OF_EVERY_CASE: tuple[CheckFunction, ...] = (
    *(answers.runs, answers.shape, answers.finite, answers.cases, answers.range_),
    *OF_INTERVALS,
)


def name_of(check: CheckFunction) -> str:
    return check.__name__.rstrip("_").replace("_", "-")


NAMES = tuple(map(name_of, (*CORRECTNESS, *ACCURACY)))
