"""From a stored run to its files: tables, figures, the page, and extracts for a paper."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import joblib

from .. import defaults
from ..errors import UsageError, require_known
from ..planning.plan import listed
from ..scoring import credit
from ..scoring.results import Results, load
from ..scoring.selection import select
from ..storage import manifest
from ..storage.files import write_csv, write_text
from ..storage.folders import PathLike, locked
from ..storage.journal import PAGE, VERDICT, tables_of
from ..storage.manifest import Manifest
from ..storage.ownership import is_ours, is_signed, refuse, require_ours
from ..text import slug
from . import extracts, methods, pages, reproducing
from .archive import write_archive
from .commands import flags

_IN_PRINT = ("pdf", "png", "eps")  # EPS comes last, since it changes the figure's colours
FORMATS = ("html", "svg", *_IN_PRINT, "latex", "markdown")
_OF_THE_RUN = ("heat-map", "error-time", "sweep", "case-sweep")
_OF_A_POPULATION = ("population", "traits", "sweep")
_OF_A_CASE = ("boxes", "overlap", "rmse", "ranks", "sweep")
FIGURES = tuple(dict.fromkeys((*_OF_THE_RUN, *_OF_A_CASE, *_OF_A_POPULATION)))

_USUAL = ("html", "svg")
_IN_MARKDOWN = ("heat-map", "traits")  # a run has one of them
_PAPER = "paper"
_WIDTHS = (60, 300)  # mm
_PAGE_DPI = 100
_FIGURES_A_PROCESS = 30  # they take about four times as long to draw as a process takes to start
_FIGURE_NAMES = re.compile(rf"(.*-({'|'.join(_OF_A_CASE)})|{'|'.join(FIGURES)})\.(png|svg)")


@dataclass(frozen=True)
class _Order:
    """What is to be written, and where."""

    folder: Path
    formats: Collection[str] = _USUAL
    figures: Collection[str] = FIGURES
    width: float = defaults.COLUMN
    options: tuple[object, ...] = ()  # of the `report` command that asks for this
    jobs: int | None = None  # processes to draw in
    brief: Collection[str] = ()  # cases that get only their box-plots

    def is_in(self, results: Results) -> bool:
        return self.folder.resolve() == results.folder.resolve()

    def is_shown(self, figure: str) -> bool:
        """Whether a page shows it. Its PNG is then laid out for a screen, and not for print."""
        return "html" in self.formats or ("markdown" in self.formats and figure in _IN_MARKDOWN)

    def suffixes(self, figure: str) -> list[str]:
        asked = [kind for kind in ("svg", *_IN_PRINT) if kind in self.formats]
        return list(dict.fromkeys(["png", *asked] if self.is_shown(figure) else asked))

    def figure_files(self, run: Manifest) -> list[Path]:
        many_models = manifest.is_population(run)
        names = [(kind, kind) for kind in (_OF_A_POPULATION if many_models else _OF_THE_RUN)]
        for case in () if many_models else run["cases"]:
            kinds = ["boxes"] if case in self.brief else _OF_A_CASE
            names += [(f"{slug(case)}-{kind}", kind) for kind in kinds]
        return [
            self.folder / "figures" / f"{name}.{suffix}"
            for name, kind in names
            if kind in self.figures
            for suffix in self.suffixes(kind)
        ]

    def require_room(self, run: Manifest) -> None:
        figures = self.folder / "figures"
        refuse(path for path in (self.folder, figures) if path.is_file())
        texts = [PAGE] if "html" in self.formats else []
        for kind, suffix in (("latex", "tex"), ("markdown", "md")):
            texts += [f"{name}.{suffix}" for name in extracts.NAMES if kind in self.formats]
        texts += ["methods.tex", "references.bib"] if "latex" in self.formats else []
        files = [*(self.folder / name for name in texts), *self.figure_files(run)]
        require_ours(files, unsigned=(self.folder / manifest.NAME).exists())


def report(
    folder: PathLike | Results,
    *,
    formats: Iterable[str] | str | None = None,
    cases: Iterable[str] | str | None = None,
    estimators: Iterable[str] | str | None = None,
    sizes: Iterable[float] | None = None,
    figures: Iterable[str] | str | None = None,
    width: float = defaults.COLUMN,
    out: PathLike | None = None,
    labels: Mapping[str, str] | None = None,
    archive: PathLike | None = None,
) -> Path:
    """Write a stored run's report again, or figures and tables of a part of it for a paper.

    Parameters
    ----------
    folder : path or Results
        A result folder, or what `run` or `load` gave. Only run.json and estimates.csv are read.
    formats : list of str, optional
        Any of "html" (the page, with PNG figures), "svg"; "pdf", "png" and "eps" (figures for
        print); and "latex" and "markdown" (tables). By default the first two.
    cases, estimators, sizes : list, optional
        Show only these, and rank only among them.
    figures : list of str, optional
        Draw only these of "heat-map", "error-time", "boxes", "overlap", "rmse", "ranks", "sweep"
        and "case-sweep"; or for a population of models, "population" and "traits".
    width : float
        Of a figure for print, in millimetres. Its text is set to be read at that width.
    out : path, optional
        By default the page of a whole run goes into `folder`, with summary.csv and ranks.csv, and
        anything else into its subfolder ``paper``.
    labels : mapping, optional
        From each new name to the estimator or case that is to have it.
    archive : path, optional
        Write this zip file for a referee, with the plan, the results, the user's code, the
        versions and a script that reproduces the estimates. Without `formats`, nothing else.

    Returns
    -------
    Path
        The page if there is one, and otherwise the folder that holds the files; or the archive,
        if that is all.

    Examples
    --------
    >>> import harness
    >>> results = harness.run("gamma-ratio", "copula", sizes=[256], out="study", report=False)
    >>> paper = harness.report("study", formats=["pdf", "latex"], figures="overlap")
    >>> sorted(path.stem for path in paper.rglob("*.tex"))
    ['errors', 'estimates', 'methods', 'ranking', 'rates', 'rmse']
    """
    formats, figures = _chosen("format", formats, FORMATS), _chosen("figure", figures, FIGURES)
    require_width(width)
    cases, estimators, sizes = map(listed, (cases, estimators, sizes))
    whole = part = load(folder.folder if isinstance(folder, Results) else folder)
    if isinstance(folder, Results) and manifest.cells(folder.run) != manifest.cells(whole.run):
        part = folder
    if labels:
        part = part.labelled(labels)
    if cases or estimators or sizes:
        part = select(part, cases, estimators, sizes)
    if part.estimates.empty:
        wanted = "replicate" if part is whole else "replicate of these"
        raise UsageError(f"{whole.folder} holds no finished {wanted} yet.")
    if archive is not None:
        write_archive(part, whole, Path(archive))
        if not (formats or figures or out):
            return Path(archive)
    if out is None:
        usual = part is whole and set(formats or _USUAL) in ({"html"}, set(_USUAL))
        out = whole.folder if usual else whole.folder / _PAPER
    options = flags(
        case=(cases, []),
        estimator=(estimators, []),
        sizes=(",".join(f"{size:.0f}" for size in sizes), ""),
        format=(formats, []),
        figure=(figures, []),
        width=(width, defaults.COLUMN),
        label=([f"{new}={old}" for new, old in (labels or {}).items()], []),
    )
    order = _Order(Path(out), formats or _USUAL, figures or FIGURES, width, tuple(options))
    order.require_room(part.run)
    if not order.is_in(whole):
        if "html" in order.formats and (order.folder / manifest.NAME).exists():
            raise UsageError(f"{out} holds another run, whose page this would replace.")
        return _write(part, whole, order)  # so a folder that is read-only, or in use, will do
    with locked(whole.folder):
        require_ours(whole.folder / name for name in tables_of(whole.run))
        write_tables(whole)
        return _write(part, whole, order)


def require_width(width: object) -> None:
    if not (isinstance(width, Real) and _WIDTHS[0] <= float(width) <= _WIDTHS[1]):
        raise UsageError(
            f"width is in millimetres, from {_WIDTHS[0]} to {_WIDTHS[1]}, not {width!r}."
        )


def _chosen(kind: str, given: Iterable[str] | str | None, known: Collection[str]) -> list[str]:
    for name in (names := listed(given)):
        require_known(kind, name, known)
    return list(dict.fromkeys(names))


def require_room(folder: Path, run: Manifest) -> None:
    """Stop if the page or a figure of this run would replace a file of the user's."""
    if not folder.is_file():  # which has its own error
        _Order(folder).require_room(run)


