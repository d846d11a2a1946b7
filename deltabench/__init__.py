"""All of deltabench under one name: `harness`'s public names, and `refcases` and `estimators`.

They are imported on first use.
"""

from importlib import import_module, util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import estimators as estimators
    import refcases as refcases
    from harness import *  # noqa: F403

_PACKAGES = ("estimators", "refcases")


def _require_our_harness() -> None:
    """`harness` checks the other two packages, but cannot speak if it is hidden itself."""
    found = util.find_spec("harness")
    if found and found.origin and not Path(found.origin).with_name("shadowing.py").exists():
        raise ImportError(f"{found.origin} hides deltabench's own package harness. Rename it.")


_require_our_harness()
_harness = import_module("harness")
__all__ = [*_harness.__all__, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        import_module("harness.shadowing").require_ours()
        return import_module(name)
    if name not in __all__:
        raise AttributeError(f"module 'deltabench' has no attribute {name!r}")
    return getattr(_harness, name)


def __dir__() -> list[str]:
    return __all__
