"""Results as tables, and patterns and documents in the forms in which people hold them."""

import gc
import inspect
import pickle
import subprocess
import sys
import typing
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import bwtx
from bwtx import BwtxError, BwtxWarning, Index

PROBES = {"p": "GATT", "none": "GGGGG", "q": "ACA"}
COLUMNS = ["document", "document_name", "file", "offset", "length", "pattern", "pattern_name"]
ROWS = [
    (0, "x", "a.fa", 0, 4, 0, "p", 1, 0),
    (0, "x", "a.fa", 4, 3, 2, "q", 1, 0),
    (2, "x#2", "b.fa", 2, 4, 0, "p", 1, 0),
]


@pytest.fixture(params=[None, 1], ids=["whole", "shards"])
def index(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.fa").write_text(">x one\nGATTACA\n>y\nCCCC\n")
    Path("b.fa").write_text(">x\nCCGATT\n")
    return Index.from_files(["a.fa", "b.fa"], output="i", shard_size=request.param)


def rows_in_frames(result):
    rows = [tuple(row.values()) for row in pa.table(result).to_pylist()]
    assert pl.DataFrame(result).rows() == rows
    assert list(result.to_pandas().itertuples(index=False, name=None)) == rows
    assert [tuple(row) for row in result] == rows
    return sorted(rows)


def test_hits_reach_every_frame_with_their_names(index):
    hits = index.locate_many(PROBES)
    assert list(hits.columns) == pl.DataFrame(hits).columns == [*COLUMNS, "strand", "distance"]
    assert rows_in_frames(hits) == ROWS
    assert sorted(hits.document_name) == sorted(hits["document_name"]) == ["x", "x", "x#2"]
    assert sorted(row for part in index.iter_locate(PROBES) for row in part) == ROWS
    assert rows_in_frames(index.locate("GGGGG", context=1)) == []
    (row,) = rows_in_frames(index.locate("TTAG", mismatches=1, context=2, matched=True))
    assert row[-4:] == (1, b"GA", b"A", b"TTAC")


def test_a_result_outlives_its_index_and_keeps_no_file_mapped(index):
    index.close()
    closed = Index.open("i")
    held = [closed.locate_many(PROBES), Index.open("i").locate_many(PROBES)]
    held.append(pickle.loads(pickle.dumps(held[0])))
    closed.close()
    gc.collect()
    if sys.platform == "linux":
        assert str(Path("i").resolve()) not in Path("/proc/self/maps").read_text()
    assert [rows_in_frames(hits) for hits in held] == [ROWS] * 3


def test_the_other_results(index):
    found = index.mems({"r": "GATTACAGG", "s": "CCCC"}, 4, positions=1)
    assert rows_in_frames(found) == [(0, "r", 0, 7, 1), (1, "s", 0, 4, 1)]
    assert found.positions.document_name.tolist() == ["x", "y"]
    assert rows_in_frames(found.gaps().to_table()) == [(0, "r", 7, 9)]
    coverage = pickle.loads(pickle.dumps(index.coverage_by_file(found)))
    assert [column.tolist() for column in coverage] == [[0, 1], [0, 0], [7, 4]]
    rows = [(0, "r", 0, "x", "a.fa", 7), (1, "s", 0, "x", "a.fa", 4)]
    assert list(coverage.to_pandas().itertuples(index=False, name=None)) == rows
    assert [row for part in index.iter_coverage(found) for row in part] == rows
    (line,) = pa.table(index.grep("CGA")).to_pylist()
    assert list(line.values()) == [2, "x#2", "b.fa", 1, b"CCGATT", True]
    assert rows_in_frames(index.documents)[2] == (2, "x#2", "x", "b.fa", "x", 6)


def test_unknown_files_and_names_that_are_not_utf8():
    index = Index.build({b"\xff": "banana", "é": "nab"})
    table = pa.table(index.locate("na")).sort_by("document")
    assert table["document_name"].to_pylist() == [r"\xff", r"\xff", "é"]
    assert table["file"].null_count == index.locate("na").to_pandas()["file"].isna().sum() == 3
    with pytest.warns(BwtxWarning, match="which file"):
        assert index.count_by_file("nab") == {"é": 1}


def test_counts_by_file_and_matrices(index):
    assert index.count_by_file("CC") == {"a.fa": 3, "b.fa": 1}
    assert index.count_by_file("GGGGG") == {}
    matrix = index.count_matrix(PROBES)
    assert list(matrix.columns) == ["file", *PROBES]
    assert rows_in_frames(matrix) == [("a.fa", 1, 0, 1), ("b.fa", 1, 0, 0)]
    matrix = index.count_matrix(["GG", "GG"], "document", both_strands=True)
    assert list(matrix.columns) == ["document_name", "GG", "GG#2"]
    assert np.asarray(matrix).tolist() == [[0, 0], [3, 3], [1, 1]]
    with pytest.raises(BwtxError, match="by must be"):
        index.count_matrix(["A"], "record")


def test_every_form_of_patterns(index):
    texts = list(PROBES.values())
    records = [SeqRecord(Seq(text), id=name) for name, text in PROBES.items()]
    for named in PROBES, PROBES.items(), records, {record.id: record for record in records}:
        assert sorted(index.locate_many(named)) == ROWS
    frames = [make({"seq": texts}) for make in (pd.DataFrame, pl.DataFrame, pa.table)]
    others = [np.array(texts), map(Seq, texts), dict.fromkeys(texts, 1)]
    for patterns in frames + [frame["seq"] for frame in frames] + others:
        assert index.count_many(patterns).tolist() == [2, 0, 1]
    assert index.count(records[0]) == index.count(Seq("GATT")) == 2
    assert Index.build(records).names == list(PROBES)
    assert Index.build(frames[2]).extract(1) == b"GGGGG"
    with pytest.raises(BwtxError, match="put it in a list"):
        index.count_many(records[0])
    with pytest.raises(BwtxError, match="not tuple"):
        index.count_many([("GATT", "TGTA")])
    with pytest.raises(BwtxError, match="pattern 1 must be"):
        index.count_many(pd.Series(["A", None]))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_of_several_columns_is_refused(index, make):
    for call in index.count_many, index.iter_locate, index.mems, index.grep, Index.build:
        with pytest.raises(BwtxError, match="give one column"):
            call(make({"A": ["p"], "C": ["GATT"]}))
    with pytest.raises(BwtxError):
        bwtx.variants.collection(make({"A": ["p"], "C": ["GATT"]}))


def test_patterns_are_tidied_and_warned_of_as_in_the_shell(index):
    messy = ["5'-GAT TAC-3'", "3'-CATTAG-5'"]
    assert index.count(messy[0]) == index.spellings(messy[1])[0].count == 1
    assert index.locate_many(messy).length.tolist() == [6, 6]
    assert index.count_matrix(messy).counts.tolist() == [[1, 1], [0, 0]]
    assert messy[0] == "5'-GAT TAC-3'"
    for call in index.count, index.locate, index.count_by_file, index.spellings:
        with pytest.warns(BwtxWarning, match="GAYT: can never match.*degenerate=True") as seen:
            call("GAYT")
        assert [each.filename for each in seen] == [__file__]
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("default")
        assert sum(index.count("N" * length) for length in range(1, 100)) == 0
    assert 0 < len(seen) < 10


def test_a_warning_gives_the_name_of_its_pattern(index):
    patterns = {"first": "GATT", "second": "GAYT"}
    for call in index.count_many, index.count_matrix, index.locate_many:
        with pytest.warns(BwtxWarning, match="^second: can never match"):
            call(patterns)
    for call in index.iter_locate, index.iter_counts, index.iter_spellings:
        with pytest.warns(BwtxWarning, match="^second: can never match"):
            list(call(patterns))


def test_an_argument_is_not_changed_in_silence(index):
    with pytest.warns(BwtxWarning, match=r"holds no '\*'; .* without wildcards"):
        assert index.count("GATT*") == 0
    with pytest.warns(BwtxWarning, match="space between were joined"):
        assert index.count("GAT TAC AGG CTT AAC CG TTG ACC GAT AGG CAT") == 0


def test_every_public_method_has_type_hints():
    classes = [each for name in bwtx.__all__ if inspect.isclass(each := getattr(bwtx, name))]
    for owner in classes:
        for name, member in inspect.getmembers(owner):
            member = getattr(member, "fget", member)
            if name[0] != "_" and (inspect.isfunction(member) or inspect.ismethod(member)):
                assert "return" in typing.get_type_hints(member), (owner, name)
    assert typing.get_type_hints(Index.grep)["return"] is bwtx.Lines
    assert "mismatches" in inspect.signature(Index.locate).parameters


def test_no_frame_library_is_loaded_until_it_is_needed():
    script = "import bwtx, sys; list(bwtx.Index.build('ab').locate('a')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"pandas", "polars", "pyarrow", "nanoarrow", "Bio"}.isdisjoint(loaded)
