"""Maximal matches against a naive search, on every kind of index."""

import pickle
import random
from itertools import groupby, islice, repeat

import pytest
from index.examples import (
    ALPHABETS,
    COMPLEMENT,
    listed,
    mutated,
    naive_hits,
    random_documents,
    random_text,
)
from index.query.test_exact import random_index

from bwtx import BwtxError, Index
from bwtx.index.query.smem import matching


def reverse_complement(text):
    return text.translate(COMPLEMENT)[::-1]


def naive_statistics(documents, query, both_strands):
    texts = documents + [reverse_complement(text) for text in documents if both_strands]
    lengths, stop = [], 0
    for start in range(len(query)):
        stop = max(stop, start)
        while stop < len(query) and any(query[start : stop + 1] in text for text in texts):
            stop += 1
        lengths.append(stop - start)
    return lengths


def naive_mems(documents, queries, min_length, both_strands):
    found = []
    for number, query in enumerate(queries):
        lengths = naive_statistics(documents, query, both_strands)
        for start, length in enumerate(lengths):
            if length >= min_length and (start == 0 or lengths[start - 1] <= length):
                hits = naive_hits(documents, [query[start : start + length]], both_strands)
                found.append((number, start, start + length, len(hits)))
    return found


def rows(*columns):
    return list(zip(*(column.tolist() for column in columns), strict=True))


def listed_mems(*chunks):
    return [row for m in chunks for row in rows(m.query, m.start, m.stop, m.count)]


def random_queries(rng, documents, alphabet, both_strands):
    def piece():
        text = rng.choice(documents)
        text = text[rng.randint(0, len(text)) :][: rng.choice([3, 30, 300])]
        text = mutated(rng, text, alphabet, rng.choice([0, 1, 5]))
        return reverse_complement(text) if both_strands and rng.random() < 0.5 else text

    queries = [b"".join(piece() for _ in range(rng.choice([1, 2, 6]))) for _ in range(5)]
    queries += [b"", b"~~~", rng.choice(documents), random_text(rng, alphabet, 40)]
    queries += [alphabet[:1] * 90, piece() + b"~" + piece(), b"".join(documents[:2])]
    return rng.sample(queries, len(queries))


@pytest.mark.parametrize("seed", range(80))
def test_everything_equals_a_naive_search(seed, tmp_path, force):
    rng = random.Random(seed)
    if seed % 2:
        force(smem_batch_symbols=rng.choice([7, 100]), chunk_hits=17)
    both_strands = seed % 3 == 0
    alphabet = b"ACGT" if both_strands else rng.choice(ALPHABETS)
    documents = random_documents(rng, alphabet)
    index = random_index(rng, documents, alphabet, tmp_path / "index")
    queries = random_queries(rng, documents, alphabet, both_strands)
    least = rng.choice([1, 2, 5, 9, 19])
    options = {"both_strands": both_strands, "threads": rng.choice([1, 2, 7])}

    expected = naive_mems(documents, queries, least, both_strands)
    found = index.mems(queries, least, positions=2, **options)
    assert listed_mems(found) == expected
    chunks = list(index.iter_mems(iter(queries), least, **options))
    assert listed_mems(*chunks) == expected
    for query in queries[:3]:
        statistics = index.matching_statistics(query, **options)
        assert statistics.tolist() == naive_statistics(documents, query, both_strands)

    covered = [set() for _ in queries]
    for number, start, stop, _ in expected:
        covered[number].update(range(start, stop))
    gaps = []
    for number, query in enumerate(queries):
        for is_covered, places in groupby(range(len(query)), covered[number].__contains__):
            if not is_covered:
                places = list(places)
                gaps.append((number, places[0], places[-1] + 1))
    assert rows(*found.gaps()) == [row for chunk in chunks for row in rows(*chunk.gaps())] == gaps
    assert [n for chunk in chunks for n in chunk.coverage()] == list(map(len, covered))

    hits = naive_hits(documents, list(found.texts()), both_strands)
    assert set(listed(found.positions)) <= set(hits)
    assert len(set(listed(found.positions))) == sum(min(row[3], 2) for row in expected)
    shares = {}
    for match, document, _, _ in hits:
        number, start, stop, _ = expected[match]
        shares.setdefault((number, document), set()).update(range(start, stop))
    ranked = sorted((number, -len(places), doc) for (number, doc), places in shares.items())
    assert rows(*index.coverage_by_document(found)) == [(n, doc, -size) for n, size, doc in ranked]


