"""How the worker of an estimator in another language is started."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ..errors import UsageError
from ..planning import languages
from ..planning.snapshot import Snapshot, Source
from .process import Launch

_SERVERS = Path(__file__).with_name("servers")
_OFFERED = ("seed", "measure", "confidence")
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
}
_LOW, _HIGH = re.compile(r"^l|lo|min", re.IGNORECASE), re.compile(r"^[hu]|hi|up|max", re.IGNORECASE)


def launch(code: Snapshot, scratch: Path) -> Launch:
    """Names and paths go in environment variables, so that no interpreter reads them as code."""
    program = languages.program(code)
    if code.kind == "exec":
        if changed := languages.changed_files(code):
            raise UsageError(f"{changed[0]} is missing, or is not the one that the run began with.")
        return Launch([program, *code.words[1:]], {}, Path(code.folder))
    sources = list(code.sources.values())
    script = _mirrored(sources, scratch / "code")
    variables = {"FILE": str(script), "FUNCTION": code.target, "SERVERS": str(_SERVERS)}
    if code.module != "R":
        variables |= _signature(sources[0].text.decode(errors="replace"), code.target)
        if code.module == "Octave" and script.stem != code.target:
            # Octave finds a function by its file's name, unless the file is a script.
            script.write_bytes(
                re.sub(
                    rb"(?m)^((?:\xef\xbb\xbf)?[ \t]*)(function\b)",
                    rb"\g<1>1; \2",
                    sources[0].text,
                    count=1,
                )
            )
    named = {f"DELTABENCH_{key}": value for key, value in variables.items()}
    return Launch([program, *_ARGUMENTS[code.module]], named, script.parent)


def _signature(text: str, name: str) -> dict[str, str]:
    """What an .m function takes and gives, which its interpreter cannot say by name."""
    text = re.sub(r"(?ms)^\s*[%#]\{\s*$.*?^\s*[%#]\}\s*$|\.\.\.[^\n]*\n|[%#][^\n]*", " ", text)
    found = re.search(rf"\bfunction\b([^=\n]*)=\s*{re.escape(name)}\s*\(([^)]*)\)", text)
    outputs, inputs = (re.findall(r"\w+", part) for part in (found.groups() if found else ("", "")))
    options = inputs[2:]
    while not set(options) <= set(_OFFERED):  # they go by position, so none can be passed over
        options.pop()
    interval = len(outputs) >= 3 and _LOW.search(outputs[1]) and _HIGH.search(outputs[2])
    return {
        "OPTIONS": " ".join(options),
        "OUTPUTS": "3" if interval else "1",
        "SCRIPT": "" if re.match(r"\W*function\b", text) else "yes",
    }


def _mirrored(sources: list[Source], root: Path) -> Path:
    """Write the copied code where the originals lie, but under `root`. Returns the script's copy.

    All else in those folders, and in the one above, is linked, so that data files are found.
    """
    origins = [Path(source.origin) for source in sources]
    top = Path(os.path.commonpath([origins[0].parent.parent, *(o.parent for o in origins)]))
    for origin, source in zip(origins, sources, strict=True):
        copy = root / origin.relative_to(top)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.text)
    for folder in {f for origin in origins for f in origin.parents if f.is_relative_to(top)}:
        with contextlib.suppress(OSError):  # a cluster's worker may not have the folder
            entries = islice(folder.iterdir(), _MOST_LINKS)
            _link(entries, root / folder.relative_to(top), folder == origins[0].parent)
    return root / origins[0].relative_to(top)


def _link(entries: Iterable[Path], folder: Path, or_copy: bool) -> None:
    for entry in entries:
        if os.path.lexists(link := folder / entry.name):
            continue
        try:
            link.symlink_to(entry, target_is_directory=entry.is_dir())
        except OSError:  # Windows allows links only to some users
            if or_copy and entry.is_file():
                shutil.copyfile(entry, link)
