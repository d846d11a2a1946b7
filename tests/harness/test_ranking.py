"""The score of an estimator, its uncertainty, and the ranking."""

import numpy as np
import pytest

import estimators
import harness
import refcases
from harness.planning.plan import make_plan
from harness.planning.profiles import PROFILES
from harness.scoring import headline, ranking
from tests.fixtures.made_up import write_run


@pytest.fixture
def ranked(tmp_path):
    def rank(errors, **options):
        return harness.load(write_run(tmp_path, errors, **options)).ranking.set_index("estimator")

    return rank


def test_score_is_the_geometric_mean_over_sizes_and_then_cases(ranked):
    # The floors are 0.1 and 0.05 on the first case, and 0.2 on the second.
    errors = {("p", "e", 100): [0.1] * 2, ("p", "e", 400): [0.2] * 2, ("q", "e", 100): [0.1] * 2}
    row = ranked(errors, floors={"p": 1, "q": 2}).loc["e"]
    assert row["score"] == pytest.approx(np.sqrt(np.sqrt(1 * 4) * 0.5))
    assert (row["worst_case"], row["worst"]) == ("p", pytest.approx(2))
    assert ranked(errors, floors={}).loc["e", "score"] == pytest.approx(np.sqrt(0.02**0.5 * 0.1))


def test_the_interval_adds_up_the_cells_noise(ranked):
    """Each cell's log RMSE has a standard error of ln(2)/2, on one degree of freedom.

    The weights are 1/4, 1/4 and 1/2, whose squares sum to 3/8. Welch's rule gives two degrees.
    """
    cells = [("p", "e", 100), ("p", "e", 400), ("q", "e", 100)]
    row = ranked(dict.fromkeys(cells, (0.1, 0.2))).loc["e"]
    margins = np.log([row["high"] / row["score"], row["score"] / row["low"]])
    assert margins == pytest.approx([4.30265 * np.log(2) / 2 * np.sqrt(3 / 8)] * 2, rel=1e-5)


@pytest.mark.parametrize("cases", [2, 3, 6])
def test_one_case_known_by_heart_wins_nothing(ranked, cases):
    errors = {(f"c{k}", "honest", 100): [0.1] * 3 for k in range(cases)}
    errors |= {(f"c{k}", "cheat", 100): [0.4 if k else 0] * 3 for k in range(cases)}
    table = ranked(errors)
    assert table["score"].to_dict() == pytest.approx({"honest": 1, "cheat": 4 ** (1 - 1 / cases)})


def test_one_wild_case_is_bounded_in_the_score_and_shown_in_full(ranked):
    errors = {("p", "e", 100): [0.05] * 2, ("q", "e", 100): [0.1, 0.2], ("r", "e", 100): [1e5] * 2}
    row, median = ranked(errors).loc["e"], np.sqrt(2.5)
    assert row["score"] == pytest.approx((0.5 * median * 4 * median) ** (1 / 3))
    assert (row["worst_case"], row["worst"]) == ("r", pytest.approx(1e6))
    # The bounded case moves with the median one, whose noise therefore counts twice.
    assert np.log(row["high"] / row["score"]) == pytest.approx(12.7062 * np.log(2) / 3, rel=1e-5)


def test_the_scoreboard_has_the_ties_of_the_ranking(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.03, 8)
    for other, ranks in ((1.05 * noise, [1, 2]), (1.05 * noise[::-1], [1, 1])):
        results = harness.load(
            write_run(tmp_path, {("p", "a", 100): noise, ("p", "b", 100): other})
        )
        assert results.ranking["rank"].tolist() == ranks
        assert ["*" in cell for cell in headline.scoreboard(results)[1][0][2:]] == [
            rank == 1 for rank in ranks
        ]


def test_kinds_are_ranked_apart(tmp_path):
    errors = {("p", name, 100): [size] * 3 for name, size in (("a", 0.2), ("b", 0.1), ("m", 0.01))}
    results = harness.load(write_run(tmp_path, errors, model_based=["m"]))
    assert results.ranking[["kind", "rank", "estimator"]].to_numpy().tolist() == [
        ["given data", 1, "b"],
        ["given data", 2, "a"],
        ["model-based", 1, "m"],
    ]
    assert headline.scoreboard(results)[1] == [["p", "100", "0.2000", "0.1000 *", "0.0100"]]


