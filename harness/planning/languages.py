"""Estimators in other languages: `file.R:f`, `R:package::f`, `file.m:f`, `file.jl:f`, `exec:…`."""

import os
import re
import shlex
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePath

from ..errors import UsageError
from ..text import digest, one_line
from . import neighbours
from .modules import locate
from .settings import EXEC
from .snapshot import Snapshot, Source, Tracked

_PACKAGED = re.compile(r"R:([A-Za-z][A-Za-z0-9.]*):::?(.*)")
_KINDS = {".r": "R", ".m": "Octave", ".jl": "Julia"}
# For each language: the variable that names another interpreter, the usual ones, and the remedy.
_INTERPRETERS = {
    "R": ("DELTABENCH_RSCRIPT", ("Rscript",), "install R, as in: apt install r-base-core"),
    "Octave": (
        "DELTABENCH_OCTAVE",
        ("octave-cli", "octave"),
        "install it, as in: apt install octave; or name MATLAB in DELTABENCH_MATLAB",
    ),
    "MATLAB": ("DELTABENCH_MATLAB", ("matlab",), "install it"),
    "Julia": ("DELTABENCH_JULIA", ("julia",), "install it, as with juliaup or from conda-forge"),
}
_FUNCTION_NAME = re.compile(r"[^\W\d][\w.]*!?|\.[\w.]+")


def is_foreign(spec: str) -> bool:
    """Whether this names such an estimator, even if it leaves out the function."""
    where = spec.rpartition(":")[0]
    if spec.startswith(EXEC) or _PACKAGED.fullmatch(spec):
        return True
    if where.endswith(".py"):
        return False
    if where.replace(".", "").isidentifier() and _is_module(where):
        return False
    return any(PurePath(part).suffix.lower() in _KINDS for part in (spec, where))


def _is_module(name: str) -> bool:
    """As package.m is, if there is such a package and no such file."""
    home = locate(name.partition(".")[0], last=str(Path.cwd()))
    return not Path(name).exists() and bool(home and home.submodule_search_locations)


def of_spec(spec: str) -> tuple[str, Snapshot]:
    """The label, which holds no folder, and the snapshot."""
    if spec.startswith(EXEC):
        return _of_command(spec.removeprefix(EXEC))
    if (packaged := _PACKAGED.fullmatch(spec)) and _FUNCTION_NAME.fullmatch(packaged[2]):
        return spec, Snapshot("script", packaged[2], spec, "R", package=packaged[1])
    where, _, name = spec.rpartition(":")
    ending = PurePath(where).suffix.lower()
    if ending not in _KINDS or not _FUNCTION_NAME.fullmatch(name):
        raise UsageError(
            f"{spec!r} does not name a function: write file.R:name, R:package::name, file.m:name "
            "or file.jl:name."
        )
    path = Path(where).expanduser().resolve()
    if not path.is_file():
        raise UsageError(f"There is no file {where}.")
    in_matlab = ending == ".m" and os.environ.get(_INTERPRETERS["MATLAB"][0])
    language = "MATLAB" if in_matlab else _KINDS[ending]
    sources = _sources(neighbours.reached_from(path), path)
    code = Snapshot("script", name, f"{language} {name}", language, sources=sources)
    return one_line(f"{Path(where).name}:{name}"), code


def _sources(texts: dict[Path, bytes], script: Path) -> dict[str, Source]:
    return {
        Path(os.path.relpath(file, script.parent)).as_posix(): Source(str(file), text)
        for file, text in texts.items()
    }


def script_of(code: Snapshot) -> Path:
    return Path(next(iter(code.sources.values())).origin)


def with_files(code: Snapshot, files: Iterable[str]) -> Snapshot:
    """Add helpers that only running the script revealed, and those that they name in turn."""
    texts = {
        f: text for file in sorted(files) for f, text in neighbours.reached_from(Path(file)).items()
    }
    added = _sources(texts, script_of(code)) if texts else {}
    return replace(code, sources=code.sources | added | code.sources)


def _of_command(line: str) -> tuple[str, Snapshot]:
    """No shell reads it. Its code is the program, if a path names it, and its first file."""
    try:
        words = _split(line)
    except ValueError as error:
        raise UsageError(f"Cannot read the command {line!r}: {error}.") from None
    if not words:
        raise UsageError(f'{EXEC} needs a command, as in "{EXEC}julia serve.jl".')
    program = [word for word in words[:1] if os.path.dirname(word) and os.path.isfile(word)]
    named = program + [word for word in words[1:] if os.path.isfile(word)][:1]
    tracked = {
        os.path.relpath(file, entry.parent): Tracked(str(entry.parent), digest(text))
        for entry in (Path(word).absolute() for word in named)
        for file, text in neighbours.reached_from(entry).items()
    }
    label = one_line(EXEC + " ".join(Path(w).name if w in named else w for w in words))
    identity = digest(*(Path(word).name if word in named else word for word in words))
    folder = str(Path.cwd())
    return label, Snapshot("exec", "", identity, folder=folder, tracked=tracked, words=tuple(words))


def _split(line: str) -> list[str]:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # a backslash is part of a path there
    return list(lexer)


def changed_files(code: Snapshot) -> list[str]:
    """A command's files that are absent here, or are not what they were."""
    files = {Path(entry.folder, name): entry.digest for name, entry in code.tracked.items()}
    return [
        str(f) for f, known in files.items() if not f.is_file() or digest(f.read_bytes()) != known
    ]


def program(code: Snapshot) -> str:
    """The path of what runs this code here. If it is absent, `UsageError` gives the remedy."""
    if code.kind == "exec":
        name = code.words[0]
        if found := shutil.which(
            os.path.join(code.folder, name) if os.path.dirname(name) else name
        ):
            return found
        raise UsageError(
            f"There is no program {name!r} that can be run: install it, and put it on your PATH "
            "or give its whole path"
        )
    variable, usual, remedy = _INTERPRETERS[code.module]
    stated = os.environ.get(variable)
    if found := next(filter(None, map(shutil.which, [stated] if stated else usual)), None):
        return os.path.abspath(found)
    if stated:
        raise UsageError(f"{variable} is {stated!r}, which is no program that can be run")
    raise UsageError(
        f"{code.module} is not installed, or {usual[0]} is not on your PATH: {remedy}. "
        f"{variable} can give its path"
    )


def missing(code: Snapshot) -> str | None:
    """Why this code cannot run here, with the remedy; or None if it can."""
    try:
        program(code)
    except UsageError as reason:
        return str(reason)
    return None
