"""What a supervisor and its worker say to each other. docs/interface.md describes it.

A message is one line of UTF-8 whose fields are separated by tabs, so any language can speak it.
"""

import math
from collections.abc import Sequence

from ..planning.status import OK, Kind, Status
from ..planning.tasks import Outcome
from ..text import one_line

MARK = "@deltabench"  # begins a worker's message; whatever else it prints is passed over
READY, STALE = "ready", "stale"  # from a worker
NOTE, LOADED = "note", "loaded"  # before its answer: what was guessed; a file of code that it read
CPU = "cpu"  # from the Python worker, before its answer: the seconds of CPU time
MODEL_BASED, VECTORS, WEIGHTS = "model-based", "vectors", "weights"  # in a command's greeting
# All that a script's function returned, as JSON. Julia adds the seconds that it spent compiling.
RESULT = "result"
ESTIMATE, SOLVE = "estimate", "solve"  # to a worker in another language: given data; a model
MODEL, FROM_UNIT, SAMPLE, SAMPLE_GIVEN = CALLS = ("model", "from_unit", "sample", "sample_given")
DONE = "done"  # the answer to one of those calls
# To the Python worker: load the job in a file; draw and estimate; and for an estimator in another
# language, open a replicate, and answer one of its calls.
JOB, DRAW, OPEN, CALL = "job", "draw", "open", "call"
_FAILURES = (Kind.ERROR, Kind.SKIPPED, Kind.SHAPE, Kind.NON_FINITE, Kind.BUDGET)


def line(*fields: object) -> bytes:
    return ("\t".join(map(str, fields)) + "\n").encode(errors="surrogateescape")


def reply(*fields: object) -> bytes:
    return line(MARK, *fields)


def fields_of(message: bytes) -> list[str]:
    return message.decode(errors="surrogateescape").rstrip("\r\n").split("\t")


def answer(outcome: Outcome) -> bytes:
    if outcome.values is None:
        return reply(outcome.status.kind, one_line(outcome.status.reason))
    parts = (part for part in (outcome.values, outcome.low, outcome.high) if part is not None)
    numbers = (" ".join(map(repr, part)) for part in parts)
    notes = b"".join(reply(NOTE, one_line(note, 1000)) for note in outcome.notes)
    if outcome.cpu_seconds is not None:
        notes += reply(CPU, outcome.cpu_seconds)
    return notes + reply(Kind.OK, outcome.seconds, outcome.evaluations, *numbers)


def outcome_of(fields: Sequence[str], inputs: int) -> Outcome:
    """Read an answer. Raises `ValueError` if the line is none."""
    kind, *rest = fields
    if kind in _FAILURES:
        return Outcome(Status(Kind(kind), one_line(" ".join(rest))))
    if kind != Kind.OK or len(rest) not in (3, 5):
        raise ValueError
    seconds, evaluations = float(rest[0]), int(rest[1])
    parts = [[float(word) + 0.0 for word in part.split()] for part in rest[2:]]
    for name, part in zip(("values", "lower bounds", "upper bounds"), parts, strict=False):
        if len(part) != inputs:
            return Outcome(Status(Kind.SHAPE, f"returned {len(part)} {name}, not {inputs}"))
    if not all(math.isfinite(value) for part in parts for value in part):
        return Outcome(Status(Kind.NON_FINITE, "returned NaN or infinite values"))
    low, high = parts[1:] or (None, None)
    return Outcome(OK, parts[0], low, high, evaluations, seconds)
