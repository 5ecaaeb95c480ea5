"""PCR on the index against a naive scan, and each reason on planted genomes."""

import pickle
import random
import re
from collections import Counter

import pandas as pd
import pytest
from index.examples import random_text, write_fasta
from index.query.test_exact import random_index

from bwtx import BwtxError, BwtxWarning, Index

CODES = {"R": "AGR", "Y": "CTY", "N": "ACGTN", "I": "ACGT"}
COMPLEMENT = bytes.maketrans(b"ACGTRYacgtry", b"TGCAYRtgcayr")


def turn(text):
    return text.translate(COMPLEMENT)[::-1]


def scan(text, oligo, most, exact):
    """(start, stop, strand, mismatches) of each site."""
    for strand, read in (1, text.upper().decode()), (-1, turn(text).upper().decode()):
        for at in range(len(text) - len(oligo) + 1):
            wrong = [read[at + n] not in CODES.get(base, base) for n, base in enumerate(oligo)]
            if sum(wrong) <= most and not (exact and any(wrong[-exact:])):
                start = at if strand == 1 else len(text) - at - len(oligo)
                yield start, start + len(oligo), strand, sum(wrong)


def sites_of(text, oligos, mismatches, exact_end):
    return {
        role: [s for o in some for s in scan(text, o, mismatches, exact_end * (role != "P"))]
        for role, some in oligos.items()
    }


def pairs_of(sites, max_length):
    """Start, stop, mismatches, whether it is on the minus strand, and those of the probes in it."""
    primers = [(role, *site) for role in "FR" for site in sites[role]]
    for role, start, end, strand, errors in primers:
        for other, begin, stop, facing, more in primers:
            if strand > facing and start < begin and end < stop <= start + max_length:
                probes = [each for a, b, _, each in sites["P"] if start <= a and b <= stop]
                yield start, stop, errors + more, role + other == "RF", probes


