"""What reordering and turning save, and when they step aside."""

import random
import warnings

import numpy as np
import pytest
from index.examples import (
    COMPLEMENT,
    check_answers,
    everything,
    genomes,
    random_text,
    write_fasta,
)

import bwtx
from bwtx import BwtxError, BwtxWarning, Index, Lexicographic
from bwtx.index.construct import reading
from bwtx.index.construct.arranging import order, strands
from bwtx.io.write.container import container_to_bytes


def turn(text):
    return text.translate(COMPLEMENT)[::-1]


def half_turned(rng, texts):
    return [turn(text) if rng.random() < 0.5 else text for text in texts]


def reads_of(rng, genome, count, length=60):
    starts = (rng.randrange(len(genome) - length) for _ in range(count))
    return [genome[at : at + length - rng.randrange(3)] for at in starts]


def size_of(index, folder):
    index.save(folder / "sized")
    return (folder / "sized").stat().st_size


@pytest.fixture(params=["parsed", "spooled"])
def _held_either_way(request, monkeypatch):
    if request.param == "spooled":
        monkeypatch.setattr(reading._Reader, "_is_worth_parsing", lambda *_: False)
    for module in order, strands:
        monkeypatch.setattr(module, "CHUNK", 1000)


@pytest.mark.usefixtures("_held_either_way")
@pytest.mark.parametrize("length", [8, 60, 700])
def test_reordering_gives_about_the_runs_of_the_colexicographic_bwt(force, length):
    rng = random.Random(length)
    copies = genomes(rng, 5, 1500).values()
    reads = [*(read for each in copies for read in reads_of(rng, each, 150, length)), b"", b""]
    reads += [each[-rng.randrange(1, 900) :] for each in copies for _ in range(20)]
    reads += rng.choices(reads, k=1000)
    rng.shuffle(reads)
    force(least_saving=-(10**9), least_share=-(10**9))
    index = Index.build(reads, Lexicographic(), "runs")
    fewest = bwtx.variants.collection(reads, "colex").runs
    force(fewest_to_reorder=10**9)
    given = Index.build(reads, Lexicographic(), "runs").runs
    assert abs(index.runs - fewest) < 0.1 * (given - fewest)
    check_answers(index, reads, [b"ACG", reads[0][-5:] or b"A"])


def test_documents_are_reordered_only_where_the_file_is_smaller(force, tmp_path):
    rng = random.Random(1)
    deep = reads_of(rng, random_text(rng, b"ACGT", 2000), 4000)
    words = [random_text(rng, b"abcdefgh", 6) for _ in range(30)]
    collections = {
        "deep reads": deep,
        "lines": [b" ".join(rng.choices(words, k=3)) + b" is what it says" for _ in range(4000)],
        "shallow reads": reads_of(rng, random_text(rng, b"ACGT", 300_000), 1000),
        "equal": [deep[0]] * 2000,
        "in order": None,
        "few": list(genomes(rng, 20, 3000).values()),
    }
    best = Index.build(deep)._open.shards[0].documents.order
    collections["in order"] = [deep[number] for number in best]
    built = {name: Index.build(texts) for name, texts in collections.items()}
    force(fewest_to_reorder=10**9)
    for name, texts in collections.items():
        saved = size_of(Index.build(texts), tmp_path) - size_of(built[name], tmp_path)
        said = built[name].info()["saved_by_order"]
        if name in ("deep reads", "lines"):
            assert 0 < saved / 2 < said < 2 * saved, name
        else:
            assert (saved, said) == (0, None), name


@pytest.mark.usefixtures("_held_either_way")
def test_the_strands_of_the_input_hardly_change_the_size(tmp_path):
    rng = random.Random(2)
    whole = list(genomes(rng, 8, 20_000).values())
    # Contigs come first, so only what follows them shows how they lie.
    texts = [whole[0][at : at + 2000] for at in range(0, 20_000, 2000)] + whole[1:]
    mixed = half_turned(rng, texts)
    index = Index.build(mixed, both_strands=True)
    assert size_of(index, tmp_path) < 1.02 * size_of(Index.build(texts), tmp_path)
    assert Index.build(texts, both_strands=True).info()["turned"] == 0
    check_answers(index, mixed, [b"ACGTA", texts[3][:30]], both_strands=True)

    with pytest.warns(BwtxWarning, match=r"--both-strands .* about [45]\d% smaller"):
        ordinary = Index.build(mixed, layout="runs")
    saved = size_of(ordinary, tmp_path) - size_of(index, tmp_path)
    assert index.info()["saved_by_strands"] == pytest.approx(saved, rel=0.3)
    assert ordinary.info()["strands_would_save"] == pytest.approx(saved, rel=0.3)


def test_reads_of_both_strands_end_up_on_one():
    rng = random.Random(3)
    reads = reads_of(rng, random_text(rng, b"ACGT", 10_000), 3000, 100)
    index = Index.build(half_turned(rng, reads), both_strands=True)
    assert index.runs < 1.03 * Index.build(reads).runs


def test_no_hint_is_given_where_turning_cannot_help():
    rng = random.Random(4)
    half = random_text(rng, b"ACGT", 10_000)
    with warnings.catch_warnings(action="error"):
        assert Index.build([half + turn(half)] * 20).info()["strands_would_save"] is None


def test_the_fixed_size_of_a_file_is_not_taken_for_a_saving():
    rng = random.Random(5)
    texts = half_turned(rng, genomes(rng, 40, 400).values())
    with warnings.catch_warnings(action="error"):
        assert Index.build(texts, shard_size=2000).info()["strands_would_save"] == 0


