"""A board: a grid of samples, and the errors that the known estimators made on each of them.

It is one JSON file, shipped with the package. It keeps one RMSE a replicate, which is all that a
ranking needs.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..scoring import ranking
from ..scoring.results import Results
from ..storage import manifest
from ..storage.files import write_text
from ..storage.manifest import Manifest
from .samples import Checksums, Grid, checksums

FOLDER = Path(__file__).with_name("boards")
_DIGITS = 6
_OF_A_CASE = ("spec", "inputs", "tags", "reference", "error")
_COLUMNS = ["case", "estimator", "size", "replicate", "rmse", "covered", "seconds"]


@dataclass(frozen=True, eq=False)
class Board:
    """`run` is like run.json. Each of its estimators also has a summary of its `verdict`."""

    name: str
    title: str
    run: Manifest
    checksums: Checksums
    rows: pd.DataFrame  # a row a replicate, as `scored` gives them

    def rivals(self, kind: str) -> pd.DataFrame:
        """The rows of one kind of estimator."""
        names = [name for name in self.run["estimators"] if ranking.kind_of(self.run, name) == kind]
        return self.rows[self.rows["estimator"].isin(names)]

    def grid(self, kind: str) -> Grid:
        """How many replicates of each case and size all the estimators of a kind were given."""
        rows = self.rivals(kind)
        counts = rows.groupby(["case", "size", "estimator"], sort=False).size().unstack().dropna()
        return {(case, int(size)): int(n) for (case, size), n in counts.min(axis=1).items()}


def scored(results: Results) -> pd.DataFrame:
    """A row a replicate, rounded as it is stored: a stored estimator then ties with itself."""
    rows = ranking.replicates(results.estimates)
    rows["rmse"] = np.sqrt(rows["square"])
    for column in _COLUMNS[-3:]:
        rows[column] = [float(f"{value:.{_DIGITS}g}") for value in rows[column]]
    return rows[_COLUMNS]


def standings(rows: pd.DataFrame, run: Manifest) -> ranking.Standings:
    answered = rows["rmse"].notna().astype(float)
    with np.errstate(over="ignore"):
        rows = rows.assign(square=rows["rmse"] ** 2, ok=answered)
    return ranking.of_replicates(rows, run, sampled=manifest.is_population(run))


def from_results(
    name: str, title: str, results: Results, verdicts: Mapping[str, Mapping[str, Any]]
) -> Board:
    """The board of a finished run. It keeps the replicates that count for either ranking."""
    if results.missing:
        raise UsageError(f"{results.folder} lacks {results.missing:,} replicates.")
    source = results.run
    run = {key: source[key] for key in ("seed", "versions", "floors")}
    run["settings"] = {key: source["settings"][key] for key in ("measure", "design")}
    run["cases"] = {
        label: {key: case[key] for key in _OF_A_CASE} for label, case in source["cases"].items()
    }
    run["estimators"] = {
        label: {key: entry[key] for key in ("spec", "model_based")} | {"verdict": verdicts[label]}
        for label, entry in source["estimators"].items()
    }
    whole = Board(name, title, run, {}, scored(results))
    kept, cells = [], Grid()
    for kind in ranking.KINDS:
        if len(rows := whole.rivals(kind)):
            shared = rows.groupby(["case", "size", "replicate"])["estimator"].transform("size")
            kept.append(rows[shared == rows.groupby("case")["estimator"].transform("nunique")])
            cells |= {cell: max(n, cells.get(cell, 0)) for cell, n in whole.grid(kind).items()}
    return Board(name, title, run, checksums(run, cells), pd.concat(kept, ignore_index=True))


def write(board: Board) -> None:
    """With a line for each case and for each cell, so that a change reads well as a diff."""
    cells = board.rows.groupby(["case", "estimator", "size"], sort=False)
    content = {"title": board.title, **board.run}
    content["checksums"] = [[*cell, sums] for cell, sums in board.checksums.items()]
    content["rows"] = [
        [case, name, int(size), *(_nullable(own[column]) for column in _COLUMNS[-3:])]
        for (case, name, size), own in cells
    ]
    parts = (f"{json.dumps(key)}: {_by_line(value)}" for key, value in content.items())
    FOLDER.mkdir(exist_ok=True)
    write_text(FOLDER / f"{board.name}.json", "{\n" + ",\n".join(parts) + "\n}\n")


def _nullable(values: Iterable[float]) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values]


def _by_line(value: Any) -> str:
    def text(item: Any) -> str:
        return json.dumps(item, separators=(",", ":"))

    if isinstance(value, dict):
        return "{\n" + ",\n".join(f"{text(k)}:{text(v)}" for k, v in value.items()) + "\n}"
    return "[\n" + ",\n".join(map(text, value)) + "\n]" if isinstance(value, list) else text(value)


def read(name: str) -> Board:
    path = FOLDER / f"{name}.json"
    try:
        run = json.loads(path.read_text(encoding="utf-8"))
        title, sums = run.pop("title"), {(c, size): s for c, size, s in run.pop("checksums")}
        rows = [
            (case, estimator, size, replicate, *figures)
            for case, estimator, size, *columns in run.pop("rows")
            for replicate, figures in enumerate(zip(*columns, strict=True))
        ]
        table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[-3:], float))
        for kind in ("case", "estimator"):
            if strangers := set(table[kind]) - set(run[f"{kind}s"]):
                raise ValueError(f"it has rows of the unknown {kind} {min(strangers)}")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise UsageError(f"{path} is damaged: {error}. Install deltabench again.") from None
    return Board(name, title, run, sums, table)


def names(measure: str, design: str, joint: bool) -> list[str]:
    """The boards that answer a question, the headline first."""
    if (measure, joint) == ("delta", False):
        return ["unseen", "catalogue"] if design == "random" else [f"design-{design}"]
    if design != "random":
        raise UsageError(f"The design {design} has a leaderboard only for δ of one output.")
    prefix = "joint-" if joint else "measure-"
    known = sorted(path.stem.removeprefix(prefix) for path in FOLDER.glob(f"{prefix}*.json"))
    if measure not in known:
        raise UsageError(
            f"There is no {'joint ' * joint}leaderboard for {measure}. There is one for each of "
            f"{', '.join(['delta'] * (not joint) + known)}. `deltabench run` takes any measure."
        )
    return [prefix + measure]
