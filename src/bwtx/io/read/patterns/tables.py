"""The patterns in a table. Each row is used, or is blank, a title or a comment, or is reported."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bwtx.io.read.files.survey import Survey
from bwtx.io.read.patterns.cells import CONSECUTIVE_BASES, JOINED, NO_VALUE, is_joined, may_be_two
from bwtx.io.read.patterns.oligos import single_spaced, tidy_text
from bwtx.io.read.patterns.rows import Row, is_comment
from bwtx.io.read.patterns.shapes import Shape, Wanted


class Entry(NamedTuple):
    """A row that holds patterns."""

    name: str  # Empty if it has none.
    patterns: dict[str, str]  # By their columns' titles, or numbers. No empty one is here.
    place: str  # For messages: the file and the line.
    has_columns: bool = False  # Whether the table has several of patterns.
    titles: tuple[str, ...] = ()  # Of all its columns,
    cells: tuple[str, ...] = ()  # and what the row has in them.

    def labelled(self) -> Iterator[tuple[bytes, bytes]]:
        """Each pattern, with what is printed for it."""
        for title, pattern in self.patterns.items():
            label = f"{self.name}:{title}" if self.name and self.has_columns else self.name
            yield pattern.encode(), (label or pattern).encode()


def read_entries(
    rows: Iterable[Row], shape: Shape, wanted: Wanted, where: str, survey: Survey
) -> Iterator[Entry]:
    """`where` goes before the number of a row."""
    titles, nucleotides = tuple(shape.titles), wanted.nucleotides
    columns = " and ".join(
        f"{c + 1} ({titles[c]})" if titles[c] else str(c + 1) for c in shape.patterns
    )
    taken = f"patterns are taken from column {columns}, unless --field names others"
    is_guessed = wanted.sequences and not wanted.fields
    if shape.doubt:
        survey.doubt("shape", f"{where} {shape.first_line}: {taken}; {shape.doubt}")
    for line, given in rows:
        cells = [single_spaced(cell) for cell in given]
        if not any(cells) or (wanted.sequences and is_comment(cells[0])):
            continue
        place = f"{where} {line}"
        cells += [""] * (shape.width - len(cells))
        if not wanted.sequences:
            patterns = {t: given[c] for c, t in shape.patterns.items() if cells[c]}
        else:
            patterns = {}
            for column, title in shape.patterns.items():
                if shape.width > 1 and cells[column] in NO_VALUE:
                    continue
                if sequence := tidy_text(cells[column], nucleotides, wanted.keep_stars):
                    patterns[title] = sequence
                if line < shape.first_line or " " not in cells[column]:
                    continue
                if is_joined(given[column], nucleotides):
                    survey.doubt("joined", f"{place}: {JOINED}")
                elif shape.is_spaced and len(shape.patterns) == 1 and may_be_two(cells[column]):
                    advice = "if they are two primers, put a tab between them"
                    survey.doubt("threes", f"{place}: its threes are read as one; {advice}")
        if line < shape.first_line:
            if wanted.sequences and nucleotides and any(map(CONSECUTIVE_BASES.search, cells)):
                survey.doubt("title", f"{place}: skipped as a title, but it holds a sequence")
        elif wanted.sequences and all(cells[c] == titles[c] != "" for c in shape.patterns):
            continue  # The titles again, where files were joined.
        elif not patterns:
            survey.doubt("skipped", f"{place}: skipped, as it has no pattern; {taken}")
        else:
            if is_guessed and (other := _left_out(cells, shape, nucleotides)):
                survey.doubt(
                    "left out", f"{place}: the sequence in column {other} is left out; {taken}"
                )
            name = "" if shape.names is None else cells[shape.names]
            yield Entry(name, patterns, place, len(shape.patterns) > 1, titles, tuple(cells))


def _left_out(cells: list[str], shape: Shape, nucleotides: bool) -> int | None:
    """The number of a column that is not used, but holds a sequence in this row."""
    for column, cell in enumerate(cells):
        is_unused = len(cell) > 6 and column != shape.names and column not in shape.patterns
        if is_unused and (CONSECUTIVE_BASES.search(cell) if nucleotides else column >= shape.width):
            return column + 1
    return None
