import pickle
import random
import warnings
from pathlib import Path

import numpy as np
import pytest

from bwtx import BwtxError, BwtxWarning, Index
from bwtx.index.store.documents import columns
from bwtx.index.store.documents.repeats import find_repeats, numbered, unique_names
from bwtx.index.store.documents.table import DocumentTable
from bwtx.index.store.documents.writer import DocumentWriter
from bwtx.index.store.shard import VERSION

STORED = Path(__file__).parents[2] / "stored"


def table_of(rows, lengths):
    writer = DocumentWriter()
    for row in rows:
        writer.add(*row, "raw")
    sections = writer.sections(lengths, 1 << 20)
    return DocumentTable(sections, VERSION, len(rows), int(lengths.sum()), "x")


def naive_unique(stored):
    names = []
    for name in stored:
        candidates = [name] + [f"{name}#{copy}" for copy in range(2, len(stored) + 2)]
        names.append(next(each for each in candidates if each not in names))
    return names


def test_repeated_names_in_any_amount_of_memory():
    assert unique_names(["a", "a#2", "a", "a", "a#3"]) == ["a", "a#2", "a#3", "a#4", "a#3#2"]
    rng = random.Random(1)
    endings = ["", "", "", "#1", "#2", "#3", "#02", "#10", "#2#2", "#2#3", "#"]
    for _ in range(300):
        stored = [rng.choice(["a", "b", "", "é"]) + rng.choice(endings) for _ in range(40)]
        stored = stored[: rng.randint(1, 40)]
        copies = dict(find_repeats(stored.copy, len(stored), rng.choice([200, 1 << 20])))
        renamed = [numbered(name, copies.get(number, 0)) for number, name in enumerate(stored)]
        assert renamed == unique_names(stored) == naive_unique(stored)


def test_any_strings_come_back_from_any_blocks(force):
    force(name_batch=500, large_name_block=3000, small_name_block=400)
    rng = random.Random(2)
    pieces = ["", "a", "src/", "\n", "\0", '"', "\\", ",", "\udcff", "é", "x" * 300, "y" * 9]

    def text():
        return "".join(rng.choices(pieces, k=rng.randint(0, 4)))

    for _ in range(40):
        force(small_blocks_may_cost=rng.choice([0, 99]))
        names = [text() for _ in range(rng.choice([1, 5, 150]))]
        headers = [rng.choice([None, name + text(), text()]) for name in names]
        files = [rng.choice([None, name, text()]) for name in names]
        lengths = np.array([rng.getrandbits(rng.choice([1, 8, 9, 33])) for _ in names])
        table = table_of(list(zip(names, headers, files, strict=True)), lengths)
        some, unique = rng.choices(range(len(names)), k=9), unique_names(names)
        assert table.names(some) == [unique[number] for number in some]
        assert list(table.files(some)) == [files[number] for number in some]
        assert (list(table.headers()), list(table.files())) == (headers, files)
        assert np.array_equal(np.diff(table.starts) - 1, lengths)
        table.check()


def test_naming_a_document_decodes_one_small_block(monkeypatch):
    rng, sizes, unpack = random.Random(3), [], columns._unpack
    names = [rng.randbytes(20).hex() for _ in range(30_000)]
    table = table_of([(name, None, name) for name in names + names[:1]], np.ones(30_001, int))
    monkeypatch.setattr(columns, "_unpack", lambda *a: sizes.append(a[1]) or unpack(*a))
    assert table.names([30_000]) == [names[0] + "#2"]
    assert sum(sizes) < 400_000


def test_positions_among_documents_of_very_unequal_lengths():
    rng = random.Random(1)
    for _ in range(30):
        lengths = np.array(rng.choices([0, 0, 1, 2, 30, 5000], k=rng.randint(1, 60)))
        table = table_of([("", "", None)] * len(lengths), lengths)
        offsets, documents = np.arange(table.starts[-1]), np.empty(table.starts[-1], np.int64)
        table.resolve(offsets, documents, 7)
        assert np.array_equal(documents, 7 + np.repeat(np.arange(len(lengths)), lengths + 1))
        assert np.array_equal(offsets, np.concatenate([np.arange(n + 1) for n in lengths]))
        for outside in (-1, table.starts[-1]):
            with pytest.raises(BwtxError, match="x: damaged"):
                table.resolve(np.array([outside]), documents, 0)


@pytest.mark.parametrize("shard_size", [None, 1, 12])
def test_each_document_knows_its_file(tmp_path, monkeypatch, shard_size):
    monkeypatch.chdir(tmp_path)
    for name in "AB":
        Path(f"{name}.fa").write_text(">contig_1 x\nACGT\n>contig_2\nGG\n")
    Path("NOTES").write_text("AC")
    with pytest.warns(BwtxWarning, match="duplicate names"):
        Index.from_files(["A.fa", "./B.fa", "NOTES"], output="x", shard_size=shard_size)
    with warnings.catch_warnings(action="ignore"):
        index = Index.add("x", {"contig_1": b"T"})
    assert index.files == ["A.fa", "A.fa", "B.fa", "B.fa", "NOTES", None]
    collection, some = Index.open("x")._open, [5, 0, 3, 3, 4]
    assert collection.names_of(some) == [index.names[number] for number in some]
    assert collection.files_of(np.array(some)) == [index.files[number] for number in some]
    assert collection.headers_of(some) == [index.headers[number] for number in some]
    assert (collection.names_of([]), index.names[5]) == ([], "contig_1#3")


def test_a_released_file_is_written_back_as_it_was(tmp_path):
    old = STORED / "strains-runs-1.bwtx"
    index = Index.open(old)
    assert (index.files, index._open.names_of([3])) == ([None] * 12, ["s3"])
    index.save(tmp_path / "x")
    assert (tmp_path / "x").read_bytes() == old.read_bytes()
    index = Index.open(tmp_path / "x")
    (tmp_path / "x").unlink()
    assert pickle.loads(pickle.dumps(index)).names == index.names


def test_the_first_few_hits_among_many_documents_are_placed_like_later_ones():
    texts = [b"." * (number % 7) + b"<%d>" % number if number % 5 else b"" for number in range(999)]
    index = Index.build(texts)
    for number in 1, 2, 499, 998, *range(3, 999, 10):
        hits = index.locate_many([b"<%d>" % number])
        assert (hits.document.tolist(), hits.offset.tolist()) == ([number], [number % 7])
