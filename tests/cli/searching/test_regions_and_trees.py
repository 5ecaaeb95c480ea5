import gzip
import os
import random
from pathlib import Path

import pytest
from downloads import write_tree
from index.examples import COMPLEMENT, write_fasta
from index.examples import genomes as strains

from bwtx import Index
from bwtx.cli.searching import extract


def tree(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_what_locate_prints_can_be_extracted(shell, monkeypatch):
    monkeypatch.setattr(extract, "_STEP", 3)
    records = strains(random.Random(1), 3)
    shell.output("index", str(write_fasta(Path("g.fa"), records)), "-o", "x")
    pattern = records["g0"][:70]
    patterns = ["GATT", pattern.translate(COMPLEMENT)[::-1].decode()]
    Path("hits").write_bytes(
        shell.output("locate", "x", *patterns, "--both-strands", "--with-file")
    )
    rows = [line.split("\t") for line in Path("hits").read_text().splitlines()]
    assert {row[5] for row in rows} == {"+", "-"}
    expected = "".join(f">{row[0]}:{row[1]}-{row[2]}({row[5]})\n{row[3]}\n" for row in rows)
    assert shell.output("extract", "x", "-r", "hits").decode() == expected


@pytest.mark.parametrize("seed", range(12))
def test_regions_of_copies_are_slices_in_any_order(shell, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(extract, "_STEP", rng.choice([30, 1 << 22]))
    monkeypatch.setattr(extract, "_BATCH_REGIONS", rng.choice([7, 1 << 17]))
    monkeypatch.setattr(extract, "_BATCH_BYTES", rng.choice([100, 1 << 27]))
    records = strains(rng, 12)
    options = rng.choice([[], ["--both-strands"], ["--shard-size", "2K"], ["--sample-gap", "0"]])
    for name in rng.sample(list(records), 4):
        records[name] = records[name].translate(COMPLEMENT)[::-1]
    shell.output("index", str(write_fasta(Path("g.fa"), records)), "-o", "x", *options)
    regions = [
        (name, start, start + rng.choice([size] * 5 + [0, size + 1]), rng.choice("+-"))
        for start, size in ((rng.randrange(60), rng.randrange(40)) for _ in range(8))
        for name in [*records, "g0"]
    ]
    rng.shuffle(regions)
    Path("r").write_text("".join("{}\t{}\t{}\t.\t0\t{}\n".format(*each) for each in regions))
    expected = b""
    for name, start, stop, strand in regions:
        text = records[name][start:stop]
        text = text.translate(COMPLEMENT)[::-1] if strand == "-" else text
        expected += f">{name}:{start}-{stop}({strand})\n".encode() + text + b"\n" * bool(text)
    assert shell.output("extract", "x", "-r", "r") == expected


@pytest.mark.usefixtures("genomes")
class TestFilesOfRegions:
    def test_every_kind_of_line(self, shell):
        text = "track name=x\nchrom\tstart\tend\n# a note\nchr:2\n\none:1-3 \none;1;4\nempty\t0\t0"
        Path("r").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-8-sig")))
        assert shell.output("extract", "g", "-r", "r").split() == (
            b">chr:2 TGTAATCAAAA >one:1-3 GAT >one:1-4 ATT >empty:0-0".split()
        )

    @pytest.mark.parametrize(
        "text",
        [
            "##gff-version 3\n%6Fne\t.\tgene\t1\t3\t.\t-\t.\tID=a\n###\n##FASTA\n>one\nGAT\n",
            '#!genome-build x\none\thavana\texon\t1\t3\t.\t-\t.\tgene_id "a"; level 2;\n',
            "document\tstart\tend\tpattern\tdistance\tstrand\none\t0\t3\t\t\t-\n",
            "browser hide all\none\t0\t3\tan exon\t1.5\t-\t0\t3\t255,0,0\t1\t3,\t0,\n",
            "one 0 3 a 0 \u2212\n",
            '"Chr","Start","End"\n"one","0","3","a","0","-"\n,,\n',
        ],
    )
    def test_annotations_on_the_minus_strand(self, shell, text):
        Path("r").write_bytes(text.encode())
        assert shell.output("extract", "g", "-r", "r") == b">one:0-3(-)\nATC\n"

    def test_columns_that_bedtools_lets_pass(self, shell):
        Path("r").write_text("one\t0\t3\t-\t5\none\t0\t3\ta\t0\t*\none\t0\t3\ta\t0\t-1\n")
        _, out, err = shell.run("extract", "g", "-r", "r")
        assert out.split()[1::2] == [b"GAT"] * 3
        assert "r: line 3: read as +" in err

    def test_names_that_look_like_titles(self, shell):
        Path("t.fa").write_text(">seq1.start\nGATTACA\n>#7\nCCGG\n>track\nTT\n")
        shell.output("index", "t.fa", "-o", "t")
        Path("r").write_text("seq1.start:1-4\n#7:2-3\n#7\n# note\ntrack\t0\t1\n")
        assert shell.output("extract", "t", "-r", "r").split()[1::2] == b"GATT CG CCGG T".split()

    def test_the_other_strand(self, shell):
        Path("r").write_text("one\t0\t3\t.\t0\t-\n")
        assert shell.output("extract", "g", "one:1-3", "-r", "r", "--reverse-complement") == (
            b">one:1-3/rc\nATC\n>one:0-3(-)/rc\nGAT\n"
        )
        assert shell.output("extract", "g", "--reverse-complement").startswith(
            b">one/rc first\tgenome\nRYNNACGTTGTAATCTGTAATC\n"
        )

    @pytest.mark.parametrize(
        ("line", "cause"),
        [
            ("two\t0\t1", "no document is named 'two'"),
            ("one\t5\t1", "before the start"),
            ("one\t-1\t1", "a BED line has"),
            ("one\t0\t1\t-", "sixth column"),
            ("one\t1e+05\t2", "'1e+05' is no whole number"),
            ("one\t5", "has no end"),
            ("chrOne\t0\t1", "there is 'one'"),
            ("seq1.start:1-4", "no document is named 'seq1.start'"),
            ("one\t.\tgene\t0\t3\t.\t+\t.\tID=a", "GFF counts from 1"),
            ("one\t.\tgene\t.\t3\t.\t+\t.\tID=a", "columns 4 and 5"),
        ],
    )
    def test_a_wrong_line_is_named(self, shell, line, cause):
        Path("r").write_text(f"\n{line}\n")
        error = shell.error("extract", "g", "-r", "r")
        assert ("r: line 2: " in error, cause in error) == (True, True)


def test_a_tree_comes_back(shell):
    files = {
        "in/a/b/c.gz": gzip.compress(b"text"),
        "in/a/empty": b"",
        "in/g.fa": b">a\r\nacgt\r\n",
        os.fsdecode(b"in/\xff\n"): bytes(range(256)),
    }
    write_tree(files)
    shell.output("index", "in", "--no-unpack", "-o", "x")
    shell.output("extract", "x", "--into", "out")
    assert tree("out") == files
    shell.output("extract", "x", "in/g.fa", "--into", "new/one")
    assert list(tree("new")) == ["one/in/g.fa"]
    assert "exists already" in shell.error("extract", "x", "--into", "new/one")
    assert list(tree("new")) == ["one/in/g.fa"]
    assert "whole documents" in shell.error("extract", "x", "in/g.fa:1-2", "--into", "other")


def test_records_and_lines_go_back_into_their_files(shell):
    write_tree({"r.fq.gz": gzip.compress(b"@a\nAC\n+\nII\n@b\nG\n+\nI\n"), "log": b"A\n\nC\n"})
    write_tree({"n.gz": gzip.compress(b"A")})
    shell.output("index", "r.fq.gz", "n.gz", "-o", "x")
    shell.output("add", "x", "log", "--format", "lines")
    assert "out/n.gz: is not compressed" in shell.run("extract", "x", "--into", "out").err
    assert tree("out") == {"r.fq.fa": b">a\nAC\n>b\nG\n", "n.gz": b"A", "log": b"A\n\nC\n"}


def test_nothing_is_written_outside_the_folder(shell, tmp_path):
    names = ["../up", f"{tmp_path}/absolute", "a/../../up", "..", "nul\0"]
    Index.build({name: name for name in names}).save("x")
    shell.output("extract", "x", "--into", "out")
    assert sorted(os.listdir()) == ["out", "x"]
    assert sorted(tree("out").values()) == sorted(name.encode() for name in names)

    os.symlink("..", "out/link")
    for names in ["link/file"], ["link"], ["b", "b/c"]:
        Index.build(dict.fromkeys(names, b"text")).save("x")
        shell.error("extract", "x", "--into", "out")
    assert sorted(os.listdir()) == ["out", "x"]
