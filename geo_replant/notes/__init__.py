"""What we tell the user about their data, kept as data until it is shown.

A note is a decision, where the data showed the right handling and we did it, or a caution, where the numbers are right
but the data are weak. An objection stops the run, and becomes a caution once the user has overruled it. A note's
sentence stands in a file of this package, under its code, and that file gives its kind.
"""

import string
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any

from geo_replant import progress
from geo_replant.errors import Question, count, listing, quoted, say
from geo_replant.notes import decisions, fits, images, objections, series, tables
from geo_replant.summaries import Said

# Each is a template for ``worded``, or a function of the values.
SENTENCES: dict[str, Any] = {
    code: text
    for part in (decisions, tables, fits, series, images, objections)
    for code, text in part.SENTENCES.items()
}


class Note:
    """The ``values`` fill the sentence for the ``code``. A note that sums up several others brings its ``text``."""

    def __init__(self, code: str, text: str | None = None, /, **values: Any) -> None:
        self.code, self._text = code, text
        # A note is worded more than once, and a generator can be read only once.
        self.values: dict[str, Any] = {key: list(it) if isinstance(it, Iterator) else it for key, it in values.items()}

    @property
    def is_decision(self) -> bool:
        return self.code in decisions.SENTENCES

    @property
    def topic(self) -> str:
        """Notes on several trials or images have the same one if they say the like of the same column."""
        return f"{self.code} {self.values.get('column', '')}".strip()

    def __str__(self) -> str:
        if self._text is not None:
            return self._text
        sentence = SENTENCES[self.code]
        return worded(sentence, **self.values) if isinstance(sentence, str) else sentence(**self.values)

    def __repr__(self) -> str:
        return f"Note({self.code!r}, {str(self)!r})"


class _Formatter(string.Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        return kwargs[str(key)] if key in kwargs else say(str(key))

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split(" ", 1):
            case ["list"]:
                return listing(value)
            case ["list", most]:
                return listing(value, None if most == "all" else int(most))
            case ["names"]:
                return listing(f"'{name}'" for name in value)
            case ["said"]:
                return say(value)
            case ["typed"]:
                return quoted(value) if isinstance(value, str) else ",".join(map(quoted, value))
            case ["was"]:
                return "was" if (len(value) if isinstance(value, Sized) else value) == 1 else "were"
            case ["count", noun]:
                return count(len(value) if isinstance(value, Sized) else int(value), noun)
        return format(value, format_spec)


def worded(template: str, /, **values: Any) -> str:
    """Fill a template as ``str.format`` does. Any other field, such as ``{--trait}`` or ``{batches}``, goes to ``say``.

    There are more formats: ``list`` (also ``list 6`` and ``list all``), ``names`` for a list in quotes, ``said`` for
    a flag, ``typed`` for what follows a flag, ``count plot``, and ``was`` for the verb that goes with it.
    """
    return _Formatter().vformat(template, (), values)


def distinct(notes: Iterable[Note]) -> list[Note]:
    return list({str(note): note for note in notes}.values())


def values_of(notes: Iterable[Note], code: str) -> Mapping[str, Any]:
    """Those of the first note with this code; empty if there is none."""
    return next((note.values for note in notes if note.code == code), {})


def raise_objections(notes: Iterable[Note], as_given: bool) -> None:
    if not as_given and (found := [str(note) for note in distinct(notes) if note.code in objections.SENTENCES]):
        raise Question(f"{' '.join(found)} If all is right as it is, {say('add --as-given')}.", "--as-given")


def told(notes: Iterable[Note], is_stored: bool = True) -> Said:
    """Word the notes for a summary, and send the cautions to the display. ``is_stored`` is as in ``progress.warn``."""
    notes = distinct(notes)
    cautions = [note for note in notes if not note.is_decision]
    progress.warn(warnings := list(map(str, cautions)), is_stored)
    return {
        "decisions": [{"code": note.code, "text": str(note)} for note in notes if note.is_decision],
        "warnings": warnings,
        "warning_codes": [note.code for note in cautions],
    }
