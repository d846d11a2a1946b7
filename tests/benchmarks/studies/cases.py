"""docs/cases.md and its figures, which follow from the stored references."""

import tempfile
from pathlib import Path

import harness

from ..study import ROOT, Study, files_in


def render(_):
    with tempfile.TemporaryDirectory() as folder:
        harness.catalogue(Path(folder, "cases.md"))
        return files_in(Path(folder), ROOT / "docs")


STUDY = Study(list, render)
