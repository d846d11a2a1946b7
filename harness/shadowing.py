"""A user's own estimators.py or refcases.py can stand before our packages on Python's path."""

from importlib import util
from pathlib import Path


def require_ours() -> None:
    """Each of our packages is known by a file that it has."""
    for package in ("estimators", "refcases"):
        found = util.find_spec(package)
        if found and found.origin and not Path(found.origin).with_name("_registry.py").exists():
            raise ImportError(
                f"{found.origin} hides deltabench's own package {package}. Rename it."
            )
