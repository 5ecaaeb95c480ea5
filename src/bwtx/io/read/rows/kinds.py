"""Telling the kinds of data set apart, and from other files."""

import re
from contextlib import suppress

from bwtx.errors import BwtxError
from bwtx.io.paths import open_input
from bwtx.io.read.formats.detection import detect_format, suffix_of
from bwtx.io.read.rows.fields import listed, paths_in
from bwtx.io.read.rows.parquet import MAGIC, ParquetRows
from bwtx.io.read.rows.text import delimiter_of, read_json_lines
from bwtx.io.read.streams.text import preview

JSON_LINES, PARQUET, CSV = "JSON Lines", "Parquet", "CSV"
_KIND_OF_SUFFIX = {
    **dict.fromkeys([".jsonl", ".ndjson", ".jsonlines"], JSON_LINES),
    **dict.fromkeys([".parquet", ".pq"], PARQUET),
    **dict.fromkeys([".csv", ".tsv"], CSV),
}
_OBJECTS = re.compile(rb'\s*\{ *".*\}[ \t]*\n\s*\{')  # One on a line, and then another.
_ARRAY = re.compile(rb"\s*\[")
_KEY = re.compile(rb'[{,] *"(\w+)" *:')


def kind_of_rows(start: bytes, name: str) -> str | None:
    """By a file's name, or by a start that leaves no doubt."""
    if start.startswith(MAGIC + b"\x15"):
        return PARQUET
    if kind := _KIND_OF_SUFFIX.get(suffix_of(name)):
        return kind
    return JSON_LINES if b"{" in start[:16] and _OBJECTS.match(preview(start)) else None


def required_kind(start: bytes, name: str, label: str) -> str:
    """For a file that the user says has fields."""
    if kind := kind_of_rows(start, name):
        return kind
    if start.startswith(MAGIC):
        return PARQUET
    sample = preview(start).lstrip()
    if sample.startswith((b"{", b"[")):
        return JSON_LINES
    if b"\0" in sample[:1024] or detect_format(start, name) != "raw":
        raise BwtxError(f"{label}: has no fields: --field is for JSON Lines, Parquet and CSV")
    return CSV


def check_start(start: bytes, kind: str, label: str) -> None:
    """Refuse what often stands in the place of a data set."""
    if start.startswith(b"version https://git-lfs."):
        raise BwtxError(f"{label}: is a pointer of Git LFS; `git lfs pull` fetches the data")
    if kind == JSON_LINES and _ARRAY.match(preview(start[:1024])):
        raise BwtxError(f"{label}: is one JSON array; `jq -c '.[]'` makes JSON Lines of it")


def advice_on(kind: str, start: bytes, path: str | None) -> str:
    """What to tell whoever gave no field for a file that starts so, and is stored at `path`."""
    names: list[str] = []
    top = preview(start).lstrip().partition(b"\n")[0]
    with suppress(BwtxError):
        if kind == CSV:
            titles = top.decode(errors="replace").split(delimiter_of(top))
            names = [title.strip(' "') for title in titles]
        elif kind == JSON_LINES:
            names = [key.decode() for key in _KEY.findall(top)]  # In case the line is cut.
            line = top.decode(errors="replace").encode()
            names = [path for _, row, _ in read_json_lines([line], "") for path in paths_in(row)]
        elif path is not None:
            with open_input(path) as file:
                names = ParquetRows(file, path).fields
    return f"give --field with {f'one of: {listed(names)}' if names else 'the name of its text'}"
