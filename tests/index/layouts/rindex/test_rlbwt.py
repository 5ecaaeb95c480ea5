"""Blocks with counts, against the column that they were written from."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from bwtx.index.layouts import _lf_walk
from bwtx.index.layouts._isa import Extractor, Isa
from bwtx.index.layouts._stepper import RANGE
from bwtx.index.layouts.interface import FIRST_BYTE_CODE
from bwtx.index.layouts.packed import pack
from bwtx.index.layouts.rindex.rlbwt import _steps, move_table, writing
from bwtx.index.layouts.rindex.rlbwt._backward_search import Searcher
from bwtx.index.layouts.rindex.rlbwt.column import BYTES, LONG, NARROW, SCALED, WIDE, RunLengthBwt

KINDS = NARROW, WIDE, BYTES, SCALED, LONG

# For each: the number of codes, their weights, the lengths of runs, and how many runs there are.
SHAPES = {
    "bases": (6, [0, 0, 1, 1, 1, 1], [1, 2, 62, 63, 64], 6000),
    "rare symbols": (17, [1, 3, 90, 90, 90, 90] + [2] * 11, [1, 1, 3, 40, 200], 6000),
    "very long runs": (7, [1] * 7, [1, 255, 256, 8192, 8193, 31999, 65536, 70001], 40),
    "skewed runs": (
        9,
        [1] * 9,
        [1] * 20 + [228, 229, 484, 485, 4095, 4096, 4097, 7167, 7168],
        1500,
    ),
    "single rows": (6, [1] * 6, [1], 70_000),
    "all codes": (258, [1 / (rank + 1) for rank in range(258)], [1, 1, 9, 255], 20_000),
    "changing codes": (200, None, [1, 4], 40_000),
    "two codes": (2, [1, 1], [1, 5], 3),
}


def random_column(rng, shape):
    codes, weights, lengths, count = SHAPES[shape]
    if weights is None:  # So most codes are absent from most superblocks, and from whole groups.
        drawn = [(run // 300 * 7 + rng.randrange(5)) % codes for run in range(count)]
    else:
        drawn = rng.choices(range(codes), weights, k=count)
    return codes, np.array(drawn, np.uint16), np.array(rng.choices(lengths, k=count))


def written(code_count, codes, lengths, kind, monkeypatch):
    monkeypatch.setattr(
        writing.Plan,
        "size",
        lambda plan, _: (plan.kind != kind, plan.rare_kind == BYTES + kind % 2),
    )
    tallies = writing.tally_runs([(codes, lengths)], code_count)
    writer = writing.Writer(writing.Plan.for_tallies(tallies), np.zeros_like(tallies))
    for at in range(0, len(codes), 1000):
        writer.kernel.append(codes[at : at + 1000], lengths[at : at + 1000])
    parameters, sections, counted = writer.finish()
    assert np.array_equal(counted, tallies)
    return parameters, sections


def random_ranges(rng, length, code_count):
    ranges = np.zeros(300, RANGE)
    edges = [0, length - 1, *range(65535, length, 65536), *range(65536, length, 65536)]
    ranges["start"] = [rng.choice([rng.randrange(length), rng.choice(edges)]) for _ in ranges]
    sizes = rng.choices([1, 2, 50, 3000, 10**5, length], k=len(ranges))
    ranges["stop"] = np.minimum(ranges["start"].astype(np.int64) + sizes, length)
    ranges["code"] = rng.choices(range(code_count), k=len(ranges))
    ranges["owner"] = np.arange(len(ranges))
    return ranges


@pytest.mark.parametrize("vectors", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_ranks_steps_and_runs_equal_those_of_the_column(shape, kind, vectors, monkeypatch):
    monkeypatch.setattr(_steps, "USE_VECTORS", vectors)
    rng = random.Random(f"{shape} {kind} {vectors}")
    code_count, codes, lengths = random_column(rng, shape)
    last = np.repeat(codes, lengths)
    column = RunLengthBwt(
        *written(code_count, codes, lengths, kind, monkeypatch), len(last), code_count
    )
    counts = np.bincount(last, minlength=code_count)
    first_rows = np.cumsum(counts) - counts
    blocks = Searcher(column, first_rows, np.zeros(256, np.uint16))
    order = np.argsort(last, kind="stable")

    def image(code, start, stop):
        own = order[first_rows[code] :][: counts[code]]
        return tuple((first_rows[code] + np.searchsorted(own, [start, stop])).tolist())

    ranges = random_ranges(rng, len(last), code_count)
    given = ranges[["code", "start", "stop"]].tolist()
    for (code, start, stop), found in zip(given, blocks.advanced(ranges), strict=True):
        low, high = image(code, start, stop)
        assert (found["start"], found["stop"]) == (low if code else high, high)
    assert sorted(blocks.branched(ranges[:70])[["owner", "code", "start", "stop"]].tolist()) == [
        (owner, code, *image(code, start, stop))
        for owner, (_, start, stop) in enumerate(given[:70])
        for code in np.flatnonzero(np.bincount(last[start:stop])).tolist()
        if code >= FIRST_BYTE_CODE
    ]

    rows = ranges["start"].astype(np.int64)
    chains = np.column_stack((rows, np.arange(len(rows)) + 1, np.ones_like(rows)))
    _lf_walk.skip(blocks, chains)
    assert np.array_equal(order[chains[:, 0]], rows)

    first = SimpleNamespace(first_rows=first_rows, counts=counts)
    # As if the rows were those of every third position, from 3 on.
    isa = Isa(blocks, pack(np.append(0, rows), 40), 40, 3)
    lf, size = np.argsort(order), min(len(rows), (len(last) - 1) // 3)
    expected = last[np.column_stack((lf[lf[rows]], lf[rows], rows))[:size]].ravel()
    for steps in blocks, move_table.move_table(column, first, 2**60, 2**60):
        out = np.empty(3 * size, np.uint8)
        Extractor(isa, steps).extract(0, np.arange(258).astype(np.uint8), out)
        assert np.array_equal(out, expected.astype(np.uint8))

    for _, start, stop in [(0, 0, len(last)), *given[:10]]:
        parts = [np.repeat(*runs) for runs in column.runs(start, stop)]
        assert np.array_equal(np.concatenate(parts), last[start:stop])


def test_a_table_of_moves_is_made_only_where_it_pays_and_fits(monkeypatch):
    def reader(codes, lengths, symbols=10**9, room=10**9):
        counts = np.bincount(codes, lengths, 4).astype(np.int64)
        column = RunLengthBwt(*written(4, codes, lengths, WIDE, monkeypatch), counts.sum(), 4)
        first = SimpleNamespace(first_rows=np.cumsum(counts) - counts, counts=counts)
        return move_table.move_table(column, first, symbols, room)

    codes, lengths = np.tile(np.array([2, 3], np.uint16), 4000), np.full(8000, 10)
    assert reader(codes, lengths) is not None
    assert reader(codes, lengths, symbols=8000) is None
    assert reader(codes, lengths, room=8 * 8000) is None


@pytest.mark.parametrize("kind", KINDS)
def test_counts_pass_32_bits(kind, monkeypatch):
    # Narrow blocks take a byte for every 63 rows, so they get only just past.
    long = 2**32 + 12_345
    codes, lengths = np.array([2, 3, 6, 2, 0, 3], np.uint16), np.array([long, 5, 2, 70_000, 1, 4])
    length = int(lengths.sum())
    column = RunLengthBwt(*written(7, codes, lengths, kind, monkeypatch), length, 7)
    first_rows = np.array([0, 1, 1, long + 70_001, length - 2, length - 2, length - 2])
    ranges = np.zeros(3, RANGE)
    ranges["start"], ranges["stop"], ranges["code"] = long - 3, length - 1, [2, 3, 6]
    found = Searcher(column, first_rows, np.zeros(256, np.uint16)).advanced(ranges)
    assert found[["start", "stop"]].tolist() == [
        (long - 2, long + 70_001),
        (long + 70_001, long + 70_009),
        (length - 2, length),
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_any_bytes_in_the_arrays_give_rows_in_bounds(kind, monkeypatch):
    rng, noise = random.Random(kind), np.random.default_rng(kind)
    code_count, codes, lengths = random_column(rng, "rare symbols")
    parameters, sections = written(code_count, codes, lengths, kind, monkeypatch)
    length = int(lengths.sum())
    for name in sorted(sections.keys() - {"common_codes"}) * 3:
        spoiled = np.frombuffer(noise.bytes(sections[name].nbytes), sections[name].dtype)
        column = RunLengthBwt(parameters, sections | {name: spoiled}, length, code_count)
        blocks = Searcher(column, np.zeros(code_count, np.int64), np.zeros(256, np.uint16))
        ranges = random_ranges(rng, length, code_count)
        for found in blocks.advanced(ranges), blocks.branched(ranges):
            assert np.all((found["start"] <= found["stop"]) & (found["stop"] <= length))
        chains = np.column_stack([ranges["start"].astype(np.int64)] + [np.full(len(ranges), 9)] * 2)
        _lf_walk.skip(blocks, chains)
        assert 0 <= chains[:, 0].min() <= chains[:, 0].max() < length


@pytest.mark.parametrize(
    ("shape", "stretch", "kind"),
    [
        ("bases", 1, NARROW),
        ("bases", 5, WIDE),
        ("bases", 60, LONG),
        ("all codes", 1, BYTES),
        ("changing codes", 900, SCALED),
    ],
)
def test_the_smallest_kind_of_block_is_chosen(shape, stretch, kind):
    code_count, codes, lengths = random_column(random.Random(1), shape)
    tallies = writing.tally_runs([(codes, lengths * stretch)], code_count)
    assert writing.Plan.for_tallies(tallies).kind == kind


@pytest.mark.parametrize("stretch", [3000, 100_000, 10_000_000])
def test_five_symbols_take_six_bytes_a_run_however_long_it_is(stretch):
    rng = np.random.default_rng(stretch)
    codes = (np.cumsum(rng.integers(1, 5, 3000)) % 5 + 2).astype(np.uint16)
    lengths = rng.integers(1, stretch, len(codes))
    tallies = writing.tally_runs([(codes, lengths)], 9)
    writer = writing.Writer(writing.Plan.for_tallies(tallies), tallies)
    writer.kernel.append(codes, lengths)
    parameters, sections, _ = writer.finish()
    size = sum(array.nbytes for name, array in sections.items() if name != "common_bases")
    assert size < 6 * len(codes)
    assert sections["common_bases"].nbytes <= 40 + lengths.sum() // 400_000
    assert parameters["rare_length"] == 0
    column = RunLengthBwt(parameters, sections, int(lengths.sum()), 9)
    ranges = np.zeros(500, RANGE)
    runs = rng.integers(len(codes), size=len(ranges))
    ranges["stop"], ranges["code"] = np.cumsum(lengths)[runs] - 1, 6
    found = Searcher(column, np.zeros(9, np.int64), np.zeros(256, np.uint16)).advanced(ranges)
    assert np.array_equal(
        found["stop"], np.cumsum(lengths * (codes == 6))[runs] - (codes[runs] == 6)
    )
