import bz2
import gzip
import io
import lzma
import random
import tracemalloc

import pytest
from xopen import xopen

from bwtx import BwtxError, BwtxWarning
from bwtx.io.read.documents import parse_text, read_documents
from bwtx.io.read.streams.cursor import Cursor
from bwtx.io.read.streams.text import normalize

FASTA = ">one first\tcafé\nACGTn\nacgRY\n>empty\n>chr:2\nNNNN\n"
FASTQ = (
    "@one first\tcafé\nACGTn\nacgRY\n+\n@IIII\n+IIII\n@empty\n\n+\n\n@chr:2\nNNNN\n+chr:2\n!!!!\n"
)
RECORDS = [
    ("one", "one first\tcafé", b"ACGTNACGRY"),
    ("empty", "empty", b""),
    ("chr:2", "chr:2", b"NNNN"),
]
SAVINGS = {
    "clean": str.encode,
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "mixed ends": lambda text: text.replace("\n", "\r", 1).replace("\n", "\r\n", 2).encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n\t\n")).encode(),
    "no final newline": lambda text: text[:-1].encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "comment": lambda text: ("; by me > you\n" + text).encode(),
} | {
    encoding: lambda text, encoding=encoding: text.encode(encoding)
    for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
}


def zstd_compress(data):
    class Kept(io.BytesIO):
        def close(self):
            pass

    with xopen(kept := Kept(), "wb", format="zst", threads=0) as file:
        file.write(data)
    return kept.getvalue()


COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd_compress}


def contents(documents):
    return [(each.name, each.header, b"".join(each.chunks)) for each in documents]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(name, data, **options):
        (tmp_path / name).unlink(missing_ok=True)
        (tmp_path / name).write_bytes(data)
        return contents(read_documents([name], **options))

    return read


def parse_in_blocks(data, format, size):
    blocks = [data[start : start + size] for start in range(0, len(data), size)]
    return parse_text(Cursor(normalize(blocks, "x"), "x"), "x", format, keep_case=False)


@pytest.mark.parametrize("saving", SAVINGS)
def test_sequences_read_alike_however_they_were_saved(read, saving):
    for text, suffix in (FASTA, ".fa"), (FASTQ, ".fq"):
        for name in "x" + suffix, "x.txt":
            assert read(name, SAVINGS[saving](text)) == RECORDS


def test_case_can_be_kept(read):
    for text in FASTA, FASTQ:
        assert read("x", text.encode(), keep_case=True)[0][2] == b"ACGTnacgRY"


def test_joined_files_may_each_have_a_byte_order_mark(read):
    for text in FASTA, FASTQ:
        assert read("x", text.encode("utf-8-sig") * 2) == RECORDS * 2


def test_names(read):
    documents = read("x.fa", "> a b\n>\n>c\xa0d e\n".encode())
    assert [name for name, _, _ in documents] == ["a", "unnamed", "c\xa0d"]


@pytest.mark.parametrize("format", ["fasta", "fastq"])
def test_random_records_in_blocks_of_any_size(format):
    rng = random.Random(format)
    for _ in range(300):
        records, lines = [], []
        for number in range(rng.randint(1, 5)):
            bases = "".join(rng.choices("ACGTNacgt-*", k=rng.choice([0, 1, 5, 30])))
            header = f"r{number}" + rng.choice(["", " a>b@c;d"])
            records.append((f"r{number}", header, bases.upper().encode()))
            width = rng.choice([1, 7, 99])
            starts = range(0, max(len(bases), 1), width)
            lines.append({"fasta": ">", "fastq": "@"}[format] + header)
            for start in starts:
                lines.append(bases[start : start + width])
                if format == "fasta" and rng.random() < 0.1:
                    lines.append("; a >comment")
            if format == "fastq":
                qualities = "".join(rng.choices("@+>;I", k=len(bases)))
                lines += ["+", *(qualities[start : start + width] for start in starts)]
        ends = rng.choice([["\n"], ["\n", "\r\n", "\r", " \n", "\n\n"]])
        data = "".join(line + rng.choice(ends) for line in lines).encode()
        size = rng.choice([1, 2, 3, 10, 50, 9999])
        assert contents(parse_in_blocks(data, format, size)) == records
        unread = [each.name for each in parse_in_blocks(data, format, size)]
        assert unread == [name for name, _, _ in records]


