"""Every way of sorting, and both encodings of runs, against a naive sort of the rotations."""

import random
from functools import cmp_to_key
from itertools import pairwise

import numpy as np
import pytest

from bwtx import BwtxError, Lexicographic, Local
from bwtx.index.construct import pipeline as build
from bwtx.index.construct import reading
from bwtx.index.construct import suffix_array as whole_text
from bwtx.index.construct.blockwise import merging
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.options import Options
from bwtx.index.construct.pfp import bwt_from_parse, phrase_suffixes, prefix_free_parse, run_samples
from bwtx.index.construct.pipeline import build_text
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, START, STOP
from bwtx.index.layouts.isa_samples import Seeds
from bwtx.index.layouts.rindex import RIndex, run_boundaries, run_positions, sampling
from bwtx.index.layouts.rindex import layout as runs_layout
from bwtx.index.layouts.rindex.move_structure import _steps as piece_steps
from bwtx.index.layouts.rindex.move_structure import build as pieces_build
from bwtx.index.layouts.rindex.move_structure import kmer_trie
from bwtx.index.layouts.rindex.move_structure.pieces import Pieces
from bwtx.index.layouts.rindex.rlbwt import _steps as count_steps
from bwtx.index.layouts.rindex.rlbwt import build as counts_build
from bwtx.index.layouts.rindex.rlbwt import writing
from bwtx.index.layouts.rindex.rlbwt.column import BYTES, LONG, NARROW, SCALED, WIDE
from bwtx.transforms import local_shifts, suffix_array

END, SEPARATOR = -2, -1


def random_documents(rng):
    alphabet = rng.choice([b"a", b"ab", b"ACGT", b"\x00\xffxyz", bytes(range(256))])
    base = bytes(rng.choices(alphabet, k=rng.choice([0, 3, 40, 150, 400])))
    if len(alphabet) == 256 and rng.random() < 0.5:
        base += alphabet
    documents = []
    for _ in range(rng.randint(1, 6)):
        document = bytearray(base)
        for _ in range(rng.randrange(4)):
            at = rng.randint(0, len(document))
            document[at : at + rng.randrange(30)] = rng.choices(alphabet, k=rng.randrange(4))
        documents.append(bytes(document))
    return documents


def random_ordering(rng, documents):
    text = b"".join(documents) or b"a"
    symbols = sorted(set(text))
    if rng.random() < 0.25:
        return Lexicographic(bytes(rng.sample(symbols, rng.randint(0, len(symbols)))))
    k = rng.choice([1, 2, 3, 8, 20])
    orders = {}
    for _ in range(rng.choice([1, 10, 100])):
        at = rng.randrange(len(text))
        orders[text[at : at + rng.randint(0, k)]] = bytes(rng.sample(symbols, len(symbols)))
    return Local(orders)


def joined(documents):
    text = [symbol for document in documents for symbol in [*document, SEPARATOR]]
    return [*text[:-1], END]


def sorted_positions(text, ordering):
    def compare(left, right):
        shared = 0
        while text[left + shared] == text[right + shared]:
            shared += 1
        first, second = text[left + shared], text[right + shared]
        if first < 0 or second < 0:
            return first - second
        context = text[left : left + shared][-20:]
        while SEPARATOR in context:
            context = context[context.index(SEPARATOR) + 1 :]
        order = ordering.order_at(bytes(context))
        return order.index(first) - order.index(second)

    return sorted(range(len(text)), key=cmp_to_key(compare))


def build_layout(documents, ordering, **options):
    chunked = ([document[:7], document[7:]] for document in documents)
    options = Options.of(ordering=ordering, layout="runs", **{"threads": 1} | options)
    built = build_text(chunked, options, Budget(options.max_memory or 2**40))
    code_of_byte = np.zeros(256, np.uint16)
    code_of_byte[list(built.alphabet)] = FIRST_BYTE_CODE + np.arange(len(built.alphabet))
    return built, RIndex(built.parameters, built.sections, code_of_byte), code_of_byte


def search(layout, patterns):
    matches = np.empty((len(patterns), 4), np.int64)
    offsets = np.cumsum([0, *map(len, patterns)])
    layout.search(np.frombuffer(b"".join(patterns), np.uint8), offsets, matches)
    return matches


