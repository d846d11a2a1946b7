"""Derived references on disk, so that a model is paid for once. Only JSON is read."""

import json
import os
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from .._copula import is_discrete
from . import fingerprint
from .box import Box
from .fingerprint import digest
from .probes import FEWEST_ROWS, probe

FOLDER_VARIABLE = "DELTABENCH_CACHE"


def folder() -> Path:
    import platformdirs

    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("deltabench")


@cache
def _method() -> str:
    here = Path(__file__).parent
    patterns = ("blackbox/*.py", "_measures/*.py", "laws/forms.py", "_copula.py")
    files = [file for pattern in patterns for file in sorted(here.parent.glob(pattern))]
    return digest(np.__version__, scipy.__version__, *(file.read_bytes() for file in files))


def _behaviour(box: Box, rows: int) -> str:
    """Of the outputs to about seven digits, since the last ones can change from run to run."""
    fraction, exponent = np.frexp(probe(box, rows))
    return digest(fraction.astype(np.float32).tobytes(), exponent.tobytes())


class Cache:
    """The entries of one model. Its code and inputs name them, and its outputs confirm them.

    Outputs show changes that the code does not, such as those of a data file.
    """

    def __init__(self, box: Box) -> None:
        self._box = box
        first = _behaviour(box, FEWEST_ROWS)
        before = fingerprint.parts(box.model)
        probe(box, FEWEST_ROWS)
        # A value that the model itself changes, as a count of its calls, does not say which it is.
        code = sorted(before.items() & fingerprint.parts(box.model).items())
        laws = (table.table.tobytes() for table in box.quantiles)
        kinds = str([is_discrete(law) for law in box.marginals])
        self._key = digest(_method(), repr(code), *laws, kinds, box.correlation.tobytes(), first)

    def _path(self, what: str) -> Path:
        return folder() / f"{digest(self._key, what)}.json"

    def read(self, what: str) -> Any:
        """The stored content, or None if there is none that is whole and still right."""
        try:
            entry = json.loads(self._path(what).read_text(encoding="utf-8"))
            content, rows, behaviour = entry["content"], entry["rows"], entry["behaviour"]
            whole = entry["digest"] == digest(json.dumps([content, rows]))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return content if whole and behaviour == _behaviour(self._box, rows) else None

    def write(self, what: str, content: Any, rows: int) -> None:
        """Store `content`, with the model's outputs at so many rows."""
        entry = {
            "content": content,
            "rows": rows,
            "behaviour": _behaviour(self._box, rows),
            "digest": digest(json.dumps([content, rows])),
        }
        try:
            folder().mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=folder(), delete=False) as partial:
                json.dump(entry, partial)
            os.replace(partial.name, self._path(what))
        except OSError as error:
            warnings.warn(
                f"The derived values are not cached: {error}. Set {FOLDER_VARIABLE} to a folder "
                "that can be written.",
                stacklevel=2,
            )
