"""Alignment of planted copies, against Smith and Waterman's dynamic programme."""

import random
import re
import signal
import time
from collections import Counter

import numpy as np
import pytest
from index.examples import random_ordering, random_text

from bwtx import BwtxError, BwtxWarning, Index

COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
pytestmark = pytest.mark.filterwarnings("ignore:the sequences lie on both strands")


def turned(text):
    return text.translate(COMPLEMENT)[::-1]


def bases(rng, length):
    return random_text(rng, b"ACGT", length)


def diverged(rng, text, rate):
    copy = bytearray(text)
    for _ in range(int(rate * len(text))):
        at, size = rng.randrange(len(copy)), rng.choice([1, 1, 1, 3])
        kind = rng.choices("SID", [8, 1, 1])[0]
        copy[at : at + {"S": 1, "I": 0, "D": size}[kind]] = bases(
            rng, {"S": 1, "I": size, "D": 0}[kind]
        )
    return bytes(copy)


def best_local_score(query, text):
    """Smith and Waterman's, with +1, -2 and -2.5, a row at a time."""
    symbols, ramp = np.frombuffer(text, np.uint8), 2.5 * np.arange(len(text) + 1)
    row, best = np.zeros(len(text) + 1), 0
    for base in query:
        pairs = np.where((symbols == base) & (base != ord("N")), 1, -2)
        row[1:] = np.maximum(row[:-1] + pairs, row[1:] - 2.5).clip(min=0)
        row = np.maximum.accumulate(row + ramp) - ramp
        best = max(best, row.max())
    return best


def check_rows(found, queries, documents):
    """Each row's CIGAR, applied to the text, gives all of its figures."""
    for row in found:
        query = queries[row.query][row.query_start : row.query_stop]
        query = turned(query) if row.strand < 0 else query
        text, i, j, tally = documents[row.document][row.start : row.stop], 0, 0, Counter()
        for digits, kind in re.findall(r"(\d+)([MID])", row.cigar):
            size = int(digits)
            if kind == "M":
                pairs = zip(query[i : i + size], text[j : j + size], strict=True)
                tally.update(a == b != ord("N") for a, b in pairs)
            else:
                tally.update(opens=1, gaps=size)
            i, j = i + size * (kind != "D"), j + size * (kind != "I")
        length = tally[True] + tally[False] + tally["gaps"]
        assert (i, j) == (len(query), len(text)) == (len(query), row.stop - row.start)
        assert (row.matches, row.mismatches) == (tally[True], tally[False])
        assert (row.gap_opens, row.length) == (tally["opens"], length)
        assert row.score == tally[True] - 2 * tally[False] - 2.5 * tally["gaps"]
        assert row.identity == pytest.approx(100 * tally[True] / length)
        assert row.coverage == pytest.approx(100 * len(query) / len(queries[row.query]))


def planted(rng):
    """Genes, genomes, and the gene, document, start, stop and strand of each copy."""
    genes = [bases(rng, rng.choice([150, 300, 600])) for _ in range(rng.randint(1, 3))]
    alleles = [[diverged(rng, gene, rate) for rate in (0, 0.01, 0.04, 0.09)] for gene in genes]
    spacers = [bases(rng, rng.choice([0, 3, 90, 700])) for _ in range(3)]
    documents, copies = [], []
    for number in range(rng.randint(1, 6)):
        text = rng.choice(spacers)
        for gene in rng.choices(range(len(genes)), k=rng.randint(0, 3)):
            copy, strand = rng.choice(alleles[gene]), rng.choice([1, -1])
            if copy == genes[gene]:
                half, size = len(copy) // 2, len(copy) // 9
                gap = rng.choice([b"", b"N" * size, copy[half : half + size] + bases(rng, size)])
                copy = rng.choice([copy, copy[:half] + gap + copy[half + size :]])
            copies.append((gene, number, len(text), len(text) + len(copy), strand))
            text += (copy if strand > 0 else turned(copy)) + rng.choice(spacers)
        documents.append(text)
    for number in rng.choices(range(len(documents)), k=rng.choice([0, 12])):
        copies += [(c[0], len(documents), *c[2:]) for c in copies if c[1] == number]
        documents.append(documents[number])
    return genes, documents, copies