def locate(layout, matches):
    positions = np.empty(int((matches[:, STOP] - matches[:, START]).sum()), np.int64)
    layout.locate(matches, positions)
    return positions.tolist()


def use_encoding(monkeypatch, encoding):
    """Have builds take "pieces", or counts with this kind of line, wherever they can."""
    monkeypatch.setattr(build, "_WORTHWHILE_SHARE", 1e9 if encoding == "pieces" else 0)
    monkeypatch.setattr(writing.Plan, "size", lambda plan, _: plan.kind != encoding)


def vary_the_build(rng, monkeypatch):
    def vary(module, name, *values):
        monkeypatch.setattr(module, name, rng.choice(values))

    use_encoding(monkeypatch, rng.choice(["pieces", NARROW, NARROW, WIDE, BYTES, SCALED, LONG]))
    vary(build, "pfp_is_quicker", lambda *_: True, lambda *_: False)
    vary(prefix_free_parse, "PHRASE_LENGTH", 2, 8, 100)
    vary(reading, "CHUNK", 50, 1 << 20)
    vary(reading, "_BYTES_PER_DICTIONARY_SYMBOL", 20, 20, 2**32)
    vary(merging, "BLOCK_SIZES", range(90, 91), range(400, 401), range(10**6, 10**7))
    vary(merging, "_SHORTEST_SEGMENT", 1, 1000)
    vary(merging, "WIDE_RANKS", 0, 2**32)
    vary(sampling, "KEPT_PER_PIECE", 0, 0.4, 1)
    vary(sampling, "GAPS", range(1, 2), range(1, 9), range(16, 65))
    vary(sampling, "_PILOT_STEPS", range(600, 601), range(10**6, 10**7))
    vary(run_positions, "_SORT_KEY_BITS", 0, 63)
    vary(run_positions, "WINDOW_RUNS", 7, 1 << 15)
    vary(run_samples, "WIDE_POSITIONS", 0, 2**32)
    vary(phrase_suffixes, "PART_SIZES", range(13, 14), range(1 << 12, 1 << 17))
    vary(phrase_suffixes, "SHORTEST_SECTION", 1, 50, 1 << 20)
    vary(build, "_COPIES_FOR_TUNING", 0, 50)
    vary(sampling, "_MIN_SPACING", 3, 64)
    vary(run_boundaries, "WINDOWS", range(40, 41), range(1 << 17, 1 << 18))
    vary(run_boundaries, "LONGEST_CHAIN", 30, 1 << 13)
    monkeypatch.setattr(sampling, "LONGEST_CHAIN", run_boundaries.LONGEST_CHAIN)
    monkeypatch.setattr(sampling, "_PILOT_CHAIN", min(run_boundaries.LONGEST_CHAIN, 100))
    vary(counts_build, "BLOCK_BYTES_PER_TABLE_BYTE", 1, 6)
    vary(count_steps, "USE_VECTORS", True, True, False)
    vary(kmer_trie, "PIECES_PER_NODE", 1, 24, 10**6)
    vary(kmer_trie, "_BATCH", 0, 4096)
    vary(pieces_build, "_PIECES_PER_BUCKET", 2, 22, 200)
    vary(piece_steps, "VECTOR_POSITION_BITS", 0, 32)
    vary(runs_layout, "_ROWS_PER_LANE", 2, 1024)
    vary(local_shifts, "_RANKS_AT_ONCE", 20, 10**5)
    vary(whole_text, "SEED_BITS", 3, 11)
    vary(bwt_from_parse, "SEED_BITS", 0, 9)


