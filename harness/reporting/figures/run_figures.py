"""All the figures of a stored run."""

from pathlib import Path

import numpy as np

from ...scoring.headline import common_cases
from ...scoring.results import Results
from ...text import slug
from . import boxes, curves
from .style import looks

_PAGE_DPI = 100


def draw_all(results: Results) -> dict[str, int]:
    """Draw into figures/, as PNG and SVG. Returns each figure's name and its width on the page."""
    folder = results.folder / "figures"
    folder.mkdir(exist_ok=True)

    def files(name: str) -> list[Path]:
        return [folder / f"{name}.png", folder / f"{name}.svg"]

    run, styles, inches = results.run, looks(results.run["estimators"]), {}
    summary = results.summary
    for case, rows in results.estimates.groupby("case", observed=True):
        if rows["estimate"].notna().any():
            name = f"{slug(case)}-boxes"
            inches[name] = boxes.draw(rows, run, case, styles, files(name))
    drawable = (summary["rmse"] > 0) & np.isfinite(summary["rmse"])
    for kind, table, draw in (
        ("rmse", summary[drawable], curves.draw_rmse),
        ("ranks", results.ranks, curves.draw_ranks),
    ):
        for case, rows in table.groupby("case"):
            name = f"{slug(case)}-{kind}"
            inches[name] = draw(rows, case, styles, files(name))
    timed = common_cases(summary)[lambda rows: drawable[rows.index] & (rows["seconds"] > 0)]
    if timed["estimator"].nunique() > 1:
        inches["error-time"] = curves.draw_error_time(timed, styles, files("error-time"))
    return {name: round(width * _PAGE_DPI) for name, width in inches.items()}
