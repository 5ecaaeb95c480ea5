"""Tables of assays, as people keep them."""

import re

import pytest

from bwtx import BwtxError
from bwtx.io.read.patterns.assays import read_assays

A, B, C = "GACCCCAAAATCAGCGAAAT", "TCTGGTTACTGCCAGTTGAA", "ACCCCGCATTACGTTTGGTG"


@pytest.fixture
def read(tmp_path):
    def read(text, fields=(), id_field=None):
        (tmp_path / "t").write_text(text.format(A=A, B=B, C=C))
        return read_assays(tmp_path / "t", fields, id_field)

    return read


def roles(assays):
    letters = {A.encode(): "A", B.encode(): "B", C.encode(): "C"}
    return {
        assay.name: " ".join("FRP"[o.role] + letters[o.sequence] for o in assay.oligos)
        for assay in assays
    }


def listing(names):
    return "name,sequence\n" + "".join(f"{name},{A}\n" for name in names.split(","))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "name,forward,reverse,probe\nx,{A},{B},{C}\ny,{B},{A},\n",
            {"x": "FA RB PC", "y": "FB RA"},
        ),
        ("Assay\tProbe\tReverse primer\tFwd (5'-3')\nx\t{C}\t{B}\t{A}\n", {"x": "FA RB PC"}),
        ("id,primer_r,primer_f\nx,{B},{A}\n", {"x": "FA RB"}),
        ("id,probe,oligo1,oligo2\nx,,{A},{B}\ny,{C},{A},{B}\n", {"x": "FA RB", "y": "FA RB PC"}),
        ("x {A} {B}\ny {B} {C}\n", {"x": "FA RB", "y": "FB RC"}),
        ("{A}\t{B}\n", {f"{A}/{B}": "FA RB"}),
        (">x_R\n{B}\n>x_F\n{A}\n", {"x": "RB FA"}),
        (
            "assay,direction,sequence\nx,Forward,{A}\nx,Reverse,{B}\nx,Probe,{C}\n",
            {"x": "FA RB PC"},
        ),
        (
            "ref\t1\t21\ts_1_LEFT_1\t1\t+\t{A}\nref\t9\t29\ts_1_LEFT_2\t1\t+\t{C}\n"
            "ref\t80\t100\ts_1_RIGHT_1\t1\t-\t{B}\nref\t90\t110\ts_1_RIGHT_2\t1\t-\t{C}\n",
            {"s_1": "FA FC RB RC"},
        ),
    ],
)
def test_shapes(read, text, expected):
    assert roles(read(text)) == expected


def test_fields_come_in_the_order_of_roles(read):
    text = "id,o1,o2,o3,o4\nx,{A},{B},{C},{A}\n"
    assert roles(read(text, ["o3", "o1"], "id")) == {"x": "FC RA"}
    with pytest.raises(BwtxError, match="with --field, in that order"):
        read(text)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("b_F,a_F,a_R,b_R,b_P", {"b": "FRP", "a": "FR"}),
        ("n_1_LEFT,n_1_LEFT_alt0,n_1_RIGHT,n_2_LEFT,n_2_RIGHT_alt5", {"n_1": "FFR", "n_2": "FR"}),
        ("RNaseP-F,RNaseP-R,RNaseP-P", {"RNaseP": "FRP"}),
        ("RdRp_SARSr-F2,RdRp_SARSr-R1,RdRp_SARSr-P1,RdRp_SARSr-P2", {"RdRp_SARSr": "FRPP"}),
        ("g_F1,g_R1,g_F2,g_R2,g_P", {"g_1": "FRP", "g_2": "FRP"}),
        ("g_F_outer,g_F_inner,g_R_outer,g_R_inner", {"g_outer": "FR", "g_inner": "FR"}),
        ("mecAF,mecAR,nucFw,nucRev", {"mecA": "FR", "nuc": "FR"}),
        ("x forward primer,x reverse primer,x probe FAM", {"x": "FRP"}),
        ("F_x,R_x,y.fwd,y.rev", {"x": "FR", "y": "FR"}),
        ("IP2-12669Fw,IP2-12759Rv,IP2-12696bProbe(+)", {"IP2": "FRP"}),
        ("515F,806R", {"515F/806R": "FR"}),
    ],
)
def test_oligos_pair_up_by_name(read, names, expected):
    assays = read(listing(names))
    assert {a.name: "".join("FRP"[o.role] for o in a.oligos) for a in assays} == expected
    assert [assay.name for assay in assays] == list(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (listing("a_F,a_R,b_LEFT"), "line 4: b_LEFT has no partner: no reverse primer"),
        (listing("a_F,a_R,b_P"), "b_P has no partner"),
        (listing("n_1_LEFT,n_2_RIGHT"), "n_1_LEFT has no partner"),
        (listing("gene1F,gene2R"), "gene1F has no partner"),
        (listing("a_F,a_R,other"), "cannot tell whether other is"),
        (listing("27F,515F,806R"), "which of 27F, 515F, 806R are partners"),
        ("name,forward,reverse\nx,{A},{B}\ny,,{B}\n", "line 3: y has no forward primer"),
        ("x\t{A}\t{B}\t{C}\ny\t\t{B}\t{C}\n", "line 2: y has no forward primer"),
        (">x_F\n{A}Z\n>x_R\n{B}\n", "x_F holds 'Z'"),
        ("{A}\n{B}\n", f"cannot tell whether {A} is"),
        ("", "holds no assay"),
    ],
)
def test_what_cannot_be_paired_is_named(read, text, message):
    with pytest.raises(BwtxError, match=re.escape(message)):
        read(text)


def test_a_rewritten_position_is_not_looked_up(tmp_path):
    (tmp_path / "t").write_text("ref\t1.23E+05\t123420\ts_LEFT\t1\t+\n")
    with pytest.raises(BwtxError, match=r"line 1: the position '1.23E\+05' is not written as"):
        read_assays(tmp_path / "t", reference=lambda *_, **__: A.encode())
