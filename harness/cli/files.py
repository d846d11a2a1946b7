"""`analyze`, `export` and `score`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import harness

from .. import defaults
from ..errors import UsageError
from . import common as c


@c.guarded
def analyze(
    file: Annotated[
        Path,
        typer.Argument(help="CSV or other text, xlsx, npy, npz, mat, HDF5, NetCDF or Parquet."),
    ],
    output_file: Annotated[
        Path | None, typer.Argument(help="The outputs, if they are in a file of their own.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(help="The output's column; or an array, or a pattern as 'y*'. Repeatable."),
    ] = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="One value an input for all the outputs together.")
    ] = False,
    above: Annotated[
        float | None, typer.Option(help="Ask which inputs decide whether the output is above this.")
    ] = None,
    below: Annotated[float | None, typer.Option(help="Or below this; with both, between.")] = None,
    measure: c.Measure = "delta",
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Also these inputs together; * matches any. Repeatable."),
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Rank the others once this is known. At most twice."),
    ] = None,
    convergence: Annotated[
        bool,
        typer.Option("--convergence", help="Follow growing parts, and forecast the rows needed."),
    ] = False,
    top: Annotated[
        int | None, typer.Option(help=f"The ranks that it should settle. Default: {defaults.TOP}.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option("--input", help="Only these columns, arrays or patterns. Repeatable."),
    ] = None,
    exclude: Annotated[list[str] | None, typer.Option(help="Leave these out. Repeatable.")] = None,
    categorical: Annotated[
        list[str] | None, typer.Option(help="Read as categories. Repeatable.")
    ] = None,
    block: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Marks rows that belong together. Default: found."),
    ] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Says how much each run counts.")
    ] = None,
    drop_failed: Annotated[
        bool, typer.Option("--drop-failed", help="Leave out rows with empty, NA or NaN cells.")
    ] = False,
    missing: Annotated[
        list[str] | None, typer.Option(help="What else marks a failed run, as -9999. Repeatable.")
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="The level of the intervals.")
    ] = defaults.CONFIDENCE,
    seed: c.Seed = 0,
    method: Annotated[
        str | None,
        typer.Option(help="For delta: copula, or emulator-data for few runs of a smooth model."),
    ] = None,
    runs: Annotated[
        str | None,
        typer.Option(metavar="DIMENSION", help="What counts the runs, if the file leaves it open."),
    ] = None,
    encoding: c.Encoding = None,
    decimal: c.Decimal = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet of an xlsx file.")] = None,
    header_row: Annotated[
        int | None, typer.Option(help="The header's row, from 1; 0 for none.")
    ] = None,
    transpose: Annotated[bool, typer.Option("--transpose", help="Each column is a run.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Save a chart: .png, .svg or .pdf.")] = None,
    table: Annotated[Path | None, typer.Option(help="Save the table as CSV.")] = None,
    as_json: c.Json = False,
) -> None:
    """Estimate delta from a table of your own model runs."""
    sources = {path.resolve() for path in (file, output_file) if path}
    if any(target and target.resolve() in sources for target in (plot, table)):
        raise UsageError("--table and --plot must not name the file that is being analysed.")
    result = harness.analyze(
        file,
        output[0] if output and len(output) == 1 else output,
        output_file=output_file,
        inputs=column,
        exclude=exclude,
        categorical=categorical,
        block=block,
        drop_failed=drop_failed,
        confidence=confidence,
        seed=seed,
        method=method,
        measure=measure,
        above=above,
        below=below,
        missing=missing,
        runs=runs,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        header_row=header_row,
        transpose=transpose,
        groups=group,
        given=given,
        convergence=convergence,
        top=top,
        weight=weight,
        joint=joint,
    )
    # The notices follow the opening line. Beside JSON, that line goes with them.
    print(result.summary, file=sys.stderr if as_json else sys.stdout, flush=True)
    for notice in result.notices:
        c.note(f"Notice: {notice}")
    if as_json:
        c.print_json(result.to_dict())
    else:
        print(str(result).partition("\n")[2])
    if table:
        result.save_table(table)
    if plot:
        result.save_plot(plot)


@c.guarded
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    case: c.Cases = None,
    measure: c.Measure = "delta",
    sizes: c.Sizes = None,
    replicates: c.Replicates = None,
    fresh: c.Fresh = defaults.FRESH,
    seed: c.Seed = 0,
    overwrite: c.Overwrite = False,
) -> None:
    """Write seeded samples and an empty answer sheet, for an estimator in any language."""
    sheet = harness.export(
        folder,
        case,
        measure=measure,
        sizes=c.parse_sizes(sizes),
        replicates=replicates,
        fresh=fresh,
        seed=seed,
        overwrite=overwrite,
    )
    from ..reporting.commands import command_line

    command = command_line(["deltabench", "score", folder, "YOUR_COPY.csv"])
    print(f"Fill in a copy of {sheet}, then run: {command}")


@c.guarded
def score(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    sheet: Annotated[Path, typer.Argument(metavar="ESTIMATES_FILE")],
    name: Annotated[str | None, typer.Option(help="The estimator's name in the report.")] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Score a sheet that lacks some rows.")
    ] = False,
    require: c.Require = defaults.REQUIRE,
    strict: c.Strict = False,
    threshold: c.Thresholds = None,
    encoding: c.Encoding = None,
    decimal: c.Decimal = None,
    jobs: c.Jobs = None,
    out: c.Out = None,
    overwrite: c.Overwrite = False,
    no_report: c.NoReport = False,
    as_json: c.Json = False,
    markdown: c.Markdown = None,
) -> None:
    """Give the verdict on a filled answer sheet."""
    verdict = harness.score(
        folder,
        sheet,
        name=name,
        partial=partial,
        require=require,
        strict=strict,
        thresholds=c.parse_thresholds(threshold),
        encoding=encoding,
        decimal=decimal,
        jobs=jobs,
        out=out,
        overwrite=overwrite,
        report=not no_report,
        progress=True,
    )
    c.conclude(verdict, as_json, markdown)
