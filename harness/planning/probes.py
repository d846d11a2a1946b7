"""Probes: replicates that are run again with one thing changed.

Most changes must not matter. The `EXPERIMENTS` are made only once a fault has been found, to learn
its cause. A probe's name is the `variant` of its task. `execution/probing.py` makes the change.
"""

import re
from collections.abc import Sequence

from ..errors import unknown

REPEAT = "repeat"
TRANSFORMED, RESCALED = "transformed", "rescaled"
SORTED, ONE_ROW_FEWER, ROTATED = "sorted", "one-row-fewer", "rotated"
FIRST_ROWS, LAST_ROWS, ODD_ROWS, EVEN_ROWS = "first-rows", "last-rows", "odd-rows", "even-rows"
INPUT_ORIGIN, INPUT_UNITS = "input-origin", "input-units"
OUTPUT_ORIGIN, OUTPUT_UNITS = "output-origin", "output-units"
NEGATIVE_INPUTS = "negative-inputs"
INTEGER_INPUTS, INTEGER_OUTPUTS = "integer-inputs", "integer-outputs"
LOGARITHM = "logarithm"  # of the output
UNIFORM_INPUTS = "uniform-inputs"  # normal inputs, shown as their quantile levels
INPUT_TAILS, OUTPUT_TAILS = "input-tails", "output-tails"  # the two tails of a normal law, mixed
LAST_OUTPUT = "last-output"  # its rows are reversed, to learn whether a vector is read whole

REDRAWN = (FIRST_ROWS, LAST_ROWS, ODD_ROWS, EVEN_ROWS)  # these alone must change the answer
OF_ROWS = (SORTED, ONE_ROW_FEWER, INTEGER_INPUTS, *REDRAWN)  # for given data only
EXPERIMENTS = (LOGARITHM, UNIFORM_INPUTS, INPUT_TAILS, OUTPUT_TAILS)
NAMES = (
    *(REPEAT, TRANSFORMED, RESCALED, ROTATED, *OF_ROWS),
    *(INPUT_ORIGIN, INPUT_UNITS, OUTPUT_ORIGIN, OUTPUT_UNITS, NEGATIVE_INPUTS, INTEGER_OUTPUTS),
    *EXPERIMENTS,
)
_PADDED = re.compile(r"padded-([1-9]\d{0,2})")


def padded(count: int) -> str:
    """The probe that puts so many inputs, which the model does not read, before its own."""
    return f"padded-{count}"


def padding(variant: str) -> int:
    """How many inputs this variant adds."""
    return int(found[1]) if (found := _PADDED.fullmatch(variant)) else 0


def moves_columns(variant: str) -> bool:
    return variant == ROTATED or padding(variant) > 0


def require_probe(name: str) -> None:
    if not (isinstance(name, str) and (name in NAMES or padding(name))):
        raise unknown("probe", name, [*NAMES, padded(127)])


def column_order(inputs: int, variant: str) -> list[int]:
    """Which of the case's inputs stands in each column after the padding."""
    order = list(range(inputs))
    return order[1:] + order[:1] if variant == ROTATED else order


def shown_inputs(inputs: Sequence[str], variant: str) -> tuple[str, ...]:
    """The names of the columns that the estimator gets."""
    added = (f"unread{k + 1}" for k in range(padding(variant)))
    return (*added, *(inputs[i] for i in column_order(len(inputs), variant)))


def shown_rows(size: int, variant: str) -> int:
    return size - (variant == ONE_ROW_FEWER)


def redrawn_rows(size: int, variant: str) -> slice:
    """At an end: a 32nd of the rows, and more than can be left over from √N equal classes."""
    count = min(max(size // 32, round(2 * size**0.5)), size // 2)
    return {
        FIRST_ROWS: slice(0, count),
        LAST_ROWS: slice(size - count, size),
        ODD_ROWS: slice(0, size, 2),
        EVEN_ROWS: slice(1, size, 2),
    }[variant]
