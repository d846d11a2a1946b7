"""Options and error handling that the subcommands share."""

import functools
import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ParamSpec

import typer

from ..errors import UsageError
from ..text import figure, plain_table, printable

P = ParamSpec("P")

Cases = Annotated[
    list[str] | None,
    typer.Option("--case", help="NAME, NAME:key=value,... or file.py:name. Repeatable."),
]
ESTIMATOR = (
    "A name, FILE:function for a .py, .R, .m or .jl file, module:function, R:package::function "
    "or exec:COMMAND. Settings follow, as :key=value,returns=OUTPUT."
)
Sizes = Annotated[str | None, typer.Option(help="Budgets of model evaluations, as 256,1024.")]
Replicates = Annotated[int | None, typer.Option(help="Replicates at each size.")]
Measure = Annotated[str, typer.Option(help="delta, pawn, hsic, s1, ...: see `list`.")]
DESIGNS = "random, lhs, sobol, halton, saltelli, repeated, chain or importance"
Design = Annotated[str, typer.Option(help=f"Of given-data samples: {DESIGNS}.")]
Given = Annotated[
    str | None, typer.Option(metavar="X1", help="Conditional values, once these inputs are known.")
]
Groups = Annotated[
    list[str] | None,
    typer.Option("--group", metavar="X1,X2", help="The value of a group of inputs. Repeatable."),
]
AssumeIndependent = Annotated[
    bool,
    typer.Option("--assume-independent", help="Draw independent inputs, but keep the real truth."),
]
Seed = Annotated[int, typer.Option(help="Seeds every random stream.")]
Jobs = Annotated[int | None, typer.Option(help="Worker processes. Default: all cores.")]
Timeout = Annotated[float, typer.Option(help="Seconds that one replicate may take.")]
Out = Annotated[Path | None, typer.Option(help="Result folder. Default: under deltabench-out.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier run; never your own files.")
]
Width = Annotated[float, typer.Option(help="Of a PDF figure, in millimetres.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Markdown = Annotated[Path | None, typer.Option(help="Also append Markdown to this file.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip the figures and the page.")]
Strict = Annotated[bool, typer.Option("--strict", help="Make the awkward cases count.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the plan and its cost.")]
REQUIRE = (
    "To pass: accurate (no fault, small errors), sound (right, if slow) or values (right on "
    "ordinary models)."
)
Require = Annotated[str, typer.Option(help=REQUIRE)]
Thresholds = Annotated[
    list[str] | None, typer.Option("--threshold", help="NAME=VALUE, as accuracy=0.02. Repeatable.")
]
Fresh = Annotated[int, typer.Option(help="How many fresh random cases to add.")]
Encoding = Annotated[str | None, typer.Option(help="The file's code page, as cp1250.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark: . or ,")]


Labels = Annotated[
    list[str] | None,
    typer.Option(metavar="NEW=OLD", help="Show an estimator or a case as NEW. Repeatable."),
]


def parse_labels(words: list[str] | None) -> dict[str, str]:
    labels: dict[str, str] = {}
    for word in words or ():
        new, _, old = (part.strip() for part in word.partition("="))
        if not (new and old) or new in labels:
            raise UsageError(f"--label takes NEW=OLD, with another NEW each time, not {word!r}.")
        labels[new] = old
    return labels


def note(message: object) -> None:
    print(printable(str(message)), file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    """Bad input becomes a message and exit status 2, and warnings become plain lines."""

    @functools.wraps(command)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> None:
        from estimators import EstimatorError
        from refcases import CaseError

        try:
            with warnings.catch_warnings():
                once = functools.cache(note)  # several outputs can each give the same warning
                warnings.showwarning = lambda message, *_, **__: once(f"Warning: {message}")
                command(*args, **kwargs)
        except BrokenPipeError:
            raise
        except (UsageError, CaseError, EstimatorError, OSError) as error:
            note(f"Error: {error}")
            raise typer.Exit(2) from None
        except MemoryError:
            note("Error: this machine does not have enough memory for the request.")
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            note("Interrupted. A run's finished work is stored, and the same command resumes it.")
            raise typer.Exit(130) from None

    return wrapper


def with_workers(command: Callable[P, None]) -> Callable[P, None]:
    """For a command that runs estimators. It goes outside `guarded`, which imports SciPy."""

    @functools.wraps(command)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> None:
        from ..execution import spare

        with spare.started():
            command(*args, **kwargs)

    return wrapper


def parse_sizes(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise UsageError(f"--sizes takes numbers and commas, as 256,1024, not {text!r}.") from None


def parse_thresholds(items: list[str] | None) -> dict[str, float]:
    try:
        pairs = (item.split("=") for item in items or [])
        return {name.strip().replace("-", "_"): float(value) for name, value in pairs}
    except ValueError:
        raise UsageError("--threshold takes NAME=VALUE, as accuracy=0.02.") from None


def conclude(outcome: Any, as_json: bool, markdown: Path | None) -> None:
    """Print a verdict or a comparison, and exit with its status."""
    if as_json:
        print_json(outcome.to_dict())
    else:
        print(outcome)
    if markdown:
        with markdown.open("a", encoding="utf-8") as stream:
            stream.write(outcome.to_markdown() + "\n")
    raise typer.Exit(0 if outcome.passed else 1)


def print_plan(plan: Any, by: str = "case") -> None:
    from ..scoring.credit import shown

    for reason in plan.attrs["skipped"]:
        note(f"Skipped: {reason}")
    rows = [
        [
            group,
            shown(name),
            ",".join(map(str, sorted(set(part["size"])))),
            part["replicates"].sum(),
            figure(part["seconds"].sum(skipna=False), 1),
        ]
        for (group, name), part in plan.groupby([by, "estimator"], sort=False)
    ]
    print(plain_table([by, "estimator", "sizes", "replicates", "seconds"], rows))
    print(
        f"\n{plan['replicates'].sum():,} replicates and at most "
        f"{plan['size'] @ plan['replicates']:,} model evaluations: "
        f"roughly {plan['seconds'].sum():,.0f} s in estimators on one core."
    )