@pytest.mark.parametrize("size", [1, 4, 999])
@pytest.mark.parametrize(
    ("format", "data", "message"),
    [
        ("fasta", b"\n\nACGT\n", "line 3: expected a FASTA header"),
        ("fasta", b">a\nAC\nGT>b\nAC\n", "line 3: > inside a sequence"),
        ("fasta", b">a\r\nAC\r\n\0\0\r\n", "line 3: byte 0x00 is not"),
        ("fasta", b">a\nAC\n@b\nAC\n+\nII\n", "line 3: @ inside a sequence"),
        ("fastq", b"@a\nAC\n+\nII\n@b\nAC", "line 6: the FASTQ record is cut short"),
        ("fastq", b"@a\nAC\n+\nI", "line 4: the FASTQ record is cut short"),
        ("fastq", b"@a\nAC\n+\nI\n@bb\nAC\n+\nII\n", "line 4: the qualities do not match"),
        ("fastq", b"@a\nAC\n@b\nAC\n+\nII\n", "line 3: @ inside a sequence"),
        ("fastq", b"@a\nAC\n+\nII\nII\n", "line 5: expected a FASTQ header"),
    ],
)
def test_errors_name_the_line(format, data, message, size):
    with pytest.raises(BwtxError, match=f"^x: {message}"):
        contents(parse_in_blocks(data, format, size))


def test_every_truncation_of_a_fastq_is_an_error_or_whole_records(read):
    record = b"@r\nACGT\n+\nIIII\n"
    for size in range(1, 2 * len(record)):
        whole, rest = divmod(size + 1, len(record))
        if rest <= 1:
            assert read("x.fq", (2 * record)[:size]) == [("r", "r", b"ACGT")] * whole
        else:
            with pytest.raises(BwtxError, match=r"x\.fq: line \d+: the FASTQ record is cut short"):
                read("x.fq", (2 * record)[:size])


def test_utf16_cut_inside_a_character(read):
    with pytest.raises(BwtxError, match=r"x\.fa: not valid UTF-16"):
        read("x.fa", FASTA.encode("utf-16")[:-1])


def test_a_header_has_a_limit(force):
    force(longest_header=20)
    with pytest.raises(BwtxError, match="longer than the limit"):
        contents(parse_in_blocks(b">" + b"x" * 99, "fasta", 8))


@pytest.mark.parametrize("suffix", COMPRESSORS)
def test_compression_is_told_from_content_and_members_are_joined(read, suffix, force):
    force(read_block=32)
    compress = COMPRESSORS[suffix]
    data = compress(FASTA[:9].encode()) + compress(FASTA[9:].encode()) + compress(b"")
    assert read(f"x.fa.{suffix}", data) == read("x.fa", data) == RECORDS
    assert read(f"x.fa.{suffix}", FASTA.encode()) == RECORDS
    assert read("y", compress(bytes(999))) == [("y", None, bytes(999))]


@pytest.mark.parametrize("suffix", COMPRESSORS)
def test_compressed_data_that_is_cut_or_damaged_is_an_error(read, suffix):
    member = COMPRESSORS[suffix](FASTA.encode())
    for size in range(2 * len(member)):
        if size != len(member):
            with pytest.raises(BwtxError, match=rf"^x\.{suffix}: (truncated|damaged)"):
                read(f"x.{suffix}", (2 * member)[:size])
    with pytest.raises(BwtxError, match="damaged"):
        read(f"x.{suffix}", member + b"?" + member[1:])


def test_bgzip_cut_between_members_gets_a_warning(read, recwarn):
    def member(data):
        rest = gzip.compress(data)[10:]
        return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0%c\0" % (len(rest) + 17) + rest

    assert read("x.fa.bgz", member(FASTA.encode()) + member(b"")) == RECORDS
    with pytest.raises(BwtxError, match="truncated"):
        read("x.fa.bgz", member(FASTA.encode())[:-3])
    assert not recwarn
    with pytest.warns(BwtxWarning, match="may be truncated"):
        assert read("x.fa.bgz", member(FASTA.encode())) == RECORDS


def test_a_long_first_header_does_not_hide_the_format(read):
    assert read("x", b">a " + b"word " * 9999 + b"\nACGT\n")[0][2] == b"ACGT"


