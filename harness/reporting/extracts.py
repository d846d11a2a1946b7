"""The files of tables that go into a paper or a README."""

from collections.abc import Callable, Iterable, Sequence

from ..errors import require_known
from ..scoring import headline
from ..scoring.ranking import Standings
from ..scoring.results import Results
from ..storage.ownership import SIGNATURE
from ..text import markdown_text, one_line
from . import latex, paper_tables, population, tables
from .reproducing import Provenance
from .tables import Table, as_markdown

NAMES = ("ranking", "rmse", *paper_tables.SETTERS)


def latex_files(results: Results, standings: Standings, provenance: Provenance) -> dict[str, str]:
    """Bare `tabular`s, for the author's own float. The comments hold what a caption needs."""
    rankings, rmse = tables.ranking_tables(standings, brief=True), tables.rmse_table(results)
    method = tables.method_note(standings)
    if len(results.population):
        rankings, method = population.overall_tables(results), population.method_note(results)
    grids = [f"{table.title}: {table.note}" for table in rankings]
    parts = {
        "ranking.tex": (rankings, [method, *grids]),
        "rmse.tex": ([rmse], [rmse.note]),
    }
    for name, table in _usual_tables(results).items():
        parts[f"{name}.tex"] = ([table], [table.note])
    source = [*headline.cautions(results), provenance.sentence, *provenance.commands]
    return {
        name: latex_file(content, [*notes, *source]) for name, (content, notes) in parts.items()
    }


def _usual_tables(results: Results) -> dict[str, Table]:
    """A population's models are too many to list one by one."""
    if len(results.population):
        return {}
    numbers = {name: results.table(name) for name in paper_tables.SETTERS}
    return {name: paper_tables.SETTERS[name](own) for name, own in numbers.items() if len(own)}


def formatted(content: Sequence[Table], format: str) -> str:
    """Tables that go beside figures on the user's own axes, where a label may hold mathematics."""
    require_known("format", format, ("latex", "markdown"))
    if format == "latex":
        notes = [f"{table.title}. {table.note}" for table in content]
        return latex_file(content, notes, as_latex=latex.escape_around_mathematics)
    return "\n\n".join(map(as_markdown, content)) + "\n"


def latex_file(
    content: Sequence[Table],
    notes: Iterable[str],
    marked: str | None = None,
    as_latex: Callable[[str], str] = latex.escape,
) -> str:
    comments = [f"{SIGNATURE}. Needs \\usepackage{{booktabs}}.", *notes]
    body = latex.tabular(content, marked, as_latex) if content else "% Nothing was ranked."
    return "".join(f"% {one_line(text, 10**5)}\n" for text in comments) + body + "\n"


def markdown_files(
    results: Results, standings: Standings, provenance: Provenance, heat_map: str | None
) -> dict[str, str]:
    cautions = markdown_text(" ".join(headline.cautions(results)))
    parts = {
        "ranking.md": population_section(results, heat_map)
        if len(results.population)
        else ranking_section(standings, heat_map),
        "rmse.md": "\n\n".join(
            map(as_markdown, [tables.rmse_table(results), *tables.sweep_tables(results)])
        ),
    }
    parts |= {f"{name}.md": as_markdown(own) for name, own in _usual_tables(results).items()}
    source = source_section(provenance)
    return {name: markdown_file([text, cautions, source]) for name, text in parts.items()}


def markdown_file(parts: Iterable[str]) -> str:
    return "\n\n".join([f"<!-- {SIGNATURE} -->", *parts]) + "\n"


def ranking_section(standings: Standings, heat_map: str | None) -> str:
    parts = [as_markdown(table) for table in tables.ranking_tables(standings)]
    parts.append(tables.method_note(standings) if parts else "Nothing was ranked.")
    if heat_map:
        parts.append(f"![{standings.unit} for each estimator and case]({heat_map})")
    return "\n\n".join(parts)


def population_section(results: Results, heat_map: str | None) -> str:
    parts = [*map(as_markdown, population.overall_tables(results)), population.method_note(results)]
    if heat_map:
        parts.append(f"![Median {population.unit(results)} by trait]({heat_map})")
    return "\n\n".join([*parts, *map(as_markdown, population.trait_tables(results))])


def source_section(provenance: Provenance) -> str:
    return f"{markdown_text(provenance.sentence)}\n\n{commands_block(provenance.commands)}"


def commands_block(commands: Iterable[str]) -> str:
    """An indented block, which no text within a command can close."""
    return "\n".join(f"    {one_line(command, 10**5)}" for command in commands)
