"""Listing the distinct lines of a shard, and testing each once.

Walks from the rows of the line feed and of the separators list them all. Walks from a literal's
rows list those that hold it, but once for each time that they do: with 5,000 hits in a minified
script, that would read it 5,000 times. So they give up on long lines, which are read by position.
"""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.index.layouts.interface import MAX_LENGTH, START, STOP, Layout
from bwtx.index.query.engine import Engine
from bwtx.index.query.flanks._walks import ROWS, Leftward, Rightward
from bwtx.index.query.flanks.distinct import batches
from bwtx.index.query.flanks.fetching import Fetcher, matches_of
from bwtx.index.query.grep.copies import as_found, locate_rows
from bwtx.index.query.grep.found import Found, Places
from bwtx.index.query.grep.passages import first_reach
from bwtx.index.query.grep.selecting import texts_of
from bwtx.index.store.collection import Collection

Rows: TypeAlias = NDArray[Any]
# Selects among the lines of a buffer, given where they start.
Test: TypeAlias = Callable[[bytes, Int64Array], NDArray[np.bool_]]
# Gives the selected long lines, with their starts, for places within long lines.
ReadLong: TypeAlias = Callable[[Places], tuple[list[bytes], Places]]

_LINE_FEED = ord("\n")
_NO_ROWS = np.zeros(0, ROWS)
_LONGEST_FILLING = 1024
_TASKS = 16  # For each thread.
_FIRST_SYMBOLS = 6  # Lines are shared out by so many of their last symbols.


class _Strings(NamedTuple):
    """What a walk gives: ROWS, and their texts end to end."""

    rows: Rows
    text: bytes

    @property
    def starts(self) -> Int64Array:
        return np.append(0, self.rows["size"].cumsum())


def fillings(
    collection: Collection, strings: list[bytes], members: bytes, room: int
) -> set[tuple[bytes, bytes]] | None:
    """The longest runs of `members` that precede each string, unless they outgrow `room` bytes."""
    found = set()
    for shard, layout in zip(collection.shards, collection.layouts, strict=True):
        with shard.naming_errors():
            seeds = _rows_of(layout, strings)
            walk = Leftward(layout.stepper, shard.byte_of_code, _LONGEST_FILLING, _LINE_FEED, seeds)
            walk.keep_to(members)
            rows, text = runs = _Strings(*walk.take(room))
        room -= len(text) + rows.nbytes
        if room <= 0 or not rows["lead"].all():
            return None
        places = zip(pairwise(runs.starts.tolist()), rows["owner"].tolist(), strict=True)
        found |= {(text[start:stop], strings[owner]) for (start, stop), owner in places}
    return found


