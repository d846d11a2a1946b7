"""From a user's files and choices to the inputs and outputs of their runs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import UsageError, abbreviate
from .blanks import with_levels_for_blanks
from .columns import inputs_of, is_counter, not_a_variable
from .failures import failed
from .markers import suspected_markers
from .orientation import HINT, File, is_wide, opened, with_hint
from .outputs import fellow_outputs, named_outputs
from .pairing.paired import Paired, paired
from .reading.grid import Options, key_of
from .reading.table import Table
from .weights import suspected_weights

_NUMBERED = re.compile(r"X[\d*?]*")  # as the columns of a file with no header are


@dataclass(frozen=True)
class Choices:
    """Columns, as the user named them."""

    outputs: Sequence[str]
    inputs: Sequence[str]
    exclude: Sequence[str]
    categorical: Sequence[str]
    block: str | None
    weight: str | None


@dataclass(frozen=True)
class Runs:
    """Columns whose rows belong together by position. Each is indexed by its file's row numbers."""

    inputs: list[pd.Series]
    outputs: list[pd.Series]
    blocks: pd.Series | None  # as the user stated them
    numbers: pd.Series | None  # a run number that repeats
    present: np.ndarray  # whether the outputs' file has the run
    confirmed: bool  # whether more than their numbers and order pair two files' rows
    notices: list[str]
    weights: pd.Series | None
    expanded: bool  # whether a pattern or an array stood for several outputs


def read_runs(file: File, output_file: File | None, choices: Choices, options: Options) -> Runs:
    numbered = choices.outputs and all(map(_NUMBERED.fullmatch, choices.outputs))
    options = replace(
        options,
        may_be_bare=bool(output_file is not None or numbered),
        as_text=(*choices.categorical, *filter(None, [choices.block])),
        outputs=tuple(choices.outputs),
    )
    try:
        runs = _runs(*opened(file, output_file, options), choices)
    except UsageError as error:
        raise with_hint(error, [file, output_file], options) from None
    if not options.transpose and is_wide(len(runs.present), len(runs.inputs)):
        runs.notices.append(f"There are more inputs than runs. {HINT}")
    return runs


def _runs(table: Table, source: Table, choices: Choices) -> Runs:
    targets, expanded = named_outputs(source, choices.outputs)
    pair = Paired.alone(table) if source is table else paired(table, source, targets)
    targets = targets or [_only_output(pair)]
    table, source = pair.inputs, pair.outputs

    forced, chosen, left_out = (
        {table.find(name) for name in names}
        for names in (choices.categorical, choices.inputs, choices.exclude)
    )
    # A second file may repeat the first one's columns, and the first may hold the outputs too.
    repeats = source is table or (source.named and table.named)
    keys = set(map(key_of, targets))
    own_outputs = {n for n in table.names if repeats and key_of(n) in keys}
    own_outputs = set(targets) if source is table else {n for n in own_outputs if _same(pair, n)}
    left_out |= own_outputs | (set(pair.labels) - chosen)
    blocks = None if choices.block is None else _blocks(table, choices.block, own_outputs)
    if blocks is not None and blocks.name not in chosen:
        left_out.add(str(blocks.name))
    weights = None if choices.weight is None else _weights(pair, choices.weight, targets)
    if weights is not None and weights.name not in chosen:
        left_out.add(str(weights.name))
    outputs = [_output(source, name, source is table and name in forced) for name in targets]
    outputs = list(map(pair.padded, outputs))
    if source is not table and len(outputs) == 1 and (not source.named or targets == ["0"]):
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
    inputs, blanks = with_levels_for_blanks(inputs, ~np.all([failed([y]) for y in outputs], axis=0))
    notices = list(dict.fromkeys(notices + blanks))
    return Runs(
        inputs,
        outputs,
        blocks,
        found.runs,
        pair.present,
        pair.confirmed,
        notices,
        weights,
        expanded,
    )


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


def _weights(pair: Paired, name: str, outputs: list[str]) -> pd.Series:
    """From either file."""
    apart = pair.outputs is not pair.inputs and not pair.inputs.has(name) and pair.outputs.has(name)
    table = pair.outputs if apart else pair.inputs
    weights = table.values(table.find(name))
    if table is pair.outputs and weights.name in outputs:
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
