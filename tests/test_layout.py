"""The lines between the packages."""

import ast
import inspect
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


LAYERS = {
    "refcases": "core numerics proofs inputs _measures blackbox routes _plotting _case cases "
    "generator _custom _registry _twin published",
    "estimators": "shared published ours peers companions _registry _api tables",
    "harness": "defaults errors shadowing text planning execution storage scoring reporting "
    "running reading analysis judging leaderboard auditing packing cli pytest_plugin",
}


def layers_used(file):
    package = file.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = [*package[: len(package) + 1 - level]] if level else []
            for alias in node.names:
                parts = base + ".".join(filter(None, [module, alias.name])).split(".")
                if parts[0] == package[0] and len(parts) > 1:
                    yield parts[1]


@pytest.mark.parametrize("package", LAYERS)
def test_each_layer_imports_only_those_before_it(package):
    layers, files = LAYERS[package].split(), (ROOT / package).rglob("*.py")
    owners = {file: file.relative_to(ROOT).parts[1].removesuffix(".py") for file in files}
    assert set(owners.values()) - {"__init__", "__main__"} == set(layers)
    used = {
        (owner, k) for file, owner in owners.items() if owner in layers for k in layers_used(file)
    }
    assert len(used) > len(layers)
    assert {pair for pair in used if layers.index(pair[1]) > layers.index(pair[0])} == set()


@pytest.mark.parametrize("package", ["refcases", "estimators", "harness"])
def test_the_types_that_public_functions_return_are_exported(package):
    module = __import__(package)
    exports = [getattr(module, name) for name in module.__all__]
    returned = {inspect.signature(f).return_annotation for f in exports if inspect.isfunction(f)}
    own = {kind for kind in returned if getattr(kind, "__module__", "").startswith(package)}
    assert own and own <= set(exports)


@pytest.mark.parametrize(
    "code, unwanted",
    [
        ("import refcases", {"matplotlib", "dask", "distributed", "estimators", "harness"}),
        ("import estimators, refcases", {"sklearn", "rich", "pandas"}),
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


@pytest.mark.parametrize("room", ["reading", "analysis"])
def test_a_users_table_meets_only_the_stated_interface_of_estimators(room):
    sources = (file.read_text("utf-8") for file in (ROOT / "harness" / room).rglob("*.py"))
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    modules = {node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name for name in modules if name.startswith("estimators")} == {"estimators.tables"}
