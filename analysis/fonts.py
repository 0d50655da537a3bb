"""Fonts for users' names that the plots' own font cannot write, such as Chinese ones."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

from relgrow.simulator.errors import warn


def make_legible(drawing: Artist) -> None:
    """Keep every text away from LaTeX, and give it the fonts that its characters need."""
    lacking = ""
    for text in drawing.findobj(Text):
        text.set_usetex(False)
        if text.get_text().isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        fonts = {c: _family_with(c) for c in text.get_text() if c.isprintable() and c not in own}
        if found := list(filter(None, fonts.values())):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *found])))
        lacking += "".join(c for c, family in fonts.items() if family is None)
    if lacking:
        warn(
            f"no installed font has {''.join(dict.fromkeys(lacking))[:20]!r}, so the pictures show "
            "boxes there; install one that has, such as Noto Sans CJK. The tables are right"
        )


@cache
def _characters(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError, ValueError):
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    return frozenset()


@cache
def _installed() -> list[font_manager.FontEntry]:
    """The upright fonts, with any that came after Matplotlib made its list."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # Matplotlib's font of last resort has a box for every character.
    real = (font for font in manager.ttflist if "Last Resort" not in font.name)
    upright = [font for font in real if font.style == "normal"]
    return sorted(upright, key=lambda font: ("Sans" not in font.name, font.name))


@cache
def _family_with(character: str) -> str | None:
    return next((font.name for font in _installed() if character in _characters(font.fname)), None)
