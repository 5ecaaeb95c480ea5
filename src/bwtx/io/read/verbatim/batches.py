"""Some consecutive records: their texts, to be searched, and their bytes, to be written."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.io.read.rows.parquet import take_rows
from bwtx.io.read.streams import decompression
from bwtx.io.read.verbatim._spans import gather


@dataclass
class Batch:
    """Record i has the text `text[edges[i]:edges[i + 1]]`, and starts at `data[heads[i]]`.

    What lies between two records, such as a blank line, goes with the one before it. Without
    `heads`, the data is a batch of Arrow's.
    """

    text: bytes
    edges: Int64Array
    data: Any
    heads: Int64Array | None = None

    def __len__(self) -> int:
        return len(self.edges) - 1

    def select(self, numbers: Int64Array) -> Any:
        if self.heads is None:
            return take_rows(self.data, numbers)
        return gather(self.data, *self.spans(numbers))

    def spans(self, numbers: Int64Array) -> Int64Array:
        assert self.heads is not None
        bounds = np.concatenate([[0], self.heads[1:], [len(self.data)]])
        return np.stack([bounds[numbers], bounds[numbers + 1]])


def is_full(size: int) -> bool:
    """Whether records of so many bytes are enough for a batch."""
    return size >= 4 * decompression.BLOCK_SIZE


def edges_of(texts: list[bytes]) -> Int64Array:
    return np.cumsum([0, *map(len, texts)])


def interleave(*mates: tuple[Batch, Int64Array]) -> bytes:
    """The records with these numbers, each followed by its mate."""
    (first, ones), (second, others) = mates
    data, spans, mate_spans = first.data, first.spans(ones), second.spans(others)
    if second is not first:
        ending = b"" if data.endswith((b"\n", b"\r")) else b"\n"  # A file's last line may lack one.
        spans[1, spans[1] == len(data)] += len(ending)
        mate_spans += len(data) + len(ending)
        data = b"".join([data, ending, second.data])
    return gather(data, *np.stack([spans, mate_spans], -1).reshape(2, -1))
