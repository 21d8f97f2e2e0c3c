"""Options that arrive as text from a shell, or as numbers from Python."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from geo_replant.errors import InputError, listing, say

FOOT, ACRE = 0.3048, 4046.8564224  # in metres, and in square metres


def numbers(value: Any, option: str, example: str) -> list[float]:
    """'1,2', (1, 2) or 1 as a list of floats."""
    items = value.split(",") if isinstance(value, str) else value if hasattr(value, "__iter__") else [value]
    try:
        found = [float(item) for item in items]
    except (TypeError, ValueError):
        found = [math.nan]
    if any(math.isnan(item) for item in found):
        typed = ", ".join(map(str, value)) if isinstance(value, list) else value
        raise InputError(f"{say(option)} must be {example}, with a point for decimals; '{typed}' is not.")
    return found


def positive(value: Any, option: str, infinite: bool = False) -> float:
    example = "one number above zero"
    found = numbers(value, option, example)
    if len(found) != 1 or found[0] <= 0 or (math.isinf(found[0]) and not infinite):
        raise InputError(f"{say(option)} must be {example}, with a point for decimals; '{value}' is not.")
    return found[0]


def length(value: Any, option: str) -> tuple[float, bool]:
    """In metres, and whether it was given in feet, as in '60 ft'."""
    number, unit = re.split(r"\s*(?=(?:ft|feet|m)?$)", str(value).strip().lower(), maxsplit=1)
    is_feet = unit.startswith("f")
    return positive(number, option) * (FOOT if is_feet else 1), is_feet


def within(value: Any, least: float, most: float, option: str) -> float:
    example = f"one number from {least:g} to {most:g}"
    found = numbers(value, option, example)
    if len(found) != 1 or not least <= found[0] <= most:
        raise InputError(f"{say(option)} must be {example}; '{value}' is not.")
    return found[0]


class Prices(NamedTuple):
    """Of one unit of a dose, and of one unit of the yield. Without the latter, the former is their ratio."""

    of_dose: float
    of_yield: float | None = None

    @property
    def ratio(self) -> float:
        return self.of_dose / (self.of_yield or 1)


def prices_of(value: Any) -> Prices:
    """From 0.005 or '1/200'. None stands for a dose that costs nothing."""
    of_dose, over, of_yield = str(value or 0).partition("/")
    return Prices(within(of_dose, 0, 1e9, "--price-ratio"), positive(of_yield, "--price-ratio") if over else None)


def positive_pair(value: Any, option: str, zero: bool = False) -> tuple[float, float]:
    """Two numbers, column-wise then row-wise. One number serves for both."""
    example = f"one or two numbers {'from zero up' if zero else 'above zero'}, such as 3,1.5"
    found = numbers(value, option, example)
    if len(found) not in (1, 2) or not all(0 < item < math.inf or (zero and item == 0) for item in found):
        raise InputError(f"{say(option)} must be {example}; '{value}' is not.")
    return found[0], found[-1]


def whole(value: Any, option: str, least: int = 1) -> int:
    found = numbers(value, option, "a whole number")
    if len(found) != 1 or not found[0].is_integer() or found[0] < least:
        raise InputError(f"{say(option)} must be a whole number, {least} or more; '{value}' is not.")
    return int(found[0])


def whole_pair(value: Any, option: str) -> tuple[int, int]:
    first, second = positive_pair(value, option)
    return whole(first, option), whole(second, option)


def one_of(value: Any, choices: Sequence[str], option: str) -> str:
    choice = str(value).strip().lower()
    if choice not in choices:
        raise InputError(f"{say(option)} cannot be '{value}'. Choose from: {listing(choices)}.")
    return choice


def truth(value: Any, option: str) -> bool:
    return one_of(value, ("true", "yes", "1", "false", "no", "0"), option) in ("true", "yes", "1")
