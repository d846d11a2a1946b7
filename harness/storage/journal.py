"""Writing a result folder: claiming it, appending replicates, and putting it in order."""

import csv
import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from ..errors import UsageError, some
from ..execution.replicate import Outcome, Task
from ..text import to_cell
from . import manifest
from .files import PARTIAL, write_csv, write_json
from .manifest import Manifest
from .results import COLUMNS, ESTIMATES, REPLICATE, Results, load, read_estimates

VERDICT = "verdict.json"
_LOCK = ".lock"
_DERIVED = ("summary.csv", "ranks.csv", "index.html", VERDICT)
_SYNC_SECONDS = 2


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The system releases the lock when its process ends, however it ends."""
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise UsageError(
            f"{folder} is in use by another run. Wait, or use another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def require_free(folder: Path, own: str, overwrite: bool) -> None:
    """Make the folder, unless it holds files and lacks the file `own` that marks it as ours."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file, not a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    others = sorted(p.name for p in folder.iterdir() if p.name not in (_LOCK, own + PARTIAL))
    if others and own not in others and not overwrite:
        raise UsageError(
            f"{folder} holds other files ({some(others, 3)}). Use another folder, or --overwrite "
            "to write among them."
        )


class Journal:
    """Appends each replicate to estimates.csv in one write, as it arrives."""

    def __init__(self, folder: Path, run: Manifest, done: set[tuple[object, ...]]) -> None:
        self.folder, self.run, self.done = folder, run, done
        self._stream = (folder / ESTIMATES).open("ab", buffering=0)
        self._synced = time.monotonic()

    def record(self, task: Task, outcome: Outcome) -> None:
        case, text = self.run["cases"][task.case], io.StringIO()
        blank = [None] * len(case["inputs"])
        head = [to_cell(task.case), to_cell(task.estimator), self.run["settings"]["measure"]]
        head += [task.size, outcome.evaluations, task.replicate]
        columns = [outcome.values or blank, case["reference"], outcome.low or blank]
        csv.writer(text, lineterminator="\n").writerows(
            [
                *head,
                to_cell(name),
                value,
                truth,
                f"{outcome.seconds:.4g}",
                outcome.status,
                low,
                high,
            ]
            for name, value, truth, low, high in zip(
                case["inputs"], *columns, outcome.high or blank, strict=True
            )
        )
        remaining = text.getvalue().encode()
        while remaining:
            remaining = remaining[self._stream.write(remaining) :]
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._stream.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        self._stream.close()

    def finish(self) -> Results:
        """Sort the rows, so that the file does not depend on the order in which work arrived."""
        self.close()
        results = load(self.folder)
        write_csv(self.folder / ESTIMATES, results.estimates)
        return results


@contextmanager
def open_journal(folder: Path, new: Manifest, overwrite: bool) -> Iterator[Journal]:
    """Start a run in a folder, or go on with the one that is there."""
    require_free(folder, manifest.NAME, overwrite)
    with locked(folder):
        if overwrite:
            (folder / ESTIMATES).unlink(missing_ok=True)
        run, retry = new, False
        if (folder / manifest.NAME).exists() and not overwrite:
            old = manifest.read(folder)
            if reason := manifest.conflict(old, new):
                raise UsageError(
                    f"{folder} holds a different run: {reason}. Use another --out, "
                    "or --overwrite to replace it."
                )
            run = manifest.merged(old, new)
            retry = new["settings"]["timeout"] > old["settings"]["timeout"]
        rows = read_estimates(folder, run)
        if retry:
            rows = rows[~rows["status"].astype(str).str.startswith("timeout")]
        for name in _DERIVED:
            (folder / name).unlink(missing_ok=True)
        write_json(folder / manifest.NAME, run)
        write_csv(folder / ESTIMATES, rows[list(COLUMNS)])
        done = set(rows[REPLICATE].drop_duplicates().itertuples(index=False, name=None))
        journal = Journal(folder, run, done)
        try:
            yield journal
        except OSError as error:
            raise UsageError(
                f"Cannot write to {folder}: {error.strerror or error}. Finished work is stored; "
                "the same command goes on from there."
            ) from error
        finally:
            journal.close()