class Walker:
    def __init__(self, engine: Engine, shard: int, test: Test) -> None:
        self._engine, self._number, self._test = engine, shard, test
        self._shard = engine.collection.shards[shard]
        self._layout = engine.collection.layouts[shard]

    def all_lines(self) -> Found:
        ends = np.append(_rows_of(self._layout, [b"\n"]), np.zeros(1, ROWS))
        ends["depth"], ends["owner"][-1], ends["stop"][-1] = 0, 1, self._shard.count

        def work(seeds: _Strings) -> list[tuple[Rows, list[bytes]]]:
            parts = []
            for lines in self._leftward(seeds, MAX_LENGTH):
                # What follows a document's last line feed is a line only if it is not empty.
                is_line = (lines.rows["owner"] == 0) | (lines.rows["size"] > 1)
                parts.append(self._selected(self._without_marks(lines), is_line))
            return parts

        with self._shard.naming_errors():
            tasks = [
                task
                for seeds in self._rightward(ends, MAX_LENGTH, None)
                for tails in self._leftward(seeds, _FIRST_SYMBOLS)
                for task in self._shared_out(tails)
            ]
            parts = [part for parts in self._engine.map(work, tasks) for part in parts]
        rows = np.concatenate([_NO_ROWS, *(rows for rows, _ in parts)])
        texts = [text for _, texts in parts for text in texts]
        return as_found(self._engine, self._number, rows, texts)

    def lines_with(self, literals: list[bytes], longest: int, read_long: ReadLong) -> Found:
        """A line is long if it has more than `longest` bytes, with its end."""
        width, reach = longest + len(BOM_UTF8) + 1, first_reach(self._engine.collection)

        def work(seeds: _Strings) -> list[tuple[Rows, list[bytes], Rows]]:
            # The owner comes to tell which hit of a line this is.
            seeds.rows["owner"] += len(literals) * seeds.rows["size"]
            parts = []
            for lines in map(self._without_marks, self._leftward(seeds, width)):
                is_long = lines.rows["size"] > longest
                is_past_mark = lines.rows["owner"] // len(literals) <= lines.rows["size"]
                parts.append((*self._selected(lines, is_past_mark & ~is_long), lines.rows[is_long]))
            return parts

        first_hits: dict[bytes, int] = {}
        kept, too_long, texts = [_NO_ROWS], [_NO_ROWS], list[bytes]()
        with self._shard.naming_errors():
            fetch = Fetcher(self._shard, self._layout, literals, width, reach)
            tasks = self._rightward(_rows_of(self._layout, literals), width, fetch)
            for parts in self._engine.stream(work, tasks):
                for rows, some, long_rows in parts:
                    firsts = list(map(first_hits.setdefault, some, rows["owner"].tolist()))
                    lines = np.flatnonzero(rows["owner"] == firsts)
                    kept.append(rows[lines])
                    too_long.append(long_rows)
                    texts += (some[line] for line in lines.tolist())
        inside = Places.join(locate_rows(self._engine, self._number, np.concatenate(too_long)))
        long_texts, long = read_long(inside)
        return as_found(self._engine, self._number, np.concatenate(kept), texts + long_texts, long)

    def _rightward(self, given: Rows, width: int, fetch: Fetcher | None) -> Iterator[_Strings]:
        """The distinct ends of lines that start with some strings, each with a line feed."""
        walk = Rightward(
            self._layout.psi, self._shard.byte_of_code, width, _LINE_FEED, given, fetch
        )
        for found, text in batches(walk, 32):
            rows = found.copy()
            rows["size"] += 1
            ended = np.insert(np.frombuffer(text, np.uint8), found["size"].cumsum(), _LINE_FEED)
            yield _Strings(rows, ended.tobytes())

    def _leftward(self, seeds: _Strings, width: int) -> Iterator[_Strings]:
        walk = Leftward(self._layout.stepper, self._shard.byte_of_code, width, _LINE_FEED, *seeds)
        return map(_Strings._make, batches(walk, 8))

    def _shared_out(self, tails: _Strings) -> Iterator[_Strings]:
        (rows, text), starts, threads = tails, tails.starts, self._engine.threads
        cuts = np.linspace(0, len(rows), 2 if threads == 1 else threads * _TASKS, dtype=np.int64)
        return (
            _Strings(rows[a:b], text[starts[a] : starts[b]]) for a, b in pairwise(cuts) if a < b
        )

    def _selected(self, lines: _Strings, among: NDArray[np.bool_]) -> tuple[Rows, list[bytes]]:
        chosen = np.flatnonzero(self._test(lines.text, starts := lines.starts) & among)
        return lines.rows[chosen], texts_of(lines.text, starts, chosen)

    def _without_marks(self, lines: _Strings) -> _Strings:
        """A document's byte order mark is no part of its first line, but of that line's `lead`."""
        rows, data, size = lines.rows, np.frombuffer(lines.text, np.uint8), len(BOM_UTF8)
        firsts = np.flatnonzero((rows["start"] < self._shard.count) & (rows["size"] > size))
        marks = lines.starts[firsts, None] + np.arange(size)
        if not (is_marked := (data[marks] == list(BOM_UTF8)).all(axis=1)).any():
            return lines
        rows = rows.copy()
        rows["size"][firsts[is_marked]] -= size
        rows["lead"][firsts[is_marked]] += size
        return _Strings(rows, np.delete(data, marks[is_marked]).tobytes())


def _rows_of(layout: Layout, strings: list[bytes]) -> Rows:
    """Of those that occur. Each one's owner is its number."""
    table, rows = matches_of(layout, strings), np.zeros(len(strings), ROWS)
    rows["owner"], rows["depth"] = np.arange(len(strings)), list(map(len, strings))
    rows["start"], rows["stop"] = table[:, START], table[:, STOP]
    return rows[rows["start"] < rows["stop"]]
