"""Bringing a folder up to a plan."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, count
from pathlib import Path

from ..execution.floors import find_floors
from ..execution.workers import Workers
from ..planning.plan import Plan
from ..planning.tasks import Outcome, Task
from ..reporting.writing import require_room
from ..scoring.results import Results
from ..storage.folders import InUse, PathLike, default_folder
from ..storage.journal import EVIDENCE, VERDICT, Journal, open_journal
from ..storage.manifest import Manifest, describe
from ..storage.ownership import require_ours


def described(plan: Plan, profile: str, timeout: float) -> Manifest:
    """What run.json holds for this plan."""
    return describe(plan, profile, timeout, find_floors(plan))


@contextmanager
def opened(folder: Path, run: Manifest, overwrite: bool, report: bool) -> Iterator[Journal]:
    """The folder's journal. A user's file in the way stops the run before it starts."""
    if report:
        require_room(folder, run)
    with open_journal(folder, run, overwrite) as journal:
        yield journal


@contextmanager
def opened_or_new(
    out: PathLike | None, name: str, run: Manifest, overwrite: bool, report: bool
) -> Iterator[Journal]:
    """For a verdict: `out`, or a default folder that is replaced, and numbered if it is in use."""
    with ExitStack() as stack:
        if out is not None:
            require_ours([Path(out, VERDICT), Path(out, EVIDENCE)])
            yield stack.enter_context(opened(Path(out), run, overwrite, report))
            return
        for attempt in count(1):
            folder = default_folder(name if attempt == 1 else f"{name}-{attempt}")
            require_ours([folder / VERDICT, folder / EVIDENCE])
            try:
                journal = stack.enter_context(opened(folder, run, True, report))
            except InUse:
                continue
            yield journal
            return


def tell(estimator: str, notes: Iterable[str]) -> None:
    """On standard error, unless the program has set up its logging."""
    for note in notes:
        logging.getLogger("deltabench").warning("Note on %s: %s", estimator, note)


def fill(
    journal: Journal, plan: Plan | None, workers: Workers, probes: Iterable[Task] = ()
) -> tuple[Results, dict[Task, Outcome]]:
    """Run whatever the plan has that the journal lacks, and the probes, which are returned."""
    probed = {}
    if plan is not None:
        for label in {label for _, label, _ in plan.cells}:
            tell(label, journal.run["estimators"][label].get("notes", []))
        waiting = (task for task in plan.tasks() if task[:4] not in journal.done)
        with closing(workers.execute(plan, chain(waiting, probes))) as finished:
            for task, outcome in finished:
                tell(task.estimator, journal.learn(task.estimator, outcome))
                if task.variant:
                    probed[task] = outcome
                else:
                    journal.record(task, outcome)
    rows = journal.finish()
    return Results(journal.folder, journal.run, rows, journal.asked, journal.resumed), probed
