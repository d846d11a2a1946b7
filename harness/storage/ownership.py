"""Telling our own files from a user's, which are never replaced or deleted.

Files are known by how they begin, since folders are copied, and hold no list of what is ours.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from ..errors import UsageError, abbreviate

SIGNATURE = "Made by deltabench"  # in the metadata of every figure, and atop a table for a paper
LOCK = ".lock"
PARTIAL = ".deltabench-partial"

_HEAD = 4096  # bytes
_MANIFEST = rb'\s*\{\s*"format_version": \d+,\s*"seed"'
_FOR_A_PAPER = ("ranking", "rmse", "estimates", "errors", "rates", "methods", "leaderboard")
_OF_THE_PACK = {
    "references.csv": rb"case,measure,input,value,error,proved\r?\n",
    "cases.csv": rb"case,formula,laws,independent,",
    "references.json": rb'\{"pack_version":',
    "README.md": f"<!-- {SIGNATURE}".encode(),
    **{f"check.{ending}": f"[#%] {SIGNATURE}".encode() for ending in ("py", "R", "m", "jl")},
}
PACK_FILES = tuple(_OF_THE_PACK)
_OPENINGS = {
    **_OF_THE_PACK,
    "run.json": _MANIFEST,
    "manifest.json": _MANIFEST,
    "verdict.json": rb'\s*\{\s*"estimator": ".*?",\s*"status": "\w+",\s*"passed"',
    "evidence.json": rb'\s*\{\s*"format_version": \d+,\s*"estimator"',
    "row.json": rb'\s*\{\s*"row_format"',
    "audit.json": rb'\s*\{\s*"cells": \[\s*\{\s*"table"',
    "index.html": rb"<!doctype html>.*<title>deltabench: ",
    "estimates.csv": rb"case,estimator,measure,size,evaluations,replicate,input,estimate,"
    rb"reference,seconds,status,low,high(,cpu_seconds)?\r?\n",
    "summary.csv": rb"case,estimator,size,rmse,rmse_se,bias,max_bias,",
    "ranks.csv": rb"case,estimator,size,true_order,true_top,",
    "population.csv": rb"trait,kind,estimator,size,models,",
    "answers.csv": rb"file,case,size,replicate,input,estimate,low,high\r?\n",
    "audit.csv": rb"table,case,quantity,item,printed,computed,",
    "rankings.csv": rb"table,case,quantity,printed,computed,changed",
    **{f"{name}.tex": f"% {SIGNATURE}".encode() for name in _FOR_A_PAPER},
    **{f"{name}.md": f"<!-- {SIGNATURE}".encode() for name in _FOR_A_PAPER},
    "references.bib": f"% {SIGNATURE}".encode(),
    "analysis": rb"name,[\w-]+,low,high,p_value,rank,",
}
_FIGURES = (".png", ".svg", ".pdf", ".eps")
# Figures of version 0.1 carry no name: a palette PNG with a resolution, or Matplotlib's own mark.
_UNSIGNED = re.compile(rb"\x89PNG.{21}\x03.*pHYs|.*Matplotlib v\d", re.DOTALL)


def _ends(path: Path) -> bytes:
    """The start of a file, and its end, where a PDF keeps its metadata."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
        stream.seek(max(len(head), path.stat().st_size - 4 * _HEAD))
        return head.removeprefix(b"\xef\xbb\xbf") + stream.read()


def is_signed(figure: Path) -> bool:
    return figure.is_file() and SIGNATURE.encode() in _ends(figure)


def is_ours(path: Path, kind: str | None = None, unsigned: bool = True) -> bool:
    """Whether writing here would lose nothing of the user's. `kind` defaults to the name."""
    if not path.is_file():
        return not path.exists()
    if not (content := _ends(path)):
        return True
    if path.suffix.lower() == ".zip":  # its comment stands at its end
        return is_signed(path)
    if path.suffix.lower() in _FIGURES:
        return is_signed(path) or (unsigned and bool(_UNSIGNED.match(content)))
    opening = _OPENINGS.get(kind or path.name)
    return opening is not None and bool(re.match(opening, content, re.DOTALL))


def refuse(foreign: Iterable[Path]) -> None:
    """Stop, if there are any such files."""
    if names := [str(path) for path in foreign]:
        raise UsageError(
            f"deltabench did not write {abbreviate(names, 3)}, so it will not replace "
            f"{'it' if len(names) == 1 else 'them'}. Write somewhere else, or move "
            f"{'it' if len(names) == 1 else 'them'} away."
        )


def require_ours(paths: Iterable[Path], kind: str | None = None, unsigned: bool = True) -> None:
    refuse(path for path in paths if not is_ours(path, kind, unsigned))


def require_free(folder: Path, own: str, overwrite: bool) -> None:
    """Make the folder, unless it holds files and lacks the file `own` that marks it as ours."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file, not a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    others = sorted(p.name for p in folder.iterdir() if p.name not in (LOCK, own + PARTIAL))
    if others and own not in others and not overwrite:
        raise UsageError(
            f"{folder} holds other files ({abbreviate(others, 3)}). Use another folder, or "
            "--overwrite to write among them; they are never replaced."
        )
