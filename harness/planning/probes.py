"""Probes: replicates that are run again with one thing changed, which must not matter.

A probe's name is the `variant` of its task. `execution/probing.py` makes the change.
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
LAST_OUTPUT = "last-output"  # its rows are reversed, to learn whether a vector is read whole

REDRAWN = (FIRST_ROWS, LAST_ROWS, ODD_ROWS, EVEN_ROWS)  # these alone must change the answer
OF_ROWS = (SORTED, ONE_ROW_FEWER, *REDRAWN)  # for given data only
NAMES = (
    *(REPEAT, TRANSFORMED, RESCALED, ROTATED, *OF_ROWS),
    *(INPUT_ORIGIN, INPUT_UNITS, OUTPUT_ORIGIN, OUTPUT_UNITS),
)
_PADDED = re.compile(r"padded-([1-9]\d{0,2})")


def padded(count: int) -> str:
    """The probe that puts so many inputs, which the model does not read, before its own."""
    return f"padded-{count}"


def padding(variant: str) -> int:
    """How many inputs this variant adds."""
    return int(found[1]) if (found := _PADDED.fullmatch(variant)) else 0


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
