"""Fonts for names in any script, from those that the computer has."""

import contextlib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

USUAL = "DejaVu Sans"  # which comes with matplotlib, and has Latin, Greek and Cyrillic
# Scripts whose letters change with their neighbours, or run from right to left: Hebrew, Arabic, those of India,
# Tibetan, Myanmar and Khmer. Before version 3.11, matplotlib sets all letters one after the other, from the left.
_SHAPED = ((0x0590, 0x0DFF), (0x0F00, 0x109F), (0x1780, 0x17FF))


@dataclass(frozen=True)
class Fonts:
    families: list[str]
    lacking: frozenset[str]  # letters that none of them has
    are_truetype: bool

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Fonts":
        letters = {letter for text in texts for letter in text if unicodedata.category(letter)[0] not in "CZ"}
        families, are_truetype = [USUAL], True
        lacking = letters - _letters(FT2Font(str(font_manager.findfont(USUAL))), letters)
        for path in sorted(font_manager.findSystemFonts(), key=_plainest_first) if lacking else ():
            with contextlib.suppress(OSError, RuntimeError, ValueError):  # not a font that matplotlib can use
                font = FT2Font(path)
                if font.scalable and "last resort" not in font.family_name.lower() and (own := _letters(font, lacking)):
                    font_manager.fontManager.addfont(path)
                    families.append(font.family_name)
                    are_truetype &= font.get_sfnt_table("maxp") is not None and path.lower().endswith(".ttf")
                    if not (lacking := lacking - own):
                        break
        return cls(families, frozenset(lacking), are_truetype)

    @property
    def settings(self) -> Any:
        """Text in a PDF can be searched if its fonts are of type 42, which only TrueType fonts can be."""
        return {"font.family": self.families, "pdf.fonttype": 42 if self.are_truetype else 3}

    def miswrites(self, text: str) -> bool:
        shapes = matplotlib.__version_info__ >= (3, 11)
        is_shaped = any(low <= ord(letter) <= high for letter in text for low, high in _SHAPED)
        return bool(self.lacking.intersection(text)) or (is_shaped and not shapes)


def _letters(font: FT2Font, wanted: set[str]) -> set[str]:
    return {letter for letter in wanted if font.get_char_index(ord(letter))}


def _plainest_first(path: str) -> tuple[bool, bool, str]:
    name = path.lower()
    return any(word in name for word in ("bold", "italic", "light", "thin", "black")), "serif" in name, name
