import gzip

import pytest
from downloads import genbank, snapgene

from bwtx import BwtxError, BwtxWarning
from bwtx.io.read.patterns.files import read_patterns


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "p").write_bytes(data)
        batches = read_patterns(tmp_path / "p", **options)
        return [pair for each in batches for pair in zip(each.labels, each.patterns, strict=True)]

    return read


def unlabelled(*patterns):
    return [(pattern, pattern) for pattern in patterns]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("\nACG\n\nttt", [b"ACG", b"ttt"]),
        ("\n>a one\nA\nCG\n\n>b\nttt", [b"a", b"b"]),
        ("@a one\nACG\n+\nIII\n@b\nttt\n+\nIII\n\n", [b"a", b"b"]),
        ("# number=2 length=3 file=x forbidden=\\n\nACGttt\n", [b"ACG", b"ttt"]),
    ],
    ids=["lines", "fasta", "fastq", "pizzachili"],
)
def test_every_format_however_it_was_saved(read, text, labels, end, encoding):
    data = text.replace("\n", end).encode(encoding)
    expected = list(zip(labels, [b"ACG", b"ttt"], strict=True))
    assert read(data) == read(gzip.compress(data), sequences=True) == expected


def test_spaces_count_in_text_but_not_in_sequences(read):
    assert read(b"a \n  \n b") == unlabelled(b"a ", b"  ", b" b")
    assert read(b"a \n  \n b c") == unlabelled(b"a ", b" b c")
    assert read(b"a\n  ", format="lines") == unlabelled(b"a", b"  ")
    assert read(b"a \n  \n", sequences=True) == unlabelled(b"a")


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (b"a \nbc ", "ends in a space"),
        (b"a\ncaf\xe9", "not UTF-8"),
    ],
)
def test_what_an_editor_may_have_done_is_kept_with_a_warning(read, recwarn, data, doubt):
    assert read(data, format="lines") == unlabelled(*data.split(b"\n"))
    assert not recwarn
    with pytest.warns(BwtxWarning, match=doubt):
        assert read(data) == unlabelled(*data.split(b"\n"))


def test_patterns_for_text_may_start_like_headers(read):
    assert read(b">>> x\ndef f():\n") == unlabelled(b">>> x", b"def f():")
    assert read(b"@cache\n@property\n") == unlabelled(b"@cache", b"@property")
    assert read(b">a\nCAT\n", format="lines") == unlabelled(b">a", b"CAT")


def test_pizza_chili_patterns_may_hold_any_byte(read):
    data = b"# number=3 length=2 file=x forbidden=\n\r\n\0\xff\n\n"
    assert read(data) == unlabelled(b"\r\n", b"\0\xff", b"\n\n")
    for size in range(len(data) - 6, len(data)):
        with pytest.raises(BwtxError, match=r"p: truncated: it has \d of its 3 patterns"):
            read(data[:size])
    with pytest.raises(BwtxError, match="more than 3 patterns"):
        read(data + b"ab")


@pytest.mark.parametrize("size", [5, 6, 7, 64])
def test_lines_across_blocks(read, size, force):
    force(read_block=size)
    patterns = [b"x" * (length % 23 + 1) for length in range(99)]
    assert read(b"\r\n".join(patterns)) == unlabelled(*patterns)


@pytest.mark.parametrize(
    ("header", "record"),
    [(b"", b"ACGTACGT\n"), (b"", b">r\nACGTACGT\n"), (b"# number=70000 length=8\n", b"ACGTACGT")],
)
def test_many_patterns_come_in_several_batches(tmp_path, header, record):
    (tmp_path / "p").write_bytes(header + record * 70_000)
    sizes = [len(batch.patterns) for batch in read_patterns(tmp_path / "p")]
    assert sum(sizes) == 70_000 > max(sizes)


def test_an_empty_record_is_an_error_and_an_empty_file_a_warning(read):
    with pytest.raises(BwtxError, match="p: the pattern b is empty"):
        read(b">a\nACGT\n>b\n")
    with pytest.warns(BwtxWarning, match="p: no patterns"):
        assert read(b"\n") == []


def test_patterns_in_other_sequence_files(read):
    assert read(genbank("A", "GATT").encode(), sequences=True) == [(b"A.2", b"gatt")]
    assert read(snapgene("GATT"), sequences=True) == [(b"p", b"GATT")]
    with pytest.raises(BwtxError, match="samtools fasta"):
        read(gzip.compress(b"BAM\1"), sequences=True)


def test_fields_of_a_data_set(read):
    data = b'{"id": 1, "q": {"text": "a\\nb"}}\n{"id": 2, "q": {"text": "c"}}\n'
    assert read(data, fields=["q.text"], id_field="id") == [(b"1", b"a\nb"), (b"2", b"c")]
    with pytest.warns(BwtxWarning, match=r"each line of JSON is one pattern; .*q\.text"):
        assert read(data) == unlabelled(*data.splitlines())
    with pytest.raises(BwtxError, match=r"give --field .*q\.text"):
        read(data, sequences=True)
