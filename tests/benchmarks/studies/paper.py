"""results/paper/: the experiment of Borgonovo, Castaings and Tarantola (2011), section 8."""

import harness

from ..runs import EXACT, row_of_profile, together
from ..study import RESULTS, Study, files_in

ESTIMATOR = "double-loop"


def rows():
    yield row_of_profile(ESTIMATOR, "paper", digits=EXACT)


def render(measured):
    with together([measured[ESTIMATOR]]) as results:
        harness.report(results.folder, formats="html")
        return files_in(results.folder, RESULTS / "paper")


STUDY = Study(rows, render)
