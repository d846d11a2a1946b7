"""A leaderboard as `rank` returns it, and its tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..judging.parts import FAULTY, NO_INTERVALS, NOT_CHECKED, VALUES
from ..judging.verdict import Verdict
from ..reporting import tables
from ..reporting.tables import Table
from ..scoring.ranking import Standings
from ..storage.files import records
from ..storage.manifest import Manifest, method_of
from ..text import figure, markdown_text, one_line, ordinal, significant
from .board import standings
from .row import Row

AUTHORS, VARIANT = "author's", "deltabench's variant"
_COLUMNS = [
    *("board", "kind", "rank", "tied", "estimator", "score", "low", "high", "correctness", "code"),
    *("worst_case", "worst", "cases", "replicates", "unanswered", "coverage", "parts"),
]


def summary_of(verdict: Verdict) -> dict[str, Any]:
    """What a board keeps of a verdict."""
    return {
        "correctness": verdict.correctness,
        "parts": verdict.parts,
        "summary": verdict.summary.replace(f"; {NO_INTERVALS}", ""),  # a table has little room
        "resolution": verdict.resolution if math.isfinite(verdict.resolution) else None,
        "faults": verdict._faults_in_words(),
        "open": [name for names in verdict._open.values() for name in names],
        "status": verdict.status,
        "failed": verdict.failed,
    }


def _of_verdict(entry: Mapping[str, Any], key: str) -> str:
    return entry["verdict"][key] if "verdict" in entry else NOT_CHECKED


def _code(entry: Mapping[str, Any]) -> str:
    method = method_of(entry)
    return VARIANT if method and method.variant else AUTHORS


@dataclass(frozen=True, eq=False)
class Section:
    """The ranking on one board."""

    name: str
    title: str
    rows: pd.DataFrame
    run: Manifest

    @cached_property
    def standings(self) -> Standings:
        return standings(self.rows, self.run)

    @cached_property
    def table(self) -> pd.DataFrame:
        table = self.standings.table
        entries = [self.run["estimators"][name] for name in table["estimator"]]
        about = {
            "correctness": (_of_verdict(entry, "correctness") for entry in entries),
            "parts": (_of_verdict(entry, "summary") for entry in entries),
            "code": map(_code, entries),
        }
        return table.assign(board=self.name, **{key: list(own) for key, own in about.items()})

    def tables(self, brief: bool = False, timed: bool = False) -> list[Table]:
        """One for each kind. Only rows that one machine made may be `timed`."""
        header = ["rank", "estimator", "score", "95% interval", "correctness", "code", "no answer"]
        if not brief:
            header += ["worst case", "coverage"]
            if timed:
                header.append("seconds")
        cells = self.standings.by_case
        return [
            Table(
                f"{self.title}: {kind}",
                header,
                [self._row(row)[: len(header)] for row in rows.itertuples()],
                tables.grid_note(cells[cells["kind"] == kind], rows, self.standings.sampled),
            )
            for kind, rows in self.table.groupby("kind", sort=False)
        ]

    def _row(self, row: Any) -> list[str]:
        worst = significant(row.worst)
        if not self.standings.sampled:
            worst += f" {row.worst_case}"
        return [
            *tables.place_and_score(row),
            *(row.parts, row.code, tables.unanswered(row), worst),
            *(figure(row.coverage, 2), significant(row.seconds)),
        ]


@dataclass(frozen=True, eq=False)
class Leaderboard:
    """The outcome of `rank`. It prints as a table.

    Attributes
    ----------
    table : DataFrame
        A row for each `board` and estimator, the headline board first: the columns of
        `Results.ranking`, the `correctness` with its `parts` in plain words, and whose `code` it
        is. It has no times, since the stored rows' are another machine's.
    ratios : DataFrame
        The newcomer's score over that of each other row of each `board`. The columns are `against`,
        `ratio`, and its 95% interval from `low` to `high`, which pairs the shared samples.
    estimator : str or None
        The newcomer's name in the table.
    verdict : Verdict or None
        The newcomer's.
    seconds : float
        The newcomer's median time for a replicate, on this machine.
    folder : Path
        It holds leaderboard.tex, .md, .pdf, .svg and .png, and the newcomer's runs and row.json.
    """

    _sections: tuple[Section, ...]
    folder: Path
    _command: str
    estimator: str | None = None
    verdict: Verdict | None = None
    seconds: float = math.nan
    _guests: Mapping[str, Row] = field(default_factory=dict)  # the rows that came from files

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat([section.table[_COLUMNS] for section in self._sections], ignore_index=True)

    @cached_property
    def ratios(self) -> pd.DataFrame:
        every_pair = pd.concat(
            section.standings.ratios.assign(board=section.name) for section in self._sections
        )
        own = every_pair[every_pair["estimator"] == self.estimator]
        return own[["board", "against", "ratio", "low", "high"]].reset_index(drop=True)

    def _table_of_ratios(self) -> Table:
        rows = [
            [row.board, row.against, significant(row.ratio, 3), tables.interval(row)]
            for row in self.ratios.itertuples()
        ]
        note = (
            "A ratio below 1 favours it. The intervals pair the samples that both saw, and each "
            "holds for one comparison that was chosen beforehand."
        )
        header = ["board", "against", "ratio", "95% interval"]
        return Table(f"The score of {self.estimator} over each other's", header, rows, note)

    def _tables(self, brief: bool = False) -> list[Table]:
        return [table for section in self._sections for table in section.tables(brief)]

    def _method(self) -> str:
        note = tables.method_note(*(section.standings for section in self._sections))
        if VARIANT in set(self.table["code"]):
            note += " A variant is deltabench's code for a published method, and not its authors'."
        return note

    def _sources(self) -> list[str]:
        """What a fair caption says of the stored rows: their versions, settings and faults."""
        run = self._sections[0].run
        found = [f"The stored rows are from deltabench {run['versions'].get('deltabench')}."]
        for name in self._sections[0].table["estimator"]:
            entry = run["estimators"][name]
            if name in self._guests:
                version = self._guests[name].versions.get("deltabench")
                found.append(f"{name} was read from a file that deltabench {version} wrote.")
            elif name != self.estimator and (method := method_of(entry)) and method.package:
                library = {"sklearn": "scikit-learn"}.get(method.package, method.package)
                version = run["versions"].get(library)
                found.append(f"{name} is {library} {version}: {method.settings or 'its defaults'}.")
            if name != self.estimator and (faults := entry.get("verdict", {}).get("faults")):
                found.append(
                    f"{name}: {entry['verdict']['summary']}. In detail: {'; '.join(faults)}."
                )
        return found

    def _conclusions(self) -> list[str]:
        """What is to be said of the newcomer."""
        if self.estimator is None:
            return []
        head = self._sections[0]
        own = head.table.set_index("estimator").loc[self.estimator]
        of_its_kind = sum(head.table["kind"] == own["kind"])
        place = f"{ordinal(own['rank'])} of {of_its_kind}"
        if own["tied"]:
            place = f"tied for {place}"
        elif of_its_kind == 1:
            place = "the only row of its kind"
        standing = f"{self.estimator} is {place} on {head.title[0].lower()}{head.title[1:]}."
        if self.verdict is None:
            return [standing, "Its correctness was not checked."]
        answers = self.verdict._answers()
        lines = [f"{name}: {answers[name]}" for name in answers if name != "Efficiency"]
        if self.verdict.parts[VALUES] == FAULTY:
            lines.append("Mend its values before you quote its rank.")
        return [standing, *lines]

    def __str__(self) -> str:
        parts = [tables.as_text(table, self.estimator) for table in self._tables()]
        parts.append(
            f"A score is a geometric mean of {self._sections[0].standings.unit}: lower is better, "
            f"and = marks a tie within noise.\nTable and figure: {self.folder / 'leaderboard'}"
            ".{tex,md,pdf,svg,png}"
        )
        if self._guests:
            names = one_line(", ".join(self._guests), 2000)
            parts.append(f"Read from a file, and not run here: {names}.")
        if self.estimator is not None:
            timing = (
                f"A replicate took {significant(self.seconds)} s here, in the median. The stored "
                "rows ran on another machine, so no times are compared."
            )
            parts.append("\n".join(one_line(line, 2000) for line in (timing, *self._conclusions())))
        return "\n\n".join(parts)

    __repr__ = __str__

    def to_markdown(self) -> str:
        """The tables, with the newcomer in bold; its `ratios`; and the method.

        Examples
        --------
        >>> import harness
        >>> harness.rank(measure="cvm", out="cvm").to_markdown().splitlines()[0]
        '### The base cases: given data'
        """
        parts = [tables.as_markdown(table, self.estimator) for table in self._tables()]
        if len(self.ratios):
            parts.append(tables.as_markdown(self._table_of_ratios()))
        notes = [" ".join(self._conclusions()), self._method(), " ".join(self._sources())]
        return "\n\n".join([*parts, *map(markdown_text, filter(None, notes))]) + "\n"

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Examples
        --------
        >>> import harness
        >>> harness.rank(measure="cvm", out="cvm").to_dict()["rows"][0]["estimator"]
        'cvm'
        """
        return {
            "estimator": self.estimator,
            "rows": records(self.table),
            "ratios": records(self.ratios),
            "seconds": None if math.isnan(self.seconds) else self.seconds,
            "verdict": None if self.verdict is None else self.verdict.to_dict(),
            "folder": str(self.folder),
        }
