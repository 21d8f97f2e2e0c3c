"""Telling our files from the user's own, where they have a name that anyone might choose."""

import re
import zipfile
from pathlib import Path

AUTHOR = "geo_replant"  # of our workbooks


def is_users_own(path: Path) -> bool:
    """False if it cannot be read: replacing it then fails with a message of its own."""
    name = path.name.lower()
    try:
        if name in ("tests.csv", "treatments.csv"):
            with path.open("rb") as table:
                header = table.read(64).lstrip(b"\xef\xbb\xbf").replace(b'"', b"")
                return not header.startswith((b"term", b"trait,term,", b"trait,date,term,"))
        if name in ("by_site.csv", "outliers.csv"):
            with path.open("rb") as table:
                return not table.readline(10_000).rstrip().replace(b'"', b"").endswith((b",predicted", b",set_aside"))
        if name == "response.csv":
            with path.open("rb") as table:
                return not table.read(64).startswith(b"dose,mean,se")
        if name == "selection.csv":
            with path.open("rb") as table:
                return not re.match(rb"\W*batch\W+index\W+rank\W", table.read(64))
        if name == "results.xlsx":
            with zipfile.ZipFile(path) as book:
                return AUTHOR.encode() not in book.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return True
    except OSError:
        pass
    return False
