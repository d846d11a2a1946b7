"""The verdict on an answer sheet that was filled in for an export."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import defaults
from ..errors import UsageError, abbreviate, require_known
from ..execution.answers.choosing import Reader
from ..execution.workers import Workers
from ..planning.plan import Plan, make_plan
from ..planning.probes import shown_inputs
from ..planning.status import Kind, Status
from ..planning.subjects import builtin_case
from ..planning.tasks import Outcome, Task
from ..reading.files.grid import Options, key_of
from ..reading.table import Table
from ..reporting.commands import flags, threshold_words
from ..running.filling import described, fill, opened_or_new
from ..storage import manifest
from ..storage.evidence import Record, Request, Suite
from ..storage.folders import PathLike
from ..storage.manifest import Manifest
from ..text import digest, from_cell, one_line, slug
from .evidence import Evidence
from .export import MANIFEST
from .judge import conclude
from .suite import companions, require_fine_references
from .thresholds import Thresholds
from .verdict import REQUIREMENTS, Verdict


def score(
    folder: PathLike,
    sheet: PathLike,
    *,
    name: str | None = None,
    partial: bool = False,
    require: str = defaults.REQUIRE,
    strict: bool = False,
    thresholds: Mapping[str, float] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Verdict:
    """Give the report and verdict of `validate` for a filled answer sheet.

    Parameters
    ----------
    folder : path
        What `export` wrote. Only its manifest is read.
    sheet : path
        CSV, TSV or xlsx with the columns `file`, `input` and `estimate`, and perhaps `low` and
        `high`. An empty or NA estimate is a failed replicate.
    name : str, optional
        The estimator's label; by default the sheet's file name.
    partial : bool
        Treat samples with missing rows or no answers as skipped, instead of refusing the sheet.
    require : {"accurate", "sound", "values"}
        As for `validate`. The limit is judged from the sizes that were exported.

    Examples
    --------
    >>> import pandas as pd, harness
    >>> sheet = harness.export("samples", "gamma-ratio", sizes=[256, 1024], replicates=3, fresh=0)
    >>> pd.read_csv(sheet).assign(estimate=0.9).to_csv("mine.csv", index=False)
    >>> harness.score("samples", "mine.csv", report=False).status
    'fail'
    """
    require_known("requirement", require, REQUIREMENTS)
    exported = manifest.read(Path(folder), MANIFEST)
    limits = Thresholds.changed(thresholds, exported["settings"]["measure"])
    require_fine_references(exported, limits)
    label = one_line(name or Path(sheet).name, 100)
    beside = companions(exported["settings"]["measure"], False) if report else []
    if label in beside:
        label += " (sheet)"
    try:
        suite = Suite(**exported["suite"])
        tasks = {
            file: Task(case, label, *rest) for file, (case, *rest) in exported["samples"].items()
        }
    except (KeyError, TypeError, ValueError) as error:
        raise UsageError(f"{Path(folder) / MANIFEST} is damaged: {error!r}.") from None
    table = Table(sheet, Options(encoding, decimal, exact=True, as_text=("input",)))
    outcomes = _outcomes(table, exported, tasks, partial)

    own = {"spec": "", "model_based": False, "fingerprint": digest(repr(outcomes))}
    description = {key: value for key, value in exported.items() if key not in ("suite", "samples")}
    description["estimators"] = {label: own}
    description["cells"] = [[case, label, *rest] for case, _, *rest in exported["cells"]]
    plan = _built_in_plan(exported, beside)
    if plan:
        description = manifest.merged(description, described(plan, "score", defaults.TIMEOUT))
    description["command"] = ["deltabench", "score", str(folder), str(sheet)] + flags(
        name=(name, None),
        partial=(bool(partial), False),
        require=(require, REQUIREMENTS[0]),
        strict=(bool(strict), False),
        threshold=(threshold_words(thresholds), []),
        encoding=(encoding, None),
        decimal=(decimal, None),
    )
    with opened_or_new(out, f"score-{slug(label)}", description, overwrite, report) as journal:
        for task, outcome in outcomes.items():
            if not task.variant and task[:4] not in journal.done:
                journal.record(task, outcome)
        results, _ = fill(journal, plan, Workers(jobs, progress=progress))
        probes = {task: outcome for task, outcome in outcomes.items() if task.variant}
        request = Request(require, bool(strict), dict(thresholds or {}))
        record = Record(label, request, suite, journal.asked, journal.resumed, [], probes)
        return conclude(results, Evidence(results.asked, record), report, jobs)


def _built_in_plan(exported: Manifest, names: list[str]) -> Plan | None:
    """The built-in estimators on the same samples. A manifest never makes a user's file run."""
    cases = [
        builtin_case(label) for label, case in exported["cases"].items() if not case["fingerprint"]
    ]
    if not (cases and names):
        return None
    plan = make_plan(
        cases,
        names,
        sizes={cell[2] for cell in exported["cells"]},
        replicates=max(cell[3] for cell in exported["cells"]),
        measure=exported["settings"]["measure"],
        seed=exported["seed"],
    )
    return replace(plan, skipped=exported.get("skipped", []))


