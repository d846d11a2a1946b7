"""`list`, `reference`, `pack`, `audit` and `catalogue`."""

from pathlib import Path
from typing import Annotated

import typer

import harness

from ..text import plain_table
from . import common as c


@c.guarded
def list_all(
    tag: Annotated[str | None, typer.Option(help="Only the cases with this tag.")] = None,
) -> None:
    """List the cases, estimators and measures."""
    import estimators
    import refcases

    names = refcases.names(tag)
    if tag is None:
        names = names + refcases.names("vector")
    cases = map(refcases.get, names)
    rows = [(case.name, len(case.inputs), ", ".join(case.tags)) for case in cases]
    print(plain_table(["case", "inputs", "tags"], rows))
    if tag:
        return
    methods = {name: estimators.describe(name) for name in estimators.names(None)}
    of_delta = [
        (name, methods[name].missing() or methods[name].summary) for name in estimators.names()
    ]
    print("", plain_table(["estimator of delta", "what it is"], of_delta), sep="\n")
    family = [m for m in map(refcases.describe, refcases.measures()) if m.moment_independent]
    defined = [(measure.name, measure.definition) for measure in family]
    heads = ["moment-independent measure", "F is the output's law, and G that given the input"]
    print("", plain_table(heads, defined), sep="\n")
    of_family = {name for measure in family for name in estimators.names(measure.name)}
    for heading, wanted in (("their estimators", True), ("companion", False)):
        others = [
            (name, ", ".join(method.measures), method.missing() or method.summary)
            for name, method in methods.items()
            if "delta" not in method.measures and (name in of_family) == wanted
        ]
        print("", plain_table([heading, "--measure", "what it is"], others), sep="\n")


@c.guarded
def reference(
    case: str,
    measure: c.Measure = "delta",
    digits: Annotated[int | None, typer.Option(help="Decimal places, at most 100.")] = None,
    group: c.Groups = None,
    given: c.Given = None,
    slices: Annotated[int | None, typer.Option(help="For PAWN. Default: 10.")] = None,
    proved: Annotated[
        bool, typer.Option("--proved", help="Enclose delta by ball arithmetic, to 30 digits.")
    ] = False,
    as_json: c.Json = False,
) -> None:
    """Print the true values of a case, with their error."""
    import mpmath as mp

    from ..planning.subjects import resolve_case

    subject = resolve_case(case)
    groups = [text.replace(" ", "").split(",") for text in group] if group else None
    known = given.replace(" ", "").split(",") if given else None
    result = subject.case.reference(
        measure, digits, groups=groups, given=known, slices=slices, proved=proved
    )
    names = ["+".join(members) for members in groups] if groups else list(subject.case.inputs)
    values = result.text(digits)
    places = max(len(value.partition(".")[2]) for value in values)
    rounding = mp.mpf(10) ** -places / 2 if places else 0
    error = mp.nstr((result.error + rounding) * 1.05, 2)  # rounded up
    traits = getattr(subject.case, "traits", ())  # of a generated model
    if as_json:
        fields = {"case": subject.label, "measure": measure, "inputs": names, "values": values}
        if traits:
            fields |= {"formula": subject.case.formula, "traits": list(traits)}
        c.print_json(fields | {"error": error, "method": result.method})
        return
    if traits:
        print(subject.case, end="\n\n")
    print(plain_table(["input", measure], zip(names, values, strict=True)))
    print(f"\nError, rounding included: {error}\nMethod: {result.method}")


@c.guarded
def pack(
    folder: Annotated[Path, typer.Argument(metavar="DIR")], overwrite: c.Overwrite = False
) -> None:
    """Write the true values, and a test file each for Python, R, MATLAB and Julia."""
    print(f"Wrote the pack. Start with {harness.pack(folder, overwrite=overwrite) / 'README.md'}")


@c.guarded
def audit(
    table: Annotated[
        list[str] | None, typer.Option(help="Only this table, as borgonovo2007-table4. Repeatable.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Also write audit.csv and a page here.")] = None,
    as_json: c.Json = False,
) -> None:
    """Set the papers' printed figures beside computed ones."""
    result = harness.audit(table, out=out)
    if as_json:
        c.print_json(result.to_dict())
    else:
        print(result)


@c.guarded
def catalogue(page: Annotated[Path, typer.Argument(metavar="FILE.md")]) -> None:
    """Write the page that describes every case, with figures in a folder beside it."""
    print(harness.catalogue(page))
