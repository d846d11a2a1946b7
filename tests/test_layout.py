"""The lines between the packages."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imported(package):
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


@pytest.mark.parametrize("package, other", [("refcases", "estimators"), ("estimators", "refcases")])
def test_references_and_estimators_share_no_code(package, other):
    found = set(imported(package))
    assert "numpy" in found
    assert not found & {other, "harness"}


@pytest.mark.parametrize(
    "code, unwanted",
    [
        ("import refcases", {"matplotlib", "dask", "distributed", "estimators", "harness"}),
        (
            "from harness.cli import app; app(['--help'], standalone_mode=False)",
            {"matplotlib", "dask", "distributed", "pandas", "scipy"},
        ),
    ],
)
def test_start_up_loads_nothing_heavy(code, unwanted):
    script = f"{code}; import sys; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT)
    assert not unwanted & set(output.splitlines()[-1].split())


@pytest.mark.parametrize("package", ["refcases", "estimators", "estimators.companions", "harness"])
def test_every_export_exists_and_is_documented(package):
    module = __import__(package, fromlist=["__all__"])
    assert all(getattr(module, name).__doc__ for name in module.__all__)
