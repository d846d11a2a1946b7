"""Which model is this? A reference is served only for the model that it was derived from.

A model is known by its code and the values that it can reach, and by its outputs at fixed rows, to
the last bit. The first shows an edit that few runs feel. The second shows what no code does, such
as an edit to a data file. Both are taken afresh whenever a reference is asked for.
"""

from typing import NamedTuple

import numpy as np

from ..core import Array
from . import fingerprint
from .probes import FEWEST_ROWS, agree, probe
from .simulator import Simulator, power_of_two

# The fixed rows are a share of the budget, so no clock decides them. An edit that changes none of n
# rows touches under 5/n of the runs: 0.5% at the least budget for two inputs, whose error is
# larger, and 2e-5 at the default one.
_SHARE, _MOST_ROWS = 1 / 128, 2**18


def fixed_rows(budget: int) -> int:
    return min(power_of_two(_SHARE * budget), _MOST_ROWS)


def code_of(simulator: Simulator) -> dict[str, str]:
    """The model's `fingerprint.parts`, less those that it changes itself, as a count of calls."""
    probe(simulator, FEWEST_ROWS)  # a first call may load or import something
    before = fingerprint.parts(simulator.model)
    probe(simulator, FEWEST_ROWS)
    return dict(sorted(before.items() & fingerprint.parts(simulator.model).items()))


def outputs_digest(outputs: Array) -> str:
    return fingerprint.digest((outputs + 0.0).tobytes())  # −0 is 0


class Identity(NamedTuple):
    code: dict[str, str]
    outputs: Array

    def behaves_like(self, other: "Identity") -> bool:
        """Up to rounding, which may differ with the number of threads, and with the same ties."""
        mine, theirs = (len(np.unique(each.outputs)) for each in (self, other))
        return bool(agree(self.outputs, other.outputs).all()) and abs(mine - theirs) <= mine / 20


def identify(simulator: Simulator, rows: int) -> Identity:
    return Identity(code_of(simulator), probe(simulator, rows))
