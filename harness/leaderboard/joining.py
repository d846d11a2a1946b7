"""Scoring a newcomer on the stored boards' own samples."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import estimators
import refcases

from .. import defaults
from ..errors import UsageError, require_known, unknown
from ..execution.trial import entrants, try_vector
from ..execution.workers import Workers
from ..judging.first_calls import failed_calls
from ..judging.validate import dry_validate, validate
from ..judging.verdict import Verdict
from ..planning.labels import checked
from ..planning.plan import Plan, listed, make_plan
from ..planning.subjects import EstimatorLike, EstimatorSubject, resolve_estimator
from ..reporting.commands import command_line, flags
from ..reporting.writing import require_width, write_tables
from ..running.filling import described, fill, opened
from ..running.run import with_costs
from ..scoring.labelling import meant_by
from ..scoring.ranking import KINDS
from ..storage.files import write_text
from ..storage.folders import PathLike, default_folder
from ..storage.manifest import Manifest
from ..storage.ownership import require_ours
from ..text import digest, slug
from . import board as boards
from . import files, samples
from . import row as row_files
from .board import Board
from .result import Leaderboard, Section, summary_of

_VERDICT = "verdict"


@dataclass(frozen=True)
class _Entry:
    """A newcomer's run on one board, checked and ready to start."""

    board: Board
    plan: Plan
    description: Manifest


def rank(
    estimator: EstimatorLike | None = None,
    *,
    measure: str = "delta",
    design: str = "random",
    joint: bool = False,
    verdict: bool = True,
    out: PathLike | None = None,
    overwrite: bool = False,
    width: float = defaults.COLUMN,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    progress: bool = False,
    labels: Mapping[str, str] | None = None,
    rows: Iterable[PathLike] | PathLike | None = None,
    only: Iterable[str] | str | None = None,
) -> Leaderboard:
    """Rank an estimator among the leaderboard's stored rows, and write the table and the figure.

    It runs on the samples that the stored rows saw, after a check that this installation draws
    them too. No other estimator is run, and no peer needs to be installed.

    Parameters
    ----------
    estimator : callable or str, optional
        As for `validate`. Without one, the stored rows are ranked alone.
    measure, design : str
        Choose the leaderboard of another measure, or of δ under another design.
    joint : bool
        Choose the leaderboard of cases with several outputs.
    verdict : bool
        Also validate the estimator, which gives its row a correctness.
    out : path, optional
        By default a folder under deltabench-out. A run that is there is continued.
    width : float
        Of the PDF figure, in millimetres.
    labels : mapping, optional
        From a new name to the estimator. The stored rows keep theirs.
    rows : paths, optional
        Files row.json, which `rank` wrote for other estimators. They are ranked too, and nothing
        of theirs is run. The command's flag is ``--with``.
    only : list of str, optional
        The stored rows to show. The estimator and any `rows` are always shown.

    The other parameters are those of `harness.run`.

    Returns
    -------
    Leaderboard

    Examples
    --------
    >>> import harness
    >>> found = harness.rank("partition-cdf", measure="ks", verdict=False, out="ranked")
    >>> print(found.table[["rank", "tied", "estimator", "correctness"]])
       rank  tied            estimator  correctness
    0     1  True        partition-cdf        sound
    1     1  True  partition-cdf (new)  not checked
    """
    stored = _boards_for(measure, design, joint)
    require_width(width)
    others, only = [row_files.read(path) for path in listed(rows)], listed(only)
    for name in only:
        require_known("row", name, stored[0].run["estimators"])
    known = set(stored[0].run["estimators"])
    hidden = known - set(only) if only else set()
    for row in others:
        stored = [row_files.joined(board, row) for board in stored]
    added = [name for name in stored[0].run["estimators"] if name not in known]
    guests = dict(zip(added, others, strict=True))
    options = flags(
        measure=(measure, "delta"), design=(design, "random"), joint=(bool(joint), False)
    )
    options += flags(**{"with": (list(map(str, listed(rows))), []), "only": (only, [])})
    if estimator is None:
        if labels:
            raise UsageError("A label is for the estimator that is ranked, and none is given.")
        name = f"leaderboard-{stored[0].name}"
        if only or others:
            name += f"-{digest(*options)[:6]}"
        folder = Path(out) if out is not None else default_folder(name)
        sections = tuple(_section(board, hidden) for board in stored)
        command = command_line(["deltabench", "rank", *options])
        return files.write(Leaderboard(sections, folder, command, _guests=guests), width, overwrite)
    [subject] = entrants([resolve_estimator(estimator)], measure, timeout)
    label = _label_of(subject, labels or {})
    if out is None:
        identity = digest(subject.code.fingerprint, *(board.name for board in stored))
        out = default_folder(f"rank-{slug(subject.label)}-{identity[:6]}")
    folder, workers = Path(out), Workers(jobs, None, timeout, progress)
    if not verdict:
        options.append("--no-verdict")
    options += flags(label=([f"{new}={old}" for new, old in (labels or {}).items()], []))
    command = command_line(["deltabench", "rank", subject.spec, *options])
    files.require_room(folder, command, overwrite)
    require_ours([folder / row_files.NAME])
    entries = _entries(stored, subject, workers)
    runs = [_run(entry, folder / entry.board.name, overwrite, workers) for entry in entries]
    found = None
    if verdict:
        settings = {"jobs": jobs, "timeout": timeout, "progress": progress, "overwrite": overwrite}
        found = correctness(subject, measure, joint, out=folder / _VERDICT, **settings)
    own = _row_of(label, entries, runs, found)
    stored = [row_files.joined(board, own) for board in stored]
    kind = KINDS[subject.capabilities.model_based]
    sections = tuple(_section(board, hidden, kind) for board in stored)
    seconds = float(runs[0]["seconds"].dropna().quantile(0.5))
    shown_as = list(stored[0].run["estimators"])[-1]
    whole = Leaderboard(sections, folder, command, shown_as, found, seconds, guests)
    write_text(folder / row_files.NAME, row_files.as_text(own))
    return files.write(whole, width, overwrite)


