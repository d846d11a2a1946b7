"""Whether a file's runs are its rows or its columns."""

import contextlib
import os
from dataclasses import replace
from itertools import product

from ..errors import UsageError
from .reading.grid import Options, TooWide
from .reading.table import Table

File = str | os.PathLike[str]
HINT = "If each column is a run, pass --transpose."
_FEWEST_RUNS = 20
_LARGEST_TRIED = 10**8  # bytes: a larger file is not read again for the sake of a hint


def opened(file: File, output_file: File | None, options: Options) -> tuple[Table, Table]:
    """The tables of the inputs and of the outputs, which may be one.

    Of two files, only one need have its runs in columns: the numbers of runs say which.
    """
    if output_file is None:
        table = Table(file, options)
        return table, table
    if not options.transpose:
        source = Table(output_file, options)
        return Table(file, replace(options, runs=len(source.rows))), source

    def fit(pair: tuple[tuple[Table, bool], ...]) -> tuple[bool, float, int, bool]:
        fewer, more = sorted(len(table.rows) for table, _ in pair)
        return any(turned for _, turned in pair), round(fewer / more, 1), fewer, pair[0][1]

    ways = (_either_way(path, options) for path in (file, output_file))
    (table, _), (source, _) = max(product(*ways), key=fit)
    return table, source


def _either_way(file: File, options: Options) -> list[tuple[Table, bool]]:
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


def with_hint(error: UsageError, files: list[File | None], options: Options) -> UsageError:
    """The error, which suggests --transpose if a file would then have the shape of a sample."""
    if options.transpose:
        return error
    for file in filter(None, files):
        with contextlib.suppress(UsageError, OSError):
            if isinstance(error, TooWide) or os.path.getsize(file) < _LARGEST_TRIED:
                turned = Table(file, replace(options, transpose=True, may_be_bare=True))
                if is_wide(len(turned.names), len(turned.rows)):
                    return UsageError(f"{error} {turned.path.name} is wider than long. {HINT}")
    return error
