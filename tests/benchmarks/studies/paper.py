"""results/paper/: the experiment and the figures of Borgonovo, Castaings and Tarantola (2011)."""

import harness

from .. import paper_figures
from ..runs import EXACT, row_of_profile, together
from ..study import RESULTS, Study, files_in

ESTIMATOR = "double-loop"


def rows():
    yield row_of_profile(ESTIMATOR, "paper", digits=EXACT)


def render(measured):
    with together([measured[ESTIMATOR]]) as results:
        harness.report(results.folder, formats="html")
        paper_figures.write(results.folder)
        return files_in(results.folder, RESULTS / "paper")


STUDY = Study(rows, render)
