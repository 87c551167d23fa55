"""No option of reading is dropped or overruled, or overrules the file, without a word."""

import pytest

from hybrid import InputError

POINTS = "id,x,y,pop,existing\na,0,0,1,facility\nb,3,4,2,\n"
TIMES = "zone,Fir,Oak\na,9,27\nb,31,12\n"


@pytest.mark.parametrize(
    "text",
    [
        "u,v,metres\na,b,1500\n",
        "from,to,dist_m\na,b,1500\na,c,900\nd,b,800\nd,c,700\n",
        "id,x_m,y_m\na,0,0\nb,0,1500\n",
    ],
)
def test_a_unit_that_contradicts_the_heading(reading, text):
    assert "--unit km overrules" in reading("a.csv --unit km --speed 30", a=text).warnings[0]
    network = reading("a.csv --unit m --speed 30")
    assert network.times.block()[0].max() == pytest.approx(3) and not network.warnings


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (POINTS, "--keep pop", "--keep does not apply"),
        (POINTS, "--unreachable 5", "--unreachable does not apply"),
        (POINTS, "--directed", "--directed does not apply"),
        (POINTS, "--drop-unmatched", "--drop-unmatched does not apply"),
        (POINTS, "--existing-facilities b", "so 'a' does not count as existing"),
        (
            POINTS,
            "--candidates a --facility-candidates a --transfer-candidates b",
            "--candidates changes nothing",
        ),
        (POINTS, "--columns weight=pop --demand b.csv", "'people' was left out"),
        (POINTS, "--sheet Towns", "picking 'Towns' changes nothing"),
        (TIMES, "--undirected", "--undirected does not apply"),
        (TIMES, "--sum-demand", "--sum-demand does not apply"),
        (TIMES, "--drop-missing 5", "--drop-missing does not apply"),
        (TIMES, "--zero-points drop", "--zero-points does not apply"),
        (",a,b\na,0,4\nb,5,0\n", "--undirected", "keep both despite --undirected"),
        ("zone,Fir,Oak\na,0:09:00,0:27:00\n", "--unit s", "--unit changes nothing"),
    ],
)
def test_an_option_without_its_full_effect_is_pointed_out(reading, text, flags, said):
    (warning,) = reading(f"a.csv {flags}", a=text, b="id,people\na,5\nb,6\n").warnings
    assert said in warning


def test_a_column_cannot_be_both_used_and_ignored(reading):
    with pytest.raises(InputError, match="--ignore leaves out 'pop'"):
        reading("a.csv --ignore pop --columns weight=pop", a=POINTS)


def test_marks_in_the_demand_do_not_undo_a_table_of_sites(reading):
    files = {"a": "id,x,y,candidate\na,0,0,1\nb,3,4,1\nc,6,8,0\n", "b": "id\nb\nc\n"}
    assert reading("a.csv --sites b.csv", **files).facility_candidates == ("b",)


def test_a_byte_order_mark_is_said_to_overrule_the_encoding(reading):
    assert (
        "--encoding cp1252 was not used" in reading("a.csv --encoding cp1252", a="\ufeff" + POINTS).notes[0]
    )
