"""What `grep` needs besides the text: counts of line ends, and which documents are binary.

Each document is cut into blocks from its own start, and every full block has a count. A line's
number is then a sum of counts, and the line ends in less than a block of extracted text.
See docs/formats/lines.md.
"""

from array import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._groups import ramps
from bwtx.errors import BwtxError
from bwtx.index.store.shard import Shard

COUNTS, BINARY = "line_counts", "binary"

_BLOCK_BITS = range(10, 19)
_SHARE = 400  # Blocks are made long enough for the counts to take this little of an index.


class LineCounter:
    """Watches documents go by on their way into a shard."""

    def __init__(self) -> None:
        self._counts = array("H")  # Of the shortest blocks.
        self._binary = bytearray()

    def passing(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """The chunks of the next document. Read each document to its end before the next."""
        self._binary.append(0)
        block, filled, count = 1 << _BLOCK_BITS[0], 0, 0
        for chunk in chunks:
            self._binary[-1] |= b"\0" in chunk
            if filled + len(chunk) >= block:
                first = block - filled
                last = len(chunk) - (len(chunk) - first) % block
                self._counts.append(count + chunk.count(b"\n", 0, first))
                self._counts.frombytes(_count_in_blocks(chunk, first, last, block))
                filled, count = len(chunk) - last, chunk.count(b"\n", last)
            else:
                filled, count = filled + len(chunk), count + chunk.count(b"\n")
            yield chunk

    def sections(self, lengths: Int64Array, index_bytes: int) -> dict[str, NDArray[Any]]:
        """What to store, for documents of these lengths whose other sections take so much."""
        for bits in _BLOCK_BITS:
            if 2 * int((lengths >> bits).sum()) * _SHARE <= index_bytes:
                break
        return self.sections_for(lengths, bits)

    def sections_for(self, lengths: Int64Array, bits: int) -> dict[str, NDArray[Any]]:
        sections: dict[str, NDArray[Any]] = {}
        if any(self._binary):
            sections[BINARY] = np.packbits(np.frombuffer(self._binary, np.uint8), bitorder="little")
        if (lengths >> bits).any() and (short := np.frombuffer(self._counts, np.uint16)).any():
            shift, (documents, within) = bits - _BLOCK_BITS[0], ramps(lengths >> bits)
            firsts = _before(lengths >> _BLOCK_BITS[0])[documents] + (within << shift)
            totals = _before(short)
            counts = np.append(bits, totals[firsts + (1 << shift)] - totals[firsts])
            sections[COUNTS] = counts.astype(np.min_scalar_type(counts.max()))
        return sections


class LineTable:
    """The stored counts of one shard. Without any, each document is one block that is not full."""

    def __init__(self, shard: Shard) -> None:
        stored = shard.container.sections.get(COUNTS)
        self._starts = shard.documents.starts
        self.bits, self._counts = 62, np.zeros(0, np.uint8)
        if stored is not None:
            if stored.dtype.kind != "u" or not len(stored) or int(stored[0]) not in _BLOCK_BITS:
                raise _damaged(shard)
            self.bits, self._counts = int(stored[0]), stored[1:]
        self.has_counts = stored is not None
        self._first_blocks = _before(np.diff(self._starts) - 1 >> self.bits)
        if self._first_blocks[-1] != len(self._counts):
            raise _damaged(shard)

    def landmarks(
        self, documents: Int64Array, offsets: Int64Array
    ) -> tuple[Int64Array, Int64Array]:
        """The edge of a block that is nearest to each place, and the line ends before that edge."""
        first, stop = self._first_blocks[documents], self._first_blocks[documents + 1]
        blocks = np.minimum(offsets + (1 << self.bits - 1) >> self.bits, stop - first)
        # Only the counts of these documents are read, each once.
        firsts, inverse = np.unique(first, return_inverse=True)
        sizes = np.zeros(len(firsts), np.int64)
        np.maximum.at(sizes, inverse, blocks)
        bases = _before(sizes)
        totals = _before(self._counts[np.repeat(firsts - bases[:-1], sizes) + np.arange(bases[-1])])
        return blocks << self.bits, totals[bases[inverse] + blocks] - totals[bases[inverse]]


class LineCheck(LineTable):
    """Holds what is stored against the places of the text's line feeds and NULs."""

    def __init__(self, shard: Shard) -> None:
        super().__init__(shard)
        self._shard = shard
        self._unseen = self._counts.astype(np.int64)
        self._is_binary = np.zeros(shard.count, bool)

    def see(self, line_feeds: Int64Array, nuls: Int64Array) -> None:
        self._is_binary[self._starts.searchsorted(nuls, "right") - 1] = True
        documents = self._starts.searchsorted(line_feeds, "right") - 1
        blocks = self._first_blocks[documents] + (line_feeds - self._starts[documents] >> self.bits)
        np.subtract.at(self._unseen, blocks[blocks < self._first_blocks[documents + 1]], 1)

    def finish(self) -> None:
        flags = np.packbits(self._is_binary, bitorder="little")
        stored = self._shard.container.sections.get(BINARY, flags)
        if self._unseen.any() or not np.array_equal(stored, flags):
            raise _damaged(self._shard)


def block_length(shard: Shard) -> int:
    """About the most that is read to number a line."""
    stored = shard.container.sections.get(COUNTS)
    if stored is None or not len(stored) or int(stored[0]) not in _BLOCK_BITS:
        return shard.length // shard.count
    return 1 << int(stored[0])


def may_be_binary(shard: Shard) -> NDArray[np.bool_]:
    """False for each of its documents that is known to hold no NUL."""
    flags = shard.container.sections.get(BINARY)
    if flags is None:
        return np.full(shard.count, 0 in shard.alphabet)
    if flags.dtype != np.uint8 or len(flags) != -(-shard.count // 8):
        raise _damaged(shard)
    return np.unpackbits(flags, count=shard.count, bitorder="little").view(bool)


def _count_in_blocks(chunk: bytes, first: int, last: int, block: int) -> bytes:
    edges = range(first, last, block)
    if b"\n" not in chunk:
        return bytes(2 * len(edges))
    if len(edges) <= 16:
        return array("H", [chunk.count(b"\n", at, at + block) for at in edges]).tobytes()
    is_end = np.frombuffer(chunk, np.uint8)[first:last] == ord("\n")
    bits = np.packbits(is_end).view(np.uint64).reshape(-1, block // 64)
    return bytes(np.bitwise_count(bits).sum(axis=1, dtype=np.uint16))


def _before(counts: NDArray[Any]) -> Int64Array:
    """The sum of the counts before each one, and then of them all."""
    totals = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=totals[1:])
    return totals


def _damaged(shard: Shard) -> BwtxError:
    return BwtxError(f"{shard.label}: damaged: its counts of lines are not valid")
