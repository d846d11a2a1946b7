"""The cases on which a measure's published definitions differ, so that a miss shows no fault."""

from typing import NamedTuple


class Convention(NamedTuple):
    cases: tuple[str, ...]  # of the awkward ones
    reason: str


CONVENTIONS = {
    "pawn": Convention(
        ("discrete-input", "zero-inflated"),
        "a median over a discrete input's levels has no agreed weights, and the reference shares "
        "a level between slices",
    ),
    # For an event the two definitions agree, so `failure-indicator` still tests ties in the output.
    "cvm": Convention(
        ("zero-inflated", "integer-output"),
        "at a point mass of the output, the reference compares P(Y ≥ y), as Chatterjee's ξ does, "
        "and Gamboa, Klein and Lagnoux compare P(Y ≤ y)",
    ),
}


def is_a_matter_of_convention(measure: str, case: str) -> bool:
    return measure in CONVENTIONS and case in CONVENTIONS[measure].cases