def pcr(text, oligos, mismatches, exact_end, max_length):
    """The products in one text, and the facts that decide a reason."""
    text, sites = text.upper(), sites_of(text, oligos, mismatches, exact_end)
    facts, products = {role for role in sites if sites[role]}, {}
    for start, stop, errors, minus, probes in pairs_of(sites, max_length):
        facts |= {"pair", "N within"} if b"N" in text[start:stop] else {"pair"}
        if probes or not oligos["P"]:
            found = errors + min(probes, default=0), minus
            products[start, stop] = min(found, products.get((start, stop), found))

    for start, stop, strand, _ in sites["F"] + sites["R"]:
        ahead = text[start:] if strand > 0 else text[:stop][::-1]
        if b"N" in ahead[stop - start : max_length]:
            facts.add("partner hidden")
    if b"N" * min(map(len, oligos["F"] + oligos["R"])) in text:
        facts.add("both hidden")

    for role, some in oligos.items():
        for oligo in some:
            errors = max((sum(map(oligo.count, "ACGT")) - 8) // 3, mismatches)
            near = scan(text, oligo, errors, 0)
            sites[role] += [s for s in near if s[3] and b"N" not in text[s[0] : s[1]]]
    for *_, probes in pairs_of(sites, max_length):
        facts |= {"near pair", "near probe"} if probes else {"near pair"}
    return [(*at, n, 1 - 2 * minus) for at, (n, minus) in sorted(products.items())], facts


def reason(products, facts):
    primers = facts & {"F", "R"}
    if products:
        return "."
    is_hidden = len(primers) < 2 and ("partner hidden" if primers else "both hidden") in facts
    if is_hidden and ("near probe" if "pair" in facts else "near pair") not in facts:
        return "gap"
    if "N within" in facts and not facts & {"P", "near probe"}:
        return "gap"
    if len(primers) < 2:
        return "no-reverse" if "F" in facts else "no-forward" if primers else "no-primers"
    return "no-probe" if "pair" in facts else "apart"


def rows(table, *names):
    return list(zip(*(table.columns[name].tolist() for name in names), strict=True))


def random_case(rng):
    ancestor = random_text(rng, b"ACGT", 90)
    documents = [b"N" * rng.choice([3, 12]), b"", ancestor, ancestor]
    for _ in range(8):
        text = bytearray(ancestor)
        for _ in range(rng.choice([0, 2, 8])):
            text[rng.randrange(90)] = rng.choice(b"ACGTR")
        for _ in range(rng.choice([0, 0, 1, 2])):
            at, length = rng.randrange(-5, 90), rng.choice([1, 5, 20, 80])
            text[max(at, 0) : at + length] = b"N" * length
        text = bytes(text[rng.choice([0, 0, 30]) :] * rng.choice([1, 1, 2]))
        documents.append(rng.choice([text, turn(text), text + turn(text[:40])]))
    rng.shuffle(documents)

    def oligo(first, last, strand):
        text = bytearray(ancestor[rng.randint(first, last) :][: rng.choice([5, 8, 11])])
        text[rng.randrange(5)] = rng.choice([*text[:1], *b"NRYI"])
        return (text if strand == 1 else turn(text)).decode()

    assays = {}
    for name in "abc":
        forward = [oligo(0, 40, 1) for _ in range(rng.choice([1, 1, 2]))]
        reverse = [oligo(35, 78, -1) for _ in range(rng.choice([1, 1, 2]))]
        probes = [oligo(20, 60, rng.choice([1, -1])) for _ in range(rng.choice([0, 0, 1, 2]))]
        assays[name] = {"F": forward, "R": rng.choice([reverse] * 4 + [forward]), "P": probes}
    return documents, assays


def check(index, documents, assays, rng):
    """Returns the reasons that came up."""
    options = {
        "mismatches": rng.choice([0, 1, 1, 2]),
        "exact_end": rng.choice([0, 0, 3]),
        "max_length": rng.choice([30, 60, 5000]),
    }
    found = {
        (name, number): pcr(text, oligos, **options)
        for name, oligos in assays.items()
        for number, text in enumerate(documents)
    }
    named = {
        f"{name}_{role}_alt{number}": oligo
        for name, oligos in assays.items()
        for role, some in oligos.items()
        for number, oligo in enumerate(some)
    }

    def ask(*names, **flags):
        return rows(index.amplicon(named, **options, **flags), "assay_name", *names)

    products = [(*key, *product) for key, (some, _) in found.items() for product in some]
    assert ask("document", "start", "stop", "mismatches", "strand") == products
    texts = [
        (name, (bytes if strand == 1 else turn)(documents[number][start:stop]))
        for name, number, start, stop, _, strand in products
    ]
    assert ask("product", sequences=True) == texts
    alleles = sorted(Counter(texts).items(), key=lambda each: (each[0][0], -each[1], each[0][1]))
    assert ask("product", "count", alleles=True) == [(*key, count) for key, count in alleles]
    report = [(*key, len(some), reason(some, facts)) for key, (some, facts) in found.items()]
    assert ask("document", "products", "reason", by_document=True) == report

    files = {}
    for (name, number), (some, facts) in found.items():
        file = index.files[number]
        merged = files.setdefault((name, index.files.index(file) if file else number), ([], set()))
        merged[0].extend(some)
        merged[1].update(facts)
    by_file = [(*key, len(some), reason(some, facts)) for key, (some, facts) in files.items()]
    assert ask("document", "products", "reason", by_file=True) == by_file
    return {row[-1] for row in report}


@pytest.mark.filterwarnings("ignore::bwtx.BwtxWarning")
def test_every_output_equals_a_naive_scan(tmp_path, force):
    reasons, turned = set(), 0
    for seed in range(18):
        rng, folder = random.Random(seed), tmp_path / str(seed)
        folder.mkdir()
        documents, assays = random_case(rng)
        force(chunk_hits=rng.choice([17, 1 << 18]), assays_at_once=rng.choice([2, 100]))
        force(least_saving=-1e9, least_share=-1e9, fewest_to_reorder=2)
        if seed % 3:
            if seed % 5 == 0:  # Soft-masked.
                documents = [text[:30] + text[30:].lower() for text in documents]
            index = random_index(rng, documents, b"ACGTN", folder / "index")
        else:
            named = [(f"d{number}", text) for number, text in enumerate(documents)]
            paths = [
                write_fasta(folder / f"{n}.fa", dict(named[n : n + 2])) for n in range(0, 12, 2)
            ]
            index = Index.from_files(paths, both_strands=True, layout="runs")
            turned += index.info()["turned"]
        reasons |= check(index, documents, assays, rng)
    assert len(reasons) == 7
    assert turned


_RANDOM = random.Random(1)
F, R, P = (random_text(_RANDOM, b"ACGT", 20) for _ in range(3))
PLANTED = {
    "F-P-r": ".",
    "R-p-f": ".",
    "F-P-f": ".",
    "N-P-r": "gap",
    "F-P-N": "gap",
    "F-N-r": "gap",
    "-N-": "gap",
    "N": "gap",
    "-n-": "no-primers",
    "-P-r": "no-forward",
    "-P-r-N": "no-forward",  # The Ns lie behind the site,
    "F-P-------N": "no-reverse",  # or out of its reach.
    "MN-P-r": "no-forward",  # A mutated site explains it, however near the Ns.
    "M-P-mNNNNNN": "no-primers",
    "F-Q1-r": "no-probe",
    "M-N-r": "no-forward",
    "r-P-F": "apart",
    "F-P-R": "apart",
    "F-P-------r": "apart",
    "F-P-|-r": "apart",
    "F--r": "no-probe",
    "P-F-r": "no-probe",
}


def planted(folder, plans, strand=bytes):
    """A small letter is the other strand, and | ends a contig. M, m and Q are F, r and P with three
    mismatches. N, n and 1 are runs of 20, 19 and one N."""
    rng, paths = random.Random(2), []
    parts = dict(zip("FRPfrp", [F, R, P, *map(turn, (F, R, P))], strict=True))
    for name, text in zip("MmQ", (F, turn(R), P), strict=True):
        parts[name] = text[:9] + text[9:12].translate(COMPLEMENT) + text[12:]
    parts |= {"N": b"N" * 20, "n": b"N" * 19, "1": b"N"}
    for number, plan in enumerate(plans):
        contigs = {
            f"{number}.{n}": strand(
                b"".join(parts.get(c) or random_text(rng, b"ACGT", 30) for c in part)
            )
            for n, part in enumerate(plan.split("|"))
        }
        paths.append(write_fasta(folder / f"{number:02}.fa", contigs))
    return Index.from_files(paths)


@pytest.mark.parametrize("strand", [bytes, turn])
def test_each_reason_on_planted_genomes(tmp_path, strand):
    index = planted(tmp_path, PLANTED, strand)
    report = index.amplicon(F, R, P, max_length=200, by_file=True)
    assert dict(zip(PLANTED, report.reason, strict=True)) == PLANTED
    assert report.file.tolist() == sorted(map(str, tmp_path.iterdir()))


@pytest.mark.parametrize("strand", [bytes, turn])
@pytest.mark.parametrize(
    ("primers", "hint"),
    [
        ((F, turn(R)), "reverse complement of the reverse primer"),
        ((turn(F), R), "reverse complement of the forward primer"),
        ((turn(R), F), "reverse complement of the forward primer"),
        ((turn(F), turn(R)), "reverse complement of each"),
        ((F, turn(P)), "raise --max-length"),
    ],
)
def test_a_miswritten_assay_gets_a_hint(tmp_path, strand, primers, hint):
    index = planted(tmp_path, ["-F-r----P"], strand)
    assays = {"good": (F, R), "swapped": (R, F), "absent": (F, "GC" * 9), "bad": primers}
    with pytest.warns(BwtxWarning, match=f"no product for bad: .*{hint}") as caught:
        assert index.amplicon(assays, max_length=150).assay_name.tolist() == ["good", "swapped"]
    assert len(caught) == 1


def test_one_primer_for_both_ends_gives_one_product():
    index = Index.build({"g": b"AA" + F + b"CC" + turn(F) + b"TT"})
    found = pickle.loads(pickle.dumps(index.amplicon({"rapd": (F, F)})))
    assert [row[1:] for row in found] == [("rapd", 0, "g", None, 2, 44, 0, 1)]
    for alleles in False, True:
        with pytest.warns(BwtxWarning, match="too far apart"):
            assert len(index.amplicon(F, F, max_length=41, alleles=alleles)) == 0


def test_oligos_are_taken_as_people_write_them(tmp_path):
    rna = (F + P + turn(R)).replace(b"T", b"U")
    index = Index.from_files(write_fasta(tmp_path / "rna.fa", {"g": rna}))
    found = index.amplicon(f"5'-{F.decode().lower()}-3'", R, f"FAM-{P.decode()}-BHQ1", alleles=True)
    assert rows(found, "count", "product") == [(1, rna)]


@pytest.mark.parametrize(
    ("oligos", "options", "message"),
    [
        ((F,), {}, "a forward and a reverse"),
        ((), {}, "no assay"),
        ((F, ""), {}, "reverse primer is empty"),
        ((F, "ACGTZ"), {}, "reverse primer holds 'Z'"),
        (({"a": (F,)},), {}, "the assay a must be"),
        (({"a_F": F, "b_R": R},), {}, "a_F has no partner"),
        ((F, "ACG"), {"mismatches": 3}, "would match everywhere"),
        ((F, R), {"max_length": 0}, "max_length must be"),
        ((F, R), {"exact_end": -1}, "exact_end must be"),
        ((F, R), {"alleles": True, "by_file": True}, "either alleles or by_file"),
        ((F, R), {"field": "x"}, "columns of a table"),
        ((F, R), {"plot": "p.txt"}, ".png or .svg"),
    ],
)
def test_bad_arguments(oligos, options, message):
    with pytest.raises(BwtxError, match=re.escape(message)):
        Index.build([F + turn(R)]).iter_amplicon(*oligos, **options)


@pytest.mark.parametrize("kind", [object, "string"])
def test_the_columns_of_a_frame_may_lack_a_probe(kind):
    index = Index.build([F + turn(R)])
    cells = {"f": F.decode(), "r": R.decode(), "p": [P.decode(), float("nan")]}
    frame = pd.DataFrame(cells, ["probed", "bare"], dtype=kind)
    assays = dict(zip(frame.index, zip(frame.f, frame.r, frame.p, strict=True), strict=True))
    assert list(index.amplicon(assays, by_document=True).reason) == ["no-probe", "."]
    for argument in ("forward", "file"):
        with pytest.raises(BwtxError, match="give a frame's columns as dict"):
            index.amplicon(**{argument: frame})


def test_only_nucleotides_are_amplified():
    with pytest.raises(BwtxError, match="only nucleotides"):
        Index.build([b"some prose"]).amplicon(F, R)


def test_too_many_products_are_refused():
    index = Index.build([b"AT" * 200_000])
    with pytest.raises(BwtxError, match="products of ATAT/ATAT do not fit in memory"):
        index.amplicon("ATAT", "ATAT", max_length=10**9)
