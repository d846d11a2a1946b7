"""A leaderboard's table and figure, for a paper."""

import re
from pathlib import Path

from ..errors import UsageError, abbreviate
from ..reporting import extracts
from ..storage.files import write_text
from ..storage.ownership import refuse, require_ours
from ..text import digest, one_line
from .result import VARIANT, Leaderboard

_STEM = "leaderboard"
_DIGESTS = ".leaderboard-digests"  # of the files as they were written
_SUFFIXES = ("tex", "md", "pdf", "svg", "png")


def _paths(folder: Path) -> dict[str, Path]:
    return {suffix: folder / f"{_STEM}.{suffix}" for suffix in _SUFFIXES}


def require_room(folder: Path, command: str, overwrite: bool) -> None:
    """Stop, before anything is run, if writing would lose a user's file, edit or other board."""
    if folder.is_file():
        refuse([folder])
    paths = _paths(folder)
    require_ours(paths.values(), unsigned=False)
    if overwrite:
        return
    remedy = "Use another folder, or pass --overwrite."
    if paths["tex"].exists():
        comments = re.findall(
            r"(?m)^% (deltabench rank.*)", paths["tex"].read_text("utf-8", "replace")
        )
        if comments and _board_of(comments[-1]) != _board_of(one_line(command, 10**5)):
            raise UsageError(f"{folder} holds the leaderboard of `{comments[-1]}`. {remedy}")
    if (folder / _DIGESTS).exists():
        written = (folder / _DIGESTS).read_text("utf-8", "replace").split()
        present = (path for path in paths.values() if path.exists())
        if edited := [path.name for path in present if _digest(path) not in written]:
            raise UsageError(f"{abbreviate(edited)} in {folder} was edited since. {remedy}")


def _board_of(command: str) -> str:
    return re.split(" --with| --only| --no-verdict| --label", command)[0]


def _digest(path: Path) -> str:
    """Version control may change a file's line endings, which is no edit."""
    return digest(path.read_bytes().replace(b"\r\n", b"\n"))


def write(found: Leaderboard, width: float, overwrite: bool) -> Leaderboard:
    from ..reporting.figures.places import Panel, draw_places
    from ..reporting.figures.style import Sheet

    require_room(found.folder, found._command, overwrite)
    found.folder.mkdir(parents=True, exist_ok=True)
    (found.folder / _DIGESTS).unlink(missing_ok=True)  # so that an interruption is no edit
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
    write_text(found.folder / _DIGESTS, "".join(f"{_digest(path)}\n" for path in paths.values()))
    return found
