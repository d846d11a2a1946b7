"""Derived references in memory and on disk, so that a model is paid for once. Only JSON is read."""

import json
import os
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ..inputs import is_discrete
from .fingerprint import digest
from .identity import Identity, code_of, outputs_digest
from .probes import FEWEST_ROWS, probe
from .simulator import Simulator

FOLDER_VARIABLE = "DELTABENCH_CACHE"
_MAPPED_ROWS = 2**14  # an edit that changes none of them touches under 3e-4 of the draws


def folder() -> Path:
    import platformdirs

    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("deltabench")


@cache
def _method() -> str:
    here = Path(__file__).parent
    patterns = ("blackbox/*.py", "_measures/*.py", "inputs/*.py")
    files = [file for pattern in patterns for file in sorted(here.parent.glob(pattern))]
    return digest(np.__version__, scipy.__version__, *(file.read_bytes() for file in files))


def _conditionals(simulator: Simulator) -> list[bytes]:
    """A mapped law, by the rows that it gives with each input fixed at many values."""
    rows = next(simulator.net(_MAPPED_ROWS, 0))
    return [simulator.moved(rows, i, rows.x[i, ::-1]).tobytes() for i in simulator.wanted]


class Cache:
    """The entries of one case. Its model's code names them, and its outputs confirm them."""

    def __init__(self, simulator: Simulator, on_disk: bool) -> None:
        self._simulator, self._on_disk = simulator, on_disk
        self._entries: dict[str, Any] = {}

    def _key(self, what: str, code: dict[str, str]) -> str:
        """A few outputs are part of it, so that two versions of a data file keep an entry each."""
        simulator = self._simulator
        laws = (table.table.tobytes() for table in simulator.quantiles)
        kinds = str([is_discrete(law) for law in simulator.marginals])
        first = outputs_digest(probe(simulator, FEWEST_ROWS))
        joint = _conditionals(simulator) if simulator.mapped else [simulator.correlation.tobytes()]
        wanted = str(simulator.wanted)
        return digest(_method(), what, repr(code), *laws, kinds, *joint, wanted, first)

    def read(self, what: str, rows: int) -> Any:
        """The content, or None unless it was derived from the model as it is now."""
        key = self._key(what, code_of(self._simulator))
        entry = self._entries.get(key) or (self._load(key) if self._on_disk else None)
        if entry is None or entry["outputs"] != outputs_digest(probe(self._simulator, rows)):
            return None
        self._entries[key] = entry
        return entry["content"]

    def write(self, what: str, content: Any, before: Identity, after: Identity) -> None:
        """A later process finds the model as it was `before` the derivation; this one, `after`."""
        entry = {"content": content, "outputs": outputs_digest(after.outputs)}
        self._entries[self._key(what, after.code)] = entry
        if self._on_disk:
            self._store(self._key(what, before.code), entry)

    def _load(self, key: str) -> Any:
        """None unless the file is intact."""
        try:
            stored = json.loads((folder() / f"{key}.json").read_text(encoding="utf-8"))
            intact = stored["digest"] == digest(json.dumps(stored["entry"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return stored["entry"] if intact else None

    def _store(self, key: str, entry: Any) -> None:
        try:
            folder().mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=folder(), delete=False) as partial:
                json.dump({"entry": entry, "digest": digest(json.dumps(entry))}, partial)
            os.replace(partial.name, folder() / f"{key}.json")
        except OSError as error:
            warnings.warn(
                f"The derived values are not cached: {error}. Set {FOLDER_VARIABLE} to a folder "
                "that can be written.",
                stacklevel=2,
            )
