"""`run`, `report`, `runs-needed` and `replay`."""

import traceback
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import harness

from .. import defaults
from ..errors import NoAnswer
from ..text import figure, plain_table
from . import common as c


@c.with_workers
@c.guarded
def run(
    profile: Annotated[
        str, typer.Option(help="quick, paper, small, full or population.")
    ] = defaults.PROFILE,
    case: c.Cases = None,
    tag: Annotated[
        list[str] | None, typer.Option(help="The cases with this tag. Repeatable.")
    ] = None,
    estimator: Annotated[
        list[str] | None,
        typer.Option(help=f"{c.ESTIMATOR} Sweep one with key={{8,16}}. Repeatable."),
    ] = None,
    sizes: c.Sizes = None,
    replicates: c.Replicates = None,
    measure: c.Measure = "delta",
    design: c.Design = "random",
    seed: c.Seed = 0,
    unscored: Annotated[
        bool, typer.Option("--unscored", help="Also run cases with no reference; derive none.")
    ] = False,
    given: c.Given = None,
    group: c.Groups = None,
    assume_independent: c.AssumeIndependent = False,
    jobs: c.Jobs = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    timeout: c.Timeout = defaults.TIMEOUT,
    out: c.Out = None,
    overwrite: c.Overwrite = False,
    no_report: c.NoReport = False,
    dry_run: c.DryRun = False,
    label: c.Labels = None,
) -> None:
    """Score estimators against exact references, and write the report."""
    settings: dict[str, Any] = {
        "profile": profile,
        "tags": tag,
        "sizes": c.parse_sizes(sizes),
        "replicates": replicates,
        "measure": measure,
        "design": design,
        "seed": seed,
        "unscored": unscored,
        "given": given,
        "groups": group,
        "assume_independent": assume_independent,
        "jobs": jobs,
        "timeout": timeout,
    }
    if dry_run:
        c.print_plan(harness.dry_run(case, estimator, **settings))
        return
    results = harness.run(
        case,
        estimator,
        **settings,
        out=out,
        overwrite=overwrite,
        scheduler=scheduler,
        report=not no_report,
        progress=True,
        labels=c.parse_labels(label),
    )
    _print_results(results.asked)
    if resumed := str(results.resumed):
        print(resumed)
    print(f"\nResults: {results.folder if no_report else results.folder / 'index.html'}")


def _print_results(results: Any) -> None:
    from ..planning.status import Kind
    from ..reporting import population, tables
    from ..reporting.commands import replay_command
    from ..scoring import accuracy, credit, headline
    from ..storage.manifest import is_population

    results = credit.credited(results)
    for reason in results.run["skipped"]:
        c.note(f"Skipped: {reason}")
    failures, many_models = accuracy.failures(results.estimates), is_population(results.run)
    shown = failures.drop_duplicates(["estimator", "kind"]) if many_models else failures
    for row in shown.itertuples():
        c.note(f"{row.estimator} on {row.case}, {row.times} replicates: {row.status}")
        if row.kind != Kind.SKIPPED:
            c.note(f"  Rerun one: {replay_command(results.run, row)}")
    if len(shown) < len(failures):
        c.note(f"The page lists {len(failures) - len(shown):,} more of the same kinds.")
    if many_models:
        by_trait = population.trait_tables(results, results.population["size"].max())
        _print_tables([*by_trait, *population.overall_tables(results)])
        print("", population.method_note(results), sep="\n")
    else:
        _print_ranking(results)
    _print_tables(tables.sweep_tables(results))
    print("", *headline.cautions(results), sep="\n")


def _print_ranking(results: Any) -> None:
    from ..reporting import tables
    from ..scoring import headline

    print("RMSE at the largest shared size (* lowest of its kind, or within noise of it)\n")
    print(plain_table(*headline.scoreboard(results)))
    print("", *headline.sentences(results), sep="\n")
    standings = results._standings
    heading = f": geometric mean of {standings.unit} (= a tie within noise)"
    _print_tables(tables.ranking_tables(standings), heading)


