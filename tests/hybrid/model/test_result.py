import copy
import pickle
from dataclasses import FrozenInstanceError

import pytest

from tests.plans import line_result


def test_a_result_and_its_parts_cannot_be_changed():
    result = line_result()
    with pytest.raises(FrozenInstanceError):
        result.objective = 0
    for part, key in ((result.stages, "prepare"), (result.routes, 0), (result.facilities, 0)):
        with pytest.raises(TypeError):
            part[key] = 0
    result.to_dict()["stages"].clear()
    assert result.stages


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_a_copy_is_equal_and_can_still_be_drawn(clone):
    result = line_result()
    twin = clone(result)
    assert twin == result
    assert hash(twin) == hash(result)
    assert twin.to_geojson() == result.to_geojson()


def test_a_result_prints_as_a_short_summary():
    result = line_result()
    assert str(result) == repr(result)
    assert "mean distance 14.8" in str(result)
    assert len(str(result).splitlines()) == 5
