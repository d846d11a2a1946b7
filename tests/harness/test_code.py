"""The code that is scored is the code that was named, and that was fingerprinted."""

import importlib
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import harness
from harness.execution.sandbox import Sandbox
from harness.planning.plan import make_plan
from harness.planning.subjects import resolve_case, resolve_estimator
from tests.fixtures.tiers import only

ROOT = Path(__file__).parents[2]
ONCE = {"sizes": [64], "replicates": 1, "report": False}
USES_KERN = "import kern\ndef f(x, y):\n    return [kern.VALUE] * x.shape[1]\n"


def write(folder, **files):
    """Keyword names stand for paths: `a__b` is a/b.py."""
    for name, text in files.items():
        path = Path(folder, name.replace("__", "/").replace("init", "__init__") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())


def answers(results):
    first = results.estimates.query("input == 'X1'")
    assert set(first["status"]) == {"ok"}
    return first["estimate"].tolist()


def fingerprint(estimator):
    return resolve_estimator(estimator).code.fingerprint


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder that is importable. What is imported from it is forgotten after."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__file__", "")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.mark.long
def test_two_versions_and_a_case_each_keep_their_own_neighbour(here):
    late = "def f(x, y):\n    import kern\n    return [kern.VALUE + y[0]] * x.shape[1]\n"
    case = (
        "import refcases, scipy.stats as s\n"
        "def model(x):\n    import kern\n    return 0 * x[:, 0] + kern.VALUE\n"
        "case = refcases.custom(model, [s.norm()], delta=[0])\n"
    )
    write(here, v1__est=late, v1__kern="VALUE = 1", v2__est=late, v2__kern="VALUE = 2")
    write(here, c__case=case, c__kern="VALUE = 10", kern="VALUE = 500")
    path, mine = sys.path[:], importlib.import_module("kern")
    results = harness.run("c/case.py:case", ["v1/est.py:f", "v2/est.py:f"], **ONCE, out="run")
    assert answers(results) == [11, 12]
    assert harness.replay("v1/est.py:f", "c/case.py:case", 64, 0).values.tolist() == [11]
    assert sys.path == path and sys.modules["kern"] is mine and "est" not in sys.modules


@pytest.mark.parametrize(
    "estimator",
    [
        USES_KERN,
        "def f(x, y):\n    from kern import VALUE\n",
        "import importlib\ndef f(x, y):\n    importlib.import_module('kern')\n",
        "import middle\ndef f(x, y):\n    middle.g()\n",
        "from pack.inner import g\ndef f(x, y):\n    g()\n",
    ],
    ids=["top", "late", "by name", "indirect", "package"],
)
@pytest.mark.parametrize("form", ["est.py:f", "est:f", "object"])
def test_editing_a_helper_changes_the_fingerprint(here, estimator, form):
    indirect = "def g():\n    import kern\n"
    write(
        here, est=estimator, kern="VALUE = 1", middle=indirect, pack__init="", pack__inner=indirect
    )
    given = importlib.import_module("est").f if form == "object" else form
    before = fingerprint(given)
    write(here, unrelated="VALUE = 2")
    assert fingerprint(given) == before
    write(here, kern="VALUE = 22")
    assert fingerprint(given) != before


def test_a_helper_that_only_importing_reveals_is_copied_too(tmp_path):
    hack = (
        "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parents[1] / 'lib'))\n"
    )
    write(tmp_path, v__est=hack + USES_KERN, lib__kern="VALUE = 1")
    plan = make_plan("gamma-ratio", f"{tmp_path}/v/est.py:f", sizes=[64], replicates=1)
    write(tmp_path, lib__kern="VALUE = 22")
    assert outcomes(plan)[0].values == [1, 1]
    assert fingerprint(f"{tmp_path}/v/est.py:f") != plan.estimators["est.py:f"].code.fingerprint


def outcomes(plan, **changes):
    tasks, sandbox = list(plan.tasks()), Sandbox(60)
    try:
        job = replace(plan.job(*tasks[0][:2]), **changes)
        return [outcome for _, outcome in sandbox.run(job, tasks)]
    finally:
        sandbox.close()


