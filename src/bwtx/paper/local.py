"""Section 4: local orderings, with the table of short strings, the toehold and the pair view."""

from functools import cmp_to_key

from bwtx._buffers import BytesLike, as_bytes
from bwtx.errors import BwtxError
from bwtx.orderings import Lexicographic, Local, Ordering
from bwtx.paper.general import child_rows, combine, of_empty_string
from bwtx.paper.rotations import LastColumn, checked_text, compare, rotation_starts, transform
from bwtx.transforms import Transform


class LocalTable:
    """Search and inversion under a local ordering, from R[x] for each x of up to k + 1 symbols.

    `ranges` is that table, without the strings that do not occur. It is built from the last column
    alone, by Lemma 7.
    """

    def __init__(self, transformed: Transform) -> None:
        self._transformed = transformed
        self._column = column = LastColumn(transformed)
        self.k = _context_length(transformed.ordering)
        self.ranges = {b"": column.all_rows}
        level = {b"": of_empty_string(column)}
        for _ in range(self.k + 1):
            self._prefixes = [x for x, r_star in level.items() for _ in r_star.rows]
            longer = {}
            for x, r_star in level.items():
                for symbol in child_rows(column, x, r_star):
                    y = x + bytes([symbol])
                    longer[y] = combine(column, y, r_star, level[y[1:]])
                    self.ranges[y] = longer[y].rows
            level = longer

    def rows(self, pattern: BytesLike) -> range:
        """Theorem 20: R[pattern], in one step for each symbol before its last k + 1."""
        pattern = as_bytes(pattern, "the pattern")
        rows = self.ranges.get(pattern[-self.k - 1 :], range(0))
        for start in reversed(range(len(pattern) - self.k - 1)):
            rows = self._step(pattern[start : start + self.k + 1], rows)
        return rows

    def lf(self, row: int) -> int:
        """Lemma 21: the row that is `row` turned right by one symbol, in one step."""
        if row not in self._column.all_rows:
            raise BwtxError(f"the matrix has no row {row!r}")
        head = self._column.last[row : row + 1] + self._prefixes[row]
        return self._step(head, range(row, row + 1)).start

    def invert(self) -> bytes:
        """Corollary 22: the text, in n steps."""
        text, row = bytearray(), self._transformed.row
        for _ in self._column.all_rows:
            text.append(self._column.last[row])
            row = self.lf(row)
        return checked_text(bytes(text[::-1]), self._transformed)

    def __repr__(self) -> str:
        return f"<LocalTable of {len(self.ranges):,} strings, k={self.k}>"

    def _step(self, head: bytes, rows: range) -> range:
        """Lemma 19: where those of `rows`, inside R[head[1:]], that end in head[0] go.

        By Lemma 17 they keep their order on the way to R[head].
        """
        size = self._column.count(head[0], rows)
        if size == 0:
            return range(0)
        above = self._column.count(head[0], range(self.ranges[head[1:]].start, rows.start))
        return self.ranges[head][above : above + size]


def toehold_steps(
    text: BytesLike, ordering: Ordering, pattern: BytesLike
) -> list[tuple[range, int]]:
    """Lemma 23: R of each suffix of the pattern, with the text position of its last row.

    The steps go from the suffix of k symbols (one at least) to the whole pattern, and end early if
    it does not occur. The text serves only to take the samples that an r-index stores.
    """
    transformed, pattern = transform(text, ordering), as_bytes(pattern, "the pattern")
    table, last = LocalTable(transformed), transformed.last
    k = max(table.k, 1)
    if len(pattern) < k:
        raise BwtxError(f"the paper's toehold needs a pattern of {k} or more symbols")

    starts = rotation_starts(text, ordering)
    table_samples = {x: starts[rows[-1]] for x, rows in table.ranges.items() if len(x) == k}
    run_ends = [row for row in range(len(last)) if last[row : row + 1] != last[row + 1 : row + 2]]
    marked = {row: (starts[row] - 1) % len(last) for row in run_ends}

    if pattern[-k:] not in table_samples:
        return []
    steps = [(table.ranges[pattern[-k:]], table_samples[pattern[-k:]])]
    for start in reversed(range(len(pattern) - k)):
        rows, position = steps[-1]
        row = last.rfind(pattern[start], rows.start, rows.stop)
        if row < 0:
            break
        position = (position - 1) % len(last) if row == rows[-1] else marked[row]
        steps.append((table._step(pattern[start : start + table.k + 1], rows), position))
    return steps


def pair_matrix(text: BytesLike, ordering: Ordering) -> list[list[bytes]]:
    """Section 4.2: the plain BWT matrix M(S), where S[i] is the k + 1 symbols from text[i] on.

    These tuples, pairs for k = 1, are ordered once and for all by the paper's Π. The first symbols
    of the last column's tuples are the transform of the text. O(n² log n).
    """
    text, width = as_bytes(text), _context_length(ordering) + 1
    circle = text * (width + 1)
    tuples = [circle[start : start + width] for start in range(len(text))]

    def compare_tuples(left: bytes, right: bytes) -> int:
        return compare(left, right, ordering)

    alphabet = sorted(set(tuples), key=cmp_to_key(compare_tuples))
    place = {symbol: number for number, symbol in enumerate(alphabet)}
    rotations = [tuples[start:] + tuples[:start] for start in range(len(tuples))]
    return sorted(rotations, key=lambda rotation: [place[symbol] for symbol in rotation])


def _context_length(ordering: Ordering) -> int:
    if not isinstance(ordering, Local | Lexicographic):
        raise BwtxError(
            f"{type(ordering).__name__} is not a local ordering: use a Local or a Lexicographic"
        )
    return ordering.k
