"""Lines of text as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from bwtx.errors import BwtxError
from bwtx.io.read.patterns.cells import CONSECUTIVE_BASES, SHORTEST
from bwtx.io.read.patterns.oligos import CODES, apart, tidy_text

WHOLE, ALIGNED, WORDS = "", "  ", " "  # No delimiter; runs of spaces; any space.
DELIMITERS = "\t", ",", ";", "|", ALIGNED, WORDS
_LONGEST_CELL = 200  # In lines.
_COMMENT = re.compile(r"\ufeff?\"?(#(?!\d)|sep=)")
_OPEN_QUOTE = r'(?:^|{}) *+"(?:[^"]|"")*+\Z'


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(text: str) -> bool:
    return _COMMENT.match(text) is not None


def split_rows(
    lines: Iterable[str], delimiter: str, label: str, nucleotides: bool
) -> Iterator[Row]:
    """A quoted cell may go on over several lines, but never over a tab that is the delimiter."""
    if delimiter == "\t":
        return _tabbed_rows(lines)
    if delimiter in (WHOLE, ALIGNED, WORDS):
        numbered = enumerate(lines, 1)
        return (Row(number, _spaced(line, delimiter, nucleotides)) for number, line in numbered)
    return _quoted_rows(lines, delimiter, label)


def _tabbed_rows(lines: Iterable[str]) -> Iterator[Row]:
    held: list[Row] = []  # From a last cell that opens a quote.
    for number, line in enumerate(lines, 1):
        row = Row(number, line.split("\t"))
        if held and row.cells[0].endswith('"') and row.cells[0].count('"') % 2:
            text = "\n".join(each.cells[-1] for each in held) + "\n" + row.cells[0]
            row, held = Row(held[0].line, [*held[0].cells[:-1], text, *row.cells[1:]]), []
        elif held and len(row.cells) == 1 and len(held) < _LONGEST_CELL:
            held.append(row)
            continue
        yield from map(_unquoted, held)
        held = [row] if row.cells[-1].startswith('"') and row.cells[-1].count('"') % 2 else []
        if not held:
            yield _unquoted(row) if '"' in line else row
    yield from map(_unquoted, held)


def _unquoted(row: Row) -> Row:
    quoted = (re.fullmatch(r'(?s) *+"(.*)" *+', cell) for cell in row.cells)
    pairs = zip(quoted, row.cells, strict=True)
    return Row(row.line, [found[1].replace('""', '"') if found else cell for found, cell in pairs])


def _quoted_rows(lines: Iterable[str], delimiter: str, label: str) -> Iterator[Row]:
    open_quote = re.compile(_OPEN_QUOTE.format(re.escape(delimiter)))
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' not in line:
            yield Row(number, line.split(delimiter))
            continue
        held, quotes = [line], line.count('"')
        is_open = bool(quotes % 2 and not is_comment(line) and open_quote.search(line))
        while is_open:
            if len(held) > _LONGEST_CELL or (following := next(numbered, None)) is None:
                raise BwtxError(f"{label}: line {number}: a quote is never closed")
            held.append(following[1])
            is_open = (quotes := quotes + following[1].count('"')) % 2 == 1
        swallowed = "\n".join(held[1:]).replace('""', "").partition('"')[0]
        if delimiter in swallowed and CONSECUTIVE_BASES.search(swallowed):
            raise BwtxError(f"{label}: line {number}: a quote takes in the next rows; remove it")
        text = "\n".join(held).removeprefix("\ufeff")
        try:
            yield Row(number, next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)))
        except csv.Error as error:
            raise BwtxError(f"{label}: line {number}: not a row of a table: {error}") from None


def _spaced(line: str, delimiter: str, nucleotides: bool) -> list[str]:
    if delimiter != WORDS:
        return re.split(r"\s{2,}|\t", line.strip()) if delimiter else [line.strip().strip('"')]
    parts = enumerate(apart(line, nucleotides))
    return [cell for number, part in parts for cell in _words(part, nucleotides, not number)]


def _words(text: str, nucleotides: bool, may_have_name: bool) -> list[str]:
    cells: list[str] = []
    words = [(word, tidy_text(word, nucleotides)) for word in text.split()]
    if may_have_name and not _are_blocks([len(letters) for _, letters in words if letters]):
        cells.append(words.pop(0)[0])  # Even if it is CAT.
    for is_sequence, group in groupby(words, lambda each: _is_part(each[1], nucleotides)):
        run = list(group)
        sizes = [len(letters) for _, letters in run if letters]
        if is_sequence and (
            len(sizes) < 2 or _are_blocks(sizes) or (min(sizes) < SHORTEST and max(sizes) <= 10)
        ):
            cells.append(" ".join(word for word, _ in run))
        else:
            cells += _with_marks(run)
    return cells


def _is_part(letters: str, nucleotides: bool) -> bool:
    if nucleotides:
        return not letters.upper().strip(CODES) and letters not in ("Tm", "tm", "id", "ID")
    return not letters or (letters.rstrip("*").isalpha() and letters.isupper())


def _are_blocks(sizes: list[int]) -> bool:
    """As one sequence is written, in threes or tens."""
    return not sizes or (
        sizes[0] in (3, 10) and {*sizes[:-1]} <= {sizes[0]} and sizes[-1] <= sizes[0]
    )


def _with_marks(words: list[tuple[str, str]]) -> list[str]:
    """A cell for each word, but a 5' that stands apart goes with the next, and a 3' the last."""
    cells: list[list[str]] = []
    is_waiting = False
    for word, letters in words:
        if not cells or (not is_waiting and (letters or word.startswith("5"))):
            cells.append([])
        cells[-1].append(word)
        is_waiting = not letters and (is_waiting or len(cells[-1]) == 1)
    return [" ".join(cell) for cell in cells]
