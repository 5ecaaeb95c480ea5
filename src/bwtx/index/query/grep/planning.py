"""Choosing how to come by the lines: by estimated cost, from what an index knows at once.

| way                         | its cost follows                 | it wins where                 |
|-----------------------------|----------------------------------|-------------------------------|
| walk from a literal's rows  | the distinct lines that hold it  | text repeats                  |
| walk from the ends of lines | all distinct lines               | no literal is rare            |
| read around its hits        | the hits                         | little repeats, or few hit    |
| scan                        | the documents that are chosen    | those are few, or nothing else|
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import BytesLike, Int64Array
from bwtx._groups import places_in_groups
from bwtx._memory import available_memory
from bwtx.index.query.engine import Engine
from bwtx.index.query.exact import count_patterns
from bwtx.index.query.grep.found import Found, Places
from bwtx.index.query.grep.literals import NO_LITERAL, Factor, hits_of, required_strings
from bwtx.index.query.grep.matching import Matcher
from bwtx.index.query.grep.passages import Passage, first_reach, mean_line, read_passages
from bwtx.index.query.grep.selecting import Batch, Selection, tested
from bwtx.index.query.grep.syntax import Branches
from bwtx.index.query.locating import Request, locate_patterns
from bwtx.index.store.collection import Collection
from bwtx.index.store.lines import block_length
from bwtx.index.store.nucleotides import mixes_t_and_u

if TYPE_CHECKING:
    from bwtx.index.query.grep.walking import Walker

# Nanoseconds, roughly. Only their ratios matter.
_SCAN = 20  # To extract a byte, and test it.
_LEFTWARD, _RIGHTWARD = 45, 200  # For a symbol of a distinct line, with its share of a seek.
_HIT = 30  # To locate it.
_SEEK = 6000  # To start reading somewhere.
_WALK = 3e6  # To set out.
_PIECE = 60  # To prepare steps to the right, under a local ordering.
_SLIGHT = 2e7  # Above this, it pays to ask first how much text the globs leave.

_MOST_HITS = 1 << 22  # They are all held, to be sorted.
_LONG_LINE = 8  # In mean lines.
_FEWEST_TO_CROSS = 500  # Distinct lines with a hit, for a gap to be crossed.
_LEAST_HEAD = 1 << 18
_SYMBOLS_A_RUN = 9  # In text, a line that is new adds a run for so many of its symbols.


def required_of(engine: Engine, tree: Branches) -> Factor:
    """The strings to look up."""
    collection = engine.collection
    if collection.has_turned and mixes_t_and_u(collection.alphabet):
        return NO_LITERAL

    def count(strings: list[bytes]) -> Int64Array:
        return count_patterns(engine, list[BytesLike](strings), collection.has_turned)

    worth = 0.0

    def cross(factor: Factor, members: bytes) -> set[tuple[bytes, bytes]] | None:
        """For a small part of what the distinct lines of the hits would cost."""
        nonlocal worth
        if (hits := hits_of(factor)) < math.inf:
            worth = hits * _distinct_share(collection)
        if worth < _FEWEST_TO_CROSS or collection.has_turned:
            return None
        from bwtx.index.query.grep.walking import fillings

        return fillings(collection, list(factor), members, int(min(worth * 64, 1 << 21)) + 4096)

    required = required_strings(tree, collection.alphabet, count, cross)
    return NO_LITERAL if b"" in required or (required and not collection.locates) else required


def _distinct_share(collection: Collection) -> float:
    """How much of the text is in its distinct lines."""
    distinct = collection.total("runs") * max(mean_line(collection) / _SYMBOLS_A_RUN, 4)
    return min(distinct / (collection.total("symbols") + 1), 1)


class Plan:
    """`admits` tells which of some documents are searched, unless all are."""

    def __init__(
        self,
        engine: Engine,
        matcher: Matcher,
        required: Factor,
        selection: Selection,
        admits: Callable[[Int64Array], NDArray[np.bool_]] | None,
    ) -> None:
        self._engine, self._collection, self._matcher = engine, engine.collection, matcher
        self._required, self._selection, self._admits = required, selection, admits
        self._hits = hits_of(required)

    def batches(self) -> Iterator[Batch]:
        """Tested lines in order, with their numbers. All that are wanted are among them."""
        return tested(self._passages(), self._matcher, self._selection)

    def found(self) -> Iterator[Found]:
        """The selected lines, or with a limit at least the first of them in each document."""
        way = self.way(numbered=False)
        if way in ("literal", "all"):
            yield from self._walk(way)
        else:
            yield from found_in(tested(self._read(way, None), self._matcher, self._selection))

    def way(self, *, numbered: bool) -> str:
        if not self._required or self._selection.limit == 0:
            return "none"
        symbols = self._collection.total("symbols")
        read = self._cost_around(numbered, symbols)
        if read < min(_WALK, symbols * _SCAN):  # Nothing is worth a closer look.
            return "around"
        # Lines to print are read in any case, so a walk can only spare those that do not match.
        gain = 1 if not numbered else 0 if self._matcher.is_plain and read < math.inf else 1 / 3
        costs = {way: (_WALK + cost) / gain for way, cost in self._walk_costs.items() if gain}
        costs |= {"around": read, "scan": symbols * _SCAN}
        if self._admits and min(costs.values()) > _SLIGHT:
            chosen = int(self._collection.lengths[self._documents].sum())
            costs |= {"around": self._cost_around(numbered, chosen), "scan": chosen * _SCAN}
        return min(costs, key=costs.__getitem__)

    def _cost_around(self, numbered: bool, chosen: int) -> float:
        """All hits are located, but only those in the `chosen` symbols are read."""
        if self._hits > _MOST_HITS:
            return math.inf
        size = 2 * first_reach(self._collection)
        size += numbered * max(map(block_length, self._collection.shards)) // 4
        # Reads overlap at least as they would if the hits were spread at random.
        whole = self._collection.total("symbols") * _SCAN
        depth = self._hits * (size * _SCAN + _SEEK) / (whole + 1)
        return self._hits * 2 * _HIT - math.expm1(-depth) * chosen * _SCAN

    @cached_property
    def _walk_costs(self) -> dict[str, float]:
        collection, line = self._collection, mean_line(self._collection)
        if collection.has_turned or not collection.locates:
            return {}
        symbols = collection.total("symbols") + 1
        distinct = symbols * _distinct_share(collection)
        start = _PIECE * sum(s.facts["pieces"] for s in collection.shards if s.facts["k"])
        # Lines that hold a literal are longer than most, and it parts them in two.
        holding = self._hits * distinct / symbols * 1.5 * line
        costs = {
            "literal": (holding, holding * (_LEFTWARD + _RIGHTWARD) / 2 + 2 * self._hits * _HIT),
            "all": (
                distinct,
                distinct * _LEFTWARD + self._selection.invert * symbols / line * _HIT,
            ),
        }
        if self._hits > 8 * _MOST_HITS:  # Their positions are held.
            del costs["literal"]
        return {  # The selected lines are held, at about eight times their length.
            way: start + cost
            for way, (held, cost) in costs.items()
            if held < _MOST_HITS * 16 or 8 * held < available_memory()
        }

    def _passages(self) -> Iterator[Passage]:
        way, (_, before, after, limit) = self.way(numbered=True), self._selection
        if way not in ("literal", "all"):
            yield from self._read(way, (before, after))
            return
        # A walk gives nothing until it ends. So whoever wants only a first line may get it sooner,
        # some documents are scanned first, for a small part of the cost.
        rest = 0
        if (head := self._walk_costs[way] / _SCAN / 32 - _LEAST_HEAD) > 0:
            ends = self._collection.lengths[self._documents].cumsum()
            if len(first := self._documents[: ends.searchsorted(head)]):
                yield from read_passages(self._collection, self._engine.threads, first)
                rest = first[-1] + 1
        edges = self._collection.first_documents
        for shard, found in enumerate(self._walk(way)):
            if found.copies > _MOST_HITS:
                low, high = self._documents.searchsorted(
                    [max(edges[shard], rest), edges[shard + 1]]
                )
                yield from read_passages(
                    self._collection, self._engine.threads, self._documents[low:high]
                )
                continue
            places = Places.join(found.locate(np.arange(len(found.texts))))
            places = _in_order(places.where(places.documents >= rest))
            if limit is not None:
                places = places.where(places_in_groups(places.documents) < limit)
            yield from self._around(places, (before, after))

    def _read(self, way: str, context: tuple[int, int] | None) -> Iterator[Passage]:
        if way == "scan":
            yield from read_passages(self._collection, self._engine.threads, self._documents)
        elif way == "around":
            request = Request(both_strands=self._collection.has_turned)
            hits = locate_patterns(self._engine, list(self._required), request)
            places = Places(hits.pattern, hits.document, hits.offset).where(hits.strand > 0)
            yield from self._around(_in_order(self._admitted(places)), context)

    def _around(self, places: Places, context: tuple[int, int] | None) -> Iterator[Passage]:
        return read_passages(self._collection, self._engine.threads, *places[1:], context=context)

    def _walk(self, way: str) -> Iterator[Found]:
        """One for each shard."""
        from bwtx.index.query.grep.walking import Walker

        def test(buffer: bytes, starts: Int64Array) -> NDArray[np.bool_]:
            return self._matcher.matching(buffer, starts) ^ self._selection.invert

        for shard in range(len(self._collection.shards)):
            yield self._walked(Walker(self._engine, shard, test), way)

    def _walked(self, walker: "Walker", way: str) -> Found:
        # Reading by position pays for every copy, so the more there are the longer a walk goes on.
        copies = 1 / max(_distinct_share(self._collection), 1e-4)
        longest = int(_LONG_LINE * max(mean_line(self._collection), 8 * copies))
        longest += max(map(len, self._required))

        def read_long(inside: Places) -> tuple[list[bytes], Places]:
            texts, places = list[bytes](), []
            _, *where = _in_order(self._admitted(inside))
            passages = read_passages(
                self._collection, self._engine.threads, *where, line=4 * longest
            )
            for batch in tested(passages, self._matcher, self._selection._replace(limit=None)):
                lines = np.flatnonzero(batch.is_selected & (np.diff(batch.starts) > longest))
                texts += batch.texts(lines)
                places.append(Places(lines, batch.documents[lines], batch.offsets[lines]))
            return texts, Places.join(places)

        if way == "all":
            found = walker.all_lines()
        else:
            found = walker.lines_with(list(self._required), longest, read_long)
        return found._replace(locate=lambda lines: map(self._admitted, found.locate(lines)))

    def _admitted(self, places: Places) -> Places:
        return places.where(self._admits(places.documents)) if self._admits else places

    @cached_property
    def _documents(self) -> Int64Array:
        documents = np.arange(len(self._collection.lengths))
        return documents[self._admits(documents)] if self._admits else documents


def found_in(batches: Iterator[Batch]) -> Iterator[Found]:
    for batch in batches:
        if len(lines := np.flatnonzero(batch.is_selected)):
            yield Found.at(batch.texts(lines), batch.documents[lines], batch.offsets[lines])


def _in_order(places: Places) -> Places:
    return places.where(np.lexsort((places.offsets, places.documents)))