def write_tables(results: Results) -> None:
    for name in tables_of(results.run):
        write_csv(results.folder / name, getattr(results, name.removesuffix(".csv")))


def write_report(results: Results, jobs: int | None = None, brief: Collection[str] = ()) -> Path:
    write_tables(results)
    return _write(results, results, _Order(results.folder, jobs=jobs, brief=brief))


def _write(part: Results, whole: Results, order: _Order) -> Path:
    verdict = pages.stored_verdict(whole.folder / VERDICT)
    if verdict and verdict["estimator"] not in part.run["estimators"]:
        verdict = None
    elif verdict:
        label = verdict["estimator"]
        verdict["estimator"] = credit.shown(label, part.run["estimators"][label])
    part = credit.credited(part)
    standings = part._standings
    provenance = reproducing.provenance(whole.run, order.options)
    if "html" in order.formats and order.is_in(whole):
        _clear_figures(whole.folder, whole.run)
    pictures = _draw(part, verdict and verdict["estimator"], order)
    texts: dict[str, str] = {}
    if "latex" in order.formats:
        texts |= extracts.latex_files(part, standings, provenance) | methods.files(part.run)
    if "markdown" in order.formats:
        heat_map = next((f"figures/{name}.png" for name in _IN_MARKDOWN if name in pictures), None)
        texts |= extracts.markdown_files(part, standings, provenance, heat_map)
    if "html" in order.formats:
        texts[PAGE] = pages.page(part, standings, verdict, pictures, provenance, order.is_in(whole))
    order.folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_text(order.folder / name, text)
    return order.folder / PAGE if PAGE in texts else order.folder


