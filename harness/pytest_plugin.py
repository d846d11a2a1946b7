"""The opt-in pytest plugin: `-p harness.pytest_plugin`, or `pytest_plugins` in a conftest.py.

It has no entry point, so installing deltabench changes nobody's test run.
"""

import itertools
import tempfile
from collections.abc import Callable
from typing import Any

import pytest

import harness

_TIMING_SIZE = 16_384


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("deltabench").addoption(
        "--benchmark", action="store_true", help="also run the long checks and the timings"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "long: runs only with --benchmark")


def _long_run(config: pytest.Config) -> bool:
    return any(config.getoption(name, False) for name in ("benchmark", "benchmark_only"))


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if _long_run(config):
        return
    for item in items:
        if item.get_closest_marker("long") or "time_estimator" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.skip(reason="needs --benchmark"))


def pytest_runtest_setup(item: pytest.Item) -> None:
    has_timer = any(map(item.config.pluginmanager.hasplugin, ("benchmark", "codspeed")))
    if "time_estimator" in getattr(item, "fixturenames", ()) and not has_timer:
        pytest.fail("time_estimator needs pytest-benchmark: pip install pytest-benchmark", False)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "delta_case" in metafunc.fixturenames:
        import refcases

        names = refcases.names(None if _long_run(metafunc.config) else "base")
        metafunc.parametrize("delta_case", names, indirect=True)
    if "assert_check" in metafunc.fixturenames:
        from .judging.checks import NAMES

        metafunc.parametrize("assert_check", NAMES, indirect=True)


@pytest.fixture
def delta_case(request: pytest.FixtureRequest) -> Any:
    """Each of the six base cases in turn; with --benchmark, each case of the catalogue."""
    import refcases

    return refcases.get(request.param)


@pytest.fixture(params=range(3))
def fresh_case(request: pytest.FixtureRequest) -> Any:
    """Each of three random cases, which are fixed by the name of the test."""
    import refcases

    from .text import digest

    return refcases.random_case(int(digest(request.node.name)[:8], 16))


@pytest.fixture
def assert_valid(request: pytest.FixtureRequest) -> Callable[..., Any]:
    """Call it with an estimator: the test fails with the verdict table unless that passes.

    It takes the options of `harness.validate`. With --benchmark it adds the awkward cases, more
    replicates and fresh cases, and writes the report under deltabench-out.
    """

    calls = itertools.count()

    def check(estimator: Any, cases: Any = None, **options: Any) -> Any:
        from .judging.suite import continuous_cases
        from .storage.folders import default_folder
        from .text import slug

        __tracebackhide__ = True
        if _long_run(request.config):
            if "out" not in options:  # one for each call, since tests may run side by side
                name = slug(f"validate {request.node.name} {request.node.nodeid} {next(calls)}")
                options |= {"out": default_folder(name), "overwrite": True}
            return harness.assert_valid(
                estimator, cases, **{"replicates": 24, "fresh": 5, **options}
            )
        if cases is None and not options.get("strict"):
            cases = continuous_cases(options.get("measure", "delta"))
        with tempfile.TemporaryDirectory() as folder:
            return harness.assert_valid(
                estimator, cases, **{"out": folder, "report": False, **options}
            )

    return check


@pytest.fixture
def assert_check(request: pytest.FixtureRequest) -> Callable[[Any], None]:
    """Each check in turn, as a test of its own. Call it with a verdict from `harness.validate`.

    The test is skipped if the check does not apply, or the verdict does not count it.
    """

    def check(verdict: Any) -> None:
        __tracebackhide__ = True
        found = next((each for each in verdict.checks if each.name == request.param), None)
        if found is None or found.status == "skipped":
            pytest.skip(found.measured if found else "does not apply")
        if found.name in verdict._against:
            pytest.fail(f"{found.name}: {found.status}. {found._explained}", pytrace=False)
        if found.status != "pass":
            pytest.skip(f"{found.status}, which does not count here: {found.measured}")

    return check


@pytest.fixture
def time_estimator(benchmark: Any) -> Callable[..., Any]:
    """Call it with an estimator to time that with pytest-benchmark. Runs only with --benchmark."""

    def measure(estimator: Any, case: Any = "iman-pra", size: int = _TIMING_SIZE) -> Any:
        from .execution.replicate import as_called, prepared
        from .planning.plan import make_plan

        plan = make_plan(case, estimator, sizes=[size], unscored=True)
        task = next(plan.tasks())
        job, subject = plan.job(task.case, task.estimator), plan.cases[task.case].case
        entrant = plan.estimators[task.estimator]
        if (function := entrant.function) is None:
            pytest.fail("time_estimator times Python functions; `deltabench run` times any.", False)
        with entrant.here():
            return benchmark.pedantic(
                as_called(function, job),
                setup=lambda: prepared(job, subject, task)[:2],
                rounds=5,
                warmup_rounds=1,
            )

    return measure
