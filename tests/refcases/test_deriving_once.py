"""A derivation's cache, its workers, and what it tells the user."""

import importlib
import threading
import time
from functools import partial

import numpy as np
import pytest
from scipy import stats

import harness
import refcases
from refcases.blackbox import derivation, fingerprint, nodes, probes
from refcases.blackbox.simulator import Simulator
from tests.fixtures.tiers import only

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


def values_of(case, measure="delta"):
    return np.asarray(case.reference(measure))


@pytest.mark.parametrize("on_disk", [True, False])
def test_an_array_that_is_changed_in_place_gets_a_new_reference(on_disk):
    weights = np.ones(2)
    case = refcases.custom(lambda x: x @ weights, [U, U], budget=BUDGET, cache=on_disk)
    assert values_of(case) == pytest.approx([1 / 3] * 2, abs=0.1) and case.floor(1).min() > 0.2
    weights[1] = 0
    assert values_of(case) == pytest.approx([1, 0], abs=0.1) and case.floor(1)[1] < 0.05


def test_a_data_file_is_seen_behind_a_large_offset(tmp_path):
    name = str(tmp_path / "weights")
    for weights, s1 in (([1, 1], [0.5, 0.5]), ([3, 1], [0.9, 0.1])):
        np.savetxt(name, weights)
        case = refcases.custom(lambda x: 1.7e9 + x @ np.loadtxt(name), [U, U], budget=BUDGET)
        assert values_of(case, "s1") == pytest.approx(s1, abs=0.01)


def test_no_clock_decides_which_edits_are_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(probes, "_LONG_ENOUGH", -1)  # as if every call were slow
    source = (
        f"f = lambda x: x.sum(axis=1) + 5 * (x[:, 0] > float(open({str(tmp_path / 'e')!r}).read()))"
    )
    for edge in ("1", "0.995"):
        (tmp_path / "e").write_text(edge)
        assert paid(source) and not paid(source)


def test_a_model_that_changes_while_it_is_derived_is_refused():
    rows = []

    def drifting(x):
        rows.append(len(x))
        return x[:, 0] + x[:, 1] * (1 + (sum(rows) > BUDGET / 4))

    with pytest.raises(refcases.NoReference, match="changed while"):
        refcases.custom(drifting, [U, U], budget=BUDGET).reference()


@pytest.mark.long
@pytest.mark.parametrize("imported", only(["at the top", "in the model"], ["in the model"]))
def test_workers_never_derive_a_helper_as_it_was_on_disk(tmp_path, monkeypatch, imported):
    """The penalty falls on one run in 100,000, which the fixed rows do not show."""
    monkeypatch.setattr(derivation, "_WORTH_SHOWING", 0)
    monkeypatch.syspath_prepend(tmp_path)
    name = f"settings_{imported[:2]}"
    (tmp_path / f"{name}.py").write_text("PENALTY = 0")
    importlib.import_module(name).PENALTY = 5
    lines = (
        [f"import {name}", "def f(x):"] if "top" in imported else ["def f(x):", f" import {name}"]
    )
    lines.append(f" return x.sum(axis=1) + {name}.PENALTY * (x[:, 0] < 1e-5)")
    exec("\n".join(lines), names := {"__name__": "a_model"})
    alone, spread = (
        refcases.custom(names["f"], [U, U], budget=2**21, jobs=jobs, cache=False).reference()
        for jobs in (1, 2)
    )
    assert alone == spread


@pytest.mark.long
def test_a_run_never_samples_another_model_than_it_is_scored_on(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slopes.py").write_text("SECOND = 0")
    (slopes := importlib.import_module("slopes")).SECOND = 1
    case = refcases.custom(lambda x: x[:, 0] + slopes.SECOND * x[:, 1], [U, U], s1=[0.5, 0.5])
    settings = {"measure": "s1", "sizes": [64], "replicates": 1, "out": tmp_path / "run"}
    with pytest.raises(harness.UsageError, match="other outputs in a worker"):
        harness.run(case, "correlation-ratio", **settings)


def test_parameters_may_be_a_dict_with_attributes():
    class Parameters(dict):
        __getattr__ = dict.__getitem__

    def make(value):
        parameters = Parameters(slope=value)
        return lambda x: parameters.slope * x

    one, same, other = (fingerprint.parts(make(v)) for v in (1.0, 1.0, 2.0))
    assert one == same != other


def test_a_masked_output_is_no_value():
    case = refcases.custom(lambda x: np.ma.log(x.sum(axis=1) - 0.5), [U, U], budget=BUDGET)
    assert np.isnan(case.model([[0.1, 0.1]])).all()
    with pytest.raises(refcases.NoReference, match="masked"):
        case.reference()


def test_a_model_cannot_edit_the_callers_rows():
    case = refcases.custom(lambda x: np.multiply(x, 2, out=x)[:, 0], [U], delta=[1])
    x = np.ones((3, 1))
    assert (case.model(x) == 2).all() and (x == 1).all()


@pytest.mark.parametrize("correlation", [None, [[1, 0.5], [0.5, 1]]])
@pytest.mark.parametrize(
    "family",
    [partial(stats.binom, 6, 0.5), stats.rv_discrete(values=([0.7, 2.2, 4], [0.3, 0.3, 0.4]))],
    ids=["binomial", "listed"],
)
def test_a_shifted_discrete_input_keeps_its_levels(family, correlation):
    plain, shifted = (
        refcases.custom(
            lambda x: x.sum(axis=1), [law, stats.norm()], budget=BUDGET, correlation=correlation
        )
        for law in (family(), family(loc=0.1))
    )
    before, after = (
        nodes.levels(Simulator(case.model, case._definition.law), 0) for case in (plain, shifted)
    )
    assert after.weights == pytest.approx(before.weights) and after.unseen < 1e-12
    wanted = plain.sample_given(0, 4, 20, rng=0) + [0.1, 0]
    assert shifted.sample_given(0, 4.1, 20, rng=0) == pytest.approx(wanted)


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
        lambda v: lambda x, *, v=v: x * v,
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


@pytest.mark.exhaustive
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
