"""Writing a result folder: claiming it, appending replicates, and putting it in order."""

import csv
import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..errors import UsageError
from ..planning.status import Status
from ..planning.tasks import Outcome, Task
from ..text import to_cell
from . import manifest
from .estimates import COLUMNS, ESTIMATES, REPLICATE, is_answered, read_estimates, within
from .files import write_csv, write_json
from .folders import locked
from .manifest import Manifest
from .ownership import is_ours, refuse, require_free, require_ours

VERDICT, EVIDENCE, PAGE = "verdict.json", "evidence.json", "index.html"
TABLES, POPULATION = ("summary.csv", "ranks.csv"), "population.csv"
_SYNC_SECONDS = 2
_MOST_NOTES = 8  # on one estimator


class Resumed(NamedTuple):
    """What the folder already held of the replicates that were asked for."""

    reused: int = 0
    retried: int = 0
    timed_out: int = 0  # of those that were reused

    def __str__(self) -> str:
        parts = [
            (self.reused, "Reused {:,} replicates that the folder already held."),
            (self.retried, "Tried {:,} again that had given no answer."),
            (self.timed_out, "{:,} had timed out; a longer --timeout tries them again."),
        ]
        return " ".join(text.format(count) for count, text in parts if count)


class Journal:
    """Appends each replicate to estimates.csv in one write, as it arrives."""

    def __init__(self, folder: Path, run: Manifest, new: Manifest, rows: pd.DataFrame) -> None:
        """Keep `rows`, but for those failures among what `new` asks for that may not recur."""
        self.folder, self.run, self.asked = folder, run, manifest.cells(new)
        timeout, asked = new["settings"]["timeout"], within(rows, self.asked)
        statuses = rows["status"].cat.categories
        passing = [text for text in statuses if _worth_retrying(Status.parse(text), timeout)]
        again = asked & rows["status"].isin(passing)
        reused = rows[asked & ~again].drop_duplicates(REPLICATE)
        self.done = set(reused[REPLICATE].itertuples(index=False, name=None))
        retried = len(rows[again].drop_duplicates(REPLICATE))
        self.resumed = Resumed(len(reused), retried, int((~is_answered(reused)).sum()))
        write_csv(folder / ESTIMATES, rows.loc[~again, list(COLUMNS)])
        self._stream = (folder / ESTIMATES).open("ab", buffering=0)
        self._synced = time.monotonic()

    def learn(self, estimator: str, outcome: Outcome) -> list[str]:
        """Keep in run.json what a replicate showed of its estimator. Returns the new notes."""
        entry = self.run["estimators"][estimator]
        known, notes = entry.get("loaded", {}), entry.get("notes", [])
        new = [note for note in outcome.notes if note not in notes][: _MOST_NOTES - len(notes)]
        # A file that was edited during the run has no one digest, and will never match again.
        files = {
            f: "" if f in known else d for f, d in outcome.loaded if known.get(f) not in (d, "")
        }
        if new or files:
            entry |= manifest.learnt([*notes, *new], known | files)
            write_json(self.folder / manifest.NAME, self.run)
        return new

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
                str(outcome.status),
                low,
                high,
                "" if outcome.cpu_seconds is None else f"{outcome.cpu_seconds:.4g}",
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

    def finish(self) -> pd.DataFrame:
        """Sort the rows, so that the file does not depend on the order in which work arrived."""
        self.close()
        rows = read_estimates(self.folder, self.run)
        write_csv(self.folder / ESTIMATES, rows)
        return rows


def _worth_retrying(status: Status, timeout: float) -> bool:
    """Any failure may be the environment's. But a timeout would take as long again."""
    if (waited := status.seconds_waited) is not None:
        return float(f"{timeout:g}") > waited
    return not status.is_ok


def tables_of(run: Manifest) -> tuple[str, ...]:
    """The files that follow from the estimates."""
    return (*TABLES, POPULATION) if manifest.is_population(run) else TABLES


@contextmanager
def open_journal(folder: Path, new: Manifest, overwrite: bool) -> Iterator[Journal]:
    """Start a run in a folder, or go on with the one that is there."""
    require_free(folder, manifest.NAME, overwrite)
    with locked(folder):
        run, is_run = new, (folder / manifest.NAME).exists()
        if is_run and not overwrite:
            old = manifest.read(folder)
            if reason := manifest.conflict(old, new):
                raise UsageError(
                    f"{folder} holds a different run: {reason}. Use another --out, "
                    "or --overwrite to replace it."
                )
            run = manifest.merged(old, new)
        else:
            require_ours([folder / manifest.NAME])
        tables = [folder / name for name in (ESTIMATES, *tables_of(run))]
        refuse(path for path in tables if path.exists() and not (is_run and is_ours(path)))
        if overwrite:
            (folder / ESTIMATES).unlink(missing_ok=True)
        rows = read_estimates(folder, run)
        for outdated in (folder / name for name in (*TABLES, POPULATION, PAGE, VERDICT, EVIDENCE)):
            if is_run and is_ours(outdated):
                outdated.unlink(missing_ok=True)
        write_json(folder / manifest.NAME, run)
        journal = Journal(folder, run, new, rows)
        try:
            yield journal
        except OSError as error:
            raise UsageError(
                f"Cannot write to {folder}: {error.strerror or error}. Finished work is stored; "
                "the same command goes on from there."
            ) from error
        finally:
            journal.close()
