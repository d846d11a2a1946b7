"""`validate`, `judge`, `rank` and `compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import harness

from .. import defaults
from . import common as c


@c.with_workers
@c.guarded
def validate(
    estimator: Annotated[str, typer.Argument(help=c.ESTIMATOR)],
    case: c.Cases = None,
    measure: c.Measure = "delta",
    given: c.Given = None,
    group: c.Groups = None,
    require: c.Require = defaults.REQUIRE,
    minutes: Annotated[
        float | None, typer.Option(help="Time for larger sizes, which buys a finer resolution.")
    ] = None,
    sizes: c.Sizes = None,
    replicates: c.Replicates = None,
    fresh: c.Fresh = defaults.FRESH,
    seed: c.Seed = 0,
    strict: c.Strict = False,
    design: Annotated[
        list[str] | None, typer.Option(help=f"Make a design count: {c.DESIGNS}. Repeatable.")
    ] = None,
    no_designs: Annotated[
        bool, typer.Option("--no-designs", help="Skip the designs that do not count.")
    ] = False,
    threshold: c.Thresholds = None,
    jobs: c.Jobs = None,
    timeout: c.Timeout = defaults.TIMEOUT,
    out: c.Out = None,
    overwrite: c.Overwrite = False,
    no_report: c.NoReport = False,
    as_json: c.Json = False,
    markdown: c.Markdown = None,
    dry_run: c.DryRun = False,
) -> None:
    """Say whether an estimator is right, and how good it is."""
    settings: dict[str, Any] = {
        "measure": measure,
        "given": given,
        "groups": group,
        "sizes": c.parse_sizes(sizes),
        "replicates": replicates,
        "fresh": fresh,
        "seed": seed,
        "designs": design,
        "other_designs": not no_designs,
        "jobs": jobs,
        "timeout": timeout,
        "report": not no_report,
    }
    if dry_run:
        c.print_plan(harness.dry_validate(estimator, case, **settings))
        if sizes is None or minutes:
            time = "a minute" if minutes is None else f"{minutes:g} minutes"
            print(f"Larger sizes then take up to about {time}.")
        return
    verdict = harness.validate(
        estimator,
        case,
        **settings,
        require=require,
        minutes=minutes,
        strict=strict,
        thresholds=c.parse_thresholds(threshold),
        out=out,
        overwrite=overwrite,
        progress=True,
    )
    c.conclude(verdict, as_json, markdown)


@c.guarded
def judge(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="From `validate` or `score`.")],
    require: Annotated[str | None, typer.Option(help=f"{c.REQUIRE} Default: as before.")] = None,
    strict: c.Strict = False,
    threshold: c.Thresholds = None,
    as_json: c.Json = False,
    markdown: c.Markdown = None,
) -> None:
    """Give a verdict again from its stored evidence, without running anything."""
    verdict = harness.judge(
        folder, require=require, strict=strict or None, thresholds=c.parse_thresholds(threshold)
    )
    c.conclude(verdict, as_json, markdown)


@c.with_workers
@c.guarded
def rank(
    estimator: Annotated[
        str | None, typer.Argument(help=f"{c.ESTIMATOR} Without one, show the stored rows.")
    ] = None,
    measure: c.Measure = "delta",
    design: c.Design = "random",
    joint: Annotated[bool, typer.Option("--joint", help="On cases with several outputs.")] = False,
    no_verdict: Annotated[
        bool, typer.Option("--no-verdict", help="Do not validate it; its row says so.")
    ] = False,
    width: c.Width = defaults.COLUMN,
    jobs: c.Jobs = None,
    timeout: c.Timeout = defaults.TIMEOUT,
    out: c.Out = None,
    overwrite: c.Overwrite = False,
    as_json: c.Json = False,
    label: c.Labels = None,
    rows: Annotated[
        list[Path] | None,
        typer.Option("--with", metavar="FILE", help="Also rank this row.json. Repeatable."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this stored row. Repeatable.")
    ] = None,
    dry_run: c.DryRun = False,
) -> None:
    """Rank an estimator on the leaderboard, and write the table and figure for a paper."""
    settings: dict[str, Any] = {
        "measure": measure,
        "design": design,
        "joint": joint,
        "verdict": not no_verdict,
        "jobs": jobs,
        "timeout": timeout,
        "progress": True,
    }
    if dry_run:
        if estimator is None:
            raise harness.UsageError("--dry-run needs an estimator: the stored rows are never run.")
        c.print_plan(harness.dry_rank(estimator, **settings), by="part")
        if not no_verdict:
            print("The verdict's larger sizes then take up to about a minute.")
        return
    found = harness.rank(
        estimator,
        **settings,
        width=width,
        out=out,
        overwrite=overwrite,
        labels=c.parse_labels(label),
        rows=rows,
        only=only,
    )
    if as_json:
        c.print_json(found.to_dict())
    else:
        print(found)


@c.guarded
def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD_DIR")],
    new: Annotated[Path, typer.Argument(metavar="NEW_DIR")],
    alpha: Annotated[float, typer.Option(help="The chance of any false alarm.")] = defaults.ALPHA,
    tolerance: Annotated[
        float, typer.Option(help="A relative rise in RMSE to ignore.")
    ] = defaults.TOLERANCE,
    measure: Annotated[
        str | None, typer.Option(help="Refuse runs of another measure. Default: the runs' own.")
    ] = None,
    as_json: c.Json = False,
    markdown: c.Markdown = None,
) -> None:
    """Exit with status 1 if accuracy got worse beyond noise, or may have."""
    comparison = harness.compare(old, new, alpha=alpha, tolerance=tolerance, measure=measure)
    c.conclude(comparison, as_json, markdown)
