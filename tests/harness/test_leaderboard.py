"""Joining the leaderboard."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
import refcases
from harness.leaderboard import board, samples
from harness.reporting.figures import style
from harness.reporting.figures.cast import NEWCOMER
from harness.scoring import ranking
from tests.fixtures.tiers import STUDIED

NAMES = ["copula", "partition-kde", "double-loop"]
STORED = sorted(path.stem for path in board.FOLDER.glob("*.json"))
SHARED = pytest.mark.xdist_group("boards")
MINE = """
import numpy as np, estimators

def Δ_half(x, y):
    return estimators.delta(x, y).values / 2

def picky(x, y):
    if x.shape[1] == 2:
        raise estimators.Unsupported("too few inputs")
    return estimators.delta(x, y).values

def broken(x, y):
    return 1 / 0
"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A board of the design lhs, and the run that it was made from."""
    folder = tmp_path_factory.mktemp("boards")
    options = {"sizes": [64, 256], "replicates": 3, "design": "lhs", "report": False}
    cases = ["gamma-ratio", "ishigami", "uniform-sum"]
    results = harness.run(cases, NAMES, out=folder / "run", **options)
    verdicts = dict.fromkeys(NAMES, {"correctness": "sound", "summary": "values sound; robust"})
    verdicts["partition-kde"] = {"correctness": "faulty", "summary": "values sound; breaks on ties"}
    whole = board.combined("Three cases", [board.from_results("design-lhs", results)], verdicts)
    (folder / "design-lhs.json").write_text(board.as_text(whole), "utf-8")
    return results


@pytest.fixture
def file(small, tmp_path, monkeypatch):
    """A copy of that board, in the place of the stored ones."""
    monkeypatch.setattr(board, "FOLDER", tmp_path)
    (tmp_path / "mine.py").write_text(MINE, "utf-8")
    return Path(shutil.copy(small.folder.parent / "design-lhs.json", tmp_path))


def rank(cli, estimator, *options):
    return cli("rank", estimator, "--design", "lhs", "--no-verdict", "--out", "out", *options)


@pytest.fixture
def drawn(monkeypatch):
    """The figures, which are not saved."""
    figures = []

    def keep(figure, file):
        figures.append(figure)
        file.touch()

    monkeypatch.setattr(style, "_save", keep)
    return figures


@SHARED
def test_stored_rows_rank_as_their_run_does(small, file, cli, drawn):
    table = harness.rank(design="lhs").table
    shared = [column for column in small.ranking if column != "seconds"]
    pd.testing.assert_frame_equal(table[shared], small.ranking[shared], rtol=1e-4)
    about = table.set_index("estimator").loc[NAMES, ["correctness", "code"]].to_numpy().tolist()
    assert about[0] == ["sound", "author's"]
    assert about[1:] == [[c, "deltabench's variant"] for c in ("faulty", "sound")]
    assert "values sound; breaks on ties" in cli("rank", "--design", "lhs").out


@SHARED
@pytest.mark.parametrize("name, rivals", [("copula", NAMES[:2]), ("double-loop", NAMES[2:])])
def test_a_stored_estimator_ties_with_itself_and_is_alone_in_being_run(
    file, cli, drawn, name, rivals
):
    done = rank(cli, name, "--json")
    rows = {row["estimator"]: row for row in json.loads(done.out)["rows"]}
    old, new = rows[name], rows[f"{name} (new)"]
    assert done.code == 0 and set(rows) == {*rivals, f"{name} (new)"}
    assert (new["score"], new["rank"], new["tied"]) == (old["score"], old["rank"], True)
    assert new["correctness"] == "not checked" and "seconds" not in old
    assert list(harness.load("out/design-lhs").run["estimators"]) == [name]


