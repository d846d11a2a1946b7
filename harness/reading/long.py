"""Long tables, which have a row for each run and time, or region: each such key makes an output."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from ..errors import UsageError, abbreviate
from .columns import is_counter, is_row_index
from .files.grid import letters_of, require_width
from .files.names import cell_name
from .files.variables import is_an_axis_of_outputs
from .pairing.paired import Paired
from .table import Table

_REPEAT = re.compile(r"(random|rng)?seed|rep(eat|etition|licate|lication)?(id|no|number)?")
_MOST_KEYS, _MOST_TRIED = 3, 12
_FEWEST_RUNS = 8
_FEW = 0.05  # of the rows or runs: so few exceptions are slips, and no part of the design


def widened(
    pair: Paired, targets: Sequence[str], stated: Collection[str], run_column: str | None
) -> Paired:
    """The same runs with a row each, if the table is long. `stated` columns are no keys.

    In a file of outputs alone, any column can be the key. Beside the inputs it could be one of
    them, so there it takes the name of a time or a place, or else --runs.
    """
    inputs, outputs = pair.inputs, pair.outputs
    is_apart = pair.places is not None
    table = outputs if is_apart else inputs
    names = [name for name in table.names if name not in {*targets, *stated, run_column}]
    if is_apart:
        names = [name for name in names if name not in pair.shared]
    repeats = [name for name in names if _REPEAT.fullmatch(letters_of(name))]
    names = [name for name in names if name not in repeats]
    axes = [name for name in names if is_an_axis_of_outputs(name)]
    if not (is_apart or run_column or axes):
        return pair

    if pair.places is not None:
        run = pair.places[pair.present]
    elif (run := _runs_of(table, run_column, [n for n in names if n not in axes])) is None:
        return pair
    run = _codes([run, *map(table.raw, repeats)])
    if run.max() + 1 == len(run):
        return pair
    keys = _keys(table, run, [*axes, *names] if is_apart or run_column else axes)
    if not keys:
        if is_apart and (varying := [name for name in axes if _varies(table.raw(name), run)]):
            raise UsageError(
                f"Each run has several rows in {table.path.name}, but {varying[0]!r} does not put "
                "them on a grid that the runs share, with one row at each point. Interpolate them."
            )
        hints = [
            f"Column {name!r} is taken for an input. If each of its values should make an output, "
            "name the column of run numbers with --runs."
            for name in axes
            if _varies(table.raw(name), run) and not run_column
        ]
        return replace(pair, notices=pair.notices + hints)
    if not is_apart and any(_varies(table.raw(name), run) for name in stated if table.has(name)):
        return pair
    return _with_a_row_each(pair, table, targets, keys, run)


def _codes(columns: Sequence[pd.Series | np.ndarray]) -> np.ndarray:
    """0, 1, … in the order of first appearance, equal where all the columns are."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        own = pd.factorize(column, use_na_sentinel=False)[0]
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    return codes


def _varies(column: pd.Series, run: np.ndarray) -> bool:
    return bool(_share_that_varies(column, run))


def _share_that_varies(column: pd.Series, run: np.ndarray) -> float:
    """Of the runs. An empty cell is no other value."""
    return float((column.groupby(run).nunique() > 1).mean())


def _runs_of(table: Table, run_column: str | None, names: list[str]) -> np.ndarray | None:
    """From the run numbers; or else from an input that has another value in most runs."""
    if run_column:
        return _codes([table.raw(run_column)])
    repeating = [c for c in map(table.raw, names) if 1 < c.nunique() <= len(c) / 2]
    if counters := [column for column in repeating if is_counter(column)]:
        return _codes(counters)
    if not repeating:
        return None
    run = _codes(repeating)
    return run if 2 * max(column.nunique() for column in repeating) > run.max() + 1 else None


def _keys(table: Table, run: np.ndarray, names: list[str]) -> tuple[str, ...]:
    """The fewest columns that tell a run's rows apart, and have most of their values in each."""
    runs = run.max() + 1
    if runs < _FEWEST_RUNS:
        return ()
    few = [n for n in dict.fromkeys(names) if 1 < table.raw(n).nunique() <= 2 * len(run) / runs]
    few = [name for name in few if not (is_row_index(table.raw(name)) or table.raw(name).hasnans)]
    for count in range(1, _MOST_KEYS + 1):
        for keys in combinations(few[:_MOST_TRIED], count):
            cell = _codes([table.raw(key) for key in keys])
            again = pd.Index(_codes([run, cell])).duplicated()
            if again.mean() > _FEW or 2 * len(run) < runs * (cell.max() + 1):
                continue
            if again.any():
                raise UsageError(
                    f"Row {table.rows[again.argmax()]} of {table.path.name} has the same run and "
                    f"{' and '.join(keys)} as another row. Remove one of them."
                )
            return keys
    return ()


def _with_a_row_each(
    pair: Paired, table: Table, targets: Sequence[str], keys: tuple[str, ...], run: np.ndarray
) -> Paired:
    """`run` and the `keys` belong to the rows of `table`. A cell that a run lacks is empty."""
    is_apart = pair.places is not None
    cell = _codes([table.raw(key) for key in keys])
    require_width(len(targets) * (cell.max() + 1))
    firsts, examples = (np.unique(codes, return_index=True)[1] for codes in (run, cell))
    levels = [table.comparable(key).iloc[examples] for key in keys]
    order = np.lexsort([own if own.dtype.kind == "f" else _codes([own]) for own in levels[::-1]])

    # For each run and cell, its row among the outputs, or −1.
    among_outputs = np.where(pair.present, np.cumsum(pair.present) - 1, -1)
    places = np.full((len(firsts), len(examples)), -1)
    places[run, cell] = np.arange(len(run)) if is_apart else among_outputs
    if is_apart:  # the runs that have no outputs stay, as failed ones
        rows = np.union1d(np.flatnonzero(pair.present)[firsts], np.flatnonzero(~pair.present))
        present, shown = pair.present[rows], firsts
    else:
        rows, present = firsts, np.asarray((places >= 0).any(axis=1))
        places = places[present]
        shown = np.where(places >= 0, places, len(run)).min(axis=1)

    wide = pair.outputs.take(shown)
    for target in targets:
        columns, steps = {}, {}
        for k in order:
            name = cell_name(target, keys, (table.raw(key).iloc[examples[k]] for key in keys))
            columns[name] = pair.outputs.raw(target).array.take(places[:, k], allow_fill=True)
            if len(keys) == 1 and levels[0].dtype.kind == "f":
                steps[name] = float(levels[0].iloc[k])
                if keys[0] in table.dates:  # in days from the first
                    steps[name] = (steps[name] - table.dates[keys[0]]) / 86400
        wide.spread(target, columns, steps)

    notices = [f"Each run has a row for each {' and '.join(keys)}, which makes an output."]
    shares = {} if is_apart else {n: _share_that_varies(table.raw(n), run) for n in table.names}
    varying = [name for name, share in shares.items() if share > _FEW or name in targets]
    if slips := [name for name, share in shares.items() if share and name not in varying]:
        notices.append(
            f"These differ within a few runs, whose first row is used: {abbreviate(slips)}."
        )
    if others := [name for name in varying if name not in {*keys, *targets}]:
        notices.append(f"Left out, since they vary within a run: {abbreviate(others, 12)}.")
    if not is_apart:
        notices.append(f"To rank {keys[0]!r} among the inputs instead, name it with --input.")
    inputs = pair.inputs.take(rows).without(varying)
    notices = pair.notices + notices
    return replace(pair, inputs=inputs, outputs=wide, present=present, notices=notices, keys=keys)
