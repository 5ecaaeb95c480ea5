"""Flanks, regions and counts by document, against slices of the text."""

import random
from collections import Counter

import numpy as np
import pytest
from index.examples import (
    ALPHABETS,
    COMPLEMENT,
    everything,
    mutated,
    naive_hits,
    random_documents,
    random_ordering,
    random_patterns,
    random_text,
    write_fasta,
)
from index.layouts.rindex.test_runs_layout import search, use_encoding

from bwtx import Index
from bwtx.index.layouts.interface import START, STOP
from bwtx.index.query.flanks.distinct import as_matches, distinct_flanks
from bwtx.index.query.flanks.fetching import Fetcher
from bwtx.index.query.flanks.substrings import read_substrings


def random_index(rng, monkeypatch, force, alphabet, gaps=(None, 1, 4, 40)):
    use_encoding(monkeypatch, rng.choice(["pieces", 0, 1, 2]))
    force(
        least_isa_spacing=rng.choice([3, 64, 1000]),
        flank_batch_bytes=rng.choice([1, 1 << 20]),
        extract_shared_gap=rng.choice([0, 128]),
        extract_long_document=rng.choice([1, 4096]),
        extract_window=rng.choice([50, 1 << 20]),
    )
    documents = random_documents(rng, alphabet)
    base = random_text(rng, alphabet, 200)
    documents += [mutated(rng, base, alphabet, 1) for _ in range(rng.choice([0, 80]))]
    index = Index.build(
        documents,
        random_ordering(rng, documents, alphabet),
        rng.choice(["runs", "runs", "plain"]),
        sample_gap=rng.choice(gaps),
    )
    return index, documents


def around(documents, document, start, stop, width):
    return documents[document][max(start - width, 0) : start], documents[document][stop:][:width]


@pytest.mark.parametrize("seed", range(80))
def test_regions_and_the_context_of_hits_are_slices(seed, monkeypatch, force):
    rng = random.Random(seed)
    alphabet = rng.choice(ALPHABETS)
    index, documents = random_index(rng, monkeypatch, force, alphabet)
    assert everything(index) == documents
    regions = []
    for document in rng.choices(range(len(documents)), k=60):
        start, stop = sorted(rng.choices(range(len(documents[document]) + 1), k=2))
        assert index.extract(document, start, stop) == documents[document][start:stop]
        regions.append((document, start, stop))
    found = read_substrings(index._engine(1), *np.array(regions).T).distinct()
    assert len(set(found.texts)) == len(found.texts)
    assert [found.texts[n] for n in found.numbers] == [documents[d][a:b] for d, a, b in regions]

    patterns, width = random_patterns(rng, documents, alphabet)[:8], rng.choice([0, 1, 7, 500])
    hits = index.locate_many(patterns, rng.choice([None, 300]), context=width)
    columns = hits.document.tolist(), hits.offset.tolist(), (hits.offset + hits.length).tolist()
    expected = [around(documents, *hit, width) for hit in zip(*columns, strict=True)]
    assert list(zip(hits.before, hits.after, strict=True)) == expected


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_copies_are_not_read_again(is_shuffled):
    rng = random.Random(1)
    base = random_text(rng, b"ACGT", 3000)
    documents = [mutated(rng, base, b"ACGT", 1) for _ in range(300)]
    index = Index.build(documents, layout="runs")
    hits = index.locate(base[1000:1020])
    order = rng.sample(range(len(hits)), len(hits)) if is_shuffled else slice(None)
    numbers, starts, minus = hits.document[order], hits.offset[order], np.arange(len(hits)) % 2 == 1
    found = read_substrings(index._engine(1), numbers, starts, starts + 60, minus)
    assert len(found.texts) < len(hits) / 5
    other = bytes.maketrans(b"ACGT", b"TGCA")
    texts = [documents[d][at : at + 60] for d, at in zip(numbers, starts, strict=True)]
    texts[1::2] = [text.translate(other)[::-1] for text in texts[1::2]]
    assert [found.texts[number] for number in found.numbers] == texts


