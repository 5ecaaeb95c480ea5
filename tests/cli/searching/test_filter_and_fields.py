from pathlib import Path


def test_filter_in_a_pipe_says_what_it_kept(shell, genomes, pipe_in):
    known = b">a/1\nCCCCCCC\n>a/2\ntgattac\n"
    pipe_in(known + b">b/1\nACGTNNRY\n>b/2\nGGGG\n")
    result = shell.run("filter", "g", "-", "-l", "6", "--keep", "known", "-o", "-")
    assert result == (0, known, "bwtx: kept 1 of 2 pairs (50.00%) as known\n")
    assert "--keep" in shell.error("filter", "g", "g.fa", "-o", "x")


def test_rows_are_indexed_added_matched_and_extracted(shell):
    Path("a.jsonl").write_text('{"id": "one", "t": "caf\\u00e9\\nnoir"}\n')
    Path("b.csv").write_text("t,id\nth\u00e9 noir,two\n", "utf-8")
    fields = "--field", "t", "--id-field", "id"
    shell.output("index", "a.jsonl", "-o", "x", *fields)
    shell.output("add", "x", "b.csv", *fields)
    assert shell.rows("mems", "x", "a.jsonl", "-l", "4", *fields) == [["one", "0", "10", "1"]]
    kept = shell.run("filter", "x", "b.csv", "-l", "4", "--keep", "known", "-o", "-", *fields)
    assert kept.out == Path("b.csv").read_bytes()
    assert shell.output("extract", "x", "two").decode() == "th\u00e9 noir\n"
    shell.output("extract", "x", "--into", "out")
    assert Path("out/a.jsonl.txt").read_text("utf-8") == "caf\u00e9\nnoir\n"
