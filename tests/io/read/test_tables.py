import csv
import io
import random
import warnings

import pytest
from downloads import workbook, zip_of

from bwtx import BwtxError, BwtxWarning
from bwtx.io.read.patterns.files import read_patterns, read_table

pytestmark = pytest.mark.filterwarnings("error")

A, B, C = "GATTACAGGCTTAACCGTAG", "TTGACCGATAGGCATCCAGT", "CCATGGTTAGCAAGTCTGAC"
SPELLINGS = [
    str,
    lambda text: " ".join(text[at : at + 3] for at in range(0, len(text), 3)),
    lambda text: f"\xa0{text}\u200b",
    lambda text: f"5'-{text}-3'",
    lambda text: f"5\u2032 {text} 3\u2019",
    lambda text: f"3'{text[::-1]}5'",
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "p").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        batches = read_patterns(tmp_path / "p", **{"sequences": True, **options})
        pairs = (pair for each in batches for pair in zip(each.labels, each.patterns, strict=True))
        return [(label.decode(), pattern.decode()) for label, pattern in pairs]

    return read


@pytest.mark.parametrize("symbols", ["ACGT", "AACCGGTTRYN", "ACDEFGHIKLMNPQRSTVWY"])
def test_random_tables(read, symbols):
    rng = random.Random(symbols)
    for _ in range(120):
        count = rng.choice([1, 2, 9] * 10 + [300])
        sequences = ["".join(rng.choices(symbols, k=rng.randint(8, 25))) for _ in range(count)]
        names = [rng.choice(["p", "gene ", "a,b;"]) + str(number) for number in range(count)]
        columns = {"Sequence (5'-3')": list(map(rng.choice(SPELLINGS), sequences))}
        if rng.random() < 0.8:
            columns["Name"] = names
            columns |= rng.choice([{}, {"Notes": ["Forward"] * count}])
        columns |= rng.choice([{}, {"Tm": ["58,5"] * count}])
        titles = list(columns)
        if "Name" in titles:
            titles.insert(rng.randint(0, 1), titles.pop(1))
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(out := io.StringIO(), delimiter=rng.choice("\t,;"), quoting=quoting)
        writer.writerows(rng.choice([[], [titles], [["Our probes"], [], titles]]))
        writer.writerows([*zip(*map(columns.get, titles), strict=True), [""] * len(titles)])
        expected = list(zip(columns.get("Name", sequences), sequences, strict=True))
        encoding, nucleotides = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), "E" not in symbols
        assert read(out.getvalue(), encoding, nucleotides=nucleotides) == expected, out.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("GAT TAC A\nTT\xa0\n", {"GATTACA": "GATTACA", "TT": "TT"}),
        ("p1 GAT TAC A\n# a note\np2  TT\n", {"p1": "GATTACA", "p2": "TT"}),
        ("BstYI,rgatcy\n", {"BstYI": "rgatcy"}),
        ("p1,GATTXCA\np2,TTTT\n", {"p1": "GATTXCA", "p2": "TTTT"}),
        ("GATA3,GATTACAGA\nCAT,TTTTGGGG\n", {"GATA3": "GATTACAGA", "CAT": "TTTTGGGG"}),
        ("id,fwd,rev\na,GATTACA,CCCGGG\n", {"a:fwd": "GATTACA", "a:rev": "CCCGGG"}),
        ('"a\nb",GATTACA\nc,"TT\nTT"\n', {"a b": "GATTACA", "c": "TTTT"}),
        ("MKVLE\nGATTACA\n", {"MKVLE": "MKVLE", "GATTACA": "GATTACA"}),
        ("p1,/56-FAM/GATTACA/3BHQ/\np2,TTTT\n", {"p1": "GATTACA", "p2": "TTTT"}),
        ("Primers\nid,oligo\np1,pending\np2,TTTT\n", {"p1": "pending", "p2": "TTTT"}),
        (">p1\n5'-GAT TACA-3'\n", {"p1": "GATTACA"}),
    ],
)
def test_other_shapes(read, text, expected):
    assert read(text) == read(text, "cp1252") == list(expected.items())


