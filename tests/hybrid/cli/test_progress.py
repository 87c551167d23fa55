from types import SimpleNamespace

import pytest

from hybrid.cli.progress import _progress_line


@pytest.mark.parametrize(
    ("best", "bound", "words"),
    [
        (4922510099.56, None, "best 4,922,510,100"),
        (None, 1999.9999, "bound 1,999.99"),
        (5819.0, 5818.999, "best 5,819  bound 5,818.999  gap 0.0000172%"),
        (5819.0, 5818.9999999, "best 5,819  bound 5,819  gap 0%"),
        (0.0, 0.0, "best 0  bound 0  gap 0%"),
    ],
)
def test_the_line_shows_a_gap_only_while_there_is_one(best, bound, words):
    progress = SimpleNamespace(seconds=2.0, stage="proof", objective=best, lower_bound=bound)
    assert _progress_line(progress) == f"  2.0 s  proof  {words}"
