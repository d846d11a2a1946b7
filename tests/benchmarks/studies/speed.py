"""results/speed.md: speed and memory, as ratios measured in one run.

Nothing here passes or fails. Fixed samples cannot show a change of speed, so after work on speed,
measure with `python -m tests.benchmarks speed --again`, on a machine that does nothing else.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import estimators
import harness
import refcases
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..study import RESULTS, ROOT, Row, Study, page
from ..timing import seconds

NOTES = """\
SALib also computes a `delta_balanced`, and that step is left out. The harness's time includes
starting its worker and writing the tables, but not the figures. `idle.R` and `idle.m` return a
constant, so their time is the harness's own.
"""


def ratio(what, top, bottom, unit="s"):
    return {"what": what, "top": top, "bottom": bottom, "unit": unit}


def iman(n):
    case = refcases.get("iman-pra")
    x = case.sample(n, rng=0)
    return x, case.model(x)


def scipy_double_loop(case, n, rng):
    base = case.sample(n, rng, "lhs")
    y = case.model(base)
    grid = np.linspace(y.min() - 2 * y.std(), y.max() + 2 * y.std(), 200)
    overall = stats.gaussian_kde(y)(grid)

    def separation(i, value):
        rows = base.copy()
        rows[:, i] = value
        return np.trapezoid(np.abs(stats.gaussian_kde(case.model(rows))(grid) - overall), grid)

    return [np.mean([separation(i, v) for v in column]) / 2 for i, column in enumerate(base.T)]


def double_loop():
    case, ours = refcases.get("normal-additive"), estimators.get("double-loop")
    routes = (
        lambda seed: scipy_double_loop(case, 128, seed),
        lambda seed: ours(case, 49_280, seed),
    )
    times = [seconds(lambda route=route: route(0), 9) for route in routes]
    yield ratio("gaussian_kde loop / double-loop (deltabench), N = 128", *times)
    errors = [
        np.array(list(map(route, range(100)))) - np.asarray(case.reference()) for route in routes
    ]
    yield ratio(
        "their RMSEs, over 100 replicates",
        *np.sqrt(np.mean(np.square(errors), axis=(1, 2))),
        "",
    )


@threadpool_limits.wrap(1)
def against_a_sort():
    case, (x, y) = refcases.get("iman-pra"), iman(16_384)
    actions = {
        "sort": lambda: np.argsort(x, axis=0),
        "copula": lambda: estimators.delta(x, y),
        "copula-sobol": lambda: estimators.get("copula-sobol")(case, 16_384, 0),
    }
    # In turns, so that a change in the machine's pace meets all three.
    turns = [[seconds(action, 3) for action in actions.values()] for _ in range(15)]
    sort, copula, sobol = np.median(turns, axis=0)
    yield ratio("copula / argsort of every input, N = 16,384", copula, sort)
    yield ratio("copula-sobol, with its draws and runs / the same", sobol, sort)


def salib_raw_seconds(x, y):
    """SALib's default 100 resamples, for its `delta_raw` alone.

    No setting leaves out its `delta_balanced`, which we discard, so that step is stubbed here.
    """
    from SALib.analyze import delta

    estimate = delta.bias_reduced_delta

    def raw_only(*arguments):
        wanted = any(isinstance(a, str) and a == "raw" for a in arguments)
        return estimate(*arguments) if wanted else (np.nan, np.nan, [])

    with mock.patch.object(delta, "bias_reduced_delta", raw_only):
        start = time.perf_counter()
        found = estimators.get("salib")(x, y, rng=0, resamples=100)
    assert np.isfinite(found.values).all()
    return time.perf_counter() - start


def peers():
    x, y = iman(16_384)
    values, full = (
        seconds(lambda c=c: estimators.delta(x, y, confidence=c, rng=0), 9) for c in (None, 0.95)
    )
    warm = seconds(lambda: estimators.delta(x, y, "jaxgsa"), 9)
    yield ratio("warm jaxgsa / copula, values, N = 16,384", warm, values)
    boot = seconds(lambda: estimators.delta(x, y, "jaxgsa", 0.95, 0), 3)
    yield ratio("jaxgsa with 100 bootstraps / copula with intervals and p-values", boot, full)
    yield ratio(
        "SALib's δ with its 100 resamples / copula with intervals and p-values",
        salib_raw_seconds(x, y),
        full,
    )


def large():
    x, y = iman(2**20)
    columns = np.vstack([x.T, y])
    small = seconds(lambda: estimators.delta(x, y))
    sorting = seconds(lambda: np.argsort(columns))
    yield ratio(
        "copula / argsort of eight contiguous columns, N = 2²⁰",
        small,
        sorting,
    )
    x, y = iman(10 * 2**20)
    big = seconds(lambda: estimators.delta(x, y), 3, False)
    yield ratio("copula at ten times that size / at 2²⁰", big, small)
    longer = 8 * seconds(lambda: np.argsort(y), 3, False)
    yield ratio("argsort at ten times that size / at 2²⁰", longer, sorting)
    tracemalloc.start()
    estimators.delta(x, y)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    data = x.nbytes + y.nbytes
    yield ratio("its peak memory, data included / the data", (data + extra) / 1e6, data / 1e6, "MB")


def analyze():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "runs.csv"
        pd.DataFrame(np.column_stack(iman(10**6)), columns=list("abcdefgy")).to_csv(
            path, index=False
        )

        def bare():
            frame = pd.read_csv(path)
            estimators.delta(frame.drop(columns="y"), frame["y"], confidence=0.95, rng=0)

        yield ratio(
            "analyze / read_csv plus the estimator, a million rows",
            seconds(lambda: harness.analyze(path, "y"), 3),
            seconds(bare, 3),
        )


def ten_milliseconds(x, y):
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return np.full(x.shape[1], 0.2)


def workers(replicates=6000):
    case = refcases.get("normal-additive")

    def bare():
        for seed in range(replicates):
            x = case.sample(1024, seed)
            ten_milliseconds(x, case.model(x))

    def run(jobs):
        with tempfile.TemporaryDirectory() as out:
            harness.run(
                case,
                ten_milliseconds,
                sizes=[1024],
                replicates=replicates,
                jobs=jobs,
                out=out,
                report=False,
            )

    loop, one, two = (
        seconds(action, 1, False) for action in (bare, lambda: run(1), lambda: run(2))
    )
    yield ratio(f"one worker / a bare loop, {replicates:,} replicates of 10 ms", one, loop)
    yield ratio("one worker / two workers", one, two)


IDLE = {
    "idle.R": "idle <- function(x, y) rep(0.2, ncol(x))",
    "idle.m": "function d = idle(x, y)\n  d = 0.2 * ones(1, size(x, 2));\nend",
}


def idle(x, y):
    return np.full(x.shape[1], 0.2)


def languages(few=100, many=2100):
    """The difference between two runs leaves out the start of the interpreter."""

    def each(estimator):
        def run(replicates):
            with tempfile.TemporaryDirectory() as out:
                options = {"sizes": [8192], "jobs": 1, "out": out, "report": False}
                results = harness.run("iman-pra", estimator, replicates=replicates, **options)
                assert (results.estimates["status"] == "ok").all()

        short, long = (seconds(lambda r=r: run(r), 1, False) for r in (few, many))
        return 1000 * (long - short) / (many - few)

    python = each(idle)
    with tempfile.TemporaryDirectory() as folder:
        for name, code in IDLE.items():
            Path(folder, name).write_text(code)
            what = f"a replicate of {name} / one in Python, N = 8,192"
            yield ratio(what, each(f"{folder}/{name}:idle"), python, "ms")


CALLS = {
    "calls.R": "calls <- function(problem, budget) {\n  x <- problem$sample(1)\n"
    "  for (k in seq_len(budget)) problem$model(x)\n  rep(0.2, ncol(x))\n}",
    "calls.m": "function d = calls(problem, budget)\n  x = problem.sample(1);\n"
    "  for k = 1:budget, problem.model(x); end\n  d = 0.2 + 0 * x;\nend",
    "calls.py": "def calls(problem, budget):\n    x = problem.sample(1)\n"
    "    for _ in range(budget):\n        problem.model(x)\n    return 0.2 + 0 * x[0]",
    "program.py": "import sys, time\n"
    "def say(*fields): print('@deltabench', *fields, sep='\\t', flush=True)\n"
    "say('ready', 'model-based')\nfor line in sys.stdin:\n"
    "    _, budget, d, _, _, _, file, *_ = line.split('\\t')\n"
    "    say('sample', 1); sys.stdin.readline()\n"
    "    x, start = open(file, 'rb').read(), time.perf_counter()\n"
    "    for _ in range(int(budget)):\n"
    "        with open(file, 'wb') as stream: stream.write(x)\n"
    "        say('model', 1); sys.stdin.readline(); open(file, 'rb').read()\n"
    "    say('ok', time.perf_counter() - start, budget, '0.2 ' * int(d))",
}


def model_calls(calls=2000):
    """What one call of the model costs an estimator that makes many."""
    with tempfile.TemporaryDirectory() as folder:
        for name, code in CALLS.items():
            Path(folder, name).write_text(code)
        specs = {name: f"{folder}/calls.{name}:calls" for name in ("py", "R", "m")}
        specs["exec"] = f"exec:{sys.executable} {folder}/program.py"
        options = {"sizes": [calls], "replicates": 5, "jobs": 1, "report": False}
        results = harness.run("iman-pra", specs.values(), out=f"{folder}/out", **options)
    python, *others = 1000 * results.summary["seconds"] / calls
    for language, cost in zip(("R", "Octave", "exec:"), others, strict=True):
        yield ratio(f"a model call of one row from {language} / from Python", cost, python, "ms")


SUMMARISE = """
import sys, time, harness.scoring.results as stored
start = time.perf_counter()
results = stored.load(sys.argv[1])
results.summary, results.ranks
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def summarise():
    measured = []
    with tempfile.TemporaryDirectory() as out:
        seed = harness.run(
            "inert-inputs", ten_milliseconds, sizes=[256], replicates=1, out=out, report=False
        )
        for rows in (250_000, 1_000_000):
            frame = seed.estimates.iloc[np.arange(rows) % 4].assign(
                replicate=np.arange(rows) // 4, estimate=np.random.default_rng(0).random(rows)
            )
            frame.to_csv(Path(out) / "estimates.csv", index=False)
            measured.append(
                list(
                    map(
                        float,
                        subprocess.check_output([sys.executable, "-c", SUMMARISE, out]).split(),
                    )
                )
            )
    yield ratio(
        "summarising a million rows / a quarter of them",
        measured[1][0],
        measured[0][0],
    )
    quarter, whole = (kibibytes * 1.024e-3 for _, kibibytes in measured)
    yield ratio("their peak memories", whole, quarter, "MB")


