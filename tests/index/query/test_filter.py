"""Filtering records, against a naive search for their windows."""

import bz2
import gzip
import json
import lzma
import os
import random
import threading
from fractions import Fraction
from functools import partial
from pathlib import Path

import pyarrow
import pytest
from index.examples import COMPLEMENT, mutated, random_ordering, random_text
from pyarrow import parquet

from bwtx import BwtxError, BwtxWarning, Index

GENOME = random_text(random.Random(0), b"ACGT", 300)
KNOWN, NEW = GENOME[50:90], b"AC" * 20


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def host():
    return Index.build(GENOME)


def other_strand(text):
    return text.translate(COMPLEMENT)[::-1]


def is_known(text, documents, length, percent=0, nucleotides=True):
    whole = b"\xff".join(documents + [other_strand(each) for each in documents] * nucleotides)
    covered = set()
    for at in range(len(text) - length + 1):
        if (window := text[at : at + length]) in whole and not (nucleotides and b"N" in window):
            covered.update(range(at, at + length))
    return bool(covered) and len(covered) >= Fraction(percent) * len(text) / 100


def random_read(rng, documents, alphabet):
    parts = []
    for _ in range(rng.randint(0, 3)):
        source = rng.choice([*documents, random_text(rng, alphabet, 60)])
        part = source[(at := rng.randint(0, len(source))) : at + rng.randint(1, 70)]
        parts.append(rng.choice([bytes, other_strand])(mutated(rng, part, alphabet, 1)))
    return b"".join(parts)


def as_record(rng, name, read, format, end):
    read = rng.choice([read, read, read.lower()])
    width = rng.choice([1000, 1000, 17])
    lines = [read[at : at + width] for at in range(0, len(read), width)] or [b""]
    header = name + rng.choice([b"", b" 1:N:0", b"\t\xe9"])
    if format == "fasta":
        lines = [b">" + header, *lines]
    else:
        qualities = [random_text(rng, b"I@+>", len(line)) for line in lines]
        lines = [b"@" + header, *lines, rng.choice([b"+", b"+" + header]), *qualities]
    return end.join(lines) + end * rng.choice([1, 1, 1, 2])


def fastq(*names, read=KNOWN):
    return b"".join(b"@%s\n%s\n+\n%s\n" % (name.encode(), read, b"I" * len(read)) for name in names)


def filtered(index, data, name="in", **settings):
    Path(name).write_bytes(data)
    index.filter(name, output="out", **{"keep": "known", **settings})
    return Path("out").read_bytes()


@pytest.mark.parametrize("seed", range(32))
def test_reads_are_split_as_a_naive_search_splits_them(force, seed):
    rng = random.Random(seed)
    force(read_block=rng.choice([50, 777, 1 << 18]))
    base = random_text(rng, b"ACGT", rng.choice([30, 400, 5000])) + b"N" * rng.choice([0, 40])
    documents = [mutated(rng, base, b"ACGTN", 9) for _ in range(rng.randint(1, 4))]
    documents = [rng.choice([bytes, other_strand])(each) for each in documents]
    Path("host.fa").write_bytes(b"".join(b">%d\n%s\n" % each for each in enumerate(documents)))
    index = Index.from_files(
        "host.fa",
        ordering=random_ordering(rng, documents, b"ACGTN"),
        layout=rng.choice(["runs", "plain"]),
        shard_size=rng.choice([None, len(base)]),
        sample_gap=rng.choice([None, 0]),
        both_strands=seed % 3 == 0,
    )
    length, percent = rng.choice([1, 4, 9, 16, 17, 31]), rng.choice([0, 0, 20, 50, 75, 100])
    format, end = rng.choice(["fasta", "fastq"]), rng.choice([b"\n", b"\n", b"\r\n", b"\r"])
    suffixes = rng.choice([[b""], [b"/1", b"/2"], [b"", b""]])
    groups = {True: [], False: []}
    pairs = []
    for number in range(rng.choice([1, 140])):
        reads = [random_read(rng, documents, b"ACGTACGTN") for _ in suffixes]
        names = [b"r.%d%s" % (number + 1, suffix) for suffix in suffixes]
        pairs.append(
            [as_record(rng, *each, format, end) for each in zip(names, reads, strict=True)]
        )
        groups[any(is_known(read, documents, length, percent) for read in reads)].append(pairs[-1])

    def files_of(pairs, count):
        if count == 1:
            return [b"".join(map(b"".join, pairs))]
        return [b"".join(pair[mate] for pair in pairs) for mate in range(2)]

    inputs = ["a", "b"][: rng.randint(1, len(suffixes))]
    for name, data in zip(inputs, files_of(pairs, len(inputs)), strict=True):
        Path(name).write_bytes(data)
    for keep, expected in ("known", groups[True]), ("new", groups[False]):
        outputs = ["x", "y"][: rng.randint(1, len(suffixes))]
        result = index.filter(
            *inputs,
            **dict(zip(["output", "mates_output"], outputs, strict=False)),
            keep=keep,
            min_length=length,
            min_coverage=percent,
            format=format,
            threads=rng.randint(1, 3),
        )
        assert result == (len(expected), len(pairs), len(suffixes) == 2)
        assert [Path(name).read_bytes() for name in outputs] == files_of(expected, len(outputs))


