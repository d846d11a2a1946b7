"""One file for a referee: the plan, the results, the user's code, the versions, and a command."""

import json
import zipfile
from pathlib import Path
from typing import Any

from ..errors import UsageError, abbreviate
from ..planning.question import Question
from ..planning.settings import EXEC, split
from ..scoring.results import Results
from ..storage import code_copy, manifest
from ..storage.estimates import ESTIMATES
from ..storage.manifest import Manifest, method_of
from ..storage.ownership import require_ours
from . import methods
from .reproducing import blocks_of

_SCRIPT = Path(__file__).with_name("templates") / "reproduce.py.txt"
_README = """# A run of deltabench

`results/` is the result folder: `run.json` has the plan and the references, and `estimates.csv`
every estimate. `code/` has the author's code as it was when it ran, and `methods.tex` describes
the run.

To reproduce the estimates, install deltabench {version} and the versions in `requirements.txt`
(the run had Python {python}), and any library that the author's code imports. Then run:

    python reproduce.py

That runs the author's code, so read it first. It writes `again/`, prints the largest difference
from the stored estimates, and fails if that exceeds 1e-9. Unpacking this file runs nothing.
"""


def write_archive(part: Results, whole: Results, path: Path) -> None:
    """The results are the `whole` folder's, and the command reproduces this `part` of them."""
    if path.suffix.lower() != ".zip":
        raise UsageError(f"The archive's name must end in .zip: {path}.")
    require_ours([path])
    run, copies = part.run, code_copy.read(whole.folder)
    members: dict[str, bytes | str] = {}
    recipes: dict[str, dict[str, Any]] = {"cases": {}, "estimators": {}}
    for kind, own in recipes.items():
        for label, entry in run[kind].items():
            own[label] = _recipe(kind, entry, copies, members)
    if lacking := [label for own in recipes.values() for label in own if own[label] is None]:
        raise UsageError(
            f"{whole.folder} holds no copy of the code of {abbreviate(lacking)}. Repeat the "
            "`deltabench run` that made it, which adds the copy and reuses the replicates."
        )
    settings = {key: run["settings"][key] for key in ("measure", "design", "timeout")}
    settings |= Question.of_run(run).settings()
    unscored = any(None in case["reference"] for case in run["cases"].values())
    plan = recipes | {
        "settings": settings | {"seed": run["seed"], "unscored": unscored},
        "labels": _labels(part, whole),
        "blocks": [block._asdict() for block in blocks_of(manifest.cells(run))],
    }
    versions = run.get("versions", {})
    libraries = (name for name in versions if name not in ("python", "deltabench"))
    members |= methods.files(run) | {
        "README.md": _README.format(
            version=versions.get("deltabench"), python=versions.get("python")
        ),
        "requirements.txt": "".join(f"{n}=={versions[n]}\n" for n in _needed(libraries, run)),
        "plan.json": json.dumps(plan, indent=1, ensure_ascii=False),
        "reproduce.py": _SCRIPT.read_text("utf-8"),
    }
    for name in (manifest.NAME, ESTIMATES):
        members[f"results/{name}"] = (whole.folder / name).read_bytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    code_copy.write_zip(path, members, zipfile.ZIP_DEFLATED)


def _labels(part: Results, whole: Results) -> dict[str, str]:
    """Those that were given since the run, by which its stored names lead to the plan's."""
    entries = (item for kind in ("cases", "estimators") for item in part.run[kind].items())
    known = {*whole.run["cases"], *whole.run["estimators"]}
    return {label: entry["stored"] for label, entry in entries if label not in known}


def _needed(libraries: Any, run: Manifest) -> list[str]:
    """A peer that was installed but not run is left out."""
    used = {method.package for method in map(method_of, run["estimators"].values()) if method}
    peers = manifest.peers_libraries()
    return [name for name in libraries if name not in peers or peers[name] in used]


def _recipe(
    kind: str, entry: dict[str, Any], copies: dict[str, bytes], members: dict[str, bytes | str]
) -> dict[str, str] | None:
    """How `reproduce.py` gets this case or estimator. Its files are added to `members`."""
    spec, fingerprint = entry["spec"], entry.get("fingerprint", "")
    is_built_in = method_of(entry) if kind == "estimators" else not fingerprint
    if is_built_in or spec.startswith((EXEC, "R:")):
        return {"spec": spec}
    if (index := copies.get(f"{fingerprint}.json")) is None:
        return None
    about = json.loads(index)
    folder = about["folder"]
    members |= {f"code/{n}": text for n, text in copies.items() if n.startswith(f"{folder}/")}
    recipe = {"path": f"code/{folder}/{about['root']}"}
    if about["kind"] == "pickle":
        return recipe | {"pickle": f"code/{folder}/{code_copy.PICKLE}"}
    name, settings = split(spec)
    where, _, last = name.rpartition(":")
    if about["entry"] and Path(where).suffix.lower() in (".py", ".r", ".m"):
        name = f"code/{folder}/{about['entry']}:{last}"
    return recipe | {"spec": f"{name}:{settings}" if settings else name}
