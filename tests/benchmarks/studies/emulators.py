"""results/emulators.md: both emulators against their counterparts, on the same runs."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import estimators
import refcases
from harness.text import markdown_table
from tests.fixtures.hard_models import HARD, Shown

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

LEADING = ["borehole", "wing-weight", "flood", "iman-pra", "ishigami", "bimodal"]
GROWING = ["borehole", "ishigami", "exp-sine", "sobol-g", "much noise", "a slanted jump"]


def subject(name):
    case, shown = HARD.get(name) or (refcases.get(name), None)
    return case, shown, np.asarray(case.reference())[:shown]


def trial(case, shown, kind, size, seed):
    """The emulator's estimate, and its counterpart's values."""
    if kind == "model":
        ours, theirs = (Shown(case, shown, np.random.default_rng([seed, 1])) for _ in range(2))
        other = estimators.get("copula-sobol")(theirs, size, rng=seed)
        return estimators.get("emulator")(ours, size, rng=seed, confidence=0.95), other
    x = case.sample(size, rng=[seed, 2], design=kind)
    x, y = x[:, :shown], case.model(x, [seed, 3])
    return estimators.delta(x, y, "emulator-data", 0.95, seed), estimators.delta(x, y).values


def quiet_trial(*arguments):
    with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
        return trial(*arguments)


def replicated(name, kind, size, replicates, jobs=1):
    case, shown, truth = subject(name)
    seeds = range(200, 200 + replicates)
    runs = Parallel(jobs)(delayed(quiet_trial)(case, shown, kind, size, seed) for seed in seeds)
    return {
        "errors": np.array([run[0].values - truth for run in runs]),
        "others": np.array([run[1] - truth for run in runs]),
        "covered": np.array([(run[0].low <= truth) & (truth <= run[0].high) for run in runs]),
    }


def summary(name, kind, size, replicates):
    found = replicated(name, kind, size, replicates, jobs=-1)
    ours, theirs = (np.sqrt(np.mean(found[key] ** 2)) for key in ("errors", "others"))
    covered = {"covered": found["covered"].sum(), "intervals": found["covered"].size}
    return {"rmse": ours, "ratio": ours / theirs, **covered}


# A title, the cases and sizes, the kinds of run, and the replicates.
TABLES = (
    ("The leading cases", [(name, 256) for name in LEADING], ("model", "lhs", "random"), 10),
    ("Hard models", [(name, 256) for name in HARD], ("model", "random"), 10),
    (
        "Other budgets",
        [(n, size) for n in GROWING for size in (1024, 16384)],
        ("model", "random"),
        3,
    ),
)


@fixed.witness
def hard_model(name):
    """Its samples, as each kind of estimator sees them."""
    case, shown = HARD[name]
    problem = Shown(case, shown, np.random.default_rng(0))
    yield case.runs(8, 0), problem.model(problem.sample(8, 0))


def rows():
    for _, cells, kinds, replicates in TABLES:
        for name, size in cells:
            problem = hard_model(name) if name in HARD else fixed.problems((name,), "delta")
            for kind in kinds:
                pair = (
                    ("emulator", "copula-sobol") if kind == "model" else ("emulator-data", "copula")
                )
                path = "lhs" if kind == "lhs" else "random"
                answers = [fixed.answers(estimator, "delta", path) for estimator in pair]
                measure = partial(summary, name, kind, size, replicates)
                yield Row(f"{name}, {kind}, {size} runs", measure, [problem, *answers])


def cells_of(found):
    coverage = found["covered"] / found["intervals"]
    return f"{found['rmse']:.4f} ({found['ratio']:.2f})", f"{coverage:.2f}"


def section(measured, title, cells, kinds, replicates):
    found = {
        kind: [measured[f"{name}, {kind}, {size} runs"] for name, size in cells] for kind in kinds
    }
    header = ["case", "runs", *(word for kind in kinds for word in (kind, "coverage"))]
    lines = [
        [*cell, *(text for kind in kinds for text in cells_of(found[kind][place]))]
        for place, cell in enumerate(cells)
    ]
    overall = ", ".join(
        f"{kind} {sum(f['covered'] for f in own) / sum(f['intervals'] for f in own):.3f}"
        for kind, own in found.items()
    )
    heading = f"## {title}, {replicates} replicates"
    return heading, markdown_table(header, lines), f"Coverage over all: {overall}"


def render(measured):
    text = page(
        "# The emulators",
        "<!-- Written by tests/benchmarks/studies/emulators.py. -->",
        "`model` is `emulator`; `lhs` and `random` are `emulator-data` on such rows. Each gives "
        "the RMSE, and its ratio to that of `copula-sobol` or `copula` on the same runs. Coverage "
        "is that of 95% intervals.",
        *(part for table in TABLES for part in section(measured, *table)),
    )
    return {RESULTS / "emulators.md": text}


STUDY = Study(rows, render)
