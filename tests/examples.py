"""Runs the examples of a page of the manual.

A page's fenced blocks run in order, in the current folder and one Python namespace:

- Any block that opens with `title="NAME"` after its language is written to the file NAME.
- `python` is executed, and `pycon` is a doctest.
- In `sh` and `bash`, each `transferloc` command must exit with 0. Other commands are passed over.
- `console` is the same with `$ ` before each command. The lines below a command must be in its output,
  in order; `...` stands for any text.
- The line `<!-- skip -->` before a block leaves it out.
"""

import doctest
import re
import shlex
from contextlib import redirect_stderr
from decimal import Decimal
from io import StringIO
from pathlib import Path

MARKER = "<!-- examples: run -->"
BLOCK = re.compile(
    r"(?P<skip><!-- skip -->\s*)?^```(?P<language>\S*)(?P<info>.*)\n(?P<body>(?s:.*?))^```", re.M
)
NUMBER = re.compile(r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?")
LEAST_DIGITS = 4


def run_examples(text, transferloc, same_wording=True, prepare=lambda example: None):
    """Return the number of examples that ran.

    `transferloc(*words)` runs a command and returns its output. `prepare` sees each example before it runs.
    Without `same_wording`, a command need only print the same numbers, and a record may have further fields.
    A number may then have thousands separators, and be rounded to four or more significant digits.
    """
    namespace, count = {"__name__": "__main__"}, 0
    for block in BLOCK.finditer(text):
        language, body = block["language"], block["body"]
        if block["skip"]:
            continue
        if title := re.search(r'title="(.+?)"', block["info"]):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif language in ("python", "pycon"):
            prepare(body)
            _run_python(language, body, namespace, same_wording)
            count += 1
        elif language in ("sh", "bash", "console"):
            for command, expected in _commands(language, body):
                prepare(command)
                compare = _assert_lines if same_wording else _assert_numbers
                compare(_output(command, transferloc), expected)
                count += 1
    return count


def _run_python(language, body, namespace, same_wording):
    if language == "python":
        exec(body, namespace)
        return
    body = body if same_wording else re.sub(r"(?m)^([A-Z]\w+\(.*)\)$", r"\1...)", body)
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


def _output(command, transferloc):
    words = shlex.split(command, comments=True)[1:]
    arguments, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    with redirect_stderr(StringIO()) as messages:
        try:
            printed = transferloc(*arguments)
        except AssertionError:
            raise AssertionError(f"{command}\n{messages.getvalue()}") from None
    if target:
        Path(target).write_text(printed, encoding="utf-8")
    return printed + messages.getvalue()


def _assert_lines(output, expected):
    lines = (" ".join(line.split()) for line in output.splitlines())
    for line in expected:
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if line.strip() not in ("", "..."):
            assert any(re.fullmatch(pattern, got) for got in lines), f"{line!r} is not in:\n{output}"


def _assert_numbers(output, expected):
    printed = _numbers(output)
    missing = {str(number) for number in _numbers("\n".join(expected)) if not printed & _roundings(number)}
    assert not missing, f"{missing} is not in:\n{output}"


def _numbers(text):
    return {Decimal(number.replace(",", "")) for number in NUMBER.findall(text)}


def _roundings(number):
    """No digit before the decimal point may be rounded away."""
    fewest = max(0, LEAST_DIGITS - 1 - number.adjusted())
    return {number, *(round(number, places) for places in range(fewest, -number.as_tuple().exponent))}
