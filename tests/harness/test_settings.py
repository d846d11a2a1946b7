"""Settings in an estimator's name, sweeps over them, and whose method a name is."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimators
import harness
from harness.planning.settings import joined, parsed, variants
from harness.reporting import reproducing, tables
from harness.scoring.credit import credited
from tests.fixtures.made_up import write_run
from tests.fixtures.scripts import answer, fingerprint, plan_of, write

pytestmark = pytest.mark.usefixtures("here")


def test_values_are_read_as_data():
    text = "k=16, h=1e-3,rule=sj-dpi,n.boot=TRUE,lambda=None,m=[[1,2],(3,4)],o={a:'x:y,z'},s='1'"
    assert parsed(f"a b/f.R:g:{text}") == (
        "a b/f.R:g",
        {"k": 16, "h": 0.001, "rule": "sj-dpi", "n.boot": True, "lambda": None}
        | {"m": [[1, 2], [3, 4]], "o": {"a": "x:y,z"}, "s": "1"},
    )
    assert parsed("exec:serve host:port=1") == ("exec:serve host:port=1", {})


WORDS = st.text(st.characters(categories=("L", "N", "P", "S"), exclude_characters='"'), max_size=6)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from("ab"), inner, min_size=1),
    max_leaves=5,
)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(VALUES)
def test_a_label_reads_back_as_its_settings(value):
    assert repr(parsed(joined("f", {"k": value}))) == repr(("f", {"k": value}))


def test_braces_sweep_and_brackets_do_not():
    assert variants("f:a={1,[2,3]},b={x,y}") == [
        *("f:a=1,b=x", "f:a=1,b=y", "f:a=[2,3],b=x", "f:a=[2,3],b=y")
    ]


CODE = """
def f(x, y, classes, *, shift=0):
    return {"ks": [0, 0, 0], "d": [classes, shift, len(y)]}
def strict(x, y, *, width): ...
def pair(x, y, seed, power=1):
    return {"statistic": x[0] ** power, "pvalue": 0.5}
def model(problem, budget, runs=5):
    return [len(problem.model(problem.sample(runs))), budget, 0]
def appends(x, y, seen):
    seen.append(1)
    return [len(seen)] * 3
