"""Samples out as CSV, for estimators written in any language."""

import logging
import math
import warnings
from collections.abc import Collection, Iterable
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import defaults
from ..errors import UsageError
from ..execution.replicate import draw
from ..planning.plan import local_jobs
from ..planning.probes import padding, shown_inputs
from ..planning.subjects import CaseLike, resolve_estimator
from ..running.filling import described
from ..storage import manifest
from ..storage.files import write_csv, write_json
from ..storage.folders import PathLike
from ..storage.ownership import is_ours, refuse, require_free, require_ours
from .evidence import sample_file
from .probing import probe_tasks
from .suite import trial_plan

MANIFEST, SHEET = "manifest.json", "answers.csv"
MAX_EXPORT_BYTES = 20 * 10**9
_BYTES_A_NUMBER = 20
_STAND_IN = "external"


def external(x: Any, y: Any) -> None:
    """Holds the place of the user's estimator in the plan."""


def export(
    folder: PathLike,
    cases: Iterable[CaseLike] | CaseLike | None = None,
    *,
    measure: str = "delta",
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    fresh: int = defaults.FRESH,
    seed: int = 0,
    overwrite: bool = False,
) -> Path:
    """Write the samples that `validate` would use, a manifest, and an empty answer sheet.

    Each sample is a CSV file with a column an input and then ``y``, or Y1, Y2, … for several
    outputs. Returns the sheet's path.

    Examples
    --------
    >>> import harness
    >>> sheet = harness.export("samples", "gamma-ratio", sizes=[256, 1024], replicates=3, fresh=0)
    >>> sheet.read_text().splitlines()[0]
    'file,case,size,replicate,input,estimate,low,high'
    """
    root = Path(folder)
    plan, suite = trial_plan(
        [resolve_estimator(external).able_to(outputs=math.inf)],
        cases,
        fresh,
        "export",
        measure=measure,
        sizes=sizes,
        replicates=replicates,
        seed=seed,
    )
    local_jobs(plan, 1)
    tasks = [*plan.tasks(), *probe_tasks(plan, _STAND_IN, suite.counted, for_a_sheet=True)]
    size = _BYTES_A_NUMBER * sum(
        t.size * (plan.variables(t.case) + padding(t.variant)) for t in tasks
    )
    if size > MAX_EXPORT_BYTES:
        raise UsageError(
            f"The export needs {size / 1e9:.0f} GB; the limit is {MAX_EXPORT_BYTES // 10**9} GB."
        )
    samples = {
        sample_file(task): [task.case, task.size, task.replicate, task.variant] for task in tasks
    }
    _make_room(root, samples, overwrite)
    logging.getLogger("deltabench").warning(
        "Writing %s samples, of about %s MB in all, to %s.",
        *(f"{len(samples):,}", f"{math.ceil(size / 1e6):,}", root),
    )
    # The manifest comes first, so that the samples of an interrupted export are known as ours.
    description = described(plan, "export", defaults.TIMEOUT)
    write_json(root / MANIFEST, description | {"suite": asdict(suite), "samples": samples})
    (root / "samples").mkdir(exist_ok=True)
    rows = []
    for task in tasks:
        case = plan.cases[task.case].case
        inputs = shown_inputs(case.inputs, task.variant)
        x, y, _ = draw(case, plan.seed, plan.design, task)
        _write_sample(root / sample_file(task), (*inputs, *case.outputs), x, y)
        rows += [(sample_file(task), task.case, task.size, task.replicate, name) for name in inputs]
    sheet = pd.DataFrame(rows, columns=["file", "case", "size", "replicate", "input"])
    write_csv(root / SHEET, sheet.assign(estimate=np.nan, low=np.nan, high=np.nan))
    return root / SHEET


def _make_room(root: Path, samples: Collection[str], overwrite: bool) -> None:
    """Clear an earlier export away. Answers that were filled in are kept under another name."""
    if (root / MANIFEST).exists() and not overwrite:
        raise UsageError(
            f"{root} already holds an export, whose {SHEET} may be filled in. Use another folder, "
            "or --overwrite."
        )
    require_free(root, MANIFEST, overwrite)
    require_ours([root / MANIFEST])
    sheet, earlier = root / SHEET, {}
    if (root / MANIFEST).exists():
        earlier = manifest.read(root, MANIFEST).get("samples", {})
    needed = [*samples, *([] if earlier else [SHEET])]
    refuse(root / name for name in needed if name not in earlier and (root / name).exists())
    if sheet.exists() and not _is_blank(sheet):
        names = (root / f"{sheet.stem}-kept-{k}.csv" for k in count(1))
        kept = sheet.rename(next(name for name in names if not name.exists()))
        warnings.warn(f"{SHEET} had been filled in, and is kept as {kept}.", stacklevel=3)
    sheet.unlink(missing_ok=True)
    for old in root.glob("samples/*.csv"):
        if f"samples/{old.name}" in earlier:
            old.unlink()


def _is_blank(sheet: Path) -> bool:
    return is_ours(sheet) and all(
        row.endswith(b",,,") for row in sheet.read_bytes().splitlines()[1:]
    )


def _write_sample(path: Path, names: tuple[str, ...], x: np.ndarray, y: np.ndarray) -> None:
    write_csv(path, pd.DataFrame(columns=list(names)))
    with path.open("a", encoding="utf-8", newline="") as stream:  # repr is the shortest exact text
        rows = zip(x.tolist(), y.reshape(len(y), -1).tolist(), strict=True)  # integers stay such
        stream.writelines(",".join(map(repr, inputs + outputs)) + "\n" for inputs, outputs in rows)
