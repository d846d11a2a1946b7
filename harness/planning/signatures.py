"""What a function takes: data or a model, the settings that it knows, and those that it needs."""

import inspect
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NoReturn

from ..errors import UsageError, abbreviate, unknown
from .settings import PER_INPUT, WEIGHTS, Settings, arguments, joined

_GENERATOR = re.compile(r"(?i)seed|rand|gen|state|rng|^rs$")


def takes_a_model(names: Sequence[str]) -> bool:
    return list(names[:1]) == ["problem"] or list(names[1:2]) == ["budget"]


def takes_weights(function: Callable[..., Any], settings: Settings) -> bool:
    """Whether it has an argument for them, which no setting fills."""
    return WEIGHTS in list(inspect.signature(function).parameters)[2:] and WEIGHTS not in settings


def require_accepted(
    label: str, settings: Settings, names: Sequence[str], open_ended: bool, model_based: bool
) -> None:
    """`names` are all the function's arguments. The first two are the harness's to give."""
    if model_based and settings.get(PER_INPUT):
        raise UsageError(f"{PER_INPUT} is for given data, and {label} calls the model.")
    for key in arguments(settings):
        if key in names[:2]:
            raise UsageError(f"{key} is no setting of {label}: the harness gives that argument.")
        if not (key in names or open_ended):
            if not names[2:]:
                raise UsageError(f"{label} has no setting {key!r}, and no other.")
            raise unknown(f"setting of {label}:", key, names[2:])


def refuse_missing(
    name: str, settings: Settings, missing: Collection[str], why: str = ""
) -> NoReturn:
    example = joined(name, {**settings, **dict.fromkeys(missing, "VALUE")})
    raise UsageError(
        f"{name} needs a value for {abbreviate(map(repr, missing))}{why}. Give it in the name, as "
        f"in {example}."
    )


def checked_kind(function: Any, name: str, settings: Settings) -> bool:
    """Whether a Python function is model-based. It must be callable with these settings."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise UsageError(f"{name} is not a function whose arguments can be inspected.") from None
    kinds = {p.kind for p in parameters}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    names = [p.name for p in named if p.kind is not p.KEYWORD_ONLY]
    if len(names) < 2 and inspect.Parameter.VAR_POSITIONAL not in kinds:
        raise UsageError(
            f"{name} takes ({', '.join(names)}), but an estimator takes (x, y) "
            "or (problem, budget, rng)."
        )
    given = {*arguments(settings), "measure", WEIGHTS}
    needed = [p.name for p in named if p.default is p.empty and p.name not in given]
    three = [n for n in needed if n in names] == names[:3] and len(names) > 2
    model_based = takes_a_model(names) or (
        three and names[0].lower() != "x" and names[1].lower() != "y"
    )
    data = [*names, "", ""][:2]
    others = [p.name for p in named if p.name not in data and p.kind is not p.POSITIONAL_ONLY]
    open_ended = inspect.Parameter.VAR_KEYWORD in kinds
    require_accepted(name, settings, data + others, open_ended, model_based)
    filled = {*data, "rng", "seed", "confidence", WEIGHTS}
    if model_based and wants_generator_third(function, settings):
        filled.update(names[2:3])
    if missing := [n for n in needed if n not in filled]:
        refuse_missing(name, settings, missing)
    return model_based


def wants_generator_third(function: Callable[..., Any], settings: Settings) -> bool:
    """Whether a model-based function has the generator as its third argument, by another name."""
    parameters = inspect.signature(function).parameters
    positional = [p for p in parameters.values() if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    if "rng" in parameters or len(positional) < 3:
        return False
    third = positional[2]
    if third.name in (*settings, "measure", "confidence"):
        return False
    return (
        third.default is third.empty or third.default is None or bool(_GENERATOR.search(third.name))
    )
