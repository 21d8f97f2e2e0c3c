"""What the text in a cell means: a label, a number or nothing."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

MISSING_NUMBERS = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "null",
        "none",
        "-",
        "--",
        "–",
        "—",
        ".",
        "..",
        "...",
        "…",
        "/",
        "*",
        "?",
        "#n/a",
        "#nv",
    ]
)
MISSING_LABELS = frozenset(["", "#n/a", "#nv"])  # "NA" may be a variety's name

UNITS = "%|‰|°C|mm|cm|m|mg|g|kg|t|lbs?|bu|(?:g|kg|t|dt|q|lbs?|bu|l)/(?:ha|ac?|m2|m²|plot)|(?:g|kg|t) (?:m-2|ha-1)"

_WITH_UNIT = re.compile(rf"(.*[\d.,]) ?({UNITS})", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_NUMBER = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]*)?")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_DIGITS = re.compile(r"(\d+)")
_WHOLE = re.compile(r"([+-]?)0*(\d+)(?:[.,]0*)?")


def text(cell: Any) -> str:
    """A cell as tidy text: no stray spaces, one spelling of accents, and 7 for 7.0."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
        # Our own CSV files put an apostrophe before what a spreadsheet would run.
        return " ".join(cell[cell.startswith(("'=", "'+", "'-", "'@")) :].split())
    if type(cell) is int:
        return str(cell)
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else "" if math.isnan(cell) else str(cell)
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else cell is None or (isinstance(cell, float) and math.isnan(cell))


def narrow(label: str) -> str:
    """With ordinary digits, letters and signs for the full-width ones of East Asian keyboards."""
    return label if label.isascii() else label.translate(_FULL_WIDTH)


def loose(label: str) -> str:
    """A key under which 'A 1' meets 'a1', and '007' meets '7' and '7.0'."""
    key = narrow(label).casefold().replace(" ", "")
    whole = _WHOLE.fullmatch(key)
    return whole[1].replace("+", "") + whole[2] if whole else key


def lookalike(label: str) -> str:
    """A key under which names meet that may be one name: as for :func:`loose`, and 'V03.' or 'V–3' as well."""
    key = label if label.isascii() else re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", label))
    return loose(key.rstrip(" .,;:!?*'\"`’_-/。、") or key)


def natural(label: str) -> list[str]:
    """A sort key that puts B2 before B10."""
    parts = _DIGITS.split(narrow(label))
    for at in range(1, len(parts), 2):
        digits = parts[at].lstrip("0")
        parts[at] = chr(len(digits)) + digits
    return [*parts, "\0" + label]


def number(cell: str, decimal: str) -> float | None:
    """The number in tidy text, read with this decimal mark; None if it is not one."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    cell = narrow(cell).replace("−", "-").removeprefix("'")
    if _SPACED_THOUSANDS.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    value = float(cell.replace(",", "") if decimal == "." else cell.replace(".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def without_unit(cell: str) -> tuple[str, str]:
    """'32 %' as '32' and '%'. Without a unit that we know, the second is empty."""
    found = None if _PLAIN.fullmatch(cell) else _WITH_UNIT.fullmatch(narrow(cell))
    return (found[1], found[2].casefold()) if found else (cell, "")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells prove, by majority. 1,234 proves nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if "," in cell or "." in cell or not cell.isascii():
            possible = [mark for mark in votes if number(cell, mark) is not None]
            if len(possible) == 1:
                votes[possible[0]] += 1
                if abs(votes["."] - votes[","]) > 500:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
