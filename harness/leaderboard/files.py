"""A leaderboard's table and figure, for a paper."""

from pathlib import Path

from ..reporting import extracts
from ..storage.files import write_text
from ..storage.ownership import refuse, require_ours
from .result import VARIANT, Leaderboard

_STEM = "leaderboard"
_SUFFIXES = ("tex", "md", "pdf", "svg", "png")


def _paths(folder: Path) -> dict[str, Path]:
    return {suffix: folder / f"{_STEM}.{suffix}" for suffix in _SUFFIXES}


def require_room(folder: Path) -> None:
    """Stop, before anything is run, if a file of the user's is in the way."""
    if folder.is_file():
        refuse([folder])
    require_ours(_paths(folder).values(), unsigned=False)


def write(found: Leaderboard, width: float) -> Leaderboard:
    from ..reporting.figures.places import Panel, draw_places
    from ..reporting.figures.style import Sheet

    require_room(found.folder)
    found.folder.mkdir(parents=True, exist_ok=True)
    paths, tables = _paths(found.folder), found._tables(brief=True)
    notes = [found._method(), *(f"{table.title}. {table.note}" for table in tables)]
    notes += [*found._conclusions(), *found._sources(), found._command]
    write_text(paths["tex"], extracts.latex_file(tables, notes, found.estimator))
    picture = f"![Each estimator's score, with its 95% interval]({paths['png'].name})"
    parts = [found.to_markdown().rstrip(), picture, extracts.commands_block([found._command])]
    write_text(paths["md"], extracts.markdown_file(parts))
    panels = [
        Panel(
            f"{section.title}: {kind}",
            rows.assign(variant=rows["code"] == VARIANT),
            section.standings.by_case.query("counted"),
        )
        for section in found._sections
        for kind, rows in section.table.groupby("kind", sort=False)
    ]
    unit = found._sections[0].standings.unit
    for sheet in (Sheet([paths["png"], paths["svg"]]), Sheet([paths["pdf"]], width / 25.4)):
        draw_places(panels, unit, found.estimator, sheet)
    return found
