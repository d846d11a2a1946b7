"""δ from a practitioner's own table of model runs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import estimators
import refcases
from estimators.ours.copula.independence import Draws, sharing_draws

from .. import defaults
from ..errors import UsageError, require_integer, require_known, unknown
from ..planning.plan import listed
from .failures import Failures, drivers_of, failed, failed_cells
from .filtering import Event
from .groups import named_groups
from .question import Question
from .reading.grid import Options
from .runs import Choices, read_runs
from .several import Analyses
from .weights import require_usable

Group = str | Sequence[str]


def analyze(
    file: str | os.PathLike[str],
    output: str | Sequence[str] | None = None,
    *,
    output_file: str | os.PathLike[str] | None = None,
    inputs: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    block: str | None = None,
    drop_failed: bool = False,
    confidence: float = defaults.CONFIDENCE,
    seed: int = 0,
    method: str | None = None,
    measure: str = "delta",
    above: float | None = None,
    below: float | None = None,
    missing: Iterable[str | float] | str | float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    transpose: bool = False,
    groups: Iterable[Group] | Mapping[str, Group] | None = None,
    convergence: bool = False,
    top: int | None = None,
    weight: str | None = None,
    joint: bool = False,
) -> Any:
    """Estimate δ, with intervals, p-values and ranks, from a table of model runs.

    Parameters
    ----------
    file : path
        CSV or other delimited text, perhaps compressed; or xlsx, npy, npz, mat, HDF5, NetCDF or
        Parquet.
    output : str or list of str
        The output's column, or its file; or several columns, an array's name or a pattern such as
        "level*". Every other column is an input, unless `inputs` or `exclude` says otherwise, or it
        belongs to an array of outputs.
    output_file : path, optional
        The outputs in a file of their own. Rows are joined on what both files have, and by position
        if nothing speaks against it. The columns of a file with no header are called X1, X2, …
    categorical : list of str, optional
        Columns to read as categories although they hold numbers.
    block : str, optional
        A column whose equal values mark rows that belong together, such as the runs of one
        scenario. It is no input. By default such blocks are found from the data.
    drop_failed : bool
        Leave out rows with an empty, NA, NaN or infinite cell, instead of refusing them. The
        result's `failures` then says which inputs drive them.
    method : str, optional
        A given-data estimator of the measure; for δ, `copula` by default. "emulator-data" is more
        precise for few runs of a smooth model. The published estimators give no intervals.
    measure : str
        Another measure than δ, such as "pawn" or "hsic".
    above, below : float, optional
        Ask which inputs decide whether the output lies strictly within these limits. The measure
        is then that event's, and the table also has the Smirnov test of the two sets of runs.
    missing : list of numbers or str, optional
        What else marks a failed run, as -9999 may.
    encoding, decimal, sheet, header_row : optional
        For files that are ambiguous without them.
    transpose : bool
        Each column is a run: in the file, or in either of two.
    groups : list or dict, optional
        Also estimate δ of each of these groups of inputs. A group is a list of names or patterns,
        or a text such as "a,b", "rain*" or "soil=a,b". A dict gives each group a name.
    convergence : bool
        Also follow the estimates on growing parts of the table: see `harness.convergence`.
    top : int, optional
        With `convergence`, how many ranks its forecast is about; three by default.
    weight : str, optional
        A column that says how much each run counts. The measure is that of the weighted law.
    joint : bool
        Give one value an input for all the outputs together: δ for up to three, and "wasserstein"
        for any number. With `above` or `below`, the event is that every output lies within them.

    Returns
    -------
    Analysis
        Or, if `output` is a list or stands for several, `Analyses`: one for each output.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> import numpy as np, pandas as pd, harness
    >>> x = np.random.default_rng(0).normal(size=(2000, 3))
    >>> runs = pd.DataFrame(x, columns=["wind", "rain", "heat"]).assign(dose=x @ [1, 3, 0])
    >>> runs.to_csv("runs.csv", index=False)
    >>> print(harness.analyze("runs.csv", "dose").table[["name", "rank"]])
       name  rank
    0  wind     2
    1  rain     1
    2  heat     3
    """
    method = _method(method, measure)
    accepted = estimators.describe(method).options
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise UsageError(f"confidence must lie between 0 and 1, as 0.95 does: {confidence!r}.")
    if block is not None and "blocks" not in accepted:
        raise UsageError(f"{method} takes every row as independent, so it cannot use --block.")
    if weight is not None and "weights" not in accepted:
        raise UsageError(f"{method} takes every row as equal, so it cannot use --weight.")
    if groups and "groups" not in accepted:
        raise UsageError(f"--group gives δ by copula. It cannot be had from {method}.")
    if convergence and "confidence" not in accepted:
        raise UsageError(f"--convergence needs intervals, and {method} gives none.")
    if top is not None and not convergence:
        raise UsageError("--top sets the ranks that --convergence is about, so it needs that flag.")
    top = require_integer("top", defaults.TOP if top is None else top, 1, defaults.MOST_TOP)
    event = None if above is None and below is None else Event(above, below)
    several = isinstance(output, list | tuple)
    names = [str(name) for name in listed(output)]
    if (
        len(names) == 1
        and output_file is None
        and Path(names[0]).suffix
        and os.path.isfile(names[0])
    ):
        output_file = names.pop()
    markers = tuple(map(str, listed(missing)))
    options = Options(encoding, decimal, sheet, header_row, markers, transpose=bool(transpose))
    choices = Choices(names, listed(inputs), listed(exclude), listed(categorical), block, weight)
    runs = read_runs(file, output_file, choices, options)
    seed = require_integer("seed", seed, 0, 2**63 - 1)
    sets = named_groups(groups, [str(column.name) for column in runs.inputs])
    question = Question(
        measure, method, accepted, confidence, seed, event, sets, top if convergence else None
    )
    if joint and not event:
        _require_joint(len(runs.outputs), measure, method, bool(sets))
    analyses, tested = [], dict[bytes, Failures]()  # outputs often fail together
    of_inputs, draws = failed(runs.inputs), Draws()
    for outputs in [runs.outputs] if joint else ([y] for y in runs.outputs):
        rows, failures, dropped = of_inputs | failed(outputs), None, []
        if rows.any():
            if (key := rows.tobytes()) not in tested:
                tested[key] = drivers_of(rows, runs.inputs, runs.blocks, confidence, seed)
            failures, columns = tested[key], [*runs.inputs, *outputs]
            dropped = failed_cells(columns, runs.present, failures, drop_failed, bool(markers))
            dropped.append(f"{failures} The result describes the surviving runs only.")
        if runs.weights is not None:
            require_usable(runs.weights, ~rows)
        with sharing_draws(draws):
            analyses.append(
                question.answered(runs, outputs, ~rows, failures, runs.notices + dropped)
            )
    if joint or not (several or runs.expanded):
        return analyses[0]
    return Analyses(analyses, series=runs.expanded)


def _require_joint(outputs: int, measure: str, method: str, groups: bool) -> None:
    most = estimators.describe(method).outputs
    if outputs < 2:
        raise UsageError("--joint needs several outputs. Give --output an array or a pattern.")
    if groups:
        raise UsageError("--group takes one output at a time, so it cannot be used with --joint.")
    if outputs > most:
        limit = "one output at a time" if most == 1 else f"at most {most:g} outputs together"
        raise UsageError(
            f"{measure} by {method} takes {limit}, and there are {outputs:,}. With --joint, use "
            "--measure wasserstein, which takes any number; or leave --joint out."
        )


def _method(method: str | None, measure: str) -> str:
    """The estimator that was named, or else the measure's first that takes given data."""
    require_known("measure", measure, refcases.measures())
    known = estimators.names(measure)
    if method in estimators.names(None) and method not in known:
        own = estimators.describe(method).measures[0]
        raise UsageError(f"{method} does not estimate {measure}. Pass --measure {own}.")
    if method is not None and method not in known:
        raise unknown("method", method, known)
    of_data = (name for name in known if not estimators.describe(name).model_based)
    chosen = method or next(of_data, known[0])
    if estimators.describe(chosen).model_based:
        hint = " For a table of runs, use emulator-data." if chosen == "emulator" else ""
        raise UsageError(f"{chosen} chooses its own points, so it needs a model.{hint}")
    if reason := estimators.describe(chosen).missing():
        raise estimators.Unsupported(reason)
    return chosen