def test_what_cannot_be_read_is_said(read):
    with pytest.warns(BwtxWarning, match="line 2: skipped"):
        assert read("a,GATTACA\nb,\nc\n") == [("a", "GATTACA")]
    for text in "name,sequence,Tm\n", "name,tm\np1,58\n", "a_LEFT\t1\t1\t2.5\n":
        with pytest.raises(BwtxError, match="none of its columns"):
            read(text)
    with pytest.raises(BwtxError, match="line 2: a quote is never closed"):
        read('a,GATTACA\nb,"TT\nc,GG\n')
    with pytest.raises(BwtxError, match="line 1: a quote takes in the next rows"):
        read(f'a,{A},"5 mM\nb,{B},ok\nc,{C},ok"\n')


def test_patterns_for_text_stay_literal(read):
    assert [pattern for _, pattern in read("p1,5'-GAT TAC\n", sequences=False)] == ["p1,5'-GAT TAC"]


@pytest.mark.parametrize(
    ("written", "bases"),
    [
        ("FAM-GATTACA-BHQ1", "GATTACA"),
        ("5'-6-FAM-GATTACA-MGB-NFQ-3'", "GATTACA"),
        ("Cy5 5' GAT TAC A 3' BHQ-2", "GATTACA"),
        ("HEX\u2013GATTACA\u2013TAMRA", "GATTACA"),
        ("FAM-GAT/ZEN/TACA-3IABkFQ", "GATTACA"),
        ("/5AmMC6//iSp18/GATTACA/3InvdT/", "GATTACA"),
        ("[Btn]GATTACA[TxRd]", "GATTACA"),
        ("(6-FAM)GATTACA(TAMRA)", "GATTACA"),
        ("G*A*T+T+ACA", "GATTACA"),
        ("G*A*TTAC*A*", "GATTACA"),
        ("/5Phos/*GATTACA*/3InvdT/", "GATTACA"),
        ("mG*mA*mU*rUrArCrA", "GAUUACA"),
        ("rGrArUrUrArCrA", "GAUUACA"),
        ("GA/iFluorT//ideoxyU//ideoxyI//iMe-dC/A/3ddC/", "GATUICAC"),
        ("[+G]A[BHQ1dT]T{A}C[mA]", "GATTACA"),
        # What may stand for bases is never dropped.
        ("GATT/iSp18/ACA", "GATT/iSp18/ACA"),
        ("GATTACA[AG]", "GATTACA[AG]"),
        ("GA(A/G)TTAC(C/T)", "GA(A/G)TTAC(C/T)"),
        ("(NNNN)GATTACAT(20)", "(NNNN)GATTACAT(20)"),
        ("GATTrACA", "GATTrACA"),
        ("GATTACA*", "GATTACA*"),
        ("GATTACA**GG", "GATTACA**GG"),
        ("--GATT-ACA-", "--GATT-ACA-"),
    ],
)
def test_modifications(read, written, bases):
    assert read(f"{A}\n{written}\n") == [(A, A), (bases, bases)]
    assert read(f"id,fwd,probe\na,{A},{B}\nb,{A},{written}\n")[3] == ("b:probe", bases)


def test_titles_are_no_peptides(read):
    for titles in "id,residues", "NAME,PEPTIDE":
        assert read(f"{titles}\na,SIINFEKL\n", nucleotides=False) == [("a", "SIINFEKL")]
        with pytest.raises(BwtxError, match="none of its columns"):
            read(titles, nucleotides=False)


def test_a_stop_in_a_peptide_stays(read):
    found = read("MKV*LE\nAc-MKVLE-NH2\n", nucleotides=False)
    assert [pattern for _, pattern in found] == ["MKV*LE", "MKVLE"]
    assert read("MKV*LE\n") == [("MKV*LE", "MKV*LE")]


def test_stars_stay_for_an_index_that_holds_them(read):
    for text in "p,GAT T*ACA\n", ">p\nGAT T*ACA\n":
        assert read(text, keep_stars=True) == [("p", "GATT*ACA")]


@pytest.mark.parametrize("glue", "\t,;")
@pytest.mark.parametrize(
    "start", ["2E+00", "1e+05", "1.23E+05", "2.0", "1.234", '"1,234"', "1 234"]
)
def test_a_scheme_from_a_spreadsheet_keeps_its_names(read, glue, start):
    rows = [f"chr|{start}|22|a_LEFT|1|+|{A}", f"chr|9|{start}|a_RIGHT|1|-|{B}"]
    assert read("\n".join(rows).replace("|", glue)) == [("a_LEFT", A), ("a_RIGHT", B)]


