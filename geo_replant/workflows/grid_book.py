"""Laying a field book on a grid. Its numbering is given, or shown by the book or the image. It is never guessed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import Question, say
from geo_replant.notes import Note
from geo_replant.plots.likeness import CLEAR, Arrangement, is_clearly_better, likenesses
from geo_replant.plots.numbering import Numbering, suited, with_book
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table

_CONTRADICTED = ("other_numbering", "no_numbering")  # notes that a given numbering is not the book's
_ACROSS = "Give the corners the other way round, from plot 1 towards plot 2, and exchange {rows} and {cols}."
_SAME, _TWIN = Arrangement(), Arrangement("second")
TIE = 1.0  # standard errors, by which the user's own corners are favoured: a symmetric book is as alike turned round


@dataclass(frozen=True)
class Seen:
    image: str
    looks: Array  # features for each row and column of the grid


@dataclass(frozen=True)
class Book:
    table: Table
    id: str | None
    row: str | None
    col: str | None

    def laid(self, numbering: Numbering, is_given: bool, seen: Seen | None) -> tuple[pd.DataFrame, list[Note]]:
        """The plots with the book's columns."""
        fitting = suited(numbering, is_given, self.table, self.id)
        plots, notes = self._laid(fitting, is_given, seen)
        is_moved = fitting.first != numbering.first
        return plots, [*notes, *[Note("first_id_from_book", first=fitting.first, book=self.table.name)] * is_moved]

    def _laid(self, numbering: Numbering, is_given: bool, seen: Seen | None) -> tuple[pd.DataFrame, list[Note]]:
        plots, notes, is_placed = self._joined(numbering, is_given)
        (column, alike), image = (_likeness(plots, seen.looks), seen.image) if seen else (("", {}), "")
        best = max(alike, key=lambda way: alike[way] + TIE * (way in (_SAME, _TWIN)), default=_SAME)

        def beats(winner: Arrangement, other: Arrangement) -> bool:
            return bool(alike) and is_clearly_better(alike[winner], alike[other])

        is_open = not is_given and not is_placed and numbering.can_differ
        if is_open and best in (_SAME, _TWIN):
            if not beats(best, _TWIN if best == _SAME else _SAME):
                raise self._question(numbering, notes)
            numbering = numbering if best == _SAME else numbering.twin
            plots, notes, _ = self._joined(numbering, True)
            return plots, [*notes, Note("numbering_seen", kind=numbering.kind, column=column, image=image)]
        if beats(best, _SAME):
            how, remedy = _contradiction(best, numbering, is_placed)
            values = {"image": image, "column": column, "book": self.table.name, "how": how, "remedy": remedy}
            notes.append(Note("image_contradicts_book", **values))
        if is_open:
            raise self._question(numbering, notes)
        return plots, notes

    def _joined(self, numbering: Numbering, is_given: bool) -> tuple[pd.DataFrame, list[Note], bool]:
        plots, notes, is_placed = with_book(numbering, self.table, self.id, self.row, self.col)
        return plots, [note for note in notes if is_given or note.code not in _CONTRADICTED], is_placed

    def _question(self, numbering: Numbering, notes: list[Note]) -> Question:
        back, again = sorted((numbering.kind, numbering.twin.kind), key=lambda kind: "serpentine" not in kind)
        ids = replace(numbering, kind=again).plots()["plot_id"].to_numpy()
        first, last, following = ids[0], ids[numbering.cols - 1], ids[numbering.cols]
        causes = [f" {note.values['cause']}" for note in notes if note.code == "book_positions_unused"]
        causes += [f" {note}" for note in notes if note.code == "image_contradicts_book"]
        return Question(
            f"{self.table.name} does not say where its plots lie.{''.join(causes)} How are they numbered? If plot "
            f"{following} lies next to plot {last}, so that the numbers run back and forth, add {say('--numbering')} "
            f"{back}. If it lies next to plot {first}, add {say('--numbering')} {again}. Both take plot "
            f"{ids[1]} to lie towards your second corner.",
            "--numbering",
            [back, again],
        )


def _likeness(plots: pd.DataFrame, looks: Array) -> tuple[str, dict[Arrangement, float]]:
    """For the finest column of batches that tells anything. A coarser one often lies in patches, which look alike."""
    found = {}
    for column in Role.BATCH.among(list(plots.columns)):
        batches = np.full(looks.shape[:2], -1)
        batches[plots["row"] - 1, plots["col"] - 1] = codes = pd.factorize(plots[column].replace("", None))[0]
        found[column] = likenesses(batches, codes, looks)
    telling = [column for column, alike in found.items() if max(alike.values()) > CLEAR]
    finest = max(telling, key=lambda column: plots[column].nunique(), default="")
    return finest, found.get(finest, {})


def _contradiction(best: Arrangement, numbering: Numbering, is_placed: bool) -> tuple[str, str]:
    """What the image shows, and what to do about it."""
    if best.down_columns:
        return "the numbers run along the columns", _ACROSS.format(rows=say("--rows"), cols=say("--cols"))
    is_twin, is_mirrored = best.turned in ("second", "first"), best.turned in ("first", "all")
    start = {(True, False): "second", (True, True): "third", (False, True): "fourth"}.get(
        (is_mirrored, best.from_last_row)
    )
    hows = [f"the book begins at your {start} corner"] * bool(start) + ["every second row runs the other way"] * is_twin
    remedies = ["Give the corners again, beginning at plot 1."] * bool(start)
    if is_twin:
        remedies.append(
            "Check its rows and columns." if is_placed else f"Give {say('--numbering')} {numbering.twin.kind}."
        )
    return ", and ".join(hows), " ".join(remedies)
