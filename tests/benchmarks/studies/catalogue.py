"""results/leaderboard/: the report of every estimator on the catalogue, from the boards' rows."""

import estimators
import harness

from ..runs import together
from ..study import RESULTS, Measurements, Study, files_in

FIGURES = ["heat-map", "error-time", "boxes", "rmse"]  # the ranks would add 2 MB


def render(_):
    measured = Measurements("boards")
    with together(
        measured[f"catalogue: {name}"]["estimates"] for name in estimators.names()
    ) as run:
        harness.report(run.folder, formats="html", figures=FIGURES, out=run.folder / "page")
        return files_in(run.folder / "page", RESULTS / "leaderboard")


STUDY = Study(list, render)
