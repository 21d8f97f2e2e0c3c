"""Rows and columns that have names: A, B, C; R1, R2; I, II, III; first, second."""

import re
import unicodedata

from geo_replant.reading import cells

_ROMAN = re.compile(r"(?=.)(C{0,3})(XC|XL|L?X{0,4})(IX|IV|V?I{0,4})")
_NUMERALS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}
_COUNTING = (
    "one two three four five six seven eight nine ten eleven twelve",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    *("left middle right", "left centre right", "left center right", "front middle back", "bottom middle top"),
    *("south middle north", "south centre north", "west middle east", "west centre east"),
)


def line_numbers(names: list[str]) -> dict[str, float] | None:
    """Each name's place, or None if the names show no order."""
    tails = _without_stem([unicodedata.normalize("NFKC", name).upper().rstrip(".") for name in names])
    tails = [re.sub(r"(?<=\d)(ST|ND|RD|TH)$", "", tail) for tail in tails]
    if all(map(str.isdecimal, tails)):
        return dict(zip(names, map(float, tails)))
    if all(map(_ROMAN.fullmatch, tails)) and (max(map(len, tails)) > 1 or len(tails) == 1):
        return dict(zip(names, map(_roman, tails)))
    for words in (counting.upper().split() for counting in _COUNTING):
        if set(tails) <= set(words):
            return {name: words.index(tail) + 1.0 for name, tail in zip(names, tails)}
    lengths = [len(tail) for tail in set(tails)]
    is_alphabet = max(lengths) <= 2 and (len(set(lengths)) == 1 or "Z" in tails)  # AA comes only after Z
    is_alphabet &= all(map(str.isalpha, tails))  # W1 and E1 may count outwards from the middle
    if is_alphabet or all(re.fullmatch(r"\d+[A-Z]", tail) for tail in tails):
        order = sorted(set(tails), key=lambda tail: (len(tail) * is_alphabet, cells.natural(tail)))
        return {name: order.index(tail) + 1.0 for name, tail in zip(names, tails)}
    return None


def _without_stem(names: list[str]) -> list[str]:
    """Without a word such as "Row" that all begin with."""
    parts = [re.fullmatch(r"([^\W\d_]+)(?:[\W_]+|(?=\d))(\w+)", name) for name in names]
    if all(parts) and len({part[1] for part in parts if part}) == 1:
        return [part[2] for part in parts if part]
    return names


def _roman(numeral: str) -> float:
    values = [_NUMERALS[letter] for letter in numeral]
    return float(sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0])))
