"""The stand in plain words."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import count, say, significant
from geo_replant.notes import Note
from geo_replant.summaries import StandSummary

SHOWN = 6  # plots in the quick-look
AGREEING, FEWEST_FOR_CORRELATION = 0.5, 5  # with the counts on the ground; by judgement
FAR_OFF = 2.0  # times; by judgement


def findings(summary: StandSummary) -> list[str]:
    means, ground, lines = summary["means"], summary["counted"], []
    if summary["method"] == "counted":
        lines.append(
            f"The plants are counted one by one: {significant(means['plants'])} in the average plot. "
            "They are also written as points, in a layer whose name ends in _plants."
        )
    elif summary["method"] == "estimated":
        lines.append(
            f"The plants touch, so 'plants' is an estimate from the length and width of the green rows: "
            f"{significant(means['plants'])} in the average plot."
        )
    if ground:
        is_telling = ground["n"] >= FEWEST_FOR_CORRELATION and ground["correlation"] is not None
        lines.append(
            f"'plants' is multiplied by {ground['factor']:.2f}, to agree with the {ground['n']:,} plots counted on the "
            f"ground. A plot is then off by {significant(ground['error'], 2)} plants on average"
            + (f", and the two correlate {ground['correlation']:.2f}." if is_telling else ".")
        )
    return [
        *lines,
        f"The usual plot has {count(summary['planted_rows'], 'planted row')}, with plants about "
        f"{100 * summary['plant_width']:.0f} cm wide. A gap is more than {100 * summary['shortest_gap']:.0f} cm of row "
        f"without a plant. The average plot has {means['gaps']:.1f} gaps, and a stand of {means['stand']:.0%}.",
        "Check the rows and the plants in the quick-look picture.",
    ]


def warnings(summary: StandSummary, empty: list[str], has_counts: bool, shares_rows: bool) -> list[Note]:
    notes, ground = [], summary["counted"]
    if summary["method"] == "none":
        unused = f" {say('--counted')} cannot be used." if has_counts else ""
        notes.append(Note("plants_closed", unused=unused))
    if summary["method"] == "estimated" and not ground:
        notes.append(Note("plants_estimated"))
    if empty:
        notes.append(Note("plots_left_empty", plots=empty, image=summary["image"]))
    if ground and ground["n"] >= FEWEST_FOR_CORRELATION and (ground["correlation"] or 0) < AGREEING:
        notes.append(Note("counts_disagree"))
    if ground and not 1 / FAR_OFF < ground["factor"] < FAR_OFF:
        notes.append(Note("counts_far_off", factor=ground["factor"]))
    if shares_rows:
        notes.append(Note("rows_on_edges"))
    return notes


def titles(columns: dict[str, Array], names: Array) -> dict[int, str]:
    """For the plots to show, from the thinnest to the fullest."""
    known = np.flatnonzero(np.isfinite(columns["stand"]))
    order = known[np.lexsort((columns["stand"][known], np.nan_to_num(columns["plants"][known])))]
    return {
        int(at): f"{names[at]}: "
        + (f"{columns['plants'][at]:.0f} plants, " if np.isfinite(columns["plants"][at]) else "")
        + f"stand {columns['stand'][at]:.0%}, {count(int(columns['gaps'][at]), 'gap')}"
        for at in order[np.unique(np.linspace(0, len(order) - 1, SHOWN).astype(int))]
    }
