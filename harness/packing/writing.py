"""Writing the pack."""

import csv
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

import refcases

from ..storage.files import write_text
from ..storage.folders import PathLike
from ..storage.ownership import PACK_FILES, SIGNATURE, require_free, require_ours
from . import checks, values
from .versions import CORRECTIONS, VERSION

_TEMPLATES = Path(__file__).with_name("templates")
_RENDERED = ("README.md", "check.py", "check.R", "check.m", "check.jl")


def pack(folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write the true values as CSV and JSON, and a test file each for Python, R, MATLAB and Julia.

    None of the files needs deltabench. An earlier pack in the folder is replaced. With `overwrite`,
    the folder may hold other files too, which are never replaced. Returns the folder.

    Examples
    --------
    >>> import harness
    >>> (harness.pack("reference") / "references.csv").read_text().splitlines()[0]
    'case,measure,input,value,error,proved'
    """
    root = Path(folder)
    require_free(root, "references.json", overwrite)
    require_ours(root / name for name in PACK_FILES)
    for name, text in (tables() | {name: rendered(name) for name in _RENDERED}).items():
        write_text(root / name, text)
    return root


def rendered(name: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        comment_start_string="{##",
    )
    about = {"signature": SIGNATURE, "version": VERSION, "corrections": CORRECTIONS}
    grades = {"higher": ", ".join(values.HIGHER), "average": ", ".join(values.AVERAGE)}
    return environment.get_template(f"{name}.jinja").render(checks.context() | about | grades)


def tables() -> dict[str, str]:
    cases = {name: values.described(refcases.get(name)) for name in refcases.names()}
    references = (
        [name, measure, each, value, truth["error"], str(truth["proved"]).lower()]
        for name, case in cases.items()
        for measure, truth in case["measures"].items()
        for each, value in zip(case["inputs"], truth["values"], strict=True)
    )
    descriptions = (
        [
            *(name, case["formula"]),
            "; ".join(f"{each['inputs']}: {each['law']}" for each in case["laws"]),
            *(str(case["independent"]).lower(), " ".join(map(str, case["floor"]))),
            *(case["source"], case["difficulty"]),
        ]
        for name, case in cases.items()
    )
    head = {"pack_version": VERSION, "corrections": [each._asdict() for each in CORRECTIONS]}
    lines = ",\n".join(f"{json.dumps(name)}:{_compact(case)}" for name, case in cases.items())
    return {
        "references.csv": _csv("case,measure,input,value,error,proved", references),
        "cases.csv": _csv("case,formula,laws,independent,floor,source,difficulty", descriptions),
        "references.json": f'{_compact(head)[:-1]},"cases":{{\n{lines}\n}}}}\n',
    }


def _compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), ensure_ascii=False)


def _csv(header: str, rows: Iterable[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()
