"""Tables as simulators write them. Each must give exactly what the plain table gives."""

import bz2
import gzip
import io
import lzma
import pickle
import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import harness
from harness.reading.files import grid
from tests.fixtures.tables import (
    BODY,
    CSV,
    INPUTS,
    ORDER,
    RUNS,
    SPACED,
    N,
    X,
    Y,
    deltas,
    numbered,
    said,
    written,
)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def two_rows(top, lower):
    return RUNS.set_axis(pd.MultiIndex.from_arrays([top, lower]), axis=1)


DAKOTA = numbered("%eval_id", range(1, N + 1), runs=numbered("interface", "NO_ID"))
NETLOGO = (
    '"BehaviorSpace results (NetLogo 6.4.0)"\n"toy.nlogo"\n"sweep"\n"01/02/2020 10:00:00:000"\n'
    '"min-pxcor","max-pxcor","min-pycor","max-pycor"\n"-5","5","-5","5"\n'
)
GROUPED = two_rows(["in", "in", "in", "out"], [*INPUTS, "y"])
LAYOUTS = {
    "dakota, lone mark": "%   a b dummy y \n" + SPACED,
    "dakota, mark on a name": "%a b dummy y\n" + SPACED,
    "dakota, annotated": DAKOTA.to_string(index=False),
    "savetxt": written(np.savetxt, RUNS, header="a b dummy y"),
    "savetxt, commas": written(np.savetxt, RUNS, header="a b dummy y", delimiter=","),
    "notes above a marked header": "# made by hand\n# seed = 3\n# a,b,dummy,y\n" + BODY,
    "a note as wide as the table": "# four words stand here\na b dummy y\n" + SPACED,
    "fortran marks": "! run 7\n! a b dummy y\n" + SPACED,
    "netlogo, as wide as its world": NETLOGO + RUNS.to_csv(index=False, quoting=1),
    "netlogo": NETLOGO + numbered("[run number]", ORDER + 1).to_csv(index=False, quoting=1),
    "stan": "# model = toy\n"
    + numbered("lp__", -(Y**2)).to_csv(index=False).replace("\n", "\n# 1, 2, 3, 4, 5\n", 2)
    + "# \n#  Elapsed Time: 0.1 seconds\n",
    "pest": numbered("real_name", [*map(str, range(N - 1)), "base"]).to_csv(index=False),
    "units": "a,b,dummy,y\nm,kg/m^3,-,Sv\n" + BODY,
    "units in brackets": "a b dummy y\n[m] [kg] [1] [Sv]\n" + SPACED,
    "units in a comment": "# a b dummy y\n# m kg s mSv\n" + SPACED,
    "units, all dashes": "a,b,dummy,y\n-,-,-,-\n" + BODY,
    "units, dashes and a one": "a b dummy y\n- 1 - -\n" + SPACED,
    "uranie": "#NAME: toy\n#COLUMN_NAMES: a| b| dummy| y| tds__n__iter__\n"
    + "#COLUMN_TITLES: A| B| D| Y| n\n#COLUMN_TYPES: D|D|D|D|D\n\n"
    + RUNS.assign(n=Y).to_csv(index=False, header=False, sep=" "),
    "stan, variational": numbered("log_p__", -(Y**2)).to_csv(index=False),
    "gslib": "A toy study\n4\na\nb\ndummy\ny\n" + SPACED,
    "counts above": f"{N}\n4\na b dummy y\n" + SPACED,
    "prose below": "a b dummy y\n" + SPACED + "The study ended without errors after 3 s\n",
    "a summary below": CSV + "\nSummary\nmean and sd\n0,0,0,0\n1,1,1,1.1\n",
    "a note below, in a workbook": written(
        pd.concat([RUNS, pd.DataFrame({"a": [None, "Source: toy"]})]).to_excel, index=False
    ),
    "pandas, two rows": GROUPED.to_csv(),
    "pandas, named index": GROUPED.rename_axis("sample").to_csv(),
    "pandas, workbook": written(GROUPED.to_excel),
    "files end to end": CSV.replace(BODY[-200:].split("\n", 1)[1], "")
    + "a,b,dummy,y\n"
    + BODY[-200:].split("\n", 1)[1],
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(runs=CSV),
    "records": written(np.save, RUNS.to_records(index=False)),
    "npz": written(np.savez_compressed, **RUNS, seed=3),
    "mat, vectors": written(savemat, RUNS.to_dict("list"), do_compression=True),
    "mat, version 4": written(savemat, RUNS.to_dict("list"), format="4"),
    "mat, struct": written(savemat, {"runs": RUNS.to_dict("list")}),
    "mat, names beside a matrix": written(
        savemat, {"X": X, "y": Y, "names": np.array(INPUTS, "O")}
    ),
    "parquet": written(RUNS.to_parquet),
    "parquet, with an index": written(RUNS.set_axis(ORDER).to_parquet),
}