def test_adding_merging_and_shards_keep_both_strands(tmp_path):
    rng = random.Random(5)
    texts = half_turned(rng, genomes(rng, 24, 2000).values())
    named = [{f"g{n}": texts[n] for n in range(first, first + 8)} for first in (0, 8, 16)]
    paths = [write_fasta(tmp_path / f"{n}.fa", records) for n, records in enumerate(named)]
    Index.from_files(paths[0], output=tmp_path / "a", both_strands=True, shard_size=9000)
    added = Index.add_files(tmp_path / "a", paths[1])
    assert added._open.shards[-1].documents.has_turned
    Index.from_files(paths[2], output=tmp_path / "b")
    merged = Index.merge([tmp_path / "a", tmp_path / "b"])
    for index, held in (added, texts[:16]), (merged, texts):
        assert everything(index) == held
        assert index.count(texts[0][:9]) == sum(
            text.count(each) for text in held for each in (texts[0][:9], turn(texts[0][:9]))
        )
    assert merged.runs < 0.7 * Index.build(texts).runs
    assert Index.merge([tmp_path / "b", tmp_path / "a"]).info()["both_strands"]


def test_proteins_and_prose_are_refused_by_document_and_symbol(tmp_path):
    path = write_fasta(tmp_path / "p.fa", {"gene": b"GATTACA_", "peptide": b"MAGGQAA"})
    with pytest.raises(BwtxError, match="two strands, but 'peptide' holds 'Q'"):
        Index.from_files(path, both_strands=True)
    with pytest.raises(BwtxError, match="two strands, but 'peptide' holds 'Q'"):
        Index.from_files(path, output=tmp_path / "p").count("A", both_strands=True)
    with pytest.raises(BwtxError, match="'peptide' holds 'Q'"):
        Index.add(tmp_path / "p", ["ACGT"], both_strands=True)
    Index.build(["ACGT"], both_strands=True).save(tmp_path / "n")
    with pytest.raises(BwtxError, match="'note' holds '!'"):
        Index.add(tmp_path / "n", {"note": "A CAT!"})
    assert len(Index.open(tmp_path / "n")) == 1


def test_a_stray_symbol_is_pointed_out_and_costs_no_strand(tmp_path):
    path = write_fasta(tmp_path / "x.fa", {"a": b"GATTACA", "b": b"TGTAATC_AA"})
    with pytest.warns(BwtxWarning, match=r"hold 1 '_' \(at b:8\)"):
        index = Index.from_files(path)
    assert index.count("GATTACA", both_strands=True) == 2
    assert index.extract("b", reverse_complement=True) == b"TT_GATTACA"
    assert index.info()["nucleotides"]


def test_t_mixed_with_u_is_never_turned(tmp_path):
    rng = random.Random(6)
    dna = half_turned(rng, genomes(rng, 8, 2000).values())
    rna = [text.replace(b"T", b"U") for text in dna]
    path = write_fasta(tmp_path / "x.fa", dict(zip("abcdefghijklmnop", dna + rna, strict=True)))
    with pytest.warns(BwtxWarning, match="both T and U"):
        index = Index.from_files(path, both_strands=True)
    assert (index.info()["turned"], everything(index)) == (0, dna + rna)
    # Shards are turned apart. Only what takes T for U can then be asked.
    apart = Index.from_files(path, both_strands=True, shard_size=sum(map(len, dna)) + 8)
    assert apart.info()["turned"]
    assert everything(apart) == dna + rna
    assert apart.count(rna[0][:9]) == index.count(rna[0][:9]) > 8
    assert [*apart.grep(rna[0][:9])] == [*index.grep(rna[0][:9])]
    with pytest.raises(BwtxError, match="some shards hold T and others U"):
        apart.count("GAU", both_strands=False)


@pytest.mark.parametrize(
    ("section", "stored"),
    [("order", [0] * 11), ("order", [255] * 11), ("order", [1]), ("turned", [1, 1])],
)
def test_a_nonsensical_arrangement_is_refused(tmp_path, section, stored):
    sound = Index.build(genomes(random.Random(8), 6), both_strands=True)._open.shards[0]
    sections = {**sound.container.sections, section: np.array(stored, np.uint8)}
    data = container_to_bytes("index", sound.container.version, sound.facts, sections)
    (tmp_path / "x").write_bytes(data)
    for use in everything, lambda index: index.locate("A"), Index.verify:
        with pytest.raises(BwtxError, match=r"x: damaged: its (places|strands)"):
            use(Index.open(tmp_path / "x"))


@pytest.mark.parametrize(
    ("module", "size", "aim"),
    [(order, "_BYTES_PER_DOCUMENT", "reorder"), (strands, "_BYTES_PER_LINK", "choose strands")],
)
def test_without_the_memory_it_steps_aside_and_says_so(monkeypatch, module, size, aim):
    rng = random.Random(7)
    reads = half_turned(rng, reads_of(rng, random_text(rng, b"ACGT", 1000), 2000))
    monkeypatch.setattr(module, size, 1 << 20)
    with pytest.warns(BwtxWarning, match=f"too little memory to {aim}"):
        index = Index.build(reads, both_strands=True, max_memory=500 << 20)
    check_answers(index, reads, [b"ACGTA"], both_strands=True)


def test_a_local_ordering_that_is_given_keeps_the_order_it_was_tuned_to():
    rng = random.Random(9)
    reads = reads_of(rng, random_text(rng, b"ACGT", 500), 1000)
    tuned = Index.build(reads, "tuned")
    assert tuned.info()["saved_by_order"] > 0
    given, plain = (Index.build(reads, tuned.ordering, layout) for layout in ("runs", "plain"))
    assert given.runs == plain.runs > tuned.runs
