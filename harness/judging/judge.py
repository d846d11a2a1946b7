"""From the evidence to a verdict: the checks, in order."""

from collections.abc import Sequence

from ..errors import abbreviate
from ..planning.tasks import RESCALED, SORTED, TRANSFORMED
from ..reporting.writing import write_report, write_tables
from ..scoring.results import Results
from ..storage.files import write_json
from ..storage.journal import VERDICT
from . import sanity, statistical
from .designs import DesignTrial, on_design
from .evidence import Evidence
from .invariance import only_affine
from .rules import FAIL, INCONCLUSIVE, PASS
from .verdict import Check, Thresholds, Verdict


def judge(
    stored: Results,
    evidence: Evidence,
    limits: Thresholds,
    strict: bool,
    report: bool,
    trials: Sequence[DesignTrial] = (),
) -> Verdict:
    """Apply every check, and store the verdict with the whole run, `stored`."""
    suite = evidence.suite
    awkward = tuple(statistical.awkward_case(evidence, case, limits) for case in suite.awkward)
    checks = [
        *(sanity.no_failures(evidence, name) for name in ("runs", "shape", "finite", "budget")),
        sanity.in_range(evidence, limits),
        sanity.repeatable(evidence, limits),
        statistical.accuracy(evidence, "accuracy", suite.counted, limits.accuracy),
        statistical.falls(evidence, "convergence", limits.convergence, limits.floor, False),
        statistical.falls(evidence, "plateau", limits.plateau, limits.floor, True),
        statistical.ranking(evidence, limits),
        statistical.inert(evidence, limits),
        _unmoved_by_maps(evidence, limits),
        statistical.invariant(
            evidence, "row-order", SORTED, limits.row_order, "Sorting the rows by the output"
        ),
        statistical.coverage(evidence, limits),
        statistical.accuracy(evidence, "fresh", suite.fresh, limits.fresh),
    ]
    checks += filter(None, [sanity.cases_covered(evidence)])
    if strict and awkward:
        checks.append(_all_handled("awkward", awkward))
    designs = tuple(on_design(evidence, trial, limits) for trial in trials)
    if named := [check for check, trial in zip(designs, trials, strict=True) if trial.counts]:
        checks.append(_all_handled("designs", named))
    sizes = ", ".join(f"{size:,}" for size in sorted(set(evidence.rows["size"])))
    scope = f"Judged on up to {evidence.rows['replicate'].max() + 1} replicates at sizes {sizes}."
    verdict = Verdict(
        evidence.estimator,
        tuple(checks),
        awkward,
        stored.folder,
        designs,
        f"{scope} {stored.resumed}".strip(),
        stored.reused,
    )
    write_json(verdict.folder / VERDICT, verdict.to_dict())
    (write_report if report else write_tables)(stored)
    return verdict


def _unmoved_by_maps(evidence: Evidence, limits: Thresholds) -> Check:
    if only_affine(evidence.measure):
        return statistical.invariant(
            evidence, "affine", RESCALED, limits.affine, "A change of units"
        )
    return statistical.invariant(
        evidence, "monotone", TRANSFORMED, limits.monotone, "An increasing map of the output"
    )


def _all_handled(name: str, checks: Sequence[Check]) -> Check:
    missed = [check for check in checks if check.status != PASS]
    unsure = all(check.status == INCONCLUSIVE for check in missed)
    status = PASS if not missed else INCONCLUSIVE if unsure else FAIL
    message = f"It is not shown to handle {abbreviate(c.name for c in missed)}." if missed else ""
    measured = f"{len(checks) - len(missed)} of {len(checks)} handled"
    return Check(name, status, measured, "all", message)