@pytest.mark.parametrize("form", ["{}  {}", "{}\t{}", "5'-{}-3' 5'-{}-3'", "5' {} 3' 5' {} 3'"])
@pytest.mark.parametrize("length", [18, 19])
def test_two_primers_in_threes(read, form, length):
    one, other = A[:length], B[:length]
    pair = form.format(*map(SPELLINGS[1], [one, other]))
    with warnings.catch_warnings(action="ignore"):
        assert [pattern for _, pattern in read(pair)] == [one, other]
    if "\t" not in form:
        assert read(f"p1 {pair}") == [("p1:forward", one), ("p1:reverse", other)]
        with pytest.warns(BwtxWarning, match="line 301: .* joined"):
            read(f"p,{A}\n" * 300 + f"p,{pair}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"# pairs\np1 {A} {B}\nCAT  {B}  {C}\n",
            {"p1:forward": A, "p1:reverse": B, "CAT:forward": B, "CAT:reverse": C},
        ),
        (f"p1 5' {A} 3' 5' {B} 3'\n", {"p1:forward": A, "p1:reverse": B}),
        (f"name fwd rev\np1 {A} {B}\n", {"p1:fwd": A, "p1:rev": B}),
        (f"my one   {A}   58\nmy other  {B}   60\n", {"my one": A, "my other": B}),
        (f"{A[:10]} {A[10:]}\n", {A: A}),
        (
            f"track x\nchr\t2\t22\ta_LEFT\t1\t+\t{A}\nchr\t9\t29\ta_RIGHT\t1\t-\t{B}\n",
            {"a_LEFT": A, "a_RIGHT": B},
        ),
        (f"a;58,5;{A}\nb;60,1;{B}\n", {"a": A, "b": B}),
        (f"p1 {A}  {B}\n", {"p1:forward": A, "p1:reverse": B}),
        ("EcoRII\t58.5\t45.2\tCCWGG\n", {"EcoRII": "CCWGG"}),
        (f"chr 2 22 a_LEFT 1 + {A}\n", {"a_LEFT": A}),
        (f"a\t2\t22\tgene\t{A}\nb\t9\t29\tgene\t{B}\n", {"a": A, "b": B}),
        (f'a\t{A}\t"5 mM\nb\t{B}\tok\nc\t{C}\tok"\n', {"a": A, "b": B, "c": C}),
        (f'a\t"two\n\nlines"\t{A}\n"b"\t\t"{B}"\n', {"a": A, "b": B}),
        (f"Table S1. Primers, probes\nDNA\n\nSequence,Name\n{A},a\n", {"a": A}),
        (f"Primers used in this study\n{A}\n", {A: A}),
        (f"#,Name,Sequence\n1,a,{A}\n#2,b,{B}\n", {"a": A, "b": B}),
        (f"id,fwd,probe\na,{A},NA\nb,{B},-\nc,,{C}\n", {"a:fwd": A, "b:fwd": B, "c:probe": C}),
        (f"id,seq,seq\na,{A},{B}\n", {"a:seq 2": A, "a:seq 3": B}),
        (f"id,seq\na,{A}\n\ufeffid,seq\nb,{B}\n", {"a": A, "b": B}),
        ("id,fwd,probe\n" + f"a,{A},\n" * 300 + f"b,,{B}\n", {"a:fwd": A, "b:probe": B}),
    ],
)
def test_layouts_of_laboratories(read, text, expected):
    assert dict(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "patterns", "doubt"),
    [
        (f"{A} {B}\n", [A, B], "line 1: patterns are taken from column 1 and 2, unless --field"),
        (f"{A}\n" * 300 + f"{B} {C}\n", [A] * 300 + [B + C], "line 301: .* joined"),
        (f"a,{A}\n" * 300 + f"b,{B},{C}\n", [A] * 300 + [B], "line 301: .* column 3 is left out"),
        (f"a,{A},x\nb,{B},y\nc,{C},{A}\n", [A, B, C], "line 3: .* column 3 is left out"),
        (f"{B}\nid,seq\na,{A}\nb,{C}\n", [A, C], "line 1: skipped as a title"),
        ("p1 GAT TAC A CCG GTT\n", ["GATTACACCGGTT"], "line 1: .* joined"),
        (SPELLINGS[1](A[:18] + B), [A[:18] + B], "line 1: its threes are read as one"),
        ("GATA,ACGTT\n", ["ACGTT"], "column 1 may hold sequences too"),
    ],
)
def test_a_doubt_is_told(read, text, patterns, doubt):
    with pytest.warns(BwtxWarning, match=doubt):
        assert [pattern for _, pattern in read(text)] == patterns


