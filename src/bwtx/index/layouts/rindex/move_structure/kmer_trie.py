"""The k-mer trie: a trie of the pattern ends whose search would scan the most pieces.

Each node holds the rows and toehold of its string. A child is its parent's string with one more
symbol in front. Nodes are numbered breadth first, siblings by code, and node 0 is the empty string.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, Parameters, Sections
from bwtx.index.layouts.packed import pack, packed_size, unpack, width_below
from bwtx.index.layouts.rindex.move_structure._kmer_trie import extend_nodes
from bwtx.index.layouts.rindex.move_structure.pieces import Pieces
from bwtx.index.layouts.rindex.predecessor import MAX_INTERVALS, PADDING, IntervalMap
from bwtx.index.layouts.untrusted import array, ascends, number, require

START, STOP, PARENT, CODE = 0, 1, 3, 4  # Column 2 is the toehold, which only the kernel reads.

PIECES_PER_NODE = 24
_FEWEST_PIECES = 4  # A step over fewer takes no longer than a look-up.
_MAX_DEPTH = 32
_BATCH = 1 << 12  # Children are ranked about a table's worth at a time, which bounds memory.


def table_size(length: int, pieces: int) -> int:
    """The bytes of a full table, closely."""
    nodes = pieces // PIECES_PER_NODE
    return packed_size(3 * nodes, width_below(length)) + 3 * nodes


def encode_table(
    pieces: Pieces, lf: IntervalMap, last_positions: Int64Array
) -> tuple[Parameters, dict[str, NDArray[Any]]]:
    return _stored(_choose_nodes(pieces, lf, last_positions), pieces)


def empty_table(pieces: Pieces) -> tuple[Parameters, dict[str, NDArray[Any]]]:
    """For the walk that finds the positions which a real table holds."""
    return _stored(_root(pieces, np.zeros(1, np.int64)), pieces)


def _stored(nodes: Int64Array, pieces: Pieces) -> tuple[Parameters, dict[str, NDArray[Any]]]:
    parents = int(nodes[-1, PARENT]) + 1
    children = np.searchsorted(nodes[:, PARENT], np.arange(parents + 1))
    keys = np.zeros(len(nodes) + PADDING, np.uint8)
    keys[1 : len(nodes)] = nodes[1:, CODE] - FIRST_BYTE_CODE
    nodes[:, STOP] -= 1  # The last row fits the width of a position; the stop might not.
    return {"table_nodes": len(nodes), "table_parents": parents}, {
        "table_children": children.astype(np.uint32),
        "table_keys": keys,
        "table_rows": pack(nodes[:, :PARENT].ravel(), width_below(pieces.length)),
    }


def _choose_nodes(pieces: Pieces, lf: IntervalMap, last_positions: Int64Array) -> Int64Array:
    """Rank a string by how often it occurs times the pieces it saves scanning, and keep the best.

    No string ranks above its parent, so the best form a trie.
    """
    budget = len(pieces) // PIECES_PER_NODE + 1
    level = _root(pieces, last_positions)
    levels = [level]
    worth = np.array([np.inf])
    least_worth = 0.0
    for _ in range(_MAX_DEPTH):
        numbers = np.arange(len(worth) - len(level), len(worth))
        spans = _pieces_of(lf, level)
        scanned = (spans[1] - spans[0] + 1).astype(np.float64)
        promising = np.minimum(worth[numbers], scanned * _rows(level)) > least_worth
        parents = np.flatnonzero(promising & (scanned >= _FEWEST_PIECES))
        batches = np.cumsum(np.minimum(scanned[parents], len(pieces.counts))) // (budget + _BATCH)
        found = []
        for batch in np.split(parents, np.flatnonzero(np.diff(batches)) + 1):
            children = _extend(pieces, last_positions, level[batch], spans[:, batch])
            owners = batch[children[:, PARENT]]
            children[:, PARENT] = numbers[owners]
            gains = np.minimum(scanned[owners] * _rows(children), worth[numbers[owners]])
            contenders = np.append(worth[worth > least_worth], gains)
            if len(contenders) > budget:
                least_worth = max(least_worth, np.partition(contenders, -budget - 1)[-budget - 1])
            found.append(children[gains > least_worth])
            worth = np.append(worth, gains[gains > least_worth])
        level = np.concatenate(found)
        if not len(level):
            break
        levels.append(level)
    kept = worth > least_worth
    nodes = np.concatenate(levels)[kept]
    nodes[1:, PARENT] = (np.cumsum(kept) - 1)[nodes[1:, PARENT]]
    return nodes


def _root(pieces: Pieces, last_positions: Int64Array) -> Int64Array:
    return np.array([[0, pieces.length, last_positions[-1], -1, 0]], np.int64)


def _rows(nodes: Int64Array) -> Int64Array:
    return nodes[:, STOP] - nodes[:, START]


def _pieces_of(lf: IntervalMap, nodes: Int64Array) -> Int64Array:
    """Two rows: each node's first piece, and its last."""
    return np.stack((lf.find(nodes[:, START])[0], lf.find(nodes[:, STOP] - 1)[0]))


def _extend(
    pieces: Pieces, last_positions: Int64Array, nodes: Int64Array, spans: Int64Array
) -> Int64Array:
    """Every child of the nodes that a pattern can reach. PARENT indexes `nodes`."""
    first, last = np.ascontiguousarray(spans)
    codes = len(pieces.counts)
    children = np.empty((int(np.minimum(last - first + 1, codes).sum()), 5), np.int64)
    arrays = pieces.starts, pieces.targets, pieces.codes, last_positions
    children = children[: extend_nodes(*arrays, nodes, first, last, codes, children)]
    return children[children[:, CODE] >= FIRST_BYTE_CODE]


class KmerTrie:
    """The stored table."""

    def __init__(self, parameters: Parameters, sections: Sections, length: int) -> None:
        self._length = length
        self._count = number(parameters, "table_nodes", 1, MAX_INTERVALS)
        parents = number(parameters, "table_parents", 0, self._count)
        size = packed_size(3 * self._count, width_below(length))
        self.children = array(sections, "table_children", np.uint32, parents + 1)
        self.keys = array(sections, "table_keys", np.uint8, self._count + PADDING)
        self.rows = array(sections, "table_rows", np.uint8, size)

    def check_bounds(self) -> None:
        children = self.children
        complete = children[0] == 1 and children[-1] == self._count
        require(complete and ascends(children), "table_children")
        rows = self._decode()
        in_order = np.all(rows[:, START] < rows[:, STOP])
        require(in_order and rows[:, STOP].max() <= self._length, "table_rows")

    def verify(self, pieces: Pieces, lf: IntervalMap, last_positions: Int64Array) -> None:
        """Check that every node is one backward step from its parent."""
        rows = self._decode()
        require(np.array_equal(rows[0], _root(pieces, last_positions)[0, :PARENT]), "k-mer trie")
        families = np.diff(self.children)
        parents = np.flatnonzero(families)
        expected = _extend(pieces, last_positions, rows[parents], _pieces_of(lf, rows[parents]))
        possible = expected[:, PARENT] << 8 | expected[:, CODE] - FIRST_BYTE_CODE
        stored = np.repeat(np.arange(len(parents)), families[parents]) << 8
        stored |= self.keys[1 : self._count]
        found = expected[np.isin(possible, stored), :PARENT]
        require(ascends(stored) and np.array_equal(found, rows[1:]), "k-mer trie")

    def _decode(self) -> Int64Array:
        rows = unpack(self.rows, 3 * self._count, width_below(self._length)).reshape(-1, 3)
        rows[:, STOP] += 1
        return rows
