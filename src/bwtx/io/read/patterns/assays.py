"""PCR assays from a table: a row for each, or a row for each oligo, paired by their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import filterfalse
from typing import NamedTuple, TypeAlias

from bwtx.errors import BwtxError
from bwtx.io.paths import PathLike, as_path, input_label, is_stream, labelling_errors
from bwtx.io.read.patterns.oligos import CODES
from bwtx.io.read.patterns.shapes import BedWithoutSequences
from bwtx.io.read.patterns.tables import Entry
from bwtx.io.read.streams.text import to_str

Reference: TypeAlias = Callable[..., bytes]  # `Index.extract`.

FORWARD, REVERSE, PROBE = range(3)
ROLES = "forward primer", "reverse primer", "probe"

_WORDS = (
    "(?P<forward>(?i:forward|left|sense|fwd?|for|f))"
    "|(?P<reverse>(?i:reverse|right|anti-?sense|rev|rv|r))"
    "|(?P<probe>(?i:probe|prb|pr|p))"
)
# A word of its own, or a capital after small letters.
_ROLE = re.compile(
    f"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?:{_WORDS})(?=(?i:alt|primer|seq)|[^A-Za-z]|$)"
)
_GLUED_ROLE = re.compile("(?:(?P<forward>F)|(?P<reverse>R))(?=[0-9]*$)")  # mecAF.
_ALTERNATE = re.compile(r"(?i)(?:[-_. ]*+(?:alt[a-z]*+|primer|v?[0-9]++|[a-z]\b))*+")
_COORDINATE = re.compile("(?<![A-Za-z0-9])[0-9]+[a-z]?$")  # 16S_515F goes with 16S_806R.
_JOINTS = "-_.:/ ()"


class Oligo(NamedTuple):
    name: str
    role: int
    sequence: bytes


class Assay(NamedTuple):
    name: str
    oligos: list[Oligo]  # Several of one role are alternates.


def read_assays(
    path: PathLike,
    fields: Sequence[str] = (),
    id_field: str | None = None,
    reference: Reference | None = None,
) -> list[Assay]:
    from bwtx.io.read.patterns.files import read_lines, read_table

    try:
        entries = list(read_table(path, fields=fields, id_field=id_field))
    except BedWithoutSequences:
        if reference is None or is_stream(as_path(path)):
            label = input_label(path)
            raise BwtxError(f"{label}: is BED without sequences, which must be a file") from None
        entries = list(_from_reference(read_lines(path), input_label(path), reference))
    if not entries:
        raise BwtxError(f"{input_label(path)}: holds no assay")
    # The sheets of a workbook may be of either kind.
    rows = [entry for entry in entries if entry.has_columns]
    return _by_columns(rows) + paired(e for e in entries if not e.has_columns)


def _from_reference(lines: Iterable[bytes], label: str, reference: Reference) -> Iterator[Entry]:
    """Older schemes give only their primers' places, and some no strand."""
    for number, line in enumerate(map(to_str, lines), 1):
        cells, place = line.split(), f"{label}: line {number}"
        if not cells or cells[0][0] == "#" or cells[0] in ("track", "browser"):
            continue
        if len(cells) < 4:
            raise BwtxError(f"{place}: expected a reference, a start, an end and a name")
        for wrong in filterfalse(str.isdecimal, cells[1:3]):  # 1.23E+05 has lost its last digits.
            raise BwtxError(f"{place}: the position {wrong[:40]!r} is not written as plain digits")
        start, stop, found = int(cells[1]), int(cells[2]), _find_role(cells[3])
        is_minus = found is not None and _role_of(found) == REVERSE
        is_minus = {"+": False, "-": True}.get("".join(cells[5:6]), is_minus)
        with labelling_errors(f"{place}: has no sequence, so it needs its reference in the index"):
            sequence = reference(cells[0], start, stop, reverse_complement=is_minus)
        if len(sequence) < stop - start:
            raise BwtxError(f"{place}: lies past the end of {cells[0]}")
        yield Entry(cells[3], {"1": to_str(sequence)}, place)


def assay_of(name: str, sequences: Iterable[tuple[int, str]], place: str) -> Assay:
    """From each oligo's role and sequence. Without a name, it is called by those."""
    sequences = list(sequences)
    oligos = [
        _oligo(f"{name} {ROLES[role]}".strip(), role, sequence, place)
        for role, sequence in sequences
    ]
    name = name or "/".join(sequence for _, sequence in sequences)
    if (lacking := _lacking(oligos)) is not None:
        raise BwtxError(f"{place}: {name} has no {ROLES[lacking]}")
    return Assay(name, oligos)


def _oligo(name: str, role: int, sequence: str, place: str) -> Oligo:
    if not sequence:
        raise BwtxError(f"{place}: {name} is empty")
    if stray := re.search(f"[^{CODES}{CODES.lower()}]", sequence):
        raise BwtxError(f"{place}: {name} holds {stray[0]!a}, which is no base or IUPAC code")
    return Oligo(name, role, sequence.upper().encode())


def _lacking(oligos: Iterable[Oligo]) -> int | None:
    return min({FORWARD, REVERSE} - {oligo.role for oligo in oligos}, default=None)


def _find_role(text: str) -> re.Match[str] | None:
    return [None, *_ROLE.finditer(text)][-1]


def _role_of(found: re.Match[str]) -> int:
    return ("forward", "reverse", "probe").index(str(found.lastgroup))


