"""Merging indexes, and the joining of small shards as they are added."""

import math
import os
import random
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from index.examples import (
    ALPHABETS,
    check_answers,
    check_holds,
    everything,
    genomes,
    random_documents,
    random_ordering,
    random_patterns,
    write_fasta,
)

from bwtx import BwtxError, BwtxWarning, Index, Lexicographic, Local
from bwtx.errors import MemoryLimitError
from bwtx.index.construct import combining
from bwtx.index.store.shard import Shard
from bwtx.io.write.container import write_container

RECORDS = genomes(random.Random(5), 40, length=100)


def shard_lengths(index):
    return [shard["symbols"] + shard["documents"] for shard in index.info()["shards"]]


def add_each(path, records, **options):
    for name, sequence in records.items():
        index = Index.add(path, {name: sequence}, **options)
    return index


@pytest.mark.parametrize("seed", range(20))
def test_a_merged_index_answers_as_a_direct_build_does(seed, tmp_path):
    rng = random.Random(seed)
    alphabet, paths, documents = rng.choice(ALPHABETS), [], {}
    for number in range(rng.choice([1, 2, 4])):
        texts = random_documents(rng, alphabet)
        some = {f"{number}.{place}": text for place, text in enumerate(texts)}
        paths.append(tmp_path / str(number))
        Index.build(
            some,
            random_ordering(rng, texts, alphabet),
            rng.choice(["runs", "plain"]),
            shard_size=rng.choice([None, 200]),
            sample_gap=rng.choice([None, 0]),
        ).save(paths[-1])
        documents |= some
    merged = Index.merge(
        paths, rng.choice([tmp_path / "out", paths[0]]), threads=rng.choice([1, 2])
    )
    texts = list(documents.values())
    assert (merged.names, len(shard_lengths(merged))) == (list(documents), 1)
    assert merged.runs == Index.build(documents).runs
    check_answers(merged, texts, random_patterns(rng, texts, alphabet))
    merged.verify()


@pytest.mark.parametrize("keep_case", [False, True])
def test_merging_keeps_names_headers_files_formats_and_case(tmp_path, keep_case):
    first = write_fasta(tmp_path / "a.fa", {"x": b"acGT", "y": b""})
    (tmp_path / "b.fq").write_text("@x again\nTTaa\n+\nIIII\n")
    inputs = [first, tmp_path / "b.fq"]
    with pytest.warns(BwtxWarning, match="duplicate"):
        direct = Index.from_files(inputs, keep_case=keep_case)
    parts = [Index.from_files(path, output=f"{path}.bwtx", keep_case=keep_case) for path in inputs]
    for path in inputs:
        path.unlink()
    with pytest.warns(BwtxWarning, match="duplicate"):
        merged = Index.merge([part.path for part in parts], tmp_path / "out")
    for member in "names", "headers", "files", "formats":
        assert getattr(merged, member) == getattr(direct, member)
    assert (everything(merged), merged.count("ac")) == (everything(direct), 1)


def test_an_interrupted_merge_loses_nothing(tmp_path, monkeypatch):
    out = tmp_path / "x"
    Index.build(RECORDS, shard_size=1500).save(out)
    before = sorted(os.listdir(out))

    def interrupt(stage, *_):
        if stage == "sorting":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Index.merge([out], out, progress=interrupt)
    assert (sorted(os.listdir(out)), os.listdir(tmp_path)) == (before, ["x"])
    check_holds(Index.open(out), RECORDS)


def test_a_merge_knows_how_much_there_is_to_read(tmp_path):
    Index.build([b"one", b"two"], shard_size=4).save(tmp_path / "x")
    reports = []
    Index.merge(tmp_path / "x", progress=lambda *report: reports.append(report))
    assert {total for stage, _, total in reports if stage == "reading"} == {8}


def test_damage_is_not_merged(tmp_path):
    Index.build(RECORDS).save(tmp_path / "x")
    data = (tmp_path / "x").read_bytes()
    (tmp_path / "x").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    with pytest.raises(BwtxError, match="checksum"):
        Index.merge([tmp_path / "x"], tmp_path / "out", verify=False)


def test_adding_keeps_the_shards_few_and_the_documents_in_place(tmp_path):
    (name, first), *rest = RECORDS.items()
    Index.build({name: first}).save(tmp_path / "x")
    counts = []
    for number, (name, sequence) in enumerate(rest, 2):
        index = Index.add(tmp_path / "x", {name: sequence})
        counts.append(len(shard_lengths(index)))
        assert counts[-1] <= math.log(number, combining.GROWTH) + 2
        assert len(os.listdir(tmp_path / "x")) == counts[-1] + 1
    assert counts[:2] == [2, 1]
    check_holds(index, RECORDS)