@SHARED
@pytest.mark.long
def test_the_paper_brings_the_newcomer_forward(file, cli):
    done = rank(cli, "mine.py:Δ_half")
    assert re.search(r"→ +3 +mine.py:Δ_half", done.out) and "is third of 3" in done.out
    table = Path("out/leaderboard.tex").read_text("utf-8")
    bold = [line for line in table.splitlines() if line.startswith(r"\textbf")]
    assert len(bold) == 1 and r"\textbf{mine.py:$\Delta$\_half}" in bold[0]
    assert "% deltabench rank 'mine.py:Δ_half' --design lhs --no-verdict" in table.replace('"', "'")
    assert "seconds" not in table + done.out
    assert r"| **3** | **mine.py:Δ\_half** |" in Path("out/leaderboard.md").read_text("utf-8")
    figure = Path("out/leaderboard.svg").read_text("utf-8")
    marked = re.findall(rf"fill: {NEWCOMER.lower()}\"[^>]*>([^<]+)</text>", figure)
    assert sorted(marked) == ["3. mine.py:Δ_half", "not checked"]
    width = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", Path("out/leaderboard.pdf").read_bytes())[1]
    assert float(width) * 25.4 / 72 == pytest.approx(85, abs=0.3)
    if shutil.which("pdflatex"):
        text = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        Path("main.tex").write_text(text + r"\input{out/leaderboard}\end{document}")
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "main"]
        assert not subprocess.run(command, capture_output=True, input=b"").returncode


@SHARED
def test_declining_a_case_costs_and_leaves_the_stored_scores_alone(small, file, cli, drawn):
    table = harness.rank("mine.py:picky", design="lhs", verdict=False).table.set_index("estimator")
    own, stored = table.loc["mine.py:picky"], small.ranking.set_index("estimator")["score"]
    assert (own["unanswered"], own["cases"], own["worst_case"]) == (6, 3, "gamma-ratio")
    assert own["score"] > 1.3 * stored["copula"]
    np.testing.assert_allclose(table["score"][NAMES[:2]], stored[NAMES[:2]], rtol=1e-5)


def shift(*keys, by):
    def change(content):
        for key in keys[:-1]:
            content = content[key]
        content[keys[-1]] += by

    return change


@SHARED
@pytest.mark.parametrize(
    "change, message",
    [
        (shift("checksums", 3, 2, 2, by=1e-5), "the samples of ishigami at size 256 differ"),
        (shift("seed", by=1), "the samples of gamma-ratio at size 64 differ"),
        (lambda content: content["checksums"].pop(), "the samples of uniform-sum at size 256"),
        (shift("cases", "ishigami", "reference", 0, by=1e-4), "reference values of ishigami"),
        (shift("floors", "ishigami", 0, by=0.05), "the floor of ishigami differs"),
        (shift("rows", 0, 1, by="?"), "is damaged: it has rows of the unknown estimator"),
        (lambda content: content.pop("rows"), "is damaged"),
    ],
)
def test_rows_of_other_problems_are_refused_before_anything_runs(file, cli, change, message):
    content = json.loads(file.read_text("utf-8"))
    change(content)
    file.write_text(json.dumps(content), "utf-8")
    done = rank(cli, "copula")
    assert done.code == 2 and message in done.err and not Path("out").exists()


@SHARED
@pytest.mark.blank_figures
def test_another_board_and_a_users_edits_are_replaced_only_with_overwrite(cli):
    def ranked(measure, *flags):
        return cli("rank", "--measure", measure, "--out", "out", *flags)

    assert ranked("ks").code == ranked("ks").code == 0
    table = Path("out/leaderboard.tex")
    before = table.read_text("utf-8")
    assert "holds the leaderboard of `deltabench rank --measure ks`" in ranked("cvm").err
    table.write_text(before.replace("rank &", "place &"), "utf-8")
    assert "leaderboard.tex in out was edited" in ranked("ks").err
    assert "place &" in table.read_text("utf-8")
    assert ranked("cvm", "--overwrite").code == 0 and "cvm" in table.read_text("utf-8")


