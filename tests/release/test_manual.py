import pytest

from tests.examples import run_examples
from tests.release.scenarios import HERE, transferloc


@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
def test_the_released_manuals_examples_run(page):
    assert run_examples(page.read_text(encoding="utf-8"), transferloc, same_wording=False) > 0
