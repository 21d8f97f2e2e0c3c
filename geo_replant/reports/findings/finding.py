"""What was found of the plots in a mosaic, in plain words."""

from geo_replant.errors import count, listing, say
from geo_replant.imagery.finding.lattice import Counts, PlotLattice
from geo_replant.imagery.finding.lines import WIDEST_ROW
from geo_replant.notes import Note
from geo_replant.summaries import FoundLines

_NAMES, _FLAGS = ("column", "row"), ("--cols", "--rows")
_REASONS = {
    "gaps": "most of the outline lies off the image, or on its gaps",
    "bare": "too little green crop shows, as on bare soil or in a ripe crop",
    "coarse": "its pixels are too coarse for the plots",
    None: "no gaps show between them, as in a closed canopy, or where there is only one",
}


def uncounted(lattice: PlotLattice, image: str) -> str:
    lacking = [axis for axis in (1, 0) if lattice.counts[axis] is None]
    return (
        f"The {' and '.join(_NAMES[axis] + 's' for axis in lacking)} cannot be counted in {image}, because "
        f"{_REASONS[lattice.reason]}. Give {' and '.join(say(_FLAGS[axis]) for axis in lacking)}, or a field book with "
        "rows and columns. Or use a flight on which the plots stand apart."
    )


def exchanged(lattice: PlotLattice, image: str) -> str:
    cols, rows = lattice.counts
    return (
        f"{image} shows {rows} plots from the first corner to the second, and {cols} the other way. The trial should "
        f"have {cols} plots in a row, and {rows} rows. Give the corners the other way round the field, so that the "
        "second is at the end of row 1."
    )


def warnings(lattice: PlotLattice, given: Counts, ridges: tuple[int, int]) -> list[Note]:
    lost = [axis for axis in (0, 1) if lattice.lines[axis] is None and lattice.seen[axis] is None]
    notes = []
    if lost:
        what = "plots" if len(lost) == 2 else f"{_NAMES[lost[0]]}s"
        notes.append(Note("plots_not_found", lines=what, reason=_REASONS[lattice.reason]))
    for axis, (name, lines, seen) in enumerate(zip(_NAMES, lattice.lines, lattice.seen)):
        if seen is not None:
            is_other = given[axis] not in (None, seen)
            differ = f"and the trial should have {given[axis]}" if is_other else "but they do not suit it"
            notes.append(Note("plot_count_differs", seen=count(seen, name), line=name, differ=differ))
        elif lines and lines.doubt:
            by = "a whole plot" if lines.doubt == "plot" else "one planted row"
            notes.append(Note("lines_in_doubt", line=name, by=by))
        if lines and ridges[axis] and 1 < lines.rows != ridges[axis] and lines.spacing > WIDEST_ROW / 4:
            notes.append(Note("ridge_count_differs", seen=lines.rows, given=ridges[axis]))
        if lines and lines.rows > 1 and ridges[1 - axis] > 1 and (other := lattice.lines[1 - axis]) and other.rows == 1:
            notes.append(Note("ridges_across", direction=name))
    if counted := [count(n, name) for name, n, asked in zip(_NAMES, lattice.counts, given) if n and asked is None]:
        notes.append(Note("plots_counted", counts=" and ".join(counted)))
    return notes


def findings(figures: dict[str, FoundLines | None]) -> list[str]:
    lines = []
    for name, seen in figures.items():
        if seen:
            line = f"The {name} of plots are on the crop, {seen['pitch']:.3g} m apart"
            line += f", with alleys of {seen['alley']:.2f} m." if seen["alley"] > 0.05 * seen["pitch"] else "."
            line += f" Each plot holds {seen['planted_rows']} planted rows." if seen["planted_rows"] > 1 else ""
            line += f" A wider track follows {name[:-1]} {listing(seen['tracks'])}." if seen["tracks"] else ""
            lines.append(line)
    return [
        *lines,
        "Look at the quick-look picture. Is the yellow plot your first, and do the numbers run the right way?",
    ]
