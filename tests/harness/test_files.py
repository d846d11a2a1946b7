"""Reading users' tables, and the round trip through other languages."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
from harness.analysis.ranks import ranked

EXAMPLES = Path(__file__).parents[2] / "examples"
RUNS = pd.read_csv(EXAMPLES / "runs.csv").head(150).rename(columns={"depth": "tiefe (µm)"})
CLEAN = RUNS.to_csv(index=False)
LINES = CLEAN.splitlines()


def table_of(tmp_path, content, **options):
    path = tmp_path / "runs.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return harness.analyze(path, "dose", **options).table


@pytest.fixture(scope="module")
def expected():
    return estimators.delta(
        RUNS.drop(columns="dose"), RUNS["dose"], confidence=0.95, rng=0
    ).to_frame()


def with_cell(row, text, column=0):
    cells = LINES[row - 1].split(",")
    cells[column] = text
    return "\n".join([*LINES[: row - 1], ",".join(cells), *LINES[row:]])


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": RUNS.to_csv(index=False, sep=";", decimal=","),
    "excel hint": "sep=;\n" + RUNS.to_csv(index=False, sep=";", decimal=","),
    "quoted commas": RUNS.to_csv(index=False, decimal=","),
    "quoted": RUNS.to_csv(index=False, quoting=1),
    "thousands": RUNS.to_csv(index=False, float_format="{:,.5f}".format),
    "fortran": RUNS.to_csv(index=False, float_format=lambda v: f"{v:.9E}".replace("E", "D")),
    "stray spaces": CLEAN.replace(",", " , "),
    "header case": CLEAN.replace("dose", "DOSE"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,,\n  \n", 3),
    "title": "Dose study, 2nd batch\n\n" + CLEAN,
    "title with a quote": '"Dose study" 6" pipe\n' + CLEAN,
    "padded title": "Dose study,,,,\n,,,,\n" + CLEAN,
    "trailing comma": CLEAN.replace("\n", ",\n"),
    "pandas index": RUNS.to_csv(),
    "r write.csv": RUNS.set_axis(range(1, 151)).to_csv(quoting=2),
    "r write.table": RUNS.set_axis(range(1, 151)).to_csv(sep=" ", quoting=2, index_label=False),
    "r read back": RUNS.set_axis(range(1, 151)).to_csv(index_label="X"),
    "one respelling": with_cell(2, LINES[1].split(",")[2].upper(), 2),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.smoke
def test_every_form_gives_the_same_result(tmp_path, expected, form):
    found = table_of(tmp_path, FORMS[form]).set_index("name")
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(found[expected.columns], expected)


@pytest.mark.smoke
def test_workbook(tmp_path, expected):
    with pd.ExcelWriter(tmp_path / "runs.xlsx") as book:
        pd.DataFrame({"Notes": ["see the next sheet"]}).to_excel(
            book, sheet_name="About", index=False
        )
        RUNS.to_excel(book, sheet_name="Runs", index=False, startrow=2, startcol=1)
        book.sheets["Runs"]["A1"] = "Dose study"
    np.testing.assert_array_equal(
        harness.analyze(tmp_path / "runs.xlsx", "dose").table["delta"], expected["delta"]
    )


@pytest.mark.parametrize(
    "content, message",
    [
        (with_cell(41, "1O.5"), "'release' holds numbers, but row 41 has '1O.5'"),
        ("Title\n\n" + with_cell(41, "1O.5"), "row 43"),
        (with_cell(7, "NA", 4), "1 of 150 rows are failed runs .* row 7, in column 'dose'"),
        (CLEAN + "NaN,NaN,NA,NaN,NaN\n", "1 of 151 rows are failed runs"),
        (with_cell(30, "1,5"), "row 30"),
        (CLEAN + "\n".join(LINES[1:]) + "\n1,2,clay,4,5,6\n", "line 302"),
        (CLEAN.replace("soil", "release"), "both called 'release'"),
        (CLEAN.replace("dose", "doses"), "Did you mean 'doses'"),
        (
            "\n".join(LINES[1:]).replace("clay", "1").replace("loam", "2").replace("sand", "3"),
            "Add a header",
        ),
        ('a,dose\n"1,234",1\n"2,345",2\n987,3\n', "decimal comma or a thousands separator"),
        ("a;dose\n1.234;1\n2.345;2\n987;3\n", "decimal point or a thousands separator"),
        (RUNS.assign(release=RUNS["release"].map("{} kg".format)).to_csv(index=False), "units"),
        (",".join(f"c{i}" for i in range(6000)) + "\n" + "1," * 5999 + "1\n", "limit is 5,000"),
        (LINES[0], "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file|neither UTF-8"),
        (b"PK\x03\x04 broken", "xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_what_is_wrong_is_named(tmp_path, content, message):
    with pytest.raises(harness.UsageError, match=message):
        table_of(tmp_path, content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(9 * 10**9)  # sparse
    with pytest.raises(harness.UsageError, match="limit of 8 GB"):
        harness.analyze(tmp_path / "huge.csv", "y")


@pytest.mark.smoke
@pytest.mark.parametrize(
    "step, sentence",
    [
        (0.03, "The data cannot tell apart the ranks of a, b, c."),
        (0.06, "Among a, b, c, the data cannot tell any rank from the next."),
    ],
)
def test_a_chain_of_close_ranks_is_not_called_a_tie_of_its_ends(step, sentence):
    """Two inputs are told apart when their values differ by 0.05·√2 = 0.071."""
    values = 0.3 - step * np.arange(3)
    estimate = estimators.Estimate(values, ("a", "b", "c"), low=values - 0.05, high=values + 0.05)
    assert sentence in str(harness.Analysis(ranked(estimate), "y", 100, 0.95, ()))


def test_command(cli, tmp_path):
    (tmp_path / "runs.csv").write_text(with_cell(5, "", 4), encoding="utf-8")
    asked = ["analyze", "runs.csv", "--output", "dose", "--drop-failed"]
    done = cli(*asked, "--exclude", "SOIL", "--json", "--plot", "bars.svg", "--table", "t.csv")
    inputs = json.loads(done.out)["inputs"]
    assert [list(row) for row in inputs] == [["name", "delta", "low", "high", "p_value"]] * 3
    assert "row 5" in done.err and "wind speed" in (tmp_path / "bars.svg").read_text("utf-8")
    assert pd.read_csv("t.csv")["name"].tolist() == [row["name"] for row in inputs]
    text = cli(*asked, "--input", "release", "--input", "soil").out
    assert "149 rows" in text and "cannot tell apart" in text
    assert cli(*asked, "--table", "runs.csv").code == 2


def test_two_bare_files(cli, tmp_path):
    x = RUNS[["release", "wind speed"]]
    (tmp_path / "x.txt").write_text("".join(f"   {a:.7e}  \t{b:.7e}\n" for a, b in x.to_numpy()))
    np.savetxt("y.txt", RUNS["dose"])
    found = [
        row["delta"] for row in json.loads(cli("analyze", "x.txt", "y.txt", "--json").out)["inputs"]
    ]
    np.testing.assert_array_equal(found, estimators.delta(x, RUNS["dose"]))
    np.savetxt("y.txt", RUNS["dose"][:-1])
    assert "150 rows, but y.txt has 149" in cli("analyze", "x.txt", "y.txt").err


SETTINGS = {
    "cases": ["lognormal-multiplicative", "integer-output"],
    "sizes": [200, 500],
    "replicates": 3,
    "fresh": 0,
}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return harness.export(tmp_path_factory.mktemp("export"), **SETTINGS).parent


@pytest.fixture(scope="module")
def in_python(tmp_path_factory):
    out = tmp_path_factory.mktemp("python")
    return harness.validate(f"{EXAMPLES}/histogram.py:my_delta", **SETTINGS, out=out, report=False)


@pytest.mark.parametrize("program, script", [("Rscript", "score.R"), ("octave-cli", "score.m")])
@pytest.mark.xdist_group("export")
@pytest.mark.long
def test_round_trip_gives_the_numbers_and_verdict_of_python(
    tmp_path, exported, in_python, program, script
):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    subprocess.run([program, EXAMPLES / script, exported, tmp_path / "filled.csv"], check=True)
    verdict = harness.score(exported, tmp_path / "filled.csv", out=tmp_path / "run", report=False)
    found, wanted = (harness.load(v.folder).estimates["estimate"] for v in (verdict, in_python))
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-14)
    assert [(c.name, c.status) for c in verdict.checks] == [
        (c.name, c.status) for c in in_python.checks
    ]


@pytest.mark.blank_figures
@pytest.mark.long
@pytest.mark.xdist_group("export")
def test_sheet_faults_are_named(cli, exported):
    sheet = pd.read_csv(exported / "answers.csv")
    assert "is empty" in cli("score", exported, exported / "answers.csv").err
    sheet["estimate"] = 0.2
    pd.concat([sheet[1:], sheet[5:6], sheet[:1].assign(input="X9")]).to_csv("bad.csv", index=False)
    done = cli("score", exported, "bad.csv")
    assert done.code == 2
    for words in (
        f"Missing rows: {sheet['file'][0]} X1",
        f"Repeated rows: row {len(sheet) + 1}",
        f"Unknown rows: row {len(sheet) + 2}",
    ):
        assert words in done.err
    sheet[1:].to_csv("part.csv", index=False, sep=";", decimal=",")
    assert cli("score", exported, "part.csv", "--partial", "--out", "run").code == 1
    summary = harness.load("run").summary
    assert summary["skipped"].sum() == 1 and {"part.csv", "copula"} <= set(summary["estimator"])
    assert "already holds an export" in cli("export", exported).err
