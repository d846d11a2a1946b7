"""From a user's files or DataFrames, and choices, to the inputs and outputs of their runs."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd

from ..errors import UsageError, abbreviate
from ..planning.plan import listed
from ..text import printable
from .blanks import with_levels_for_blanks
from .columns import failed, inputs_of, is_counter, not_a_variable, repeating_run_numbers
from .files.grid import Options, key_of
from .files.names import matching
from .long import widened
from .markers import suspected_markers, suspected_weights
from .orientation import HINT, is_wide, opened, with_hint
from .outputs import fellow_outputs, named_columns
from .pairing.paired import Paired, paired
from .table import Source, Table

_NUMBERED = re.compile(r"X[\d*?]*")  # as the columns of a file with no header are
_SHOWN = 12  # names of each kind, in the summary


class Reading(TypedDict, total=False):
    """The keywords of `read_runs`, which `analyze` passes on."""

    output_file: Source | None
    inputs: Iterable[str] | None
    exclude: Iterable[str] | None
    categorical: Iterable[str] | None
    block: str | None
    weight: str | None
    runs: str | None
    missing: Iterable[str | float] | str | float | None
    encoding: str | None
    decimal: str | None
    sheet: str | None
    header_row: int | None
    transpose: bool


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """A labelled table of runs, from `read_runs`. It prints as its `summary`.

    Attributes
    ----------
    inputs, outputs : list of Series
        Their rows belong together by position. Each is indexed by its file's row numbers, and has
        NaN where a run failed.
    summary : str
        One line on what was taken as the runs, the inputs and the outputs, and what was left out.
    notices : list of str
        What was guessed, and what may need a further keyword.
    blocks, weights : Series or None
        The columns that `block` and `weight` named.
    """

    inputs: list[pd.Series]
    outputs: list[pd.Series]
    summary: str
    notices: list[str]
    blocks: pd.Series | None
    weights: pd.Series | None
    numbers: pd.Series | None  # a run number that repeats
    present: np.ndarray  # whether the outputs' file has the run
    confirmed: bool  # whether more than their numbers and order pair two files' rows
    expanded: bool  # whether a pattern, an array or a key stood for several outputs
    listed: bool  # whether the outputs were asked for as a list
    steps: list[float] | None  # each output's coordinate, if the file gives one
    has_markers: bool  # whether the user declared marks of a failed run

    def __repr__(self) -> str:
        return self.summary


@dataclass(frozen=True)
class _Choices:
    """Columns, as the user named them."""

    outputs: list[str]
    categorical: list[str]
    block: str | None
    weight: str | None
    listed: bool


def read_runs(
    file: Source,
    output: str | Sequence[str] | None = None,
    *,
    output_file: Source | None = None,
    inputs: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    block: str | None = None,
    weight: str | None = None,
    runs: str | None = None,
    missing: Iterable[str | float] | str | float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    transpose: bool = False,
) -> Runs:
    """Read a table of model runs, and say which of its columns are inputs and which outputs.

    Parameters
    ----------
    file : path or DataFrame
        CSV or other delimited text, perhaps compressed; or xlsx, npy, npz, mat, HDF5, NetCDF or
        Parquet.
    output : str or list of str
        The output's column, or its file; or several columns, an array's name or a pattern such as
        "level*". Every other column is an input, unless `inputs` or `exclude` says otherwise, or it
        belongs to an array of outputs.
    output_file : path, DataFrame or Series, optional
        The outputs in a table of their own. Rows are joined on what both tables have, and by
        position if nothing speaks against it. Columns with no header are called X1, X2, …
    inputs, exclude : list of str, optional
        The only inputs, and those to leave out: columns, arrays or patterns.
    categorical : list of str, optional
        Columns to read as categories although they hold numbers.
    block : str, optional
        A column whose equal values mark rows that belong together, such as the runs of one
        scenario. It is no input.
    weight : str, optional
        A column that says how much each run counts.
    runs : str, optional
        What counts the runs, where the file leaves that open: a dimension's name or length, "a,b"
        for each cell of a sweep, "rows" or "columns", or a long table's column of run numbers.
    missing : list of numbers or str, optional
        What else marks a failed run, as -9999 may.
    encoding, decimal, sheet, header_row : optional
        For files that are ambiguous without them.
    transpose : bool
        Each column is a run: in the file, or in either of two.

    Examples
    --------
    >>> import numpy as np, harness
    >>> x = np.random.default_rng(0).normal(size=(200, 2))
    >>> np.savez("runs.npz", X=x, y=x.sum(axis=1), run=np.arange(200))
    >>> harness.read_runs("runs.npz", "y")
    Runs: 200 rows of runs.npz. Inputs: X1, X2. Output: y. Left out: run.
    """
    names = _words(output)
    if len(names) == 1 and output_file is None and Path(names[0]).suffix:
        output_file = names.pop() if os.path.isfile(names[0]) else None
    runs = None if runs is None else str(runs)
    choices = _Choices(names, _words(categorical), block, weight, isinstance(output, list | tuple))
    options = Options(
        *(encoding, decimal, sheet, header_row, tuple(_words(missing))),
        may_be_bare=output_file is not None or bool(names and all(map(_NUMBERED.fullmatch, names))),
        transpose=bool(transpose) or runs == "columns",
        as_text=(*choices.categorical, *filter(None, [block])),
        outputs=tuple(names),
        inputs=tuple(_words(inputs)),
        exclude=tuple(_words(exclude)),
        runs=None if runs == "columns" else runs,
    )
    try:
        found = _runs(*opened(file, output_file, options), choices, options)
    except UsageError as error:
        raise with_hint(error, [file, output_file], options) from None
    if not options.transpose and is_wide(len(found.present), len(found.inputs)):
        found.notices.append(f"There are more inputs than runs. {HINT}")
    return found


def _words(given: object) -> list[str]:
    return [str(word) for word in listed(given)]


def _runs(table: Table, source: Table, choices: _Choices, options: Options) -> Runs:
    pair, targets, expanded = _in_step(table, source, choices, options)
    is_one = source is table
    own_outputs = _outputs_among_inputs(pair, targets, is_one)
    every_name = dict.fromkeys([*table.names, *source.names])
    table, source = pair.inputs, pair.outputs

    forced, chosen = (
        set(named_columns(table, words)[0]) for words in (choices.categorical, options.inputs)
    )
    left_out = {*_excluded(pair, options.exclude), *own_outputs, *(set(pair.labels) - chosen)}
    blocks = None if choices.block is None else _blocks(table, choices.block, own_outputs)
    weights = None if choices.weight is None else _weights(pair, choices.weight, targets, is_one)
    named = (("Blocks", blocks), ("Weights", weights))
    roles = {role: str(column.name) for role, column in named if column is not None}
    left_out |= set(roles.values()) - chosen

    outputs = [pair.padded(_output(source, name, is_one and name in forced)) for name in targets]
    if not is_one and len(outputs) == 1 and (not source.named or targets == ["0"]):
        outputs = [outputs[0].rename(source.path.name)]
    names = [n for n in table.names if n not in left_out and (n in chosen or not chosen)]
    fellows, set_aside = fellow_outputs(table, own_outputs, () if chosen else names)
    found = inputs_of(table, [n for n in names if n not in fellows], chosen, forced, outputs[0])
    notices = [*table.notices, *source.notices, *pair.notices, *set_aside, *found.notices]
    if not found.columns:
        raise UsageError(" ".join(["No input columns are left.", *dict.fromkeys(notices)]))
    inputs = list(found.columns.values())
    notices += [notice for column in (*inputs, *outputs) for notice in suspected_markers(column)]
    notices += suspected_weights(inputs if weights is None else [])
    succeeded = ~np.all([failed([y]) for y in outputs], axis=0)
    inputs, blanks = with_levels_for_blanks(inputs, succeeded, table.marked)

    taken = {*found.columns, *targets, *roles.values(), *pair.keys, *source.arrays}
    unused = [n for n in (*every_name, *table.omitted, *source.omitted) if n not in taken]
    unchosen = [n for n in table.names if n not in {*names, *own_outputs, *roles.values()}]
    return Runs(
        inputs=inputs,
        outputs=outputs,
        summary=_summary(pair, inputs, outputs, roles, unused),
        notices=[printable(notice) for notice in dict.fromkeys(notices + blanks)],
        blocks=blocks,
        weights=weights,
        numbers=repeating_run_numbers(table, unchosen) if found.runs is None else found.runs,
        present=pair.present,
        confirmed=pair.confirmed,
        expanded=expanded,
        listed=choices.listed,
        steps=[source.steps[name] for name in targets if name in source.steps] or None,
        has_markers=bool(options.missing),
    )


def _in_step(
    table: Table, source: Table, choices: _Choices, options: Options
) -> tuple[Paired, list[str], bool]:
    """Both tables with a row a run; the outputs' columns; and whether a word stood for several."""
    run_column = _run_column(table, source, options.runs)
    # One step of a long table, as y[time=5] is, has no column of its own yet.
    words = [w.partition("[")[0] if _is_a_step(source, w) else w for w in choices.outputs]
    targets, expanded = named_columns(source, words)
    pair = Paired.alone(table) if source is table else paired(table, source, targets)
    targets = targets or [_only_output(pair)]
    stated = named_columns(table, [*options.inputs, *choices.categorical])[0]
    stated += _words(choices.weight)
    if choices.block is None:
        pair = widened(pair, targets, stated, run_column)
    if pair.places is not None and not pair.keys:
        pair.notices.append(f"Some runs have several rows in {source.path.name}. Each row is used.")
    if pair.keys or words != choices.outputs:
        targets, expanded = named_columns(pair.outputs, choices.outputs or targets)
    return pair, targets, expanded


