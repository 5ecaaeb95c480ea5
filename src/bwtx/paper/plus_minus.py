"""Section 3.4: under a ± ordering, R replaces R*, which saves a factor of the alphabet."""

from bwtx._buffers import BytesLike, as_bytes
from bwtx.errors import BwtxError
from bwtx.orderings import Alternating, Lexicographic, PlusMinus, Reflected
from bwtx.paper.general import child_rows, of_empty_string
from bwtx.paper.rotations import LastColumn, checked_text
from bwtx.transforms import Transform


def plus_minus_rows(transformed: Transform, pattern: BytesLike) -> range:
    """Lemma 15: R[pattern] under a `PlusMinus`, a `Reflected`, the BWT or the ABWT, in p² steps."""
    scheme = _Scheme(transformed)
    for symbol in as_bytes(pattern, "the pattern"):
        scheme.append(symbol)
        if not scheme.diagonal[-1]:
            return range(0)
    return scheme.diagonal[-1]


def plus_minus_invert(transformed: Transform) -> bytes:
    """Theorem 16: the text under a `PlusMinus`, a `Reflected`, the BWT or the ABWT, in n² steps."""
    scheme = _Scheme(transformed)
    for _ in transformed.last:
        scheme.append(scheme.next_symbol(transformed.row))
    return checked_text(scheme.x, transformed)


class _Scheme:
    """A string x that grows, with R of each of its suffixes, shortest first, in `diagonal`."""

    def __init__(self, transformed: Transform) -> None:
        self.column = LastColumn(transformed)
        if not isinstance(
            transformed.ordering, PlusMinus | Reflected | Alternating | Lexicographic
        ):
            raise BwtxError(
                f"{type(transformed.ordering).__name__} is not a ± ordering: "
                "use paper.rows or paper.invert"
            )
        self.symbol_rows = child_rows(self.column, b"", of_empty_string(self.column))
        self.x = b""
        self.diagonal = [self.column.all_rows]

    def append(self, symbol: int) -> None:
        """Add a diagonal by Lemma 13, with y a suffix of x, and z that y without its first."""
        longer = [self.column.all_rows, self.symbol_rows.get(symbol, range(0))]
        for length in range(1, len(self.x) + 1):
            y = self.x[-length:]
            y_rows, z_rows, extended = self.diagonal[length], self.diagonal[length - 1], longer[-1]
            size = self.column.count(y[0], extended)
            if size == 0:
                longer.append(range(0))
                continue
            above, below = range(z_rows.start, extended.start), range(extended.stop, z_rows.stop)
            start = y_rows.start + self.column.count(y[0], below if self._flips(y) else above)
            longer.append(range(start, start + size))
        self.x += bytes([symbol])
        self.diagonal = longer

    def next_symbol(self, row: int) -> int:
        """The symbol that follows x in `row`. The paper leaves this step to its reader.

        The i-th row of R[y] goes on as does the i-th row of R[z] that ends in y[0], counted from
        the bottom if their orders differ. Following that down to the empty string gives a row
        that starts with the symbol.
        """
        for length in range(len(self.x), 0, -1):
            y = self.x[-length:]
            y_rows, z_rows = self.diagonal[length], self.diagonal[length - 1]
            number = y_rows.stop - 1 - row if self._flips(y) else row - y_rows.start
            row = self.column.select(y[0], self.column.rank(y[0], z_rows.start) + number)
        return next(symbol for symbol, rows in self.symbol_rows.items() if row in rows)

    def _flips(self, y: bytes) -> bool:
        return self.column.ordering.order_at(y) != self.column.ordering.order_at(y[1:])
