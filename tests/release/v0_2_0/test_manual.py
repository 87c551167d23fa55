import shutil
from pathlib import Path

import pytest

from tests.examples import run_examples
from tests.release.scenarios import transferloc
from tests.release.v0_2_0.scenarios import HERE
from tests.test_docs import PUBLIC_FILE


@pytest.mark.extended
@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
def test_the_released_manuals_examples_run(page, request):
    def fetch_public_files(example):
        for name in PUBLIC_FILE.findall(example):
            if not Path(name).exists():
                shutil.copy(next(request.getfixturevalue("data").rglob(name)), name)

    text = page.read_text(encoding="utf-8")
    assert run_examples(text, transferloc, same_wording=False, prepare=fetch_public_files) > 0
