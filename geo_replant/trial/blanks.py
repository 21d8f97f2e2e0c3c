"""What people mean by an empty cell in a design column: "the same as above", or "no treatment"."""

from itertools import permutations

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, quoted, say
from geo_replant.notes import Note
from geo_replant.trial.columns import Columns, Factor

FEWEST, MOST = 0.5, 2.5  # of a usual level's plots: so many empty cells are a level of their own. By judgement


def require_no_ditto(name: str, labels: Array) -> None:
    """Refuse a column that is filled in only where a run of plots begins, as merged cells are when saved as text."""
    filled = np.flatnonzero(labels != "")
    if len(filled) < 2 or filled[0] or len(set(labels[filled])) < 2:
        return
    runs = np.diff(filled, append=len(labels))
    if runs.min() > 1 and (np.median(runs) > 2 or runs.max() == 2):
        raise InputError(
            f"Column '{name}' is filled in only for the first of every {np.median(runs):.0f} or so rows, and is empty "
            f"for the other {len(labels) - len(filled):,}. If a value also holds for the rows below it, fill it down. "
            "If the cells were merged in a workbook, give that workbook instead."
        )


def with_controls(treatments: dict[str, Factor], planted: Array, columns: Columns) -> dict[str, Factor]:
    """People leave an untreated control empty. Such plots get the level 'none'. ``planted`` are those with a batch."""
    labels = {name: factor.labels for name, factor in treatments.items()}
    for (_, first), (name, second) in permutations(treatments.items(), 2):  # all plots of one level lack a rate
        alone = np.setdiff1d(first.codes[first.codes >= 0], first.codes[second.codes >= 0])
        if len(alone) == 1 and len(first.names) > 2:
            labels[name][first.codes == alone[0]] = "none"
    for name, own in labels.items():
        empty, sizes = planted & (own == ""), np.unique(own[own != ""], return_counts=True)[1]
        if not len(sizes) or empty.sum() < max(2, FEWEST * np.median(sizes) * (len(sizes) > 1)):
            continue
        opening = f"'{name}' is empty for {count(int(empty.sum()), 'plot')}"
        leave_out = f"leave them out with {say('--where')} {quoted(name + '!=')}"
        if len(sizes) > 1 and empty.sum() > MOST * np.median(sizes):
            raise InputError(
                f"{opening}, far more than any of its levels has. If they are the untreated control, write 'none' in "
                f"those cells. If they are not part of the trial, {leave_out}."
            )
        if "none" not in map(str.casefold, own):
            own[empty] = "none"
            columns.warnings.append(
                Note("blank_is_control", column=name, plots=int(empty.sum()), condition=f"{name}!=")
            )
    return {name: Factor.of(own) for name, own in labels.items()}
