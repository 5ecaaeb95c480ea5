"""Counts and spellings of a stream of patterns, over every shard and both strands."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bwtx._buffers import ByteArray, BytesLike, Int64Array
from bwtx.errors import BwtxError
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, Layout
from bwtx.index.query._patterns import pack_patterns, typical_length
from bwtx.index.query.approximate.costs import worth_seeding
from bwtx.index.query.approximate.distance import ErrorModel
from bwtx.index.query.approximate.search_schemes import (
    EVERY_HIT,
    ROOM,
    Batch,
    Spellings,
    count_hamming,
    spell,
    take_packed,
)
from bwtx.index.query.approximate.sites import keep_sites
from bwtx.index.query.engine import Engine
from bwtx.index.query.exact import count_patterns
from bwtx.index.query.locating import spans
from bwtx.index.query.random_matches import random_match_length
from bwtx.index.results.hits import Spelling

if TYPE_CHECKING:
    from bwtx.index.query.approximate.pigeonhole import Pigeonholes

_TASK_PATTERNS, _TASK_SYMBOLS = 1 << 11, 1 << 18
_RETRY_PARTS = 16
_SHOWN = 40  # Symbols of a pattern, in a message.


class _Group(NamedTuple):
    """Patterns that are searched together."""

    numbers: Int64Array
    data: ByteArray
    offsets: Int64Array

    def label(self, place: int) -> str:
        """For a message. The number alone says little to whoever gave a file of patterns."""
        first = place * (len(self.offsets) - 1) // len(self.numbers)
        text = self.data[self.offsets[first] : self.offsets[first + 1]].tobytes()
        shown = ascii(text[:_SHOWN].decode("latin-1") + "..." * (len(text) > _SHOWN))
        return f"pattern {self.numbers[place]} ({shown})"


class Search:
    """One request, for any number of patterns."""

    def __init__(self, engine: Engine, model: ErrorModel, both_strands: bool) -> None:
        self.engine, self.model = engine, model
        self._shards = range(len(engine.searchers))
        self._strands = 2 if both_strands else 1
        self._complement = engine.collection.complement if both_strands else None
        self._random_lengths = [
            random_match_length(engine.collection, shard) for shard in self._shards
        ]

    def count(self, patterns: list[BytesLike]) -> Int64Array:
        totals = np.zeros(len(patterns), np.int64)
        if self.model.has_indels:
            for found in self.spell(patterns, 0, None):
                np.add.at(totals, found.queries >> 1, found.hits)
            return totals

        def count(task: tuple[_Group, int]) -> tuple[Int64Array, Int64Array]:
            batch = self._batch(*task, self.model, EVERY_HIT)
            return task[0].numbers, self.engine.on_layout(task[1], partial(_count_shard, batch))

        tasks = ((group, shard) for group in self._groups(patterns, 0) for shard in self._shards)
        for numbers, counts in self.engine.stream(count, tasks):
            totals[numbers] += counts.reshape(-1, self._strands).sum(1)
        return totals

    def tally(self, patterns: list[BytesLike]) -> Iterator[list[Spelling]]:
        """Each pattern's spellings as it would read them: nearest first, then commonest."""
        done = 0
        for found in self.spell(patterns, 0, None):
            tallies: dict[int, Counter[tuple[int, bytes]]] = {}
            columns = (column.tolist() for column in found[:3])
            for query, distance, hits, text in zip(*columns, found.texts, strict=True):
                read = text.translate(self._complement)[::-1] if query & 1 else text
                tallies.setdefault(query >> 1, Counter())[distance, read] += hits
            for pattern, tally in tallies.items():
                yield from ([] for _ in range(done, pattern))
                ranked = sorted((distance, -hits, text) for (distance, text), hits in tally.items())
                yield [Spelling(text, distance, -hits) for distance, hits, text in ranked]
                done = pattern + 1
        yield from ([] for _ in range(done, len(patterns)))

    def spell(
        self, patterns: list[BytesLike], first: int, limit: int | None
    ) -> Iterator[Spellings]:
        """Whole patterns at a time, in order, and each one's nearest spellings first.

        A query is twice a pattern's number, plus one for its reverse complement. With a limit, only
        that many of the nearest hits are counted.
        """
        groups = self._groups(patterns, first)
        if limit is None:
            return self._spell(groups, self.model, EVERY_HIT)
        shares = iter(lambda: list(islice(groups, self.engine.threads)), [])
        return chain.from_iterable(self._nearest(share, limit) for share in shares)

    def _nearest(self, groups: list[_Group], limit: int) -> list[Spellings]:
        """Allow one more error at a time, for the patterns that still lack hits."""
        first, rounds = groups[0].numbers[0], []
        lacking = np.full(groups[-1].numbers[-1] + 1 - first, limit)
        longest = max(int(np.diff(group.offsets).max()) for group in groups)
        for errors in range(min(self.model.errors, longest) + 1):
            has_indels = self.model.has_indels and errors > 0
            model = self.model._replace(errors=errors, has_indels=has_indels)
            wanting = [
                self._select(group, places)
                for group in groups
                if len(places := np.flatnonzero(lacking[group.numbers - first]))
            ]
            for found in self._spell(wanting, model, EVERY_HIT if has_indels else limit):
                found = found.take(np.flatnonzero(found.distances == errors))
                owners = (found.queries >> 1) - first
                before = found.hits.cumsum() - found.hits
                allowed = lacking[owners] - (before - before[owners.searchsorted(owners)])
                hits = allowed.clip(0, found.hits)
                np.subtract.at(lacking, owners, hits)
                found = found._replace(hits=hits, counts=found.counts - found.hits + hits)
                rounds.append(found.take(np.flatnonzero(hits)))
        return [_in_order(rounds)] if rounds else []

    def _spell(
        self, groups: Iterable[_Group], model: ErrorModel, enough: int
    ) -> Iterator[Spellings]:
        def search(task: tuple[_Group, int]) -> tuple[_Group, Spellings | None, bool]:
            work = partial(_spell_shard, self._batch(*task, model, enough))
            return task[0], *self.engine.on_layout(task[1], work)

        tasks = ((group, shard) for group in groups for shard in self._shards)
        results = self.engine.stream(search, tasks)
        for group, found, is_seeded in results:
            for _, more, is_too in islice(results, len(self._shards) - 1):
                found, is_seeded = _merged(found, more), is_seeded or is_too
            if found is not None:
                if is_seeded and model.has_indels:
                    self._recount(found)
                pattern, strand = np.divmod(found.queries, self._strands)
                found = found._replace(queries=2 * group.numbers[pattern] + strand)
                yield _in_order([found])
            elif len(group.numbers) > 1:
                parts = np.array_split(np.arange(len(group.numbers)), _RETRY_PARTS)
                smaller = [self._select(group, part) for part in parts if len(part)]
                yield from self._spell(smaller, model, enough)
            else:
                raise BwtxError(
                    f"{group.label(0)} has too many spellings: they pass the limit of "
                    f"{ROOM >> 20} MiB. Allow fewer errors, or locate it with a small limit"
                )

    def _recount(self, found: Spellings) -> None:
        """Seeding counts only hits. A string that is not the nearest may also lie inside one."""
        nearest = np.full(found.queries.max(initial=0) + 1, self.model.errors)
        np.minimum.at(nearest, found.queries, found.distances)
        further = np.flatnonzero(found.distances > nearest[found.queries])
        if len(further):
            texts: list[BytesLike] = [found.texts[row] for row in further.tolist()]
            found.counts[further] = count_patterns(self.engine, texts, False)

    def _batch(self, group: _Group, shard: int, model: ErrorModel, enough: int) -> Batch:
        byte_of_code = self.engine.collection.shards[shard].byte_of_code
        random_length = self._random_lengths[shard]
        return Batch(*group[1:], model, enough, random_length, byte_of_code, self._strands)

    def _groups(self, patterns: list[BytesLike], first: int) -> Iterator[_Group]:
        most = min(_TASK_SYMBOLS // typical_length(patterns) + 1, _TASK_PATTERNS)
        sharers = -(-self.engine.threads // len(self._shards))
        step = max(min(most * self.engine.grain, -(-len(patterns) // sharers)), 1)
        for start in range(0, len(patterns), step):
            data, offsets = pack_patterns(
                patterns[start : start + step], first + start, self._complement
            )
            lengths = np.diff(offsets)[:: self._strands]
            group = _Group(np.arange(len(lengths)) + first + start, data, offsets)
            if self.model.has_indels and lengths.min() <= self.model.errors:
                raise BwtxError(
                    f"{group.label(int(lengths.argmin()))} would match everywhere: "
                    f"edits must be less than its length, {lengths.min()}"
                )
            yield group

    def _select(self, group: _Group, places: Int64Array) -> _Group:
        is_kept = np.zeros((len(group.numbers), self._strands), bool)
        is_kept[places] = True
        return _Group(group.numbers[places], *take_packed(*group[1:], is_kept.ravel()))


def whole_patterns(found: Spellings, most: int) -> Iterator[tuple[Spellings, int]]:
    """Parts with their occurrences: at most `most`, unless one pattern alone has more."""
    edges = np.flatnonzero(np.diff(found.queries >> 1, prepend=-1, append=-1))
    totals = np.diff(np.append(0, found.counts.cumsum())[edges])
    for span, total in spans(totals, most):
        yield found.take(np.arange(edges[span.start], edges[span.stop])), total


def _pigeonholes(batch: Batch, layout: Layout) -> "Pigeonholes | None":
    chosen = worth_seeding(batch)
    if not (chosen.any() and layout.locates and layout.stepper.codes < FIRST_BYTE_CODE + 256):
        return None
    from bwtx.index.query.approximate.pigeonhole import Pigeonholes

    seeded = Pigeonholes(batch, layout, chosen)
    return seeded if seeded.chosen.any() else None


def _count_shard(batch: Batch, layout: Layout) -> Int64Array:
    if (seeded := _pigeonholes(batch, layout)) is None:
        return count_hamming(batch, layout)
    totals = seeded.count()
    if not seeded.chosen.all():
        totals[~seeded.chosen] = count_hamming(batch.take(~seeded.chosen), layout)
    return totals


def _spell_shard(batch: Batch, layout: Layout) -> tuple[Spellings | None, bool]:
    """Its queries number the batch's patterns and their reverse complements in a row.

    Also tells whether any was seeded.
    """
    if (seeded := _pigeonholes(batch, layout)) is None:
        return _backtrack(batch, layout), False
    found = seeded.spell()
    if found is None or seeded.chosen.all():
        return found, True
    rest = _backtrack(batch.take(~seeded.chosen), layout)
    if rest is None:
        return None, True
    return _joined(
        [found, rest._replace(queries=np.flatnonzero(~seeded.chosen)[rest.queries])]
    ), True


def _backtrack(batch: Batch, layout: Layout) -> Spellings | None:
    found = spell(batch, layout)
    if found is not None and batch.model.has_indels:
        return keep_sites(found, layout)
    return found


def _merged(first: Spellings | None, second: Spellings | None) -> Spellings | None:
    """The spellings of two shards, with the counts of equal ones added; None if too many."""
    if first is None or second is None:
        return None
    both, places = _joined([first, second]), dict[tuple[int, bytes], int]()
    keys = zip(both.queries.tolist(), both.texts, strict=True)
    rows = np.array([places.setdefault(key, row) for row, key in enumerate(keys)], np.int64)
    copies = np.flatnonzero(rows != np.arange(len(rows)))
    for column in both.hits, both.counts:
        column[rows[copies]] += column[copies]
    merged = both.take(np.fromiter(places.values(), np.int64, len(places)))
    return merged if sum(map(len, merged.texts)) + 32 * len(merged.texts) <= ROOM else None


def _joined(parts: list[Spellings]) -> Spellings:
    queries, distances, hits, counts = (
        np.concatenate([part[column] for part in parts]) for column in range(4)
    )
    return Spellings(queries, distances, hits, counts, [t for part in parts for t in part.texts])


def _in_order(parts: list[Spellings]) -> Spellings:
    """Without those that have no hits."""
    found = _joined(parts)
    order = np.lexsort((found.distances, found.queries >> 1))
    return found.take(order[found.hits[order] > 0])
