"""How the worker of an estimator in another language is started."""

import contextlib
import os
import re
import shutil
from codecs import BOM_UTF8
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..planning import languages, m_arguments, mfiles
from ..planning.settings import COLUMN_OUTPUT, PER_INPUT, arguments
from ..planning.snapshot import Snapshot
from .process import Launch

_SERVERS = Path(__file__).with_name("servers")
_MOST_LINKS = 20_000  # in one folder
_CALL = "addpath(getenv('DELTABENCH_SERVERS')); deltabench_serve();"
_ARGUMENTS = {
    "R": ["--no-save", "--no-restore", str(_SERVERS / "serve.R")],
    "Octave": [
        "--quiet",
        "--no-history",
        "--no-line-editing",
        "--no-window-system",
        "--eval",
        _CALL,
    ],
    "MATLAB": ["-batch", _CALL],
    "Julia": ["--startup-file=no", "--history-file=no", "--color=no", str(_SERVERS / "serve.jl")],
}
_LEVELS_ABOVE = 3  # of the script's folder, whose files it can reach by relative paths


def launch(code: Snapshot, measure: str, scratch: Path) -> Launch:
    """Names, paths and settings go in environment variables, so that none is read as code."""
    program = languages.program(code)
    if code.kind == "exec":
        if changed := languages.changed_files(code):
            raise UsageError(f"{changed[0]} is missing, or is not the one that the run began with.")
        return Launch([program, *code.words[1:]], {}, Path(code.folder))
    script, folder = _mirrored(code, scratch / "code") if code.sources else (scratch, scratch)
    variables = {
        "FILE": str(script),
        "PACKAGE": code.package,
        "FUNCTION": code.target,
        "SERVERS": str(_SERVERS),
        "SETTINGS": _encoded(arguments(code.settings), has_integers=code.module == "Julia"),
        "PER_INPUT": "yes" if code.settings.get(PER_INPUT) else "",
        "COLUMN_OUTPUT": "yes" if code.settings.get(COLUMN_OUTPUT) else "",
    }
    if code.module in ("Octave", "MATLAB"):
        variables |= _m_call(code, measure) | {"LOADING": _made_loadable(code, script)}
    named = {f"DELTABENCH_{key}": value for key, value in variables.items()}
    if code.module == "Julia":  # the packages of the project that holds the file, if one does
        named["JULIA_PROJECT"] = os.environ.get("JULIA_PROJECT") or _project_of(code)
    return Launch([program, *_ARGUMENTS[code.module]], named, folder)


def _project_of(code: Snapshot) -> str:
    homes = languages.script_of(code).parents
    return next((str(home) for home in homes if (home / "Project.toml").is_file()), "")


def _encoded(value: Any, has_integers: bool) -> str:
    """Words that the servers read from left to right: a kind, and then its content."""
    if isinstance(value, dict):
        items = (f"{key} {_encoded(item, has_integers)}" for key, item in value.items())
        return " ".join([f"record {len(value)}", *items])
    if isinstance(value, list):
        return " ".join([f"list {len(value)}", *(_encoded(item, has_integers) for item in value)])
    if has_integers and type(value) is int and abs(value) < 2**63:
        return f"whole {value}"
    if isinstance(value, str):
        return " ".join([f"text {len(value.encode())}", *map(str, value.encode())])
    if value is None:
        return "none 0"
    return f"{'logical' if isinstance(value, bool) else 'number'} {float(value):.17g}"


def _m_call(code: Snapshot, measure: str) -> dict[str, str]:
    """What an .m function takes and gives, which its interpreter cannot say by name."""
    function = mfiles.function_of(code) or mfiles.UNSEEN

    def names(weighted: bool) -> str:
        """One that ends in = goes as a name-value pair."""
        by_position = mfiles.passed(function, code.target, code.settings, measure, weighted)
        by_name = mfiles.offered_by_name(function, code.settings, weighted)
        return " ".join([*by_position, *(f"{name}=" for name in by_name)])

    return {
        "ARGUMENTS": names(weighted=False),
        "WEIGHTED_ARGUMENTS": names(weighted=True),
        "OUTPUTS": " ".join(function.outputs),
        "ASKED": str(mfiles.outputs_asked(function.outputs, code.settings, measure)),
    }


def _made_loadable(code: Snapshot, script: Path) -> str:
    """A function is found by its file's name, or in a script. Returns which the server gets."""
    text = script.read_bytes()
    names = [function.name for function in mfiles.functions_in(text)]
    if mfiles.is_script(text):
        return "script"
    if script.stem == code.target:
        return "file"
    if names[:1] == [code.target]:
        _write(script.with_name(f"{code.target}.m"), text)
        return "file"
    # A later function. If functions have no `end` they make no script, and a new first one is used.
    first = re.compile(rb"(?m)^((?:\xef\xbb\xbf)?[ \t]*)(function\b)")
    entry = "function f = deltabench_entry(), f = str2func(getenv('DELTABENCH_FUNCTION'));\n"
    _write(script.with_name("deltabench_entry.m"), entry.encode() + text.removeprefix(BOM_UTF8))
    _write(script, first.sub(rb"\g<1>1; \2", text, count=1))
    return "later"


def _write(file: Path, text: bytes) -> None:
    file.unlink(missing_ok=True)  # it may be a link to a file of the user's
    file.write_bytes(text)


def _mirrored(code: Snapshot, root: Path) -> tuple[Path, Path]:
    """Write the copied code where the originals lie, but under `root`.

    All else in those folders, and in a few above, is linked, so that data files are found. Returns
    the copies of the script and of its working folder.
    """
    script, origins = languages.script_of(code), [Path(s.origin) for s in code.sources.values()]
    working = Path(code.folder or script.parent)
    homes = {working, *(origin.parent for origin in origins)}
    top = Path(os.path.commonpath([*script.parents[: _LEVELS_ABOVE + 1], *homes]))
    folders = {f for home in homes for f in (home, *home.parents) if f.is_relative_to(top)}
    for folder in folders:
        (root / folder.relative_to(top)).mkdir(parents=True, exist_ok=True)
    for origin, source in zip(origins, code.sources.values(), strict=True):
        text = m_arguments.for_octave(source.text) if code.module == "Octave" else source.text
        (root / origin.relative_to(top)).write_bytes(text)
    for folder in folders:
        with contextlib.suppress(OSError):  # a cluster's worker may not have the folder
            entries = islice(folder.iterdir(), _MOST_LINKS)
            _link(entries, root / folder.relative_to(top), folder == script.parent)
    return root / script.relative_to(top), root / working.relative_to(top)


def _link(entries: Iterable[Path], folder: Path, or_copy: bool) -> None:
    for entry in entries:
        if os.path.lexists(link := folder / entry.name):
            continue
        try:
            link.symlink_to(entry, target_is_directory=entry.is_dir())
        except OSError:  # Windows allows links only to some users
            if or_copy and entry.is_file():
                shutil.copyfile(entry, link)
