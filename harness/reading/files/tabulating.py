"""One table from named arrays: a row for each run, and a column for each cell of the rest."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import UsageError, abbreviate
from .dataset import Dataset, Reading, UnclearRuns, further_dimensions
from .frames import of_columns
from .grid import NUMBER_BYTES, Grid, Options, require_unpacked, require_width
from .names import cell_name
from .variables import Dimension, as_variable, flattened


class _Column(NamedTuple):
    name: str
    others: list[str]  # that it answers to. The first says which array it is from
    step: float | None = None


def of_variables(
    content: Mapping[str, Any], path: Path, options: Options, index: pd.Index | None = None
) -> Grid:
    """A vector is a column, and a matrix X gives X1, X2, … unless the file labels them."""
    every = dict(flattened(content))
    variables = {name: each for name, value in every.items() if (each := as_variable(value))}
    if all(each.is_text for each in variables.values()):
        raise UsageError(
            f"{path} holds no array of real numbers. Save plain matrices; a MATLAB table goes to "
            "CSV with writetable."
        )
    data = Dataset(variables, path, options)
    runs = data.runs()
    rows = int(np.prod([each.length for each in runs]))
    used, results, excluded = _sorted_out(data, runs)
    further = {name: further_dimensions(data.variables[name].dimensions, runs) for name in used}
    width = sum(int(np.prod([each.length for each in own])) for own in further.values())
    require_width(width)
    require_unpacked(path, NUMBER_BYTES * rows * width)

    described: list[_Column] = []
    columns: list[np.ndarray] = []
    arrays, notices, labelling = {}, list[str](), set[str | None]()
    if orders := data.orders(runs):
        notices.append(
            f"The runs of {abbreviate(orders)} are put in the order of the others' labels."
        )
    for name in used:
        order = orders.get(name.rpartition(".")[0], slice(None))
        columns += list(_by_run(data, name, runs, notices)[order].T)
        if further[name]:
            arrays[name] = range(len(described), len(columns))
        sources = [data.labels(name, dimension) for dimension in further[name]]
        described += _described(data, name, further[name], sources, notices)
        labelling.update(sources)
    unread = [name for name, value in every.items() if value is None]
    mentioned = {*used, *results, *excluded, *labelling, *unread}
    rest = [name for name in every if name not in mentioned]
    stated = (each for name in used for each in data.variables[name].stated)
    single = dict.fromkeys(each.name for each in stated if each.name and each.length == 1)
    remarks = {
        "Left out unless --input names them, since they have the dimensions of a result": results,
        "Links, outside data and objects are not read": unread,
        f"Left out, with no value for each of {rows:,} runs": rest,
        "These dimensions have one value only": list(single),
    }
    notices += [f"{remark}: {abbreviate(own, 12)}." for remark, own in remarks.items() if own]

    counts = Counter(column.name for column in described)
    names = [c.name if counts[c.name] == 1 else c.others[0] for c in described]
    grid = of_columns(
        names, columns, notices, index if index is not None and len(index) == rows else None
    )
    shift = len(grid.cells.columns) - len(columns)  # the index comes first
    return replace(
        grid,
        aliases={k + shift: column.others for k, column in enumerate(described)},
        arrays={name: range(own.start + shift, own.stop + shift) for name, own in arrays.items()},
        steps={k + shift: c.step for k, c in enumerate(described) if c.step is not None},
        dimensions=tuple(each.name for each in runs if each.name),
        omitted=(*results, *excluded, *rest, *unread),
        follows_runs=bool(data.stated_runs()),
    )


def _sorted_out(data: Dataset, runs: Reading) -> tuple[list[str], list[str], list[str]]:
    """The arrays that make the table; other results; and those that the user has excluded."""
    asked = {*data.outputs, *data.meant_by(data.options.inputs)}
    along = [name for name, each in data.variables.items() if set(runs) & set(each.dimensions)]
    wide = [n for n in along if n not in asked and len(data.variables[n].dimensions) > 1]
    unwanted = {name for word in data.options.exclude for name in data.called(word)}
    excluded = [name for name in wide if name in unwanted]
    results = [name for name in wide if name not in unwanted and data.is_a_result(name, runs)]
    used = [name for name in along if name not in {*results, *excluded}]
    if not asked and all(name in map(data.coordinate, runs) for name in used):
        return [*used, *results], [], excluded  # they are all that the file has to offer
    return used, results, excluded


def _by_run(data: Dataset, name: str, runs: Reading, notices: list[str]) -> np.ndarray:
    """A row a run. An array that lacks one of the runs' dimensions is repeated along it."""
    own, values = list(data.variables[name].dimensions), data.variables[name].values
    if len(own) == 2 and own[0] == own[1]:
        is_alone = sum(not each.is_text for each in data.variables.values()) == 1
        if not (is_alone or data.options.transpose or data.options.runs == "rows"):
            raise UnclearRuns(
                f"{name} is square, and {data.path} does not state which side is the runs. Pass "
                "--runs rows or --runs columns."
            )
        values = values.T if data.options.transpose else values
    for dimension in runs:
        if dimension not in own:
            own, values = [*own, dimension], values[..., None].repeat(dimension.length, axis=-1)
    places = [own.index(dimension) for dimension in runs]
    rows = int(np.prod([each.length for each in runs]))
    if places[0] and not runs[0].name:
        notices.append(f"{name} is taken to have a column for each of the {rows:,} runs.")
    return np.moveaxis(values, places, range(len(runs))).reshape(rows, -1)


def _described(
    data: Dataset,
    name: str,
    further: Sequence[Dimension],
    sources: Sequence[str | None],
    notices: list[str],
) -> list[_Column]:
    """The columns of one array, whose `further` dimensions are labelled by the `sources`."""
    short = name.rpartition(".")[2]
    if not further:
        return [_Column(name, [name, short])]
    labels = [
        data.variables[source].values if source else np.arange(1, dimension.length + 1)
        for dimension, source in zip(further, sources, strict=True)
    ]
    keys = [dimension.name for dimension in further]
    cells = [cell_name(name, keys, cell) for cell in product(*labels)]
    if len(set(cells)) < len(cells):
        return _described(data, name, further, [None] * len(further), notices)
    if len(further) > 1:
        return [_Column(cell, [cell]) for cell in cells]
    numbered = [(f"{name}{k + 1}", f"{short}{k + 1}") for k in range(len(cells))]
    both = zip(labels[0], cells, numbered, strict=True)
    if not sources[0]:
        if keys[0]:
            notices.append(f"{numbered[0][0]} to {numbered[-1][0]} lie along {keys[0]!r}.")
        return [_Column(own[0], [cell, own[1]]) for _, cell, own in both]
    if data.variables[sources[0]].is_text:
        notices.append(f"The columns of {name} are named by {sources[0]}.")
        return [_Column(str(label), [cell, *own]) for label, cell, own in both]
    notices.append(f"{numbered[0][0]} to {numbered[-1][0]} are {cells[0]} to {cells[-1]}.")
    steps = labels[0]
    if steps.dtype.kind in "mM":
        steps = (steps - steps[0]) / np.timedelta64(1, "D")
    every = zip(steps, cells, numbered, strict=True)
    return [_Column(own[0], [cell, own[1]], float(step)) for step, cell, own in every]
