"""What was said of a layer by the commands that made it, so that a doubt reaches the last report."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from geo_replant.errors import tool
from geo_replant.notes import Note, distinct, tables
from geo_replant.reading.results import load_summary
from geo_replant.reading.table import Table

STEPS = ("grid", "align", "canopy", "stand", "curves")
ATTRIBUTE = "geo_replant"  # of a DataFrame's ``attrs``, which hold what a file has in the summary beside it
_AS_THEY_ARE = ("earlier_caution", "earlier_decision", "numbering_assumed")


def said_in(summary: Mapping[str, Any]) -> dict[str, Any]:
    return {key: summary[key] for key in ("command", "warnings", "warning_codes", "decisions")}


def with_earlier_notes(table: Table) -> Table:
    """How an earlier table was read or written is left out, as it says nothing about these values."""
    summary = table.frame.attrs.get(ATTRIBUTE)
    for path in table.files[:1]:
        for stem in (path.stem, path.stem.removesuffix("_ridges")):
            summary = summary or load_summary(path.with_name(f"{stem}_summary.json"))
    if not summary or summary["command"] not in STEPS:
        return table
    said = [("earlier_caution", *each) for each in zip(summary["warning_codes"], summary["warnings"])]
    said += [("earlier_decision", each["code"], each["text"]) for each in summary["decisions"]]
    notes = [
        Note(code, text) if code in _AS_THEY_ARE else Note(kind, command=tool(summary["command"]), text=text)
        for kind, code, text in said
        if code not in tables.SENTENCES
    ]
    return replace(table, warnings=(*table.warnings, *notes))


def why_empty(notes: Iterable[Note]) -> str:
    """For a message about a column without values: what was said earlier may hold the reason."""
    return "".join(f" {note}" for note in distinct(notes) if note.code == "earlier_caution")
