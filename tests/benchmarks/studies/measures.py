"""results/measures.md: the other measures against their peers, and from black boxes."""

import time
import warnings
from functools import cache, partial
from importlib.metadata import version

import numpy as np

import estimators
import refcases
from harness.text import markdown_table
from tests.fixtures.black_boxes import FAMILY, hidden, misses
from tests.fixtures.tiers import STUDIED

from .. import fixed_samples as fixed
from ..runs import run_of
from ..study import RESULTS, Row, Study, page
from ..timing import seconds
from .derived import derivation

CASES = tuple(name for name in STUDIED if name not in refcases.names("many-inputs"))
GRIDS = ((CASES, 1024, 12), (tuple(refcases.names("base")), 16_384, 8))
TIMED_SIZE = 16_384
TOO_SLOW = ("openturns-hsic", 16_384)  # about a minute a replicate
BLACK_BOXES = ("gamma-ratio", "ishigami", "flood")
_MOST_WINS = 4  # of a peer's, that are named


@cache
def rmse_by_case(name, measure, cases, size, replicates):
    with run_of(name, [(cases, [size], replicates)], measure=measure) as results:
        return results.summary.set_index("case")["rmse"].dropna().sort_index()


def own_accuracy(name, measure, *grid):
    rmse = rmse_by_case(name, measure, *grid)
    return {"median": rmse.median(), "worst": [rmse.max(), rmse.idxmax()]}


def against(peer, ours, measure, *grid):
    """The peer's RMSE over ours."""
    ratios = rmse_by_case(peer, measure, *grid) / rmse_by_case(ours, measure, *grid)
    ratios = ratios.dropna().sort_values()
    library = estimators.describe(peer).package.replace("sklearn", "scikit-learn")
    return {
        "library": f"{library} {version(library)}",
        "mean ratio": np.exp(np.log(ratios).mean()),
        "ours is lower": [sum(ratios >= 1), len(ratios)],
        "wins": list(ratios[ratios < 1].head(_MOST_WINS).items()),
    }


def times(names, measure, size):
    x, y = refcases.get("normal-additive").runs(size, 0)

    def timed(name):
        repeats = (1, False) if (name, size) == TOO_SLOW else (21, True)
        with warnings.catch_warnings(action="ignore"):
            return seconds(lambda: estimators.estimate(x, y, measure, name, rng=0), *repeats)

    return list(map(timed, names))


def as_a_black_box(name, measures):
    """For each measure: the largest miss, the stated error and the seconds."""
    case, found = refcases.get(name), []
    box = hidden(case)
    for measure in measures:
        start = time.perf_counter()
        found.append([*misses(case, box, [measure])[measure], time.perf_counter() - start])
    return found


def peers_of(measure, size):
    return [name for name in estimators.names(measure)[1:] if (name, size) != TOO_SLOW]


def rows():
    for measure in FAMILY:
        ours, *peers = names = estimators.names(measure)
        answers = {name: fixed.answers(name, measure, "random") for name in names}
        for grid in GRIDS:
            size, rests_on = grid[1], [fixed.problems(grid[0], measure), answers[ours]]
            own = partial(own_accuracy, ours, measure, *grid)
            yield Row(f"{measure} by {ours}, {size}", own, rests_on)
            for peer in peers_of(measure, size):
                ratios = partial(against, peer, ours, measure, *grid)
                yield Row(f"{measure} by {peer}, {size}", ratios, [*rests_on, answers[peer]])
        for peer in peers:
            timing = partial(times, [ours, peer], measure, TIMED_SIZE)
            yield Row(f"time of {measure} by {peer}", timing, [answers[ours], answers[peer]])
    for name in BLACK_BOXES:
        rests_on = [w for m in FAMILY for w in (derivation(m), fixed.problems((name,), m))]
        yield Row(f"{name} as a black box", partial(as_a_black_box, name, FAMILY), rests_on)


def accuracy_rows(measured, measure, size):
    own = measured[f"{measure} by {estimators.names(measure)[0]}, {size}"]
    cells = [measure, f"{size:,}", f"{own['median']:.4f}", "{:.3f} ({})".format(*own["worst"])]
    for peer in peers_of(measure, size):
        found = measured[f"{measure} by {peer}, {size}"]
        wins = ", ".join(f"{case} {ratio:.2f}" for case, ratio in found["wins"])
        lower = "{} of {}".format(*found["ours is lower"])
        yield [*cells, peer, f"{found['mean ratio']:.2f}", lower, wins or "–"]
    if not peers_of(measure, size):
        yield [*cells, "–", "–", "–", "–"]


def time_row(measured, measure, peer):
    own, theirs = measured[f"time of {measure} by {peer}"]
    return measure, peer, f"{own:.3g} s / {theirs:.3g} s", f"{own / theirs:.2g}"


def black_box_row(measured, name):
    found = measured[f"{name} as a black box"]
    return [name, *("{:.0e} of {:.0e}, {:.0f} s".format(*cell) for cell in found)]


def render(measured):
    pairs = [(measure, peer) for measure in FAMILY for peer in estimators.names(measure)[1:]]
    size = GRIDS[0][1]
    libraries = dict.fromkeys(measured[f"{m} by {peer}, {size}"]["library"] for m, peer in pairs)
    header = ["measure", "rows", "our median RMSE", "our worst", "peer", "mean ratio"]
    header += ["ours is lower on", "the peer's best wins"]
    accuracy = [
        row for m in FAMILY for grid in GRIDS for row in accuracy_rows(measured, m, grid[1])
    ]
    text = page(
        "# The other measures",
        "<!-- Written by tests/benchmarks/studies/measures.py. -->",
        f"On two cores, with {', '.join(libraries)}.",
        "## Accuracy",
        "At 1,024 rows: 12 replicates of each case that has the measure and at most ten inputs, "
        "except those tagged `literature`. At 16,384: 8 replicates of the base cases. Both "
        "estimators see the same samples. A ratio is the peer's RMSE over ours, and the mean of "
        "ratios is geometric.",
        markdown_table(header, accuracy),
        "## Time",
        f"On normal-additive at {TIMED_SIZE:,} rows, once warm.",
        markdown_table(
            ["measure", "peer", "ours / theirs", "ratio"],
            [time_row(measured, *pair) for pair in pairs],
        ),
        "## Black boxes",
        "At the defaults of `refcases.custom`: the largest miss, the stated error and the time.",
        markdown_table(["case", *FAMILY], [black_box_row(measured, name) for name in BLACK_BOXES]),
    )
    return {RESULTS / "measures.md": text}


STUDY = Study(rows, render)
