"""The audit: every printed figure beside the computed one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, cpu_count, delayed

from refcases import published

from ..planning.plan import listed
from ..reporting.pages import render
from ..storage.files import records, write_csv, write_json, write_text
from ..storage.ownership import require_free, require_ours
from ..text import plain_table
from . import computed, noise, printed

_FILES = ("audit.csv", "rankings.csv", "audit.json", "index.html")
_SHOWN = ["case", "quantity", "item", "printed", "computed", "verdict", "note"]


@dataclass(frozen=True, eq=False)
class Audit:
    """`cells` has a row a printed figure, and `rankings` a row a printed ordering of inputs."""

    cells: pd.DataFrame
    rankings: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        """What audit.json holds.

        Examples
        --------
        >>> import harness
        >>> list(harness.audit(["primer-exercise2"]).to_dict())
        ['cells', 'rankings']
        """
        return {"cells": records(self.cells), "rankings": records(self.rankings)}

    def _sections(self) -> list[tuple[str, str, list[list[str]]]]:
        text = self.cells.assign(
            computed=["" if v != v else f"{v:z.5g}" for v in self.cells["computed"]]
        )
        return [
            (
                name,
                f"{rows['citation'].iloc[0]}, {rows['place'].iloc[0]}",
                rows[_SHOWN].to_numpy().tolist(),
            )
            for name, rows in text.groupby("table", sort=False)
        ]

    def _changed(self) -> tuple[list[str], list[list[str]]]:
        changed = self.rankings[self.rankings["changed"]].drop(columns="changed")
        return list(changed.columns), changed.to_numpy().tolist()

    def _totals(self) -> str:
        counts = self.cells["verdict"].value_counts()
        return (
            f"{len(self.cells)} printed figures: "
            + "; ".join(f"{n} {k}" for k, n in counts.items())
            + "."
        )

    def __str__(self) -> str:
        parts = [
            f"{name}: {source}\n\n{plain_table(_SHOWN, rows)}"
            for name, source, rows in self._sections()
        ]
        if self._changed()[1]:
            parts.append(f"Printed rankings that change\n\n{plain_table(*self._changed())}")
        return "\n\n".join([*parts, self._totals()])

    def _write(self, folder: Path) -> None:
        write_csv(folder / "audit.csv", self.cells, "%.8g")
        write_csv(folder / "rankings.csv", self.rankings)
        write_json(folder / "audit.json", self.to_dict())
        page = render(
            "audit.html",
            totals=self._totals(),
            changed=self._changed(),
            header=_SHOWN,
            sections=self._sections(),
        )
        write_text(folder / "index.html", page)


def audit(
    tables: Iterable[str] | None = None, *, out: str | os.PathLike[str] | None = None
) -> Audit:
    """Judge the published tables named, or all of them. With `out`, also write the files there.

    Examples
    --------
    >>> import harness
    >>> cells = harness.audit(["primer-exercise2"]).cells
    >>> cells["verdict"].value_counts().to_dict()
    {'agrees (rounded)': 3}
    """
    chosen = [published.get(name) for name in dict.fromkeys(listed(tables) or published.names())]
    if out is not None:
        require_free(Path(out), "audit.csv", overwrite=False)
        require_ours(Path(out, name) for name in _FILES)
    # A paper's tables share their simulations, so each paper is one piece of work.
    papers = [list(tables) for _, tables in groupby(chosen, lambda table: table.citation)]
    parts = Parallel(min(len(papers), cpu_count()))(map(delayed(_judged_tables), papers))
    cells = pd.concat(parts, ignore_index=True)
    result = Audit(cells, _rankings(cells))
    if out is not None:
        result._write(Path(out))
    return result


def _judged_tables(tables: list[published.PublishedTable]) -> pd.DataFrame:
    return pd.DataFrame([_judged(table, cell) for table in tables for cell in table.cells])


def _judged(table: published.PublishedTable, cell: published.Cell) -> dict[str, Any]:
    row = {"table": table.name, **cell._asdict(), "computed": np.nan, "error": np.nan}
    row |= {
        "verdict": printed.UNREADABLE,
        "note": "",
        "citation": table.citation,
        "place": table.place,
    }
    if cell.printed == "?":
        return row
    try:
        value, error = computed.true_value(table.name, cell)
    except computed.Unstated as reason:
        return row | {"verdict": printed.UNSTATED, "note": str(reason)}
    verdict, note = printed.verdict(cell.printed, value, error, None), ""
    if verdict == printed.DISAGREES and table.tolerance:
        verdict, note = printed.of_a_test(cell.printed, value, table.tolerance)
    elif verdict == printed.DISAGREES and (band := noise.band(table.name, cell)):
        verdict = printed.verdict(cell.printed, value, error, band)
        size = noise.sample_size(table.name, cell.case)
        note = f"estimates with N = {size} span {band[0]:.3g} to {band[1]:.3g}"
    elif cell.quantity.endswith(" correlation"):
        note = "from the printed ranks"
    elif "^" in cell.printed:
        note = f"{printed.value_and_unit(cell.printed)[0]:.5g} at a = 7, b = 0.1"
    return row | {"computed": value, "error": error, "verdict": verdict, "note": note}


def _order(items: np.ndarray, importance: np.ndarray) -> str:
    levels = sorted(set(importance), reverse=True)
    return " > ".join(" = ".join(items[importance == level]) for level in levels)


def _rankings(cells: pd.DataFrame) -> pd.DataFrame:
    """A ranking changes if two inputs are printed in one order and truly stand in the other."""
    rows = []
    scored = cells.dropna(subset="computed")
    for (table, case, quantity), part in scored.groupby(["table", "case", "quantity"], sort=False):
        items = part["item"].to_numpy(object)
        if len(part) < 2 or not set(items) <= set(computed.case_of(case).inputs):
            continue
        sign = -1 if quantity.startswith("rank by") else 1
        shown = sign * np.array([printed.value_and_unit(text)[0] for text in part["printed"]])
        true = sign * part["computed"].to_numpy().round(10)
        changed = bool(((shown[:, None] > shown) & (true[:, None] < true)).any())
        rows.append([table, case, quantity, _order(items, shown), _order(items, true), changed])
    columns = ["table", "case", "quantity", "printed", "computed", "changed"]
    return pd.DataFrame(rows, columns=columns).astype({"changed": bool})