def test_fields_decide(read):
    text = f"Our assays\n#gene;Assay;Fwd;Rev\nx;a;{A};{B}\n"
    assert read(text, fields=["rev"], id_field="Assay") == [("a", B)]
    assert read(text, fields=["4", "3"]) == [("x:Rev", B), ("x:Fwd", A)]
    assert read(text, id_field="2") == [("a:Fwd", A), ("a:Rev", B)]
    with pytest.raises(BwtxError, match=r"no field 'probe'.*Assay, Fwd"):
        read(text, fields=["probe"])
    with pytest.raises(BwtxError, match="fasta, which has no fields"):
        read(f">a\n{A}\n", fields=["seq"])
    text = 'id,query\n#1,"def f(a, b): "\n'
    assert read(text, sequences=False, fields=["query"], id_field="id") == [("#1", "def f(a, b): ")]


def test_bed_without_sequences_is_refused(read):
    for rest in "", "\ta_LEFT\t1\t-", "\ta_LEFT\tA":
        with pytest.raises(BwtxError, match="is BED without sequences"):
            read(f"chr\t30\t54{rest}\n")
        with pytest.raises(BwtxError, match="is BED without sequences"):
            read(f"chr\t3E+01\t54{rest}\n".replace("\t", " "))


def test_workbooks(read):
    primers = [["Our primers"], [], ["", "Name", "Sequence"], ["", 1, A], ["", "b", f"[Btn]{B}"]]
    data = workbook({"one": primers, "empty": [], "two": [["c", C]]})
    assert read(data) == [("1", A), ("b", B), ("c", C)]
    with pytest.warns(BwtxWarning, match="sheet two: no field 'sequence'.*skipped"):
        assert read(data, fields=["sequence"]) == [("1", A), ("b", B)]
    assert read(workbook({"s": [[("C1", 7), A]]}), fields=["4"], id_field="3") == [("7", A)]
    for wrong in data[:-30], zip_of({"a.csv": A}), workbook({"far": [[A], [("XFD1048576", 1)]]}):
        with pytest.raises(BwtxError, match="cannot be read as a workbook"):
            read(wrong)


def test_rows_keep_their_other_cells(tmp_path):
    (tmp_path / "p").write_text(f"name\tpool\tseq\na_LEFT\t2\t{A}\n")
    (entry,) = read_table(tmp_path / "p")
    assert (entry.name, entry.patterns) == ("a_LEFT", {"seq": A})
    assert (entry.titles[1], entry.cells[1], entry.place[-6:]) == ("pool", "2", "line 2")


def test_no_sequence_is_lost_in_silence(read):
    """Whatever tables are joined, or lose or gain a character that gives them their form."""
    rng = random.Random(5)
    for _ in range(500):
        sequences, text = [], ""
        for _ in range(rng.randint(1, 2)):
            glue, count = rng.choice([",", ";", "\t", " "]), rng.randint(1, 2)
            rows = [["name", *["fwd", "rev"][:count]]] * rng.randint(0, 1)
            for number in range(rng.randint(1, 4)):
                sequences += ["".join(rng.choices("ACGT", k=20)) for _ in range(count)]
                rows.append([f"p{number}", *sequences[-count:]])
            text += "".join(glue.join(row) + "\n" for row in rows)
        at = rng.choice([n for n, each in enumerate(text) if each in ",;\t \n"])
        text = (
            text[:at]
            + rng.choice([text[at], *'\n,\t "', text[at] * 2, text[at] + '"'])
            + text[at + 1 :]
        )
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                found = read(text)
            except BwtxError:
                continue
        # A search warns of a pattern with foreign symbols, and prints each label.
        is_told = said or any(pattern.strip("ACGT") for _, pattern in found)
        labels, patterns = " ".join(label for label, _ in found), {each for _, each in found}
        assert is_told or all(each in patterns or each in labels for each in sequences), text
        assert is_told or patterns <= set(sequences), text


def test_long_runs_of_one_character_are_read(read):
    """Any of these would take hours if it were quadratic."""
    for run in "-*/[( \"'":
        with warnings.catch_warnings(action="ignore"):
            assert read(f"{A}\n5'{run * 200_000}A\n")[0] == (A, A)
