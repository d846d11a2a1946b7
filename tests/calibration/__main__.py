"""Fit the constants of estimators/ours/copula/random_rows.py, and say what each term earns.

    python -m tests.calibration

It takes about five minutes, most of them for the counts. Those are kept in deltabench-out, and a
change to the formulas alone is then tried in seconds, with `--reuse`.
"""

import argparse
from dataclasses import asdict

import numpy as np

from estimators.ours.copula import random_rows
from harness.storage.folders import default_folder
from harness.text import plain_table

from . import fitting


def counts(name, seeds, reuse):
    file = default_folder(f"calibration-{name}.npy")
    if not (reuse and file.exists()):
        np.save(file, fitting.count_on_models(seeds))
    return fitting.Counts(np.load(file))


def show(title, objective, start, in_the_code, terms, known, unseen):
    fitted = fitting.fit(objective, start, known)
    rows = [
        [name, f"{getattr(in_the_code, name):.3g}", f"{value:.3g}"]
        for name, value in asdict(fitted).items()
    ]
    print(f"\n{title}\n\n{plain_table(['constant', 'in the code', 'fitted'], rows)}")
    rows = [
        [
            term,
            *(f"{share:.1%}" for share in fitting.earnings(objective, fitted, off, known, unseen)),
        ]
        for term, off in terms.items()
    ]
    print(f"\n{plain_table(['term', 'earns', 'on unseen models'], rows)}")


def main():
    parser = argparse.ArgumentParser("python -m tests.calibration", usage=__doc__)
    parser.add_argument("--reuse", action="store_true", help="keep the counts of the last run")
    reuse = parser.parse_args().reuse
    samples = counts("known", fitting.KNOWN, reuse), counts("unseen", fitting.UNSEEN, reuse)
    show(
        "The estimate, by the geometric mean of its RMSE",
        fitting.log_rmse,
        fitting.FIRST_ESTIMATE,
        random_rows.ESTIMATE,
        fitting.TERMS_OF_THE_ESTIMATE,
        *samples,
    )
    show(
        "The interval, by its interval score",
        fitting.log_interval_score,
        fitting.FIRST_INTERVAL,
        random_rows.INTERVAL,
        fitting.TERMS_OF_THE_INTERVAL,
        *samples,
    )


if __name__ == "__main__":
    main()