def start_up():
    commands = (
        [Path(sys.executable).with_name("deltabench"), "--help"],
        [sys.executable, "-c", "import numpy, typer, rich"],
    )
    times = [seconds(lambda c=c: subprocess.check_output(c), 15) for c in commands]
    yield ratio("deltabench --help / importing numpy, typer and rich", *times)


RELEASE = "3e09e33"
SMALLEST = "--case gamma-ratio --estimator copula --sizes 256 --replicates 2"


def cpu_seconds(action):
    """Of the processes that the action starts and waits for."""
    before = sum(os.times()[2:4])
    action()
    return sum(os.times()[2:4]) - before


def against_the_release():
    """Both versions run from compiled copies, with the same libraries."""
    packages = ("refcases", "estimators", "harness")
    with tempfile.TemporaryDirectory() as new, tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", RELEASE, *packages], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        for package in packages:
            shutil.copytree(ROOT / package, Path(new, package))
        subprocess.run([sys.executable, "-m", "compileall", "-q", new, old], check=True)

        def run(folder, options):
            command = [sys.executable, "-m", "harness", "run", "--overwrite", *options.split()]
            return lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True)

        times = [seconds(run(folder, SMALLEST)) for folder in (new, old)]
        yield ratio(f"a run of two replicates / the same at {RELEASE}", *times)
        times = [cpu_seconds(run(folder, "")) for folder in (new, old)]
        yield ratio(f"the CPU time of deltabench run / the same at {RELEASE}", *times)