@pytest.mark.parametrize("seed", range(180))
def test_every_query_agrees_with_the_sorted_rotations(seed, monkeypatch):
    rng = random.Random(seed)
    vary_the_build(rng, monkeypatch)
    documents = random_documents(rng)
    ordering = rng.choice(["auto", "tuned", *[Lexicographic()] * 4, None, None, None, None])
    if ordering is None:
        ordering = random_ordering(rng, documents)
        monkeypatch.setattr(suffix_array, "WIDE_LENGTH", rng.choice([0, 2**31 - 1]))
    options = {"sample_gap": rng.choice([None, None, 1, 5, 300]), "threads": rng.choice([1, 1, 3])}
    built, layout, _ = build_layout(documents, ordering, **options)
    layout.verify(threads=1)

    text = joined(documents)
    order = sorted_positions(text, built.ordering)
    row_of = {position: row for row, position in enumerate(order)}
    column = [(text[position - 1], row_of[(position - 1) % len(text)]) for position in order]
    assert built.runs == 1 + sum(a[0] != b[0] for a, b in pairwise(column))
    assert built.pieces == 1 + sum((a[0], a[1] + 1) != b for a, b in pairwise(column))

    flat = b"".join(documents) + b"ab"
    starts = [rng.randrange(len(flat)) for _ in range(80)]
    patterns = [flat[at : at + rng.choice([1, 2, 3, 5, 9, 30, 500])] for at in starts]
    matches = search(layout, patterns)
    expected = []
    for pattern, match in zip(patterns, matches, strict=True):
        wanted = list(pattern)
        found = [at for at in order if text[at] == wanted[0] and text[at:][: len(wanted)] == wanted]
        assert order[match[START] : match[STOP]] == found
        assert layout.count(pattern) == len(found)
        expected += reversed(found)
    assert locate(layout, matches) == expected
    assert locate(layout, layout.split(matches, rng.choice([1, 3, 20]))) == expected

    byte_of_code = np.frombuffer(b"$#" + built.alphabet, np.uint8)
    spelled = b"#".join(documents) + b"$"
    for start, stop in [(0, len(text))] + [
        sorted(rng.choices(range(len(text) + 1), k=2)) for _ in range(10)
    ]:
        out = np.empty(stop - start, np.uint8)
        layout.extractor(rng.choice([0, 10**9]), 1 << 20).extract(start, byte_of_code, out)
        assert out.tobytes() == spelled[start:stop]
    check_extract_many(rng, layout, byte_of_code, spelled)


def test_a_match_within_one_run_is_cut_where_its_copies_part():
    rng = random.Random(1)
    before, site = (bytes(rng.choices(b"ACGT", k=size)) for size in (20, 30))
    documents = []
    for _ in range(2000):
        copy = bytearray(before)
        copy[rng.randrange(len(copy))] = rng.choice(b"ACGT")
        documents.append(bytes(copy) + site + bytes(rng.choices(b"ACGT", k=8)))
    _, layout, _ = build_layout(documents, Lexicographic())
    matches = search(layout, [site[10:]])
    parts = layout.split(matches, 100)
    assert sorted(locate(layout, parts)) == [59 * number + 30 for number in range(2000)]
    assert locate(layout, parts) == locate(layout, matches)
    assert (parts[:, STOP] - parts[:, START]).max() < 200


def check_extract_many(rng, layout, byte_of_code, spelled):
    ends = np.sort(rng.choices([*range(len(spelled)), *[len(spelled)] * 9], k=20)).reshape(-1, 2)
    out = np.empty(np.diff(ends).sum(), np.uint8)
    layout.extractor(rng.choice([0, 10**9]), 1 << 20).extract_many(
        ends[:, 0].copy(), ends[:, 1].copy(), byte_of_code, out
    )
    assert out.tobytes() == b"".join(spelled[start:stop] for start, stop in ends)


def test_a_large_alphabet_is_searched_across_many_blocks():
    rng = random.Random(1)
    text = bytes(rng.choices(range(200), [1 / (rank + 1) ** 2 for rank in range(200)], k=60_000))
    starts = [rng.randrange(len(text)) for _ in range(300)]
    patterns = [bytes([rng.randrange(200)]) + text[at : at + rng.randrange(4)] for at in starts]
    for ordering in (Lexicographic(), random_ordering(random.Random(4), [text]), "tuned"):
        _, layout, _ = build_layout([text], ordering)
        for pattern in patterns:
            first = np.flatnonzero(np.frombuffer(text, np.uint8) == pattern[0]).tolist()
            expected = [at for at in first if text.startswith(pattern, at)]
            assert sorted(locate(layout, search(layout, [pattern]))) == expected