def test_an_estimator_that_never_answers_is_not_ranked(file, cli):
    done = rank(cli, "mine.py:broken")
    assert done.code == 2 and "no answer to any of 8" in done.err and "ZeroDivision" in done.err
    assert not list(Path("out").glob("leaderboard.*"))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("copula --measure s1", "There is one for each of delta, cvm"),
        ("copula --measure ks --joint", "no joint leaderboard for ks"),
        ("copula --measure ks --design lhs", "only for δ of one output"),
        ("copula --design lsh", "Did you mean 'lhs'"),
        ("copula --measure ks", "copula estimates delta, not ks"),
        ("double-loop --design sobol", "no estimator of that kind"),
        ("partition-kde --design importance", "takes no weights"),
        ("partition-kde --joint", "takes one output"),
        ("copula --width 5", "millimetres"),
        ("nothing.py:f", "There is no file"),
    ],
)
def test_bad_requests(cli, arguments, message):
    done = cli("rank", *arguments.split(), "--out", "out")
    assert done.code == 2 and message in done.err and not Path("out").exists()


@pytest.mark.parametrize("name", ["leaderboard.tex", "leaderboard.png"])
def test_a_users_file_is_never_replaced(cli, name):
    Path(name).write_text("mine")
    done = cli("rank", "copula", "--out", ".", "--overwrite")
    assert done.code == 2 and "did not write" in done.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_a_checksum_ignores_the_last_bits_and_nothing_else():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(4096, 4)) * [1e-9, 1, 1e6, 0]
    known, nudged = samples.checksum(table), table.copy()
    nudged[22, 0] += 1e-11
    assert abs(samples.checksum(table * (1 + 1e-13 * rng.normal(size=table.shape))) - known) < 1e-10
    for other in (nudged, table[::-1], table[:, ::-1], table * [1.001, 1, 1, 1], -table):
        assert abs(samples.checksum(other) - known) > 1e-5


def made_up_models(rng, levels, count=40):
    """Rows on which each estimator's RMSE over the floor is lognormal around its level."""
    cases, sizes = [f"m{k}" for k in range(count)], (256, 1024)
    run = {
        "settings": {"measure": "delta"},
        "cases": {c: {"reference": [0.3], "error": 0, "tags": ["generated"]} for c in cases},
        "floors": {case: [0.5] for case in cases},
        "estimators": {name: {"model_based": False} for name in levels},
    }
    hardness = dict(zip(cases, np.exp(0.3 * rng.normal(size=count)), strict=True))
    rows = [
        (case, name, size, 0, level * hardness[case] * 0.5 / size**0.5, np.nan, 0)
        for case in cases
        for name, level in levels.items()
        for size in sizes
    ]
    columns = ["case", "estimator", "size", "replicate", "rmse", "covered", "seconds"]
    return pd.DataFrame(rows, columns=columns), run, np.log(list(hardness.values()))


def test_on_sampled_models_the_interval_is_that_of_their_mean():
    rows, run, logs = made_up_models(np.random.default_rng(1), {"a": 1, "b": 1.02, "c": 2})
    rows.loc[(rows["estimator"] == "c") & (rows["size"] == 256), "rmse"] *= 7  # pools to 5 times
    a, b, c = board.standings(rows, run).table.itertuples()
    assert [a.score, c.score] == pytest.approx(np.exp(logs.mean()) * np.array([1, 10]))
    assert np.log(a.high / a.score) == pytest.approx(1.96 * logs.std() / 40**0.5, rel=0.07)
    assert b.low < a.high and (a.rank, b.rank) == (1, 2)  # b is behind on every model


def test_a_ratio_of_scores_leaves_out_how_hard_the_models_are():
    rows, run, _ = made_up_models(np.random.default_rng(1), {"a": 1, "b": 2})
    logs = np.random.default_rng(2).normal(0, 0.1, 40)
    factors = dict(zip(run["cases"], np.exp(logs), strict=True))
    rows.loc[rows["estimator"] == "b", "rmse"] *= rows["case"].map(factors)
    forward, backward = board.standings(rows, run).ratios.itertuples()
    assert (backward.estimator, backward.against) == ("b", "a")
    assert backward.ratio == pytest.approx(2 * np.exp(logs.mean()))
    margin = np.log(backward.high / backward.ratio)
    assert margin == pytest.approx(1.96 * logs.std() / 40**0.5, rel=0.07)
    assert forward.low == pytest.approx(1 / backward.high)


