"""The code files that a script in another language may use, found without running it.

A file of the script's kind counts if a file that counts holds its name as a word, or quotes its
path or its folder. That errs towards too many, which costs only a fingerprint that changes sooner.
"""

import os
import re
from itertools import islice
from pathlib import Path

_DEEPEST, _MOST_FOLDERS = 4, 500
_WORD = re.compile(r"\w+")
_QUOTED = re.compile(r"(?=[\"']([^\"'\n]{1,260})[\"'])")


def reached_from(script: Path) -> dict[Path, bytes]:
    """The contents of the script, and then of the files that it reaches, however indirectly."""
    found, ending = {script: script.read_bytes()}, script.suffix.lower()
    if not ending or b"\0" in found[script][:4096]:  # a compiled program
        return found
    candidates, waiting = _beneath(script.parent, ending), [script]
    while waiting:
        file = waiting.pop()
        text = found[file].decode(errors="replace")
        words, places = set(_WORD.findall(text)), _quoted_places(text, script.parent, file.parent)
        for folder in (p for p in places if os.path.isdir(p) and p not in script.parents):
            candidates |= _beneath(folder, ending)
            places = places | _beneath(folder, ending, 1)
        named = {p for p in candidates if set(_WORD.findall(p.stem)) <= words}
        quoted = {p for p in places if p.suffix.lower() == ending and os.path.isfile(p)}
        for other in sorted((named | quoted) - found.keys()):
            found[other] = other.read_bytes()
            waiting.append(other)
    return found


def _quoted_places(text: str, *folders: Path) -> set[Path]:
    """Where each quoted text would lead, if it were a path from one of these folders."""
    texts = {quoted for quoted in _QUOTED.findall(text) if _WORD.search(quoted)}
    return {Path(os.path.normpath(folder / quoted)) for quoted in texts for folder in folders}


def _beneath(top: Path, ending: str, depth: int = _DEEPEST) -> set[Path]:
    files: set[Path] = set()
    for folder, below, names in islice(os.walk(top), _MOST_FOLDERS):
        deeper = len(Path(folder).parts) - len(top.parts) + 1 < depth
        below[:] = sorted(name for name in below if deeper and not name.startswith("."))
        files |= {Path(folder, name) for name in names if name.lower().endswith(ending)}
    return {file for file in files if os.path.isfile(file) and os.access(file, os.R_OK)}
