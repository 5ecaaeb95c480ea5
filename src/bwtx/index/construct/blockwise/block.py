"""Sorting the suffixes that begin in one block of the text, with little of what follows it.

Two of them can only be told apart beyond the block if the later has reached the block's end, and
then the earlier is compared with the rest of the text. So each position gets a key that also says
on which side of the rest it lies, and a last key stands for the rest itself. This is the method of
Ferragina, Gagie and Manzini, "Lightweight data indexing and compression in external memory" (2012).
"""

from typing import NamedTuple

import numpy as np

from bwtx._buffers import ByteArray, IntArray
from bwtx._memory import give_back
from bwtx.index.construct.blockwise import _blocks
from bwtx.index.construct.last_column import SEED_BITS
from bwtx.index.layouts.isa_samples import Seeds
from bwtx.transforms.suffix_array import suffix_array


class Block(NamedTuple):
    start: int
    codes: IntArray
    above: ByteArray  # Whether each suffix is above the rest of the text.
    next_code: int  # With which the rest begins; -1 if there is none.

    @classmethod
    def before(cls, following: "Block | None", start: int, codes: IntArray) -> "Block":
        """It is no longer than the one that follows."""
        above = np.ones(len(codes), np.uint8)
        if following is None:
            return cls(start, codes, above, -1)
        _blocks.compare_with_rest(codes, following.codes, following.above, above)
        return cls(start, codes, above, int(following.codes[0]))


class SortedBlock(NamedTuple):
    start: int
    codes: IntArray
    last: IntArray  # The code before each suffix, in their order; END before the first.
    first_row: int
    seeds: Seeds  # With positions in the whole text, and rows among these suffixes.


def sort_block(block: Block) -> SortedBlock:
    codes = block.codes
    keys = _keys(block)
    suffixes = suffix_array(keys)
    give_back(keys)
    del keys
    first_seed = -block.start % (1 << SEED_BITS)
    positions = block.start + np.arange(first_seed, len(codes), 1 << SEED_BITS)
    last, rows = np.empty_like(codes), np.empty_like(positions)
    first_row = _blocks.read_block(codes, suffixes, first_seed, SEED_BITS, last, rows)
    give_back(suffixes)
    return SortedBlock(block.start, codes, last, first_row, Seeds(positions, rows))


def _keys(block: Block) -> IntArray:
    """Each code, plus 2 where its suffix is above the rest of the text, whose key lies between."""
    largest = max(int(block.codes.max()), block.next_code) + 2
    keys: IntArray = np.empty(len(block.codes) + 1, np.min_scalar_type(largest))
    keys[:-1], keys[-1] = block.codes, block.next_code + 1
    keys[:-1] += block.above
    keys[:-1] += block.above
    return keys
