"""The catalogue: which cases there are, and how to get one."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from ._case import Case
from .cases import CATALOGUE, VECTORS
from .core import CaseError, integer, unknown
from .core.parameters import in_brief
from .inputs import Seed
from .routes import Definition
from .routes.stored import Stored

_FILES = {name: f".cases.{file}" for name, file in (CATALOGUE | VECTORS).items()}
_FILES |= {"random": ".cases.fresh", "generated": ".generator.drawing"}
_DRAWN = ("random", "generated")  # from a seed


class _BuiltIn(Case):
    """It is pickled as its name and parameters, since its routes hold closures."""

    _again: Callable[[], Case]
    seed: int  # of a case that is drawn

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, (), {k: v for k, v in vars(self).items() if not k.startswith("_")}


class _Generated(_BuiltIn):
    @property
    def traits(self) -> tuple[str, ...]:
        return self.tags[1:]

    def __str__(self) -> str:
        return f"{self.label}\n{self.formula}\nTraits: {', '.join(self.traits)}"


def _function(name: str) -> Callable[..., Definition]:
    if name not in _FILES:
        raise unknown("case", name, _FILES)
    return getattr(import_module(_FILES[name], __package__), name.replace("-", "_"))


def _actual(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """Every parameter, with its default if it was not given."""
    defaults = inspect.signature(_function(name)).parameters
    return {key: parameter.default for key, parameter in defaults.items()} | given


def define(name: str, /, **parameters: Any) -> tuple[Definition, str]:
    """A case's definition, which reads no stored value, and its label."""
    function = _function(name)
    defaults = inspect.signature(function).parameters
    output = parameters.pop("output", None) if name in VECTORS else None
    for key in parameters:
        if key not in defaults:
            raise unknown(f"{name} parameter", key, defaults)
    definition = function(**parameters)
    changed = [
        f"{key}={_literal(np.asarray(parameters[key]).tolist())}"
        for key in defaults
        if key in parameters and not np.array_equal(parameters[key], defaults[key].default)
    ]
    if changed and name not in _DRAWN:
        actual = ((key, v) for key, v in _actual(name, parameters).items() if v is not None)
        words = definition.actual or ", ".join(f"{key} = {in_brief(v)}" for key, v in actual)
        model = definition.formula.partition("; by default")[0]
        definition = replace(definition, formula=f"{model}; here {words}")
    if output is not None:
        definition = definition.of_output(integer("output", output, 1, len(definition.outputs)) - 1)
        changed.append(f"output={output}")
    return definition, f"{name}:{','.join(changed)}" if changed else name


def get(name: str, /, **parameters: Any) -> Case:
    """The case of this name, with any parameters changed from their defaults.

    A case with several outputs also takes ``output=3``, for the case of Y3 alone.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.get("gamma-ratio", alpha=2)
    >>> case.label, case.inputs
    ('gamma-ratio:alpha=2', ('X1', 'X2'))
    """
    definition, label = define(name, **parameters)
    kind = _Generated if name == "generated" else _BuiltIn
    case = kind._of(replace(definition, routes=[Stored(label), *definition.routes]), label)
    case._again = partial(get, name, **deepcopy(parameters))
    case.parameters = _actual(name, deepcopy(parameters))
    if name in _DRAWN:
        case.seed = int(parameters.get("seed", 0))
    return case


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_literal, value))}]"
    return repr(value if isinstance(value, int) else float(value)).removesuffix(".0")


@cache
def _tagged() -> dict[str, tuple[str, ...]]:
    return {name: get(name).tags for name in (*CATALOGUE, *VECTORS)}


def names(tag: str | None = None) -> list[str]:
    """The names of the cases in the catalogue, or of those with this tag.

    Those have one output. The cases with several are listed only under the tag "vector".

    Examples
    --------
    >>> import refcases
    >>> refcases.names("heavy-tail")
    ['lognormal-multiplicative', 'cauchy-sum']
    """
    if tag is None:
        return list(CATALOGUE)
    if tag not in tags():
        raise unknown("tag", tag, tags())
    return [name for name, own in _tagged().items() if tag in own]


def tags() -> list[str]:
    """Every tag in the catalogue.

    Examples
    --------
    >>> import refcases
    >>> {"base", "correlation", "engineering"} < set(refcases.tags())
    True
    """
    return sorted({tag for own in _tagged().values() for tag in own})


def random_case(rng: Seed = None) -> Case:
    """Draw a new problem with an exact δ.

    The result has a `seed`. ``random_case(case.seed)`` builds it again, and so does its label,
    ``random:seed=…``, on the command line.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.random_case(7)
    >>> case.label
    'random:seed=7'
    >>> refcases.random_case(case.seed).reference().text(6) == case.reference().text(6)
    True
    """
    return get("random", seed=_seed(rng))


def generated(seed: Seed = None) -> Case:
    """Draw a model of 2 to 50 inputs, whose δ is known to within 2e-4.

    Models differ in their `traits`, such as interactions, jumps, atoms, dependence and noise: see
    `refcases.traits`. ``print(case)`` shows those and the formula. What a seed gives never
    changes, and the label ``generated:seed=…`` names the model on the command line.

    Parameters
    ----------
    seed : int or numpy.random.Generator, optional
        A generator, or nothing, draws the seed, which is then the case's `seed`.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.generated(3)
    >>> print(case)
    generated:seed=3
    Y = 3.33·|X1 − 0.22| − 1.15·exp(1.27·X3)·X4; X1 ~ N(0, 0.5²); X2 ~ ...
    Traits: few-inputs, non-monotone, spread
    >>> case.reference().text(2)
    ['0.38', '0', '0.14', '0.26']
    """
    return get("generated", seed=_seed(seed))


def traits() -> dict[str, str]:
    """The traits that a `generated` model can have, and what each means.

    Examples
    --------
    >>> import refcases
    >>> refcases.traits()["sparse"]
    'at most a third of the inputs matter'
    """
    from .generator.drawing import TRAITS

    return dict(TRAITS)


def _seed(rng: Seed) -> int:
    """A whole number stands for itself, and anything else draws one."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**48))
    except (TypeError, ValueError):
        raise CaseError(f"seed must be a whole number or a generator, not {rng!r}.") from None