def _by_columns(entries: list[Entry]) -> list[Assay]:
    """A column's title gives its role. Those that do not say take the other roles in order."""
    columns = defaultdict[tuple[str, ...], dict[str, None]](dict)
    for entry in sorted(entries, key=lambda entry: -len(entry.patterns)):
        columns[entry.titles] |= dict.fromkeys(entry.patterns)
    roles: dict[tuple[str, ...], dict[str, int]] = {}
    assays = []
    for entry in entries:
        if entry.titles not in roles:
            roles[entry.titles] = _roles_of_columns(list(columns[entry.titles]), entry.place)
        sequences = [(roles[entry.titles][title], each) for title, each in entry.patterns.items()]
        assays.append(assay_of(entry.name, sorted(sequences), entry.place))
    return assays


def _roles_of_columns(titles: list[str], place: str) -> dict[str, int]:
    roles = {title: _role_of(found) for title in titles if (found := _find_role(title))}
    unknown = [title for title in titles if title not in roles]
    free = sorted({FORWARD, REVERSE, PROBE} - {*roles.values()})
    if len(unknown) > len(free):
        raise BwtxError(
            f"{place}: cannot tell what the columns {', '.join(titles)} are; name the forward "
            "primer, the reverse primer and any probe with --field, in that order"
        )
    return roles | dict(zip(unknown, free, strict=False))


class _Row(NamedTuple):
    """An oligo, and what its name says."""

    oligo: Oligo
    place: str
    stems: tuple[str, ...]  # Names for its assay, the likeliest first.
    number: str  # The 2 of gene_F2.


def paired(entries: Iterable[Entry]) -> list[Assay]:
    """Assays from rows of one oligo, in the order of their first rows."""
    rows = list(map(_read_row, entries))
    groups = defaultdict[str, list[_Row]](list)
    for row in rows:
        groups[row.stems[0]].append(row)
    for stem, group in list(groups.items()):
        if _lacking(row.oligo for row in group) is not None:
            del groups[stem]
            for row in group:
                known = (other for other in row.stems[1:] if other in groups)
                groups[next(known, row.stems[-1])].append(row)
    assays = [each for stem, group in groups.items() for each in _assays_of(stem, group)]
    places = {id(row.oligo): place for place, row in enumerate(rows)}
    return sorted(assays, key=lambda assay: min(places[id(oligo)] for oligo in assay.oligos))


def _read_row(entry: Entry) -> _Row:
    (sequence,), name = entry.patterns.values(), entry.name
    found = None if name == sequence else _find_role(name) or _GLUED_ROLE.search(name)
    stated = [each for cell in entry.cells if (each := _ROLE.fullmatch(cell)) and len(cell) > 2]
    stated += [each for cell in entry.cells if cell in ("F", "R") and (each := _ROLE.match(cell))]
    if stated and not (found and _role_of(found) == _role_of(stated[0])) and name:
        role = _role_of(stated[0])
        return _Row(
            _oligo(f"{name} {ROLES[role]}", role, sequence, entry.place), entry.place, (name,), ""
        )
    if found is None:
        raise BwtxError(
            f"{entry.place}: cannot tell whether {name or sequence} is a forward primer, a reverse "
            "primer or a probe; end its name in _F, _R or _P, or give a row for each assay"
        )
    role, before, after = _role_of(found), name[: found.start()], name[found.end() :]
    stem = before.rstrip(_JOINTS)
    is_alternate = _ALTERNATE.fullmatch(after) and (stem or not after[-1:].isalpha())
    stems = [stem if is_alternate else (stem + after).strip(_JOINTS)]
    stems += [stem] * (role == PROBE)  # Its name may go on with its dye.
    if is_alternate or role == PROBE:
        stems += [_COORDINATE.sub("", before).rstrip(_JOINTS)]
    # A tiling scheme numbers its alternates.
    number = re.match(r"[-_. ]*([0-9]+|[A-Za-z]\b)", after) if is_alternate else None
    is_numbered = number and found[0].lower() not in ("left", "right")
    oligo = _oligo(name, role, sequence, entry.place)
    return _Row(oligo, entry.place, (*stems,), number[1] if number and is_numbered else "")


def _assays_of(stem: str, rows: list[_Row]) -> list[Assay]:
    """F1, R1, F2 and R2 are two assays. Numbers that do not all pair up mark alternates."""
    if (lacking := _lacking(row.oligo for row in rows)) is not None:
        raise BwtxError(
            f"{rows[0].place}: {rows[0].oligo.name} has no partner: no {ROLES[lacking]} "
            "has a name like it"
        )
    forward, reverse, probes = ({r.number for r in rows if r.oligo.role == n} for n in range(3))
    if len(forward) > 1 and forward == reverse and probes <= forward | {""}:
        pairs = {
            "_".join(filter(None, (stem, number))): [
                row.oligo
                for row in rows
                if row.number == number or (row.oligo.role, row.number) == (PROBE, "")
            ]
            for number in sorted(forward)
        }
    else:
        pairs = {stem: [row.oligo for row in rows]}
    primers = [row for row in rows if row.oligo.role != PROBE]
    if len({row.stems[0] for row in primers}) > 1 and len(primers) > 2:
        names = ", ".join(row.oligo.name for row in primers[:6])
        raise BwtxError(f"{primers[0].place}: cannot tell which of {names} are partners")
    return [
        Assay(name or "/".join(oligo.name for oligo in oligos), oligos)
        for name, oligos in pairs.items()
    ]