def _is_a_step(table: Table, word: str) -> bool:
    return "=" in word and not table.has(word) and table.has(word.partition("[")[0])


def _run_column(table: Table, source: Table, word: str | None) -> str | None:
    if word in (None, "rows") or table.follows_runs or source.follows_runs:
        return None
    try:
        return table.find(str(word))
    except UsageError:
        known = abbreviate([*table.dimensions, *table.names], _SHOWN)
        raise UsageError(f"--runs {word!r} is no dimension or column. Known: {known}.") from None


def _outputs_among_inputs(pair: Paired, targets: list[str], is_one: bool) -> set[str]:
    """A second file may repeat the first one's columns, and the first may hold the outputs too."""
    if is_one:
        return set(targets)
    if not (pair.inputs.named and pair.outputs.named):
        return set()
    keys = set(map(key_of, targets))
    return {name for name in pair.inputs.names if key_of(name) in keys and _same(pair, name)}


def _excluded(pair: Paired, words: Sequence[str]) -> list[str]:
    """A word may also name what is no input anyway: an omitted array, or a column of outputs."""
    found = []
    for word in words:
        try:
            found += named_columns(pair.inputs, [word])[0]
        except UsageError:
            if not matching(word, [*pair.inputs.omitted, *pair.outputs.names, *pair.keys]):
                raise
    return found


