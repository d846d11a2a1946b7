"""The ranked table that `analyze` gives."""

import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

import estimators

from ..errors import abbreviate
from ..storage.files import records
from ..text import figure, html_table, plain_table, printable
from .convergence import Convergence, plot
from .failures import Failures
from .filtering import Filtered
from .groups import group_text
from .ranks import clearly_above
from .saving import chart_file, save_csv


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The outcome of `analyze`.

    `table` has a row an input, in the file's order: `name`, `delta`, `low`, `high`, `p_value`,
    `rank`, and the `best_rank` and `worst_rank` that the data allow. What a method does not give is
    NaN. `fit` is an emulator's report on its surrogate. Another `measure` gives its name to the
    second column. With `above` or `below`, the table also has `smirnov` and `smirnov_p`.
    If runs were left out, `failures` has their `count`, a `table` of δ for failing, and its
    `drivers`. If the rows are no sample of the inputs' law, `caution` says so, and no effect is
    claimed. `groups` has a row a group: `name`, `delta`, `low`, `high`, `p_value`, whether the
    value is only a `lower_bound`, and its `members`. `convergence` follows the table as it grows.
    `summary` says what was taken as the runs, the inputs and the outputs, and `constant` whether
    the output never varies. If inputs were `given`, the table has the others' conditional δ.
    """

    table: pd.DataFrame
    output: str
    rows: int
    confidence: float
    notices: tuple[str, ...]
    sample: str = ""  # such as "3,584 rows in 256 blocks"
    fit: estimators.Fit | None = None
    measure: str = "delta"
    filtered: Filtered | None = None
    failures: Failures | None = None
    caution: str | None = None
    groups: pd.DataFrame | None = None
    convergence: Convergence | None = None
    effective_rows: float | None = None  # of weighted runs
    summary: str = ""
    constant: bool = False
    given: tuple[str, ...] = ()

    @property
    def subject(self) -> str:
        """The output, or the event that was asked about."""
        return self.filtered.event.text(self.output) if self.filtered else self.output

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analysis = harness.analyze("runs.npz", "y", exclude=["z"])
        >>> list(analysis.to_dict()["inputs"][0])
        ['name', 'delta', 'low', 'high', 'p_value']
        """
        table = self.table.drop(columns=["rank", "best_rank", "worst_rank"])
        content: dict[str, Any] = {"inputs": records(table)}
        if self.given:
            content["given"] = list(self.given)
        if self.effective_rows is not None:
            content["effective_rows"] = self.effective_rows
        if self.groups is not None:
            content["groups"] = records(self.groups)
        if self.convergence:
            content["convergence"] = self.convergence.to_dict()
        if self.filtered:
            counts = {"runs": int(self.filtered.inside.sum()), "of": self.rows}
            content["event"] = asdict(self.filtered.event) | counts
            if self.effective_rows is not None:
                content["event"]["probability"] = self.filtered.probability
        if self.failures:
            content["failures"] = self.failures.to_dict()
        if self.constant:
            content["constant"] = True
        if self.caution:
            content["caution"] = self.caution
        if self.fit is None:
            return content
        return content | {
            "fit": asdict(self.fit) | {"q2": self.fit.q2 if self.fit.surrogate else None}
        }

    def unresolved(self) -> list[list[str]]:
        """Runs of neighbouring ranks in which no input is clearly above the next.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analysis = harness.analyze("runs.npz", "y", exclude=["z"])
        >>> [sorted(names) for names in analysis.unresolved()]
        [['a', 'b']]
        """
        ordered = self.table.sort_values("rank", kind="stable")
        starts = np.r_[True, np.diagonal(clearly_above(ordered), 1)]
        runs = ordered["name"].groupby(np.cumsum(starts)).agg(list)
        return [names for names in runs if len(names) > 1]

    def _columns(self) -> dict[str, list[object]]:
        """For printing, in order of rank. What the method does not give is left out."""
        t = self.table.sort_values("rank", kind="stable")
        columns = {"rank": list(t["rank"]), "input": list(t["name"])}
        columns[self.measure] = list(map(figure, t[self.measure]))
        if bounded := t["low"].notna().all():
            ends = [
                f"{low:.3f} to {high:.3f}" for low, high in zip(t["low"], t["high"], strict=True)
            ]
            columns[f"{100 * self.confidence:g}% interval"] = ends
        if t["p_value"].notna().all():
            columns["p-value"] = [figure(p, 4) for p in t["p_value"]]
        if bounded:
            pairs = zip(t["best_rank"], t["worst_rank"], strict=True)
            columns["possible ranks"] = [f"{a} to {b}" if a < b else a for a, b in pairs]
        if "smirnov" in t:
            columns["Smirnov"] = list(map(figure, t["smirnov"]))
            columns["its p-value"] = [figure(p, 4) for p in t["smirnov_p"]]
        return columns

    def __str__(self) -> str:
        return printable(f"{self.summary}\n\n{self._answer()}".lstrip())

    def __repr__(self) -> str:
        return f"<Analysis of {self.subject!r}: {len(self.table):,} inputs, {self.rows:,} rows>"

    def _repr_html_(self) -> str:
        if self.constant or self.caution:
            return html_table([self.summary], [[self._answer()]])
        columns = self._columns()
        table = html_table(list(columns), zip(*columns.values(), strict=True))
        return (
            html_table([repr(self)[1:-1]], [[self.summary], *([n] for n in self.notices)]) + table
        )

    def _doubt_about(self, names: list[str]) -> str:
        """Neighbours that cannot be told apart may form a chain whose ends can be."""
        if clearly_above(self.table[self.table["name"].isin(names)]).any():
            return f"Among {abbreviate(names, 12)}, the data cannot tell any rank from the next."
        return f"The data cannot tell apart the ranks of {abbreviate(names, 12)}."

    def _answer(self) -> str:
        if self.constant:
            return (
                f"{self.subject!r} is constant in these {self.rows:,} rows, so nothing is ranked."
            )
        if self.caution:
            heading = f"These {self.rows:,} rows cannot rank the inputs of {self.subject!r}."
            return f"{heading} {self.caution}"
        columns, bounded = self._columns(), self.table["low"].notna().all()
        lines = list(map(self._doubt_about, self.unresolved()))
        if not bounded:
            lines = ["This method gives no intervals, so the ranks are not known to be right."]
        if "lower_bound" in self.table and self.table["lower_bound"].any():
            bounds = abbreviate(self.table.loc[self.table["lower_bound"], "name"], 12)
            lines.append(f"Only a lower bound is known for {bounds}.")
        quiet = self.table.loc[self.table["p_value"] > 1 - self.confidence, "name"]
        if self.failures:
            quiet = quiet[~quiet.isin(self.failures.drivers["name"])]
        if len(quiet):
            lines.append(f"There is no evidence of any effect from {abbreviate(quiet, 12)}.")
        title = "Delta" if self.measure == "delta" else self.measure
        if self.given:
            title += f" given {' and '.join(self.given)},"
        heading = f"{title} for {self.subject!r}, from {self.sample or f'{self.rows:,} rows'}"
        if self.filtered:
            heading += f"\nThat holds in {self.filtered.inside.sum():,} of them."
            if self.effective_rows is not None:
                heading += f" Those have {self.filtered.probability:.1%} of the weight."
            if self.measure == "delta" and not self.given:
                heading += (
                    f" An input that decided it alone would have {self.filtered.largest_delta:.3f}."
                )
        if self.failures:
            heading += (
                f"\nThis describes the surviving runs only: {self.failures.count:,} of "
                f"{self.failures.runs:,} failed. {self.failures}"
            )
        return "\n\n".join(
            [
                heading,
                plain_table(list(columns), zip(*columns.values(), strict=True)),
                "\n".join(lines) or "The data tell every rank from the next.",
                *([str(self.fit)] if self.fit else []),
                *([] if self.groups is None else [group_text(self.groups, self.confidence)]),
                *([str(self.convergence)] if self.convergence else []),
            ]
        )

    def save_table(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV, with any groups below it.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analysis = harness.analyze("runs.npz", "y", exclude=["z"])
        >>> analysis.save_table("delta.csv")
        """
        save_csv(self._with_groups(), path)

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Write a bar chart as PNG, SVG or PDF; for an event, with each input's two CDFs.

        If `convergence` was asked for, that is drawn instead.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analysis = harness.analyze("runs.npz", "y", exclude=["z"])
        >>> analysis.save_plot("delta.svg")
        """
        from ..reporting.figures.bars import draw_bars

        sides = self.filtered.shares if self.filtered and not self.given else None
        if self.convergence:
            plot({self.subject: self.convergence}, path)
        else:
            subject = self.subject
            if self.given:
                subject += f", given {' and '.join(self.given)}"
            draw_bars(self._with_groups(), subject, self.confidence, chart_file(path), sides)

    def _with_groups(self) -> pd.DataFrame:
        """Groups have no rank."""
        if self.groups is None:
            return self.table
        ranks = dict.fromkeys(("rank", "best_rank", "worst_rank"), "Int64")
        groups = self.groups.drop(columns="members")
        return pd.concat([self.table.astype(ranks), groups], ignore_index=True)
