"""Brings into the site what the manual links to outside docs/: results, examples and code.

The pages link as files in the repository do, so that they read on GitHub as well.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def _target(file: File, link: str) -> Path:
    return (Path(file.abs_src_path or "").parent / link).resolve()


def _address(path: Path) -> str:
    return path.relative_to(ROOT).as_posix().removeprefix("docs/")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """A link to a file that does not exist is left for the strict build to refuse."""
    outside = {path for path in (ROOT / "results").rglob("[!.]*") if path.is_file()}
    for page in files.documentation_pages():
        outside |= {_target(page, link) for link in _LINK.findall(page.content_string)}
    for page_path in [path for path in outside if path.suffix == ".md" and path.is_file()]:
        links = _LINK.findall(page_path.read_text("utf-8"))
        outside |= {(page_path.parent / link).resolve() for link in links}
    for path in sorted(outside):
        if path.is_file() and not path.is_relative_to(ROOT / "docs"):
            place = _address(path), str(ROOT), config.site_dir, config.use_directory_urls
            files.append(File(*place, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def moved(link: re.Match[str]) -> str:
        address = _address(_target(page.file, link[0]))
        return posixpath.relpath(address, posixpath.dirname(page.file.src_uri) or ".")

    return _LINK.sub(moved, markdown)
