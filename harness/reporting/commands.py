"""Commands for the user to paste, quoted for the shell of this system."""

import re
import shlex
import sys
from collections.abc import Iterable
from typing import Any

from ..storage.manifest import Manifest

_PLAIN_ON_WINDOWS = re.compile(r"[\w:.\\/-]+")  # cmd and PowerShell both take these as they are


def command_line(words: Iterable[object]) -> str:
    texts = list(map(str, words))
    return " ".join(map(_for_windows, texts)) if sys.platform == "win32" else shlex.join(texts)


def _for_windows(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Backslashes are special only before a quote, which is itself doubled.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def replay_command(run: Manifest, row: Any, design: str | None = None) -> str:
    """The command that reruns the replicate of this task, or of this row of estimates."""
    words = ["deltabench", "replay", run["estimators"][row.estimator]["spec"]]
    words += ["--case", run["cases"][row.case]["spec"], "--size", row.size]
    words += ["--replicate", row.replicate, "--seed", run["seed"]]
    settings = run["settings"] | ({"design": design} if design else {})
    for key, default in (("measure", "delta"), ("design", "random")):
        if settings[key] != default:
            words += [f"--{key}", settings[key]]
    return command_line(words)
