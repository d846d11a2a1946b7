"""Runs of the harness as a study's rows: one estimator a row, and one folder again to render."""

import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import harness
from harness.planning.profiles import PROFILES

from . import fixed_samples as fixed
from .packing import DIGITS, packed, unpack
from .study import Row

EXACT = 17  # digits


@contextmanager
def run_of(estimator, blocks, **settings):
    """The results of one estimator. Each block is some cases, their sizes and their replicates."""
    with tempfile.TemporaryDirectory() as folder:
        for cases, sizes, replicates in blocks:
            grid = {"sizes": sizes, "replicates": replicates}
            results = harness.run(cases, estimator, **grid, **settings, out=folder, report=False)
        yield results


def packed_run(estimator, blocks, digits, **settings):
    with run_of(estimator, blocks, **settings) as results:
        return packed(results.folder, digits)


def row_of_profile(estimator, profile, sizes=None, replicates=None, digits=DIGITS):
    """The row of one estimator of δ on a profile's cases, by default at the profile's own grid."""
    usual = PROFILES[profile]
    cases = tuple(usual.cases(0))
    measure = partial(packed_run, estimator, [(cases, sizes, replicates)], digits, profile=profile)
    rests_on = [fixed.problems(cases, "delta"), fixed.answers(estimator, "delta", "random")]
    if sizes is None or replicates is None:
        rests_on.append(fixed.grid_of(profile))
    return Row(estimator, measure, rests_on)


@contextmanager
def together(contents):
    """The results of packed runs, as if they had been one."""
    with tempfile.TemporaryDirectory() as folder:
        yield harness.load(unpack(Path(folder), *contents))