@SHARED
def test_the_newcomer_is_given_as_a_ratio_to_each_rival(file, cli, drawn):
    found = json.loads(rank(cli, "copula", "--json").out)
    scores = {row["estimator"]: row["score"] for row in found["rows"]}
    ratios = {row["against"]: [row["low"], row["ratio"], row["high"]] for row in found["ratios"]}
    assert ratios.pop("copula") == pytest.approx([1, 1, 1])
    [(low, ratio, high)] = ratios.values()
    assert low < ratio == pytest.approx(scores["copula"] / scores["partition-kde"]) and ratio < high
    assert "| design-lhs | copula | 1.00 | 1.00–1.00 |" in Path("out/leaderboard.md").read_text(
        "utf-8"
    )
    assert harness.rank(design="lhs").ratios.empty


@SHARED
def test_a_dry_run_counts_the_replicates_and_writes_nothing(file, cli):
    done = rank(cli, "copula", "--dry-run")
    assert re.search(r"design-lhs +copula +64,256 +18 ", done.out) and not Path("out").exists()
    assert "verdict" not in done.out
    plan = harness.dry_rank("copula", design="lhs").groupby("part")["replicates"].sum()
    verdict = harness.dry_validate("copula", other_designs=False, report=False)
    assert plan.to_dict() == {"design-lhs": 18, "verdict": verdict["replicates"].sum()}
    assert "gave no answer" in rank(cli, "mine.py:broken", "--dry-run").err
    assert "needs an estimator" in cli("rank", "--dry-run").err


@pytest.mark.long
def test_the_first_model_based_estimator_of_a_board_runs_at_its_sizes(drawn, tmp_path):
    def own_rows(problem, budget, rng):
        x = problem.sample(budget, rng)
        return estimators.get("partition-cdf")(x, problem.model(x))

    found = harness.rank(own_rows, measure="ks", verdict=False, out=tmp_path)
    old, new = found.table.itertuples()
    assert (new.kind, new.replicates, new.unanswered) == ("model-based", old.replicates, 0)
    assert new.score == pytest.approx(old.score, rel=0.2)
    assert "is the only row of its kind" in str(found)
    again = harness.rank(measure="ks", rows=tmp_path / "row.json", out=tmp_path / "again")
    pd.testing.assert_frame_equal(again.table, found.table)


def test_a_paper_is_told_the_peers_settings_and_why_a_row_is_faulty(cli, drawn):
    assert cli("rank", "--out", "out").code == 0
    for file in ("leaderboard.tex", "leaderboard.md"):
        text = Path("out", file).read_text("utf-8")
        assert re.search(r"salib is SALib [\d.]+: 10 resamples instead of 100", text)
        assert re.search("salib: values .*; intervals too narrow; breaks on long tails", text)
        assert "copula: values" not in text and "order of the rows" not in text
        assert text.rindex("Unseen models: ") < text.rindex("The catalogue: ")


@pytest.mark.smoke
@pytest.mark.parametrize("name", STORED)
def test_this_installation_draws_the_stored_samples(name):
    stored = board.read(name)
    first = list(stored.grid(ranking.KINDS[0]))[:6]
    grid = dict.fromkeys(first, 1)
    here = stored.run | {"cases": {case: stored.run["cases"][case] for case, _ in first}}
    assert samples.mismatch(stored.run, stored.checksums, here, grid) is None