"""


def test_a_python_function_gets_its_settings():
    write({"e.py": CODE})
    assert answer("e.py:f:classes=16,shift=0.5,returns=d") == [16, 0.5, 64]
    assert [answer(f"e.py:model{text}")[0] for text in ("", ":runs=7")] == [5, 7]
    first = harness.replay(lambda x, y: x[0] ** 2, "normal-additive", 64, 0).values.tolist()
    assert answer("e.py:pair:per_input=True,power=2") == first


def test_settings_are_in_the_label_and_the_fingerprint():
    write({"sub/e.py": CODE})
    assert list(plan_of("sub/e.py:f: classes = 8, shift=1e0").estimators) == [
        "e.py:f:classes=8,shift=1.0"
    ]
    texts = ("classes=8,shift=1", "shift=1,classes=8", "classes=9,shift=1", "classes=8,returns=d")
    prints = [fingerprint(f"sub/e.py:f:{text}") for text in texts]
    assert prints[0] == prints[1] and len(set(prints)) == 3


@pytest.mark.parametrize(
    "spec, message",
    [
        ("e.py:f", "needs a value for 'classes'.* e.py:f:classes=VALUE"),
        ("e.py:strict", "needs a value for 'width'"),
        ("e.py:f:clases=3", "Did you mean 'classes'"),
        ("e.py:f:classes=3,y=1", "the harness gives that argument"),
        ("e.py:f:classes=3,classes=4", "Cannot read the settings"),
        ("e.py:f:classes=__import__('os')", "Cannot read the settings"),
        ("e.py:f:classes", "has no value: write classes=VALUE"),
        ("plischke:classes", "has no value"),
        ("e.py:f:classes=8,16", "Cannot read the settings"),
        ("e.py:f:classes=3,returns=0", "position from 1"),
        ("e.py:f:classes=3,returns=delta", "its outputs are ks, d"),
        ("e.py:model:per_input=True", "calls the model"),
        ("liu-homma:classes=3", "Unknown setting"),
        ("plischk:classes=3", "Did you mean 'plischke'"),
        ("plischke:classes=[8,16]", "A sweep has braces"),
        ("plischke:a={1,2,3,4,5},b={1,2,3,4,5},c={1,2,3}", "75 sets of settings"),
    ],
)
def test_a_bad_setting_is_named_before_anything_is_written(spec, message):
    write({"e.py": CODE})
    with pytest.raises(harness.UsageError, match=message):
        harness.run("normal-additive", spec, out="run")
    assert not Path("run").exists()


def test_a_verdict_is_on_one_estimator():
    with pytest.raises(harness.UsageError, match="stands for 2 estimators.*plischke:classes=4"):
        harness.validate("plischke:classes={4,8}")


@pytest.mark.long
def test_a_guess_is_said_wherever_the_result_is_shown(cli):
    write({"e.py": CODE})
    options = {"sizes": [64], "replicates": 2, "fresh": 0}
    verdict = harness.validate("e.py:f:classes=1", "normal-additive", **options, report=False)
    page = harness.report(verdict.folder, formats="html", figures="sweep").read_text()
    texts = [str(verdict), verdict.to_markdown(), verdict.to_dict()["notes"][0], page]
    assert all("d was taken for delta" in text for text in texts)
    asked = ["run", "--estimator", "e.py:f:classes=1", "--case", "normal-additive", "--sizes", 64]
    asked += ["--estimator", "e.py:appends:seen=[]", "--no-report", "--out", "run"]
    assert all(":returns=ks" in cli(*asked).out for _ in ("first", "resumed"))
    assert harness.load("run").estimates.query("estimator.str.contains('app')").estimate.max() == 1


@pytest.mark.long
def test_one_line_sweeps_a_setting(cli):
    asked = ["--estimator", "partition-kde:classes={16,2,4}", "--sizes", 512, "--replicates", 3]
    done = cli("run", "--case", "gamma-ratio", *asked, "--out", "run")
    assert "partition-kde (deltabench), by classes" in done.out
    assert 'src="figures/sweep.png"' in Path("run/index.html").read_text()
    results = harness.load("run")
    assert results.summary["rmse"].nunique() == 3
    [command] = reproducing.provenance(results.run).commands
    assert all(f"--estimator partition-kde:classes={k} " in command for k in (2, 4, 16))


def test_the_sweep_is_a_geometric_mean_over_the_cases_that_all_values_answer(tmp_path):
    sizes = {"e.py:f:k=16,h=1": 0.01, "e.py:f:k=4,h=1": 0.02, "e.py:f:k=8,h=2": 0.03}
    scales = {"p": 1, "q": 4, "r": 100}
    errors = {(c, e, 64): np.full(2, sizes[e] * scales[c]) for c in scales for e in sizes}
    errors["r", "e.py:f:k=4,h=1", 64][:] = np.nan
    [table] = tables.sweep_tables(harness.load(write_run(tmp_path / "run", errors)))
    assert table.title == "e.py:f:h=1, by k"
    assert table.rows == [["4", "0.0400†"], ["16", "0.0200 *"]]


@pytest.mark.long
def test_our_variant_is_never_shown_under_its_authors_name_alone(tmp_path, cli):
    errors = {("p", e, n): np.array([1, 2]) / n for e in ("plischke", "copula") for n in (64, 256)}
    folder = write_run(tmp_path / "run", errors)
    out = harness.report(folder, formats=["html", "svg", "latex", "markdown"]).parent
    assert "deltabench's variant of Plischke" in (out / "methods.tex").read_text("utf-8")
    files = [path for path in out.rglob("*.*") if path.suffix not in (".png", ".bib")]
    files.remove(out / "methods.tex")
    texts = [path.read_text("utf-8") for path in files] + [cli("runs-needed", folder).out]
    assert len(texts) > 10
    for text in texts:
        assert text.replace("--estimator plischke", "").count("plischke") > 0
        assert "plischke" not in re.sub(r"--estimator plischke|plischke \(deltabench\)", "", text)
    assert set(harness.load(folder).ranking["estimator"]) == {"plischke", "copula"}


def test_a_users_namesake_is_not_called_ours():
    def plischke(x, y):
        return estimators.delta(x, y).values

    results = harness.run("gamma-ratio", plischke, sizes=[128], replicates=1, report=False)
    assert list(credited(results).run["estimators"]) == ["plischke"]
