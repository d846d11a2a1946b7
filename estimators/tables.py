"""What a tool needs beside `estimate` and `delta`, to analyse a user's table of runs.

This is all of the package's inside that `harness.analyze` and its readers may import.

- The rule of what a column is, so that a file and a DataFrame are read alike.
- `find_design`, which searches the rows once. Its `Design` then goes to every estimate as `blocks`.
- `drifting_input`, which asks whether the inputs' law changes along the rows.
- `growing_parts`, which divides the rows without dividing a block.
- `sharing_draws`, which spares the tests of several outputs from drawing the same tables again.
"""

from typing import Any

from .ours.copula.independence import Draws, sharing_draws
from .shared import prepare
from .shared.columns import FEW_LEVELS, NO_NUMBER, are_labels, in_seconds, times_in
from .shared.layout import drift, significance
from .shared.layout.design import INDEPENDENT, Design
from .shared.layout.detection import design_of
from .shared.layout.parts import growing_parts
from .shared.weights import effective_count, unless_equal

__all__ = [
    "FEW_LEVELS",
    "INDEPENDENT",
    "NO_NUMBER",
    "Design",
    "Draws",
    "are_labels",
    "drifting_input",
    "effective_count",
    "find_design",
    "growing_parts",
    "in_seconds",
    "sharing_draws",
    "times_in",
    "unless_equal",
]


def find_design(x: Any, *outputs: Any, blocks: Any = None, weights: Any = None) -> Design:
    """How these rows were drawn. It gives the warnings that an estimate would have given.

    The arguments are those of `estimators.delta`, but for any number of outputs.
    """
    data = prepare(x, outputs[0], warn_if_few=False, weights=weights, vectors=True)
    return design_of(data, blocks, _values_of(outputs, data.kept) if outputs[1:] else None)


def drifting_input(x: Any, *outputs: Any) -> str | None:
    """The name of an input whose law changes from the first rows to the last, beyond chance."""
    data = prepare(x, outputs[0], warn_if_few=False)
    ordered = [column for column in data.inputs if not column.categorical]
    if not ordered:
        return None
    found = drift.trend([column.values for column in ordered], _values_of(outputs, None))
    return ordered[found[0]].name if found and found[1] <= significance.LEVEL else None


def _values_of(outputs: tuple[Any, ...], kept: Any) -> list[Any]:
    columns = (prepare(y, y, warn_if_few=False).output.values for y in outputs)
    return [values if kept is None else values[kept] for values in columns]
