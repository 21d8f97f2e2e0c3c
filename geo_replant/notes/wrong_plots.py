"""What is said of grossly wrong plots."""

from geo_replant.errors import MOST_NAMED, count, listing, plot_name, say, significant
from geo_replant.summaries import WrongPlot

MOST_DESCRIBED = 4
_CAUSES = {
    "zero": "dead, or not measured?",
    "code": "a code for 'missing'?",
    "sign": "the wrong sign?",
    "above total": "more than its total",
    "too high": "far too high",
    "too low": "far too low",
}


def cause_words(cause: str) -> str:
    reason = "a slip of the decimal point" + (", or damage" if cause.endswith("small") else "")
    return _CAUSES.get(cause) or f"about {cause.replace('10 times', 'ten times')}: {reason}?"


def plots_called(names: list[str], most: int = MOST_NAMED) -> str:
    """'plot 7', 'plots 7, 8', or without ids 'the plots in table rows 7, 8'."""
    s = "s" if len(names) > 1 else ""
    if all(plot_name(name) != name for name in names):
        return f"the plot{s} in table row{s} {listing((name.split()[-1] for name in names), most)}"
    if all(name.startswith("feature ") for name in names):
        return f"the layer's feature{s} {listing((name.split()[-1] for name in names), most)}"
    return f"plot{s} {listing(names, most)}"


def described(plots: list[WrongPlot]) -> str:
    """Each with its value, what was expected, and the likely cause. Zeros are listed together."""
    zeros, others = [plot for plot in plots if plot["cause"] == "zero"], [p for p in plots if p["cause"] != "zero"]
    causes = {plot["cause"] for plot in others}
    if len(others) > MOST_DESCRIBED and len(causes) == 1 and "times" in (cause := causes.pop()):
        parts = [f"{plots_called([plot['plot'] for plot in others])} are about {cause} (other units, or damage?)"]
    else:
        parts = [
            f"{plots_called([plot['plot']])} has {plot['value']:.6g}, where {significant(plot['expected'])} is "
            f"expected ({cause_words(plot['cause'])})"
            for plot in others[:MOST_DESCRIBED]
        ]
        rest = [plot["plot"] for plot in others[MOST_DESCRIBED:]]
        parts += [f"also far off: {plots_called(rest)}"] if rest else []
    if zeros:
        names = plots_called([plot["plot"] for plot in zeros], 2 * MOST_NAMED)
        parts.append(f"{names} {'are' if len(zeros) > 1 else 'is'} zero ({_CAUSES['zero']})")
    return "; ".join(parts)


def spoilt(batches: list[str]) -> str:
    if not batches:
        return ""
    return (
        f" That takes most or all plots of {listing(batches, MOST_NAMED)}: if such {say('a batch')} really failed, the "
        "results do not show it."
    )


def set_aside(plots: list[WrongPlot], spoilt_batches: list[str], **_: object) -> str:
    it, was = ("it", "was") if len(plots) == 1 else ("them", "were")
    return (
        f"{count(len(plots), 'plot')} {was} set aside as grossly wrong: {described(plots)}.{spoilt(spoilt_batches)} "
        f"All results are without {it}, and the column 'set_aside' marks {it}. Check the field notes. To use {it}, add "
        f"{say('--outliers')} keep."
    )


def kept(plots: list[WrongPlot], changes: list[str] | None = None, **_: object) -> str:
    """``changes`` is what is otherwise without them; None if that was not looked at."""
    it, looks = ("it", "looks grossly wrong, but is") if len(plots) == 1 else ("them", "look grossly wrong, but are")
    outcome = f" Without {it}, {'; '.join(changes or ['the conclusions for this trial are the same'])}."
    return (
        f"{count(len(plots), 'plot')} {looks} still used: {described(plots)}.{'' if changes is None else outcome} To "
        f"set {it} aside, add {say('--outliers')} auto."
    )


def unreplicated_outliers(plots: list[str], values: list[float]) -> str:
    sizes = listing((f"{value:.6g}" for value in values), MOST_NAMED)
    return (
        f"Check {plots_called(plots)}, far from the rest with {sizes}. No other plot of the same {say('batch')} shows "
        f"whether that is real. The {say('batch')} keeps its value, and the map does not follow it."
    )
