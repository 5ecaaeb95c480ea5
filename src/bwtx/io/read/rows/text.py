"""Rows that are written as text: JSON Lines and CSV. Line ends inside a value stay as they are."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

from bwtx.errors import BwtxError, BwtxWarning
from bwtx.io.read.rows.fields import find_column, no_such_field
from bwtx.io.read.streams.cursor import Reserve, unlimited

# A number, the fields, and the bytes that they were read from. A blank line has no fields, and nor
# have the titles, whose number is 0.
Row: TypeAlias = tuple[int, dict[str, Any] | None, bytes]

_DELIMITERS = ",\t;|"
_ABOVE_TITLES = re.compile(rb'(\xef\xbb\xbf)?("?sep=."?)?\s*')  # Excel's hint, or a blank.
_MOST_TRIED = 20  # Lines that one quote takes in, to see whether they are rows of their own.
_COPIES = 12  # Of a long row: as bytes, and as a line and as values of up to 4 bytes a character.
_LONGEST_CELL = 2**31 - 1
# Numbers stay as they are written, so that the id 1.10 is not 1.1.
_PARSER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def split_lines(blocks: Iterable[bytes], reserve: Reserve = unlimited) -> Iterator[bytes]:
    """Each with its end: LF, CRLF or CR."""

    def batches() -> Iterator[list[bytes]]:
        held: list[bytes] = []
        size = 0
        for block in blocks:
            # A final CR may be half of a line end.
            end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
            if end:
                text, held, size = b"".join([*held, block[:end]]), [], 0
                yield text.splitlines(True) if b"\r" in text else io.BytesIO(text).readlines()
            else:
                reserve(_COPIES * (size := size + len(block)))
            held.append(block[end:])
        yield b"".join(held).splitlines(True)

    return chain.from_iterable(batches())


def read_json_lines(lines: Iterable[bytes], label: str) -> Iterator[Row]:
    """A row's number is that of its line."""
    parse, decode = _PARSER.raw_decode, _Decoder(label)
    for number, line in enumerate(lines, 1):
        # `cat` leaves byte-order marks between files.
        text = decode(line, number).strip(" \t\r\n\ufeff")
        if not text:
            yield number, None, line
            continue
        try:
            row, end = parse(text)
            if end < len(text):
                raise json.JSONDecodeError("More text after the row", text, end)
        except json.JSONDecodeError as error:
            fault = f"{error.msg.removesuffix(' at').lower()} at column {error.pos + 1}"
            fault += "; `jq -c .` puts each object on one line" * (text == "{")
            raise BwtxError(f"{label}: line {number}: not a row of JSON Lines: {fault}") from None
        except RecursionError:
            raise BwtxError(f"{label}: line {number}: is nested too deeply") from None
        if type(row) is not dict:
            raise BwtxError(f"{label}: line {number}: is not a JSON object, so it has no fields")
        yield number, row, line


def read_csv(
    lines: Iterator[bytes], label: str, wanted: Iterable[str], reserve: Reserve = unlimited
) -> Iterator[Row]:
    """Rows count from the one below the titles."""
    above: list[bytes] = []
    for top in lines:
        if not _ABOVE_TITLES.fullmatch(top):
            break
        above.append(top)
    else:
        return
    rows = _split_rows(chain([top], lines), delimiter_of(top), label, len(above) + 1, reserve)
    number, titles = 0, list[str]()

    def error(fault: object) -> BwtxError:
        return BwtxError(f"{label}: {f'row {number}, at ' * (number > 0)}line {line}: {fault}")

    for line, cells, data in rows:  # noqa: B007
        if isinstance(cells, csv.Error):
            is_open = "end of data" in str(cells)
            raise error("a quote is never closed" if is_open else f"not a row of CSV: {cells}")
        if not number:
            given, titles = cells, [cell.strip() for cell in cells]
            columns = {name: _column(name, titles, label) for name in wanted}
            yield 0, None, b"".join([*above, data])
        elif not cells or (len(titles) > 1 and (cells == given or not data.strip(b" \r\n"))):
            yield number, None, data  # Blank, or the titles again where files were joined.
            continue
        elif len(cells) != len(titles):
            raise error(f"has {len(cells)} cells, but there are {len(titles)} titles")
        else:
            yield number, {name: cells[column] for name, column in columns.items()}, data
        number += 1


def _split_rows(
    lines: Iterator[bytes], delimiter: str, label: str, number: int, reserve: Reserve
) -> Iterator[tuple[int, list[str] | csv.Error, bytes]]:
    """The first line, the cells and the bytes of each. `number` is that of the first of `lines`.

    Many programs write TSV without quoting, which shows only once a quote makes no sense.
    """
    held: list[bytes] = []
    decode, tabs, may_be_bare = _Decoder(label), 0, delimiter == "\t"

    def decoded(lines: Iterable[bytes]) -> Iterator[str]:
        for line in lines:
            text = decode(line, number + len(held))
            held.append(line)
            if len(held) % 10_000 == 0:
                reserve(_COPIES * sum(map(len, held)))
            yield text if len(held) > 1 else text.removeprefix("\ufeff")

    def are_bare_rows() -> bool:
        return all(line.count(b"\t") == tabs and line[:1] != b"\t" for line in held[:_MOST_TRIED])

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    width = 0
    try:
        for cells in csv.reader(decoded(lines), delimiter=delimiter, strict=True):
            if not width:
                width, tabs = len(cells), len(cells) - 1
            elif may_be_bare and (len(held) > 1 or (cells and len(cells) != width)):
                if are_bare_rows():
                    break
                may_be_bare = len(held) == 1
            yield number, cells, b"".join(held)
            number += len(held)
            held.clear()
        else:
            return
    except csv.Error as fault:
        if not (may_be_bare and width and are_bare_rows()):
            yield number, fault, b""
            return
    doubt = "its quotes enclose no cell, so from here on quotes are read as text"
    warnings.warn(f"{label}: line {number}: {doubt}", BwtxWarning, 2)
    for number, line in enumerate(chain(held, lines), number):  # noqa: B020
        text = decode(line, number).rstrip("\r\n")
        yield number, text.split("\t") if text else [], line


class _Decoder:
    """Bytes that are not UTF-8 stay as they are, with one warning."""

    def __init__(self, label: str) -> None:
        self._label, self._has_warned = label, False

    def __call__(self, line: bytes, number: int) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            if not self._has_warned:
                self._has_warned = True
                doubt = "not UTF-8, so it matches only text in the same encoding; iconv converts it"
                warnings.warn(f"{self._label}: line {number}: {doubt}", BwtxWarning, 2)
            return line.decode("utf-8", "surrogateescape")


def _column(name: str, titles: list[str], label: str) -> int:
    if (column := find_column(name, titles, label)) is None:
        raise BwtxError(f"{no_such_field(label, name, titles)}; the titles must be its first row")
    return column


def delimiter_of(titles: bytes) -> str:
    """A tab, or else the commonest outside quotes."""
    bare = b"".join(titles.split(b'"')[::2]).decode("latin-1")
    return "\t" if "\t" in bare else max(_DELIMITERS, key=bare.count)
