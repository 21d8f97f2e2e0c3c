"""What is said of grossly wrong plots."""

from geo_replant.errors import count, listing
from geo_replant.outputs.palette import significant
from geo_replant.reports.findings import MOST_NAMED
from geo_replant.reports.findings.trial import plot_name
from geo_replant.summaries import WrongPlot

MOST_DESCRIBED = 4
_CAUSES = {
    "zero": "dead, or not measured?",
    "code": "a code for 'missing'?",
    "sign": "the wrong sign?",
    "too high": "far too high",
    "too low": "far too low",
}


def cause_words(cause: str) -> str:
    reason = "a slip of the decimal point" + (", or damage" if cause.endswith("small") else "")
    return _CAUSES.get(cause) or f"about {cause.replace('10 times', 'ten times')}: {reason}?"


def described(plots: list[WrongPlot]) -> str:
    """Each with its value, what was expected, and the likely cause. Zeros are listed together."""
    zeros, others = [plot for plot in plots if plot["cause"] == "zero"], [p for p in plots if p["cause"] != "zero"]
    parts = [
        f"the value of {plot_name(plot['plot'])} is {plot['value']:.6g}, where {significant(plot['expected'])} is "
        f"expected ({cause_words(plot['cause'])})"
        for plot in others[:MOST_DESCRIBED]
    ]
    if rest := others[MOST_DESCRIBED:]:
        parts.append(f"also far off: {listing((plot_name(plot['plot']) for plot in rest), MOST_NAMED)}")
    if zeros:
        names = listing((plot_name(plot["plot"]) for plot in zeros), 2 * MOST_NAMED)
        subject = f"the values of {names} are" if len(zeros) > 1 else f"the value of {names} is"
        parts.append(f"{subject} zero ({_CAUSES['zero']})")
    return "; ".join(parts)


def set_aside(plots: list[WrongPlot], lost_batches: list[str]) -> list[str]:
    """``lost_batches`` have no other plot."""
    if not plots:
        return []
    it, was = ("it", "was") if len(plots) == 1 else ("them", "were")
    lost = f" No plot is left of {listing(lost_batches, MOST_NAMED)}." if lost_batches else ""
    return [
        f"{count(len(plots), 'plot')} {was} set aside as grossly wrong: {described(plots)}. All results are without "
        f"{it}, and the column 'set_aside' marks {it}.{lost} Check the field notes. To use {it} after all, add "
        "--outliers keep."
    ]


def strays(values: dict[str, float]) -> list[str]:
    named = listing((f"{plot_name(plot)} ({value:.6g})" for plot, value in values.items()), MOST_NAMED)
    return [
        f"Check {count(len(values), 'plot')} far from the rest: {named}. No other plot of the same batch shows whether "
        "that is real. The batch keeps its value, and the map does not follow it."
    ] * bool(values)


def kept_warnings(plots: list[WrongPlot], changes: list[str] | None) -> list[str]:
    """``changes`` is what is otherwise without them; None if that was not looked at."""
    if not plots:
        return []
    it, looks = ("it", "looks grossly wrong, and is") if len(plots) == 1 else ("them", "look grossly wrong, and are")
    outcome = f" Without {it}, {'; '.join(changes) or 'the conclusions are the same'}." if changes is not None else ""
    return [
        f"{count(len(plots), 'plot')} {looks} used all the same: {described(plots)}.{outcome} To set {it} aside, add "
        "--outliers auto."
    ]


def kept_finding(plots: list[WrongPlot], changes: list[str] | None) -> list[str]:
    names = listing((plot_name(plot["plot"]) for plot in plots), MOST_NAMED)
    return [f"Warning: the conclusions below rest on grossly wrong plots ({names}). See the first warning."] * bool(
        changes
    )