def test_every_estimator_has_its_rows_and_its_verdict():
    for name in ("unseen", "catalogue"):
        stored = board.read(name)
        assert list(stored.run["estimators"]) == estimators.names()
        assert all(entry["verdict"]["correctness"] for entry in stored.run["estimators"].values())
    assert set(stored.run["cases"]) == set(STUDIED)
    designs = [f"design-{design}" for design in refcases.designs(weighted=True)[1:]]
    assert set(designs) < set(STORED)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
@pytest.mark.parametrize("name", STORED)
def test_our_stored_rows_are_those_of_todays_code(name):
    """If not, regenerate the boards. The slow estimators are left out, and rows from files."""
    stored, built_in = board.read(name), estimators.names(None)
    rows = stored.rows[stored.rows["estimator"].isin(built_in)]
    rows = rows.query("replicate == 0").sort_values("size", kind="stable")
    for row in rows.dropna(subset="rmse").drop_duplicates("estimator").itertuples():
        method = estimators.describe(row.estimator)
        if not (method.package or method.slow):
            found = harness.replay(row.estimator, row.case, row.size, 0, **stored.run["settings"])
            errors = found.values - np.array(stored.run["cases"][row.case]["reference"])
            assert np.sqrt(np.mean(errors**2)) == pytest.approx(row.rmse, rel=1e-3), row


@pytest.fixture
def published(file, cli, drawn):
    """The row of an estimator whose code is then gone."""
    done = rank(cli, "mine.py:picky", "--label", "Theirs=mine.py:picky", "--json")
    Path("mine.py").unlink()
    return json.loads(done.out)["rows"], Path(shutil.move("out/row.json", "theirs.json"))


@SHARED
def test_a_row_is_ranked_without_its_code_as_it_was_with_it(published, cli):
    then, row = published
    assert row.stat().st_size < 3000 and str(Path.cwd()) not in row.read_text("utf-8")
    now = json.loads(cli("rank", "--design", "lhs", "--with", row, "--json").out)
    assert [each for each in now["rows"] if each["kind"] == "given data"] == then
    assert "Theirs was read from a file" in Path(now["folder"], "leaderboard.md").read_text("utf-8")


@SHARED
def test_only_chooses_among_the_stored_rows(published):
    found = harness.rank(
        "partition-kde", design="lhs", verdict=False, rows=published[1], only="copula"
    )
    assert set(found.table["estimator"]) == {"copula", "Theirs", "partition-kde (new)"}
    with pytest.raises(harness.UsageError, match="Did you mean 'copula'"):
        harness.rank(design="lhs", only=["copla"])


def first_cell(content):
    return content["boards"]["design-lhs"]["cells"][0]


DAMAGES = {
    "the samples of gamma-ratio at size 64 differ": lambda c: first_cell(c)[2].reverse(),
    "its cases or sizes differ": lambda c: c["boards"]["design-lhs"]["cells"].pop(),
    "reference values of ishigami differ": lambda c: c["boards"]["design-lhs"][
        "sums_of_truths"
    ].update(ishigami=0.9),
    "impossible error": lambda c: first_cell(c)[3].__setitem__(0, -1),
    "is damaged": lambda c: first_cell(c)[3].pop(),
    "it lacks 'versions'": lambda c: c.pop("versions"),
    "newer format": lambda c: c.update(row_format=2),
    "and not of design-lhs": lambda c: c.update(boards={"unseen": {}}),
    "its verdict is 'superb'": lambda c: c["estimator"].update(verdict={"correctness": "superb"}),
}


@SHARED
def test_a_damaged_row_or_one_of_other_samples_is_refused(published, cli):
    text = published[1].read_text("utf-8")
    for message, damage in DAMAGES.items():
        damage(content := json.loads(text))
        Path("bad.json").write_text(json.dumps(content))
        done = cli("rank", "--design", "lhs", "--with", "bad.json")
        assert done.code == 2 and message in done.err and "bad.json" in done.err, done.err
    for content in (text[:200], "[]", ""):
        Path("bad.json").write_text(content, "utf-8")
        assert "is damaged" in cli("rank", "--design", "lhs", "--with", "bad.json").err
