"""Pickling a live object for a worker, and noting which modules it will need there."""

import contextlib
import dis
import inspect
import io
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..errors import UsageError
from ..text import one_line
from .modules import OURS, is_installed


class _Recorder(cloudpickle.Pickler):
    """Notes the top-level modules that the pickle refers to, and those that its code imports."""

    def __init__(self, stream: io.BytesIO, by_value: str) -> None:
        super().__init__(stream)
        self.used: set[str] = set()
        self._by_value = by_value

    def reducer_override(self, thing: Any) -> Any:
        if not _has_unreadable_annotations(thing):
            return super().reducer_override(thing)
        # cloudpickle reads the annotations, which a worker does not need. So hide them meanwhile.
        deferred, thing.__annotations__ = thing.__annotate__, {}
        try:
            return super().reducer_override(thing)
        finally:
            thing.__annotate__ = deferred

    def persistent_id(self, thing: Any) -> None:
        if isinstance(thing, CodeType):
            steps = dis.get_instructions(thing)
            names = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
            if {"import_module", "__import__"} & set(thing.co_names):
                names += [word for word in thing.co_consts if isinstance(word, str)]
        elif isinstance(thing, ModuleType):
            names = [thing.__name__]
        else:
            owner = thing if isinstance(thing, FunctionType | type) else type(thing)
            names = [getattr(owner, "__module__", None), _wrapped_module(thing)]
            names = [name for name in names if isinstance(name, str) and name != self._by_value]
        tops = (name.partition(".")[0] for name in names)
        self.used.update(top for top in tops if top.isidentifier())


def _has_unreadable_annotations(thing: Any) -> bool:
    """From Python 3.14, a function's annotations may name what only a type checker imports."""
    if not isinstance(thing, FunctionType):
        return False
    try:
        inspect.get_annotations(thing)
    except Exception:  # an annotation is any expression
        return True
    return False


def _wrapped_module(thing: Any) -> Any:
    """A decorated function, such as a cached one, is pickled as a name in its own module."""
    return getattr(thing, "__module__", None) if callable(thing) else None


def pickled(thing: Any) -> tuple[bytes, set[str]]:
    """The pickle, and the names of the top-level modules that it uses.

    The object's own module goes by value if it is the user's: a worker may be unable to import it,
    and its variables may have changed since its import.
    """
    home = sys.modules.get(getattr(thing, "__module__", None) or "")
    if home is not None and _is_users(home):
        cloudpickle.register_pickle_by_value(home)
        try:
            with contextlib.suppress(TypeError, cloudpickle.pickle.PicklingError):
                return _dumped(thing, home.__name__)
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    try:
        return _dumped(thing, "")
    except Exception as error:
        raise UsageError(
            f"{one_line(repr(thing), 80)} cannot be sent to a worker process ({error}). "
            "Put it in a file and pass file.py:name."
        ) from error


def _is_users(module: ModuleType) -> bool:
    top, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    return top not in (*OURS, *sys.stdlib_module_names) and not (file and is_installed(file))


def _dumped(thing: Any, by_value: str) -> tuple[bytes, set[str]]:
    stream = io.BytesIO()
    recorder = _Recorder(stream, by_value)
    recorder.dump(thing)
    return stream.getvalue(), recorder.used


def let_children_unpickle(home: str) -> None:
    """Have `multiprocessing` pass on by value what came by value, since no child can import it."""
    from multiprocessing.reduction import ForkingPickler

    def by_value(_: Any, thing: Any) -> Any:
        if isinstance(thing, FunctionType | type) and thing.__module__ in (home, "__main__"):
            return cloudpickle.loads, (cloudpickle.dumps(thing),)
        return NotImplemented

    ForkingPickler.reducer_override = by_value  # type: ignore[method-assign]