@pytest.mark.smoke
@pytest.mark.long
def test_a_function_is_not_given_stale_rows(here):
    write(here, est=USES_KERN, kern="VALUE = 1")
    function = importlib.import_module("est").f
    assert answers(harness.run("gamma-ratio", function, **ONCE)) == [1]
    write(here, kern="VALUE = 22")
    assert answers(harness.run("gamma-ratio", function, **ONCE)) == [22]


@pytest.mark.long
def test_a_restarted_worker_ignores_edits_and_finds_data_files(here):
    edits_and_dies = (
        "import os, pathlib, kern\nhome = pathlib.Path(__file__).parent\n"
        "def f(x, y):\n    if not (home / 'data').exists():\n"
        "        (home / 'data').write_text('0.5')\n"
        "        (home / 'kern.py').write_text('VALUE = 22')\n        os._exit(1)\n"
        "    return [kern.VALUE + float((home / 'data').read_text())] * 2\n"
    )
    write(here, est=edits_and_dies, kern="VALUE = 1")
    first, second = outcomes(make_plan("gamma-ratio", "est.py:f", sizes=[64], replicates=2))
    assert first.status.kind == "crash" and second.values == [1.5, 1.5]


PARALLEL = """
import joblib, multiprocessing, kern
def part(k):
    return kern.VALUE + k
def f(x, y):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        first = pool.map(part, [1])
    return first + joblib.Parallel(2)(map(joblib.delayed(part), [2]))
"""


@pytest.mark.real_workers
@pytest.mark.parametrize("form", only(["est.py:f", "estimators.py:f", "object"], ["object"]))
@pytest.mark.long
def test_an_estimator_may_start_processes(here, form):
    write(here / "mine", est=PARALLEL, estimators=PARALLEL, kern="VALUE = 10")
    write(here, live=PARALLEL, kern="VALUE = 10")
    given = importlib.import_module("live").f if form == "object" else f"mine/{form}"
    plan = make_plan("gamma-ratio", given, sizes=[64], replicates=1)
    for folder in (here, here / "mine"):
        write(folder, kern="VALUE = 500")
    assert outcomes(plan)[0].values == [11, 12]


def test_fingerprints_are_those_of_format_1(here):
    """A folder from the first release goes on, and a seed gives the same fresh cases."""
    write(here, est=USES_KERN, kern="VALUE = 1")
    assert fingerprint("est.py:f") == "7706ba0745f56edf"
    assert resolve_case("ishigami").code.fingerprint == ""


@pytest.mark.long
def test_other_code_on_a_worker_stops_the_run(here):
    plan = make_plan("gamma-ratio", "partition-kde", sizes=[64], replicates=1)
    with pytest.raises(harness.UsageError, match="run began with 0.0.1"):
        outcomes(plan, deltabench="0.0.1")
    write(here, est="def f(x, y):\n    import fast\n", fast__init="")
    (here / "fast" / f"core{importlib.machinery.EXTENSION_SUFFIXES[0]}").write_bytes(b"one")
    plan = make_plan("gamma-ratio", "est.py:f", sizes=[64], replicates=1)
    next(here.glob("fast/core*")).write_bytes(b"rebuilt")
    with pytest.raises(harness.UsageError, match="fast is missing, or is not the one"):
        outcomes(plan)


ANNOTATED = """
from typing import TYPE_CHECKING
import json
if TYPE_CHECKING:
    import json.not_there
    from numpy.typing import NDArray
def quarter() -> json.not_there.Number:
    return 0.25
def f(x: NDArray, y: NDArray, rng=None) -> NDArray:
    return [quarter()] * x.shape[1]
"""


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are deferred from Python 3.14")
@pytest.mark.parametrize("form", ["est.py:f", "object", "in a notebook"])
def test_an_annotation_may_name_what_only_a_type_checker_imports(here, form):
    write(here, est=ANNOTATED)
    exec(ANNOTATED, notebook := {"__name__": "__main__"})
    functions = {"object": importlib.import_module("est").f, "in a notebook": notebook["f"]}
    assert answers(harness.run("gamma-ratio", functions.get(form, form), **ONCE)) == [0.25]
    # The user's functions are left as they were.
    assert all(function.__annotate__ for function in functions.values())
