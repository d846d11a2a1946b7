"""The pack's version, and every change that has been made to a published value."""

from typing import NamedTuple

# It rises with a correction, and whenever a model or a tolerance of the checks changes.
VERSION = 2


class Correction(NamedTuple):
    version: int  # the first that has the new values
    case: str
    measure: str
    reason: str


CORRECTIONS: tuple[Correction, ...] = ()
