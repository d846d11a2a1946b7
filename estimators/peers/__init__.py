"""Other libraries' estimators, called through their public interfaces."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..shared import Seed


def seed_of(rng: Seed) -> int:
    return int(np.random.default_rng(rng).integers(1, 2**31))


@contextmanager
def contained(irrelevant: str | None = None) -> Iterator[None]:
    """Undo what a library does to the warning filters and to NumPy's global generator.

    Its warnings then pass through the user's own filters, unless they match `irrelevant`.
    """
    state, formatter = np.random.get_state(legacy=False), warnings.formatwarning  # noqa: NPY002
    try:
        with warnings.catch_warnings(record=True, action="default") as caught:
            yield
    finally:
        warnings.formatwarning = formatter
        np.random.set_state(state)  # noqa: NPY002
    for warning in caught:
        if not (irrelevant and re.search(irrelevant, str(warning.message))):
            warnings.warn(warning.message, stacklevel=4)
