"""A study is rows that are measured and stored, and a rendering that turns them into pages.

A stored row stands for as long as two things hold: it would be asked for with the same arguments,
and the code gives the same answers on the fixed samples that the row rests on.
"""

import json
import lzma
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import refcases
from harness.storage.files import write_text
from harness.text import digest, slug

from .fixed_samples import Unavailable, Witness

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results"
MEASURED = Path(__file__).with_name("measured")

CURRENT, OUTDATED, MISSING, UNCHECKED = "current", "outdated", "not measured", "not checked"
_XZ = [{"id": lzma.FILTER_LZMA2, "pb": 0}]  # text has no alignment, which xz otherwise assumes
_LONGEST_LINE = 1500  # characters. A longer measurement is compressed into a file of its own


@dataclass(frozen=True)
class Row:
    """One measurement. `measure` returns plain data, and its arguments are all of its settings."""

    name: str
    measure: partial
    rests_on: Sequence[Witness]

    @property
    def asked(self) -> str:
        """A digest of the arguments. A function among them is known by its answers instead."""
        arguments = [self.measure.args, self.measure.keywords]
        return digest(json.dumps(arguments, sort_keys=True, default=_plain))[:8]


def _plain(argument):
    if isinstance(argument, refcases.Case):
        return argument.label
    return "a function" if callable(argument) else list(argument)


@dataclass(frozen=True)
class Study:
    """`render` gets the stored rows by name, and gives the content of each file by its path."""

    rows: Callable[[], Iterable[Row]]
    render: Callable[[Mapping[str, Any]], Mapping[Path, str | bytes]]


class NotMeasured(KeyError):
    """A rendering asked for a row that is not stored."""


class Measurements(Mapping):
    """A study's stored rows. `NAME.jsonl` has a line for each, and for each set of answers."""

    def __init__(self, study: str, home: Path = MEASURED) -> None:
        self._file, self._folder = home / f"{study}.jsonl", home / study
        text = self._file.read_text("utf-8") if self._file.exists() else ""
        lines = [json.loads(line) for line in text.splitlines()]
        self._rows = {line["row"]: line for line in lines if "row" in line}
        self._answers = {line["id"]: line for line in lines if "id" in line}

    def __iter__(self):
        return iter(self._rows)

    def __len__(self):
        return len(self._rows)

    def __contains__(self, name):
        return name in self._rows

    def __getitem__(self, name):
        if name not in self._rows:
            raise NotMeasured(name)
        line = self._rows[name]
        if "file" in line:
            return json.loads(lzma.decompress((self._folder / line["file"]).read_bytes()))
        return line["measured"]

    def state(self, row: Row) -> tuple[str, str]:
        """Whether the stored row stands, and if not, why not."""
        if row.name not in self._rows:
            return MISSING, ""
        stored = self._rows[row.name]
        if stored["asked"] != row.asked:
            return OUTDATED, "its settings"
        then = {self._answers[key]["of"]: self._answers[key]["were"] for key in stored["rests_on"]}
        try:
            for witness in row.rests_on:
                if witness.name not in then or not witness.agrees_with(then[witness.name]):
                    return OUTDATED, witness.name
        except Unavailable as reason:
            return UNCHECKED, str(reason)
        return CURRENT, ""

    def store(self, row: Row, measured: Any) -> None:
        """Keep one row at once, so that an interruption loses only the row in hand."""
        line = {"row": row.name, "asked": row.asked, "rests_on": []}
        for witness in row.rests_on:
            key = digest(witness.name, json.dumps(witness.answers()))[:6]
            self._answers[key] = {"id": key, "of": witness.name, "were": witness.answers()}
            line["rests_on"].append(key)
        text = _compact(measured)
        if len(text) <= _LONGEST_LINE:
            line["measured"] = measured
        else:
            # The content names the file, so the old one stands until the line has been replaced.
            line["file"] = f"{slug(row.name)[:40]}-{digest(text)[:6]}.json.xz"
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / line["file"]).write_bytes(lzma.compress(text.encode(), filters=_XZ))
        self._rows[row.name] = line
        self._write()

    def keep_only(self, rows: Iterable[Row]) -> None:
        """Forget the rows that the study no longer has."""
        if dropped := self._rows.keys() - {row.name for row in rows}:
            self._rows = {name: line for name, line in self._rows.items() if name not in dropped}
            self._write()

    def _write(self) -> None:
        rows = [self._rows[name] for name in sorted(self._rows)]
        used = sorted({key for row in rows for key in row["rests_on"]})
        lines = [*rows, *(self._answers[key] for key in used)]
        self._file.parent.mkdir(exist_ok=True)
        write_text(self._file, "".join(_compact(line) + "\n" for line in lines))
        for file in self._folder.glob("*.json.xz"):
            if file.name not in {row.get("file") for row in rows}:
                file.unlink()


def _compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), ensure_ascii=False, default=_from_numpy)


def _from_numpy(value):
    return value.tolist()


def page(*sections: str) -> str:
    """Markdown, from its headings, paragraphs and tables."""
    return "\n\n".join(sections) + "\n"


def files_in(folder: Path, destination: Path) -> dict[Path, bytes]:
    """What a function wrote into a scratch folder, as the files that a rendering gives."""
    found = (file for file in folder.rglob("*") if file.is_file() and file.name != ".lock")
    return {destination / file.relative_to(folder): file.read_bytes() for file in found}
