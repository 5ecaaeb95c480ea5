"""When a table of moves pays for itself, and making one."""

from bwtx.index.layouts.rindex.encoding import FirstColumn
from bwtx.index.layouts.rindex.rlbwt._move_table import MoveTable
from bwtx.index.layouts.rindex.rlbwt.column import KINDS, RunLengthBwt
from bwtx.index.layouts.untrusted import require

SYMBOLS_PER_SLOT = 3  # With fewer to read, making the table takes about what it saves.

_LONGEST_IN_MEANS = 2
_BYTES_PER_PIECE = 9
_MOST_PIECES = 1 << 31  # A word must keep enough bits for the rows.


def move_table(
    column: RunLengthBwt, first: FirstColumn, symbols: int, room: int
) -> MoveTable | None:
    """A table that reads so many symbols sooner than counting does, if it fits in `room` bytes."""
    slots = sum(
        level.block_count * KINDS[level.kind].slots for level in (column.common, column.rare)
    )
    most = min(2 * slots, room // _BYTES_PER_PIECE, _MOST_PIECES)
    if slots * SYMBOLS_PER_SLOT > symbols or most < slots // 2:
        return None
    table = MoveTable(most, len(first.counts), _LONGEST_IN_MEANS * column.length // slots + 1)
    if not all(table.append(*runs) for runs in column.runs()):
        return None
    require(table.link(first.first_rows, first.counts), "counts")
    return table
