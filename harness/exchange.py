"""Samples out as CSV and estimates back in, for estimators written in any language."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .errors import UsageError, some
from .execution.replicate import Outcome, Task, checked, draw
from .planning.plan import Plan, local_jobs, make_plan
from .planning.subjects import CaseLike, builtin_case
from .running import DEFAULT_TIMEOUT, PathLike, Workers, default_folder
from .storage import manifest
from .storage.files import write_csv, write_json
from .storage.journal import open_journal, require_free
from .storage.manifest import Manifest
from .tables.source import Options
from .tables.table import Table
from .text import digest, from_cell, one_line, slug
from .validation.evidence import Evidence, Suite
from .validation.invariance import probe_tasks
from .validation.validate import companions, judge, trial_plan
from .validation.verdict import Thresholds, Verdict

MANIFEST, SHEET = "manifest.json", "answers.csv"
MAX_EXPORT_BYTES = 20 * 10**9
_BYTES_A_NUMBER = 20
_STAND_IN = "external"


def external(x: Any, y: Any) -> None:
    """Holds the place of the user's estimator in the plan."""


def _file(task: Task) -> str:
    variant = task.variant and f"-{task.variant}"
    return f"samples/{slug(task.case)}-n{task.size}-r{task.replicate}{variant}.csv"


def export(
    folder: PathLike,
    cases: Iterable[CaseLike] | CaseLike | None = None,
    *,
    measure: str = "delta",
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    fresh: int = 3,
    seed: int = 0,
    overwrite: bool = False,
) -> Path:
    """Write the samples that `validate` would use, a manifest, and an empty answer sheet.

    Each sample is a CSV file with a column an input and then ``y``. Returns the sheet's path.
    """
    root = Path(folder)
    plan, suite = trial_plan(
        [external],
        cases,
        fresh,
        "export",
        measure=measure,
        sizes=sizes,
        replicates=replicates,
        seed=seed,
    )
    local_jobs(plan, 1)
    tasks = [Task(*cell, r) for cell, count in plan.cells.items() for r in range(count)]
    tasks += probe_tasks(plan, _STAND_IN, suite)
    size = _BYTES_A_NUMBER * sum(task.size * (plan.width(task.case) + 1) for task in tasks)
    if size > MAX_EXPORT_BYTES:
        raise UsageError(
            f"The export needs {size / 1e9:.0f} GB; the limit is {MAX_EXPORT_BYTES // 10**9} GB."
        )
    if (root / MANIFEST).exists() and not overwrite:
        raise UsageError(
            f"{root} already holds an export, whose {SHEET} may be filled in. Use another folder, "
            "or --overwrite."
        )
    require_free(root, MANIFEST, overwrite)
    (root / MANIFEST).unlink(missing_ok=True)
    (root / "samples").mkdir(exist_ok=True)
    rows = []
    for task in tasks:
        case = plan.cases[task.case].case
        _write_sample(root / _file(task), case.inputs, *draw(case, plan.seed, plan.design, task))
        rows += [(_file(task), task.case, task.size, task.replicate, name) for name in case.inputs]
    sheet = pd.DataFrame(rows, columns=["file", "case", "size", "replicate", "input"])
    write_csv(root / SHEET, sheet.assign(estimate=np.nan, low=np.nan, high=np.nan))
    samples = {_file(task): [task.case, task.size, task.replicate, task.variant] for task in tasks}
    description = manifest.describe(plan, "export", DEFAULT_TIMEOUT)
    write_json(root / MANIFEST, description | {"suite": asdict(suite), "samples": samples})
    return root / SHEET


def _write_sample(path: Path, inputs: tuple[str, ...], x: np.ndarray, y: np.ndarray) -> None:
    write_csv(path, pd.DataFrame(columns=[*inputs, "y"]))
    with path.open("a", encoding="utf-8", newline="") as stream:  # repr is the shortest exact text
        stream.writelines(
            ",".join(map(repr, row)) + "\n" for row in np.column_stack([x, y]).tolist()
        )


def score(
    folder: PathLike,
    sheet: PathLike,
    *,
    name: str | None = None,
    partial: bool = False,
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
    """
    limits, exported = Thresholds.changed(thresholds), manifest.read(Path(folder), MANIFEST)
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
    table = Table(sheet, Options(encoding, decimal, exact=True))
    outcomes = _outcomes(table, exported, tasks, partial)

    own = {"spec": "", "model_based": False, "fingerprint": digest(repr(outcomes))}
    description = {key: value for key, value in exported.items() if key not in ("suite", "samples")}
    description["estimators"] = {label: own}
    description["cells"] = [[case, label, *rest] for case, _, *rest in exported["cells"]]
    plan = _built_in_plan(exported, beside)
    if plan:
        description = manifest.merged(
            description, manifest.describe(plan, "score", DEFAULT_TIMEOUT)
        )
    target = default_folder(f"score-{slug(label)}") if out is None else Path(out)
    with open_journal(target, description, overwrite or out is None) as journal:
        for task, outcome in outcomes.items():
            if not task.variant and task[:4] not in journal.done:
                journal.record(task, outcome)
        results = Workers(jobs, progress=progress).fill(plan, journal) if plan else journal.finish()
        probes = {task: outcome for task, outcome in outcomes.items() if task.variant}
        return judge(Evidence(results, label, suite, probes), limits, strict, report)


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


def _plain(text: object) -> str:
    return from_cell(str(text)).replace("\\", "/").casefold()


def _outcomes(
    table: Table, exported: Manifest, tasks: dict[str, Task], partial: bool
) -> dict[Task, Outcome]:
    inputs = {file: exported["cases"][task.case]["inputs"] for file, task in tasks.items()}
    files, names = (table.text(table.find(column)).astype(object) for column in ("file", "input"))
    parts = ["estimate", *(["low", "high"] if table.has("low") or table.has("high") else [])]
    numbers = np.column_stack(
        [table.values(table.find(part), must_be_numeric=True) for part in parts]
    )
    expected = {(_plain(file), _plain(i)): f"{file} {i}" for file in tasks for i in inputs[file]}
    found: dict[tuple[str, str], np.ndarray] = {}
    faults: dict[str, list[str]] = {"Unknown": [], "Repeated": []}
    for row, file, name, values in zip(table.rows, files, names, numbers, strict=True):
        key = _plain(file), _plain(name)
        if key not in expected or key in found:
            faults["Repeated" if key in found else "Unknown"].append(f"row {row} ({file} {name})")
        else:
            found[key] = values
    if not partial:
        faults["Missing"] = [text for key, text in expected.items() if key not in found]
    if any(faults.values()):
        listing = " ".join(f"{kind} rows: {some(rows)}." for kind, rows in faults.items() if rows)
        hint = " --partial scores the rest." if faults.get("Missing") else ""
        raise UsageError(f"{table.path} does not match the export. {listing}{hint}")
    if np.isnan(numbers[:, 0]).all():
        raise UsageError(f"The estimate column of {table.path} is empty.")

    outcomes = {}
    for file, task in tasks.items():
        rows = [found.get((_plain(file), _plain(name))) for name in inputs[file]]
        given = np.array([row for row in rows if row is not None])
        if len(given) < len(rows) or (partial and np.isnan(given).all()):
            outcomes[task] = Outcome("skipped: not in the sheet")
            continue
        columns = given.T[:1] if np.isnan(given[:, 1:]).all() else given.T
        answer = dict(zip(("values", "low", "high"), columns, strict=False))
        outcomes[task] = checked(answer, len(rows), task.size, 0.0)
    return outcomes
