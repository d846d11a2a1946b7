"""What a function takes: data or a model, the settings that it knows, and those that it needs."""

import inspect
import re
import sys
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

from ..errors import UsageError, abbreviate, unknown
from .capabilities import OFFERED, Capabilities
from .question import GIVEN, GROUPS
from .settings import PER_INPUT, WEIGHTS, Settings, arguments, joined

_GENERATOR = re.compile(r"(?i)seed|rand|gen|state|rng|^rs$")


def takes_a_model(names: Sequence[str]) -> bool:
    return list(names[:1]) == ["problem"] or list(names[1:2]) == ["budget"]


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


def read_signature(function: Any, name: str, settings: Settings) -> Capabilities:
    """What a Python function's arguments show. It must be callable with these settings."""
    parameters = _parameters(function, name)
    kinds = {p.kind for p in parameters}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    positional = [p.name for p in named if p.kind is not p.KEYWORD_ONLY]
    if len(positional) < 2 and inspect.Parameter.VAR_POSITIONAL not in kinds:
        raise UsageError(
            f"{name} takes ({', '.join(positional)}), but an estimator takes (x, y) "
            "or (problem, budget, rng)."
        )
    undefaulted = [p.name for p in named if p.default is p.empty]
    questions = [p.name for p in named[2:] if p.name in (GIVEN, GROUPS) and p.name not in settings]
    provided = (*arguments(settings), "measure", WEIGHTS, *questions)
    needed = [n for n in undefaulted if n not in provided]
    model_based = takes_a_model(positional) or _needs_three_arguments(positional, needed)

    data = [*positional, "", ""][:2]
    others = [p.name for p in named if p.name not in data and p.kind is not p.POSITIONAL_ONLY]
    open_ended = inspect.Parameter.VAR_KEYWORD in kinds
    require_accepted(name, settings, data + others, open_ended, model_based)

    generator_third = model_based and _has_generator_third(parameters, settings)
    third = positional[2:3] if generator_third else []
    filled = {*data, *third, *OFFERED, "seed"}
    if missing := [n for n in needed if n not in filled]:
        refuse_missing(name, settings, missing)

    names = [p.name for p in parameters]
    keywords = [keyword for keyword in OFFERED if keyword in names]
    if "seed" in undefaulted and "seed" not in third:  # a default is left as its author set it
        keywords.append("seed")
    weighted = WEIGHTS in names[2:] and WEIGHTS not in settings
    return Capabilities(
        model_based=model_based,
        weighted=weighted,
        questions=tuple(questions),
        needs=next((name for name in questions if name in undefaulted), None),
        keywords=tuple(keywords),
        generator_third=generator_third,
        needs_weights=weighted and WEIGHTS in undefaulted,
    )


def _parameters(function: Any, name: str) -> list[inspect.Parameter]:
    """Annotations are not evaluated, since they may name what only a type checker imports."""
    try:
        if sys.version_info >= (3, 14):
            from annotationlib import Format

            signature = inspect.signature(function, annotation_format=Format.STRING)
        else:
            signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise UsageError(f"{name} is not a function whose arguments can be inspected.") from None
    return list(signature.parameters.values())


def _needs_three_arguments(positional: Sequence[str], needed: Sequence[str]) -> bool:
    """Whether it looks like (problem, budget, rng) under other names, and not like (x, y, …)."""
    if len(positional) < 3 or [n for n in needed if n in positional] != positional[:3]:
        return False
    return positional[0].lower() != "x" and positional[1].lower() != "y"


def _has_generator_third(parameters: Sequence[inspect.Parameter], settings: Settings) -> bool:
    """Whether a model-based function has the generator as its third argument, by another name."""
    positional = [p for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    if any(p.name == "rng" for p in parameters) or len(positional) < 3:
        return False
    third = positional[2]
    if third.name in (*settings, "measure", "confidence", GIVEN, GROUPS):
        return False
    return (
        third.default is third.empty or third.default is None or bool(_GENERATOR.search(third.name))
    )