# Each part, and the estimators that it times.
PARTS = {
    against_a_sort: ["copula", "copula-sobol"],
    double_loop: ["double-loop"],
    peers: ["copula", "salib", "jaxgsa"],
    large: ["copula"],
    analyze: ["copula"],
    **dict.fromkeys((workers, languages, model_calls, summarise, start_up), []),
    against_the_release: ["copula", "copula-sobol", "double-loop", "partition-kde"],
}


def ratios_of(part):
    machine = (
        f"{os.cpu_count()} cores ({platform.machine()}), with Python {platform.python_version()} "
        f"and NumPy {np.__version__}"
    )
    return {"machine": machine, "ratios": list(part())}


def rows():
    for part, names in PARTS.items():
        answers = [fixed.answers(name, "delta", "random") for name in names]
        yield Row(part.__name__, partial(ratios_of, part), answers)


def line(what, top, bottom, unit):
    return what, f"{top:.3g} {unit} / {bottom:.3g} {unit}", f"{top / bottom:.3g}"


def render(measured):
    parts = [measured[part.__name__] for part in PARTS]
    machines = "; or ".join(dict.fromkeys(part["machine"] for part in parts))
    lines = [line(**each) for part in parts for each in part["ratios"]]
    text = page(
        "# Speed and memory",
        "<!-- Written by tests/benchmarks/studies/speed.py. -->",
        f"On {machines}. Short times are medians. The case is iman-pra, or normal-additive for the "
        "double loop.",
        NOTES.strip(),
        markdown_table(["ratio", "measured", "value"], lines),
    )
    return {RESULTS / "speed.md": text}


STUDY = Study(rows, render)
