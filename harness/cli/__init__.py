"""The `deltabench` command. Each subcommand imports what it needs when it runs."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from . import checking, files, references, runs

app = typer.Typer(
    help="Exact references, estimators and a benchmark harness for Borgonovo's delta.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from ..planning.modules import version

        print(f"deltabench {version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


app.command("list")(references.list_all)
for command in (
    references.reference,
    runs.run,
    runs.report,
    runs.runs_needed,
    checking.validate,
    checking.judge,
    checking.rank,
    checking.compare,
    runs.replay,
    files.analyze,
    references.pack,
    files.export,
    files.score,
    references.audit,
    references.catalogue,
):
    app.command()(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console may have no δ
    # A user's own estimators.py in the working folder must not shadow the package.
    sys.path[:] = sorted(sys.path, key=lambda entry: entry in ("", os.getcwd()))
    # Imports make a million lasting objects. Scanning them for cycles, as they come and again at
    # exit, would take a sixth of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A pattern is for columns and cases. On Windows it would be matched against files.
    app(prog_name="deltabench", windows_expand_args=False)
