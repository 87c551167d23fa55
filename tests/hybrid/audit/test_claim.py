import numpy as np
import pytest

from hybrid import InputError
from hybrid.audit.claim import claim_of


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        '{"facilities": ["A"], "transfer_points": ["007", 12]}',
        '{"Facility": "A", "Transfer Points": ["007", 12.0], "solver": "other"}',
        '[["A"], ["007", "12"]]',
        "# from a colleague\nFacilities: A\r\ntransfer points: 007, 12\n",
        "facility = A\ntransfer_point = 007\ntransfer_point = 12",
        "id,role,load\nA,facility,3\n007,transfer point,2\n12,transfer point,1\n",
        "Type;Site\nF;A\nT;007\nT;12\n",
        "A\tfacility\n007\ttransfer\n12\ttransfer\n",
        "facility,A\ntransfer point,007\ntransfer point,12\n",
        "facilities,A\ntransfer_points,007,12\n",
        "facilities,transfer points\nA,007\n,12\n",
        "node,transfer_point,facility\n1,007,A\n2,,A\n3,12,A\n4,12,A\n",
    ],
)
def test_files_that_name_both_levels(tmp_path, text, encoding):
    (tmp_path / "plan").write_text(text, encoding=encoding)
    claim = claim_of(tmp_path / "plan")
    assert (claim.facilities, claim.transfer_points, claim.sites) == (("A",), ("007", "12"), ())


@pytest.mark.parametrize(
    "text", ["3,9", "3\n9\n", "3; 9", "[3, 9]", '{"sites": [3, 9]}', "id,load\n3,5\n9,6"]
)
def test_files_of_bare_ids(tmp_path, text):
    (tmp_path / "plan").write_text(text)
    assert claim_of(tmp_path / "plan").sites == ("3", "9")


def test_arrays_of_ids():
    assert claim_of((np.array([1]), np.array([2.0, 3.0]))).transfer_points == ("2", "3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{"facilities": [1', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"cost": 3}', "needs the key"),
        ('{"facilities": [[1]]}', "must hold site ids"),
        ('{"format_version": 2, "facilities": [1]}', "reads up to 1"),
    ],
    ids=range(6),
)
def test_bad_files_are_named(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.json.*{message}"):
        claim_of(tmp_path / "plan.json")
