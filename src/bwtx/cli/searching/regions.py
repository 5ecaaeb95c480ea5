"""What `extract` is asked for: names, regions as samtools writes them, and BED, GFF or GTF."""

import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import bwtx
from bwtx._buffers import as_bytes
from bwtx.cli._fields import escape
from bwtx.errors import BwtxError, BwtxWarning
from bwtx.index.arguments import as_name
from bwtx.io.paths import input_label

_RANGE = re.compile(r"(?=.*\d)(\d[\d,]{0,24})?(?:-(\d[\d,]{0,24})?)?", re.ASCII)
_NUMBER = re.compile(r"\d[\d,]{0,24}", re.ASCII)
_NOT_DATA = re.compile(r"#|sep=|(track|browser)(\s|$)", re.IGNORECASE)
# As `locate` prints it. There may be millions of such lines.
_PLAIN_BED = re.compile(r"([^\t]+)\t([0-9]{1,18})\t([0-9]{1,18})(?:\t[^\t]*\t[^\t]*\t([-+]))?")
_STRANDS = "+", "-", ".", "?", "*"


class Region(NamedTuple):
    document: int
    start: int
    stop: int
    title: str | None  # None for a whole document, which is printed under its own header.
    is_bed: bool = False  # Or GFF: it is printed as bedtools would.
    is_minus: bool = False