@pytest.mark.parametrize("strand", [bytes, other_strand])
@pytest.mark.filterwarnings("ignore:the coverage is a percentage")
def test_one_window_anywhere_in_a_long_record(host, strand):
    places = [0, *range(4060, 4100), 8969]
    reads = [strand(b"N" * at + KNOWN[:31] + b"N" * (8969 - at)) for at in places]
    data = b"".join(b">r%d\n%s\n" % each for each in enumerate(reads))
    assert filtered(host, data) == data
    assert filtered(host, data, min_length=32) == b""
    assert filtered(host, data, min_coverage=100 * 31 / 9000) == data
    assert filtered(host, data, min_coverage=100 * 32 / 9000) == b""


@pytest.mark.parametrize("seed", range(8))
def test_rows_and_lines_are_split_by_their_text(force, seed):
    rng, alphabet = random.Random(seed), b'abN "\\,'
    force(read_block=rng.choice([30, 500]))
    documents = [random_text(rng, alphabet, 200) for _ in range(3)]
    index, percent = Index.build(documents, shard_size=500), rng.choice([0, 60])
    texts = [random_read(rng, documents, alphabet) for _ in range(60)]
    rows = [{"n": n, "t": {"x": text.decode()}} for n, text in enumerate(texts)]
    files = {
        "in.jsonl": (b"", [json.dumps(row).encode() + b"\r\n\n" for row in rows], "t.x"),
        "in.csv": (b"n,t\n", [b'"\n","%s"\n' % each.replace(b'"', b'""') for each in texts], "t"),
        "in.txt": (b"", [text + b"\n" for text in texts], ()),
    }
    table = pyarrow.Table.from_pylist(rows).replace_schema_metadata({"about": "this"})
    parquet.write_table(table, "in.parquet", row_group_size=25, compression="zstd")
    for keep in "known", "new":
        chosen = [
            number
            for number, text in enumerate(texts)
            if is_known(text, documents, 12, percent, False) == (keep == "known")
        ]
        settings = {"keep": keep, "min_length": 12, "min_coverage": percent}
        for name, (titles, lines, field) in files.items():
            reading = {"field": field} if field else {"format": "lines"}
            found = filtered(index, titles + b"".join(lines), name, **reading, **settings)
            assert found == titles + b"".join(lines[number] for number in chosen)
        index.filter("in.parquet", output="out.parquet", field="t.x", **settings)
        assert parquet.read_table("out.parquet").equals(table.take(chosen), check_metadata=True)


def test_what_surrounds_the_records_is_kept(host):
    first, last = b"\xef\xbb\xbf; made by hand\n>a\n%s\n; note\n" % KNOWN, b">b\n%s" % NEW
    assert filtered(host, first + last) == first
    assert filtered(host, first + last, keep="new") == last
    assert filtered(host, b"") == b""
    Path("mates").write_bytes(fastq("a/2"))
    assert filtered(host, fastq("a/1")[:-1], mates="mates") == fastq("a/1", "a/2")


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_outputs_are_compressed_by_their_suffix(host, pipe_in, suffix, module):
    pipe_in(module.compress(fastq("a") + fastq("b", read=NEW)))
    host.filter("-", output=f"out.fq.{suffix}", keep="new")
    assert module.decompress(Path(f"out.fq.{suffix}").read_bytes()) == fastq("b", read=NEW)
    host.filter(f"out.fq.{suffix}", output="out.zst", keep="new")
    assert Path("out.zst").read_bytes().startswith(b"\x28\xb5\x2f\xfd")
    assert Index.from_files("out.zst").extract("b") == NEW


@pytest.mark.parametrize("block", [16, 1 << 18])
@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("a b c", "a c", "at pair 2: 'b' against 'c'"),
        ("a b c", "a b", "at pair 3: 'c' against the end of 2.fq"),
        ("a b", "a b c", "at pair 3: the end of 1.fq against 'c'"),
        ("", "a", "at pair 1: the end of 1.fq"),
        ("a/1 a/2 b/1 c/2", None, "at pair 2: 'b/1' against 'c/2'; .* --no-interleaved"),
        ("a a b", None, "at pair 2: 'b' against the end of 1.fq"),
        ("a b", None, "no mates to write"),
    ],
)
def test_mates_out_of_step_leave_no_output(host, force, block, first, second, message):
    force(read_block=block)
    Path("1.fq").write_bytes(fastq(*first.split()))
    Path("2.fq").write_bytes(fastq(*(second or "").split()))
    Path("x.gz").write_bytes(b"old")
    with pytest.raises(BwtxError, match=message):
        host.filter("1.fq", second and "2.fq", output="x.gz", mates_output="y", keep="known")
    assert (sorted(os.listdir()), Path("x.gz").read_bytes()) == (["1.fq", "2.fq", "x.gz"], b"old")