def any_index(rng, documents, force):
    if rng.random() < 0.5:
        force(most_windows=rng.choice([3, 9]), chunk_hits=rng.choice([5, 90]), held_for_best=3)
        force(align_batch_symbols=rng.choice([1, 400]), extract_window=rng.choice([1, 2000]))
    return Index.build(
        documents,
        random_ordering(rng, documents, b"ACGT"),
        rng.choice(["runs", "runs", "plain"]),
        shard_size=rng.choice([None, None, 3000]),
        both_strands=rng.random() < 0.3,
    )


def places(found):
    return sorted((row.query, row.document, row.start, row.stop, row.strand) for row in found)


@pytest.mark.parametrize("seed", range(40))
def test_each_planted_copy_has_its_best_local_alignment(seed, force):
    rng = random.Random(seed)
    genes, documents, copies = planted(rng)
    index = any_index(rng, documents, force)
    found = index.align(genes, threads=rng.choice([1, 3]))
    check_rows(found, genes, documents)
    assert len(found) == len(copies)
    scores = {}
    for gene, document, start, stop, strand in copies:
        (row,) = (
            row
            for row in found
            if (row.query, row.document, row.strand) == (gene, document, strand)
            and row.start < (start + stop) // 2 < row.stop
        )
        text = documents[document][max(start - 30, 0) : stop + 30]
        key = genes[gene], text if strand > 0 else turned(text)
        scores[key] = scores.get(key) or best_local_score(*key)
        assert row.score == scores[key]
    assert places(row for part in index.iter_align(genes) for row in part) == places(found)


@pytest.mark.parametrize("seed", range(8))
def test_summaries_follow_from_the_alignments(seed, force):
    rng = random.Random(seed)
    genes, documents, _ = planted(rng)
    genes += [diverged(rng, genes[0], 0.02), genes[0], bases(rng, 100)]
    index = any_index(rng, documents, force)
    rows = list(index.align(genes))

    def spelled(row):
        text = documents[row.document][row.start : row.stop]
        return text if row.strand > 0 else turned(text)

    alleles = Counter((r.query, r.identity, r.coverage, spelled(r)) for r in rows)
    expected = sorted(alleles.items(), key=lambda x: (x[0][0], -x[1], -x[0][1], x[0][3]))
    streamed = [row for part in index.iter_align(genes, alleles=True) for row in part]
    for found in index.align(genes, alleles=True), streamed:
        assert [((r.query, r.identity, r.coverage, r.sequence), r.count) for r in found] == expected

    carriers = Counter((row.query, row.document) for row in rows)
    found = index.align(genes, by_document=True)
    assert [((r.query, r.document), r.alignments) for r in found] == sorted(carriers.items())
    for each in found:
        same = [r.identity for r in rows if (r.query, r.document) == (each.query, each.document)]
        assert each.identity == max(same)
    matrix = index.align(genes, by_document=True, matrix=True).counts.tolist()
    assert matrix == [[carriers[q, d] for q in range(len(genes))] for d in range(len(documents))]

    kept = []
    for row in sorted(rows, key=lambda r: (-r.score, -r.identity, -r.coverage, r.query)):
        others = [r for r in kept if r.document == row.document]
        shared = [min(r.stop, row.stop) - max(r.start, row.start) for r in others]
        if 2 * max(shared, default=0) < row.stop - row.start:
            kept.append(row)
    assert places(index.align(genes, best=True)) == places(kept)


