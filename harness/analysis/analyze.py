"""δ from a practitioner's own table of model runs."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Unpack

import numpy as np
import pandas as pd

import estimators
import refcases
from estimators.tables import Draws, sharing_draws

from .. import defaults
from ..errors import UsageError, require_integer, require_known, unknown
from ..reading.columns import failed
from ..reading.runs import Reading, Runs, read_runs
from ..reading.table import Source
from .failures import drivers_of, failed_cells
from .filtering import Event
from .groups import given_inputs, named_groups
from .question import Question
from .result import Analysis
from .sample import sample_of
from .several import Analyses
from .weights import require_usable

Group = str | Sequence[str]


def analyze(
    file: Source | Runs,
    output: str | Sequence[str] | None = None,
    *,
    measure: str = "delta",
    method: str | None = None,
    confidence: float = defaults.CONFIDENCE,
    seed: int = 0,
    drop_failed: bool = False,
    above: float | None = None,
    below: float | None = None,
    joint: bool = False,
    groups: Iterable[Group] | Mapping[str, Group] | None = None,
    given: Group | None = None,
    convergence: bool = False,
    top: int | None = None,
    **reading: Unpack[Reading],
) -> Analysis | Analyses:
    """Estimate δ, with intervals, p-values and ranks, from a table of model runs.

    Parameters
    ----------
    file : DataFrame, path or Runs
        The runs: a table with a row for each, a file, or what `read_runs` has made of either.
    output : str or list of str
        The output's column; or several columns, an array's name or a pattern such as "level*".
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
    groups : list or dict, optional
        Also estimate δ of each of these groups of inputs. A group is a list of names or patterns,
        or a text such as "a,b", "rain*" or "soil=a,b". A dict gives each group a name.
    given : str or list of str, optional
        One input or two. The table then ranks the others by the conditional δ that remains once
        these are known, and has no p-values.
    convergence : bool
        Also follow the estimates on growing parts of the table: see `harness.convergence`.
    top : int, optional
        With `convergence`, how many ranks its forecast is about; three by default.
    joint : bool
        Give one value an input for all the outputs together: δ for up to three, and "wasserstein"
        for any number. With `above` or `below`, the event is that every output lies within them.
    **reading
        Any keyword of `read_runs`, such as `output_file`, `inputs`, `exclude`, `block` or `weight`.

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
    >>> print(harness.analyze(runs, "dose").table[["name", "rank"]])
       name  rank
    0  wind     2
    1  rain     1
    2  heat     3
    """
    method = _method(method, measure)
    accepted = estimators.describe(method).options
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise UsageError(f"confidence must lie between 0 and 1, as 0.95 does: {confidence!r}.")
    if groups and "groups" not in accepted:
        raise UsageError(f"--group gives δ by copula. It cannot be had from {method}.")
    if given is not None:
        _require_conditional(method, accepted, groups=groups, joint=joint, convergence=convergence)
    if convergence and "confidence" not in accepted:
        raise UsageError(f"--convergence needs intervals, and {method} gives none.")
    if top is not None and not convergence:
        raise UsageError("--top sets the ranks that --convergence is about, so it needs that flag.")
    top = require_integer("top", defaults.TOP if top is None else top, 1, defaults.MOST_TOP)
    event = None if above is None and below is None else Event(above, below)
    seed = require_integer("seed", seed, 0, 2**63 - 1)

    if isinstance(file, Runs) and (output is not None or reading):
        raise UsageError("These runs are read already. Give the output and columns to read_runs.")
    runs = file if isinstance(file, Runs) else read_runs(file, output, **reading)
    if runs.blocks is not None and "blocks" not in accepted:
        raise UsageError(f"{method} takes every row as independent, so it cannot use --block.")
    if runs.weights is not None and "weights" not in accepted:
        raise UsageError(f"{method} takes every row as equal, so it cannot use --weight.")
    inputs = [str(column.name) for column in runs.inputs]
    sets, known = named_groups(groups, inputs), given_inputs(given, inputs)
    if joint and not event:
        _require_joint(len(runs.outputs), measure, method, bool(sets))

    to_settle = top if convergence else None
    question = Question(measure, method, accepted, confidence, seed, event, sets, known, to_settle)
    subjects = [runs.outputs] if joint else [[y] for y in runs.outputs]
    with sharing_draws(Draws()):
        analyses = _answers(question, runs, subjects, drop_failed)
    if joint or not (runs.listed or runs.expanded):
        return analyses[0]
    return Analyses(analyses, series=runs.expanded, steps=runs.steps)


def _answers(
    question: Question, runs: Runs, subjects: list[list[pd.Series]], drop_failed: bool
) -> list[Analysis]:
    """Subjects whose runs fail together share the test of those failures, and one sample."""
    of_inputs, alike = failed(runs.inputs), dict[bytes, list[int]]()
    for place, outputs in enumerate(subjects):
        alike.setdefault((of_inputs | failed(outputs)).tobytes(), []).append(place)
    analyses = {}
    for mask, places in alike.items():
        rows, failures, dropped = np.frombuffer(mask, dtype=bool), None, []
        if rows.any():
            failures = drivers_of(
                rows, runs.inputs, runs.blocks, question.confidence, question.seed
            )
            columns = [*runs.inputs, *subjects[places[0]]]
            dropped = failed_cells(columns, runs.present, failures, drop_failed, runs.has_markers)
            dropped.append(f"{failures} The result describes the surviving runs only.")
        if runs.weights is not None:
            require_usable(runs.weights, ~rows)
        every_output = [y for place in places for y in subjects[place]]
        sample = sample_of(runs, every_output, ~rows, "blocks" in question.accepted)
        for place in places:
            notices = runs.notices + dropped
            analyses[place] = question.answered(runs, sample, subjects[place], failures, notices)
    return [analyses[place] for place in range(len(subjects))]


def _require_conditional(method: str, accepted: Sequence[str], **others: object) -> None:
    if "given" not in accepted:
        raise UsageError(f"--given gives δ by copula. It cannot be had from {method}.")
    for name in (name for name, is_asked in others.items() if is_asked):
        raise UsageError(f"--given cannot be used with --{name.removesuffix('s')}.")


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