@pytest.mark.parametrize("layout", ["runs", "plain"])
def test_a_strain_whose_matches_overlap(layout):
    rng = random.Random(1)
    ancestor = random_text(rng, b"ACGT", 6000)
    strains = [mutated(rng, ancestor, b"ACGT", rng.choice([3, 40])) for _ in range(6)]
    cuts = range(0, 6000, 750)
    query = b"".join(rng.choice(strains)[cut : cut + 750] for cut in cuts)
    query = query[:4000] + reverse_complement(query[4000:])
    found = Index.build(strains, layout=layout).mems([query], both_strands=True)
    assert listed_mems(found) == naive_mems(strains, [query], 19, True)
    assert (found.start[1:] < found.stop[:-1] - 100).any()


@pytest.fixture
def probers(monkeypatch):
    made, make = [], matching.SmemFinder
    monkeypatch.setattr(matching, "SmemFinder", lambda *a: made.append(make(*a)) or made[-1])
    return made


def test_one_long_query_fills_lanes_and_threads(probers):
    rng = random.Random(3)
    genome = random_text(rng, b"ACGT", 600_000)
    Index.build([genome]).mems([mutated(rng, genome, b"ACGT", 3000)], threads=2)
    assert [prober.steps > 32 * prober.rounds for prober in probers] == [True, True]


def test_a_read_takes_few_steps_a_base(probers):
    rng = random.Random(2)
    genome = random_text(rng, b"ACGT", 50_000)
    reads = [mutated(rng, genome[at : at + 150], b"ACGT", 1) for at in range(0, 30_000, 150)]
    Index.build([genome]).mems(reads + list(map(reverse_complement, reads)), both_strands=True)
    assert 0.5 < sum(prober.steps for prober in probers) / 60_000 < 2


def test_an_endless_stream_is_answered_as_it_comes():
    chunks = Index.build([b"banana"]).iter_mems(repeat(b"nanban"), 3, threads=2)
    first, second = islice(chunks, 2)
    assert listed_mems(first)[:2] == [(0, 0, 3, 1), (0, 3, 6, 1)]
    assert second.query[0] == second.queries.start == first.queries.stop


def test_queries_may_be_the_path_of_a_file(tmp_path):
    path, index = tmp_path / "q.fa", Index.build([b"banana"])
    path.write_text(">x one\nnanban\n>x two\nNANana\n")
    for found in index.mems(path, 3), *index.iter_mems(path, 3):
        assert listed_mems(found) == [(0, 0, 3, 1), (0, 3, 6, 1), (1, 3, 6, 2)]
        assert found.query_name.tolist() == ["x"] * 3
    with pytest.raises(BwtxError, match="to read that file, give Path"):
        index.mems(str(path))


def test_no_queries_and_wrong_arguments():
    index = Index.build([b"banana"])
    nothing = pickle.loads(pickle.dumps(index.mems([])))
    assert len(nothing) == len(nothing.coverage()) == len(nothing.gaps().start) == 0
    assert len(index.coverage_by_document(nothing).query) == 0
    assert index.matching_statistics("").tolist() == []
    assert listed_mems(index.mems(["banana"], 10**30)) == []
    for call, message in [
        (lambda: index.mems(b"banana"), "several queries"),
        (lambda: index.mems([b"a", 3]), "query 1"),
        (lambda: index.mems([b"a"], 0), "min_length"),
        (lambda: index.mems([b"a"], positions=-1), "positions"),
        (lambda: Index.build([b"text"]).mems([b"a"], both_strands=True), "nucleotides"),
        (lambda: index.coverage_by_document([b"a"]), "mems"),
    ]:
        with pytest.raises(BwtxError, match=message):
            call()
