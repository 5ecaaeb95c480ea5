"""Search schemes: which backtracking walks find a batch's spellings in one layout, at least cost.

Those of Kucherov, Salikhov and Tsur (2016) need a bidirectional index. These need only one BWT.

A walk starts at a pattern's end, where every short string occurs, so nearly all of its work comes
from errors in that *tail*. Two arguments keep errors out of it, and neither loses a match.

- Cut the rest of the pattern into k-mers. Each that does not occur needs an error of its own: the
  lower bound of BWA (Li and Durbin, 2009).
- Cut the tail into K + 1 parts. With K mismatches, some part is exact, has at most one mismatch
  together with the part before it, at most two with the next, and so on: a suffix filter. A cheap
  walk starts at each part. What it finds is then extended forward, by an exact search for each
  longer string, which takes the place of a reverse index.
"""

from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx._threads import check_wanted
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, START, STOP, Layout
from bwtx.index.query.approximate._backtracking import WALK, Backtracker, TooManySpellings
from bwtx.index.query.approximate.distance import ErrorModel

Walks: TypeAlias = NDArray[Any]

ROOM = 1 << 26  # Bytes for the spellings of one batch: their symbols, and 32 more for each.
EVERY_HIT = 1 << 62
_PART = 4  # Symbols of the tail for each error, beyond those that match by chance.
_FILTERED_ERRORS = range(2, 7)
_FEWEST_FILTERED = 8  # Fewer walks do not repay the filter's fixed costs.
_MOST_FILTERED_CODES = 24


class Batch(NamedTuple):
    """Patterns, and all that a worker needs to know to search one shard for them."""

    data: ByteArray
    offsets: Int64Array
    model: ErrorModel
    enough: int  # Hits of a pattern, after which any more may be left out.
    random_length: int  # Strings up to this length tend to occur by chance.
    byte_of_code: ByteArray
    strands: int  # If 2, each pattern is followed by its reverse complement.

    def take(self, is_kept: NDArray[np.bool_]) -> "Batch":
        data, offsets = take_packed(self.data, self.offsets, is_kept)
        return self._replace(data=data, offsets=offsets)


class Spellings(NamedTuple):
    """Distinct strings, as the text has them."""

    queries: Int64Array  # Which pattern, or which reverse complement of one.
    distances: Int64Array
    hits: Int64Array
    counts: Int64Array  # With indels, some occurrences lie inside a nearer hit, and are none.
    texts: list[bytes]

    def take(self, rows: Int64Array) -> "Spellings":
        queries, distances, hits, counts = (column[rows] for column in self[:4])
        return Spellings(queries, distances, hits, counts, [self.texts[n] for n in rows.tolist()])


def count_hamming(batch: Batch, layout: Layout) -> Int64Array:
    """Each pattern's hits, with no need to hold their spellings."""
    plan = _Plan(batch, layout)
    totals = np.zeros(len(batch.offsets) - 1, np.int64)
    counts = plan.backtracker.count(plan.walks, plan.data, plan.given, batch.enough)
    np.add.at(totals, plan.patterns, counts)
    return totals


def spell(batch: Batch, layout: Layout) -> Spellings | None:
    """Each pattern's spellings, in no order; or None if they take more than ROOM."""
    plan = _Plan(batch, layout)
    try:
        table, text = plan.backtracker.spell(plan.walks, plan.data, plan.given, batch.enough, ROOM)
    except TooManySpellings:
        return None
    walks, distances, counts, ends = table.T
    texts = [text[start:end] for start, end in pairwise([0, *ends.tolist()])]
    return Spellings(plan.patterns[walks], distances, counts, counts, texts)


def may_filter(batch: Batch) -> bool:
    return batch.model.errors in _FILTERED_ERRORS and len(batch.offsets) > _FEWEST_FILTERED


def take_packed(
    data: ByteArray, offsets: Int64Array, is_kept: NDArray[np.bool_]
) -> tuple[ByteArray, Int64Array]:
    lengths = np.diff(offsets)
    return data[is_kept.repeat(lengths)], np.append(0, lengths[is_kept].cumsum())


