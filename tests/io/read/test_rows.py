"""JSON Lines, Parquet and CSV, read by their fields."""

import csv
import gzip
import io
import json
import random
import sys
import warnings

import pyarrow
import pytest
from downloads import tar_of
from pyarrow import parquet

from bwtx import BwtxError, BwtxWarning, Index

PIECES = ["a", "b c", '"', ",", ";", "\t", "\n", "\r\n", "\r", "\\", "é", "\u2028", "😀", "{", " "]


def as_json_lines(rows, **style):
    return "".join(json.dumps(row, **style) + "\n" for row in rows).encode()


def as_csv(rows, encoding="utf-8", **style):
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), **style)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(encoding)


def as_parquet(rows):
    parquet.write_table(pyarrow.Table.from_pylist(rows), file := io.BytesIO(), row_group_size=7)
    return file.getvalue()


WRITERS = {
    "a.jsonl": as_json_lines,
    "a.json.gz": lambda rows: gzip.compress(as_json_lines(rows, ensure_ascii=False)),
    "windows": lambda rows: b"\xef\xbb\xbf" + as_json_lines(rows).replace(b"\n", b"\r\n")[:-2],
    "a.csv": as_csv,
    "excel.csv": lambda rows: as_csv(rows, "utf-8-sig", delimiter=";"),
    "a.txt": lambda rows: as_csv(rows, "utf-16", delimiter="\t"),
    "a.parquet": as_parquet,
    "packed": lambda rows: gzip.compress(as_parquet(rows)),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("block", [64, 1 << 18])
def test_every_value_is_read_whole_under_its_id(read, force, name, block):
    force(read_block=block)
    rng = random.Random(name)
    texts = ["".join(rng.choices(PIECES, k=rng.choice([0, 1, 9, 90]))) for _ in range(60)]
    rows = [{"id": f"é {n}", "q": texts[n], "n": n, "a": texts[30 + n]} for n in range(30)]
    files = {name: WRITERS[name](rows)}
    expected = {row["id"]: f"{row['a']}\n{row['q']}".encode() for row in rows}
    assert read(files, field=["a", "q"], id_field="id") == expected
    assert read(files, field="n") == {f"{name}:{n + 1}": b"%d" % n for n in range(30)}


NESTED = {
    "meta": {"id": 7, "tags": ["x", "y"], "a.b": "dotted"},
    "chat": [{"role": "user", "content": "Hi"}, {"role": "tool", "content": None}],
    "old": [{"from": "human", "value": "Ho"}],
    "parts": [{"role": "user", "content": [{"type": "text", "text": "See"}, {"type": "image"}]}],
    "spans": [{"at": 1, "text": "one"}, {"at": 2, "text": "two"}],
    "flag": True,
}


@pytest.mark.parametrize("write", [as_json_lines, as_parquet])
@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("meta.tags", b"x\ny"),
        ("meta.a.b", b"dotted"),
        ("chat", b"Hi"),
        ("chat.role", b"user\ntool"),
        ("old", b"Ho"),
        ("parts", b"See"),
        ("spans.text", b"one\ntwo"),
        ("spans.1.text", b"two"),
        ("flag", b"true"),
    ],
)
def test_nested_fields_lists_and_messages(read, write, field, text):
    assert read({"a": write([NESTED])}, field=field, id_field="meta.id") == {"7": text}


def test_json_numbers_and_odd_bytes_stay_as_written(read):
    data = b'{"id":1.10,"t":"\xe9","x":NaN}\n\n{"id":123456789012345678901234,"t":"\\ud83d"}\n'
    expected = {"1.10": b"\xe9", "123456789012345678901234": b"\xed\xa0\xbd"}
    with pytest.warns(BwtxWarning, match="line 1: not UTF-8"):
        assert read({"a.jsonl": data}, field="t", id_field="id") == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        b"\n \nid,t\n1,a\n  \n\n2,b\n",
        b"\xef\xbb\xbfsep=;\r\nID;T\r\n1;a\r\n2;b\r\n",
        b"id,t\n1,a\n\xef\xbb\xbfid,t\n2,b\n",
        b'id\tt\n1\t"a"\n"2"\tb\n',
    ],
)
def test_csv_as_it_is_saved_and_joined(read, data):
    assert read({"a": data}, field="t") == {"a:1": b"a", "a:2": b"b"}


@pytest.mark.parametrize("form", ["{n}\t{t}\n", "{t}\t{n}\n"])
@pytest.mark.parametrize(
    "texts", [['"Hi," he said.', '"b"'], ['"It opens.', "On.", 'It closes."'], ['"Never', "shut"]]
)
def test_tsv_that_was_written_without_quoting(read, form, texts):
    rows = {"id": "t", "a": "plain"} | {f"r{n}": text for n, text in enumerate(texts)}
    data = "".join(form.format(n=n, t=t) for n, t in rows.items()).encode()
    with pytest.warns(BwtxWarning, match="line 3: .* quotes are read as text"):
        found = read({"a.tsv": data}, field="t", id_field="id")
    assert found == {name: text.encode() for name, text in rows.items() if name != "id"}


@pytest.mark.filterwarnings("error")
def test_quoted_code_in_tsv_is_one_cell(read):
    assert read({"a": b'n\tt\n1\t"if a:\n\tb"\n'}, field="t") == {"a:1": b"if a:\n\tb"}


