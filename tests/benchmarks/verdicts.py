"""Verdicts as a study's rows: the evidence is measured once, and judged at each rendering."""

import tempfile
from pathlib import Path

import harness

from .packing import packed, unpack


def evidence_of(validate, *arguments, **settings):
    """The folder that `validate`, or a function that calls it, writes."""
    with tempfile.TemporaryDirectory() as folder:
        validate(*arguments, out=folder, **settings)
        return packed(Path(folder))


def judged(evidence, **settings):
    with tempfile.TemporaryDirectory() as folder:
        return harness.judge(unpack(Path(folder), evidence), **settings)
