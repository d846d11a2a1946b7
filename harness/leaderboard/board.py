"""A board: a grid of samples, and the errors that the known estimators made on each of them.

It is one JSON file, shipped with the package. It keeps one RMSE a replicate, which is all that a
ranking needs.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..scoring import ranking
from ..scoring.results import Results
from ..storage import manifest
from ..storage.manifest import Manifest
from .samples import Checksums, Grid, agree, checksums

FOLDER = Path(__file__).with_name("boards")
_DIGITS = 6
_OF_A_CASE = ("spec", "inputs", "tags", "reference", "error")
_JOINED = ("versions", "floors", "cases", "estimators")  # the parts of `run` that rows add to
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
        """How many replicates of each case and size all the estimators of a kind were given.

        The first estimator of its kind is given what those of the other kind were.
        """
        rows = self.rivals(kind)
        if rows.empty:
            rows = self.rows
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


def from_results(name: str, results: Results) -> Board:
    """The board of a finished run, with all of its replicates, and no title or verdicts."""
    if results.missing:
        raise UsageError(f"{results.folder} lacks {results.missing:,} replicates.")
    source = results.run
    run = {key: source[key] for key in ("seed", "versions", "floors")}
    run["settings"] = {key: source["settings"][key] for key in ("measure", "design")}
    run["cases"] = {
        label: {key: case[key] for key in _OF_A_CASE} for label, case in source["cases"].items()
    }
    run["estimators"] = {
        label: {key: entry[key] for key in ("spec", "model_based")}
        for label, entry in source["estimators"].items()
    }
    rows = scored(results)
    return Board(name, "", run, checksums(run, _replicates_by_cell(rows)), rows)


def _replicates_by_cell(rows: pd.DataFrame) -> Grid:
    last = rows.groupby(["case", "size"], sort=False)["replicate"].max()
    return {(case, int(size)): int(number) + 1 for (case, size), number in last.items()}


def combined(
    title: str, parts: Sequence[Board], verdicts: Mapping[str, Mapping[str, Any]]
) -> Board:
    """One board from those of several estimators, with the replicates that count for a ranking.

    Those are the ones that were given to every estimator of a kind that ran their case.
    """
    run, sums = dict(parts[0].run), dict(parts[0].checksums)
    for part in parts[1:]:
        if reason := manifest.different_samples(run, part.run) or _other_sums(sums, part.checksums):
            raise UsageError(f"The rows of {part.name} are not of the same problems: {reason}.")
        run |= {key: run[key] | part.run[key] for key in _JOINED}
        sums |= {c: own for c, own in part.checksums.items() if len(own) > len(sums.get(c, []))}
    run["estimators"] = {
        label: entry | {"verdict": verdicts[label]} for label, entry in run["estimators"].items()
    }

    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    kind = rows["estimator"].map(lambda label: ranking.KINDS.index(ranking.kind_of(run, label)))
    given_it = rows.groupby([kind, "case", "size", "replicate"])["estimator"].transform("size")
    ran_the_case = rows.groupby([kind, "case"])["estimator"].transform("nunique")
    case = rows["case"].map({label: place for place, label in enumerate(run["cases"])})
    rows = rows.iloc[np.lexsort([case, kind])]
    rows = rows[(given_it == ran_the_case)[rows.index]].reset_index(drop=True)
    sums = {cell: sums[cell][:count] for cell, count in _replicates_by_cell(rows).items()}
    return Board(parts[0].name, title, run, sums, rows)


def _other_sums(known: Checksums, more: Checksums) -> str | None:
    for cell in known.keys() & more.keys():
        shared = min(len(known[cell]), len(more[cell]))
        if not agree(known[cell][:shared], more[cell][:shared]):
            return "the samples of {} at size {:,} differ".format(*cell)
    return None


def as_text(board: Board) -> str:
    """JSON with a line for each case and for each cell, so that a change reads well as a diff."""
    cells = board.rows.groupby(["case", "estimator", "size"], sort=False)
    content = {"title": board.title, **board.run}
    content["checksums"] = [[*cell, sums] for cell, sums in board.checksums.items()]
    content["rows"] = [
        [case, name, int(size), *(_nullable(own[column]) for column in _COLUMNS[-3:])]
        for (case, name, size), own in cells
    ]
    parts = (f"{json.dumps(key)}: {_by_line(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _nullable(values: Iterable[float]) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values]


def _by_line(value: Any) -> str:
    def text(item: Any) -> str:
        return json.dumps(item, separators=(",", ":"))

    if isinstance(value, dict):
        return "{\n" + ",\n".join(f"{text(k)}:{text(v)}" for k, v in value.items()) + "\n}"
    return "[\n" + ",\n".join(map(text, value)) + "\n]" if isinstance(value, list) else text(value)


def from_text(name: str, text: str) -> Board:
    run = json.loads(text)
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
    return Board(name, title, run, sums, table)


def read(name: str) -> Board:
    path = FOLDER / f"{name}.json"
    try:
        return from_text(name, path.read_text(encoding="utf-8"))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise UsageError(f"{path} is damaged: {error}. Install deltabench again.") from None


def names(measure: str, design: str, joint: bool) -> list[str]:
    """The boards that answer a question, the headline first."""
    if (measure, joint) == ("delta", False):
        return ["unseen", "catalogue"] if design == "random" else [f"design-{design}"]
    if design != "random":
        raise UsageError(f"The design {design} has a leaderboard only for δ of one output.")
    prefix = "joint-" if joint else "measure-"
    known = sorted(path.stem.removeprefix(prefix) for path in FOLDER.glob(f"{prefix}*.json"))
    if measure not in known:
        kind, others = ("joint leaderboard", known) if joint else ("leaderboard", ["delta", *known])
        raise UsageError(
            f"There is no {kind} for {measure}. There is one for each of {', '.join(others)}. "
            "`deltabench run` takes any measure."
        )
    return [prefix + measure]
