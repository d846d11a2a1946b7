"""What an estimator can do. It is found once, when the estimator is named, and then only read.

A built-in estimator declares it in `estimators.describe`. A user's Python function shows it by its
signature (`signatures.py`), and one in another language in a trial (`execution/trial.py`).
"""

from dataclasses import dataclass

import estimators

from .question import GIVEN, GROUPS
from .settings import WEIGHTS

OFFERED = ("rng", "confidence", "measure")  # the keywords that a Python function gets if it asks


@dataclass(frozen=True)
class Capabilities:
    model_based: bool = False  # whether it calls the model itself, or is given rows
    weighted: bool = False  # whether it takes the rows' weights
    outputs: float | None = None  # the most that it takes at once; None if only a trial can tell
    independent_only: bool = False  # whether it assumes that the inputs are independent
    measures: tuple[str, ...] | None = None  # None stands for whichever measure the run is about
    questions: tuple[str, ...] = ()  # which of "given" and "groups" it takes
    needs: str | None = None  # the one of those without which it cannot be called

    # How a Python function wants to be called.
    keywords: tuple[str, ...] = ()  # of those `OFFERED`, and "seed" if that has no default
    generator_third: bool = False  # whether its third argument is the generator, by another name
    needs_weights: bool = False  # whether it must be given weights even when they are all equal

    def estimates(self, measure: str) -> bool:
        return self.measures is None or measure in self.measures


def declared_by(method: estimators.Method) -> Capabilities:
    return Capabilities(
        model_based=method.model_based,
        weighted=WEIGHTS in method.options,
        outputs=method.outputs,
        independent_only=method.independent_only,
        measures=method.measures,
        questions=tuple(name for name in (GIVEN, GROUPS) if name in method.options),
        keywords=tuple(name for name in OFFERED if name in method.options),
    )
