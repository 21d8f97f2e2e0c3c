"""The package's exceptions, and the phrases that their messages share."""

import re
from collections.abc import Iterable


class GeoReplantError(Exception):
    """Root of every error that geo_replant raises on purpose."""


class InputError(GeoReplantError):
    """The data or the options cannot be used. The message gives the cause and the remedy."""


class NoPositions(InputError):
    """A trial's plots have no positions, or next to none."""


class NoPositionsAtAll(NoPositions):
    """A table has none, which is no slip: many trials are recorded without."""


class BadPositions(InputError):
    """Positions are repeated or mistyped. The trial could still be analysed by its blocks."""


class RepeatedPositions(BadPositions):
    """Its arguments are the cause, and the remedy for those who wanted a single trial."""

    def __str__(self) -> str:
        return " ".join(self.args)


class PositionsWithinBlocks(BadPositions):
    """Rows and columns start again in each block. Its arguments are the message, and the column of those blocks."""

    def __str__(self) -> str:
        return str(self.args[0])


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
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def quoted(name: str) -> str:
    """A column's name as it is typed after an option."""
    return name if re.fullmatch(r"[\w.:-]+", name) else f'"{name}"'
