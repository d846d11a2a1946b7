"""results/baseline/: the run that `pytest --benchmark` holds our default estimators to."""

from harness.planning.profiles import own_estimators
from harness.reporting.writing import write_tables

from ..runs import EXACT, row_of_profile, together
from ..study import RESULTS, Study, files_in

SIZES, REPLICATES = [1024, 4096], 5


def rows():
    for name in own_estimators("delta"):
        yield row_of_profile(name, "quick", SIZES, REPLICATES, EXACT)


def render(measured):
    with together(measured[name] for name in own_estimators("delta")) as results:
        write_tables(results)
        return files_in(results.folder, RESULTS / "baseline")


STUDY = Study(rows, render)
