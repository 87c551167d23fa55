"""Headers that are not one plain row, and ids that are not one named column."""

import pytest

from hybrid import InputError

ROWS = "a,0,0,5\nb,3,4,7\n"
TIMES = "GEOID,s,t\n0101,1,2\n0203,3,4\n"


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("#name,x,y,pop\n", {}),
        ("name,x,y,pop\n-,-,-,-\n", {}),
        ("name,Position,,pop\n,x,y,\n", {}),
        ("name,x,y,pop\n,km,km,persons\n", {}),
        ("name,x,y,T0011\n,,,人口（総数）\n", {}),
        ("name,x,y,B01\nGeography,East,North,Estimate!!Total\n", {"columns": "weight=Estimate!!Total"}),
        ("site,zone,x,y\nname,x,y,pop\n", {"header_row": 2}),
        ("name,x,y,Census\n,,,2020\n", {"header_row": "1-2", "columns": "weight=Census 2020"}),
        ("", {"header_row": 0, "columns": "id=#1,x=#2,y=#3,weight=#4"}),
    ],
)
def test_headers_of_one_table(parsed, header, options):
    network = parsed(header + ROWS, **options)
    assert network.site_ids == ("a", "b") and network.weights.tolist() == [5, 7]
    assert network.times.block()[0, 1] == 5 and not network.warnings


@pytest.mark.parametrize("comment", ["# x y weight", "# one place"])
def test_a_hash_between_spaces(parsed, comment):
    network = parsed(f"{comment}\n0 0 5\n3 4 7\n", columns="x=#1,y=#2,weight=#3")
    assert network.weights.tolist() == [5, 7]


def test_a_first_place_without_numbers_is_no_header(parsed):
    with pytest.raises(InputError, match=r"line 2.*'unknown' is not a number"):
        parsed("name,x,y,pop\nz,unknown,unknown,\n" + ROWS)


@pytest.mark.parametrize(
    ("demand", "options"),
    [
        ("GEO_ID,NAME,POP\nGeography,Area Name,Total\n0500000US0203,B,7\n0500000US0101,A,5\n", {}),
        ("STATE,COUNTY,POP\n02,03,7\n01,01,5\n02,01,9\n", {}),
        ("POP,ST,CO\n7,02,03\n5,01,01\n", {"columns": "id=ST+CO"}),
        ("zone,pop\nGEOID,pop\n0203,7\n0101,5\n", {"header_row": "demand=2"}),
    ],
)
def test_census_tables_join_by_their_codes(parsed, demand, options):
    assert parsed(TIMES, demand=demand, **options).weights.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("geoid20", ["7", "12", "30"]),
        ("id_dest", ["7", "12", "30"]),
        ("AGS", ["05111", "09162", "11000"]),
        ("insee", ["75101", "75102", "75110"]),
        ("ST,CO", ["01,001", "01,003", "02,001"]),
    ],
)
def test_codes_are_ids(parsed, header, ids):
    network = parsed(f"{header},x,y\n" + "".join(f"{code},1,2\n" for code in ids))
    assert network.site_ids == tuple(code.replace(",", "") for code in ids) and not network.warnings
