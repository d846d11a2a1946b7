"""Names of a user's own choosing for estimators and cases.

A label changes only what is shown. The stored name stays, since a case's samples are drawn from it.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import refcases

from ..errors import UsageError
from ..text import one_line
from .settings import parsed, spelt


def checked(label: Any) -> str:
    if not isinstance(label, str) or not one_line(label):
        raise UsageError(f"A label must be a text that is not empty, not {label!r}.")
    return one_line(label)


def for_each(label: str, specs: Mapping[str, str]) -> dict[str, str]:
    """The label for each name. A sweep's members add the settings that tell them apart."""
    if len(specs) == 1:
        return dict.fromkeys(specs, checked(label))
    settings = {name: _with_defaults(spec) for name, spec in specs.items()}
    keys = dict.fromkeys(key for own in settings.values() for key in own)
    swept = [key for key in keys if len({spelt(own.get(key)) for own in settings.values()}) > 1]
    return {
        name: ", ".join(
            [checked(label), *(f"{key}={spelt(own[key])}" for key in swept if key in own)]
        )
        for name, own in settings.items()
    }


def stem(label: str) -> str:
    """The label that was given, without the settings that `for_each` adds."""
    return re.sub(r", [\w.]+=.*", "", label)


def _with_defaults(spec: str) -> dict[str, Any]:
    """A built-in case's name leaves out the parameters that are at their defaults."""
    name, settings = parsed(spec)
    try:
        return dict(refcases.get(name).parameters) | settings
    except refcases.CaseError:
        return settings


def of_subjects(given: Mapping[Any, Iterable[Any]], planned: Mapping[str, Any]) -> dict[str, str]:
    """The label of each name in a plan, from the cases or estimators that each label stands for."""
    names = {(each.spec, each.code.fingerprint): name for name, each in planned.items()}
    found: dict[str, str] = {}
    for label, subjects in given.items():
        specs = {names[each.spec, each.code.fingerprint]: each.spec for each in subjects}
        if twice := found.keys() & specs.keys():
            raise UsageError(f"{found[min(twice)]!r} and {label!r} stand for the same thing.")
        found |= for_each(label, specs)
    return found