def test_mates_may_come_from_one_program_and_go_to_another(host):
    pairs, found = [(fastq(f"{n}/1"), fastq(f"{n}/2")) for n in range(20_000)], []
    for name in "abxy":
        os.mkfifo(name)

    def write():
        with open("a", "wb") as first, open("b", "wb") as second:
            for one, other in pairs:
                first.write(one)
                second.write(other)

    def read():
        with open("x", "rb") as first, open("y", "rb") as second:
            found.extend((first.read(len(one)), second.read(len(other))) for one, other in pairs)

    run = partial(host.filter, "a", "b", output="x", mates_output="y", keep="known", threads=1)
    programs = [threading.Thread(target=each, daemon=True) for each in (write, run, read)]
    for program in programs:
        program.start()
    programs[-1].join(60)
    assert found == pairs


def test_interleaving_can_be_said(host):
    data = fastq("r.1") + fastq("r.2", read=NEW)
    assert filtered(host, data) == fastq("r.1")
    assert filtered(host, data, interleaved=True) == data
    assert filtered(host, fastq("r") + fastq("r", read=NEW), interleaved=False) == fastq("r")


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (fastq("a", "b")[:-9], {}, "in: line 8: the FASTQ record is cut short"),
        (b"some text\n", {}, "is not FASTA or FASTQ; give --field"),
        (b'{"t":1}\n{"t":2}\n', {}, "holds JSON Lines; give --field with one of: t"),
        (b"t\na\n", {"field": "t", "mates": "in"}, "only FASTA and FASTQ records have mates"),
        (fastq("a"), {"mates_output": "in"}, "the output is also an input"),
        (fastq("a"), {"mates_output": "./out"}, "is named for both outputs"),
        (fastq("a"), {"keep": "all"}, "keep must be"),
        (fastq("a"), {"min_length": 0}, "min_length must be"),
        (fastq("a"), {"min_coverage": float("nan")}, "min_coverage must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_leaves_no_output(host, data, settings, message):
    with pytest.raises(BwtxError, match=message):
        filtered(host, data, **settings)
    assert os.listdir() == ["in"]


def test_the_index_is_no_output(host):
    host.save("out")
    with pytest.raises(BwtxError, match="the output is also an input"):
        filtered(Index.open("out"), fastq("a"))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_one_full_disk_leaves_neither_output(host):
    Path("in").write_bytes(fastq("a/1", "a/2"))
    with pytest.raises(BwtxError, match=r"^/dev/full: No space"):
        host.filter("in", output="/dev/full", mates_output="y", keep="known")
    assert os.listdir() == ["in"]


def test_a_stray_document_and_a_misleading_name_get_warnings():
    Path("a.fa").write_bytes(b">a\n%s\n" % GENOME)
    Path("README").write_bytes(b"QUITE")
    Path("in").write_bytes(fastq("a"))
    with pytest.warns(BwtxWarning, match="only one strand .*README"):
        Index.from_files(["a.fa", "README"]).filter("in", output="out", keep="new")
    with pytest.warns(BwtxWarning, match="out.fa: is written as FASTQ"):
        Index.from_files("a.fa").filter("in", output="out.fa", keep="new")


def test_a_masked_index_and_a_coverage_like_a_fraction_get_warnings(host):
    Path("masked.fa").write_bytes(b">g\n" + GENOME[:100].lower() + GENOME[100:])
    Path("reads.fa").write_bytes(b">r\n" + KNOWN + b"\n")
    run = partial(Index.filter, input="reads.fa", output="out.fa", keep="known")
    assert run(Index.from_files("masked.fa")).kept == 1
    with pytest.warns(BwtxWarning, match="without --keep-case") as caught:
        assert run(Index.from_files("masked.fa", keep_case=True)).kept == 0
    assert caught[0].filename == __file__
    with pytest.warns(BwtxWarning, match=r"0\.8 asks for 0\.8%, not 80%"):
        assert run(host, min_coverage=0.8).kept == 1


@pytest.mark.parametrize("texts", [[KNOWN, NEW, KNOWN], [NEW]])
def test_parquet_of_string_views(host, texts):
    table = pyarrow.table({"t": pyarrow.array([t.decode() for t in texts], pyarrow.string_view())})
    try:
        parquet.write_table(table, "in.parquet")
    except pyarrow.ArrowNotImplementedError:
        pytest.skip("this pyarrow cannot store them")
    host.filter("in.parquet", output="out.parquet", field="t", keep="known")
    kept = parquet.read_table("out.parquet")["t"].to_pylist()
    assert kept == [KNOWN.decode()] * texts.count(KNOWN)


@pytest.mark.parametrize("names", [(b" a", b" b"), (b"", b"")])
def test_reads_without_a_first_word_are_not_taken_for_mates(host, names):
    known, new = b">%s\n%s\n" % (names[0], KNOWN), b">%s\n%s\n" % (names[1], NEW)
    assert filtered(host, known + new, "in.fa") == known