def _print_tables(tables: list[Any], heading: str = "") -> None:
    from ..reporting.tables import as_text

    for table in tables:
        print("", as_text(table._replace(title=table.title + heading)), sep="\n")


@c.guarded
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            help="html and svg (the default), pdf, png, eps, latex or markdown. Repeatable.",
        ),
    ] = None,
    case: Annotated[list[str] | None, typer.Option(help="Only this case. Repeatable.")] = None,
    estimator: Annotated[
        list[str] | None, typer.Option(help="Only this estimator. Repeatable.")
    ] = None,
    sizes: Annotated[str | None, typer.Option(help="Only these sizes, as 256,1024.")] = None,
    figures: Annotated[
        list[str] | None,
        typer.Option(
            "--figure",
            help="Only heat-map, error-time, boxes, overlap, rmse, ranks, sweep, case-sweep; or "
            "of a population, population and traits. Repeatable.",
        ),
    ] = None,
    width: c.Width = defaults.COLUMN,
    out: Annotated[
        Path | None, typer.Option(help="Default: DIR for the whole page, and otherwise DIR/paper.")
    ] = None,
    label: c.Labels = None,
    archive: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Write one file for a referee.")
    ] = None,
) -> None:
    """Write a stored run's report again, or its figures and tables for a paper."""
    chosen: dict[str, Any] = {"cases": case, "estimators": estimator, "sizes": c.parse_sizes(sizes)}
    chosen |= {"labels": c.parse_labels(label), "archive": archive}
    print(harness.report(folder, formats=formats, **chosen, figures=figures, width=width, out=out))


@c.guarded
def runs_needed(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    error: Annotated[float, typer.Option(help="The RMSE to reach.")] = defaults.ERROR,
    as_json: c.Json = False,
) -> None:
    """Say from a stored run how many model evaluations each estimator needs."""
    from ..scoring.credit import credited
    from ..scoring.needs import as_text

    results = harness.load(folder)
    table = harness.runs_needed(results if as_json else credited(results), error)
    if results.missing:
        c.note(f"The run is unfinished: {results.missing:,} replicates are missing.")
    if as_json:
        c.print_json(table.astype(object).where(table.notna(), None).to_dict("records"))
    else:
        print(plain_table(*as_text(table, error)))


@c.guarded
def replay(
    estimator: str,
    case: Annotated[str, typer.Option()],
    size: Annotated[int, typer.Option()],
    replicate: Annotated[int, typer.Option()] = 0,
    seed: c.Seed = 0,
    measure: c.Measure = "delta",
    design: c.Design = "random",
    probe: Annotated[
        str | None, typer.Option(help="Make a change that validate makes, and show both answers.")
    ] = None,
    truth: Annotated[bool, typer.Option("--truth", help="Show the true values too.")] = False,
    given: c.Given = None,
    group: c.Groups = None,
    assume_independent: c.AssumeIndependent = False,
) -> None:
    """Rerun one replicate in this process, showing the estimator's own traceback."""
    from refcases import CaseError

    from ..planning.question import Question
    from ..planning.subjects import resolve_case

    settings: dict[str, Any] = {"seed": seed, "measure": measure, "design": design}
    question = Question.asked(given, group, assume_independent)
    settings |= question.settings()
    again = partial(harness.replay, estimator, case, size, replicate, **settings)
    try:
        table = again(probe=probe).to_frame()
        if probe:
            table["without the probe"] = again().to_frame().iloc[:, 0]
    except (harness.UsageError, CaseError):
        raise
    except NoAnswer as status:
        c.note(status)
        raise typer.Exit(1) from None
    except Exception:
        traceback.print_exc()
        raise typer.Exit(1) from None
    if truth:
        model = resolve_case(case).case
        values = map(float, question.reference(model, measure).values)
        table["truth"] = table.index.map(
            dict(zip(question.scored(model.inputs), values, strict=True))
        )
    print(table.to_string(float_format=lambda value: figure(value, 6), na_rep="–"))
