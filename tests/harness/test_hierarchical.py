"""HDF5, NetCDF and MATLAB 7.3 files. Each must give exactly what the plain table gives."""

import sys

import h5py
import netCDF4
import numpy as np
import pytest

import harness
from harness.reading.files import grid
from tests.fixtures.tables import (
    INPUTS,
    RUNS,
    N,
    X,
    Y,
    deltas,
    said,
)


def vectors(path):
    with h5py.File(path, "w", track_order=True) as file:
        file.update({name: RUNS[name].to_numpy() for name in RUNS})
        file.update(seed=3, field=np.zeros((N, 4, 4)), mesh=np.ones((5000, 3)))


def groups(path):
    with h5py.File(path, "w") as file:
        file.update({"design/X": X, "results/y": Y})
        file["design/X"].attrs["columns"] = INPUTS
        file["results/again"] = file["/"]


def records(path):
    with h5py.File(path, "w") as file:
        file["study/runs"] = RUNS.to_records(index=False)


def data_frame(path):
    """The layout of `DataFrame.to_hdf`."""
    with h5py.File(path, "w") as file:
        frame = file.create_group("runs")
        frame.attrs["pandas_type"] = np.bytes_("frame")
        frame.update(axis0=np.array(RUNS.columns, "S"), axis1=np.arange(N))
        frame.update(block0_items=np.array(["y"], "S"), block0_values=Y[:, None])
        frame.update(block1_items=np.array(INPUTS, "S"), block1_values=X)


def matlab(path):
    with h5py.File(path, "w", userblock_size=512) as file:

        def save(name, values, kind):
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        cells = [save(f"#refs#/{n}", np.array([*map(ord, n)], "u2"), "char") for n in INPUTS]
        save("names", np.array(cells, h5py.ref_dtype), "cell")
        save("X", X, "double")
        save("y", Y, "double")
        save("note", np.full(N, ord("x"), "u2"), "char")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def netcdf(path, kind="NETCDF4", y=Y):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, size in {"run": N, "input": 3, "letter": 5}.items():
            file.createDimension(name, size)
        file.createVariable("run", "i4", ["run"])[:] = np.arange(N)
        letters = np.array(INPUTS, "S5").view("S1").reshape(3, 5)
        file.createVariable("input_name", "S1", ["input", "letter"])[:] = letters
        file.createVariable("x", "f8", ["input", "run"])[:] = X.T
        packed = file.createVariable("y", "i4", ["run"], fill_value=-1)
        packed.scale_factor, packed.add_offset = 1e-5, -100.0
        packed[:] = y


def classic(path):
    netcdf(path, "NETCDF3_CLASSIC")


WRITERS = [vectors, groups, records, data_frame, matlab, netcdf, classic]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs"


@pytest.mark.smoke
@pytest.mark.parametrize("write", WRITERS)
def test_every_layout_gives_the_plain_result(path, write):
    write(path)
    table = harness.analyze(path, "y").table
    assert table["name"].tolist() == INPUTS
    np.testing.assert_array_equal(table["delta"], deltas())


def test_a_fill_value_is_a_failed_run(path):
    netcdf(path, y=np.ma.array(Y, mask=np.arange(N) == 4))
    with pytest.raises(harness.UsageError, match=f"1 of {N} rows are failed .* row 5"):
        harness.analyze(path, "y")


@pytest.mark.parametrize("write", [vectors, matlab, netcdf, classic])
def test_a_file_that_is_cut_off_or_too_large_is_refused(path, write, monkeypatch):
    write(path)
    with monkeypatch.context() as patch, pytest.raises(harness.UsageError, match="unpacks to more"):
        patch.setattr(grid, "MAX_UNPACKED", 2000)
        harness.analyze(path, "y")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(harness.UsageError, match="Cannot read"):
        harness.analyze(path, "y")


def test_links_to_other_files_are_not_followed(path, tmp_path):
    vectors(tmp_path / "other")
    (tmp_path / "raw").write_bytes(Y.tobytes())
    vectors(path)
    with h5py.File(path, "a") as file:
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other"), "y")
        file.create_dataset("stored", (N,), float, external=str(tmp_path / "raw"))
    result = harness.analyze(path, "y")
    assert result.table["name"].tolist() == INPUTS and said(result, "not read: linked, stored")


@pytest.mark.parametrize("write, library", [(vectors, "h5py"), (classic, "netCDF4")])
def test_a_missing_library_is_named(path, write, library, monkeypatch):
    write(path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(harness.UsageError, match="pip install h5py netCDF4"):
        harness.analyze(path, "y")
