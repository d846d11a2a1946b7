"""Random choices that no release of any library can change."""

import random
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


class Dice:
    """Python promises the stream of `random.Random.random`; NumPy promises none of a Generator's.

    Numbers are rounded, so that the printed formula is the model.
    """

    def __init__(self, seed: int) -> None:
        self._next = random.Random(seed).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def between(self, low: float, high: float) -> float:
        return round(low + (high - low) * self._next(), 2) + 0.0

    def whole(self, least: int, most: int) -> int:
        return least + int((most - least + 1) * self._next())

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def shuffled(self, items: Sequence[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self._next())
