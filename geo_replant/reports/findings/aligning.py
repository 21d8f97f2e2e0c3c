"""How far the plots were moved and how sure that is, in plain words."""

from collections import defaultdict
from collections.abc import Sequence

from geo_replant.errors import listing, tool
from geo_replant.notes import Note
from geo_replant.summaries import Alignment, ImageFigures

_REASONS = {
    "few": "fewer than six plots of one size lie on the image",
    "coarse": "the image is too coarse for the plots, or the field too large",
    "bare": "too little green crop shows",
    "blurred": "no place fits clearly best: the plots have no gaps between them, and are alike",
    "between": "they may be off by about a whole plot, and the trial's edges do not say which way",
    "alleys": "the alleys are greener than the plots",
}


def moved_by(move: Alignment) -> str:
    ways = ((move["shift_x"], "east", "west"), (move["shift_y"], "north", "south"))
    return " and ".join(f"{abs(shift):.2f} m {up if round(shift, 2) >= 0 else down}" for shift, up, down in ways)


def alignment_finding(move: Alignment) -> str:
    if move["status"] == "left" or (move["status"] == "partly" and abs(move["shift_x"]) + abs(move["shift_y"]) < 0.01):
        return "The plots are left where they were."
    line = f"The plots are moved {moved_by(move)}"
    if move["status"] == "partly":
        return f"{line}, in one direction only."
    line += f" (± {max(2 * (move['error'] or 0), 0.01):.2f} m)"
    if round(turn := move["rotation"], 2) or round(move["scale"], 4) != 1:
        line += f", turned {abs(turn):.2f}° {'anti' if turn > 0 else ''}clockwise and scaled by {move['scale']:.4f}"
    if move["matched_with"]:
        return f"{line}. The flight was matched with {move['matched_with']}."
    return f"{line}. " + ("The trial's edges confirm it." if move["status"] == "sure" else "That is the nearest fit.")


def alignment_warnings(records: Sequence[ImageFigures]) -> list[Note]:
    """Flights with the same trouble are named together."""
    troubles = defaultdict(list)
    for record in records:
        for trouble in _troubles(record["alignment"], len(records) > 1) if "alignment" in record else ():
            troubles[trouble].append(record["image"])
    return [Note("alignment_in_doubt", f"In {listing(images)}, {trouble}") for trouble, images in troubles.items()]


def _troubles(move: Alignment, in_series: bool) -> list[str]:
    reasons = list(dict.fromkeys(move["doubts"].values()))
    lines = []
    if reasons:
        how = "not moved" if move["status"] == "left" else f"not moved {next(iter(move['doubts']))}"
        remedy = "Check them in the quick-look, and move them in QGIS if need be."
        if "bare" in reasons:
            remedy = (
                f"No neighbouring flight could be matched with it. {remedy}"
                if in_series
                else f"{tool('canopy --align')} with a greener flight of a nearby date can carry the place over."
            )
        lines.append(f"the plots are {how}, because {'; and '.join(_REASONS[reason] for reason in reasons)}. {remedy}")
    if move["repeats"]:
        lines.append(
            f"the plots would fit as well a whole plot further {' or '.join(move['repeats'])}, as no edge of the "
            "trial shows there. They are right if they were less than half a plot off. Check one plot that you know."
        )
    elif move["pitches"] > 0.5:
        lines.append("the plots are moved by more than half a plot. Check the trial's edges in the quick-look.")
    return lines
