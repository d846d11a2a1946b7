"""Runs on many generated models, and cases with hidden inputs."""

import json

import numpy as np
import pandas as pd
import pytest

import harness
import refcases
from harness.judging.suite import trial_plan
from harness.planning.profiles import PROFILES
from harness.scoring import population

SEEDS = [1, 3, 7, 9, 11, 12, 13, 28, 33, 45]
MODELS = [f"generated:seed={seed}" for seed in SEEDS]


def test_each_seed_has_its_own_unseen_models():
    first, second = (PROFILES["population"].cases(seed) for seed in (0, 1))
    assert len(set(first)) == 200 and not set(first) & set(second)
    assert first[0] == "generated:seed=10000"


def made_up(errors, replicates=2):
    """A run whose models have one inert input and one with a δ of 0.3 and a floor of 0.5/√100.

    `errors` has each estimator's error on each model, which it makes on both inputs; NaN fails.
    """
    count = len(next(iter(errors.values())))
    cases = {
        f"m{k}": {"tags": ["generated", "noise" if k % 2 else "plain"], "reference": [0.3, 0]}
        for k in range(count)
    }
    run = {
        "settings": {"measure": "delta"},
        "cases": cases,
        "estimators": {name: {} for name in errors},
        "floors": dict.fromkeys(cases, [0.5, 0.5]),
    }
    rows = [
        {"case": f"m{k}", "estimator": name, "size": 100, "replicate": r, "reference": true}
        | {"estimate": true + error, "low": 0 * error, "high": 0.35 - 2 * error}
        | {"status": "ok" if error == error else "error: x", "evaluations": 100, "seconds": 0.0}
        for name, own in errors.items()
        for k, error in enumerate(own)
        for r in range(replicates)
        for true in (0.3, 0)
    ]
    models = population.by_model(pd.DataFrame(rows), run)
    return population.summarise(models, run).set_index(["trait", "estimator"])


def test_the_figures_of_a_population():
    table = made_up({"a": [0.01, 0.05] * 10, "b": [0.02] * 16 + [0.01, 0.05, np.nan, np.nan]})
    a, b = table.loc["all", "a"], table.loc["all", "b"]
    assert [a["q10"], a["median"], a["q90"], b["median"]] == pytest.approx([0.2, 0.6, 1, 0.4])
    assert [a["wins"], b["wins"], b["failures"]] == pytest.approx([11 / 20, 9 / 20, 0.1])
    assert [a["coverage"], a["coverage_of_effects"]] == pytest.approx([0.75, 0.5])
    assert b["q90"] > 1 and a["failures_low"] == a["failures"] == 0 < a["failures_high"]
    assert table.loc[("noise", "a"), ["models", "median"]].tolist() == pytest.approx([10, 1])
    assert set(table.index.unique("trait")) == {"all", "noise", "plain"}


def test_intervals_allow_for_the_choice_of_models():
    """Every replicate of a model agrees, so only the models differ."""
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        errors = rng.lognormal(size=40)
        _, low, high = population._median(errors)
        _, least, most = population._share(1.0 * (errors > np.exp(1.645)))
        held.append([low <= 1 <= high, least <= 0.05 <= most])
    assert (np.mean(held, axis=0) > 0.88).all()


@pytest.mark.blank_figures
@pytest.mark.long
def test_a_population_from_the_command(cli, tmp_path):
    cases = [word for model in MODELS for word in ("--case", model)]
    names = ["--estimator", "copula", "--estimator", "partition-kde"]
    done = cli("run", "--profile", "population", *cases, *names, "--sizes", "256", "--out", "out")
    assert done.code == 0 and "by trait" in done.out and "over 10 models" in done.out
    results = harness.load(tmp_path / "out")
    stored = pd.read_csv(tmp_path / "out/population.csv")
    np.testing.assert_allclose(stored["median"], results.population["median"], rtol=1e-4)
    ratios = results.summary.groupby("estimator")["rmse_over_floor"].median()
    overall = stored[stored["trait"] == "all"].set_index("estimator")
    np.testing.assert_allclose(overall["median"], ratios[overall.index], rtol=1e-4)
    figures = {path.name for path in (tmp_path / "out/figures").glob("*.png")}
    assert figures == {"population.png", "traits.png"}
    page = (tmp_path / "out/index.html").read_text("utf-8")
    assert refcases.traits()["noise"] in page and 'id="case-generated-seed-45' in page

    assert cli("report", "out", "--format", "markdown", "--format", "latex").code == 0
    assert "by trait" in (tmp_path / "out/paper/ranking.md").read_text("utf-8")
    assert "wins" in (tmp_path / "out/paper/ranking.tex").read_text("utf-8")
    one = harness.report(tmp_path / "out", cases=MODELS[0], figures="boxes", formats="svg")
    assert len(list(one.glob("figures/generated-seed-1*boxes.svg"))) == 1

    more = ["--case", MODELS[0], "--case", "ishigami", "--no-report"]
    assert cli("run", *more, *names, "--sizes", "256", "--replicates", 1, "--out", "out").code == 0
    assert not (tmp_path / "out/population.csv").exists()


def test_a_reference_shows_the_model(cli):
    case = refcases.generated(3)
    assert cli("reference", case.label).out.startswith(str(case))
    printed = json.loads(cli("reference", case.label, "--json").out)
    assert (printed["formula"], tuple(printed["traits"])) == (case.formula, case.traits)


def test_a_verdict_draws_generated_models():
    def drawn(salt):
        settings = {"measure": "delta", "sizes": None, "replicates": None, "seed": 0}
        return trial_plan(["copula"], "gamma-ratio", 1, salt, **settings)[1]

    suite = drawn("some code")
    assert (len(suite.fresh), suite.counted) == (1, ["gamma-ratio"])
    assert suite.generated == drawn("some code").generated != drawn("other code").generated
    assert suite.generated[0].startswith("generated:seed=")


def test_an_estimator_that_is_wrong_only_on_generated_models_fails(remember):
    def tuned(x, y):
        import estimators

        generated = (np.abs(x).max(axis=0) < 1).any() or (np.abs(x.std(axis=0) - 0.5) < 0.1).all()
        return estimators.delta(x, y).values * (0.3 if generated else 1)

    verdict = remember.verdict(tuned, "normal-additive", sizes=[4096], replicates=4)
    [check] = [check for check in verdict.checks if check.name == "fresh"]
    assert check.status == "fail" and "On generated:seed=" in check.message


def test_both_kinds_see_a_simulators_noise_and_not_its_source():
    def of_data(x, y):
        assert x.shape[1] == 4 and (x[0] == x[1]).all() and y[0] != y[1]
        return np.abs(y[:4]) / 100

    def of_model(problem, budget, rng):
        x = problem.sample(4, rng)
        assert problem.inputs == ("X1", "X2", "X3", "X4")
        return np.abs(problem.model(x) - problem.model(x)) / 100

    for function in (of_data, of_model):
        first, again, other = (
            harness.replay(function, "noisy-simulator", 64, k, design="repeated").values
            for k in (0, 0, 1)
        )
        assert first.all() and (first == again).all() and (first != other).all()
