"""Files as people save them give the same network as clean ones, or a message that names the fix."""

import pandas as pd
import pytest

from hybrid import InputError, read
from hybrid.readers.tables import delimited

CLEAN = "id,x,y,demand\n007,0.5,1200.25,1500\nNew Town,3,4,20\n"


def content(network):
    return network.demand_ids, network.weights.tolist(), network.demand_coordinates.tolist()


EXPECTED = (("007", "New Town"), [1500, 20], [[0.5, 1200.25], [3, 4]])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n\n,,,,,\n"),
        CLEAN.replace("id,x,y,demand", "ID,X (m),Y (m),Demand"),
        "Places, 2024\nExported:,today\n\n" + CLEAN,
        "# a comment\n" + CLEAN + "Total,,,1520\nSource: census\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "id;x;y;demand\n007;0,5;1.200,25;1.500\nNew Town;3;4;20\n",
        "id;x;y;demand\n007;0,5;1 200,25;1\u202f500\nNew Town;3;4;20\n",
        'id,x,y,demand\n007,0.5,"1,200.25","1,500"\nNew Town,3,4,20\n',
        'id,x,y,demand\n007,"0,5","1200,25",1500\nNew Town,3,4,20\n',
        "id,x,y,demand\n007,.5,1'200.25,1.5E3\nNew Town,３,+4,20\n",
        'id  x y  demand\n007 0.5   1200.25 1500\n"New Town" 3 4 20\n',
        ",id,x,y,demand\n0,007,0.5,1200.25,1500\n1,New Town,3,4,20\n",
        "id,x,y,demand\n007,0.5,1200.25,1500\nid,x,y,demand\nNew Town,3,4,20",
    ],
)
def test_layouts_and_number_styles(parsed, text):
    assert content(parsed(text)) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((name, ("東京", "Zürich")) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp932", ("東京", "さいたま")),
        ("cp932", ("横浜", "A")),
        ("euc_jp", ("東京", "さいたま")),
        ("cp1252", ("Zürich", "São Paulo")),
        ("cp1252", ("Évry", "Köln")),
        ("cp1250", ("Łódź", "Gdańsk")),
        ("cp1251", ("Москва", "Нижний Новгород")),
    ],
)
def test_encodings(saved, encoding, names):
    network = read(saved("name,x,y\n{},0,0\n{},1,1\n".format(*names), encoding=encoding))
    assert network.site_ids == names
    assert any("--encoding" in warning for warning in network.warnings) != encoding.startswith("utf")


@pytest.mark.parametrize(
    "text", ["a,b\n1,2\n", "a; b\n\xa01;2\t\n;\n3;4", "a\tb\n1\t2\t3\n4\n", "a,b\n\n1,2,3\n"]
)
def test_a_long_text_is_split_like_a_short_one(text, monkeypatch):
    def filled_rows():
        table = delimited.split_text(text, "input")
        rows = zip(table.cells.tolist(), table.lines.tolist(), table.widths.tolist(), strict=True)
        return [row for row in rows if any(row[0])]

    expected = filled_rows()
    monkeypatch.setattr(delimited, "PIECE_LETTERS", 2)
    assert filled_rows() == expected


def test_a_given_encoding_replaces_the_guess(saved):
    network = read(saved("name,x,y\nPlzeň,0,0\n", encoding="cp1250"), encoding="cp1250")
    assert network.site_ids == ("Plzeň",) and not network.warnings


def test_a_number_that_reads_two_ways_needs_the_decimal_mark(parsed):
    text = "id;x;y;demand\na;1;2;1.500\nb;3;4;20\n"
    with pytest.raises(InputError, match=r"'1\.500' may be 1500 or a fraction.*--decimal"):
        parsed(text)
    assert [parsed(text, decimal=mark).weights[0] for mark in ".,"] == [1.5, 1500]
    assert parsed("id;lat;lon\na;35.689;139.692\n").demand_coordinates.tolist() == [[139.692, 35.689]]


def test_stored_numbers_keep_their_point_beside_text_with_decimal_commas():
    network = read(pd.DataFrame({"x": ["0,5"], "y": [1.234], "pop": ["1.234"]}))
    assert content(network)[1:] == ([1234], [[0.5, 1.234]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (",,\n,,\n", "is empty"),
        ("id,x,y\n", "a header but no rows"),
        (b"\x89PNG\r\n\x00\x00\x01", "not a text file"),
        (CLEAN + "c,1", "line 4 has 2 cells, not 4: the file may be truncated"),
        (CLEAN + "Town, Old,1,2,3\n", "line 4 has more cells than the header"),
        (CLEAN + '"c,1,2,3\nd,1,2,3\n', "line 4: a quote is never closed"),
        (CLEAN + '"two\nlines",1,2,3\nd,1,2,many\n', "line 6, column 'demand': 'many' is not a number"),
        (CLEAN + "c,1,2,1_0\n", "'1_0' is not a number"),
        (CLEAN + 'c,"1,5",2,3\n', "'1,5' is not a number with the decimal mark '.'"),
        ("name,x,y\nZürich,0,0\nGenève,1,1\nBâle,2,2\n".encode() + b"\xe9,3,3", "line 5 is not valid utf-8"),
    ],
)
def test_broken_files_are_named(parsed, text, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        parsed(text)
