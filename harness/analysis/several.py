"""The analyses of several outputs of the same runs."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..errors import abbreviate
from ..reading.outputs import steps_of
from ..text import figure, html_table, plain_table, printable
from .convergence import plot
from .result import Analysis
from .saving import chart_file, save_csv
from .series import series_text

_SHORTEST_SERIES = 5
_MOST_IN_FULL = 24  # outputs. More are printed as a series is


class Analyses(Mapping[str, Analysis]):
    """The outcome of `analyze` for a list of outputs: an `Analysis` for each, by its name.

    If one array or pattern gave a series of outputs, `steps` has the coordinate of each, or else
    the number in its name.
    """

    def __init__(
        self, analyses: list[Analysis], series: bool = False, steps: list[float] | None = None
    ) -> None:
        self._by_output = {analysis.output: analysis for analysis in analyses}
        if not (steps and len(steps) == len(self) and steps == sorted(set(steps))):
            steps = steps_of(list(self))
        self.steps = steps if series and len(self) >= _SHORTEST_SERIES else None

    def __getitem__(self, output: str) -> Analysis:
        return self._by_output[output]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_output)

    def __len__(self) -> int:
        return len(self._by_output)

    @property
    def summary(self) -> str:
        """What was taken as the runs, the inputs and the outputs."""
        return next(iter(self.values())).summary

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(notice for one in self.values() for notice in one.notices))

    @property
    def table(self) -> pd.DataFrame:
        """Each output's table in turn, with a last column `output`."""
        tables = [one._with_groups().assign(output=name) for name, one in self.items()]
        return pd.concat(tables, ignore_index=True)

    def matrix(self) -> pd.DataFrame:
        """The values, with a row an input and a column an output.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analyses = harness.analyze("runs.npz", ["y", "z"])
        >>> analyses.matrix().idxmax().to_dict()
        {'y': 'c', 'z': 'a'}
        """
        return pd.DataFrame({n: a.table.set_index("name")[a.measure] for n, a in self.items()})

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analyses = harness.analyze("runs.npz", ["y", "z"])
        >>> list(analyses.to_dict())
        ['outputs']
        """
        return {"outputs": [{"output": name} | one.to_dict() for name, one in self.items()]}

    def __repr__(self) -> str:
        return printable(f"<Analyses of {abbreviate(self, 4)}>")

    def _repr_html_(self) -> str:
        table = self.matrix().to_html(float_format=figure, max_cols=12)
        return html_table([self.summary], ([notice] for notice in self.notices)) + table

    def __str__(self) -> str:
        if self.steps or len(self) > _MOST_IN_FULL:
            parts = [series_text(list(self.values()))]
        else:
            rows = [[name, *map(figure, values)] for name, values in self.matrix().iterrows()]
            parts = [*(one._answer() for one in self.values()), plain_table(["input", *self], rows)]
        return printable("\n\n".join([self.summary, *parts]).lstrip())

    def save_table(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analyses = harness.analyze("runs.npz", ["y", "z"])
        >>> analyses.save_table("delta.csv")
        """
        save_csv(self.table, path)

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Write a heat map of inputs against outputs, as PNG, SVG or PDF.

        A series gets each input's curve over the steps, with its band.
        If `convergence` was asked for, that of each output is drawn instead.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> np.savez("runs.npz", a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x @ [1, 1, 3], z=x @ [3, 1, 0])
        >>> analyses = harness.analyze("runs.npz", ["y", "z"])
        >>> analyses.save_plot("delta.svg")
        """
        from ..reporting.figures.heat import draw_heat_map
        from ..reporting.figures.series import draw_series

        if followed := {one.subject: one.convergence for one in self.values() if one.convergence}:
            plot(followed, path)
            return
        first = next(iter(self.values()))
        if self.steps:
            tables = [one._with_groups() for one in self.values()]
            subject = f"{first.subject} to {list(self.values())[-1].subject}"
            draw_series(tables, self.steps, subject, first.confidence, chart_file(path))
            return
        matrix = self.matrix().set_axis([one.subject for one in self.values()], axis=1)
        draw_heat_map(matrix, first.measure, chart_file(path))
