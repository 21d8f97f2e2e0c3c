"""The version of the package, of the results it stores, and of the numbers in them."""

from geo_replant.summaries import Stamp

__version__ = "0.3.0"
FORMAT_VERSION = 2
# Raised whenever the same data and options give other numbers, records or fingerprints.
# A season never keeps a fit of another revision.
REVISION = 6


def stamp(command: str) -> Stamp:
    """How every summary begins."""
    return {"format_version": FORMAT_VERSION, "version": __version__, "command": command}
