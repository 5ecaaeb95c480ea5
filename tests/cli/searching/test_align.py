"""`bwtx align`."""

import json
import random
from pathlib import Path

import pytest
from Bio import SearchIO
from index.query.test_align import bases, turned

from bwtx import Index

RNG = random.Random(1)
GENE, FLANK = bases(RNG, 200), bases(RNG, 50)
VARIANT = GENE[:60] + turned(GENE[60:61]) + GENE[61:140] + GENE[143:]


@pytest.fixture(autouse=True)
def _files(shell):
    Path("a.fa").write_bytes(b">a1\n%s\n>a2\n%s\n" % (FLANK + GENE, turned(VARIANT) + FLANK + GENE))
    Path("b.fa").write_bytes(b">b1\n%s\n" % FLANK)
    Path("q.fa").write_bytes(b">absent\n%s\n>gene x\n%s\n" % (b"ACGGT" * 9, GENE))
    shell.output("index", "a.fa", "b.fa", "-o", "g")


def test_the_table_is_blasts(shell):
    # These are blastn's lines for the same files, but for the order of documents that tie.
    assert [" ".join(row) for row in shell.rows("align", "g", "q.fa")] == [
        "gene a1 100.000 200 0 0 1 200 51 250 4.15e-107 370",
        "gene a2 100.000 200 0 0 1 200 248 447 4.15e-107 370",
        "gene a2 98.000 200 1 1 1 200 197 1 2.51e-99 344",
    ]
    Path("out").write_bytes(shell.output("align", "g", "q.fa"))
    with open("out") as table:
        (result,) = SearchIO.parse(table, "blast-tab")
    assert [(hit.id, len(hit)) for hit in result] == [("a1", 1), ("a2", 2)]


def test_paf(shell):
    rows = shell.rows("align", "g", "q.fa", "--paf")
    expected = "gene 200 0 200 - a2 447 0 197 196 200 255 NM:i:4 AS:i:186 cg:Z:59M3I138M"
    assert rows[2] == expected.split()


def test_summaries(shell):
    assert shell.rows("align", "g", "q.fa", "--alleles") == [
        ["gene", "100.000", "100.000", "2", GENE.decode()],
        ["gene", "98.000", "100.000", "1", VARIANT.decode()],
    ]
    assert shell.rows("align", "g", "q.fa", "--by-file") == [["gene", "a.fa", "3", "100.000"]]
    assert shell.rows("align", "g", "q.fa", "--by-document", "--min-identity", "99") == [
        ["gene", "a1", "1", "100.000"],
        ["gene", "a2", "1", "100.000"],
    ]


@pytest.mark.parametrize(
    ("best", "identity", "expected"),
    [
        (False, 80, ["file absent gene near gene#2", "a.fa 0 3 3 3", "b.fa 0 0 0 0"]),
        (True, 80, ["file gene", "a.fa 3", "b.fa 0"]),
        (True, 100, ["file gene", "a.fa 2", "b.fa 0"]),
    ],
)
def test_a_matrix_has_every_query_unless_they_compete(shell, best, identity, expected):
    with open("q.fa", "ab") as queries:
        queries.write(b">near\n%s\n>gene\n%s\n" % (GENE[:30] + GENE[31:], GENE))
    flags = ["--by-file", "--matrix", f"--min-identity={identity}"] + ["--best"] * best
    assert [" ".join(row) for row in shell.rows("align", "g", "q.fa", *flags)] == expected
    with Index.open("g") as index:
        found = index.align(
            Path("q.fa"), min_identity=identity, best=best, by_file=True, matrix=True
        )
        assert [" ".join(map(str, row)) for row in [found.columns, *found]] == expected


def test_a_matrix_of_no_best_query_still_has_its_rows(shell):
    Path("q.fa").write_text(f">absent\n{'ACGGT' * 9}\n")
    rows = shell.rows("align", "g", "q.fa", "--best", "--by-file", "--matrix")
    assert rows == [["file"], ["a.fa"], ["b.fa"]]
    with Index.open("g") as index:
        assert index.align(Path("q.fa"), best=True, by_file=True, matrix=True).counts.shape == (
            2,
            0,
        )


def test_json_has_numbers(shell):
    first = json.loads(shell.output("align", "g", "q.fa", "--json").splitlines()[0])
    assert (first["qseqid"], first["pident"], first["sstart"]) == ("gene", 100, 51)


def test_errors(shell):
    assert "either --paf or --alleles" in shell.error("align", "g", "q.fa", "--paf", "--alleles")
    assert "--matrix goes with" in shell.error("align", "g", "q.fa", "--matrix")
    assert "--format lines" in shell.error("align", "g", "GATTACAGATTACA")
    Path("p.fa").write_text(">protein\nMKVLEFPQILEEKF\n")
    assert "'protein' is not nucleotides" in shell.error("align", "g", "p.fa")
