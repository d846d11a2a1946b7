"""Two files are paired rightly, or refused with the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators
import harness
from harness.reading.pairing.shared import last_digit
from tests.fixtures.tables import (
    INPUTS,
    ORDER,
    RUNS,
    N,
    X,
    Y,
    deltas,
    numbered,
    said,
    written,
)

KEYED = numbered("member", [f"r{k}" for k in range(N)])
LEFT, RIGHT = KEYED[["member", *INPUTS]], KEYED[["member", "y"]]
BARE_X, BARE_Y = written(np.savetxt, X), written(np.savetxt, Y)
NAMED_X, NAMED_Y = RUNS[INPUTS].to_csv(index=False), RUNS["y"].to_csv(index=False)
PAIRS = {
    "both named": (NAMED_X, NAMED_Y),
    "bare output": (NAMED_X, BARE_Y),
    "bare inputs": (BARE_X, NAMED_Y),
    "headers of numbers": tuple(pd.DataFrame(part).to_csv(index=False) for part in (X, Y)),
    "arrays": (written(np.save, X), written(np.save, Y)),
    "a text key": (LEFT.to_csv(index=False), RIGHT.iloc[ORDER].to_csv(index=False)),
    "an index": (RUNS[INPUTS].to_csv(), RUNS["y"].iloc[ORDER].to_csv()),
    "a key under two names": (
        RUNS[INPUTS].to_csv(index_label="run"),
        RUNS["y"].iloc[ORDER].to_csv(index_label="Run ID"),
    ),
    "a key and an index": (LEFT.to_csv(), RIGHT.iloc[ORDER].reset_index(drop=True).to_csv()),
    "the inputs as a key": (NAMED_X, RUNS.iloc[ORDER].to_csv(index=False)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_two_files_are_paired_rightly(analyze, pair):
    np.testing.assert_array_equal(analyze(*PAIRS[pair], output=None).table["delta"], deltas())


def test_unmatched_rows_are_named(analyze):
    result = analyze(LEFT.drop([3]).to_csv(index=False), RIGHT.drop([7, 9]).to_csv(index=False))
    assert said(result, "file0 have no partner: r7, r9.")
    assert said(result, "file1 have no partner: r3.")
    np.testing.assert_array_equal(result.table["delta"], deltas(RUNS.drop([3, 7, 9])))


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        (NAMED_X, written(np.savetxt, Y[:-2]), "120 rows, but .* 118"),
        (
            RUNS[INPUTS].to_csv(index_label="run"),
            RUNS["y"].set_axis(range(1, N + 1)).to_csv(index_label="run"),
            "from 0 in one file and from 1",
        ),
        (
            LEFT.replace("r5", "r4").to_csv(index=False),
            RIGHT.iloc[ORDER].to_csv(index=False),
            "r4 is repeated",
        ),
    ],
    ids=["lengths", "shifted", "repeated"],
)
def test_files_that_cannot_be_paired_are_refused(analyze, left, right, message):
    with pytest.raises(harness.UsageError, match=message):
        analyze(left, right, output=None)


def test_labels_in_another_order_get_a_warning():
    with pytest.warns(estimators.SampleWarning, match="order"):
        estimators.delta(RUNS[INPUTS], RUNS["y"].iloc[ORDER])


FINE = RUNS[INPUTS] * np.e * [1, 1e-7, 1e11]  # with 17 digits, and the ranks of RUNS
LOST = [17, 60, 61]
SURVIVORS = RUNS.drop(LOST)


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def with_numbers(columns, name, first=0, rows=slice(None)):
    return csv(numbered(name, np.arange(N) + first, runs=RUNS[columns]).iloc[rows])


def counted(rows, trailer=""):
    return f"0\n{N}\n3\n0\n" + "".join("\t".join(map(str, r)) + "\t\n" for r in rows) + trailer


SIMLAB_Y = f"1\ny\ntime = no\n{N}\n" + csv(RUNS["y"], header=False)
FINISHED = FINE.assign(y=Y).iloc[ORDER]
KEPT = np.setdiff1d(ORDER, LOST, assume_unique=True)
EVIDENCE = {
    **{
        f"inputs printed as {form}": (csv(FINE), csv(FINISHED, float_format=form))
        for form in ("%.6g", "%.15g", "%.5e")
    },
    "the inputs' file is the rounder": (csv(FINE, float_format="%.6g"), csv(FINISHED)),
    "single precision": (csv(FINE), written(FINISHED.astype("f4").to_parquet, index=False)),
    "two decimals": (NAMED_X, csv(RUNS.round(dict.fromkeys(INPUTS, 2)).iloc[ORDER])),
    "repeated inputs beside a fresh index": (
        FINE.to_csv(),
        FINISHED.reset_index(drop=True).to_csv(),
    ),
    "repeated inputs with no names": (
        written(np.savetxt, FINE),
        written(np.savetxt, FINISHED, "%.6g"),
    ),
    "repeated inputs with other names": (csv(FINE), csv(FINISHED.set_axis([*"pqr", "y"], axis=1))),
    "only the outputs count, from 0": (NAMED_X, with_numbers(["y"], "run", 0, ORDER)),
    "only the outputs count, from 1": (BARE_X, with_numbers(["y"], "job_id", 1, ORDER)),
    "only the outputs count, from 1001": (NAMED_X, with_numbers(["y"], "run", 1001, ORDER)),
    "only the outputs count, in words": (NAMED_X, csv(RIGHT.iloc[ORDER])),
    "only the outputs count, with no header": (BARE_X, written(np.savetxt, np.c_[ORDER, Y[ORDER]])),
    "only the inputs count": (with_numbers(INPUTS, "run", 1, ORDER), NAMED_Y),
    "numbers that are no order": (NAMED_X, csv(numbered("job_id", 7 * ORDER, runs=RUNS[["y"]]))),
    "from 0 and from 1": (with_numbers(INPUTS, "sample"), with_numbers(["y"], "run", 1)),
    "from 0 and from 1, shuffled": (
        with_numbers(INPUTS, "sample"),
        with_numbers(["y"], "run", 1, ORDER),
    ),
    "from 1 and from 0": (with_numbers(INPUTS, "case", 1), RUNS["y"].iloc[ORDER].to_csv()),
    "a shuffled index and a fresh one": (RUNS[INPUTS].set_axis(ORDER).to_csv(), RUNS["y"].to_csv()),
    "pandas' defaults": tuple(pd.DataFrame(part).to_csv() for part in (X, Y)),
    "simlab": (counted(X, "1\n3\n1\t0\t0\n0\t1\t0\n0\t0\t1\nC:\\toy.sam\n"), SIMLAB_Y),
    "simlab, numbers alone below": (counted(X, "1\n3\n1\t0\t0\n0\t1\t0\n0\t0\t1\n"), SIMLAB_Y),
    "titles": (b"The inputs of the toy model\n" + BARE_X, b"Its outputs, in order\n" + BARE_Y),
}


@pytest.mark.parametrize("pair", EVIDENCE)
def test_the_evidence_pairs_the_rows(analyze, pair):
    np.testing.assert_array_equal(analyze(*EVIDENCE[pair], output=None).table["delta"], deltas())


GAPS = {
    "an index with gaps": (RUNS[INPUTS].to_csv(), SURVIVORS["y"].to_csv()),
    "only the outputs count": (NAMED_X, with_numbers(["y"], "run", 1, KEPT)),
    "from 0 and from 1": (with_numbers(INPUTS, "sample"), with_numbers(["y"], "run", 1, KEPT)),
    "rounded inputs": (csv(FINE), csv(FINISHED.drop(LOST), float_format="%.6g")),
    "NaN in an array": (written(np.save, X), written(np.save, SURVIVORS["y"].reindex(range(N)))),
    "empty lines": (NAMED_X, csv(SURVIVORS["y"].reindex(range(N))).replace('""', "")),
    "empty quotes": (NAMED_X, csv(SURVIVORS["y"].reindex(range(N)))),
}


@pytest.mark.parametrize("pair", GAPS)
def test_runs_that_are_missing_shift_no_row(analyze, pair):
    result = analyze(*GAPS[pair], output=None, drop_failed=True)
    np.testing.assert_array_equal(result.table["delta"], deltas(SURVIVORS))
    assert (result.failures.count, result.failures.runs) == (len(LOST), N)


def test_an_unknown_origin_is_not_taken_from_numbers_that_happen_to_fit(analyze):
    outputs = with_numbers(["y"], "run", 1, KEPT[KEPT < N - 1])  # 1 to 119 lie within 0 to 119
    result = analyze(with_numbers(INPUTS, "sample"), outputs)
    np.testing.assert_array_equal(result.table["delta"], deltas(SURVIVORS.drop(N - 1)))


def test_a_nan_in_an_array_is_a_failed_run(analyze):
    y = np.where(np.arange(N) == 0, np.nan, Y)
    with pytest.raises(harness.UsageError, match=f"1 of {N} rows are failed runs .* row 1,"):
        analyze(written(np.save, X), written(np.save, y), output=None)


NOISE = pd.Series(np.random.default_rng(2).normal(size=N), name="y")
CONFLICTS = {
    "without a gap": (RUNS[INPUTS].to_csv(), SURVIVORS["y"].reset_index(drop=True).to_csv()),
    "as on saving": (
        csv(RUNS[INPUTS].reset_index()),
        csv(SURVIVORS["y"].reset_index(drop=True).reset_index()),
    ),
    "'a' disagrees in 120 of 120": (NAMED_X, csv(RUNS.assign(a=NOISE)[["a", "y"]])),
    "'b' disagrees in 1 of 120": (
        with_numbers(INPUTS, "run"),
        csv(numbered("run", range(N)).assign(b=RUNS["b"] + 0.001 * (RUNS.index == 5))),
    ),
    "joined on 'run', 'a' disagrees": (
        with_numbers(INPUTS, "run"),
        csv(numbered("run", range(N), runs=RUNS.iloc[ORDER])),
    ),
    "from 0 in one file": (
        with_numbers(INPUTS, "run"),
        with_numbers(["y"], "run", 1, KEPT[KEPT < N - 1]),
    ),
    "is sorted by 'y'": (NAMED_X, csv(RUNS["y"].sort_values())),
    "nothing in them says which": (with_numbers(INPUTS, "run", 1, ORDER), csv(NOISE)),
    "1 empty rows besides": (NAMED_X, csv(RUNS["y"][:-1]) + "\n"),
    "empty rows, in different places": tuple(
        csv(RUNS[names].drop(k).reindex(range(N))) for names, k in ((INPUTS, 9), (["y"], 80))
    ),
}


@pytest.mark.parametrize("cause", CONFLICTS)
def test_a_pairing_that_the_files_contradict_is_refused(analyze, cause):
    with pytest.raises(harness.UsageError, match=cause):
        analyze(*CONFLICTS[cause])


def test_rows_out_of_step_on_no_evidence_get_a_notice(analyze):
    assert said(analyze(NAMED_X, csv(RUNS["y"].iloc[ORDER]), confidence=0.999), "out of step")
    assert not said(analyze(NAMED_X, NAMED_Y), "out of step")


def test_an_input_in_other_units_is_no_conflict(analyze):
    result = analyze(NAMED_X, csv(RUNS.assign(a=RUNS["a"] + 273.15)[["a", "y"]]))
    np.testing.assert_array_equal(result.table["delta"], deltas())


def test_repeats_of_a_point_are_paired_among_themselves(analyze):
    runs = pd.concat([RUNS, RUNS.assign(y=Y + NOISE / 10)], ignore_index=True)
    result = analyze(csv(runs[INPUTS]), csv(runs.sample(frac=1, random_state=0)))
    assert result.failures is None
    np.testing.assert_array_equal(result.table["delta"], deltas(runs))


def test_columns_with_the_same_values_are_not_mistaken_for_each_other(analyze):
    x = stats.qmc.Sobol(3, scramble=False).random(128)
    runs = pd.DataFrame(x, columns=INPUTS).assign(y=x[:, 0] + x[:, 1] / 2, z=127 / 128 - x[:, 0])
    for outputs in (runs[["z", "y"]], runs.set_axis([*"pqr", "y", "z"], axis=1)[::-1]):
        found = analyze(csv(runs[INPUTS]), csv(outputs)).table["delta"]
        np.testing.assert_array_equal(found, deltas(runs))


@pytest.mark.parametrize(
    "values, units",
    [
        ([0.012, 3.456, 120.501], [1e-3] * 3),
        ([1.23e-9, 4.5, 678_000], [1e-11, 1e-2, 1e3]),
        ([0, 1, 25], [1, 1, 1]),
    ],
)
def test_the_printed_precision_is_read_from_the_values(values, units):
    np.testing.assert_allclose(last_digit(np.array(values, float)), units)
