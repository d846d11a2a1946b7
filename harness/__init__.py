"""What joins cases and estimators: plan, run, store, summarise, draw.

Names are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import UsageError

if TYPE_CHECKING:
    from .analysis import analyze
    from .auditing.audit import audit
    from .comparison import compare
    from .exchange import export, score
    from .figures.catalogue import catalogue
    from .reporting import report
    from .running import dry_run, replay, run
    from .storage.results import load
    from .validation.validate import assert_valid, validate

_HOMES = {
    "analyze": "analysis",
    "assert_valid": "validation.validate",
    "audit": "auditing.audit",
    "catalogue": "figures.catalogue",
    "compare": "comparison",
    "dry_run": "running",
    "export": "exchange",
    "load": "storage.results",
    "replay": "running",
    "report": "reporting",
    "run": "running",
    "score": "exchange",
    "validate": "validation.validate",
}

__all__ = [
    "UsageError",
    "analyze",
    "assert_valid",
    "audit",
    "catalogue",
    "compare",
    "dry_run",
    "export",
    "load",
    "replay",
    "report",
    "run",
    "score",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
