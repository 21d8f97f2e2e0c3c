"""A planned rate trial in plain words, in metres and hectares or in feet and acres."""

from geo_replant.errors import count, listing, say, significant, tool
from geo_replant.farm.rates import AFTER, BEFORE
from geo_replant.notes import Note
from geo_replant.summaries import StripsSummary
from geo_replant.values import ACRE, FOOT

ENOUGH_CELLS, ENOUGH_RATES = 6, 4  # of a rate, and of a trial; by judgement
MOST_LOST = 0.35  # of a cell; by judgement
ACRES = 10_000 / ACRE  # in a hectare


def _length(summary: StripsSummary, metres: float) -> str:
    return f"{round(metres / FOOT, 1):g} ft" if summary["in_feet"] else f"{round(metres, 2):g} m"


def _area(summary: StripsSummary, hectares: float) -> str:
    return f"{significant(hectares * ACRES)} acres" if summary["in_feet"] else f"{significant(hectares)} ha"


def answer(summary: StripsSummary) -> list[str]:
    """What the printed map says too."""
    sizes, cells, (field, trial) = summary["metres"], summary["replicates"], summary["hectares"].values()
    unit = FOOT if summary["in_feet"] else 1
    lengths = dict.fromkeys(round(sizes[end] / unit) for end in ("shortest_cell", "longest_cell"))
    each = " or ".join(f"{number:,}" for number in sorted(set(cells)))
    return [
        f"The trial has {count(sum(cells), 'cell')} in {count(summary['n_strips'], 'strip')}. Each of the rates "
        f"{listing(f'{rate:g}' for rate in summary['rates'])} has {each} cells, which are its replicates. A cell is "
        f"{_length(summary, sizes['strip'])} wide and {' to '.join(map(str, lengths))} "
        f"{'ft' if summary['in_feet'] else 'm'} long.",
        f"The cells cover {_area(summary, trial)} of {_area(summary, field)}. The rest gets the usual rate, "
        f"{summary['usual']:g}.",
        f"Spread along the AB line, with passes {_length(summary, sizes['spreader'])} apart. {_harvesting(summary)}",
    ]


def _harvesting(summary: StripsSummary) -> str:
    sizes, passes = summary["metres"], count(summary["combine_passes"], "pass", "passes")
    if not summary["is_fitting"]:
        return (
            f"A header of {_length(summary, sizes['header'])} does not fill a strip evenly, so harvest along the "
            f"strips from any side. Each holds at least {passes}, and passes over two strips are left out."
        )
    line = f"Harvest with passes {_length(summary, sizes['cut'])} apart, so that each strip holds {passes}."
    if not (shift := summary["combine_shift"]):
        return f"{line} Steer by the same line."
    return (
        f"{line} For the combine's line, stand at A, look towards B, and move {_length(summary, shift)} to your left."
    )


def details(summary: StripsSummary) -> list[str]:
    plan, usual = summary["product"].values()
    per = {"hectare": 1.0, "acre": ACRES}
    (first, factor), (second, other) = list(per.items())[:: -1 if summary["in_feet"] else 1]
    lines = [
        f"If the rates are per {first}, you need {significant(plan * factor, 4)} of the product, in their unit. The "
        f"usual rate everywhere would take {significant(usual * factor, 4)}. If they are per {second}, you need "
        f"{significant(plan * other, 4)}.",
    ]
    if summary["largest_jump"]:
        lines.append(f"From one cell to the next, the rate changes by at most {summary['largest_jump']:g}.")
    if not summary["is_header_given"]:
        header = _length(summary, summary["metres"]["header"])
        lines.append(f"The combine's header is taken to be {header} wide. If it is not, give {say('--header')}.")
    return [
        *lines,
        f"Load the prescription into the terminal, with its column 'rate'. After the harvest, give it to "
        f"{tool('harvest')} as {say('--applied', 'harvest')}, with {say('--rate', 'harvest')} rate.",
    ]


def warnings(summary: StripsSummary) -> list[Note]:
    notes, rates = [], summary["rates"]
    if (cells := min(summary["replicates"])) < ENOUGH_CELLS:
        notes.append(Note("field_too_small", cells=cells, enough=ENOUGH_CELLS))
    if len(rates) < ENOUGH_RATES:
        notes.append(Note("few_rates", rates=len(rates)))
    if (lost := (BEFORE + AFTER) / summary["metres"]["shortest_cell"]) > MOST_LOST:
        notes.append(Note("short_cells", lost=lost))
    if not rates[0] <= summary["usual"] <= rates[-1]:
        notes.append(Note("usual_beyond_rates", usual=summary["usual"]))
    return notes
