"""What joins cases and estimators: plan, run, store, summarise, draw.

Names are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import UsageError
from .shadowing import require_ours

if TYPE_CHECKING:
    from .analysis.analyze import analyze
    from .analysis.convergence import Convergence, convergence
    from .analysis.result import Analysis
    from .analysis.several import Analyses
    from .auditing.audit import Audit, audit
    from .judging.comparison import Comparison, compare
    from .judging.export import export
    from .judging.judge import judge
    from .judging.score import score
    from .judging.validate import assert_valid, dry_validate, validate
    from .judging.verdict import Check, Verdict
    from .leaderboard.joining import dry_rank, rank
    from .leaderboard.result import Leaderboard
    from .packing.writing import pack
    from .reading.runs import Runs, read_runs
    from .reporting.catalogue import catalogue
    from .reporting.writing import report
    from .running.replay import replay
    from .running.run import dry_run, run
    from .scoring.needs import runs_needed
    from .scoring.results import Results, load

_HOMES = {
    "Analyses": "analysis.several",
    "Analysis": "analysis.result",
    "Audit": "auditing.audit",
    "Check": "judging.verdict",
    "Comparison": "judging.comparison",
    "Convergence": "analysis.convergence",
    "Leaderboard": "leaderboard.result",
    "Results": "scoring.results",
    "Runs": "reading.runs",
    "Verdict": "judging.verdict",
    "analyze": "analysis.analyze",
    "assert_valid": "judging.validate",
    "audit": "auditing.audit",
    "catalogue": "reporting.catalogue",
    "compare": "judging.comparison",
    "convergence": "analysis.convergence",
    "dry_rank": "leaderboard.joining",
    "dry_run": "running.run",
    "dry_validate": "judging.validate",
    "export": "judging.export",
    "judge": "judging.judge",
    "load": "scoring.results",
    "pack": "packing.writing",
    "rank": "leaderboard.joining",
    "read_runs": "reading.runs",
    "replay": "running.replay",
    "report": "reporting.writing",
    "run": "running.run",
    "runs_needed": "scoring.needs",
    "score": "judging.score",
    "validate": "judging.validate",
}

__all__ = [
    "Analyses",
    "Analysis",
    "Audit",
    "Check",
    "Comparison",
    "Convergence",
    "Leaderboard",
    "Results",
    "Runs",
    "UsageError",
    "Verdict",
    "analyze",
    "assert_valid",
    "audit",
    "catalogue",
    "compare",
    "convergence",
    "dry_rank",
    "dry_run",
    "dry_validate",
    "export",
    "judge",
    "load",
    "pack",
    "rank",
    "read_runs",
    "replay",
    "report",
    "run",
    "runs_needed",
    "score",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    require_ours()
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
