"""Fonts for the letters that Matplotlib's own lacks, such as those of Chinese, Japanese and Korean."""

from functools import lru_cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font


@lru_cache(maxsize=32)
def fonts_for(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The families of installed fonts that have these letters, and the letters that none has."""
    families = []
    listed = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(font_manager.findSystemFonts()):
        try:
            font = FT2Font(path)
            found = {letter for letter in letters if font.get_char_index(ord(letter))} if font.scalable else set()
            if found and path not in listed:  # It was installed after Matplotlib made its list.
                font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError, ValueError):
            continue
        if found and "color" not in font.family_name.lower():
            families.append(font.family_name)
            letters -= found
        if not letters:
            break
    return families, letters
