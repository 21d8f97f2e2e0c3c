"""A cleaned harvest in plain words."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import count, listing, quoted, say, significant, tool
from geo_replant.farm.applied import MANY_IN_HOLES
from geo_replant.notes import Note
from geo_replant.summaries import HarvestSummary
from geo_replant.trial.doses import is_one_rate
from geo_replant.values import FOOT

FEW_KEPT = 0.5  # of the points that have a rate; by judgement
ON_BORDERS = 0.5  # of the points that are kept; by judgement
_OF_RATES = ("between two rates", "change of rate")


def _counted(dropped: dict[str, int]) -> str:
    return listing(f"{reason} {number:,}" for reason, number in dropped.items())


def nothing_left(dropped: dict[str, int]) -> str:
    if sum(dropped.get(why, 0) for why in _OF_RATES) > FEW_KEPT * sum(dropped.values()):
        return (
            f"Every point was dropped: {_counted(dropped)}. The rate changes too often along the combine's passes, as "
            f"when it drove across the strips. Such a harvest cannot tell the rates apart. Check {say('--rate')}."
        )
    return (
        f"Every point was dropped: {_counted(dropped)}. Check {say('--trait')} and {say('--width')}, and that "
        f"{say('--applied')} is of this field."
    )


def findings(summary: HarvestSummary) -> list[str]:
    width, delay, means = summary["width"], summary["delay"], summary["means"]
    unit = f" {summary['units'].get(summary['trait'], '')}".rstrip()
    feet = f" ({width['metres'] / FOOT:.0f} ft)" if width["unit"] in ("feet", "inches") else ""
    lines = [
        f"{summary['n_kept']:,} of {count(summary['n_points'], 'point')} are kept, in "
        f"{count(summary['n_cells'], 'cell')} along {count(summary['n_passes'], 'pass', 'passes')}. Their mean "
        f"{summary['trait']} is {significant(means['kept'])}{unit}, and that of all points was "
        f"{significant(means['logged'])}."
    ]
    if summary["dropped"]:
        lines.append(f"Dropped: {_counted(summary['dropped'])}. The layer of points has each one's reason.")
    if summary["ordered_by"]:
        lines.append(f"The points were put in the order of '{summary['ordered_by']}'.")
    if width["column"]:
        lines.append(
            f"The cut is {width['metres']:.1f} m{feet} wide, from '{width['column']}', which is read in "
            f"{width['unit']}."
        )
    elif not width["is_given"]:
        lines.append(
            f"The cut is guessed to be {width['metres']:.1f} m wide, from the passes. If not, give {say('--width')}."
            + (" All yields depend on it." if summary["from_flow"] else "")
        )
    moved = f"{count(abs(delay['points']), 'point')} ({abs(delay['metres']):.0f} m)"
    if delay["is_given"]:
        lines += [f"As {say('--delay')} says, each yield is moved by {moved}."] if delay["points"] else []
    elif not delay["can_be_judged"]:
        lines.append(
            "A delay in the flow of grain cannot be judged, as that takes long passes in opposite directions. If the "
            f"monitor did not allow for it, give {say('--delay')}."
        )
    elif delay["points"]:
        lines.append(
            f"The yield was logged about {moved} too {'late' if delay['points'] > 0 else 'early'}, to judge by "
            f"its steps and patches, and is moved. {say('--delay')} 0 leaves it."
            + (" A monitor does that if it allows too much time for the flow of grain." if delay["points"] < 0 else "")
        )
    else:
        lines.append("No clear delay in the flow of grain shows, so the points stay where they were logged.")
    dose = f" {say('--dose', 'replant')} {quoted(summary['rate'])}" if summary["rate"] else ""
    if summary["machine"] and not summary["calibrations"]:
        dose += f" {say('--fixed', 'replant')} {quoted(summary['machine'])}"
    return [
        *lines,
        f"Look at the quick-look picture. Then give the cells to {tool('replant')}, with {say('--trait', 'replant')} "
        f"{quoted(summary['trait'])}{dose}.",
    ]


def decisions(summary: HarvestSummary) -> list[Note]:
    notes = [Note("header_sections", number=summary["sections"])] if summary["sections"] > 1 else []
    if flow := summary["from_flow"]:
        basis = [f"at {flow['moisture']:g}% moisture" if flow["moisture"] is not None else "as wet as it was cut"]
        basis += [f"with {flow['bushel']:g} lb to the bushel"] if flow["bushel"] else []
        notes.append(Note("yield_from_flow", basis=" and ".join(basis), **flow))
    if factors := summary["calibrations"]:
        readings = [f"{name} by {factor - 1:+.1%}" for name, factor in factors.items()]
        notes.append(Note("combines_levelled", column=summary["machine"], readings=readings))
    return notes


def warnings(summary: HarvestSummary, rates: Array | None, in_holes: int) -> list[Note]:
    notes, unrated = [], summary["dropped"].get("no rate", 0)
    unasked = sum(summary["dropped"].get(why, 0) for why in ("outside the trial", "left out"))
    sound = summary["n_kept"] + sum(summary["dropped"].get(why, 0) for why in _OF_RATES)
    if sound < FEW_KEPT * (summary["n_points"] - unrated - unasked):
        notes.append(Note("few_points_kept"))
    if (between := summary["dropped"].get("between two rates", 0)) > ON_BORDERS * summary["n_kept"]:
        notes.append(Note("passes_on_borders", points=between))
    if unrated - in_holes > FEW_KEPT * summary["n_kept"]:
        notes.append(Note("points_without_rate", points=unrated))
    if in_holes > MANY_IN_HOLES * summary["n_points"]:
        notes.append(Note("points_in_holes", points=in_holes))
    if rates is not None and is_one_rate(rates):
        notes.append(Note("one_rate", rate=significant(float(np.median(rates)))))
    return notes
