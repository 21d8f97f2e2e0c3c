"""A printed map in plain words."""

from geo_replant.errors import count, listing
from geo_replant.inference import LEVEL
from geo_replant.notes import Note
from geo_replant.reports.findings.answer import cautions, leader
from geo_replant.reports.findings.replant import strength
from geo_replant.reports.findings.response import response_answer
from geo_replant.reports.map_frame import is_measured
from geo_replant.summaries import ReplantSummary

FIRST_ROW = "The first row is at the bottom, and the first column at the left."
UNTESTED = "This result is from version 0.1.0, which did not test the field effect. Replant it again for a verdict."


def direction(summary: ReplantSummary, has_crs: bool) -> list[str]:
    """Of a map that is drawn from the numbers of the rows and columns."""
    is_numbered = not has_crs and (summary["options"]["pitch"] or not is_measured(summary["layout"]["pitch"]))
    return [FIRST_ROW] if is_numbered else []


def verdict(summary: ReplantSummary, is_tested: bool) -> list[str]:
    if not is_tested:
        return [*cautions(summary), UNTESTED]
    aside = len(summary["set_aside"])
    crossed = [f"{count(aside, 'plot')} with a cross {'was' if aside == 1 else 'were'} set aside as grossly wrong."]
    return [
        *cautions(summary),
        strength(summary),
        *response_answer(summary)[:1],
        *leader(summary),
        *_rivals(summary),
        *(crossed if aside else []),
    ]


def _rivals(summary: ReplantSummary) -> list[str]:
    best, test = summary["first"], summary["batch_test"]
    if not (best and test and test["p"] <= LEVEL and best["n_rivals"]):
        return []
    return [f"It is not clearly ahead of {count(best['n_rivals'], 'other')}."]


def label_findings(heads: list[str], fitted: int, labelled: int, plots: int) -> list[str]:
    """``heads`` name what was to be written in each plot, and the first ``fitted`` of them found room."""
    if not heads:
        return []
    if not fitted:
        return [f"The plots are too small on A4 for a label each, so {labelled:,} of {plots:,} show their {heads[0]}."]
    left = [f"There is no room on A4 for: {listing(heads[fitted:])}."] if fitted < len(heads) else []
    return [f"The labels in each plot are: {listing(heads[:fitted])}.", *left]


def fitting_findings(is_landscape: bool, degrees: float, parts: int) -> list[str]:
    turned = f" The field is turned by {abs(degrees):.0f}° to fill it." if round(degrees) else ""
    cut = f" The field is long, and is drawn in {parts} parts." if parts > 1 else ""
    return [f"The map is one page of A4, {'landscape' if is_landscape else 'portrait'}.{turned}{cut}"]


def font_warnings(texts: list[str]) -> list[Note]:
    names = [text for text in texts if len(text) < 60] or texts
    return [Note("letters_lacking", names=names)] if texts else []
