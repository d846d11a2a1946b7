"""Other libraries' estimators, called through their public interfaces."""

import numpy as np

from ..shared import Seed


def seed_of(rng: Seed) -> int:
    return int(np.random.default_rng(rng).integers(1, 2**31))