@pytest.mark.parametrize("seed", range(4))
def test_any_28_matches_in_a_row_are_found(seed):
    rng = random.Random(seed)
    gene, others = bases(rng, 3000), bytes.maketrans(b"ACGT", b"CGTA")
    starts = [*rng.sample(range(3, 2960), 20), 0, 2972]
    documents = [gene[max(at - 9, 0) : at].translate(others) + gene[at : at + 28] for at in starts]
    with pytest.warns(BwtxWarning, match=r"asks for 0\.9%, not 90%"):
        found = Index.build(documents).align(
            [gene, turned(gene)], min_coverage=0.9, min_identity=85
        )
    assert len(found) == 2 * len(starts)
    for row in found:
        at = 2972 - starts[row.document] if row.query else starts[row.document]
        assert row.query_start <= at <= row.query_stop - 28


def test_a_gene_stops_at_the_end_of_a_contig():
    gene = bases(random.Random(1), 1000)
    index = Index.build([gene[:850], gene[850:], gene[:500]])
    assert places(index.align(gene)) == [(0, 0, 0, 850, 1)]
    assert index.align(gene, min_coverage=15).coverage.tolist() == [85, 50, 15]
    assert len(index.align(gene, min_coverage=85.1)) == 0


def test_ns_match_nothing_and_are_bridged_unless_that_costs_the_identity():
    gene = bases(random.Random(1), 2000)
    masked = gene[:1650] + b"N" * 100 + gene[1750:]
    index = Index.build([masked, b"N" * 3000])
    for query in gene, masked:
        (row,) = index.align(query)
        assert (row.cigar, row.identity, row.coverage) == ("2000M", 95, 100)
    (row,) = index.align(gene, min_identity=99)
    assert (row.cigar, row.identity) == ("1650M", 100)
    assert len(index.align(b"N" * 100)) == 0


def test_a_gap_is_whole_and_lies_leftmost():
    rng = random.Random(1)
    left, right = bases(rng, 200) + b"G", b"C" + bases(rng, 200)
    index = Index.build([left + b"ATATATAT" + right])
    assert index.align(left + b"AT" + right).cigar.tolist() == ["201M6D203M"]


def test_a_distant_end_counts_towards_coverage_but_an_unrelated_one_does_not():
    rng, others = random.Random(1), bytes.maketrans(b"ACGT", b"CGTA")
    gene, distant = bases(rng, 1000), bytearray()
    for at in range(700, 1000, 20):  # 65% identity.
        unlike = gene[at : at + 20].translate(others)
        distant += bytes(unlike[i] if i % 3 == 0 else gene[at + i] for i in range(20))
    unrelated = [gene[:780] + bases(rng, 400) for _ in range(200)]
    documents = [gene[:700] + bytes(distant), *unrelated]
    found = Index.build(documents).align(gene)
    check_rows(found, [gene], documents)
    assert found.document.tolist() == [0]


def test_case_and_u_are_ignored():
    gene = bases(random.Random(1), 300)
    rna = gene.replace(b"T", b"U")
    documents = [gene.lower(), gene[:100] + gene[100:].lower(), rna, turned(gene).lower()]
    for query in gene, rna.lower():
        assert Index.build(documents).align(query).identity.tolist() == [100] * 4
    assert Index.build([rna]).align(gene, alleles=True).sequence.tolist() == [rna]


@pytest.mark.parametrize("unit", [b"A", b"AC", b"GATTACA"])
def test_a_tandem_repeat_is_tiled_and_streams(unit, force):
    force(most_windows=2, chunk_hits=900, shortest_tile=1)
    documents, query = [(unit * 2000)[:2000]] * 3, (unit * 70)[:70]
    parts = list(Index.build(documents).iter_align(query))
    for found in parts:
        check_rows(found, [query], documents)
    covered = np.zeros((3, 2000), int)
    for row in (row for found in parts for row in found):
        covered[row.document, row.start : row.stop] += 1
    assert (covered > 0).mean() > 0.9
    assert covered.mean() < 2.5


