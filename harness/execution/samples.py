"""Sample files, for a worker that does not draw its own."""

from pathlib import Path

import numpy as np

import refcases

from ..planning.tasks import Job, Task
from .replicate import draw


def write_sample(job: Job, case: refcases.Case, task: Task, file: Path) -> None:
    """Little-endian doubles: each input in turn, and then the output."""
    x, y = draw(case, job.seed, job.design, task)
    np.vstack([x.T, y]).astype("<f8", copy=False).tofile(file)
