"""What a file states decides: dimensions, coordinates, indexes, keys and fill values."""

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest

import estimators
import harness
from tests.fixtures.tables import INPUTS, ORDER, RUNS, N, X, Y, deltas, said

pytestmark = pytest.mark.usefixtures("here")
STEPS = np.arange(6)
SERIES = Y[:, None] * (1 + STEPS)


def netcdf(path="runs.nc", kind="NETCDF4", **variables):
    """Each is (dimensions, values), and may have its attributes too."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, (dimensions, values, *attributes) in variables.items():
            dimensions, values = dimensions.split(), np.asarray(values)
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            is_text = values.dtype.kind == "U"
            stored = file.createVariable(name, str if is_text else values.dtype, dimensions)
            stored[:] = values.astype(object) if is_text else values
            stored.setncatts(dict(*attributes))
    return path


def along(dimension):
    return {name: (dimension, RUNS[name]) for name in INPUTS}


def is_plain(analysis):
    table = analysis.table
    return table["name"].tolist() == INPUTS and np.array_equal(table["delta"], deltas())


def names(columns):
    return [column.name for column in columns]


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("runs", ["member", "k"])
def test_names_tell_the_runs_from_time_in_a_square_array(kind, runs):
    steps = np.arange(N)
    others = {"time": ("time", 2000.0 + steps), "forcing": ("time", np.sin(steps))}
    file = netcdf(kind=kind, **along(runs), y=(f"time {runs}", Y + steps[:, None] / 2), **others)
    found = harness.analyze(file, "y1")
    assert is_plain(found) and f"{N} along {runs}" in found.summary and "forcing" in found.summary
    read = harness.read_runs(file, "y[time=2002]")
    np.testing.assert_array_equal(read.outputs[0], Y + 1)
    assert harness.read_runs(file, "y").steps == list(2000 + steps)


def test_where_two_dimensions_fit_the_file_is_refused_until_runs_is_given(cli):
    values = Y[:, None] + np.arange(40)
    file = netcdf(**along("i"), y=("i j", values), w=("j", np.sin(np.arange(40))))
    done = cli("analyze", file, "--output", "y1")
    assert done.code == 2 and "--runs i (120 runs) or --runs j (40 runs)" in done.err
    assert is_plain(harness.analyze(file, "y1", runs="i"))
    assert names(harness.read_runs(file, "y1", runs="j").inputs) == ["w"]
    assert (
        "no dimension or column"
        in cli("analyze", netcdf(**along("i"), y=("i", Y)), "--output", "y", "--runs", "z").err
    )


def test_arrays_with_no_names():
    long = Y[:, None] + np.arange(200)
    np.savez("axis.npz", X=X, Y=long, t=np.linspace(0, 1, 200))
    assert names(harness.read_runs("axis.npz", "Y").inputs) == ["X1", "X2", "X3"]
    assert len(harness.read_runs("axis.npz", "Y3").outputs[0]) == N
    np.savez("table.npz", data=np.c_[X, Y], upper=[3, 1, 2, 9])
    assert len(harness.read_runs("table.npz", "data4").outputs[0]) == N
    np.savez("rival.npz", X=X, Y=long, t=np.sin(np.arange(200)))
    with pytest.raises(harness.UsageError, match="--runs 120 .* or --runs 200"):
        harness.read_runs("rival.npz", "Y")
    assert len(harness.read_runs("rival.npz", "Y", runs="120").outputs) == 200
    np.savez("square.npz", X=X, Y=long[:, :N].T)
    with pytest.raises(harness.UsageError, match="--runs rows or --runs columns"):
        harness.read_runs("square.npz", "Y1")
    read = harness.read_runs("square.npz", "Y1", runs="columns")
    np.testing.assert_array_equal(np.transpose([*read.inputs, *read.outputs]), np.c_[X, Y])


def test_each_array_has_the_labels_of_its_own_dimension():
    results = np.c_[Y, X[:, 2], -Y]
    labels = {
        "indicator": ("indicator", ["cost", "mass", "risk"]),
        "parameter": ("parameter", INPUTS),
    }
    file = netcdf(inputs=("run parameter", X), results=("run indicator", results), **labels)
    assert is_plain(harness.analyze(file, "cost"))
    assert list(harness.analyze(file, "results")) == ["cost", "mass", "risk"]


def test_further_dimensions_make_outputs_and_other_results_are_no_inputs():
    field = Y[None, :, None] + np.arange(6).reshape(2, 1, 3)
    grid = {"lat": ("lat", [10.0, 20]), "lon": ("lon", [0.5, 1, 2])}
    others = {"z": ("lat member lon", -field), "curve": ("member time", SERIES)}
    file = netcdf(**along("member"), y=("lat member lon", field), **grid, **others)
    read = harness.read_runs(file, "y")
    assert names(read.inputs) == INPUTS and read.summary.endswith("Left out: z, curve.")
    assert names(read.outputs)[3] == "y[lat=20,lon=0.5]"
    np.testing.assert_array_equal(read.outputs[3], Y + 3)
    assert len(harness.read_runs(file, "y", inputs=["a", "curve"]).inputs) == 7


def test_each_cell_of_a_sweep_is_a_run():
    a, b = np.linspace(1, 2, 5), np.linspace(3, 4, 7)
    y = b[:, None] * 10 + a
    read = harness.read_runs(netcdf(y=("b a", y), z=("b a", -y), a=("a", a), b=("b", b)), "y")
    assert names(read.inputs) == ["a", "b"] and "35 along b and a" in read.summary
    np.testing.assert_array_equal(read.outputs[0], 10 * read.inputs[1] + read.inputs[0])


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    "mark, attributes",
    [
        (-99.9, {"missing_value": np.array([-99.9, -98], "f4")}),
        (-50, {"valid_min": np.float32(-40)}),
        (50, {"valid_range": np.array([-40, 40], "f4")}),
        (netCDF4.default_fillvals["f4"], {}),
    ],
)
def test_every_declared_kind_of_fill_value_is_a_failed_run(kind, mark, attributes):
    y = np.where(np.arange(N) < 7, mark, Y).astype("f4")
    file = netcdf(kind=kind, **along("run"), y=("run", y, attributes))
    assert harness.read_runs(file, "y").outputs[0].isna().tolist() == list(np.arange(N) < 7)


@pytest.mark.parametrize("storage", [{"fillvalue": -1.0}, {"chunks": (10,)}])
def test_what_was_never_written_is_a_failed_run(storage):
    with h5py.File("runs.h5", "w") as file:
        file["X"] = X
        file.create_dataset("y", (N,), float, **storage)[:60] = Y[:60]
    assert harness.read_runs("runs.h5", "y").outputs[0].isna().sum() == N - 60


def test_a_variable_that_ends_early_on_an_unlimited_dimension():
    with netCDF4.Dataset("runs.nc", "w") as file:
        file.createDimension("run", None)
        file.createVariable("a", "f8", ["run"])[:] = X[:, 0]
        file.createVariable("y", "f8", ["run"])[:100] = Y[:100]
    assert harness.read_runs("runs.nc", "y").outputs[0].isna().sum() == N - 100


@pytest.mark.parametrize("lost", [1, 8, 60])
def test_a_classic_file_that_lost_its_last_bytes_is_refused(tmp_path, lost):
    file = tmp_path / netcdf(kind="NETCDF3_CLASSIC", **along("run"), y=("run", Y))
    assert is_plain(harness.analyze(file, "y"))
    file.write_bytes(file.read_bytes()[:-lost])
    with pytest.raises(harness.UsageError, match="shorter than its header"):
        harness.read_runs(file, "y")


def test_netcdf_4_follows_no_link(tmp_path):
    other = netcdf("other.nc", secret=("run", Y))
    (tmp_path / "raw").write_bytes(Y.tobytes())
    with h5py.File(netcdf(**along("run"), y=("run", Y)), "a") as file:
        file["linked"] = h5py.ExternalLink(str(tmp_path / other), "secret")
        file.create_dataset("stored", (N,), float, external=str(tmp_path / "raw"))
    read = harness.read_runs("runs.nc", "y")
    assert names(read.inputs) == INPUTS and read.summary.endswith("linked, stored.")


def to_hdf(frame, path, key="table"):
    """The layout of `DataFrame.to_hdf`."""
    with h5py.File(path, "a") as file:
        group = file.create_group(key)
        group.attrs["pandas_type"] = np.bytes_("frame")
        columns = np.array(frame.columns, "S")
        group.update(axis0=columns, block0_items=columns, block0_values=frame.to_numpy())
        group["axis1"] = frame.index.to_numpy()
        group["axis1"].attrs["name"] = np.bytes_(frame.index.name or "N.")
    return path


def to_parquet(frame, path):
    frame.to_parquet(path)
    return path


@pytest.mark.parametrize("save", [to_hdf, to_parquet, lambda frame, _: frame])
@pytest.mark.parametrize("name", [None, "key"])
@pytest.mark.parametrize("order", [ORDER, slice(None, None, -1)], ids=["shuffled", "reversed"])
def test_two_tables_are_joined_on_their_index(save, name, order):
    runs = RUNS.rename_axis(name)
    inputs, outputs = save(runs[INPUTS], "in"), save(runs[["y"]].iloc[order], "out")
    assert is_plain(harness.analyze(inputs, "y", output_file=outputs))


def test_the_tables_of_one_file_are_joined_on_their_index():
    to_hdf(RUNS[INPUTS], "runs.h5", "design")
    to_hdf(RUNS[["y"]].iloc[ORDER], "runs.h5", "results")
    np.testing.assert_array_equal(harness.read_runs("runs.h5", "y").outputs[0], Y)


def test_dates_and_fractions_join_two_tables():
    def days(first):
        return "time", np.arange(N - first), {"units": f"days since 2020-01-0{1 + first}"}

    inputs, outputs = (
        netcdf(**along("time"), time=days(0)),
        netcdf("y.nc", y=("time", Y[5:]), time=days(5)),
    )
    runs = RUNS.set_axis(np.arange(N) / 2)
    for ours, theirs in ((inputs, outputs), (runs[INPUTS], runs["y"].iloc[:4:-1])):
        [y] = harness.read_runs(ours, "y", output_file=theirs).outputs
        np.testing.assert_array_equal(y, np.where(np.arange(N) < 5, np.nan, Y))


def test_groups_that_list_their_runs_are_joined_or_refused():
    def read(order):
        with h5py.File("runs.h5", "w") as file:
            file.update({"in/X": X, "in/run": np.arange(N), "out/y": Y[order], "out/run": order})
        return harness.read_runs("runs.h5", "y")

    np.testing.assert_array_equal(read(ORDER).outputs[0], Y)
    with pytest.raises(harness.UsageError, match="list different runs"):
        read(ORDER[:100])


def test_repeats_of_each_point_are_runs_too():
    read = harness.read_runs(netcdf(**along("point"), y=("point realization", SERIES)), "y")
    np.testing.assert_array_equal(read.inputs[0], X[:, 0].repeat(6))
    np.testing.assert_array_equal(read.outputs[0], SERIES.ravel())


def test_the_evidence_decides_between_two_columns_of_run_numbers():
    inputs = RUNS[INPUTS].assign(run=np.arange(N), sample_id=ORDER)
    outputs = pd.DataFrame({"run": ORDER, "y": Y})
    assert is_plain(harness.analyze(inputs, "y", output_file=outputs))
    with pytest.raises(harness.UsageError, match="nothing in them says which"):
        harness.analyze(inputs, "y", output_file=outputs.assign(y=Y[::-1]))


LONG = pd.DataFrame(
    {"run": np.arange(N).repeat(6), "time": np.tile(2020 + 10 * STEPS, N), "y": SERIES.ravel()}
)
DESIGN = RUNS[INPUTS].assign(run=np.arange(N))


@pytest.mark.parametrize("layout", ["apart", "together", "with no run number", "indexed"])
def test_a_long_tables_key_makes_outputs(layout):
    long = LONG.sample(frac=1, random_state=0)
    whole = DESIGN.merge(long, on="run").reset_index(drop=True)
    tables = {
        "apart": (DESIGN, long.reset_index(drop=True)),
        "together": (whole.assign(other=whole["y"] ** 2), None),
        "with no run number": (whole.drop(columns="run"), None),
        "indexed": (whole.set_index(["run", "time"]), None),
    }[layout]
    read = harness.read_runs(tables[0], "y", output_file=tables[1])
    assert names(read.inputs) == INPUTS and read.steps == list(2020 + 10 * STEPS)
    np.testing.assert_array_equal(np.transpose(read.outputs), SERIES)
    assert is_plain(harness.analyze(tables[0], "y[time=2030]", output_file=tables[1]))


def test_what_is_no_key_of_a_long_table():
    whole = DESIGN.merge(LONG, on="run")
    assert "time" in names(harness.read_runs(whole, "y", inputs=["a", "time"]).inputs)
    policies = whole.rename(columns={"time": "policy"})
    assert "policy" in names(harness.read_runs(policies, "y").inputs)
    assert len(harness.read_runs(policies, "y", runs="run").outputs) == 6
    repeats = harness.read_runs(DESIGN, "y", output_file=LONG.rename(columns={"time": "seed"}))
    assert len(repeats.outputs[0]) == 6 * N and "seed" in repeats.summary
    with pytest.raises(harness.UsageError, match="Interpolate"):
        harness.read_runs(DESIGN, "y", output_file=LONG.assign(time=np.arange(6 * N) ** 1.5))


def test_a_slip_in_a_long_table_changes_no_role():
    whole = DESIGN.merge(LONG, on="run")
    whole.loc[7, "a"], whole.loc[20, "b"] = np.nan, 9.0
    read = harness.read_runs(whole, "y")
    assert names(read.inputs) == INPUTS and said(read, "differ within a few runs")
    with pytest.raises(harness.UsageError, match="Row 721 .* same run and time"):
        harness.read_runs(pd.concat([whole, whole[:1]], ignore_index=True), "y")


def test_a_step_or_a_run_that_is_absent_has_failed():
    ragged = LONG.drop(index=[5, *range(12, 18)]).reset_index(drop=True)
    outputs = np.transpose(harness.read_runs(DESIGN, "y", output_file=ragged).outputs)
    absent = np.isnan(outputs)
    assert absent.sum() == 7 and absent[0, 5] and absent[2].all()
    np.testing.assert_array_equal(outputs[~absent], SERIES[~absent])


def test_a_dataframe_keeps_its_types():
    codes = pd.Categorical(np.arange(N) % 3)
    sizes = pd.Categorical(np.resize(["small", "big"], N), ["small", "big"], ordered=True)
    frame = RUNS.assign(code=codes, size=sizes, count=pd.array(ORDER % 7, "Int64"), on=X[:, 2] > 0)
    read = harness.read_runs(frame, "y")
    assert [column.name for column in read.inputs if column.dtype == "category"] == ["code"]
    wanted = estimators.delta(frame.drop(columns="y"), Y).values
    np.testing.assert_array_equal(harness.analyze(read).table["delta"], wanted)
    assert "Left out: notes" in harness.read_runs(RUNS.assign(notes=list(X)), "y").summary
    for bad in ({"file": X}, {"file": read, "output": "y"}):
        with pytest.raises(harness.UsageError):
            harness.analyze(**bad)


def test_input_and_exclude_take_arrays_and_patterns():
    with h5py.File("runs.h5", "w") as file:
        file.update({"grid/coords": X, "basis": np.tile(X, 2000), "y": Y})
    wanted = [f"grid.coords{k}" for k in (1, 2, 3)]
    for exclude in ("basis", "bas*"):
        assert names(harness.read_runs("runs.h5", "y", exclude=[exclude]).inputs) == wanted
    for inputs in ("grid.coords", "coords", "grid.*"):
        read = harness.read_runs("runs.h5", "y", inputs=[inputs], exclude=["basis"])
        assert names(read.inputs) == wanted
    assert names(harness.read_runs(RUNS, "y", exclude=["d*"]).inputs) == ["a", "b"]


def test_every_answer_opens_with_what_was_taken(cli):
    RUNS.assign(run=np.arange(N), **{"red\x1b[31m": ORDER % 5}, z=1.0).to_csv("r.csv", index=False)
    done = cli("analyze", "r.csv", "--output", "y", "--exclude", "z")
    line = (
        f"Runs: {N} rows of r.csv. Inputs: a, b, dummy, red\\x1b[31m. Output: y. Left out: run, z."
    )
    assert done.out.startswith(f"{line}\n") and "\x1b" not in done.out + done.err
    done = cli("analyze", "r.csv", "--output", "z", "--json")
    assert done.err.startswith("Runs: ") and '"constant": true' in done.out
    assert "'z' is constant" in cli("analyze", "r.csv", "--output", "z", "--output", "y").out


def test_a_state_that_may_mark_unfinished_runs_gets_a_hint_that_works():
    runs = RUNS.assign(state=np.where(X[:, 2] > 0.5, "PRUNED", "COMPLETE"))
    assert said(harness.read_runs(runs, "y"), "--missing 'PRUNED' --drop-failed")
    found = harness.analyze(runs, "y", missing="PRUNED", drop_failed=True)
    assert found.rows == np.sum(X[:, 2] <= 0.5)


def test_no_column_is_called_the_cause_of_failures_if_several_go_with_them():
    fails = X[:, 2] > 0.8
    runs = RUNS.assign(seconds=np.where(fails, 0, 9) + ORDER / N, y=np.where(fails, np.nan, Y))
    text = str(harness.analyze(runs, "y", drop_failed=True).failures)
    assert "dummy" in text and "seconds" in text and "decides" not in text


def test_rows_that_an_optimiser_chose_get_a_warning():
    runs = RUNS.assign(dummy=X[:, 2] * np.geomspace(1, 0.02, N))
    with pytest.warns(estimators.SampleWarning, match="'dummy' drifts along the rows"):
        harness.analyze(runs, "y")


@pytest.mark.parametrize("form", ["[{}]", "[[ {}]]", "array([{}])", "np.float64({})"])
def test_numbers_as_python_prints_them(analyze, form):
    assert is_plain(analyze(RUNS.map(form.format).to_csv(index=False)))


def test_the_design_is_found_once_and_before_any_estimate(monkeypatch):
    from estimators.shared.layout import detection

    searches, search = [], detection.detected
    monkeypatch.setattr(detection, "detected", lambda *a: searches.append(a) or search(*a))
    harness.analyze(RUNS.assign(z=-Y), ["y", "z"], groups=["a,b"])
    assert len(searches) == 1
    monkeypatch.setattr(estimators, "estimate", None)
    sweeps = pd.DataFrame(np.kron(np.eye(3), np.arange(1.0, 41)[:, None]), columns=INPUTS)
    with pytest.warns(estimators.SampleWarning, match="one input at a time"):
        assert harness.analyze(sweeps.assign(y=sweeps.sum(axis=1)), "y").caution