def count_packed(layout: Layout, data: ByteArray, offsets: Int64Array) -> Int64Array:
    matches = np.empty((len(offsets) - 1, 4), np.int64)
    layout.search(data, offsets, matches, toeholds=False)
    return matches[:, STOP] - matches[:, START]


class _Plan:
    """The `walks` for a batch, the pattern of each, and the tails that some of them are `given`."""

    def __init__(self, batch: Batch, layout: Layout) -> None:
        errors, has_indels = batch.model.errors, batch.model.has_indels
        self.data, self._batch, self._layout = np.array(batch.data), batch, layout
        accepted = batch.model.accepted()
        self.backtracker = Backtracker(layout.stepper, batch.byte_of_code, accepted, has_indels)
        self.given = b""
        self._shortest_seed = max(batch.random_length - 2, 1)  # Shorter ones extend too often.

        walks = _exact_walks(batch.offsets[1:], np.diff(batch.offsets))
        walks["most"] = walks["length"].clip(max=errors)
        if batch.model.exact_end:
            exact = walks["length"].clip(max=batch.model.exact_end)
            walks["exact_from"] = (walks["length"] - exact) * (
                np.arange(len(walks)) % batch.strands
            )
            walks["exact_to"] = walks["exact_from"] + exact
        tails = np.minimum(walks["length"], batch.random_length + _PART * walks["most"])
        spares = walks["most"] - (self._absent_kmers(walks, tails) if errors else 0)
        numbers = np.arange(WALK["earliest"].shape[0]) + 1
        walks["earliest"] = (numbers > spares[:, None]) * tails[:, None]
        if has_indels and not batch.model.exact_end:
            # With no more symbols passed than errors made, skipping those symbols is as good.
            walks["earliest"] = walks["earliest"].clip(min=numbers + 1)

        patterns = [np.flatnonzero(spares >= 0)]
        resumed, leads = [], walks["exact_to"] * (walks["exact_from"] == 0)
        for spare in _FILTERED_ERRORS if self._can_filter() else ():
            suited = (spares == spare) & (tails >= self._shortest_seed + spare)
            for tail, lead in set(zip(tails[suited].tolist(), leads[suited].tolist(), strict=True)):
                group = np.flatnonzero(suited & (tails == tail) & (leads == lead))
                if len(group) >= _FEWEST_FILTERED:
                    with suppress(TooManySpellings):
                        owners, more = self._filter(walks, group, tail, lead, spare)
                        patterns.append(owners)
                        resumed.append(more)
        self.walks = np.concatenate([walks[patterns[0]], *resumed])
        self.patterns = np.concatenate(patterns)

    def _can_filter(self) -> bool:
        return not self._batch.model.has_indels and (
            self._layout.stepper.codes <= _MOST_FILTERED_CODES
        )

    def _absent_kmers(self, walks: Walks, tails: Int64Array) -> Int64Array:
        """Cut what precedes each tail into k-mers, and count those that do not occur."""
        size = self._batch.random_length + _PART
        heads = walks["length"] - tails
        owners, numbers = ramps(heads // size)
        kmers = _exact_walks((walks["end"] - tails)[owners] - numbers * size, size)
        is_absent = self.backtracker.count(kmers, self.data, b"", 1) == 0
        return np.bincount(owners[is_absent], minlength=len(walks))

    def _filter(
        self, walks: Walks, group: Int64Array, tail: int, lead: int, spare: int
    ) -> tuple[Int64Array, Walks]:
        """Keep a group's walks to the filter's first case, and give walks that resume the others.

        A string belongs to the first part, from the end, at which its case holds. Then the parts
        after that one hold a mismatch for each part passed, counting forward: each mismatch is a
        credit, and each part spends one. The pattern's last `lead` symbols are exact.
        """
        span = min(_PART * spare, tail - self._shortest_seed)
        cuts = [-(-part * span // spare) for part in range(spare + 1)]
        if lead and cuts[1] == lead + 1:  # One symbol does not repay the walks from the next part.
            cuts[1] = lead
        ends, exact_from, exact_to = (walks[n][group] for n in ("end", "exact_from", "exact_to"))
        strings = np.empty((0, tail - cuts[-1]), np.uint8)
        notes = np.empty((4, 0), np.int64)  # Owner, mismatches, count, and credit.
        for part in range(spare, 0, -1):
            seeds = _exact_walks(ends - cuts[part], tail - cuts[part])
            seeds["most"] = spare - part
            seeds["exact_from"], seeds["exact_to"] = exact_from - cuts[part], exact_to - cuts[part]
            seeds["earliest"][:, : spare - part] = np.subtract(cuts[part + 1 :], cuts[part])
            if cuts[part] - lead < part:  # There is no room for the credits.
                seeds = seeds[:0]
            table, text = self.backtracker.spell(seeds, self.data, b"", EVERY_HIT, ROOM)
            fresh = np.frombuffer(text, np.uint8).reshape(-1, strings.shape[1])
            strings, notes = np.vstack([strings, fresh]), np.hstack([notes, table.T])
            notes[3, notes.shape[1] - len(table) :] = 0
            for left in range(cuts[part], cuts[part - 1], -1):
                prices = np.where((exact_from < left) & (left <= exact_to), spare + 1, 1)
                costs = (1 - self.backtracker.matches[self.data[ends - left]]) * prices[:, None]
                strings, notes = self._extend(strings, notes, costs.astype(np.uint8), spare)
            notes[3] -= 1
            strings, notes = strings[notes[3] >= 0], notes[:, notes[3] >= 0]

        owners = group[notes[0]]
        resumed = walks[owners]
        resumed["errors"], resumed["given"] = notes[1], tail
        resumed["given_end"] = len(self.given) + tail * (np.arange(len(owners)) + 1)
        self.given += strings.tobytes()
        walks["earliest"][group, :spare] = cuts[1:]
        return owners, resumed

    def _extend(
        self, strings: ByteArray, notes: Int64Array, costs: ByteArray, spare: int
    ) -> tuple[ByteArray, Int64Array]:
        """The strings that occur with one more symbol at their end, and are still within reach.

        `costs` has a row for each owner, and a column for each code.
        """
        check_wanted()
        if len(strings) * (strings.shape[1] + 32) > ROOM:
            raise TooManySpellings
        longer = np.pad(strings, ((0, 0), (0, 1)))
        costs = costs[notes[0]]
        unexplained = notes[2].copy()  # Occurrences whose next symbol is not yet known.
        found = [(longer[:0], notes[:, :0])]
        for code in self._codes_by_count:
            tried = np.flatnonzero((unexplained > 0) & (notes[1] + costs[:, code] <= spare))
            trials = longer.take(tried, 0)
            trials[:, -1] = self._batch.byte_of_code[code]
            offsets = np.arange(len(tried) + 1) * longer.shape[1]
            counts = count_packed(self._layout, trials.ravel(), offsets)
            unexplained[tried] -= counts
            kept = np.flatnonzero(counts)
            more = notes.take(tried[kept], 1)
            more[1::2] += costs[tried[kept], code]
            more[2] = counts[kept]
            found.append((trials.take(kept, 0), more))
        return np.vstack([each for each, _ in found]), np.hstack([each for _, each in found])

    @cached_property
    def _codes_by_count(self) -> list[int]:
        alphabet = self._batch.byte_of_code[FIRST_BYTE_CODE : self._layout.stepper.codes]
        counts = count_packed(self._layout, alphabet.copy(), np.arange(len(alphabet) + 1))
        return [FIRST_BYTE_CODE + code for code in np.argsort(-counts).tolist()]


def _exact_walks(ends: Int64Array, lengths: Int64Array | int) -> Walks:
    walks = np.zeros(len(ends), WALK)
    walks["end"], walks["length"] = ends, lengths
    return walks