@pytest.mark.parametrize("when", ["built", "added"])
def test_adding_keeps_to_the_shard_size(tmp_path, when):
    first, later = dict(list(RECORDS.items())[:8]), dict(list(RECORDS.items())[8:])
    Index.build(first, shard_size=450 if when == "built" else None).save(tmp_path / "x")
    index = add_each(tmp_path / "x", later, shard_size=450 if when == "added" else None)
    assert max(shard_lengths(index)[1:]) in range(350, 451)
    check_holds(index, RECORDS)


@pytest.mark.parametrize(
    ("built", "added"),
    [
        ({"ordering": Local({b"A": b"TG"})}, {}),
        ({"ordering": Lexicographic()}, {}),
        ({"ordering": "tuned"}, {}),
        ({"layout": "plain"}, {}),
        ({"sample_gap": 0}, {"sample_gap": 16}),
        ({"sample_gap": 500}, {"sample_gap": 16}),
    ],
)
def test_adding_leaves_a_shard_that_was_built_another_way(tmp_path, built, added):
    Index.build({"first": b"GATTACA"}, **built).save(tmp_path / "x")
    index = add_each(tmp_path / "x", dict(list(RECORDS.items())[:4]), **added)
    assert shard_lengths(index)[0] == 8
    assert len(shard_lengths(index)) == 2


@pytest.mark.parametrize("gap", [0, 500])
def test_adding_keeps_to_the_sample_gap(tmp_path, gap):
    records = list(RECORDS.items())[:3]
    Index.build(records, sample_gap=gap).save(tmp_path / "direct")
    Index.build(records[:1], sample_gap=gap).save(tmp_path / "x")
    Index.add(tmp_path / "x", records[1:2])
    (joined,) = Index.add(tmp_path / "x", records[2:]).info()["shards"]
    assert Path(joined["file"]).read_bytes() == (tmp_path / "direct").read_bytes()


def test_one_shard_without_samples_stops_every_locate_and_adding_it_warns(tmp_path):
    Index.build({"a": b"one"}).save(tmp_path / "x")
    with pytest.warns(BwtxWarning, match="whole index can no longer locate"):
        index = Index.add(tmp_path / "x", {"b": b"two"}, sample_gap=0)
    for pattern in "one", "two", "three":
        with pytest.raises(BwtxError, match="without samples"):
            next(index.iter_locate([pattern]))


def test_shards_stay_apart_if_joining_them_does_not_fit(tmp_path, monkeypatch):
    def refuse(*_):
        raise MemoryLimitError("it needs more memory")

    monkeypatch.setattr(combining, "merged_shards", refuse)
    Index.build({"a": b"one"}).save(tmp_path / "x")
    index = add_each(tmp_path / "x", {"b": b"two", "c": b"three"})
    assert (everything(index), shard_lengths(index)) == ([b"one", b"two", b"three"], [4, 4, 6])


def test_the_last_shards_are_still_joined_when_all_of_them_do_not_fit(tmp_path, monkeypatch):
    merged_shards, refused = combining.merged_shards, []

    def merge_if_short(shards, options):
        if sum(shard.length for shard in shards) > 1500:
            refused.append(shards)
            raise MemoryLimitError("it needs more memory")
        return merged_shards(shards, options)

    monkeypatch.setattr(combining, "merged_shards", merge_if_short)
    first, later = dict(list(RECORDS.items())[:1]), dict(list(RECORDS.items())[1:])
    Index.build(first).save(tmp_path / "x")
    index = add_each(tmp_path / "x", later)
    assert len(shard_lengths(index)) <= 6
    assert 0 < len(refused) < len(later) // 2
    check_holds(index, RECORDS)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere only the peak memory is known")
def test_the_stored_index_does_not_use_up_the_memory_limit(tmp_path):
    path, limit = tmp_path / "x", 140 << 20
    Index.build({"a": b"one"}).save(path)
    kind, version, facts, sections, *_ = Shard.open(str(path), verify=True).container
    write_container(path, kind, version, facts, {**sections, "ballast": np.zeros(limit, np.uint8)})
    assert everything(Index.merge([path], max_memory=limit)) == [b"one"]
    assert everything(Index.add(path, {"b": b"two"}, max_memory=limit)) == [b"one", b"two"]
    shutil.rmtree(path)
