"""results/audit/: printed figures beside computed ones. It is quick enough to need no rows."""

import tempfile
from pathlib import Path

import harness

from ..study import RESULTS, Study, files_in


def render(_):
    with tempfile.TemporaryDirectory() as folder:
        harness.audit(out=folder)
        return files_in(Path(folder), RESULTS / "audit")


STUDY = Study(list, render)