@pytest.mark.smoke
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_plain_result(analyze, layout):
    table = analyze(LAYOUTS[layout]).table
    assert table["name"].tolist() == INPUTS
    np.testing.assert_array_equal(table["delta"], deltas())


@pytest.mark.parametrize(
    ("content", "output"),
    [
        (written(np.save, RUNS.to_numpy()), "X4"),
        (written(np.savez, X=X, y=Y), "y"),
        (written(savemat, {"X": X.T, "y": Y}), "y"),
        (written(savemat, {"mesh": np.ones((2000, 3)), "X": X, "y": Y}), "y"),
        (written(savemat, {"X": X, "y": Y}, format="4"), "y"),
        ("Results of the toy model, May\n\n" + SPACED, "X4"),
        ("Toy model\n" + BODY, "X4"),
    ],
    ids=["npy", "npz", "a column a run", "workspace", "version 4", "long title", "short title"],
)
def test_a_matrix_gives_numbered_columns(analyze, content, output):
    table = analyze(content, output=output).table
    assert table["name"].tolist() == ["X1", "X2", "X3"]
    np.testing.assert_array_equal(table["delta"], deltas())


def test_repeated_names_are_joined_with_the_other_row(analyze):
    runs = two_rows(["mass", "mass", "dummy", "y"], ["mean", "max", "mean", "total"])
    table = analyze(runs.to_csv(index=False)).table
    assert table["name"].tolist()[::2] == ["mass mean", "dummy mean"]
    np.testing.assert_array_equal(table["delta"], deltas())


@pytest.mark.parametrize(
    "content",
    [
        "a b c dummy y\n" + SPACED,
        "b,dummy,y\n" + BODY,
        "% a b y\n" + SPACED,
        "%  x a b c y\n" + SPACED,
    ],
    ids=["long", "short", "short and marked", "long and marked"],
)
def test_a_header_of_another_width_is_refused(analyze, content):
    with pytest.raises(harness.UsageError, match=r"has [35] (names|words)"):
        analyze(content)


@pytest.mark.parametrize(
    "name",
    [
        "run",
        "Run #",
        "run_id",
        "[run number]",
        "%eval_id",
        "SimulationNo",
        "realisation",
        "idx",
        "k",
    ],
)
@pytest.mark.parametrize("numbers", [np.arange(N), ORDER + 1], ids=["rising", "shuffled"])
def test_counters_are_left_out_with_a_notice(analyze, name, numbers):
    result = analyze(numbered(name, numbers, place=2).to_csv(index=False))
    assert result.table["name"].tolist() == INPUTS
    assert said(result, f"{name!r} holds")


def test_an_input_that_looks_like_a_counter_is_kept_if_it_matters(analyze):
    runs = numbered("agents", RUNS["y"].rank(method="first").astype(int), place=1)
    result = analyze(runs.to_csv(index=False))
    assert result.table.set_index("name")["rank"]["agents"] == 1
    assert said(result, "taken for an input")


@pytest.mark.parametrize("marker", [-9999, -999.99, 99999, 1e30, 9.969209968386869e36])
def test_a_marker_gets_a_hint_that_works(cli, tmp_path, marker):
    failed = RUNS["dummy"] > 1
    RUNS.assign(y=RUNS["y"].mask(failed, marker)).to_csv(tmp_path / "runs.csv", index=False)
    command = ["analyze", "runs.csv", "--output", "y", "--table", "out.csv"]
    hint = re.search(r"pass (--missing .*)\.\n", cli(*command).err)[1]
    assert f"{failed.sum()} of {N} rows are failed" in cli(*command, *shlex.split(hint)).err
    np.testing.assert_allclose(pd.read_csv("out.csv")["delta"], deltas(RUNS[~failed]))


def test_a_word_can_mark_a_failure_and_plain_values_get_no_notice(analyze):
    marked = RUNS.assign(y=RUNS["y"].astype(object).mask(RUNS.index < 3, "crashed"))
    with pytest.raises(harness.UsageError, match="--missing 'crashed' --drop-failed"):
        analyze(marked.to_csv(index=False))
    assert analyze(marked.to_csv(index=False), missing="crashed", drop_failed=True).rows == N - 3
    assert not said(analyze(RUNS.assign(y=RUNS["y"].clip(0)).to_csv(index=False)), "--missing")


