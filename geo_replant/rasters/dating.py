"""When each flight was flown: from its label, its name, its folder or its metadata."""

import re
from collections.abc import Sequence
from pathlib import Path

from geo_replant.notes import Note
from geo_replant.rasters.file import open_dataset
from geo_replant.rasters.names import words_of
from geo_replant.reading.times import has_two_counts, is_ambiguous, kind_of, times_in

_TAKEN = re.compile(r"acquisition|capture|flight|datetimeoriginal|sensing", re.IGNORECASE)
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    rf"\b(?:{'|'.join(f'{month[:3]}(?:{month[3:]})?' for month in _MONTHS.split())}|(?:dap|das|day|week|flight) \d+)\b"
)


def day_in(text: str) -> str | None:
    """The month and day of a date such as 20180815 or 2018-08-15."""
    date = re.search(r"(?<!\d)20\d\d[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", text)
    return date[1] + date[2] if date else None


def flight_key(path: Path) -> str | None:
    """Whatever in a file's name, or in its folders', tells its flight from others. It need not be a time: 'week 3'."""
    folders = filter(None, (day_in(folder.name) for folder in path.absolute().parents[:3]))
    return day_in(path.stem) or " ".join(_TIME.findall(" ".join(words_of(path.stem)))) or next(folders, None)


def flight_times(paths: Sequence[Path], labels: Sequence[str]) -> tuple[list[str | None], list[Note]]:
    """Each flight's time if all have one of the same kind, and warnings. ``labels`` are the user's, if any."""
    folders = [[path.absolute().parents[:depth][-1].name for path in paths] for depth in (1, 2, 3, 4)]
    stems = [path.stem for path in paths]
    sources = [("name", stems), *(("folder", names) for names in folders), ("taken", list(map(_taken, paths)))]
    if labels:  # they overrule the names; but where the two agree, the names may have the year too
        sources.insert(1 if _agree(times_in(stems), times_in(labels)) else 0, ("label", list(labels)))
    for source, texts in sources:
        times = times_in(texts)
        # A project's folder is the same for several flights.
        distinct = len(set(times)) == len(times) or (source in ("name", "label") and len(set(times)) > 1)
        if None not in times and distinct and len({kind_of(str(time)) for time in times}) == 1:
            return times, _doubts(texts, times)
    return [None] * len(paths), []


def _agree(named: list[str | None], labelled: list[str | None]) -> bool:
    return all(name and label and name.endswith(label) for name, label in zip(named, labelled))


def _doubts(texts: list[str], times: list[str | None]) -> list[Note]:
    if has_two_counts(texts):
        return [Note("two_day_numbers", times=times)]
    if is_ambiguous(texts) and len(times) > 1:
        return [Note("month_before_day", times=times)]
    return []


def _taken(path: Path) -> str:
    """The day on which a mosaic was saved says nothing, as it may have been stitched weeks later."""
    with open_dataset(path) as dataset:
        tags = dataset.tags() | dataset.tags(ns="IMAGERY") | dataset.tags(ns="EXIF")
    texts = {name: str(value).replace(":", "-", 2)[:10] for name, value in tags.items()}
    taken = (text for name, text in texts.items() if _TAKEN.search(name) and re.match(r"20\d\d\D?\d\d", text))
    return next(taken, "")
