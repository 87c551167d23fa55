"""Runs the examples of README.md and of each page in docs/ that holds the line `<!-- examples: run -->`.

Each page runs in an empty folder. An example that names a public data file, such as pmed1.txt, finds it
there; without the data, the rest of the page is skipped.
"""

import re
import shutil
from functools import partial
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.examples import BLOCK, MARKER, run_examples
from tests.release.scenarios import transferloc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("roads.md",)  # It solves a whole country.
PUBLIC_FILE = re.compile(
    r"\b(?:comores-\d+\.osm\.pbf|com_\w+\.tif|pmed\d+\.txt|\w+\.tsp|(?:SF|brighton|devon|data)_\w+\.(?:csv|geojson))"
)


@pytest.fixture
def run_page(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")

    def fetch_public_files(example):
        for name in PUBLIC_FILE.findall(example):
            if not Path(name).exists():
                shutil.copy(next(request.getfixturevalue("data").rglob(name)), name)

    return partial(run_examples, transferloc=transferloc, prepare=fetch_public_files)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.extended] * (page.name in SLOW_PAGES))
        for page in PAGES
        if MARKER in page.read_text(encoding="utf-8")
    ],
)
def test_a_pages_examples_run(page, run_page):
    if page.name in ("input.md", "roads.md"):
        pytest.importorskip("osmium")
    assert run_page(page.read_text(encoding="utf-8")) > 0


@pytest.mark.parametrize(
    "block",
    [
        "```python\nassert 1 > 2\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```sh\ntransferloc solve absent.csv -p 1\n```",
        "```console\n$ transferloc --version\nanother product ...\n```",
    ],
)
def test_a_wrong_example_fails_unless_it_is_skipped(block, run_page):
    with pytest.raises(AssertionError):
        run_page(block)
    assert run_page(f"<!-- skip -->\n{block}") == 0


def test_a_released_number_may_be_grouped_and_rounded_but_not_changed():
    def run(printed):
        page = "```console\n$ transferloc solve\ntotal 40054.81817, worst 58.99220299\n```"
        return run_examples(page, lambda *_: printed, same_wording=False)

    assert run("40,054.8 and 58.99") == 1
    for wrong in ("40,054.9 and 58.99", "40,050 and 58.99", "40,054.8 and 59", "40,054.8"):
        with pytest.raises(AssertionError):
            run(wrong)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)", prose(target).lower())
    return anchor in {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted((ROOT / "experiments").rglob("README.md"))],
    ids=lambda page: page.relative_to(ROOT).as_posix().removeprefix("docs/"),
)
def test_links_between_pages_lead_somewhere(page):
    links = [link for link in re.findall(r"\]\(([^)\s]+)", prose(page)) if "://" not in link]
    assert [link for link in links if not leads_somewhere(page, link)] == []
