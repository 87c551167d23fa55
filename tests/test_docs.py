"""Runs the examples of README.md and of each page in docs/ that holds the line `<!-- examples: run -->`.

A page's fenced blocks run in order, in one empty folder and one Python namespace:

- Any block that opens with `title="NAME"` after its language is written to the file NAME.
- `python` is executed, and `pycon` is a doctest.
- In `sh` and `bash`, each `transferloc` command must exit with 0. Other commands are passed over.
- `console` is the same with `$ ` before each command. The lines below a command must be in its output,
  in order; `...` stands for any text.
- The line `<!-- skip -->` before a block leaves it out.

A block that names a public data file, such as pmed1.txt, finds it in the folder; without the data, the
rest of the page is skipped.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from hybrid.cli.main import main
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MARKER = "<!-- examples: run -->"
BLOCK = re.compile(
    r"(?P<skip><!-- skip -->\s*)?^```(?P<language>\S*)(?P<info>.*)\n(?P<body>(?s:.*?))^```", re.M
)
PUBLIC_FILE = re.compile(r"\b(?:pmed\d+\.txt|\w+\.tsp|(?:SF|brighton|devon|data)_\w+\.(?:csv|geojson))")


@pytest.fixture
def run_page(tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")

    def run(text):
        """Return the number of examples that ran."""
        namespace, count = {"__name__": "__main__"}, 0
        for block in BLOCK.finditer(text):
            language, body = block["language"], block["body"]
            if block["skip"]:
                continue
            if title := re.search(r'title="(.+?)"', block["info"]):
                Path(title[1]).write_text(body, encoding="utf-8")
            elif language in ("python", "pycon"):
                _fetch_public_files(body, request)
                _run_python(language, body, namespace)
                count += 1
            elif language in ("sh", "bash", "console"):
                for command, expected in _commands(language, body):
                    _fetch_public_files(command, request)
                    _run_command(command, expected, capsys)
                    count += 1
        return count

    return run


def _fetch_public_files(text, request):
    for name in PUBLIC_FILE.findall(text):
        if not Path(name).exists():
            shutil.copy(next(request.getfixturevalue("data").rglob(name)), name)


def _run_python(language, body, namespace):
    if language == "python":
        exec(body, namespace)
        return
    test = doctest.DocTestParser().get_doctest(body, namespace, "example", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    namespace.update(test.globs)


def _commands(language, body):
    body = body.replace("\\\n", " ")
    examples = re.split(r"^\$ ", body, flags=re.M) if language == "console" else body.splitlines()
    for example in examples:
        if example.startswith("transferloc "):
            command, *expected = example.splitlines()
            yield command, expected


def _run_command(command, expected, capsys):
    words = shlex.split(command, comments=True)[1:]
    arguments, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    capsys.readouterr()
    try:
        status = main(arguments)
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    assert status == 0, f"{command}\n{err}"
    if target:
        Path(target).write_text(out, encoding="utf-8")
    lines = (" ".join(line.split()) for line in (out + err).splitlines())
    for line in expected:
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if line.strip() not in ("", "..."):
            assert any(re.fullmatch(pattern, got) for got in lines), f"{command}\nlacks {line!r}:\n{out}{err}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if MARKER in page.read_text(encoding="utf-8")], ids=lambda page: page.name
)
def test_a_pages_examples_run(page, run_page):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    links = [link for link in re.findall(r"\]\(([^)#\s]+)", prose) if "://" not in link]
    assert [link for link in links if not (page.parent / link).exists()] == []