class Regions:
    """Finds them in the index that was opened from `path`."""

    def __init__(self, index: "bwtx.Index", path: str) -> None:
        self._index, self._path = index, path
        self._doubts: dict[str, str] = {}  # Of the region in hand, by kind.

    def whole(self, document: int) -> Region:
        return Region(document, 0, int(self._index.lengths[document]), None)

    def find(self, given: bytes) -> Region:
        """A whole name wins over a region. `{NAME}:FIRST-LAST` is always a region."""
        region = self._find(given)
        while self._doubts:
            warnings.warn(self._doubts.popitem()[1], BwtxWarning, 2)
        return region

    def _find(self, given: bytes) -> Region:
        text = as_name(given)
        if (document := self._number_of(text)) is not None:
            return self.whole(document)
        name, _, span = text.rpartition(":")
        ends = _RANGE.fullmatch(span) if ":" in text else None
        if (document := self._number_of(name)) is None:
            raise self._unknown(name if ends else text)
        if ends is None:
            raise BwtxError(f"{text}: a region is written NAME:FIRST-LAST")
        length = int(self._index.lengths[document])
        first = int(ends[1].replace(",", "")) if ends[1] else 1
        last = int(ends[2].replace(",", "")) if ends[2] else max(first, length)
        if not 1 <= first <= last:
            raise BwtxError(f"{text}: positions count from 1, and LAST cannot be before FIRST")
        return self._clipped(Region(document, first - 1, last, text))

    def read(self, path: str) -> Iterator[Region]:
        """The regions of a file, one on each line."""
        from bwtx.io.read.files.survey import Survey
        from bwtx.io.read.patterns.files import read_lines

        label, survey, is_gff, in_fasta = input_label(path), Survey(), False, False
        for number, data in enumerate(read_lines(path), 1):
            line = as_name(data)
            if line.lstrip("\ufeff").startswith("##gff-version"):
                is_gff, in_fasta = True, False
            in_fasta |= line.startswith("##FASTA") or (is_gff and line.startswith(">"))
            if in_fasta and (line.startswith(">") or "\t" not in line):
                continue
            try:
                region = self._of_line(line)
            except BwtxError as error:
                raise BwtxError(f"{label}: line {number}: {error}") from None
            while self._doubts:
                kind, doubt = self._doubts.popitem()
                survey.doubt(kind, f"{label}: line {number}: {doubt}")
            if region:
                yield region
        survey.warn()

    def _of_line(self, line: str) -> Region | None:
        if (
            (bed := _PLAIN_BED.fullmatch(line))
            and bed[1] in self._numbers
            and line not in self._numbers
        ):
            return self._stranded(bed[1], int(bed[2]), int(bed[3]), strand=bed[4] or "")
        if line and (document := self._number_of(line)) is not None:
            return self.whole(document)
        line = line.rstrip().rstrip("\x1a").removeprefix("\ufeff")
        fields = self._fields(line)
        if not any(fields):
            return None
        text = line.strip().strip('"') if any(fields[1:]) else fields[0]
        is_known = self._number_of(fields[0]) is not None
        if is_known or not line.startswith("#"):
            if len(fields) > 2 and all(map(_NUMBER.fullmatch, fields[1:3])):
                return self._of_bed(fields)
            if len(fields) > 7 and not _NUMBER.fullmatch(fields[1]) and fields[6] in _STRANDS:
                return self._of_gff(fields)
        is_region = any(
            self._number_of(each) is not None for each in (text, text.rpartition(":")[0])
        )
        if not is_region and (_NOT_DATA.match(line) or (not is_known and _are_titles(fields))):
            return None
        if not is_region and len(fields) > 1 and (is_known or "\t" in line):
            raise BwtxError(f"a BED line has a name, a start and an end, but {_fault(fields[1:3])}")
        return self._find(as_bytes(text))

    def _fields(self, line: str) -> list[str]:
        fields = line.split("\t" if "\t" in line else None)
        if "\t" not in line and self._number_of((fields or [""])[0]) is None:
            cells = line.split(";" if ";" in line else ",")
            if len(cells) > 1 and (
                not any(cells[1:])
                or _are_titles(cells)
                or self._number_of(cells[0].strip(' "')) is not None
            ):
                fields = cells
        if fields and self._number_of(fields[0]) is None:
            fields[0] = fields[0].strip().strip('"')
        return fields[:1] + [each.strip().strip('"').replace("\u2212", "-") for each in fields[1:]]

    def _of_bed(self, fields: list[str]) -> Region:
        strand = fields[5] if len(fields) > 5 else ""
        # A line that ends in a strand too soon must not be read as forward.
        if len(fields) < 6 and fields[-1] == "-":
            raise BwtxError("in BED, the sixth column is the strand: +, - or .")
        if strand not in _STRANDS and (strand or "-" in fields[6:]):
            self._doubts["strand"] = f"read as +, since its sixth column, {strand!r}, is no strand"
        return self._stranded(fields[0], *map(_as_number, fields[1:3]), strand=strand)

    def _of_gff(self, fields: list[str]) -> Region:
        if not all(map(_NUMBER.fullmatch, fields[3:5])):
            raise BwtxError(f"columns 4 and 5 of GFF are positions, but {_fault(fields[3:5])}")
        first, last = map(_as_number, fields[3:5])
        if not 1 <= first <= last:
            raise BwtxError("GFF counts from 1, and the end cannot be before the start")
        name = fields[0]
        if self._number_of(name) is None:
            from urllib.parse import unquote

            name = unquote(name)
        return self._stranded(name, first - 1, last, strand=fields[6])

    def _stranded(self, name: str, start: int, stop: int, *, strand: str) -> Region:
        if (document := self._number_of(name)) is None:
            raise self._unknown(name)
        if stop < start:
            raise BwtxError("the end cannot be before the start")
        title = f"{name}:{start}-{stop}" + (f"({strand})" if strand in _STRANDS else "")
        return self._clipped(Region(document, start, stop, title, True, strand == "-"))

    def _clipped(self, region: Region) -> Region:
        length = int(self._index.lengths[region.document])
        if region.stop <= length:
            return region
        self._doubts["end"] = f"{region.title}: the document ends at {length:,}"
        return region._replace(start=min(region.start, length), stop=length)

    def _number_of(self, name: str) -> int | None:
        """By its name, by its name as other commands print it, or as `REVISION:path`."""
        is_braced = name.startswith("{") and name.endswith("}")
        for each in [name, name[1:-1]] if is_braced else [name]:
            number = self._numbers.get(each)
            if number is not None or (
                "\\" in each and (number := self._printed.get(each)) is not None
            ):
                return number
        history = self._index._open.history
        return None if history is None else history.document_at(name)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._index.names)}

    @cached_property
    def _printed(self) -> dict[str, int]:
        return {as_name(escape(as_bytes(name))): number for name, number in self._numbers.items()}

    def _unknown(self, name: str) -> BwtxError:
        bare = _bare(name)
        alike = next((each for each in self._numbers if bare and _bare(each) == bare), None)
        hint = "see `bwtx info --documents`" if alike is None else f"there is {alike!r}"
        if (history := self._index._open.history) is not None:
            hint = history.why_absent(name[:200]) or hint
        return BwtxError(f"{self._path}: no document is named {name[:200]!r}; {hint}")


def _bare(name: str) -> str:
    """Without what differs between the sources of one assembly: chr, a version, and case."""
    stem, _, version = (name := name.lower().removeprefix("chr")).rpartition(".")
    return stem if stem and version.isdecimal() else name


def _are_titles(fields: list[str]) -> bool:
    starts = (re.search("(?i)start|begin", each) for each in fields[1:4])
    return len(fields) > 2 and any(starts) and not re.search(r"\d\d", "".join(fields[1:5]))


def _fault(positions: list[str]) -> str:
    if len(positions) < 2:
        return "this has no end"
    wrong = next(each for each in positions if not _NUMBER.fullmatch(each))
    return f"{wrong[:40]!r} is no whole number from 0 up"


def _as_number(text: str) -> int:
    return int(text.replace(",", ""))