def _draw(results: Results, newcomer: str | None, order: _Order) -> dict[str, pages.Picture]:
    """Draw into figures/. Returns those that have a PNG."""
    from PIL import Image

    from .figures.run_figures import drawers
    from .figures.style import Sheet

    found = drawers(results, newcomer, order.figures)
    if not found and set(order.formats) <= {"svg", *_IN_PRINT}:
        raise UsageError(f"These estimates have nothing to show in {', '.join(order.figures)}.")
    wanted, sheets = set(order.figure_files(results.run)), []
    for name, draw in found.items():
        on_screen = ("png", "svg") if order.is_shown(name) else ("svg",)
        in_print = [kind for kind in _IN_PRINT if kind not in on_screen]
        for kinds, column in ((on_screen, None), (in_print, order.width / 25.4)):
            files = (order.folder / f"figures/{name}.{kind}" for kind in kinds)
            if asked := [file.absolute() for file in files if file in wanted]:
                asked[0].parent.mkdir(parents=True, exist_ok=True)
                sheets.append(joblib.delayed(draw)(Sheet(asked, column)))
    cores = joblib.cpu_count() if order.jobs in (None, -1) else order.jobs
    joblib.Parallel(max(min(cores, len(sheets) // _FIGURES_A_PROCESS), 1))(sheets)
    pictures = {}
    for name in found:
        png, svg = (order.folder / f"figures/{name}.{kind}" for kind in ("png", "svg"))
        if png in wanted and order.is_shown(name):
            with Image.open(png) as image:
                width, height = (round(_PAGE_DPI * n / image.info["dpi"][0]) for n in image.size)
            pictures[name] = pages.Picture(width, height, (svg if svg in wanted else png).name)
    return pictures


def _clear_figures(folder: Path, run: Manifest) -> None:
    """Remove those of an earlier page. A PDF may be in someone's paper, and stays."""
    named = set(_Order(folder).figure_files(run))
    for old in folder.glob("figures/*"):
        if (old in named and is_ours(old)) or (
            _FIGURE_NAMES.fullmatch(old.name) and is_signed(old)
        ):
            old.unlink()