def test_a_column_by_its_number(read):
    assert read({"a.csv": b"t,t,1\na,b,c\n"}, field="2", id_field="1") == {"c": b"b"}


def test_a_long_cell(read):
    assert read({"a.csv": b"t\n" + b"x" * 600_000}, field="t") == {"a.csv:1": b"x" * 600_000}


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (b'{"t":"a"}\n{"u":{"v":1}}\n', {}, "a: line 2: no field 't'; its fields are u.v"),
        (b'{"t":"a"}\n\n{"t":"b\n', {}, "a: line 3: not a row of JSON Lines: unterminated"),
        (b'{"t":"a"}{"t":"b"}\n', {}, "line 1: .* more text after the row at column 10"),
        (b'{"t":"a"}\n[1]\n', {}, "line 2: is not a JSON object"),
        (b'{"t":' + b"[" * 100_000, {}, "line 1: is nested too deeply"),
        (b'{"t":{"x":"a","y":1}}', {}, "line 1: 't' is not text; name one of t.x, t.y"),
        (b'{"t":"a","i":null}', {"id_field": "i"}, "line 1: 'i' is null"),
        (b'[{"t":"a"}]', {}, "is one JSON array"),
        (b">r\nACGT\n", {}, "has no fields"),
        (b"u,v\n1,2\n", {}, "a: no field 't'; its fields are u, v"),
        (b"t,t\n1,2\n", {}, "columns 1 and 2 are titled 't'"),
        (b'{\n"t": "a"\n}\n', {}, "`jq -c .` puts each object on one line"),
        (b"version https://git-lfs.github.com/spec/v1\n", {}, "is a pointer of Git LFS"),
        (b't,u\n"1\n",2\n3\n', {}, "row 2, at line 4: has 1 cells, but there are 2"),
        (b't,u\n1,2\n"3,4\n5,6\n', {}, "row 2, at line 3: a quote is never closed"),
        (as_parquet([{"u": {"v": 1}}]), {}, "a: no field 't'; its fields are u.v"),
        (as_parquet([{"t": "a"}])[:-9], {}, "a: damaged Parquet data"),
        (b"t\na\n", {"format": "lines"}, "either --field or --format"),
        (b"t\na\n", {"field": (), "id_field": "t"}, "--id-field needs --field"),
        (b"t\na\n", {"field": 3}, "field must be a name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_reported_with_its_row(read, data, settings, message):
    with pytest.raises(BwtxError, match=message):
        read({"a": data}, **{"field": "t", **settings})


@pytest.mark.parametrize(("write", "unit"), [(as_json_lines, "line"), (as_parquet, "row")])
def test_nulls_get_one_warning(read, write, unit):
    data = write([{"t": "a"}, {"t": None}, {"t": None}])
    with pytest.warns(BwtxWarning, match=rf"a: {unit} 2: 't' is null.*and 1 more"):
        assert read({"a": data}, field="t") == {"a:1": b"a", "a:2": b"", "a:3": b""}


@pytest.mark.parametrize("name", ["a.jsonl", "windows", "excel.csv", "a.parquet"])
def test_without_a_field_the_bytes_are_kept_and_the_fields_listed(read, name):
    data = WRITERS[name]([{"id": 1, "text": "a\nb"}] * 2)
    with pytest.warns(BwtxWarning, match="give --field with one of: id, text$"):
        assert read({name: data}) == {name: data}
    with warnings.catch_warnings(action="error"):
        read({name: data}, format="raw")


def test_lines_of_json_get_a_warning_only_if_they_have_escapes(read):
    with pytest.warns(BwtxWarning, match="give --field"):
        read({"a.jsonl": b'{"t":"a\\nb"}\n'}, format="lines")
    with warnings.catch_warnings(action="error"):
        read({"a.jsonl": b'{"t":"ab"}\n'}, format="lines")


def test_a_download_is_read_without_its_other_files(read):
    inner = tar_of({"b.parquet": as_parquet([{"t": "two"}])})
    files = {"d/README.md": b"# About\n", "d/a.csv": b"t\none\n", "d/more.tar": inner}
    with pytest.warns(BwtxWarning, match="README.md: skipped"):
        found = read(files, ["d"], field="t")
    assert found == {"d/a.csv:1": b"one", "d/more.tar/b.parquet:1": b"two"}
    with pytest.raises(BwtxError, match="truncated"):
        read({"e/a.jsonl.gz": gzip.compress(b'{"t":"a"}\n')[:-9]}, ["e"], field="t")


def test_without_pyarrow_the_extra_is_named(read, monkeypatch):
    files = {"a.parquet": as_parquet([{"t": "a"}])}
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(BwtxError, match=r"bwtx\[parquet\]"):
        read(files, field="t")


def test_a_sharded_build_keeps_no_shard_of_other_ids(tmp_path):
    source, path = tmp_path / "a.csv", tmp_path / "x"
    source.write_text("i,j,t\n1,one,abc\n2,two,def\n")
    for id_field, names in ("i", ["1", "2"]), ("j", ["one", "two"]):
        index = Index.from_files(source, output=path, field="t", id_field=id_field, shard_size=4)
        assert (index.names, index.formats) == (names, ["rows"] * 2)
        assert index.extract(names[1]) == b"def"