class LongRunSampler(sampling.Sampler):
    """For the text a^n b $, whose rows are in the order of their positions, but for the last."""

    def sample(self, encoding, pieces):
        lf = encoding.lf
        length = lf.length
        starts = np.array([0, 1, 2])
        slots = np.array([0, 1, lf.slots - 1])
        if lf.slots_are_pieces:
            starts = encoding._intervals.decode()[0]
            slots = np.arange(lf.slots)
        else:
            slots[-1] = (length - 3) // 255 + 2
        lasts = np.append(starts[1:], length) - 1
        anchors = slots if lf.slots_are_pieces else lasts

        def position_of(rows):
            return (rows - 1) % length

        ends, firsts = np.argsort(position_of(lasts)), np.argsort(position_of(starts))
        found = run_boundaries.Boundaries(
            position_of(lasts)[ends],
            slots[ends],
            anchors[ends],
            position_of(starts)[firsts],
            np.roll(anchors, 1)[firsts],
        )

        def whole_text(finder, seeds, work, *_):
            finder.spaced_rows[:] = (np.arange(0, length, finder._spacing) + 1) % length
            return [work(found)]

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(run_boundaries.BoundaryFinder, "whole_text", whole_text)
            return super().sample(encoding, pieces)


@pytest.mark.parametrize("encoding", ["pieces", "counts"])
def test_rows_and_positions_pass_32_bits(encoding):
    """The few runs and samples of a^n b $ can be written down without sorting it."""
    n = 2**32 + 70_005
    length = n + 2
    first_rows, counts = np.array([0, 1, 1, n + 1]), np.array([1, 0, n, 1])
    sampler = LongRunSampler(Seeds(np.array([n + 1]), np.array([0])), gap=1)
    if encoding == "pieces":
        pieces = Pieces(np.array([0, 1, 2, length]), np.array([n + 1, 0, 1]), first_rows, counts)
        *stored, _ = pieces_build.build_pieces(pieces, 0, sampler)
    else:
        writer = writing.Writer(writing.Plan(BYTES, (0, 1, 2, 3), BYTES), writing.tally_runs([], 4))
        writer.kernel.append(np.array([3, 0, 2], np.uint8), np.array([1, 1, n]))
        *stored, _ = counts_build.build_counts(writer.finish()[:2], first_rows, counts, 3, sampler)
    code_of_byte = np.zeros(256, np.uint16)
    code_of_byte[list(b"ab")] = 2, 3
    layout = RIndex(*stored, code_of_byte)
    layout.check_bounds()

    assert layout.count(b"aaa") == n - 2
    matches = search(layout, [b"aab", b"aa"])
    matches[1, START] = matches[1, STOP] - 3
    assert locate(layout, matches) == [n - 2, n - 2, n - 3, n - 4]
    out = np.empty(4, np.uint8)
    layout.extractor(layout.length, 1 << 20).extract(n - 2, np.frombuffer(b"$#ab", np.uint8), out)
    assert out.tobytes() == b"aab$"


@pytest.mark.parametrize("encoding", ["pieces", NARROW, WIDE, BYTES])
def test_damage_is_refused_or_harmless_and_verify_finds_what_changes_answers(encoding, monkeypatch):
    use_encoding(monkeypatch, encoding)
    rng = random.Random(3)
    base = bytes(rng.choices(b"ACGT", k=600))
    documents = [base, base[:200] + b"T" + base[200:], base[50:] + b"NNRN"]
    ordering = Local({b"AC": b"TG", b"G": b"CAT"}) if encoding == "pieces" else Lexicographic()
    built, sound, code_of_byte = build_layout(documents, ordering)
    patterns = [base[at : at + size] for at in range(0, 590, 3) for size in (1, 3, 7)]

    def answers(layout):
        out = np.empty((2, layout.length), np.uint8)
        for symbols, text in zip([0, 10**9], out, strict=True):
            layout.extractor(symbols, 1 << 20).extract(0, np.arange(258).astype(np.uint8), text)
        return locate(layout, search(layout, patterns)), out.tobytes()

    right, caught = answers(sound), 0
    for _ in range(300):
        name = rng.choice(sorted(built.sections))
        damaged = built.sections[name].copy()
        damaged.view(np.uint8)[rng.randrange(damaged.nbytes)] ^= 1 << rng.randrange(8)
        try:
            layout = RIndex(built.parameters, {**built.sections, name: damaged}, code_of_byte)
            layout.check_bounds()
            given = answers(layout)
        except BwtxError:
            continue
        if given != right:
            caught += 1
            with pytest.raises(BwtxError, match="damaged"):
                layout.verify(threads=1)
    assert caught > 25