def test_padding_between_xz_streams(read):
    assert read("x", (lzma.compress(FASTA.encode()) + bytes(4)) * 2) == RECORDS * 2


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("notes.md", b">Quote\r\nCAT\r\n"),
        ("notes", b"> A quotation\n\nAnd a reply to it.\n"),
        ("reply.txt", b"> Is it done?\nthanks\n"),
        ("session", b">>> 1 + 1\n2\n"),
        ("module.py", b"@cache\ndef f(): ...\n"),
        ("module", b"@cache\ndef f():\n    return (1\n+ 2)\n"),
        ("change", b"@@ -0,0 +1 @@\n+added\n"),
        ("wide.txt", "text\r\n".encode("utf-16")),
        ("bytes", bytes(range(256))),
        ("BZh", b"BZh9 is how bzip2 files start"),
    ],
)
def test_other_files_stay_raw(read, name, data):
    assert read(name, data) == [(name, None, data)]


@pytest.mark.parametrize("sequence", [b"MKVLAAGIVG*", b"acgtryacgt", b"mkvlaagivgilllsq" * 2])
def test_unnamed_proteins_and_ambiguous_bases_are_fasta(read, sequence):
    assert read("x", b">p\n%s\n" % sequence) == [("p", "p", sequence.upper())]


def test_format_overrides_detection(read):
    assert read("x.fa", b">a\nc\n", format="raw") == [("x.fa", None, b">a\nc\n")]
    assert read("x.md", b">a\nc\n", format="fasta") == [("a", "a", b"C")]
    assert read("x.fa", FASTQ.encode()) == RECORDS
    with pytest.raises(BwtxError, match="format must be one of"):
        read("x", b"", format="sam")


@pytest.mark.parametrize("size", [3, 99])
def test_lines_keep_their_numbers_spaces_and_case(size):
    documents = contents(parse_in_blocks(b"\xef\xbb\xbfOne \r\n\r\n>three", "lines", size))
    assert documents == [("x:1", None, b"One "), ("x:2", None, b""), ("x:3", None, b">three")]


def test_standard_input(pipe_in):
    def piped(data):
        pipe_in(data)
        return contents(read_documents("-"))

    assert piped(gzip.compress(FASTQ.encode())) == RECORDS
    assert piped(b"text") == [("stdin", None, b"text")]
    with pytest.raises(BwtxError, match="standard input: no documents"):
        piped(b"")


def test_no_documents_is_an_error_and_one_barren_file_a_warning(read):
    with pytest.raises(BwtxError, match=r"none\.fa: no documents"):
        read("none.fa", b"\n; nothing\n")
    read("x.fa", FASTA.encode())
    with pytest.warns(BwtxWarning, match=r"none\.fa: no documents"):
        assert contents(read_documents(["none.fa", "x.fa"])) == RECORDS


def test_an_empty_raw_file_is_a_document_but_alone_gets_a_warning(read, recwarn):
    with pytest.warns(BwtxWarning, match="the only document is empty"):
        assert read("e", b"") == [("e", None, b"")]
    assert contents(read_documents(["e", "e"])) == [("e", None, b"")] * 2
    assert not recwarn


def test_a_missing_file_is_an_error_before_any_is_read(read):
    read("x.fa", FASTA.encode())
    with pytest.raises(BwtxError, match=r"y\.fa: No such file"):
        read_documents(["x.fa", "y.fa"])


@pytest.mark.parametrize("format", ["fasta", "fastq", "lines", "raw"])
def test_memory_does_not_grow_with_a_line(tmp_path, format):
    line = b"A" * 10**7
    data = {"fasta": b">a\n" + line, "fastq": b"@a\n" + line + b"\n+\n" + line}.get(format, line)
    (tmp_path / "x").write_bytes(data)
    tracemalloc.start()
    sizes = [sum(map(len, each.chunks)) for each in read_documents(tmp_path / "x", format=format)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sizes == [len(line)]
    assert peak < len(line) / 3


def test_zstd_with_a_long_window(read):
    text = b">a\nGATTACA\n"
    for window_log in 28, 31:  # A frame of one raw block, as `zstd --long` writes from a pipe.
        header = b"\x28\xb5\x2f\xfd\0" + bytes([window_log - 10 << 3])
        data = header + (len(text) << 3 | 1).to_bytes(3, "little") + text
        assert read("a.fa.zst", data) == [("a", "a", b"GATTACA")]
