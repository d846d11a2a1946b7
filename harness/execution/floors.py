"""The sampling floor of each case in a plan.

A model whose author gave its values may be slow, or may crash, and a run must not depend on it. So
its floor is found in a worker, and left out if that would take long.
"""

import contextlib
import pickle
import time
from pathlib import Path
from typing import BinaryIO

import refcases

from ..planning.importing import UserModules
from ..planning.plan import Plan
from ..planning.snapshot import Snapshot
from ..planning.subjects import DERIVED, build_case
from .process import Died, Process, python
from .protocol import fields_of, line, reply

_PATIENCE = 60  # seconds
_SLOWEST = 3e-5  # seconds for a row, times the inputs: the floor then takes about 15 s
_TIMED_ROWS = (4, 64, 4096)


def find_floors(plan: Plan) -> dict[str, list[float]]:
    """Each input's floor at one row, for the cases that are scored on δ and have one."""
    floors = {}
    for label in dict.fromkeys(case for case, _, _ in plan.cells):
        subject = plan.cases[label]
        if plan.measure != "delta" or plan.question.keyword or not plan.is_scored(label):
            continue
        with contextlib.suppress(refcases.NoReference, Died):
            here = subject.code.kind == "case" or DERIVED in subject.case.tags
            found = subject.case.floor(1).tolist() if here else _in_a_worker(subject.code)
            floors[label] = [round(value, 4) for value in found]
    return floors


def _in_a_worker(code: Snapshot) -> list[float]:
    worker = Process(lambda _: python("from harness.execution.boot import main; main('.floors')"))
    with contextlib.closing(worker):
        (file := worker.folder / "case").write_bytes(pickle.dumps(code))
        return list(map(float, worker.ask(line(file), _PATIENCE)))


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """The worker's side. Ending without an answer means that there is no floor."""
    file = Path(fields_of(requests.readline())[0])
    UserModules.copies_folder = file.parent
    case = build_case(pickle.loads(file.read_bytes()))
    case.model(case.sample(2, rng=0))  # a first call may be slow for its imports alone
    for rows in _TIMED_ROWS:
        x, start = case.sample(rows, rng=0), time.perf_counter()
        case.model(x)
        if (time.perf_counter() - start) * len(case.inputs) > _SLOWEST * _TIMED_ROWS[-1]:
            return
    replies.write(reply(*case.floor(1).tolist()))
    replies.flush()
