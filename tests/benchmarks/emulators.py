"""Writes results/emulators.md: both emulators against their counterparts, on the same runs."""

import time
import warnings

import numpy as np
from joblib import Parallel, delayed

import estimators
import refcases
from harness.text import markdown_table
from tests.fixtures.hard_models import HARD, Shown

LEADING = ["borehole", "wing-weight", "flood", "iman-pra", "ishigami", "bimodal"]
GROWING = ["borehole", "ishigami", "exp-sine", "sobol-g", "much noise", "a slanted jump"]


def subject(name):
    case, shown = HARD.get(name) or (refcases.get(name), None)
    return case, shown, np.asarray(case.reference())[:shown]


def trial(case, shown, kind, size, seed):
    """The emulator's estimate, its counterpart's values, and the emulator's seconds."""
    if kind == "model":
        ours, theirs = (Shown(case, shown, np.random.default_rng([seed, 1])) for _ in range(2))
        other = estimators.get("copula-sobol")(theirs, size, rng=seed)
        function, start = estimators.get("emulator"), time.perf_counter()
        return function(ours, size, rng=seed, confidence=0.95), other, time.perf_counter() - start
    x = case.sample(size, rng=[seed, 2], design=kind)
    x, y = x[:, :shown], case.model(x, [seed, 3])
    other, start = estimators.delta(x, y).values, time.perf_counter()
    return estimators.delta(x, y, "emulator-data", 0.95, seed), other, time.perf_counter() - start


def study(name, kind, size, replicates, first_seed=200):
    case, shown, truth = subject(name)
    with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
        runs = [trial(case, shown, kind, size, first_seed + k) for k in range(replicates)]
    return {
        "errors": np.array([run[0].values - truth for run in runs]),
        "others": np.array([run[1] - truth for run in runs]),
        "covered": np.array([(run[0].low <= truth) & (truth <= run[0].high) for run in runs]),
        "seconds": np.median([run[2] for run in runs]),
    }


def cells(found):
    ours, theirs = (np.sqrt(np.mean(found[key] ** 2)) for key in ("errors", "others"))
    summary = f"{ours:.4f} ({ours / theirs:.2f})"
    return [summary, f"{found['covered'].mean():.2f}", f"{found['seconds']:.1f}"]


def table(title, rows, kinds, replicates):
    work = [delayed(study)(name, kind, size, replicates) for name, size in rows for kind in kinds]
    found = Parallel(n_jobs=-1, batch_size=1)(work)
    header = ["case", "runs", *(word for kind in kinds for word in (kind, "coverage", "seconds"))]
    parts = [found[k : k + len(kinds)] for k in range(0, len(found), len(kinds))]
    lines = [[*row, *sum(map(cells, part), [])] for row, part in zip(rows, parts, strict=True)]
    print(f"\n## {title}, {replicates} replicates\n\n{markdown_table(header, lines)}\n")
    covered = {
        k: np.concatenate([p[i]["covered"].ravel() for p in parts]) for i, k in enumerate(kinds)
    }
    print(
        "Coverage over all:",
        ", ".join(f"{k} {v.mean():.3f}" for k, v in covered.items()),
        flush=True,
    )


def main():
    print("# The emulators\n")
    print(
        "`model` is `emulator`; `lhs` and `random` are `emulator-data` on such rows. Each gives the"
    )
    print("RMSE, and its ratio to that of `copula-sobol` or `copula` on the same runs. Coverage is")
    print("that of 95% intervals, and seconds are the median for a replicate, on one core.")
    for name in HARD:
        subject(name)  # derives the reference on all cores, once
    both = ("model", "random")
    table("The leading cases", [(n, 256) for n in LEADING], ("model", "lhs", "random"), 10)
    table("Hard models", [(name, 256) for name in HARD], both, 10)
    table("Other budgets", [(n, size) for n in GROWING for size in (1024, 16384)], both, 3)


if __name__ == "__main__":
    main()