def _summary(
    pair: Paired,
    inputs: list[pd.Series],
    outputs: list[pd.Series],
    roles: dict[str, str],
    unused: list[str],
) -> str:
    table, source = pair.inputs, pair.outputs
    what = "rows of"
    if pair.keys:
        what = f"groups of rows, over {' and '.join(pair.keys)}, in"
    elif dimensions := table.dimensions or source.dimensions:
        what = f"along {' and '.join(dimensions)} in"
    files = " and ".join(dict.fromkeys([table.path.name, source.path.name]))
    parts = {"Runs": f"{len(pair.present):,} {what} {files}"}
    for kind, columns in (("Input", inputs), ("Output", outputs)):
        names = abbreviate((column.name for column in columns), _SHOWN if kind == "Input" else 6)
        parts[kind if len(columns) == 1 else f"{kind}s"] = names
    parts |= roles
    for array, own in (*table.arrays.items(), *source.arrays.items()):
        if len(gone := set(own) & set(unused)) > _SHOWN / 3:
            unused = [name for name in unused if name not in gone]
            unused.append(f"{len(gone):,} columns of {array}")
    if unused:
        parts["Left out"] = abbreviate(dict.fromkeys(unused), _SHOWN)
    return printable(" ".join(f"{kind}: {text}." for kind, text in parts.items()))


def _same(pair: Paired, name: str) -> bool:
    ours, theirs = pair.inputs.raw(name), pair.outputs.raw(pair.outputs.find(name))
    return bool((ours.to_numpy()[pair.present] == theirs.to_numpy()).mean() > 0.5)


def _only_output(pair: Paired) -> str:
    source = pair.outputs
    names = [name for name in source.names if name not in pair.shared]
    if len(names) > 1:
        names = [name for name in names if not is_counter(source.raw(name))]
    if source is pair.inputs or len(names) != 1:
        raise UsageError(f"Name the output's column with --output: {abbreviate(source.names, 30)}.")
    return names[0]


def _output(table: Table, name: str, categorical: bool) -> pd.Series:
    if categorical:
        return table.text(name, stated=True)
    y = table.values(name)
    if y.dtype == "category" and (reason := not_a_variable(y)):
        raise UsageError(f"The output {name!r} {reason}.")
    return y


def _weights(pair: Paired, name: str, outputs: list[str], is_one: bool) -> pd.Series:
    """From either file."""
    apart = not is_one and not pair.inputs.has(name) and pair.outputs.has(name)
    table = pair.outputs if apart else pair.inputs
    weights = table.values(table.find(name))
    if (is_one or apart) and weights.name in outputs:
        raise UsageError(f"--weight cannot be the output, {weights.name!r}.")
    return pair.padded(weights) if apart else weights


def _blocks(table: Table, name: str, outputs: set[str]) -> pd.Series:
    labels = table.text(table.find(name), stated=True)
    if labels.name in outputs:
        raise UsageError(f"--block cannot be the output, {labels.name!r}.")
    if labels.hasnans:
        raise UsageError(
            f"The --block column {labels.name!r} is empty in row {labels.isna().idxmax()}. "
            "Every row needs a label."
        )
    return labels