def test_nobody_gains_by_what_the_others_did_not_run(ranked):
    errors = {("p", "a", 100): [0.1] * 3, ("p", "b", 100): [0.2] * 3 + [1e-6] * 20}
    errors |= {("p", "b", 400): [1e-6] * 3, ("easy", "b", 100): [1e-6] * 3}
    table = ranked(errors)
    assert table["score"].to_dict() == pytest.approx({"a": 1, "b": 2})
    assert table["replicates"].tolist() == [3, 3]
    assert ranked({("p", "a", 100): [0.1] * 2, ("q", "b", 100): [0.1] * 2}).empty


@pytest.mark.parametrize("measure, worst", [("delta", 0.5), ("mutual-information", 1)])
def test_a_failure_counts_as_the_worst_answer(ranked, measure, worst):
    """The true values are 0.4 and 0.2, so an answer in [0, 1] can be off by 0.6 and 0.8."""
    errors = {("p", "honest", 100): [0.01, 0.2], ("p", "shy", 100): [0.01, np.nan]}
    errors |= {("p", "wild", 100): [5, np.nan], ("p", "mute", 100): [np.nan] * 2}
    table = ranked(errors, floors={}, measure=measure)
    assert table.index.tolist() == ["honest", "shy", "wild"]  # one with no answer has no place
    assert table["score"].tolist()[1:] == pytest.approx([((1e-4 + worst) / 2) ** 0.5, 5])
    assert table["unanswered"].tolist() == [0, 1, 1]


def test_an_estimator_with_no_answer_is_not_starred(tmp_path):
    """Its rival is so noisy that the penalty for no answer would tie with it."""
    errors = {("p", "noisy", 100): [0.01, 3], ("p", "mute", 100): [np.nan] * 2}
    _, [row] = headline.scoreboard(harness.load(write_run(tmp_path, errors)))
    assert row[2].endswith("*") and row[3] == "– (2 failed)"


def test_unused_evaluations_earn_nothing(tmp_path):
    results = harness.load(write_run(tmp_path, {("p", "e", 100): [0.1] * 2}))
    idle = results.estimates.assign(evaluations=1)
    assert ranking.standings(idle, results.run).table["score"].tolist() == pytest.approx([1])


def test_exact_and_absurd_answers_have_finite_scores(ranked):
    table = ranked({("p", "exact", 100): [0.0] * 3, ("p", "absurd", 100): [1e150] * 3}, floors={})
    assert table["score"].tolist() == pytest.approx([1e-9, 1e100])


def test_one_replicate_shows_no_lead(ranked):
    table = ranked({("p", "a", 100): [0.01], ("p", "b", 100): [0.3]})
    assert table["rank"].tolist() == [1, 1] and table["tied"].all() and table["low"].isna().all()


def test_a_small_lead_on_every_shared_sample_counts(ranked):
    noise = np.random.default_rng(0).normal(0, 0.03, 8)
    errors = {("p", "a", 100): noise, ("p", "b", 100): 1.05 * noise}
    table = ranked(errors | {("p", "c", 100): 1.05 * noise[::-1]})
    assert table["high"].min() > table["low"].max()
    assert table["rank"].tolist() == [1, 1, 1]  # c may be the best, for all that this shows
    assert ranked(errors)["rank"].tolist() == [1, 2]


def test_intervals_and_ties_keep_their_level():
    """Six cells of eight replicates, whose squared errors are means over three inputs."""
    rng, trials = np.random.default_rng(0), []
    for _ in range(400):
        cells = rng.chisquare(3, (6, 8, 3)) * [1, 1, 4]
        logs = np.log(cells.mean(axis=1)).mean(axis=0) / 2
        noise = [ranking._jackknife(cell) / 6 for cell in cells]
        margin = ranking._margin(noise, np.array([1, 0, 0]))
        trials.append([logs[0], margin, *ranking._places(logs, noise)])
    logs, margins, first, twin, twice_the_error = np.transpose(trials)
    assert 0.91 < np.mean(abs(logs - logs.mean()) < margins) < 0.99
    assert 0.91 < np.mean(first == twin) < 0.99
    assert np.mean(twice_the_error == 3) > 0.97


def test_the_full_profile_leaves_out_nothing_without_a_reason():
    profile, plan = PROFILES["full"], make_plan(profile="full")
    assert set(plan.estimators) == set(estimators.names()) >= {"salib", "jaxgsa", "emulator"}
    for case in refcases.names():
        tags = refcases.get(case).tags
        for name in estimators.names():
            sizes = [s for s in (256, 1024, 16384) if profile.replicates(tags, name, s) >= 8]
            short = estimators.describe(name).slow and "base" not in tags
            assert sizes == [256, 1024, 16384][: 3 - short]
            if (case, name, 16384) not in plan.cells:
                assert any(name in reason.lower() for reason in plan.skipped), (case, name)
