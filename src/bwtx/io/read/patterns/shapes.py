"""The shape of a table, from its first rows: the delimiter, the titles, and what each column is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bwtx.errors import BwtxError
from bwtx.io.read.patterns.cells import (
    CONSECUTIVE_BASES,
    NAME_TITLE,
    NO_VALUE,
    SEQUENCE_TITLE,
    SHORTEST,
    is_data,
    is_plainly_sequence,
    weight,
)
from bwtx.io.read.patterns.oligos import single_spaced, tidy_sequence
from bwtx.io.read.patterns.rows import DELIMITERS, WHOLE, WORDS, Row, is_comment, split_rows
from bwtx.io.read.rows.fields import find_column, no_such_field, title_key

_LONGEST = 10_000  # Of what is looked at in a line.
_WIDEST = 1000
SAMPLE_ROWS = 200
# A whole number, also as R or a spreadsheet rewrites it.
_POSITION = re.compile(r"\d++([.,' ]\d{3})*+([.,]0+)?|\d([.,]\d++)?[Ee]\+?\d++")


class BedWithoutSequences(BwtxError):
    """Whoever has its reference may still read it."""


class Wanted(NamedTuple):
    """What is to be taken from a table."""

    sequences: bool = True  # Otherwise cells are literal text.
    nucleotides: bool = True
    fields: Sequence[str] = ()  # Columns, by title or by number from 1. None: they are guessed.
    id_field: str | None = None
    keep_stars: bool = False

    @property
    def named(self) -> list[str]:
        return [*self.fields, *([] if self.id_field is None else [self.id_field])]

    def tidy(self, pattern: bytes) -> bytes:
        return tidy_sequence(pattern, self.nucleotides, self.keep_stars)


class Shape(NamedTuple):
    first_line: int  # Of the data.
    titles: list[str]
    patterns: dict[int, str]  # The columns taken, with a distinct title for each.
    names: int | None
    width: int
    doubt: str | None = None  # Why they may be the wrong ones.
    is_spaced: bool = False  # Whether nothing but spaces parts its cells.


def find_delimiter(lines: list[str], wanted: Wanted) -> str:
    """The one that shows the titles asked for, and a sequence on most lines.

    Between equals, the one that shows most sequences wins, and then whole lines.
    """
    lines = [line[:_LONGEST] for line in lines]
    nucleotides = wanted.nucleotides

    def score(delimiter: str) -> tuple[int, ...]:
        rows: list[Row] = []
        try:
            rows.extend(split_rows(lines, delimiter, "", nucleotides))
        except BwtxError:  # Reading will say so, if this is the delimiter.
            rows = [Row(number, line.split(delimiter)) for number, line in enumerate(lines, 1)]
        has_titles = _row_of_fields(rows, wanted) is not None
        is_spaced = not delimiter.strip(" ")
        data = [row.cells for row in rows if not is_comment(row.cells[0] if row.cells else "")]
        split = sum(len(cells) > 1 for cells in data if not is_spaced)
        if not wanted.sequences:
            return has_titles, split, 0
        split += delimiter == WORDS and _is_bed(rows)

        def is_one(cell: str) -> bool:
            if not is_spaced:
                return bool(weight(cell, nucleotides))
            return weight(cell, nucleotides) > 1 and not _are_several(cell, nucleotides)

        found = [[cell for cell in cells[:_WIDEST] if is_one(cell)] for cells in data]
        clean = sum(weight(cell, nucleotides) >= SHORTEST for cells in found for cell in cells)
        return has_titles, sum(map(bool, found)), split, clean

    text = "\n".join(lines)
    return max([WHOLE, *(each for each in DELIMITERS if each in text)], key=score)


def _are_several(cell: str, nucleotides: bool) -> bool:
    cells = next(split_rows([cell], WORDS, "", nucleotides)).cells
    return sum(is_plainly_sequence(each, nucleotides) for each in cells) > 1


def find_shape(rows: list[Row], wanted: Wanted, label: str, delimiter: str | None = None) -> Shape:
    """Of a table that starts with these rows. A sheet has no delimiter."""
    width = min(max((len(row.cells) for row in rows), default=1), _WIDEST) or 1
    rows = [Row(line, _padded(cells, width)) for line, cells in rows]
    body = [row for row in rows if any(row.cells) and not is_comment(row.cells[0])]
    header = _row_of_fields(rows, wanted)
    titles = _titles(header, width)
    chosen = [_column(field, titles, rows, label) for field in wanted.fields]
    names = None if wanted.id_field is None else _column(wanted.id_field, titles, rows, label)
    first = header.line + 1 if header else 1
    if not wanted.sequences:
        filled = [c for c in range(width) if c != names and any(row.cells[c] for row in rows)]
        if not chosen and len(filled) > 1:
            raise BwtxError(f"{label}: has several columns; choose with --field")
        return Shape(first, titles, _titled(chosen or filled, titles), names, width)

    nucleotides = wanted.nucleotides
    body = [row for row in body if row.line >= first]
    scores = Counter[int]()
    values = [row for row in body if not _has_title_of_names(row)]
    for column in set(range(width)) - {names}:
        scores[column] = sum(weight(row.cells[column], nucleotides) for row in values)
    is_bed = _is_bed(body)
    best = chosen[0] if chosen else max(sorted(scores), key=scores.__getitem__, default=0)
    is_plain_bed = is_bed and delimiter in ("\t", WORDS)
    if not chosen and is_plain_bed and not _plain_cells(body, best, nucleotides):
        raise BedWithoutSequences(
            f"{label}: is BED without sequences; "
            "`bwtx extract INDEX -r FILE` takes them from an index of its reference"
        )
    if not chosen and not scores[best] and (width > 1 or delimiter is None):
        raise BwtxError(f"{label}: is a table, but none of its columns holds sequences")
    if header is None:
        header, first = _find_titles(rows, body, best, nucleotides)
        titles = _titles(header, width)
    data = [row for row in body if row.line >= first]
    goes_on = len(rows) >= SAMPLE_ROWS
    taken = chosen or [
        column
        for column in sorted(scores)
        if column == best or _is_further(data, column, titles[column], nucleotides, goes_on)
    ]
    if wanted.id_field is None:
        names = 3 if is_bed and _names_in_bed(data, taken, titles) else _names(data, taken, titles)
    if delimiter == WORDS and (taken, names, header, width) == ([1, 2], 0, None, 3):
        titles = ["", "forward", "reverse"]  # As EMBOSS primersearch has them.
    doubt = None
    if not chosen and header is None:
        rivals = [c for c in scores if c not in taken and 2 * scores[c] > scores[best]]
        if rivals:
            doubt = f"column {rivals[0] + 1} may hold sequences too"
        elif delimiter == WORDS and _may_be_one(data, taken, names, nucleotides):
            doubt = "they may be parts of one sequence, which --pattern-format lines joins"
    is_spaced = delimiter in (WHOLE, WORDS)
    return Shape(first, titles, _titled(taken or [0], titles), names, width, doubt, is_spaced)


def _padded(cells: list[str], width: int) -> list[str]:
    return [single_spaced(cell[:_LONGEST]) for cell in cells[:width]] + [""] * (width - len(cells))


def _titles(header: Row | None, width: int) -> list[str]:
    if header is None:
        return [""] * width
    return [header.cells[0].lstrip("# "), *header.cells[1:]]


def _titled(columns: list[int], titles: list[str]) -> dict[int, str]:
    seen = Counter(titles[column] for column in set(columns))
    return {
        c: titles[c] if titles[c] and seen[titles[c]] == 1 else f"{titles[c]} {c + 1}".strip()
        for c in columns
    }


def _key(title: str) -> str:
    return title_key(single_spaced(title))


def _row_of_fields(rows: list[Row], wanted: Wanted) -> Row | None:
    """The first with most of the titles that were asked for."""
    keys = {_key(field) for field in wanted.named if not field.isdecimal()}
    if not keys:
        return None
    best = max(rows, key=lambda row: len(keys.intersection(map(_key, row.cells))), default=None)
    return best if best and keys.intersection(map(_key, best.cells)) else None


def _column(field: str, titles: list[str], rows: list[Row], label: str) -> int:
    if (column := find_column(field, titles, label)) is not None:
        return column
    fullest = max((row.cells for row in rows), key=lambda cells: sum(map(bool, cells)), default=[])
    known = filter(None, titles if any(titles) else fullest)
    raise BwtxError(f"{no_such_field(label, field, known)}; a column's number from 1 also does")


def _find_titles(
    rows: list[Row], body: list[Row], column: int, nucleotides: bool
) -> tuple[Row | None, int]:
    """The row of titles, and the first line of data.

    Below a full row of titles that names the column, even what is no sequence is a pattern.
    """

    def filled(row: Row) -> int:
        return sum(map(bool, row.cells))

    def is_titles(row: Row) -> bool:
        cell = row.cells[column]
        if filled(row) > 1 and _has_title_of_names(row):
            return True
        return bool(SEQUENCE_TITLE.fullmatch(cell)) and not is_data(cell, nucleotides)

    data = [row for row in body if is_data(row.cells[column], nucleotides) and not is_titles(row)]
    if not data:
        return None, 1
    full = next((row for row in data if filled(row) > 1), data[0])
    above = [row for row in reversed(body) if row.line < full.line and row.cells[column]]
    for row in above:
        if filled(row) > 1 and is_titles(row):
            return row, row.line + 1
    above = [row for row in above if row.line < data[0].line]
    if len(full.cells) == 1:  # With nothing to say that they are titles, they are patterns.
        titles = (row for row in above if is_titles(row) or _is_prose(row.cells[0]))
        return (last, last.line + 1) if (last := next(titles, None)) else (None, 1)
    if above and filled(above[0]) > 1:
        return above[0], data[0].line
    comments = [row for row in rows if row.line < data[0].line and row.cells[0].startswith("#")]
    is_header = comments and filled(comments[-1]) >= filled(full) and is_titles(comments[-1])
    return comments[-1] if is_header else None, data[0].line


def _has_title_of_names(row: Row) -> bool:
    is_named = any(cell.lower() in ("name", "id") for cell in row.cells)
    return is_named and not any(
        CONSECUTIVE_BASES.search(cell)
        or (
            len(cell) > 4
            and cell.isupper()
            and cell.isalpha()
            and not SEQUENCE_TITLE.fullmatch(cell)
        )
        for cell in row.cells
    )


def _is_prose(cell: str) -> bool:
    return re.search(r"[a-z]{2}\W* \w", cell) is not None


def _plain_cells(rows: list[Row], column: int, nucleotides: bool) -> int:
    return sum(is_plainly_sequence(row.cells[column], nucleotides) for row in rows)


def _is_further(rows: list[Row], column: int, title: str, nucleotides: bool, goes_on: bool) -> bool:
    """Whether another column plainly holds sequences too, as with pairs of primers."""
    cells = sum(bool(row.cells[column]) and row.cells[column] not in NO_VALUE for row in rows)
    plain = _plain_cells(rows, column, nucleotides)
    if SEQUENCE_TITLE.fullmatch(title) and not NAME_TITLE.fullmatch(title):
        # A column titled Primer may hold names, of which a few look like sequences.
        return 4 * plain >= cells and (plain > 0 or (goes_on and title.isalpha()))
    return nucleotides and 2 * plain > cells


def _may_be_one(rows: list[Row], taken: list[int], names: int | None, nucleotides: bool) -> bool:
    """Whether spaces parted anything but a name and whole primers."""
    for row in rows:
        parts = [
            cell for c, cell in enumerate(row.cells) if c != names and weight(cell, nucleotides)
        ]
        if len(parts) > 1 and (names is None or names > taken[0] or min(map(len, parts)) <= 10):
            return True
    return False


def _is_bed(rows: list[Row]) -> bool:
    """Whether most rows have a start and an end, from the first that does."""
    spans = [
        len(cells) > 2 and cells[1] != cells[2] and all(map(_POSITION.fullmatch, cells[1:3]))
        for _, cells in rows
    ]
    return any(spans) and 2 * sum(spans) >= len(spans) - spans.index(True)


def _names_in_bed(rows: list[Row], taken: list[int], titles: list[str]) -> bool:
    """Without a strand or a repeated chromosome, the first column may as well be of names."""
    if min(taken) <= 3 or any(map(NAME_TITLE.fullmatch, titles[1:])):
        return False
    has_strands = len(titles) > 5 and all(row.cells[5] in ("+", "-", ".") for row in rows)
    return has_strands or len({row.cells[0] for row in rows}) < len({row.cells[3] for row in rows})


def _names(rows: list[Row], taken: list[int], titles: list[str]) -> int | None:
    columns = {c: [row.cells[c] for row in rows] for c in range(len(titles)) if c not in taken}
    filled = [column for column, cells in columns.items() if any(cells)]
    titled = [column for column in filled if NAME_TITLE.fullmatch(titles[column])]
    wordy = [column for column in filled if re.search(r"[^\d\s.,%+-]", "".join(columns[column]))]
    before = [column for column in filled if column < min(taken, default=0)]
    return next(iter(titled + [c for c in wordy if c in before] + before + wordy), None)
