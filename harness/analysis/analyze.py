"""δ from a practitioner's own table of model runs."""

import inspect
import os
import re
import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import estimators

from ..errors import UsageError, abbreviate, require_integer, unknown
from ..planning.plan import listed
from .reading.source import Options
from .reading.table import Table
from .result import Analysis, ranked

_MOST_CATEGORIES = 30  # more are suspect if they are mostly different, or are numbers with units
_FOR_AN_EMULATOR = range(32, 1000)  # rows
_RUN_COUNTER = re.compile(r"\W*run[\W_]*(number|num|no|nr|id|index)?\W*", re.IGNORECASE)
_RUN_NUMBERS = "holds run numbers"
_WITH_UNIT = re.compile(r"[(-]?[$€£¥<>~]\s?[-+]?[\d.,]+\)?|\(?[-+]?\d[\d.,]*\s?[^\d\s]{1,6}")


def analyze(
    file: str | os.PathLike[str],
    output: str | None = None,
    *,
    output_file: str | os.PathLike[str] | None = None,
    inputs: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    block: str | None = None,
    drop_failed: bool = False,
    confidence: float = 0.95,
    seed: int = 0,
    method: str = "copula",
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Analysis:
    """Estimate δ, with intervals, p-values and ranks, from a CSV, TSV or xlsx file.

    Parameters
    ----------
    output : str
        The output's column, or its file. Every other column is an input, unless `inputs` or
        `exclude` says otherwise.
    output_file : path, optional
        The output in a file of its own. Neither file then has a header, and the columns of each
        are called X1, X2, …
    categorical : list of str, optional
        Columns to read as categories although they hold numbers.
    block : str, optional
        A column whose equal values mark rows that belong together, such as the runs of one
        scenario. It is no input. By default such blocks are found from the data.
    drop_failed : bool
        Leave out rows with an empty, NA, NaN or infinite cell, instead of refusing them.
    method : str
        A given-data estimator. "emulator-data" is more precise for few runs of a smooth model.
        Only `copula` gives p-values, and the published estimators give no intervals.
    encoding, decimal, sheet, header_row : optional
        For files that are ambiguous without them.
    """
    accepted = _options_of(method)
    if block is not None and "blocks" not in accepted:
        raise UsageError(f"{method} takes every row as independent, so it cannot use --block.")
    if output and output_file is None and Path(output).suffix and os.path.isfile(output):
        output, output_file = None, output
    options = Options(encoding, decimal, sheet, header_row)
    if output_file is not None and header_row is None:
        options = replace(options, header_row=0)
    table = Table(file, options)
    outputs = table if output_file is None else Table(output_file, options)
    if output is None and (outputs is table or len(outputs.names) > 1):
        raise UsageError(
            f"Name the output's column with --output: {abbreviate(outputs.names, 30)}."
        )
    target = outputs.find(output) if output else outputs.names[0]
    if len(outputs.rows) != len(table.rows):
        raise UsageError(
            f"{file} has {len(table.rows):,} rows, but {output_file} has {len(outputs.rows):,}."
        )

    forced = {table.find(name) for name in listed(categorical)}
    chosen = {table.find(name) for name in listed(inputs)}
    left_out = {table.find(name) for name in listed(exclude)} | (
        {target} if outputs is table else set()
    )
    notices = table.notices
    stated = (
        None if block is None else _block_column(table, block, target if outputs is table else "")
    )
    if stated is not None and stated.name not in chosen:
        left_out.add(str(stated.name))
    columns, runs = {}, None
    for name in table.names:
        if name not in left_out and (name in chosen or not chosen):
            column = table.text(name) if name in forced else table.values(name)
            if name not in chosen | forced and (reason := _not_an_input(table, column)):
                notices.append(f"Column {name!r} {reason}, so it is left out. --input keeps it.")
                runs = column if reason == _RUN_NUMBERS else runs
            else:
                columns[name] = column
    if not columns:
        raise UsageError(" ".join(["No input columns are left.", *notices]))
    y = table.text(target) if outputs is table and target in forced else outputs.values(target)
    if target not in forced and (reason := y.dtype == "category" and _not_an_input(outputs, y)):
        raise UsageError(f"The output {target!r} {reason}.")
    label = target if outputs is table else Path(outputs.path).name
    notices += [] if outputs is table else outputs.notices
    notices += _failed_runs([*columns.values(), y.rename(label)], drop_failed)

    x = pd.DataFrame(columns, copy=False)
    seed = require_integer("seed", seed, 0, 2**63 - 1)
    level = confidence if "confidence" in accepted else None
    estimate = partial(estimators.delta, x, y, method, level, seed, drop_invalid=True)
    with warnings.catch_warnings(record=True, action="always") as cautions:
        result = estimate(blocks=stated)
        if stated is None and "blocks" in accepted and _marks_blocks(runs, x, result):
            cautions.clear()
            result = estimate(blocks=runs)
    for caution in cautions:
        warnings.warn(caution.message, stacklevel=2)
    rows = len(y) - int(np.sum(_failed([*columns.values(), y]))) if drop_failed else len(y)
    if result.blocks not in (None, rows):
        notices.append(f"There are {result.sample} of related rows. Each block is held out whole.")
    elif method == "copula" and rows in _FOR_AN_EMULATOR and y.nunique() > len(y) / 2:
        notices.append(
            f"With {rows:,} rows, --method emulator-data is often several times as precise, if the "
            "model is smooth."
        )
    return Analysis(
        ranked(result), label, rows, confidence, tuple(notices), result.sample, result.fit
    )


def _options_of(method: str) -> Collection[str]:
    """The arguments that a given-data estimator of δ takes."""
    if method not in estimators.names():
        raise unknown("method", method, estimators.names())
    accepted = inspect.signature(estimators.get(method)).parameters
    if "problem" in accepted:
        hint = " For a table of runs, use emulator-data." if method == "emulator" else ""
        raise UsageError(f"{method} chooses its own points, so it needs a model.{hint}")
    return accepted


def _block_column(table: Table, name: str, output: str) -> pd.Series:
    labels = table.text(table.find(name))
    if labels.name == output:
        raise UsageError(f"--block cannot be the output, {output!r}.")
    if labels.hasnans:
        raise UsageError(
            f"The --block column {labels.name!r} is empty in row {labels.isna().idxmax()}. "
            "Every row needs a label."
        )
    return labels


def _marks_blocks(runs: pd.Series | None, x: pd.DataFrame, found: estimators.Estimate) -> bool:
    """Whether run numbers join rows that the data did not. Some input must be fixed in each run."""
    if runs is None or runs.nunique() >= (found.blocks or 0):
        return False
    return bool(((x.groupby(runs).nunique() <= 1).all() & (x.nunique() > 1)).any())


def _not_an_input(table: Table, column: pd.Series) -> str | None:
    if column.dtype != "category":
        if column.isna().all():
            return "is empty"
        if table.numbers_rows(str(column.name)):
            return "holds row numbers"
        counts = _RUN_COUNTER.fullmatch(str(column.name)) and (column % 1 == 0).all()
        return _RUN_NUMBERS if counts else None
    levels = column.cat.categories
    if (
        len(levels) > _MOST_CATEGORIES
        and np.mean([bool(_WITH_UNIT.fullmatch(t)) for t in levels[:200]]) > 0.5
    ):
        raise UsageError(
            f"Column {column.name!r} seems to hold numbers with units, such as {levels[0]!r}. "
            f"Remove the units, or pass --categorical {column.name!r}."
        )
    distinct = len(levels) == len(column) or len(levels) > max(_MOST_CATEGORIES, len(column) / 2)
    return "has a different text in nearly every row, like a label or a date" if distinct else None


def _failed(columns: list[pd.Series]) -> np.ndarray:
    masks = (c.isna() if c.dtype == "category" else ~np.isfinite(c) for c in columns)
    return np.logical_or.reduce([mask.to_numpy() for mask in masks])


def _failed_runs(columns: list[pd.Series], drop: bool) -> list[str]:
    failed = _failed(columns)
    if not failed.any():
        return []
    first = int(failed.argmax())
    column = next(c for c in columns if _failed([c.iloc[[first]]]).any())
    facts = (
        f"{failed.sum():,} of {len(failed):,} rows are failed runs (an empty, NA, NaN or infinite "
        f"cell); the first is row {column.index[first]}, in column {column.name!r}."
    )
    if not drop:
        raise UsageError(f"{facts} Pass --drop-failed to leave them out.")
    return [f"{facts} They are left out, so the result describes the runs that succeeded."]
