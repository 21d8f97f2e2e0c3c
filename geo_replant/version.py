"""The version of the package, of the results it stores, and of the numbers in them."""

from geo_replant.summaries import Stamp

__version__ = "0.4.0"
FORMAT_VERSION = 1  # of summary.json; a new key does not raise it
# Raised whenever the same data and options give a season's fit other numbers, another record or another fingerprint.
# A season never keeps a fit of another revision.
REVISION = 11


def stamp(command: str) -> Stamp:
    """How every summary begins."""
    return {"format_version": FORMAT_VERSION, "version": __version__, "command": command}
