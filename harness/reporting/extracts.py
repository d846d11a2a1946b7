"""The files of tables that go into a paper or a README."""

from ..scoring import headline
from ..scoring.ranking import Standings
from ..scoring.results import Results
from ..storage.ownership import SIGNATURE
from ..text import markdown_table, markdown_text, one_line
from . import latex, population, tables
from .reproducing import Provenance
from .tables import Table

NAMES = ("ranking", "rmse")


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
    source = [*headline.cautions(results), provenance.sentence, *provenance.commands]
    files = {}
    for name, (content, notes) in parts.items():
        comments = [f"{SIGNATURE}. Needs \\usepackage{{booktabs}}.", *notes, *source]
        body = latex.tabular(content) if content else "% Nothing was ranked."
        files[name] = "".join(f"% {one_line(text, 10**5)}\n" for text in comments) + body + "\n"
    return files


def markdown_files(
    results: Results, standings: Standings, provenance: Provenance, heat_map: str | None
) -> dict[str, str]:
    cautions = markdown_text(" ".join(headline.cautions(results)))
    parts = {
        "ranking.md": population_section(results, heat_map)
        if len(results.population)
        else ranking_section(standings, heat_map),
        "rmse.md": "\n\n".join(
            map(_markdown, [tables.rmse_table(results), *tables.sweep_tables(results)])
        ),
    }
    return {
        name: "\n\n".join([f"<!-- {SIGNATURE} -->", text, cautions, source_section(provenance)])
        + "\n"
        for name, text in parts.items()
    }


def ranking_section(standings: Standings, heat_map: str | None) -> str:
    parts = [_markdown(table) for table in tables.ranking_tables(standings)]
    parts.append(tables.method_note(standings) if parts else "Nothing was ranked.")
    if heat_map:
        parts.append(f"![{standings.unit} for each estimator and case]({heat_map})")
    return "\n\n".join(parts)


def population_section(results: Results, heat_map: str | None) -> str:
    parts = [*map(_markdown, population.overall_tables(results)), population.method_note(results)]
    if heat_map:
        parts.append(f"![Median {population.unit(results)} by trait]({heat_map})")
    return "\n\n".join([*parts, *map(_markdown, population.trait_tables(results))])


def source_section(provenance: Provenance) -> str:
    # An indented block, which no text within a command can close.
    block = "\n".join(f"    {one_line(command, 10**5)}" for command in provenance.commands)
    return f"{markdown_text(provenance.sentence)}\n\n{block}"


def _markdown(table: Table) -> str:
    body = markdown_table(table.header, table.rows)
    return f"### {markdown_text(table.title)}\n\n{body}\n\n{markdown_text(table.note)}"
