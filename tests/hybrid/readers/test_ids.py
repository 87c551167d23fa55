"""Names that look the same are one place, which keeps the input's own spelling."""

import pytest

from hybrid import InputError, Network, Problem

pytestmark = pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("Z\u00fcrich", "Zu\u0308rich"),
        ("\u304b\u3099", "\u304c"),
        ("New\u00a0Town", "New Town"),
        ("New Town", "New\u202fTown"),
        ("Ulm", "Ulm\u200b"),
    ],
)


def test_roads_meet_at_either_spelling(parsed, name, twin):
    triples = [("a", twin, 1), (name, "b", 2)]
    for network in (
        parsed(f"u,v,time\na,{name},1\n{twin},b,2\n"),
        Network.from_edges(triples, weights={"a": 1, twin: 2, "b": 3}),
        Network.from_edges(triples[::-1], ids=["a", name, "b"]),
    ):
        assert network.site_ids == ("a", name, "b") and network.times.block()[0, 2] == 3


def test_rows_and_columns_are_one_set_in_either_spelling(parsed, name, twin):
    for network in (
        parsed(f"id,b,{twin}\n{name},2,1\nb,4,3\n"),
        parsed(f"from,to,time\n{name},{twin},1\n{name},b,2\nb,{twin},3\nb,b,4\n"),
        Network.from_matrix([[2, 1], [4, 3]], ids=[name, "b"], site_ids=["b", twin]),
    ):
        assert network.site_ids == (name, "b") and network.site_times is network.times
        assert network.times.block().tolist() == [[1, 2], [3, 4]]


def test_a_site_can_be_named_in_either_spelling(parsed, name, twin):
    text = f"id,x,y\n{name},0,0\nb,1,1\n"
    for given in (twin, [twin], f"{twin}\n", f"kind,where\nclinic,{twin}\n"):
        assert parsed(text, candidates=given).facility_candidates == (name,)
    assert Problem(parsed(text), p=0, facilities=[twin]).facilities == (name,)
    with pytest.raises(InputError, match="more than once"):
        Problem(parsed(text), p=0, facilities=[name, twin])


def test_demand_in_both_spellings_is_a_duplicate(parsed, name, twin):
    with pytest.raises(InputError, match="duplicate ids"):
        parsed(f"id,x,y\n{name},0,0\n", demand=f"id,pop\n{name},1\n{twin},2\n")


def test_points_with_a_row_for_each_spelling_stay_apart_with_a_warning(parsed, name, twin):
    network = parsed(f"id,x,y\n{name},0,0\n{twin},1,1\n")
    assert ascii(twin) in network.warnings[0]
    assert network.site_positions([twin, name], "sites").tolist() == [1, 0]
