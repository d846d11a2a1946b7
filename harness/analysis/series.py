"""A series of outputs in a few lines: when each input matters most, and which leads when."""

from itertools import groupby

import numpy as np

from ..errors import abbreviate
from ..text import figure, plain_table
from .result import Analysis

_MOST_SPELLS = 12


def series_text(steps: list[Analysis]) -> str:
    first, names = steps[0], [step.output for step in steps]
    if first.caution:
        return first._answer()
    tables = [step._with_groups() for step in steps]
    values, p_values = (
        np.array([table[column] for table in tables], dtype=float)
        for column in (first.measure, "p_value")
    )
    level, rows = 1 - first.confidence, []
    for i in np.argsort(-np.abs(values).mean(axis=0), kind="stable"):
        peak = np.abs(values[:, i]).argmax()
        shown = "–" if np.isnan(p_values[0, i]) else f"{np.mean(p_values[:, i] <= level):.0%}"
        sizes = map(figure, (values[:, i].mean(), values[peak, i]))
        rows.append([tables[0]["name"][i], *sizes, names[peak], shown])
    header = ["input", f"mean {first.measure}", "largest", "at", f"steps with p ≤ {level:.2g}"]
    title = "Delta" if first.measure == "delta" else first.measure
    heading = (
        f"{title} for the {len(steps):,} outputs {first.subject!r} to {steps[-1].subject!r}, from "
        f"{first.sample or f'{first.rows:,} rows'}"
    )
    if failing := sum(step.failures is not None for step in steps):
        heading += f"\nAt {failing:,} of them, this describes the surviving runs only."
    if constant := [step.output for step in steps if step.constant]:
        heading += f"\nThese are constant: {abbreviate(constant)}."
    closing = f"{_leaders(steps)}\n--plot, --table and --json give every step."
    if first.convergence:
        needs = [c.forecast.rows for step in steps if (c := step.convergence) and c.forecast]
        more = (
            f" Half of the others would need up to {np.median(needs):,.0f} rows." if needs else ""
        )
        closing = (
            f"The top ranks are settled at {len(steps) - len(needs):,} steps.{more}\n{closing}"
        )
    return "\n\n".join([heading, plain_table(header, rows), closing])


def _leaders(steps: list[Analysis]) -> str:
    def leader(step: Analysis) -> str | None:
        clear = step.table.loc[step.table["worst_rank"] == 1, "name"]
        return next(iter(clear), None)

    spells = []
    for name, own in groupby(steps, leader):
        start, *rest = (step.output for step in own)
        if name is not None:
            spells.append(f"{name} from {start} to {rest[-1]}" if rest else f"{name} at {start}")
    if not spells:
        return "No input is clearly first at any step."
    return f"Clearly first: {abbreviate(spells, _MOST_SPELLS)}."
