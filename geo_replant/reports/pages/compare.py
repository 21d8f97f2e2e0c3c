"""The report of a comparison of models."""

from pathlib import Path
from typing import Any

from geo_replant.inference.comparison import Comparison
from geo_replant.reports.findings.said import Said
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.pages.page import section, write_page
from geo_replant.reports.plan import Plan, sample
from geo_replant.reports.sketches.maps import Atlas
from geo_replant.reports.sketches.trial import surfaces_sketch
from geo_replant.trial.trial import Trial


def write_report(
    path: Path, trial: Trial, comparison: Comparison, summary: dict[str, Any], findings: list[str], warnings: list[str]
) -> None:
    canvas, table = Plan.of_trial(trial), comparison.table
    images = {m: sample(trial, canvas, comparison.fits[m].surface.effect, 110) for m in table["model"]}
    sections = [
        section(
            "The models, best first",
            "'loo_error' is the error in predicting each plot from all the others, and 'loo_se' the standard error "
            "of its lead or lag on the best. 'sed' is the standard error of a difference between batches, as the "
            "model itself judges it. 'loglik' is shown only where it can be compared.",
            table=table,
        ),
        section("Field effects", "All on one scale.", surfaces_sketch(trial, Atlas(canvas), images)),
    ]
    if len(comparison.agreement):
        note = "Rank correlations of the batch estimates. Near 1, the choice of model hardly changes the selection."
        agreement = comparison.agreement.rename_axis("model").reset_index()
        sections.append(section("Do the rankings agree?", note, table=agreement))
    write_page(path, f"Models compared: {trial.trait}", counts(summary), Said([], findings, warnings), sections)
