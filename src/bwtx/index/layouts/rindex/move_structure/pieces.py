"""The LF pieces of a last column."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._groups import places_in_groups
from bwtx.index.layouts.rindex.encoding import codes_in_row_order


@dataclass(frozen=True)
class Pieces:
    """Intervals of rows that hold one symbol and that LF maps to consecutive rows."""

    starts: Int64Array  # Ascending, and closed by the length of the text.
    targets: Int64Array
    first_rows: Int64Array  # By code: where the rows that start with it begin.
    counts: Int64Array

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def length(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def codes(self) -> NDArray[np.uint16]:
        """Each piece's symbol, which is the one that its image starts with."""
        ranked = codes_in_row_order(self.first_rows, self.counts)
        return ranked[np.searchsorted(self.first_rows[ranked], self.targets, "right") - 1]

    def no_longer_than(self, longest: int) -> "Pieces":
        """The same map, with the longer pieces cut up."""
        extra = (np.diff(self.starts) - 1) // longest
        long = np.flatnonzero(extra)
        owners = np.repeat(long, extra[long])
        offsets = (places_in_groups(owners) + 1) * longest
        starts = np.insert(self.starts, owners + 1, self.starts[owners] + offsets)
        targets = np.insert(self.targets, owners + 1, self.targets[owners] + offsets)
        return Pieces(starts, targets, self.first_rows, self.counts)
