"""Fonts that can draw users' own names."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import files

from matplotlib import font_manager

from hybrid.errors import listed

BASE = "DejaVu Sans"  # It comes with matplotlib.

_log = logging.getLogger("transferloc")


def families_for(texts: Iterable[str]) -> list[str]:
    """Font families that between them have every character, for matplotlib to fall back through."""
    base = font_manager.get_font(font_manager.findfont(BASE))
    missing = {letter for text in texts for letter in text if not base.get_char_index(ord(letter))}
    missing.discard("\n")
    families = [BASE]
    for path in _font_files() if missing else ():
        with suppress(OSError, RuntimeError):  # Some installed fonts cannot be read or scaled.
            font = font_manager.get_font(path)
            if found := {letter for letter in missing if font.get_char_index(ord(letter))}:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= found
        if not missing:
            break
    if missing:
        _log.warning("No installed font has %s, so the picture shows boxes there.", listed(sorted(missing)))
    return [*families, "sans-serif"]


def _font_files() -> Iterator[str]:
    """First the Japanese font that is a dependency: importing its package would restyle every plot."""
    yield from (str(file.locate()) for file in files("matplotlib-fontja") or () if file.suffix == ".ttf")
    yield from sorted(font_manager.findSystemFonts(), key=lambda path: ("regular" not in path.lower(), path))
