import json
from pathlib import Path
from random import Random

import pytest

import bwtx

TEXT = bytes(Random(1).choices(b"acgt", k=600)) * 2 + b"gattaca"


@pytest.fixture
def text(shell):
    Path("text").write_bytes(TEXT)


@pytest.fixture
def reads(shell):
    rng = Random(2)
    starts = [rng.randrange(550) for _ in range(60)]
    Path("r.fa").write_bytes(
        b"".join(b">r%d\n%s\n" % (n, TEXT[i : i + 50]) for n, i in enumerate(starts))
    )


@pytest.mark.parametrize("k", [None, 0, 2])
def test_a_plain_file_is_tuned_as_it_is(shell, text, k):
    shell.output("tune", "text", "-o", "o.json", *([] if k is None else ["-k", str(k)]))
    assert bwtx.load_ordering("o.json") == bwtx.tune(TEXT, k=k)


def test_a_collection_is_tuned_as_the_index_sorts_it(shell, reads):
    entries = json.loads(shell.output("runs", "r.fa", "--json", "-k", "0"))["orderings"]
    Path("o.json").write_bytes(shell.output("tune", "r.fa", "-o", "-"))
    for ordering, entry in (
        (bwtx.Lexicographic(), entries[0]),
        (bwtx.load_ordering("o.json"), entries[3]),
    ):
        index = bwtx.Index.from_files(["r.fa"], ordering=ordering, layout="runs")
        assert (index.runs, index.pieces) == (entry["runs"], entry["pieces"])
    assert entries[3]["pieces"] < 0.9 * entries[0]["pieces"]


def test_json_agrees_with_the_library(shell, text):
    facts = json.loads(shell.output("runs", "text", "--json", "-k", "1"))
    assert (facts["documents"], facts["symbols"], facts["alphabet_size"]) == (1, len(TEXT), 4)
    assert facts["entropy"] == [bwtx.entropy(TEXT, k) for k in range(5)]
    best = bwtx.minimize_runs(TEXT)
    tuned = [bwtx.tune(TEXT, k=k) for k in (0, 1, None)]
    orderings = [bwtx.Lexicographic(), bwtx.Alternating(), *tuned, best.ordering]
    names = ["bwt", "abwt", "fixed", "fixed", "variable", "optimum"]
    for entry, name, ordering in zip(facts["orderings"], names, orderings, strict=True):
        transformed = bwtx.transform(TEXT, ordering)
        assert (entry["ordering"], entry["runs"]) == (name, transformed.runs)
        assert entry["pieces"] == transformed.pieces
    assert facts["orderings"][-1]["lower_bound"] == best.runs


def test_the_table(shell, text):
    lines = shell.output("runs", "text").decode().splitlines()
    runs = str(bwtx.transform(TEXT).runs)
    assert lines[6].split() == ["BWT", runs, "+0.0%", runs, "+0.0%"]
    assert lines[14].startswith("k = 6")
    assert lines[-1] == f"No ordering gives fewer than {bwtx.minimize_runs(TEXT).runs} runs."


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # An old matplotlib's, from pyparsing.
@pytest.mark.parametrize(("name", "start"), [("p.png", b"\x89PNG"), ("p.SVG", b"<?xml")])
def test_plots(shell, name, start):
    Path("$x^{").write_bytes(TEXT)
    shell.output("runs", "$x^{", "-k", "1", "--plot", name)
    assert Path(name).read_bytes().startswith(start)


def test_documents_that_leave_no_code_for_a_separator(shell):
    for name in "a", "b":
        Path(name).write_bytes(bytes(range(256)))
    result = shell.run("runs", "a", "b", "--json", "-k", "0")
    assert "unseparated" in result.err
    assert json.loads(result.out)["orderings"][0]["runs"] == 256


def test_errors(shell, text):
    Path("empty").touch()
    result = shell.run("runs", "empty")
    assert (result.status, result.out) == (1, b"")
    assert "error: empty: the input is empty" in result.err
    assert "missing" in shell.error("tune", "missing", "-o", "o.json")
    assert ".png or .svg" in shell.error("runs", "text", "--plot", "p.pdf")
    assert "-k" in shell.error("tune", "text", "-o", "o.json", "-k", "-1")
    assert "text" in shell.error("tune", "text", "-o", "text")
    assert Path("text").read_bytes() == TEXT
    assert not Path("o.json").exists()
