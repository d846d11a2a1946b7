"""A derivation's cache, its workers, and what it tells the user."""

import threading
import time
from functools import partial

import numpy as np
import pytest
from scipy import stats

import harness
import refcases
from refcases.blackbox import derivation, fingerprint

U = stats.uniform()
BUDGET = 2**17


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DELTABENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def paid(source, laws=(U, U), **settings):
    """Whether the model in this source had to be derived."""
    names = {"np": np, "rows": [], "__name__": "a_model"}
    exec(f"{source}\ndef model(x):\n    rows.append(len(x))\n    return f(x)", names)
    refcases.custom(names["model"], laws, **{"budget": BUDGET} | settings).reference()
    return sum(names["rows"]) > BUDGET / 3


RARE = "def g(v): return v * (v < EDGE)\nf = lambda x: g(x[:, 0]) + x[:, 1]\nEDGE = 1 - 1e-{}"


@pytest.mark.smoke
def test_a_model_is_paid_for_once(cache):
    assert paid(RARE.format(7)) and not paid("# a comment\n" + RARE.format(7))
    assert paid(RARE.format(8))  # the same outputs at every row that is tried
    (entry, _) = sorted(cache.iterdir(), key=lambda path: path.stat().st_mtime_ns)
    entry.write_text(entry.read_text().replace("0.3", "0.4"))
    assert paid(RARE.format(7))


@pytest.mark.long
def test_whatever_changes_the_answer_is_paid_for_again(tmp_path):
    source = (
        f"f = lambda x: np.minimum(x.sum(axis=1), float(open({str(tmp_path / 'cap')!r}).read()))"
    )
    (tmp_path / "cap").write_text("1.9")
    assert paid(source) and not paid(source)
    (tmp_path / "cap").write_text("1.91")
    assert paid(source)
    assert paid(source, (U, stats.uniform(0, 1.0001)))
    assert paid(source, budget=BUDGET + 1) and paid(source, cache=False)
    assert paid(source, correlation=[[1, 1e-3], [1e-3, 1]])


def test_fingerprints_follow_objects_closures_and_partials():
    class Model:
        def __init__(self, table):
            self.table, self.lock = table, threading.Lock()

        def __call__(self, x):
            return x @ self.table

    makers = [
        lambda v: Model(np.array([v])),
        lambda v: Model({"a": {1: [v]}}).__call__,
        lambda v: lambda x: x * v,
        lambda v: partial(np.multiply, v),
        lambda v: np.vectorize(lambda x, v=v: x * v),
    ]
    for make in makers:
        one, same, other = (fingerprint.parts(make(v)) for v in (1.0, 1.0, 2.0))
        assert one == same != other


def test_a_cache_that_cannot_be_written_loses_nothing(cache):
    cache.write_text("a file")
    with pytest.warns(UserWarning, match="not cached"):
        assert paid(RARE.format(7))


@pytest.mark.long
def test_workers_give_the_same_values_and_a_model_that_cannot_move_stays(monkeypatch, capsys):
    monkeypatch.setattr(derivation, "_WORTH_SHOWING", 0)
    lock = threading.Lock()

    def locked(x):
        with lock:
            return x.sum(axis=1)

    def derive(model, jobs):
        found = refcases.custom(model, [U, U], budget=2**19, jobs=jobs, cache=False).reference()
        return found, "one core does it all" in capsys.readouterr().err

    alone, _ = derive(locked, 1)
    assert derive(lambda x: x.sum(axis=1), 2) == (alone, False)
    assert derive(locked, 2) == (alone, True)


def test_a_slow_model_hears_the_cost_first(capsys):
    heard = []

    def slow(x):
        if "evaluations" in (text := capsys.readouterr().err):
            heard.append(text)
            raise KeyboardInterrupt
        time.sleep(0.01 * min(len(x), 8))
        return x[:, 0]

    with pytest.raises(KeyboardInterrupt):
        refcases.custom(slow, [U], name="pump", jobs=1, cache=False).reference()
    assert "of pump" in heard[0] and "days on 1 core" in heard[0] and "budget=" in heard[0]


MODEL = """
import time

import refcases
from scipy import stats
from helper import mix

def model(x):
    time.sleep(1.5e-7 * len(x))  # so that the derivation is a long one on any machine
    return mix(x)

case = refcases.custom(model, [stats.uniform()] * 2, budget={}, jobs=2)
"""


@pytest.mark.long
def test_run_and_validate_share_one_derivation(spawn, tmp_path, cache):
    (tmp_path / "helper.py").write_text("def mix(x):\n    return x[:, 0] + x[:, 1]\n")
    (tmp_path / "mine.py").write_text(MODEL.format(2**25))
    common = ["--case", "mine.py:case", "--no-report", "--sizes", "256,1024"]
    first = spawn("run", *common, "--estimator", "copula", "--out", "a").communicate()[0]
    assert "Deriving delta" in first and "2 cores" in first and "one core" not in first
    case = harness.load(tmp_path / "a").run["cases"]["mine.py:case"]
    assert np.abs(np.array(case["reference"]) - 1 / 3).max() < case["error"] < 1e-3
    second = spawn("validate", "copula", *common, "--fresh", 0).communicate()[0]
    assert "accuracy" in second and "Deriving" not in second and len(list(cache.iterdir())) == 2


def test_a_rough_reference_earns_no_verdict(tmp_path):
    case = refcases.custom(lambda x: x.sum(axis=1), [U, U], budget=BUDGET)
    with pytest.raises(harness.UsageError, match="too much to judge an accuracy of 0.03"):
        harness.validate("copula", case, fresh=0, out=tmp_path / "v")


@pytest.mark.long
def test_an_unscored_run_derives_nothing_and_a_noisy_model_says_why(tmp_path):
    case = refcases.custom(lambda x: np.random.default_rng().normal(x[:, 0]), [U])
    settings = {"sizes": [128], "replicates": 1, "report": False, "out": tmp_path / "a"}
    with pytest.raises(harness.UsageError, match="is random"):
        harness.run(case, "copula", **settings)
    results = harness.run(case, "copula", unscored=True, **settings)
    assert results.estimates["reference"].isna().all() and results.summary["floor"].isna().all()