def dry_rank(
    estimator: EstimatorLike,
    *,
    measure: str = "delta",
    design: str = "random",
    joint: bool = False,
    verdict: bool = True,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    progress: bool = False,
) -> pd.DataFrame:
    """The plan that `rank` would follow, with a rough cost. No results are written.

    The table is that of `dry_run`, with a column `part` that names a board or the verdict. The
    references of generated models are derived if the cache lacks them, and `rank` then reuses them.

    Examples
    --------
    >>> import harness
    >>> plan = harness.dry_rank("partition-cdf", measure="ks", verdict=False)
    >>> plan.groupby("part")["replicates"].sum().to_dict()
    {'measure-ks': 96}
    """
    stored = _boards_for(measure, design, joint)
    [subject] = entrants([resolve_estimator(estimator)], measure, timeout)
    parts = {
        entry.board.name: with_costs(entry.plan, entry.plan.cells, jobs, timeout)
        for entry in _entries(stored, subject, Workers(jobs, None, timeout, progress))
    }
    if verdict:
        settings = _verdict_settings(measure, joint)
        parts[_VERDICT] = dry_validate(subject, **settings, jobs=jobs, timeout=timeout)
    plan = pd.concat((own.assign(part=name) for name, own in parts.items()), ignore_index=True)
    reasons = (reason for own in parts.values() for reason in own.attrs["skipped"])
    plan.attrs["skipped"] = list(dict.fromkeys(reasons))
    return plan


def correctness(
    estimator: EstimatorSubject | str, measure: str, joint: bool, **settings: Any
) -> Verdict:
    """The verdict that a row shows."""
    return validate(estimator, **_verdict_settings(measure, joint), **settings)


def _verdict_settings(measure: str, joint: bool) -> dict[str, Any]:
    """These leave out the parts of `validate` that do not bear on a row."""
    vectors = refcases.names("vector") if joint else []
    most = estimators.describe("copula").outputs  # so that every measure is judged on δ's cases
    cases = [name for name in vectors if len(refcases.get(name).outputs) <= most]
    return {"cases": cases, "measure": measure, "other_designs": False, "report": False}


def _boards_for(measure: str, design: str, joint: bool) -> list[Board]:
    require_known("measure", measure, refcases.measures())
    require_known("design", design, refcases.designs(weighted=True))
    return list(map(boards.read, boards.names(measure, design, bool(joint))))


