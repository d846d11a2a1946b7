"""Whether a file's runs are its rows or its columns."""

import contextlib
import os
from dataclasses import replace
from itertools import product

from ..errors import UsageError
from .files.dataset import UnclearRuns
from .files.grid import Options, TooWide
from .table import Source, Table

HINT = "If each column is a run, pass --transpose."
_FEWEST_RUNS = 20
_LARGEST_TRIED = 10**8  # bytes: a larger file is not read again for the sake of a hint


def opened(file: Source, output_file: Source | None, options: Options) -> tuple[Table, Table]:
    """The tables of the inputs and of the outputs, which may be one.

    Of two files, only one need have its runs in columns: the numbers of runs say which.
    """
    if output_file is None:
        table = Table(file, options)
        return table, table
    of_inputs = replace(options, outputs=(), holds_outputs=False)
    of_outputs = replace(options, inputs=(), exclude=(), holds_inputs=False)
    if not options.transpose:
        try:
            source = Table(output_file, of_outputs)
        except UnclearRuns:
            table = Table(file, of_inputs)
            return table, Table(output_file, _beside(table, of_outputs))
        return Table(file, _beside(source, of_inputs)), source

    def fit(pair: tuple[tuple[Table, bool], ...]) -> tuple[bool, float, int, bool]:
        fewer, more = sorted(len(table.rows) for table, _ in pair)
        return any(turned for _, turned in pair), round(fewer / more, 1), fewer, pair[0][1]

    ways = _either_way(file, of_inputs), _either_way(output_file, of_outputs)
    (table, _), (source, _) = max(product(*ways), key=fit)
    return table, source


def _beside(other: Table, options: Options) -> Options:
    return replace(options, partner=(",".join(other.dimensions), len(other.rows)))


def _either_way(file: Source, options: Options) -> list[tuple[Table, bool]]:
    tables, errors = [], []
    for turned in (True, False):
        try:
            tables.append((Table(file, replace(options, transpose=turned)), turned))
        except UsageError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    return tables


def is_wide(rows: int, columns: int) -> bool:
    return columns >= max(_FEWEST_RUNS, 2 * rows)


def _turns(turned: Table, options: Options) -> bool:
    """A file of arrays may have the same runs either way."""
    return not turned.typed or len(Table(turned.path, options).rows) != len(turned.rows)


def with_hint(error: UsageError, files: list[Source | None], options: Options) -> UsageError:
    """The error, which suggests --transpose if a file would then have the shape of a sample."""
    if options.transpose or isinstance(error, UnclearRuns):
        return error
    for file in (each for each in files if isinstance(each, str | os.PathLike)):
        with contextlib.suppress(UsageError, OSError):
            if isinstance(error, TooWide) or os.path.getsize(file) < _LARGEST_TRIED:
                turned = Table(file, replace(options, transpose=True, may_be_bare=True))
                is_a_sample = is_wide(len(turned.names), len(turned.rows))
                if is_a_sample and (isinstance(error, TooWide) or _turns(turned, options)):
                    return UsageError(f"{error} {turned.path.name} is wider than long. {HINT}")
    return error
