import json
import re
from pathlib import Path

import pytest

from bwtx import Index
from bwtx.index.query.amplicon import plot
from bwtx.index.query.approximate.distance import ErrorModel
from bwtx.io.read.patterns.assays import Oligo

F, R, P = "GACCCCAAAATCAGCG", "TCTGGTTACTGCCAGT", "ACCCCGCATTACG"
PRODUCT = f"{F}AA{P}TTACTGGCAGTAACCAGA"
CHANGED = PRODUCT.replace("CAGCG", "CAGTG")


def turn(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


@pytest.fixture(autouse=True)
def _genomes(shell):
    Path("a.fa").write_text(f">one\nTT{PRODUCT}T\n>two\n{turn(PRODUCT)}\n")
    Path("b.fa").write_text(f">three\n{CHANGED}\n>four\n{'N' * 20}{PRODUCT[20:]}\n")
    Path("t.csv").write_text(f"name,forward,reverse,probe\nN1,{F},{R},{P}\n")
    shell.output("index", "a.fa", "b.fa", "-o", "i")


def test_products(shell):
    assert shell.rows("amplicon", "i", "-f", "t.csv", "-m", "1", "--header") == [
        ["document", "start", "end", "assay", "mismatches", "strand"],
        ["one", "2", "51", "N1", "0", "+"],
        ["two", "0", "49", "N1", "0", "-"],
        ["three", "0", "49", "N1", "1", "+"],
    ]
    strict = shell.rows("amplicon", "i", F, R, "-m", "1", "--exact-end", "2")
    assert [row[3] for row in strict] == [f"{F}/{R}"] * 2
    short = shell.run("amplicon", "i", F, R, "--max-length", "48")
    assert (short.status, short.out) == (0, b"")
    assert "raise --max-length" in short.err
    assert shell.rows("count", "i", F, "--both-strands", "-m1", "--exact-end=2") == [[F, "2"]]
    assert len(shell.rows("locate", "i", F, "--both-strands", "-m1", "--exact-end=1")) == 3


@pytest.mark.parametrize("strands", [("\t+", "\t-"), ("", "")])
def test_a_scheme_without_sequences_takes_them_from_the_index(shell, strands):
    scheme = "#\none\t2\t18\ts_1_LEFT\t1{}\none\t35\t51\ts_1_RIGHT\t1{}\n".format(*strands)
    Path("s.bed").write_text(scheme)
    assert shell.rows("amplicon", "i", "-f", "s.bed", "--alleles") == [["s_1", "2", PRODUCT]]
    Path("s.bed").write_text(scheme.replace("51", "60"))
    assert "line 3: lies past the end of one" in shell.error("amplicon", "i", "-f", "s.bed")
    Path("s.bed").write_text(scheme.replace("one", "other"))
    assert "no document is named 'other'" in shell.error("amplicon", "i", "-f", "s.bed")


def test_sequences_and_alleles(shell):
    ask = "amplicon", "i", "-f", "t.csv"
    assert shell.output(*ask, "--sequences").decode() == (
        f">one:3-51 N1\n{PRODUCT}\n>two:1-49/rc N1\n{PRODUCT}\n"
    )
    row = json.loads(shell.output(*ask, "--sequences", "--json").splitlines()[1])
    assert (row["document"], row["strand"], row["product"]) == ("two", "-", PRODUCT)
    assert shell.rows(*ask, "-m1", "--alleles") == [["N1", "2", PRODUCT], ["N1", "1", CHANGED]]


def test_reports(shell, force):
    ask = "amplicon", "i", "-f", "t.csv"
    assert [row[1:] for row in shell.rows(*ask, "--by-document")] == [
        ["one", "1", "."],
        ["two", "1", "."],
        ["three", "0", "no-forward"],
        ["four", "0", "gap"],
    ]
    assert shell.rows(*ask, "--by-file") == [
        ["N1", "a.fa", "2", "."],
        ["N1", "b.fa", "0", "no-forward"],
    ]
    force(assays_at_once=1)
    assert shell.rows(*ask, "-f", "t.csv", "-m1", "--by-file", "--matrix") == [
        ["file", "N1", "N1#2"],
        ["a.fa", "2", "2"],
        ["b.fa", "1", "1"],
    ]
    with Index.open("i") as index:
        matrix = index.amplicon({"x": (F, R), "y": (R, R)}, by_file=True, matrix=True)
        assert [tuple(row) for row in matrix] == [("a.fa", 2, 0), ("b.fa", 0, 0)]
        assert index.amplicon(F, R, by_document=True, matrix=True).counts.shape == (4, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give FORWARD, REVERSE"),
        ([F], "give FORWARD, REVERSE"),
        (["t.csv"], "give -f"),
        ([F, R, "--alleles", "--by-file"], "either --alleles or --by-file"),
        ([F, R, "--sequences", "--header"], "either --sequences or --header"),
        ([F, R, "--matrix"], "--matrix goes with"),
        ([F, R, "--field", "2"], "give -f TABLE"),
    ],
)
def test_misuse(shell, arguments, message):
    done = shell.run("amplicon", "i", *arguments)
    assert done.status == 2
    assert message in done.err


def test_the_shares_that_are_plotted():
    """The second base from the end differs in one site of four. An N is no difference."""
    texts = [PRODUCT, turn(PRODUCT), turn(CHANGED), PRODUCT.replace("GACC", "GNCC")]
    engine = Index.build(texts)._engine(1)
    oligos = [Oligo("f", 0, b"R" + F[1:].encode()), Oligo("absent", 1, b"T" * 12)]
    found, absent = plot.measure(engine, ErrorModel(1, degenerate=True), oligos)
    assert (found.sites, found.shares.tolist()) == (4, [0] * 14 + [0.25, 0])
    assert (absent.sites, absent.shares.any()) == (0, False)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # An old matplotlib's, from pyparsing.
def test_names_in_a_plot_stay_text(shell):
    Path("odd.fa").write_text(f">$x^{{$<b>&_F\n{F}\n>$x^{{$<b>&_R\n{R}\n")
    ask = "amplicon", "i", "-f", "odd.fa", "-m1", "--exact-end", "5"
    assert shell.output(*ask, "--plot", "p.svg") == shell.output(*ask)
    texts = re.findall(">([^<>]+)</text>", Path("p.svg").read_text())
    assert "".join(texts).count(f"{F}$x^{{$&lt;b&gt;&amp;_F3{R}") == 1
    shell.output("amplicon", "i", F, R, "--plot", "p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