@pytest.mark.parametrize("seed", range(80))
def test_distinct_flanks_are_those_of_the_text_and_can_be_located(seed, monkeypatch, force):
    rng = random.Random(seed)
    alphabet = rng.choice(ALPHABETS)
    index, documents = random_index(rng, monkeypatch, force, alphabet, [0, None, 1, 40])
    (layout,), (shard,) = index._open.layouts, index._open.shards
    stored = np.argsort(shard.documents.stored_starts)
    documents = [documents[number] for number in stored]
    starts = np.cumsum([0] + [len(document) + 1 for document in documents]).tolist()
    patterns = random_patterns(rng, documents, alphabet)[:6]
    width = rng.choice([0, 1, 5, 10**20])

    expected = []
    for number, document, at, _ in naive_hits(documents, patterns):
        stop = at + len(patterns[number])
        before, after = around(documents, document, at, stop, width)
        position = starts[document] + at - len(before)
        expected.append((number, before, patterns[number] + after, position))

    matches, lengths = search(layout, patterns), np.array(list(map(len, patterns)))
    ranges = matches[:, START], matches[:, STOP], lengths
    counts, times_listed, located = Counter(), Counter(), []
    fetch = Fetcher(shard, layout, patterns, width) if layout.locates and seed % 2 else None
    for flanks in distinct_flanks(layout, shard.byte_of_code, *ranges, width, fetch):
        keys = [(n, *texts) for n, texts in zip(flanks.owners, flanks.texts(), strict=True)]
        times_listed.update(keys)
        keys = [key for key, count in zip(keys, flanks.counts, strict=True) for _ in range(count)]
        counts.update(keys)
        if layout.locates:
            rows, leads = as_matches(layout, flanks.rows), flanks.rows["lead"]
            layout.locate(rows, positions := np.empty(len(keys), np.int64))
            positions = (positions + leads.repeat(flanks.counts)) % layout.length
            located += [(*key, at) for key, at in zip(keys, positions.tolist(), strict=True)]
    assert counts == Counter(row[:3] for row in expected)
    # Each end of a flank that is cut short is a separator or the text's end.
    assert max(times_listed.values(), default=0) <= 4
    assert sorted(located) == (sorted(expected) if layout.locates else [])


@pytest.mark.parametrize("seed", range(40))
def test_spellings_in_context_and_counts_by_source_tally_the_hits(seed, tmp_path, force):
    rng = random.Random(seed)
    force(chunk_hits=rng.choice([7, 1 << 18]))
    base, paths = random_text(rng, b"ACGT", 60) + b"AC" * 9, []
    for file in range(3):
        records = {f"r{file}.{n}": mutated(rng, base, b"ACGT") for n in range(rng.randint(1, 9))}
        paths.append(write_fasta(tmp_path / f"{file}.fa", records))
    settings = {"shard_size": rng.choice([None, 300]), "both_strands": rng.random() < 0.3}
    index = Index.from_files(paths, output=tmp_path / "x.bwtx", **settings)
    documents = everything(index)
    patterns = [base[at : at + rng.choice([4, 9])] for at in rng.choices(range(70), k=6)]
    patterns.insert(2, b"G" * 30)
    options = rng.choice([{}, {"mismatches": 1}, {"edits": 1}, {"edits": 2}])
    options["both_strands"], width = rng.random() < 0.5, rng.choice([0, 1, 3, 100])
    hits = index.locate_many(patterns, matched=True, **options)

    expected = [Counter() for _ in patterns]
    for hit in hits:
        before, after = around(documents, hit.document, hit.offset, hit.offset + hit.length, width)
        texts = [hit.matched, before, after]
        if hit.strand < 0:
            texts = [text.translate(COMPLEMENT)[::-1] for text in (hit.matched, after, before)]
        expected[hit.pattern][hit.distance, *texts] += 1
    found = list(index.iter_spellings(patterns, context=width, **options))
    for tally, spellings in zip(expected, found, strict=True):
        rows = [(s.distance, -s.count, s.text, s.before, s.after) for s in spellings]
        assert rows == sorted((key[0], -count, *key[1:]) for key, count in tally.items())

    for by in "document", "file":
        tables = index.iter_counts(patterns, by, **options)
        rows = [((row.pattern, getattr(row, by)), row.count) for table in tables for row in table]
        assert rows == sorted(Counter((hit.pattern, getattr(hit, by)) for hit in hits).items())
