"""The package's exceptions, and the phrases that their messages share."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from types import MappingProxyType

MOST_NAMED = 8  # plots or batches in one sentence; the rest are counted
TERMS: ContextVar[Mapping[str, str]] = ContextVar("the user's words for our terms", default=MappingProxyType({}))


class GeoReplantError(Exception):
    """Root of every error that geo_replant raises on purpose."""


class InputError(GeoReplantError):
    """The data or the options cannot be used. The message gives the cause and the remedy."""


class Question(InputError):
    """The data can be read in ways that give different answers. One of the ``choices`` for ``option`` settles it."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, list(choices)


class NoPositions(InputError):
    """A trial's plots have no positions, or next to none."""


class NoPositionsAtAll(NoPositions):
    """A table has none, which is no slip: many trials are recorded without."""


class BadPositions(InputError):
    """Positions are repeated or mistyped. The trial could still be analysed by its blocks."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause  # without a remedy that suits only a single trial


class NoLayout(BadPositions):
    """Positions are no slip, but do not say how the plots lie, as when they start again in each block."""


def say(term: str, command: str = "") -> str:
    """One of our terms as this user knows it: "batch" is their column's name, and in QGIS a flag is a dialog's label.

    ``command`` is given for the flag of another command than the one that runs.
    """
    return TERMS.get().get(f"{command} {term}".strip(), term)


def tool(command: str) -> str:
    """A command in quotes, or in QGIS the title of its tool."""
    return say(f"'{command}'")


@contextlib.contextmanager
def saying(terms: Mapping[str, str]) -> Iterator[None]:
    """Sentences that are made meanwhile have these words too."""
    token = TERMS.set({**TERMS.get(), **terms})
    try:
        yield
    finally:
        TERMS.reset(token)


def own_fault(error: Exception) -> str:
    """For an exception that we did not expect."""
    return (
        f"geo_replant stopped on a fault of its own ({type(error).__name__}: {error}). Your files are unchanged, and "
        "installing it again will not help. Please report this message, with the lines above it."
    )


def listing(items: Iterable[object], most: int | None = 20) -> str:
    """Join items with commas, or semicolons if they hold commas, counting those past ``most``."""
    texts = [str(item) for item in items]
    between = "; " if any(", " in text for text in texts[:most]) else ", "
    if most is None or len(texts) <= most:
        return between.join(texts)
    return f"{between.join(texts[:most])} and {len(texts) - most:,} more"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """'1 plot', '3 plots'."""
    plural = plural or noun + ("es" if noun.endswith("ch") else "s")
    return f"{number:,} {say(noun if number == 1 else plural)}"


def quoted(name: str) -> str:
    """A column's name as it is typed after an option."""
    return name if re.fullmatch(r"[\w.:-]+", name) else f'"{name}"'


def significant(value: float | None, digits: int = 3) -> str:
    """A number for people: a few significant digits, without an exponent where that can be helped."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-5 < abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def plot_name(name: object) -> str:
    """A plot without an id is named by its row in the file, which is not its row in the field."""
    word, _, number = str(name).partition(" ")
    return f"table {name}" if word == "row" and number.isdecimal() else str(name)
