"""A batch of queries: what an alignment of each must achieve, and how many seeds that takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bwtx._buffers import ByteArray, Int64Array
from bwtx._numbers import percentage
from bwtx.errors import BwtxError
from bwtx.index.arguments import Texts, as_name, text_bytes
from bwtx.index.query.seeding.seeds import Plans
from bwtx.index.query.seeding.windows import Reach
from bwtx.index.query.surprises import least_coverage, warn_caller
from bwtx.index.store.nucleotides import complement_table, foreign_bytes

# Case is ignored, and U is T. The aligner has its own use for the bytes 0 and 1.
AS_DNA = bytes(range(256)).upper().translate(bytes.maketrans(b"U\0\1", b"TNN"))
COMPLEMENT = complement_table(b"T")
BATCH_SYMBOLS, _BATCH_QUERIES = 1 << 17, 1 << 11
_LONGEST_QUERY = 1 << 26  # The aligner counts a window's symbols in 32 bits.

_EXACT, _TARGET = 12, 20  # Of a seed.
_WIDEST_STRIDE = 9  # With that target, any 28 matches in a row hold a seed, as in megablast.
_PLENTY = 40  # With so many exact words, seeds take one more base: fewer then match by chance.
_EXPECTED_SEEDS = 5  # In the shortest and most distant alignment asked for.
_SHORTEST_PLANNED = 200  # Whatever the coverage, seeds need be no denser than for this length.


class Thresholds(NamedTuple):
    """In percent."""

    identity: float
    coverage: float

    @classmethod
    def checked(cls, identity: object, coverage: object) -> "Thresholds":
        least = percentage(identity, "min_identity")
        if 0 < least <= 1:
            raise BwtxError(f"the identity is a percentage: give {100 * least:g}, not {least:g}")
        return cls(least, least_coverage(coverage))


class Batch(NamedTuple):
    """Its patterns are the queries, each followed by its reverse complement."""

    first: int  # The number of its first query.
    data: ByteArray
    lengths: Int64Array
    thresholds: Thresholds

    @property
    def starts(self) -> Int64Array:
        return np.append(0, 2 * self.lengths.cumsum())[:-1]

    def demands(self) -> Int64Array:
        """For each query: its start and stop, the bases to be covered, and the least score."""
        covered = np.ceil(self.lengths * self.thresholds.coverage / 100 - 1e-9).astype(np.int64)
        scores = (self.lengths // 5).clip(_EXACT, _TARGET)  # A short query cannot score much.
        return np.column_stack((self.starts, self.starts + self.lengths, covered, scores))

    def plans(self) -> Plans:
        _, _, covered, targets = self.demands().repeat(2, axis=0).T
        lengths = self.lengths.repeat(2)
        starts = lengths.cumsum() - lengths
        planned = np.maximum(covered, np.minimum(lengths, _SHORTEST_PLANNED))
        identity = self.thresholds.identity / 100
        exact = np.minimum(_EXACT + (planned * identity**_EXACT >= _PLENTY), targets)
        strides = (planned * identity**exact // _EXPECTED_SEEDS).astype(np.int64)
        return Plans(starts, starts + lengths, strides.clip(1, _WIDEST_STRIDE), exact, targets)

    def reach(self, edges: Int64Array) -> Reach:
        lengths = self.lengths.repeat(2)
        # A longer gap is passed if what lies beyond it has a seed of its own.
        return Reach(lengths, 32 + lengths // 64, lengths + lengths // 2 + 1, edges)


def batches(queries: Texts, thresholds: Thresholds, grain: int) -> Iterator[Batch]:
    """At least one."""
    texts: list[bytes] = []
    first = size = 0
    has_warned = False
    for number, query in enumerate(queries):
        text = text_bytes(query, f"query {number}").translate(AS_DNA)
        label = f"query {queries.names.get(number, number)!r}"
        _check(text, label)
        if len(text) < _EXACT and not has_warned:
            has_warned = True
            warn_caller(
                f"{label} has fewer than {_EXACT} bases, too few to align: locate such patterns"
            )
        texts.append(text)
        size += len(text)
        if size >= BATCH_SYMBOLS * grain or len(texts) == _BATCH_QUERIES * grain:
            yield _batch(texts, first, thresholds)
            texts, first, size = [], number + 1, 0
    if texts or not first:
        yield _batch(texts, first, thresholds)


def _batch(texts: list[bytes], first: int, thresholds: Thresholds) -> Batch:
    data = b"".join(text + text.translate(COMPLEMENT)[::-1] for text in texts)
    lengths = np.array([len(text) for text in texts], np.int64)
    return Batch(first, np.frombuffer(data, np.uint8), lengths, thresholds)


def _check(text: bytes, label: str) -> None:
    if len(text) > _LONGEST_QUERY:
        raise BwtxError(f"{label} has over {_LONGEST_QUERY:,} bases: align it in parts")
    foreign = foreign_bytes(text.translate(None, b"ACGT"), False)
    if 10 * len(foreign) > len(text):  # A stray letter is only a mismatch.
        raise BwtxError(f"{label} is not nucleotides: it holds {as_name(foreign[:1])!a}")
