"""Which reader a file needs. Its first bytes decide, not its name."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ...errors import UsageError, abbreviate
from ...text import one_line
from . import arrays, hierarchical
from .delimited import read_text
from .grid import MAX_BYTES, Grid, Options, require_unpacked
from .workbook import read_workbook

_CHUNK = 1 << 20
_PACKERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_READERS = {
    rb"\x93NUMPY": arrays.read_npy,
    rb"MATLAB 5\.0 MAT": arrays.read_mat,
    # Version 4 has no signature. It opens with a small type code, two sides, and a flag of 0 or 1.
    rb"([\x00-\x34]\0\0\0.{8}[\0\1]\0\0\0[\x02-\x40]\0\0\0)[A-Za-z]": arrays.read_mat,
    rb"(\0\0[\x03\x04].{9}\0\0\0[\0\1]\0\0\0[\x02-\x40])[A-Za-z]": arrays.read_mat,  # big-endian
    rb"MATLAB 7\.3|(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n": hierarchical.read_hdf5,
    rb"CDF[\x01\x02\x05]": hierarchical.read_classic_netcdf,
    rb"PAR1[\x00-\x1f]": arrays.read_parquet,
}
_AS_CSV = "Save the table as CSV."
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or CSV.",
    rb"# Created by Octave.*# name:.*# name:|Octave-1-[LB]": (
        "in Octave's own format, which is not supported. Save it with save -v7."
    ),
    rb"\x80[\x02-\x05]": f"a Python pickle, which is not supported: it can run code. {_AS_CSV}",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file, which is not supported. Save it with write.csv.",
} | {
    opening: f"{kind}, which is not supported. {_AS_CSV}"
    for opening, kind in {
        rb"\x0e\x03\x13\x01": "an HDF4 file",
        rb"ARROW1|FEA1": "a Feather or Arrow file",
        rb"SQLite format": "an SQLite database",
        rb"<stata_dta>": "a Stata file",
        rb"\$FL[23]@": "an SPSS file",
        rb"PSUADE_IO": "a PSUADE file",
        rb"%PDF-": "a PDF file",
        rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
        rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": "a tar, 7z or RAR archive",
        rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*-?\d': "a JSON file",
        rb"(\xef\xbb\xbf)?\s*<(\?xml|(?i:!doctype|html|table))": "an XML or HTML file",
    }.items()
}


def read_grid(path: Path, options: Options) -> Grid:
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal takes . or , and not {options.decimal!r}.")
    if not path.is_file():
        raise UsageError(
            f"{path} is a folder, not a file." if path.is_dir() else f"There is no file {path}."
        )
    if path.stat().st_size > MAX_BYTES:
        raise UsageError(f"{path} is larger than the limit of {MAX_BYTES // 10**9} GB.")
    if (unpack := _packer(path)) is None:
        return _read_unpacked(path, path, options)
    with tempfile.TemporaryDirectory(prefix="deltabench-") as folder:
        try:
            with unpack(path) as source, (inner := Path(folder, "table")).open("wb") as target:
                while chunk := source.read(_CHUNK):
                    require_unpacked(path, target.tell() + len(chunk))
                    target.write(chunk)
        except (
            OSError,
            EOFError,
            RuntimeError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
        ) as e:
            raise UsageError(f"Cannot unpack {path}: {one_line(e)}.") from None
        if _packer(inner):
            raise UsageError(f"{path} is compressed twice. Unpack it once.")
        return _read_unpacked(inner, path, options)


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_CHUNK)


def _matching(head: bytes, by_opening: dict[bytes, Any]) -> Any:
    return next(
        (v for opening, v in by_opening.items() if re.match(opening, head, re.DOTALL)), None
    )


def _members(file: Path) -> list[str] | None:
    """The files in a zip archive; None if it is none, or is damaged."""
    if not _head(file).startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(file) as archive:
            return [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/", n)]
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        return None


def _packer(file: Path) -> Callable[[Path], IO[bytes]] | None:
    members = _members(file) or []
    if len(members) == 1 and not members[0].endswith(".npy"):
        return lambda path: zipfile.ZipFile(path).open(members[0])
    return _matching(_head(file), _PACKERS)


def _read_unpacked(file: Path, path: Path, options: Options) -> Grid:
    """The content is in `file`, and the user knows it as `path`."""
    head = _head(file)
    if reason := _matching(head, _UNSUPPORTED):
        raise UsageError(f"{path} is {reason}")
    if reader := _matching(head, _READERS):
        return reader(file, path, options)
    if not head.startswith(b"PK\x03\x04"):
        return read_text(file, path, options)
    members = _members(file)
    if members and all(name.endswith(".npy") for name in members):
        return arrays.read_npz(file, path, options)
    if members and "content.xml" in members:
        raise UsageError(f"{path} is an OpenDocument file, which is not supported. {_AS_CSV}")
    if members and "[Content_Types].xml" not in members:
        raise UsageError(f"{path} holds several files ({abbreviate(members, 3)}). Unpack it.")
    return read_workbook(file, path, options)
