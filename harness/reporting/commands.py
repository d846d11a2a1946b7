"""Commands for the user to paste, quoted for the shell of this system."""

import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import refcases

from ..planning.question import Question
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


def flags(**options: tuple[Any, Any]) -> list[str]:
    """The words for options given as (value, default). A list repeats its flag."""
    words = []
    for name, (value, default) in options.items():
        for item in [] if value == default else value if isinstance(value, list) else [value]:
            text = f"{item:.15g}" if isinstance(item, float) else str(item)
            flag = f"--{name.replace('_', '-')}"
            words += [flag] if item is True else [flag, text]
    return words


def threshold_words(thresholds: Mapping[str, float] | None) -> list[str]:
    return [f"{name}={value}" for name, value in (thresholds or {}).items()]


def replay_command(run: Manifest, row: Any, variant: str = "", truth: bool = False) -> str:
    """The command that reruns the replicate of this task, or of this row of estimates.

    `variant` is a design or a probe.
    """
    design, probe = (variant, "") if variant in refcases.designs(weighted=True) else ("", variant)
    words = ["deltabench", "replay", run["estimators"][row.estimator]["spec"]]
    words += ["--case", run["cases"][row.case]["spec"], "--size", row.size]
    words += ["--replicate", row.replicate, "--seed", run["seed"]]
    words += flags(
        measure=(run["settings"]["measure"], "delta"),
        design=(design or run["settings"]["design"], "random"),
        probe=(probe, ""),
        truth=(truth, False),
    )
    return command_line(words + Question.of_run(run).flags())