def _label_of(subject: EstimatorSubject, labels: Mapping[str, str]) -> str:
    for new, old in labels.items():
        if not meant_by(old, {subject.label: {"spec": subject.spec}}):
            raise unknown("estimator to label:", old, [subject.label])
        return checked(new)
    return subject.label


def _entries(stored: list[Board], subject: EstimatorSubject, workers: Workers) -> list[_Entry]:
    """The last board's references are stored, so it is there that a broken estimator is refused,
    before the long wait for those of the others.
    """
    last = _entry(stored[-1], subject, workers)
    _require_an_answer(last.plan, subject.label, workers)
    return [*(_entry(board, subject, workers) for board in stored[:-1]), last]


def _entry(board: Board, subject: EstimatorSubject, workers: Workers) -> _Entry:
    kind, run = KINDS[subject.capabilities.model_based], board.run
    if board.rivals(kind).empty and run["settings"]["design"] != "random":
        raise UsageError(
            f"{subject.label} is model-based and chooses its own points, so the leaderboard "
            f"{board.name} has no estimator of that kind."
        )
    grid = board.grid(kind)
    specs = [run["cases"][case]["spec"] for case in dict.fromkeys(case for case, _ in grid)]
    settings = {**run["settings"], "seed": run["seed"], "try_vector": try_vector}
    plan = make_plan(specs, [subject], sizes=[min(size for _, size in grid)], **settings)
    taken = {case for case, _, _ in plan.cells}
    own = {(case, size): count for (case, size), count in grid.items() if case in taken}
    plan.cells = {(case, subject.label, size): count for (case, size), count in own.items()}
    workers.check(plan)
    description = described(plan, "rank", workers.timeout)
    if reason := samples.mismatch(run, board.checksums, description, own):
        libraries = ("deltabench", "numpy", "scipy")
        then, now = (
            ", ".join(f"{name} {side['versions'].get(name, '?')}" for name in libraries)
            for side in (run, description)
        )
        raise UsageError(
            f"The stored rows of the leaderboard {board.name} do not belong to the problems that "
            f"this installation makes: {reason}. They were made with {then}; this is {now}. "
            "Install those versions, or compare estimators in one `deltabench run`."
        )
    return _Entry(board, plan, description)


def _require_an_answer(plan: Plan, estimator: str, workers: Workers) -> None:
    with workers.kept(plan) as kept:
        failed = failed_calls(plan, estimator, list(plan.cases), kept)
    if failed:
        task, status = next(iter(failed.items()))
        raise UsageError(
            f"{estimator} gave no answer to any of {len(failed)} trial calls, so it cannot be "
            f"ranked. On {task.case}: {status}"
        )


def _run(entry: _Entry, folder: Path, overwrite: bool, workers: Workers) -> pd.DataFrame:
    with opened(folder, entry.description, overwrite, report=False) as journal:
        results, _ = fill(journal, entry.plan, workers)
        write_tables(results)
    rows = boards.scored(results.asked)
    if rows["rmse"].isna().all():
        first = results.asked.estimates.iloc[0]
        raise UsageError(
            f"{first['estimator']} gave no answer on any sample, so it cannot be ranked. On "
            f"{first['case']}: {first['status']}"
        )
    return rows


def _row_of(
    label: str, entries: list[_Entry], runs: list[pd.DataFrame], verdict: Verdict | None
) -> row_files.Row:
    description = entries[0].description
    [entry] = description["estimators"].values()
    own = {key: entry[key] for key in ("model_based", "fingerprint", "built_in") if key in entry}
    # The spec is given without its folder, since the file is meant to be published.
    own["spec"] = next(iter(description["estimators"]))
    if verdict is not None:
        own["verdict"] = summary_of(verdict)
    parts = {
        each.board.name: row_files.on_board(each.board, own["model_based"], scored)
        for each, scored in zip(entries, runs, strict=True)
    }
    return row_files.Row(label, own, description["versions"], parts)


def _section(board: Board, hidden: Collection[str], kind: str | None = None) -> Section:
    """The board's rows that are not hidden.

    Given a `kind` of estimator, the other kind is left out, unless that leaves only one row.
    """
    rows = board.rows
    if kind is not None and board.rivals(kind)["estimator"].nunique() > 1:
        rows = board.rivals(kind)
    return Section(board.name, board.title, rows[~rows["estimator"].isin(hidden)], board.run)
