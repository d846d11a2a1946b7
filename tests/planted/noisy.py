"""Made-up estimators that are right but random, to count each check's false alarms.

An answer is the truth, plus the noise of its sample, plus noise of the estimator's own. That is
drawn anew under every probe but `repeat`, as it is for an estimator that resamples its rows.
Nothing is estimated, so a whole verdict with its further probes and sizes takes about a second.
"""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from harness.judging import following_up
from harness.judging.evidence import Evidence
from harness.judging.judge import verdict_on
from harness.judging.probing import probe_tasks
from harness.judging.suite import trial_plan
from harness.planning import probes
from harness.planning.status import OK
from harness.planning.tasks import LARGER, Outcome
from harness.running.filling import described, fill, opened
from harness.storage.evidence import Record, Request
from harness.text import digest

_FLOOR = 0.45  # over √N: the usual standard deviation of an estimate of δ
# Each gives the estimator's own noise, in floors.
LAWS = {
    "normal": lambda rng, d: rng.normal(size=d),
    "skewed": lambda rng, d: rng.lognormal(size=d) - np.exp(0.5),
    "Cauchy": lambda rng, d: rng.standard_cauchy(d) / 2,
    "one in ten near 1e6": lambda rng, d: rng.normal(size=d) + 1e8 * (rng.random() < 0.1),
}


def stand_in(x, y):
    """It holds the estimator's place in the plan, and is never called."""


class MadeUpWorkers:
    """`changes` has a function of the answer for any probe that is to move it."""

    sandboxes = (None, None)

    def __init__(self, law, seed, changes):
        self._law, self._seed, self._changes, self.quiet = LAWS[law], seed, changes, self

    def _rng(self, *key):
        return np.random.default_rng([self._seed, int(digest(repr(key)), 16)])

    def execute(self, plan, tasks, title=""):
        for task in tasks:
            truth = np.asarray(plan.references[task.case])
            variant = "" if task.variant in (LARGER, probes.REPEAT) else task.variant
            sample, unit = (task.case, task.size, task.replicate), _FLOOR / np.sqrt(task.size)
            values = truth + unit * self._rng(*sample).normal(size=len(truth))
            values = values[probes.column_order(len(truth), variant)]
            values = np.r_[np.zeros(probes.padding(variant)), values]
            values += unit * self._law(self._rng(*sample, variant), len(values))
            values = self._changes.get(variant, np.asarray)(values)
            yield task, Outcome(OK, values.tolist(), evaluations=task.size, seconds=1e-4)


@cache
def _planned(replicates):
    settings = {"measure": "delta", "sizes": None, "replicates": replicates, "seed": 0}
    plan, suite = trial_plan([stand_in], None, 0, "", **settings)
    return plan, suite, described(plan, "validate", 600)


def evidence_on(law, seed, changes=None, replicates=None):
    """What `validate` would gather, without fresh cases or designs."""
    plan, suite, run = _planned(replicates)
    workers, [name] = MadeUpWorkers(law, seed, changes or {}), plan.estimators
    with tempfile.TemporaryDirectory() as folder, opened(Path(folder), run, True, False) as journal:
        results, probed = fill(journal, plan, workers, probe_tasks(plan, name, suite.counted))
    request = Request("sound", False, {})
    record = Record(name, request, suite, journal.asked, journal.resumed, [], probed)
    evidence = following_up.probe_further(Evidence(results.asked, record), plan, workers)
    return following_up.run_larger_sizes(evidence, plan, workers, None)


def verdict_on_noise(law, seed, changes=None, replicates=None):
    return verdict_on(evidence_on(law, seed, changes, replicates))