class Trap:
    """Unpickling it leaves a file behind."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(analyze, tmp_path):
    objects = np.array([Trap(tmp_path / "sprung")] * N)
    for content in (written(np.save, objects), written(np.savez, y=objects), pickle.dumps(objects)):
        with pytest.raises(harness.UsageError, match="pickle"):
            analyze(content)
    assert not (tmp_path / "sprung").exists()


ZEROS = np.zeros((20_000, 4))
SWELLING = {
    "gzip": gzip.compress(b"a,y\n" + b"0,0\n" * 10**5),
    "zip": zipped(runs="a,y\n" + "0,0\n" * 10**5),
    "npz": written(np.savez_compressed, X=ZEROS),
    "mat": written(savemat, {"X": ZEROS}, do_compression=True),
    "parquet": written(pd.DataFrame(ZEROS, columns=RUNS.columns).to_parquet),
}


@pytest.mark.parametrize("kind", SWELLING)
def test_the_size_limit_applies_after_unpacking(analyze, monkeypatch, kind):
    monkeypatch.setattr(grid, "MAX_UNPACKED", 10**5)
    assert len(SWELLING[kind]) < 10**4
    with pytest.raises(harness.UsageError, match="unpacks to more"):
        analyze(SWELLING[kind])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x0e\x03\x13\x01" + bytes(99), "HDF4"),
        (gzip.compress(b"X\n\0\0\0\3" + bytes(99)), "R data"),
        ("PSUADE_IO (a note)\n3 1 120\n", "PSUADE"),
        (written(RUNS.to_feather), "Feather"),
        (RUNS.to_json(orient="records"), "JSON"),
        (zipped(one=CSV, two=CSV), "several files"),
        (bytes(range(256)) * 9, "not supported"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_an_unsupported_format_is_named(analyze, content, name):
    with pytest.raises(harness.UsageError, match=name) as refusal:
        analyze(content)
    assert "--encoding" not in str(refusal.value)


@pytest.mark.parametrize(
    "layout", ["gzip", "xz", "zip", "records", "npz", "mat, vectors", "parquet"]
)
def test_a_file_that_was_cut_off_is_refused(analyze, layout):
    with pytest.raises(harness.UsageError, match="Cannot"):
        analyze(LAYOUTS[layout][: len(LAYOUTS[layout]) * 7 // 8])


def test_a_title_is_no_header(analyze):
    content = "The toy model, as run in May\n" + SPACED
    with pytest.raises(harness.UsageError, match="--header-row 0"):
        analyze(content)
    np.testing.assert_array_equal(
        analyze(content, output="X4", header_row=0).table["delta"], deltas()
    )


@pytest.mark.parametrize("last", ["0.1,0.2", "0.1,0.2,0.3,-", "-,-,-,-"])
def test_a_failed_last_run_is_no_trailer(analyze, last):
    with pytest.raises(harness.UsageError, match=f"1 of {N + 1} rows are failed"):
        analyze(f"{CSV}{last}\n")


def test_dashes_that_recur_are_failed_runs_and_no_units(analyze):
    with pytest.raises(harness.UsageError, match=f"2 of {N + 2} rows are failed"):
        analyze(f"a,b,dummy,y\n-,-,-,-\n{BODY}-,-,-,-\n")


TURNED = {
    "csv": RUNS.T.to_csv(),
    "no run numbers": "A title\n" + RUNS.T.to_csv(header=False, sep=";", decimal=","),
    "r": RUNS.T.add_prefix("V").to_csv(sep=" ", index_label=False),
    "workbook": written(RUNS.T.to_excel),
    "parquet": written(RUNS.T.add_prefix("run ").to_parquet),
}


@pytest.mark.parametrize("layout", TURNED)
def test_runs_in_columns_are_suggested_and_read(analyze, layout):
    with pytest.raises(harness.UsageError, match="pass --transpose"):
        analyze(TURNED[layout])
    table = analyze(TURNED[layout], transpose=True).table
    assert table["name"].tolist() == INPUTS
    np.testing.assert_array_equal(table["delta"], deltas())


@pytest.mark.parametrize(
    "files",
    [
        (RUNS[INPUTS].T.to_csv(), RUNS["y"].to_csv(index=False)),
        (RUNS[INPUTS].to_csv(index=False), RUNS[["y"]].T.to_csv(header=False)),
        (written(np.savetxt, X.T), written(np.savetxt, Y[None])),
        (written(np.save, X.T), written(np.save, Y)),
    ],
    ids=["inputs", "outputs", "both", "arrays"],
)
def test_either_of_two_files_may_have_its_runs_in_columns(analyze, files):
    found = analyze(*files, output=None, transpose=True)
    np.testing.assert_array_equal(found.table["delta"], deltas())


def test_only_a_wide_file_gets_the_hint(analyze, cli):
    with pytest.raises(harness.UsageError, match=r"limit is 5,000.*--transpose"):
        analyze(pd.concat([RUNS] * 50, ignore_index=True).T.to_csv())
    with pytest.raises(harness.UsageError, match=r"Known: a, b, dummy, y\.$"):
        analyze(CSV, output="z")
    RUNS.T.to_csv("turned.csv")
    assert f"from {N} rows" in cli("analyze", "turned.csv", "--output", "y", "--transpose").out
