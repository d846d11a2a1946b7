"""code.zip: the user's code as it was when it ran, from which a referee's archive is made.

For each fingerprint, FINGERPRINT.json says which folder holds the files, and which is the first.
"""

import inspect
import io
import json
import posixpath
import zipfile
from collections.abc import Mapping
from pathlib import Path

from ..errors import UsageError
from ..planning.plan import Plan
from ..planning.snapshot import Snapshot
from ..text import digest
from .ownership import SIGNATURE, require_ours

NAME, PICKLE = "code.zip", "object.pickle"


def write_zip(path: Path, members: Mapping[str, bytes | str], compression: int) -> None:
    """With no times in it, so that the same content gives the same file."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.comment = SIGNATURE.encode()
        for name, text in sorted(members.items()):
            archive.writestr(zipfile.ZipInfo(name), text, compression)
    path.write_bytes(content.getvalue())


def read(folder: Path) -> dict[str, bytes]:
    """Nothing in it is run or unpickled."""
    if not (folder / NAME).is_file():
        return {}
    try:
        with zipfile.ZipFile(folder / NAME) as archive:
            names = (name for name in archive.namelist() if ".." not in name.split("/"))
            return {name: archive.read(name) for name in names}
    except zipfile.BadZipFile as error:
        raise UsageError(f"{folder / NAME} is damaged: {error}.") from None


def keep(folder: Path, plan: Plan, fingerprints: set[str]) -> None:
    """Add the plan's code to what the folder has of the code with these `fingerprints`."""
    members: dict[str, bytes | str] = {}
    for case in plan.cases.values():
        members |= _of(case.code, case.case)
    for estimator in plan.estimators.values():
        members |= _of(estimator.code, estimator.function)
    if not members:
        return
    require_ours([folder / NAME])
    earlier = read(folder)
    for fingerprint in fingerprints:
        if index := earlier.get(f"{fingerprint}.json"):
            own = (f"{fingerprint}.json", f"{json.loads(index)['folder']}/")
            members = {
                name: text for name, text in earlier.items() if name.startswith(own)
            } | members
    write_zip(folder / NAME, members, zipfile.ZIP_DEFLATED)


def _of(code: Snapshot, thing: object) -> dict[str, bytes | str]:
    if code.kind not in ("import", "script", "pickle"):
        return {}
    # A script may read files above its own folder, so it lies as deep as they need.
    depth = max((key.split("/").count("..") for key in code.sources), default=0)
    root = "/".join(["inner"] * depth)
    files: dict[str, bytes | str] = {
        posixpath.normpath(posixpath.join(root, key)): source.text
        for key, source in code.sources.items()
    }
    entry = next(iter(files), "")
    if code.kind == "pickle":
        files[PICKLE] = code.payload
        try:
            files["object-source.txt"] = inspect.getsource(thing)  # type: ignore[arg-type]
        except (OSError, TypeError):
            files["object-source.txt"] = "The object's source could not be found.\n"
    folder = digest(*files, *files.values())[:8]  # the members of a sweep share it
    index = {"folder": folder, "root": root, "entry": entry, "kind": code.kind}
    members = {f"{folder}/{name}": text for name, text in files.items()}
    return members | {f"{code.fingerprint}.json": json.dumps(index)}
