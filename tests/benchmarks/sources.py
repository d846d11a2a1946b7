"""Where the published results go, and which code they depend on."""

from pathlib import Path

from harness.text import digest

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results"
WORK = ROOT / "deltabench-out/studies"

NUMBERS = ("refcases", "estimators")
RUNS = (*NUMBERS, "harness/planning", "harness/execution", "harness/scoring")
JUDGE = (*RUNS, "harness/judging")


def fingerprint(paths):
    """Of the code and data in these files and folders of the checkout."""
    found = [file for path in map(ROOT.joinpath, paths) for file in (path, *path.rglob("*"))]
    files = sorted(
        (file.relative_to(ROOT).as_posix(), file)
        for file in found
        if file.is_file() and "__pycache__" not in file.parts
    )
    return digest(*(part for name, file in files for part in (name, file.read_bytes())))