def test_a_distant_copy_is_found_from_a_repeat_that_lies_in_a_closer_one():
    rng = random.Random(1)
    repeat = bases(rng, 100)
    gene = repeat + bases(rng, 400) + repeat
    distant = bytearray(gene[100:])
    distant[::10] = distant[::10].translate(COMPLEMENT)  # It has no seed of its own.
    found = Index.build([gene]).align(gene + bytes(distant), min_coverage=50)
    assert [(row.query_start, row.cigar) for row in found] == [(0, "600M"), (500, "600M")]


def test_many_equal_gaps_are_judged_apart():
    rng = random.Random(1)
    parts = [b"A" + bases(rng, 150) + b"A" for _ in range(300)]
    index = Index.build([(b"N" * 30).join(parts)])
    found = index.align((b"C" * 30).join(parts), min_identity=99, min_coverage=0)
    assert sorted((row.start, row.cigar) for row in found) == [
        (182 * n, "152M") for n in range(300)
    ]


def test_a_long_repeat_is_located_only_a_few_times(monkeypatch):
    index, located = Index.build([b"A" * 20_000]), []
    layout = type(index._open.layouts[0])
    locate = layout.locate
    monkeypatch.setattr(layout, "locate", lambda *a: located.append(len(a[2])) or locate(*a))
    assert len(index.align(b"A" * 1000)) >= 19
    assert sum(located) < 3 * 20_000


def test_queries_may_be_the_path_of_a_file(tmp_path):
    gene, path = bases(random.Random(0), 90), tmp_path / "genes.fa"
    path.write_bytes(b">x one\n%s\n>x two\n%s\n" % (gene.lower(), turned(gene[10:])))
    index = Index.build({"g": b"AA" + gene})
    found = [(row.query, row.query_name, row.start, row.strand) for row in index.align(path)]
    assert found == [(0, "x", 2, 1), (1, "x", 12, -1)]
    with pytest.raises(BwtxError, match="to read that file, give Path"):
        index.align(str(path))


def test_names_and_empty_results():
    gene = bases(random.Random(1), 100)
    index = Index.build({"genome": gene})
    (row,) = index.align({"none": b"ACGT" * 9, "gene": gene})
    assert (row.query, row.query_name, row.document_name) == (1, "gene", "genome")
    for output in "best", "alleles", "by_document":
        assert len(index.align([], **{output: True})) == 0
        assert len(index.align([b"ACGT" * 9], **{output: True})) == 0
    with pytest.warns(BwtxWarning, match="fewer than 12 bases"):
        assert index.align([b"", gene[:11], gene[:12]]).query.tolist() == [2]


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("MKVLEFPQILEEKF", {}, "query 0 is not nucleotides"),
        (5, {}, "query 0"),
        ("ACGT" * 9, {"min_identity": 0.9}, "give 90"),
        ("ACGT" * 9, {"min_coverage": 101}, "from 0 to 100"),
        ("ACGT" * 9, {"min_identity": float("nan")}, "from 0 to 100"),
        ("ACGT" * 9, {"alleles": True, "by_file": True}, "only one"),
        ("ACGT" * 9, {"matrix": True}, "goes with by_file"),
    ],
)
def test_bad_requests(query, options, message):
    with pytest.raises(BwtxError, match=message):
        Index.build(["GATTACA"]).align([query], **options)


def test_an_index_must_hold_nucleotides_and_locate():
    with pytest.raises(BwtxError, match="only nucleotides can be aligned"):
        Index.build(["plain prose"]).align("ACGT" * 9)
    with pytest.raises(BwtxError, match="without samples"):
        Index.build(["GATTACA"], sample_gap=0).align("ACGT" * 9)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_it(threads):
    rng = random.Random(1)
    index = Index.build([random_text(rng, b"A" * 9 + b"C", 100_000)])
    queries = [random_text(rng, b"A" * 9 + b"C", 100_000) for _ in range(3)]
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        start = time.process_time()
        with pytest.raises(KeyboardInterrupt):
            index.align(queries, threads=threads)
        assert time.process_time() - start < 5
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
