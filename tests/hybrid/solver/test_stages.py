import pytest

from hybrid.solver.stages import Stage, is_skipped, skipping


def skipped():
    return {stage for stage in Stage if is_skipped(stage)}


def test_a_block_restores_what_was_skipped_before_it_even_after_an_error():
    with skipping(Stage.WARM_START):
        with pytest.raises(KeyError), skipping(Stage.WARM_START, Stage.BREEDING):
            assert skipped() == {Stage.WARM_START, Stage.BREEDING}
            raise KeyError
        assert skipped() == {Stage.WARM_START}
    assert not skipped()
