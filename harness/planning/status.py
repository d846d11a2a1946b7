"""How a replicate ended: with an answer, or with one kind of failure and its reason.

A status is text only in files and between processes. `Status.parse` is the one place that reads
that text, and all other code asks the typed value.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from ..text import one_line


class Kind(StrEnum):
    """Each value is the word with which a stored status begins."""

    OK = "ok"
    SKIPPED = "skipped"  # the estimator declined the sample
    ERROR = "error"  # it raised an exception
    CRASH = "crash"  # its process ended
    TIMEOUT = "timeout"
    OUTPUT = "output"  # it printed without end
    BUDGET = "budget"  # it asked for more runs of the model than it was given
    SHAPE = "shape"  # it did not return one number an input
    NON_FINITE = "non-finite"


# An allocation that fails is reported by a runtime, in its own fixed words. An estimator's message
# does not count, however much it speaks of memory: in Python it follows the exception's name.
_FAILED_ALLOCATION = re.compile(
    r"""
      ^(loading\ raised\ )?MemoryError\b                          # Python and NumPy
    | ^OSError:\ \[Errno\ 12\]                                    # the operating system
    | ^\w+:\ RESOURCE_EXHAUSTED:                                  # JAX
    | DefaultCPUAllocator:                                        # PyTorch
    | std::bad_alloc                                              # C++, under any language
    | ^cannot\ allocate\ (vector|memory\ block)\ of\ size\ [\d.]+\ [KMGT]b     # R
    | ^vector\ memory\ (exhausted|limit)                          # R
    | ^[Oo]ut\ of\ memory(\.|$|\ or\ dimension)                   # MATLAB and Octave
    | ^Requested\ .*\ exceeds\ maximum\ array\ size               # MATLAB
    | ^the\ process\ died:\ Killed                                # the kernel, short of memory
    """,
    re.VERBOSE,
)
_WAITED = re.compile(r"no answer within (\S+) s")


@dataclass(frozen=True)
class Status:
    kind: Kind
    reason: str = ""

    @classmethod
    def parse(cls, text: str) -> "Status":
        """Read what `str` wrote. A kind that this release does not know is taken for an error."""
        word, _, reason = text.partition(":")
        try:
            return cls(Kind(word), reason.strip())
        except ValueError:
            return cls(Kind.ERROR, text)

    @classmethod
    def of_exception(cls, error: BaseException, during: str = "") -> "Status":
        """The error of a Python exception. `during` names a step other than estimating."""
        name = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
        if during:
            name = f"{during} raised {name}"
        return cls(Kind.ERROR, one_line(f"{name}: {error}"))

    @classmethod
    def timed_out_after(cls, seconds: float) -> "Status":
        return cls(Kind.TIMEOUT, f"no answer within {seconds:g} s")

    def __str__(self) -> str:
        return str(self.kind) if self.is_ok else f"{self.kind}: {self.reason}".rstrip()

    @property
    def is_ok(self) -> bool:
        return self.kind is Kind.OK

    @property
    def is_declined(self) -> bool:
        return self.kind is Kind.SKIPPED

    @property
    def is_failure(self) -> bool:
        """Whether the estimator tried to answer, and did not."""
        return not (self.is_ok or self.is_declined)

    @property
    def lacked_resources(self) -> bool:
        """Whether more time or more memory might have given an answer."""
        if self.kind in (Kind.ERROR, Kind.CRASH):
            return bool(_FAILED_ALLOCATION.search(self.reason))
        return self.kind is Kind.TIMEOUT

    @property
    def shows_a_fault(self) -> bool:
        """Whether it is a failure that the estimator's code must answer for."""
        return self.is_failure and not self.lacked_resources

    @property
    def seconds_waited(self) -> float | None:
        """The time that was allowed, if this is a timeout."""
        found = _WAITED.match(self.reason) if self.kind is Kind.TIMEOUT else None
        return float(found[1]) if found else None


OK = Status(Kind.OK)


class Failure(Exception):
    """Ends a replicate with this status."""

    def __init__(self, kind: Kind, reason: str) -> None:
        super().__init__(kind, reason)
        self.status = Status(kind, reason)

    def __str__(self) -> str:
        return str(self.status)