def _meant(cell: object, known: Collection[str]) -> str | None:
    """The name as it is written; or else the only one that differs in letter case or slashes."""
    if (text := from_cell(str(cell))) in known:
        return text
    alike = [name for name in known if _plain(name) == _plain(text)]
    return alike[0] if len(alike) == 1 else None


def _plain(text: str) -> str:
    return key_of(text.replace("\\", "/"))


def _outcomes(
    table: Table, exported: Manifest, tasks: dict[str, Task], partial: bool
) -> dict[Task, Outcome]:
    inputs = {
        file: shown_inputs(exported["cases"][task.case]["inputs"], task.variant)
        for file, task in tasks.items()
    }
    files, names = (
        table.text(table.find(c), stated=True).astype(object) for c in ("file", "input")
    )
    parts = ["estimate", *(["low", "high"] if table.has("low") or table.has("high") else [])]
    numbers = np.column_stack(
        [table.values(table.find(part), must_be_numeric=True) for part in parts]
    )
    expected = {(file, i): f"{file} {i}" for file in tasks for i in inputs[file]}
    meant = {cell: _meant(cell, tasks) for cell in files.unique()}
    found: dict[tuple[str | None, str | None], np.ndarray] = {}
    faults: dict[str, list[str]] = {"Unknown": [], "Repeated": []}
    for row, file, name, values in zip(table.rows, files, names, numbers, strict=True):
        key = meant[file], _meant(name, inputs.get(meant[file] or "", ()))
        if key not in expected or key in found:
            faults["Repeated" if key in found else "Unknown"].append(f"row {row} ({file} {name})")
        else:
            found[key] = values
    if not partial:
        faults["Missing"] = [text for key, text in expected.items() if key not in found]
    if any(faults.values()):
        listing = " ".join(
            f"{kind} rows: {abbreviate(rows)}." for kind, rows in faults.items() if rows
        )
        hint = " --partial scores the rest." if faults.get("Missing") else ""
        raise UsageError(f"{table.path} does not match the export. {listing}{hint}")
    if np.isnan(numbers[:, 0]).all():
        raise UsageError(f"The estimate column of {table.path} is empty.")

    outcomes = {}
    for file, task in tasks.items():
        rows = [found.get((file, name)) for name in inputs[file]]
        given = np.array([row for row in rows if row is not None])
        if len(given) < len(rows) or (partial and np.isnan(given).all()):
            outcomes[task] = Outcome(Status(Kind.SKIPPED, "not in the sheet"))
            continue
        columns = given.T[:1] if np.isnan(given[:, 1:]).all() else given.T
        answer = dict(zip(("values", "low", "high"), columns, strict=False))
        outcomes[task] = Reader(inputs[file]).of_python(answer, task.size, 0.0)
    return outcomes
