"""Code is called as it wants to be, and a model's runs are counted wherever they are made."""

import copy
import gc
import multiprocessing
import pickle
import sys

import numpy as np
import pytest
from joblib import Parallel, delayed

import harness
import refcases
from harness.execution.meter import Meter
from harness.execution.replicate import attempt
from harness.planning import probes
from harness.planning.tasks import Task
from tests.fixtures.scripts import OCTAVE, R, outcomes, plan_of, tried, write

pytestmark = pytest.mark.usefixtures("here")


def outcome_of(estimator, case="normal-additive", variant=""):
    plan = plan_of(estimator, case=case)
    [name] = plan.estimators
    task = Task(case, name, 64, 0, variant)
    return attempt(plan.job(case, name), plan.cases[case].case, estimator, task)


def run_model(problem, rows):
    return problem.model(problem.sample(rows, rng=rows))


def in_a_fork(problem, rows):
    child = multiprocessing.get_context("fork").Process(target=run_model, args=(problem, rows))
    child.start()
    child.join()


ELSEWHERE = {
    "a deep copy": lambda problem, rows: run_model(copy.deepcopy(problem), rows),
    "a pickle": lambda problem, rows: run_model(pickle.loads(pickle.dumps(problem)), rows),
    "a fork": pytest.param(in_a_fork, marks=pytest.mark.skipif(sys.platform != "linux", reason="")),
    "joblib": pytest.param(
        lambda problem, rows: Parallel(2)([delayed(run_model)(problem, rows)]),
        marks=pytest.mark.long,
    ),
}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("spend", ELSEWHERE.values(), ids=ELSEWHERE)
def test_runs_are_counted_wherever_they_are_made(spend):
    def spending(rows):
        def estimator(problem, budget, rng):
            for _ in range(2):
                spend(problem, rows)
            run_model(problem, 4)
            return [0.1, 0.2, 0.3]

        return estimator

    assert outcome_of(spending(30)).evaluations == 64
    assert str(outcome_of(spending(31)).status).startswith("budget: asked for 66")


@pytest.mark.parametrize("probe", [name for name in probes.NAMES if name not in probes.OF_ROWS])
def test_a_problem_can_be_pickled_under_every_probe(probe):
    def estimator(problem, budget, rng):
        ELSEWHERE["a pickle"](problem, budget)
        return [0.1, 0.2, 0.3]

    assert outcome_of(estimator, variant=probe).evaluations == 64


def test_a_copy_that_cannot_report_refuses_to_run():
    case = refcases.get("normal-additive")
    stray = copy.copy(Meter(case, 10, np.asarray, np.random.default_rng(0)))
    gc.collect()
    with pytest.raises(RuntimeError, match="cannot be counted"):
        stray.model(case.sample(1, 0))


def test_copies_of_a_noisy_model_do_not_share_their_noise():
    case = refcases.get("noisy-simulator")
    meter, x = Meter(case, 10**4, np.asarray, np.random.default_rng(0)), case.sample(1, 0)
    rows = np.repeat(x, 500, axis=0)
    first, second = (copy.deepcopy(meter).model(each) for each in (rows, rows * (1 + 1e-12)))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2


@R
@pytest.mark.long
def test_r_s_forks_are_refused_with_the_reason():
    spend = "function(i) mean(problem$model(problem$sample(5)))"
    write({"f.R": f"f <- function(problem, budget) parallel::mclapply(1:3, {spend}, mc.cores = 2)"})
    [found] = outcomes(tried("f.R:f"), timeout=20)
    assert found.status.kind == "error" and "mclapply" in found.status.reason


@OCTAVE
@pytest.mark.long
def test_octave_s_forks_are_refused_with_the_reason():
    child = "try, problem.sample(5); catch e, dlmwrite('said', double(e.message)); end"
    write(
        {
            "f.m": f"function d = f(problem, budget)\npid = fork();\nif pid == 0, {child}; "
            "kill(getpid(), 9); end\nwaitpid(pid); error('%s', char(dlmread('said')));\nend"
        }
    )
    [found] = outcomes(tried("f.m:f"), timeout=20)
    assert "another process" in found.status.reason


def test_a_function_that_wants_a_column_gets_one_with_a_note():
    def estimator(x, y):
        return np.corrcoef(np.hstack([x, y]).T)[-1, :-1]

    found = outcome_of(estimator)
    assert found.status.is_ok and "as a column" in found.notes[0]
    assert found.values == outcome_of(lambda x, y: estimator(x, y[:, None])).values


def test_a_column_is_no_excuse_for_a_failure_on_some_cases():
    def estimator(x, y):
        if y.ndim == 1 and x.shape[1] == 2:
            raise ValueError("two inputs")
        return np.zeros(x.shape[1])

    assert "two inputs" in outcome_of(estimator, "gamma-ratio").status.reason


def test_a_column_can_be_asked_for():
    write({"mine.py": "def f(x, y): return [y.ndim] * 3"})
    found = harness.replay("mine.py:f:column_output=True", "normal-additive", 64, 0)
    assert found.values.tolist() == [2, 2, 2]


@R
@pytest.mark.long
def test_an_r_function_that_wants_a_column_gets_one():
    write({"f.R": "f <- function(x, y) abs(cor(x, y[, 1]))[, 1]"})
    plan = tried("f.R:f")
    assert outcomes(plan)[0].status.is_ok and "as a column" in plan.estimators["f.R:f"].notes[0]
