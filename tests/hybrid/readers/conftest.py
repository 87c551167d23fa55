import pytest

from hybrid import read


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def save(content, name="input.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def parsed(saved):
    """Reads text as a file. An option whose value has several lines becomes a file too."""

    def parse(content, **options):
        for name, value in options.items():
            if isinstance(value, str) and "\n" in value:
                options[name] = saved(value, f"{name}.csv")
        return read(saved(content), **options)

    return parse
