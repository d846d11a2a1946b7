"""Pairing the rows of a file of inputs with those of a file of outputs."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import UsageError, abbreviate
from .columns import counts_rows, is_counter
from .reading.table import Table, key_of

Key = tuple[pd.Series, pd.Series]  # a column of each file


@dataclass(frozen=True)
class Paired:
    """Two tables whose rows belong together by position."""

    inputs: Table
    outputs: Table
    notices: list[str] = field(default_factory=list)
    shared: Collection[str] = ()  # columns of the outputs' file that only say which run a row is
    labels: Collection[str] = ()  # those of the inputs' file that are no input


def paired(inputs: Table, outputs: Table, targets: Collection[str]) -> Paired:
    """By a key that both files have, and otherwise by position. No target is part of a key."""
    if keys := _keys(inputs, outputs, targets):
        return _joined(inputs, outputs, keys)
    notices = []
    if len(_labels(inputs, ())) and len(_labels(outputs, targets)):
        notices.append(
            "The files' row labels have nothing in common, so rows are paired by position."
        )
    for longer, other in ((inputs, outputs), (outputs, inputs)):
        if len(longer.rows) == len(other.rows) + 1 and _may_be_headed_by_numbers(longer):
            notices.append(
                f"{longer.path.name} has one row more, so its first is taken for a header."
            )
            rest = longer.take(np.arange(1, len(longer.rows)))
            return Paired(*((rest, other) if longer is inputs else (other, rest)), notices)
    if len(inputs.rows) != len(outputs.rows):
        raise UsageError(
            f"{inputs.path} has {len(inputs.rows):,} rows, but {outputs.path} has "
            f"{len(outputs.rows):,}, and they share no column that says which belong together."
        )
    return Paired(inputs, outputs, notices)


def _may_be_headed_by_numbers(table: Table) -> bool:
    """Whether its first row is 0, 1, … as pandas writes, or is whole where the others are not."""
    if table.named:
        return False
    cells = pd.concat([pd.to_numeric(table.raw(n), errors="coerce") for n in table.names], axis=1)
    first, whole = cells.iloc[0].to_numpy(float), (cells % 1 == 0).all(axis=1)
    counting = np.array_equal(first, np.arange(len(first)))
    return bool(counting or (whole.iloc[0] and whole.iloc[1:].mean() < 0.1))


def _is_label(column: pd.Series) -> bool:
    """Whether it could name runs: it holds text or whole numbers."""
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(numbers.isna().mean() > 0.5 or (numbers.dropna() % 1 == 0).all())


def _labels(table: Table, targets: Collection[str]) -> list[pd.Series]:
    """The columns that tell every row from every other, and are no measurement."""
    found = [] if table.labels is None else [table.labels.rename("")]
    for name in table.names if len(table.names) > 1 else []:
        column, first = table.raw(name), name == table.names[0]
        text = first and column.dtype.kind == "O" and _is_label(column)
        if name not in targets and (is_counter(column) or text or (first and counts_rows(column))):
            found += [column] if column.is_unique else []
    return found


def _keys(inputs: Table, outputs: Table, targets: Collection[str]) -> list[Key]:
    both_named = inputs.named and outputs.named
    theirs = {key_of(name): name for name in outputs.names if both_named and name not in targets}
    shared = [
        (inputs.raw(name), outputs.raw(theirs[key_of(name)]))
        for name in inputs.names
        if key_of(name) in theirs and (len(outputs.names) > 1 or targets)
    ]
    shared = [key for key in shared if is_counter(key[0]) or _overlap(key) > 0.5]
    counters = [key for key in shared if is_counter(key[0])]
    for keys in (counters, [key for key in shared if _is_label(key[0])], shared):
        if keys and _codes(keys)[0].is_unique:
            return keys
    # Under two names, one set of labels must hold the other: 0, 1, … is not 1, 2, …
    pairs = ((a, b) for a in _labels(inputs, ()) for b in _labels(outputs, targets))
    alike = (key for key in pairs if _overlap(key) >= (1 if key[0].dtype.kind != "O" else 0.5))
    # Row numbers that pandas added on saving say least.
    ranked = sorted(alike, key=lambda key: sum(column.name == "" for column in key))
    if ranked and not (shared and ranked[0][0].name == ""):
        return ranked[:1]
    return shared


def _canonical(column: pd.Series) -> pd.Series:
    """So that 7, 7.0 and " 7" are one label, as R7 and r7 are."""
    if column.dtype.kind in "fiu":
        return column.astype(object)
    words = column.astype(object).map(lambda cell: key_of(str(cell)), na_action="ignore")
    numbers = pd.to_numeric(words, errors="coerce")
    return numbers.astype(object).where(numbers.notna(), words)


def _codes(keys: list[Key]) -> tuple[pd.Index, pd.Index]:
    """A number for each row of either file, equal where all these columns are."""
    count = len(keys[0][0])
    codes = np.zeros(count + len(keys[0][1]), dtype=np.int64)
    for key in keys:
        own, levels = pd.factorize(np.concatenate([_canonical(c).to_numpy(object) for c in key]))
        codes = pd.factorize(codes * (len(levels) + 1) + own + 1)[0]
    return pd.Index(codes[:count]), pd.Index(codes[count:])


def _overlap(key: Key) -> float:
    """The larger share of either column that the other holds too."""
    left, right = _codes([key])
    return float(max(left.isin(right).mean(), right.isin(left).mean()))


def _joined(inputs: Table, outputs: Table, keys: list[Key]) -> Paired:
    left, right = _codes(keys)
    title = " and ".join(repr(a.name or b.name or "the row labels") for a, b in keys)
    shared = [str(b.name) for _, b in keys]
    if not left.is_unique:
        if left.equals(right):
            return Paired(inputs, outputs, shared=shared)
        row = left.duplicated().argmax()
        raise UsageError(
            f"The files cannot be joined on {title}: {_named(keys, 0, [row])} is repeated in "
            f"{inputs.path} (row {inputs.rows[row]}), and their rows are not in the same order."
        )
    partners = left.get_indexer(right)
    matched = np.flatnonzero(partners >= 0)
    alone = [np.flatnonzero(~left.isin(right)), np.flatnonzero(partners < 0)]
    facts = [
        f"{len(rows):,} of the rows of {table.path.name} have no partner: "
        f"{_named(keys, side, rows)}."
        for side, (table, rows) in enumerate(zip((inputs, outputs), alone, strict=True))
        if len(rows)
    ]
    if 2 * len(matched) <= min(len(left), len(right)):
        raise UsageError(" ".join([f"The files cannot be joined on {title}.", *facts]))
    if len(keys) == 1 and all(map(counts_rows, keys[0])) and list(map(len, alone)) == [1, 1]:
        raise UsageError(
            f"{title} counts from 0 in one file and from 1 in the other. Make them agree."
        )
    notices = [f"The files are joined on {title}."]
    notices += [f"{fact} They are left out." for fact in facts]
    if not right[matched].is_unique:
        notices.append(f"Some runs have several rows in {outputs.path.name}. Each row is used.")
    order = matched[np.argsort(partners[matched], kind="stable")]
    labels = [str(a.name) for a, _ in keys if len(keys) == 1 and _is_label(a) and right.is_unique]
    return Paired(inputs.take(partners[order]), outputs.take(order), notices, shared, labels)


def _named(keys: list[Key], side: int, rows: Collection[int]) -> str:
    cells = zip(*(key[side].iloc[list(rows)] for key in keys), strict=True)
    return abbreviate(("/".join(str(c).removesuffix(".0") for c in row) for row in cells), 8)
